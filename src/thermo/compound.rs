//! A compound as the user defines it, and as numbers.

use indexmap::IndexMap;

use super::Formula;
use crate::measure::quantity::*;
use crate::measure::{Measure, Quantity, parse_value, split_value, suggestion};

/// A constant that a compound can be given.
pub struct Property {
    pub key: &'static str,
    pub label: &'static str,
    pub help: &'static str,
    /// The quantity that a bare number means, and the other basis that a typed unit may choose.
    /// A formula has neither.
    pub quantities: &'static [Quantity],
    /// Only an energy balance needs it.
    pub thermal: bool,
    positive: bool,
}

pub const PROPERTIES: [Property; 5] = [
    Property {
        key: "formula",
        label: "Formula",
        help: "Such as C2H5OH. It gives the molar mass, and lets reactions be checked element by element.",
        quantities: &[],
        thermal: false,
        positive: false,
    },
    Property {
        key: "molar_mass",
        label: "Molar mass",
        help: "Left empty, it comes from the formula.",
        quantities: &[MOLAR_MASS],
        thermal: false,
        positive: true,
    },
    Property {
        key: "density",
        label: "Density",
        help: "Of the liquid, by mass or by moles. Vessels, volume flows and concentrations need it.",
        quantities: &[DENSITY, CONCENTRATION],
        thermal: false,
        positive: true,
    },
    Property {
        key: "heat_capacity",
        label: "Heat capacity",
        help: "Per mass or per mole.",
        quantities: &[SPECIFIC_HEAT, MOLAR_HEAT_CAPACITY],
        thermal: true,
        positive: true,
    },
    Property {
        key: "heat_of_formation",
        label: "Heat of formation",
        help: "At 25 °C, per mole or per mass. A reaction whose heat is given does not need it.",
        quantities: &[MOLAR_ENERGY, SPECIFIC_ENERGY],
        thermal: true,
        positive: false,
    },
];

impl Property {
    /// A numeric constant in SI, with the basis that it was given on.
    pub fn read(&self, text: &str) -> Result<(f64, Quantity), String> {
        let given = split_value(text).and_then(|(_, unit)| Measure::parse(unit)).map_err(|error| error.to_string())?;
        let basis = self.quantities.iter().find(|quantity| quantity.dimension == given.dimension);
        let quantity = *basis.or(self.quantities.first()).unwrap_or(&NUMBER);
        match parse_value(text, quantity).map_err(|error| error.to_string())? {
            value if self.positive && value <= 0.0 => Err("it must be above zero".to_owned()),
            value => Ok((value, quantity)),
        }
    }

    pub fn check(&self, text: &str) -> Result<(), String> {
        if self.quantities.is_empty() { Formula::parse(text).map(drop) } else { self.read(text).map(drop) }
    }
}

/// A compound as it is typed and saved.
#[derive(Debug, Clone, PartialEq)]
pub struct CompoundEntry {
    pub name: String,
    /// By the keys of [`PROPERTIES`].
    pub data: IndexMap<String, String>,
}

/// A compound's constants in SI, per mole. NaN stands for one that is needed only by some flowsheets and is not given.
#[derive(Debug, Clone)]
pub struct Compound {
    pub name: String,
    pub formula: Option<Formula>,
    /// kg/mol
    pub molar_mass: f64,
    /// m³/mol
    pub molar_volume: f64,
    /// J/(mol K)
    pub heat_capacity: f64,
    /// J/mol
    pub heat_of_formation: Option<f64>,
}

impl CompoundEntry {
    /// A name that is plainly a formula, such as `NH3`, is taken as one. Letters like `B` or `AB` are not.
    pub fn new(name: &str) -> Self {
        let plainly =
            name.contains(|c: char| c.is_ascii_digit() || c.is_ascii_lowercase()) || ["CO", "NO"].contains(&name);
        let formula = (plainly && Formula::parse(name).is_ok()).then(|| ("formula".to_owned(), name.to_owned()));
        Self { name: name.to_owned(), data: formula.into_iter().collect() }
    }

    /// What is wrong with the entries that are there.
    pub fn faults(&self) -> Vec<String> {
        let fault = |(key, text): (&String, &String)| match PROPERTIES.iter().find(|property| property.key == key) {
            Some(property) => property.check(text).err().map(|cause| format!("{}: {cause}", property.label)),
            None => Some(format!("there is no constant `{key}`{}", suggestion(key, PROPERTIES.map(|p| p.key)))),
        };
        self.data.iter().filter_map(fault).collect()
    }

    /// The numbers. An entry that cannot be read counts as not given.
    pub fn resolve(&self) -> Compound {
        let [_, molar_mass, density, heat_capacity, heat_of_formation] =
            PROPERTIES.each_ref().map(|property| property.read(self.data.get(property.key)?).ok());
        let formula = self.data.get("formula").and_then(|text| Formula::parse(text).ok());
        let from_formula = formula.as_ref().filter(|_| !self.data.contains_key("molar_mass")).map(Formula::molar_mass);
        let molar_mass = molar_mass.map(|given| given.0).or(from_formula).unwrap_or(f64::NAN);
        let per_mole = |given: Option<(f64, Quantity)>| {
            given.map(
                |(value, basis)| {
                    if [SPECIFIC_HEAT, SPECIFIC_ENERGY].contains(&basis) { value * molar_mass } else { value }
                },
            )
        };
        Compound {
            name: self.name.clone(),
            formula,
            molar_mass,
            molar_volume: density
                .map_or(f64::NAN, |(value, basis)| if basis == DENSITY { molar_mass } else { 1.0 } / value),
            heat_capacity: per_mole(heat_capacity).unwrap_or(f64::NAN),
            heat_of_formation: per_mole(heat_of_formation),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn constants_may_be_given_per_mass_or_per_mole() {
        let water = |density: &str, heat_capacity: &str| {
            let data = [("molar_mass", "20 g/mol"), ("density", density), ("heat_capacity", heat_capacity)];
            let data = data.into_iter().map(|(key, text)| (key.to_owned(), text.to_owned())).collect();
            CompoundEntry { name: "water".to_owned(), data }.resolve()
        };
        for compound in [water("1 kg/L", "4 kJ/(kg K)"), water("50 mol/L", "80 J/(mol K)")] {
            assert!((compound.molar_volume - 2e-5).abs() < 1e-18 && (compound.heat_capacity - 80.0).abs() < 1e-12);
        }
    }

    #[test]
    fn a_placeholder_name_is_not_taken_for_an_element() {
        assert!(["B", "C", "P", "BC", "water"].iter().all(|name| CompoundEntry::new(name).data.is_empty()));
        assert!(["H2", "Ar", "CO", "NaOH"].iter().all(|name| CompoundEntry::new(name).resolve().molar_mass > 0.0));
    }
}
