//! Chemical formulas and atomic weights.

use std::collections::BTreeMap;

use super::error::ElementsError;
use crate::measure::parse_number;

const MAX_NESTING: usize = 8;
/// What is written for the raised dot of a hydrate.
const JOINTS: [char; 4] = ['•', '⋅', '∙', '*'];
/// A full stop before one of these, or before its count, is that dot.
const LIGANDS: [&str; 4] = ["H2O", "D2O", "NH3", "HCl"];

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

/// The digits at the start of `text`, and the rest.
fn split_count(text: &str) -> (&str, &str) {
    text.split_at(
        text.find(|c: char| !c.is_ascii_digit() && c != '.')
            .unwrap_or(text.len()),
    )
}

fn count(digits: &str) -> Result<f64, ElementsError> {
    if digits.is_empty() {
        return Ok(1.0);
    }
    if digits.starts_with('0') && !digits.starts_with("0.") {
        return Err(ElementsError::ZeroForOxygen {
            digits: digits.to_owned(),
        });
    }
    Ok(parse_number(digits)?)
}

/// Turns each full stop that joins two molecules into `·`, and leaves those that are decimal
/// points.
fn mark_joints(text: &str) -> Result<String, ElementsError> {
    let mut marked = String::new();
    let mut rest = text;
    while let Some((before, after)) = rest.split_once('.') {
        marked.push_str(before);
        let head = marked.rsplit('·').next().unwrap_or_default().trim();
        let (digits, tail) = split_count(after);
        let molecule = tail.split(['.', '·']).next().unwrap_or_default().trim();
        let head_elements = symbols(head);
        let is_ligand = LIGANDS.contains(&molecule);
        let is_between_digits = !digits.is_empty() && head.ends_with(|c: char| c.is_ascii_digit());
        let is_joint = if head_elements.is_empty() {
            false
        } else if !is_between_digits || is_ligand && head_elements.len() > 1 {
            true
        } else if is_ligand
            || !head.contains('(')
                && symbols(molecule)
                    .iter()
                    .any(|it| head_elements.contains(it))
        {
            // An empirical formula, which is what has decimals, names each element once.
            return Err(ElementsError::AmbiguousFullStop {
                text: text.to_owned(),
            });
        } else {
            false
        };
        marked.push(if is_joint { '·' } else { '.' });
        rest = after;
    }
    Ok(marked + rest)
}

/// The elements that a text names.
fn symbols(text: &str) -> Vec<&str> {
    let symbol = |(start, _): (usize, &str)| {
        let lower_case = text[start + 1..]
            .chars()
            .take_while(char::is_ascii_lowercase)
            .count();
        &text[start..=start + lower_case]
    };
    text.match_indices(|c: char| c.is_ascii_uppercase())
        .map(symbol)
        .collect()
}

impl Formula {
    /// Reads `C2H5OH`, `Ca(OH)2`, `CH1.8O0.5N0.2`, or a hydrate or the like: `CuSO4·5H2O`,
    /// `CuSO4.5H2O`, `3CaO·SiO2`.
    pub fn parse(text: &str) -> Result<Self, ElementsError> {
        let not_a_formula = || ElementsError::NotAFormula {
            text: text.to_owned(),
        };
        let plain: String = text.trim().chars().map(without_subscript).collect();
        let marked = mark_joints(
            &plain
                .replace(JOINTS, "·")
                .replace("·1/2", "·½")
                .replace('½', "0.5"),
        )?;
        let is_adduct = marked.contains('·');
        let mut whole = Self::default();
        for part in marked.split('·').map(str::trim) {
            let (digits, molecule) = if is_adduct {
                split_count(part)
            } else {
                ("", part)
            };
            let (formula, "") = Self::group(molecule.trim_start(), 0)? else {
                return Err(not_a_formula());
            };
            if formula.molar_mass() <= 0.0 {
                return Err(not_a_formula());
            }
            whole.add(formula, count(digits)?);
        }
        if whole.molar_mass().is_finite() {
            Ok(whole)
        } else {
            Err(not_a_formula())
        }
    }

    fn add(&mut self, part: Self, count: f64) {
        for (element, atoms) in part.0 {
            *self.0.entry(element).or_default() += atoms * count;
        }
    }

    fn group(mut rest: &str, depth: usize) -> Result<(Self, &str), ElementsError> {
        let mut formula = Self::default();
        loop {
            let part = if let Some(inside) = rest.strip_prefix('(').filter(|_| depth < MAX_NESTING)
            {
                let (inner, after) = Self::group(inside, depth + 1)?;
                rest = after.strip_prefix(')').ok_or(ElementsError::OpenBracket)?;
                inner
            } else if rest.starts_with(|c: char| c.is_ascii_uppercase()) {
                let length = 1 + rest[1..]
                    .find(|c: char| !c.is_ascii_lowercase())
                    .unwrap_or(rest.len() - 1);
                let (symbol, after) = rest.split_at(length);
                let Some(&(element, _)) = WEIGHTS.iter().find(|(known, _)| *known == symbol) else {
                    return Err(ElementsError::NoSuchElement {
                        symbol: symbol.to_owned(),
                    });
                };
                rest = after;
                Self(BTreeMap::from([(element, 1.0)]))
            } else {
                return Ok((formula, rest));
            };
            let (digits, after) = split_count(rest);
            formula.add(part, count(digits)?);
            rest = after;
        }
    }

    /// kg/mol.
    pub fn molar_mass(&self) -> f64 {
        WEIGHTS
            .iter()
            .filter_map(|(element, weight)| Some(self.0.get(element)? * weight))
            .sum::<f64>()
            / 1000.0
    }
}

fn without_subscript(letter: char) -> char {
    let digit = "₀₁₂₃₄₅₆₇₈₉"
        .chars()
        .zip('0'..='9')
        .find(|(subscript, _)| *subscript == letter);
    digit.map_or(letter, |(_, digit)| digit)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn formulas_give_their_molar_masses() {
        for (text, grams) in [
            ("NH3", 17.031),
            ("C2H5OH", 46.069),
            ("Ca(OH)2", 74.092),
            ("CH1.8O0.5", 21.8249),
        ] {
            assert!(
                (Formula::parse(text).unwrap().molar_mass() * 1000.0 - grams).abs() < 1e-9,
                "{text}"
            );
        }
    }

    #[test]
    fn a_dot_joins_molecules_unless_it_is_plainly_a_decimal_point() {
        for (text, same) in [
            ("CuSO4.5H2O", "CuSO9H10"),
            ("CuSO4·5H2O", "CuSO9H10"),
            ("CuSO4 * 5 H2O", "CuSO9H10"),
            ("CaCl2.2H2O", "CaCl2H4O2"),
            ("NaCl.2H2O", "NaClH4O2"),
            ("Na2CO3.10H2O", "Na2CO13H20"),
            ("MgSO4.H2O", "MgSO5H2"),
            ("CaSO4.0.5H2O", "CaSHO4.5"),
            ("CaSO4·½H2O", "CaSHO4.5"),
            ("KAl(SO4)2.12H2O", "KAlS2O20H24"),
            ("CaSO₄·1/2H₂O", "CaSHO4.5"),
            ("3CaO·SiO2", "Ca3SiO5"),
            ("CaCl2.8NH3", "CaCl2N8H24"),
            ("Fe0.95O", "OFe0.95"),
            ("CH3(CH2)2.5CH3", "C4.5H11"),
        ] {
            assert_eq!(
                Formula::parse(text).unwrap(),
                Formula::parse(same).unwrap(),
                "{text}"
            );
        }
        for text in ["Al2O3.2SiO2", "Cl2.8H2O"] {
            assert!(
                Formula::parse(text)
                    .unwrap_err()
                    .to_string()
                    .contains("decimal point"),
                "{text}"
            );
        }
        assert!(
            Formula::parse("C02")
                .unwrap_err()
                .to_string()
                .contains("letter O")
        );
    }

    #[test]
    fn a_name_is_not_a_formula() {
        for text in ["Water", "h2o", "Ca(OH2", "H2O)", "", "H0", "Xé"] {
            assert!(Formula::parse(text).is_err(), "{text}");
        }
    }
}
