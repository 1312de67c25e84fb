//! Units of measure and their parser.

use super::Hint;
use super::quantity::*;
use super::unit_names::{ZEROS, hint, lookup, spell_out};
use super::{Dimension, MeasureError};

const MAX_NESTING: usize = 8;

/// A unit of measure as it was written, with its conversion to SI.
#[derive(Debug, Clone, PartialEq)]
pub struct Measure {
    pub text: String,
    pub dimension: Dimension,
    /// As in `wt %`.
    pub basis: Option<Basis>,
    factor: f64,
    /// The SI value of this scale's zero. Only a lone `degC`, `degF` or gauge pressure has one.
    zero: f64,
}

impl Measure {
    /// Reads `kJ/(kg K)`, `m3/h`, `m^2.5/s`, `wt %` and the like. A product binds tighter than a
    /// slash, so `kJ/kg K` is per kilogram and per kelvin.
    pub fn parse(text: &str) -> Result<Self, MeasureError> {
        let text = text.trim();
        let (basis, plain) = split_basis(text);
        let mut measure = Self {
            text: text.to_owned(),
            dimension: Dimension::NONE,
            basis,
            factor: 1.0,
            zero: 0.0,
        };
        if plain.is_empty() || plain == "-" {
            return Ok(measure);
        }
        let spelt = spell_out(plain);
        let mut parser = Parser {
            rest: &spelt,
            whole: text,
        };
        (measure.factor, measure.dimension) = parser.quotient(0)?;
        if !parser.rest.trim().is_empty() || !measure.factor.is_normal() {
            return Err(parser.malformed());
        }
        if let Some((name, ..)) = lookup(spelt.trim_matches(['(', ')', ' '])) {
            let scale = ZEROS
                .iter()
                .find(|(names, _)| names.split(' ').any(|other| other == name));
            measure.zero = scale.map_or(0.0, |(_, zero)| *zero);
        }
        Ok(measure)
    }

    /// Reads a unit for `quantity`. For a difference, `degC` is as large as a kelvin and has no
    /// offset.
    pub fn parse_for(text: &str, quantity: Quantity) -> Result<Self, MeasureError> {
        let mut measure = Self::parse(text)?;
        if measure.dimension != quantity.dimension {
            return Err(MeasureError::WrongDimension {
                unit: measure.text,
                wanted: quantity.name(),
                example: quantity.example(),
            });
        }
        if let Some((given, wanted)) = measure.basis.zip(quantity.basis)
            && !given.serves_for(wanted)
        {
            return Err(MeasureError::WrongBasis {
                unit: measure.text,
                given: given.name(),
                wanted: wanted.name(),
            });
        }
        if quantity.difference {
            measure.zero = 0.0;
        }
        Ok(measure)
    }

    /// The SI unit of `dimension`, under the name `text`.
    pub(super) fn si(text: String, dimension: Dimension) -> Self {
        Self {
            text,
            dimension,
            basis: None,
            factor: 1.0,
            zero: 0.0,
        }
    }

    /// What a value in this unit measures.
    pub fn quantity(&self) -> Quantity {
        Quantity {
            basis: self.basis,
            ..Quantity::of(self.dimension)
        }
    }

    /// Of a change by one of it, in SI.
    pub fn size(&self) -> f64 {
        self.factor
    }

    pub fn has_offset(&self) -> bool {
        self.zero != 0.0
    }

    /// Converts a number, or an expression, in this unit to SI.
    pub fn to_si<T: std::ops::Mul<f64, Output = T> + std::ops::Add<f64, Output = T>>(
        &self,
        value: T,
    ) -> T {
        value * self.factor + self.zero
    }

    /// Converts an SI number, or expression, to this unit.
    pub fn express<T: std::ops::Div<f64, Output = T> + std::ops::Sub<f64, Output = T>>(
        &self,
        si: T,
    ) -> T {
        (si - self.zero) / self.factor
    }

    /// The unit as typeset for reading: `m³/h`, `°C`, and nothing for a pure number.
    pub fn symbol(&self) -> String {
        let text = if self.text == "-" { "" } else { &self.text };
        let letters: Vec<char> = text.replace("deg", "°").chars().collect();
        let raised = |i: usize| {
            i > 0
                && letters[i - 1].is_alphabetic()
                && !letters
                    .get(i + 1)
                    .is_some_and(|c| *c == '.' || c.is_numeric())
        };
        let typeset = |(i, letter): (usize, &char)| match letter {
            '2' if raised(i) => '²',
            '3' if raised(i) => '³',
            other => *other,
        };
        letters.iter().enumerate().map(typeset).collect()
    }

    /// An SI value as a reader sees it in this unit: `84.3 °C`.
    pub fn show(&self, si: f64) -> String {
        format!(
            "{} {}",
            super::format_number(self.express(si)),
            self.symbol()
        )
        .trim_end()
        .to_owned()
    }

    /// The same to four digits, for a remark.
    pub fn show_briefly(&self, si: f64) -> String {
        format!(
            "{} {}",
            super::format_digits(self.express(si), 4),
            self.symbol()
        )
        .trim_end()
        .to_owned()
    }
}

/// Parts `wt %`, `mol-%`, `% v/v` or `ppmw` into its basis and its unit.
fn split_basis(text: &str) -> (Option<Basis>, &str) {
    for unit in ["%", "ppm", "ppb"] {
        let Some(word) = text.strip_suffix(unit).or_else(|| text.strip_prefix(unit)) else {
            continue;
        };
        let word = word.trim_matches([' ', '.', '-', '(', ')']).to_lowercase();
        let basis = match word.trim_start_matches("by ") {
            "mol" | "mole" | "moles" | "molar" => Basis::Moles,
            "wt" | "w" | "weight" | "mass" | "w/w" | "m/m" => Basis::Mass,
            "vol" | "v" | "volume" | "v/v" => Basis::Volume,
            _ => continue,
        };
        return (Some(basis), unit);
    }
    (basis_of_ratio(text), text)
}

/// The basis of `g/kg`, `mol/mol` or `mL/L`.
fn basis_of_ratio(text: &str) -> Option<Basis> {
    let (above, below) = text.split_once('/')?;
    let dimension = |unit: &str| Measure::parse(unit).ok().map(|measure| measure.dimension);
    if below.contains('/') || dimension(above) != dimension(below) {
        return None;
    }
    let bases = [
        (MASS, Basis::Mass),
        (AMOUNT, Basis::Moles),
        (VOLUME, Basis::Volume),
    ];
    bases
        .into_iter()
        .find(|(quantity, _)| Some(quantity.dimension) == dimension(above))
        .map(|(_, basis)| basis)
}

struct Parser<'a> {
    rest: &'a str,
    whole: &'a str,
}

type Parsed = Result<(f64, Dimension), MeasureError>;

impl Parser<'_> {
    fn malformed(&self) -> MeasureError {
        MeasureError::UnknownUnit {
            unit: self.whole.to_owned(),
            hint: Hint::None,
        }
    }

    fn eat(&mut self, marks: &[char]) -> bool {
        self.rest
            .trim_start()
            .strip_prefix(marks)
            .map(|rest| self.rest = rest)
            .is_some()
    }

    fn quotient(&mut self, depth: usize) -> Parsed {
        let starts_with_slash = self.rest.trim_start().starts_with('/');
        let (mut factor, mut dimension) = if starts_with_slash {
            (1.0, Dimension::NONE)
        } else {
            self.product(depth)?
        };
        while self.eat(&['/']) {
            let below = self.product(depth)?;
            factor /= below.0;
            dimension = dimension / below.1;
        }
        Ok((factor, dimension))
    }

    fn product(&mut self, depth: usize) -> Parsed {
        let (mut factor, mut dimension) = self.power(depth)?;
        while self.eat(&['*', '·', '⋅', '.', '-'])
            || self.rest.trim_start().starts_with(|c| c != '/' && c != ')')
        {
            let next = self.power(depth)?;
            factor *= next.0;
            dimension = dimension * next.1;
        }
        Ok((factor, dimension))
    }

    fn power(&mut self, depth: usize) -> Parsed {
        let (factor, dimension) = self.base(depth)?;
        let marked = self.eat(&['^']);
        let negative = self
            .rest
            .strip_prefix('-')
            .filter(|rest| rest.starts_with(|c: char| c.is_ascii_digit()));
        let digits = negative.unwrap_or(self.rest);
        let number = digits[..digits
            .find(|c: char| !c.is_ascii_digit() && c != '.')
            .unwrap_or(digits.len())]
            .trim_end_matches('.');
        if number.is_empty() && !marked {
            return Ok((factor, dimension));
        }
        let size: f64 = number.parse().map_err(|_| self.malformed())?;
        let power = if negative.is_some() { -size } else { size };
        self.rest = &digits[number.len()..];
        Ok((factor.powf(power), dimension.pow(power)))
    }

    fn base(&mut self, depth: usize) -> Parsed {
        if depth < MAX_NESTING && self.eat(&['(']) {
            let inner = self.quotient(depth + 1)?;
            return if self.eat(&[')']) {
                Ok(inner)
            } else {
                Err(self.malformed())
            };
        }
        self.rest = self.rest.trim_start();
        if let Some(rest) = self
            .rest
            .strip_prefix('1')
            .filter(|rest| rest.trim_start().starts_with('/'))
        {
            self.rest = rest;
            return Ok((1.0, Dimension::NONE));
        }
        let end = self
            .rest
            .find(|c: char| !c.is_alphabetic() && !"°%℃℉$€£".contains(c))
            .unwrap_or(self.rest.len());
        let (name, rest) = self.rest.split_at(end);
        self.rest = rest;
        match lookup(name) {
            Some((_, factor, dimension)) => Ok((factor, dimension)),
            None if name.is_empty() => Err(self.malformed()),
            None => Err(MeasureError::UnknownUnit {
                unit: name.to_owned(),
                hint: hint(name),
            }),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::measure::unit_names::{BTU, MILLI};

    #[test]
    fn units_convert_by_their_definitions() {
        for (unit, value, si) in [
            ("degF", 212.0, 373.15),
            ("°C", 25.0, 298.15),
            ("psig", 0.0, 101_325.0),
            ("psia", 14.695_948_775_5, 101_325.0),
            ("lbmol/h", 3600.0, 453.592_37),
            ("L/min", 60.0, 1e-3),
            ("m³/h", 3600.0, 1.0),
            ("Btu/(lb degF)", 1.0, 4186.8),
            ("kJ/kg K", 2.0, 2000.0),
            ("kJ/kg-K", 2.0, 2000.0),
            ("W/m2.K", 3.0, 3.0),
            ("kcal/(m2 h K)", 3600.0, 4184.0),
            ("m3/h per m^0.5", 3600.0, 1.0),
            ("(lb/h)/ft", 3600.0 * 0.3048, 0.453_592_37),
            ("h-1", 3600.0, 1.0),
            ("1/min", 60.0, 1.0),
            ("wt %", 40.0, 0.4),
            ("KG/HR", 3600.0, 1.0),
        ] {
            let got = Measure::parse(unit).unwrap().to_si(value);
            assert!((got / si - 1.0).abs() < 1e-10, "{value} {unit} gave {got}");
        }
    }

    #[test]
    fn a_difference_has_no_offset() {
        assert_eq!(
            Measure::parse_for("degC", TEMPERATURE.difference())
                .unwrap()
                .to_si(5.0),
            5.0
        );
    }

    #[test]
    fn mega_is_never_read_or_offered_as_milli() {
        for (unit, size) in [
            ("Mpa", 1e6),
            ("Mw", 1e6),
            ("mpa s", f64::NAN),
            ("MMOL", 1e-3),
            ("mmbtu", 1e6 * BTU),
        ] {
            assert_eq!(
                Measure::parse(unit).ok().map(|it| it.size()),
                Some(size).filter(|size| !size.is_nan())
            );
        }
        for unit in ["Mmol", "Mbar", "Mg", "ML", "Mm", "Mpaa", "Ms"] {
            let message = Measure::parse(unit).unwrap_err().to_string();
            assert!(
                MILLI
                    .iter()
                    .all(|milli| !message.contains(&format!("`{milli}`"))),
                "{message}"
            );
        }
        for unit in ["mpa", "MPA"] {
            assert!(
                Measure::parse(unit)
                    .unwrap_err()
                    .to_string()
                    .contains("`MPa` for mega, or `mPa` for milli")
            );
        }
    }

    #[test]
    fn a_share_by_mass_is_never_taken_for_one_by_moles() {
        for unit in [
            "wt %",
            "wt.%",
            "% w/w",
            "Mass%",
            "% by weight",
            "ppmw",
            "%m/m",
            "g/kg",
            "lb/lb",
        ] {
            assert!(Measure::parse_for(unit, MOLE_FRACTION).is_err(), "{unit}");
            assert!(
                Measure::parse_for(unit, MASS_FRACTION).is_ok()
                    && Measure::parse_for(unit, NUMBER).is_ok()
            );
        }
        for unit in ["mol %", "mole%", "vol-%", "ppmv", "mol/kmol", "mL/m3"] {
            assert!(
                Measure::parse_for(unit, MASS_FRACTION).is_err()
                    && Measure::parse_for(unit, MOLE_FRACTION).is_ok()
            );
        }
    }

    #[test]
    fn a_vapour_fraction_is_not_a_share_by_volume() {
        assert!(Measure::parse_for("vol %", PHASE_FRACTION).is_err());
        assert!(Measure::parse_for("mol %", PHASE_FRACTION).is_ok());
    }

    #[test]
    fn gauge_pressures_are_read_as_data_sheets_write_them() {
        for (unit, pascals) in [
            ("bar(g)", 201_325.0),
            ("bar (a)", 1e5),
            ("MPag", 1_101_325.0),
            ("kPa(g)", 102_325.0),
        ] {
            assert_eq!(Measure::parse(unit).unwrap().to_si(1.0), pascals, "{unit}");
        }
    }

    #[test]
    fn no_unit_of_another_size_is_suggested() {
        for unit in ["Mbar", "MBtu", "GPag", "Tcal"] {
            assert!(
                !Measure::parse(unit)
                    .unwrap_err()
                    .to_string()
                    .contains("did you mean"),
                "{unit}"
            );
        }
    }

    #[test]
    fn doubtful_units_are_refused() {
        for unit in [
            "mpa", "M", "mM", "Mg", "kg/", "(kg", "m^", "000 kg", "furlong", "km^999", "1",
        ] {
            assert!(Measure::parse(unit).is_err(), "{unit}");
        }
        assert!(
            Measure::parse_for("bar", TEMPERATURE)
                .unwrap_err()
                .to_string()
                .contains("temperature")
        );
    }
}
