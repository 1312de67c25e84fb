//! The constants and correlations that a compound can be given.

use super::curve::Curve;
use super::databank::{self, SUBGROUPS};
use super::{DataError, Formula, Method};
use crate::measure::quantity::*;
use crate::measure::{
    Measure, MeasureError, Quantity, parse_number, parse_value, split_value, suggestion,
};

pub const ROLES: [(&str, &str); 4] = [
    ("volatile", "By vapour pressure"),
    ("henry", "By Henry's law"),
    ("non_volatile", "Non-volatile"),
    ("insoluble", "Insoluble gas"),
];

/// The constants that may be zero or negative.
const SIGNED: [&str; 4] = [
    "heat_of_formation",
    "gibbs_energy_of_formation",
    "acentric_factor",
    "base_equivalents",
];

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    /// A name or CAS number in the databank.
    Link,
    Formula,
    /// The first quantity is what a bare number means; a typed unit may choose another.
    Number(&'static [Quantity]),
    /// A number as above, or a formula in temperature.
    Curve(&'static [Quantity]),
    /// One of [`ROLES`].
    Role,
    Groups,
    /// So many numbers, or with 0 any number of them.
    List(usize),
}

pub struct Property {
    pub key: &'static str,
    pub label: &'static str,
    pub kind: Kind,
    /// Whether a method, with or without energy balances, makes use of it.
    pub is_used: fn(Method, bool) -> bool,
    pub help: &'static str,
}

macro_rules! properties {
    ($($key:literal $label:literal $kind:expr, $used:expr, $help:literal;)*) => {
        pub const PROPERTIES: &[Property] = &[$(Property { key: $key, label: $label, kind: $kind, is_used: $used, help: $help }),*];
    };
}

fn always(_: Method, _: bool) -> bool {
    true
}

fn real_energy(method: Method, energy: bool) -> bool {
    energy && method.has_phases()
}

fn latent(method: Method, energy: bool) -> bool {
    energy && (method.uses_vapour_pressures() || method == Method::KValues)
}

fn critical(method: Method, _: bool) -> bool {
    method.is_equation_of_state() || method.uses_vapour_pressures()
}

properties! {
    "databank" "Databank" Kind::Link, always, "The databank's compound that supplies whatever is not given here.";
    "formula" "Formula" Kind::Formula, always, "Such as C2H5OH. It gives the molar mass, and lets reactions be checked element by element.";
    "molar_mass" "Molar mass" Kind::Number(&[MOLAR_MASS]), always, "Left empty, it comes from the formula.";
    "density" "Liquid density" Kind::Curve(&[DENSITY, CONCENTRATION]), always,
        "By mass or by moles. Vessels, volume flows and concentrations need it.";
    "heat_capacity" "Liquid heat capacity" Kind::Curve(&[SPECIFIC_HEAT, MOLAR_HEAT_CAPACITY]), |m, e| m == Method::Constant || latent(m, e),
        "Per mass or per mole. With a gas heat capacity it may be left empty, and then follows from the heat of vaporization.";
    "gas_heat_capacity" "Gas heat capacity" Kind::Curve(&[MOLAR_HEAT_CAPACITY, SPECIFIC_HEAT]), real_energy,
        "Of the ideal gas. Left empty, it is that of the liquid.";
    "heat_of_vaporization" "Heat of vaporization" Kind::Curve(&[MOLAR_ENERGY, SPECIFIC_ENERGY]), latent,
        "With a liquid heat capacity, its value at the boiling point is used, or at 25 °C if there is none.";
    "heat_of_formation" "Heat of formation" Kind::Number(&[MOLAR_ENERGY, SPECIFIC_ENERGY]), |_, energy| energy,
        "At 25 °C: of the ideal gas, or under constant properties of the one phase. A reaction whose heat is given does not need it.";
    "gibbs_energy_of_formation" "Gibbs energy of formation" Kind::Number(&[MOLAR_ENERGY, SPECIFIC_ENERGY]), real_energy,
        "Of the ideal gas at 25 °C and 1 atm. Equilibrium and Gibbs reactors need it.";
    "viscosity" "Liquid viscosity" Kind::Curve(&[VISCOSITY]), |_, energy| energy, "Pipes and packed beds need it.";
    "gas_viscosity" "Gas viscosity" Kind::Curve(&[VISCOSITY]), |_, energy| energy, "At low pressure. Pipes and packed beds need it.";
    "boiling_point" "Boiling point" Kind::Number(&[TEMPERATURE]), |m, e| critical(m, e) || latent(m, e), "At 1 atm.";
    "triple_point" "Triple point" Kind::Number(&[TEMPERATURE]), |m, _| m.has_temperatures(),
        "Or the melting point. Solids are not modelled, so a state that would freeze gets a warning.";
    "heat_of_fusion" "Heat of fusion" Kind::Number(&[MOLAR_ENERGY, SPECIFIC_ENERGY]), |m, _| m.has_temperatures(),
        "It says how far other compounds lower the freezing point, for that warning.";
    "critical_temperature" "Critical temperature" Kind::Number(&[TEMPERATURE]), critical, "Equations of state need it.";
    "critical_pressure" "Critical pressure" Kind::Number(&[PRESSURE]), critical, "Equations of state need it.";
    "acentric_factor" "Acentric factor" Kind::Number(&[NUMBER]), critical, "Left empty, it is estimated from the boiling point.";
    "volatility" "Volatility" Kind::Role, |m, _| m.uses_vapour_pressures() || m == Method::KValues,
        "A permanent gas dissolves by Henry's law if it has a constant and there is water.";
    "vapour_pressure" "Vapour pressure" Kind::Curve(&[PRESSURE]), |m, _| m.uses_vapour_pressures(),
        "Such as: antoine 15.9 2788.5 -52.4; in mmHg. Left empty, it is estimated from the critical constants.";
    "henry_constant" "Henry's constant" Kind::Curve(&[PRESSURE]), |m, _| m.uses_vapour_pressures(),
        "Partial pressure over mole fraction. The databank's are in water.";
    "k_value" "K value" Kind::Curve(&[NUMBER]), |m, _| m == Method::KValues, "A number, or such as: 0.02 * T / P; T in degF; P in atm.";
    "relative_volatility" "Relative volatility" Kind::Number(&[NUMBER]), |m, _| m == Method::Volatility, "Against any one compound.";
    "uniquac_r" "UNIQUAC r" Kind::Number(&[NUMBER]), |m, _| m == Method::Uniquac, "The relative volume.";
    "uniquac_q" "UNIQUAC q" Kind::Number(&[NUMBER]), |m, _| m == Method::Uniquac, "The relative area.";
    "unifac_groups" "UNIFAC groups" Kind::Groups, |m, _| m == Method::Unifac || m.uses_vapour_pressures() && !m.pair_keys().is_empty(),
        "By name or number, such as: 1 CH3, 1 CH2, 1 OH.";
    "solubility_parameter" "Solubility parameter" Kind::Number(&[NUMBER]), |m, _| m == Method::RegularSolution, "In Pa^0.5.";
    "solution_volume" "Molar volume" Kind::Number(&[MOLAR_VOLUME]), |m, _| m == Method::RegularSolution,
        "Of the liquid at 25 °C. Left empty, it comes from the density.";
    "base_equivalents" "Base equivalents" Kind::Number(&[NUMBER]), always,
        "For pH: the strong base in one mole, or if negative the strong acid. NaOH and NaHCO3 have 1, and HCl has -1.";
    "pka" "pKa values" Kind::List(0), always, "For pH: of its weak acid, or of a weak base's conjugate acid, such as 6.35 10.33.";
    "bwr_constants" "BWR constants" Kind::List(8), |m, _| m == Method::Bwr, "A0 B0 C0 a b c alpha gamma, in SI.";
}

pub fn property(key: &str) -> Result<&'static Property, DataError> {
    let found = PROPERTIES.iter().find(|property| property.key == key);
    found.ok_or_else(|| DataError::NoSuchConstant {
        key: key.to_owned(),
        hint: suggestion(key, PROPERTIES.iter().map(|property| property.key)),
    })
}

impl Property {
    pub fn quantities(&self) -> &'static [Quantity] {
        if let Kind::Number(quantities) | Kind::Curve(quantities) = self.kind {
            quantities
        } else {
            &[]
        }
    }

    /// A number in SI, with the basis that it was given on.
    pub fn number(&self, text: &str) -> Result<(f64, Quantity), DataError> {
        let (_, unit) = split_value(text)?;
        let given = Measure::parse(unit)?;
        let basis = self
            .quantities()
            .iter()
            .find(|quantity| quantity.dimension == given.dimension);
        let quantity = *basis
            .or(self.quantities().first())
            .ok_or(DataError::NotANumber)?;
        let value = parse_value(text, quantity)?;
        if value <= 0.0 && !SIGNED.contains(&self.key) {
            return Err(DataError::NotPositive);
        }
        Ok((value, quantity))
    }

    /// `critical` is the compound's critical temperature and pressure.
    pub(super) fn curve(
        &self,
        text: &str,
        critical: Option<(f64, f64)>,
    ) -> Result<(Curve, Quantity), DataError> {
        let is_number = split_value(text).is_ok_and(|(_, unit)| Measure::parse(unit).is_ok());
        match self.number(text) {
            Err(_) if !is_number && text.contains(char::is_alphabetic) => {
                Ok(Curve::parse(text, self.quantities(), critical)?)
            }
            number => number.map(|(value, quantity)| (Curve::constant(value), quantity)),
        }
    }

    pub(super) fn check(&self, text: &str, critical: Option<(f64, f64)>) -> Result<(), DataError> {
        match self.kind {
            Kind::Link => databank::find(text).map(drop),
            Kind::Formula => Ok(Formula::parse(text).map(drop)?),
            Kind::Number(_) => self.number(text).map(drop),
            Kind::Curve(_) => self.curve(text, critical).map(drop),
            Kind::Role if ROLES.iter().any(|&(word, _)| word == text) => Ok(()),
            Kind::Role => Err(DataError::NoSuchRole {
                text: text.to_owned(),
            }),
            Kind::Groups => groups(text).map(drop),
            Kind::List(count) if numbers(text)?.len() == count || count == 0 => Ok(()),
            Kind::List(count) => Err(DataError::WrongCount { count }),
        }
    }
}

pub(super) fn numbers(text: &str) -> Result<Vec<f64>, MeasureError> {
    text.split_whitespace()
        .map(|word| parse_number(word.trim_end_matches(',')))
        .collect()
}

/// The number of each UNIFAC subgroup in a list such as `1 CH3, 1 CH2, OH`, with its count.
pub(super) fn groups(text: &str) -> Result<Vec<(u32, f64)>, DataError> {
    let mut groups = Vec::new();
    for term in text.split(',').map(str::trim) {
        let (digits, name) = term.split_once(' ').unwrap_or(("1", term));
        let name = name.trim();
        let Some(count) = parse_number(digits).ok().filter(|&count| count > 0.0) else {
            return Err(DataError::NotACount {
                text: digits.to_owned(),
            });
        };
        let found = SUBGROUPS
            .iter()
            .find(|group| group.name.eq_ignore_ascii_case(name) || group.id.to_string() == name);
        let Some(group) = found else {
            return Err(DataError::NoSuchGroup {
                name: name.to_owned(),
                hint: suggestion(name, SUBGROUPS.iter().map(|group| &group.name)),
            });
        };
        groups.push((group.id, count));
    }
    Ok(groups)
}
