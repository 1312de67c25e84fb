//! Chemical formulas and atomic weights.

use std::collections::BTreeMap;

const MAX_NESTING: usize = 8;

/// IUPAC standard atomic weights in g/mol, conventional or abridged.
#[rustfmt::skip]
const WEIGHTS: &[(&str, f64)] = &[
    ("H", 1.008), ("D", 2.014), ("He", 4.0026), ("Li", 6.94), ("Be", 9.0122), ("B", 10.81), ("C", 12.011),
    ("N", 14.007), ("O", 15.999), ("F", 18.998), ("Ne", 20.180), ("Na", 22.990), ("Mg", 24.305), ("Al", 26.982),
    ("Si", 28.085), ("P", 30.974), ("S", 32.06), ("Cl", 35.45), ("Ar", 39.948), ("K", 39.098), ("Ca", 40.078),
    ("Sc", 44.956), ("Ti", 47.867), ("V", 50.942), ("Cr", 51.996), ("Mn", 54.938), ("Fe", 55.845), ("Co", 58.933),
    ("Ni", 58.693), ("Cu", 63.546), ("Zn", 65.38), ("Ga", 69.723), ("Ge", 72.630), ("As", 74.922), ("Se", 78.971),
    ("Br", 79.904), ("Kr", 83.798), ("Rb", 85.468), ("Sr", 87.62), ("Y", 88.906), ("Zr", 91.224), ("Nb", 92.906),
    ("Mo", 95.95), ("Ru", 101.07), ("Rh", 102.91), ("Pd", 106.42), ("Ag", 107.87), ("Cd", 112.41), ("In", 114.82),
    ("Sn", 118.71), ("Sb", 121.76), ("Te", 127.60), ("I", 126.90), ("Xe", 131.29), ("Cs", 132.91), ("Ba", 137.33),
    ("La", 138.91), ("Ce", 140.12), ("Nd", 144.24), ("Hf", 178.49), ("Ta", 180.95), ("W", 183.84), ("Re", 186.21),
    ("Os", 190.23), ("Ir", 192.22), ("Pt", 195.08), ("Au", 196.97), ("Hg", 200.59), ("Tl", 204.38), ("Pb", 207.2),
    ("Bi", 208.98), ("Th", 232.04), ("U", 238.03),
];

/// The atoms of each element in one molecule.
#[derive(Debug, Clone, PartialEq, Default)]
pub struct Formula(pub BTreeMap<&'static str, f64>);

impl Formula {
    /// Reads `C2H5OH`, `Ca(OH)2`, or `CH1.8O0.5N0.2`.
    pub fn parse(text: &str) -> Result<Self, String> {
        match Self::group(text.trim(), 0)? {
            (formula, "") if formula.molar_mass() > 0.0 && formula.molar_mass().is_finite() => Ok(formula),
            _ => Err(format!("`{text}` is not a formula such as C2H5OH or Ca(OH)2")),
        }
    }

    fn group(mut rest: &str, depth: usize) -> Result<(Self, &str), String> {
        let mut formula = Self::default();
        loop {
            let part = if let Some(inside) = rest.strip_prefix('(').filter(|_| depth < MAX_NESTING) {
                let (inner, after) = Self::group(inside, depth + 1)?;
                rest = after.strip_prefix(')').ok_or("the formula lacks a closing bracket")?;
                inner
            } else if rest.starts_with(|c: char| c.is_ascii_uppercase()) {
                let length = 1 + rest[1..].find(|c: char| !c.is_ascii_lowercase()).unwrap_or(rest.len() - 1);
                let (symbol, after) = rest.split_at(length);
                let element = WEIGHTS.iter().find(|element| element.0 == symbol);
                rest = after;
                Self(BTreeMap::from([(element.ok_or(format!("`{symbol}` is not a known element"))?.0, 1.0)]))
            } else {
                return Ok((formula, rest));
            };
            let (digits, after) =
                rest.split_at(rest.find(|c: char| !c.is_ascii_digit() && c != '.').unwrap_or(rest.len()));
            let count = if digits.is_empty() { Ok(1.0) } else { crate::measure::parse_number(digits) };
            let count = count.map_err(|error| error.to_string())?;
            part.0.into_iter().for_each(|(element, atoms)| *formula.0.entry(element).or_default() += atoms * count);
            rest = after;
        }
    }

    /// kg/mol.
    pub fn molar_mass(&self) -> f64 {
        WEIGHTS.iter().filter_map(|(element, weight)| Some(self.0.get(element)? * weight)).sum::<f64>() / 1000.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn formulas_give_their_molar_masses() {
        for (text, grams) in [("NH3", 17.031), ("C2H5OH", 46.069), ("Ca(OH)2", 74.092), ("CH1.8O0.5", 21.8249)] {
            assert!((Formula::parse(text).unwrap().molar_mass() * 1000.0 - grams).abs() < 1e-9, "{text}");
        }
    }

    #[test]
    fn a_name_is_not_a_formula() {
        for text in ["Water", "h2o", "Ca(OH2", "H2O)", "", "H0", "Xé"] {
            assert!(Formula::parse(text).is_err(), "{text}");
        }
    }
}
