//! The declarations that streams, feeds and vessels share, so that a name means the same
//! everywhere.

use super::{Var, var};
use crate::measure::quantity::*;

pub fn temperature() -> Var {
    var("T", "Temperature", TEMPERATURE, "Temperature.")
}

pub fn pressure() -> Var {
    var("P", "Pressure", PRESSURE, "Absolute pressure.")
}

pub const VAPOUR_FRACTION: &str = "vapour_fraction";

pub fn vapour_fraction() -> Var {
    var(
        VAPOUR_FRACTION,
        "Vapour fraction",
        PHASE_FRACTION,
        "By moles: 0 at the bubble point, and 1 at the dew point.",
    )
    .fraction()
}

pub fn mole_flow() -> Var {
    var("F", "Mole flow", MOLE_FLOW, "All compounds together.").non_negative()
}

pub fn mass_flow() -> Var {
    var(
        "mass_flow",
        "Mass flow",
        MASS_FLOW,
        "All compounds together.",
    )
    .non_negative()
}

pub fn volume_flow() -> Var {
    var(
        "volume_flow",
        "Volume flow",
        VOLUME_FLOW,
        "At its own temperature and pressure.",
    )
    .non_negative()
}

pub fn mole_flows() -> Var {
    var(
        "f",
        "Mole flows",
        MOLE_FLOW,
        "The mole flow of one compound.",
    )
    .non_negative()
}

pub fn mass_flows() -> Var {
    var(
        "m",
        "Mass flows",
        MASS_FLOW,
        "The mass flow of one compound.",
    )
    .non_negative()
}

pub fn mole_fractions() -> Var {
    var(
        "x",
        "Mole fractions",
        MOLE_FRACTION,
        "One compound's share of the moles.",
    )
    .fraction()
}

pub fn mass_fractions() -> Var {
    var(
        "w",
        "Mass fractions",
        MASS_FRACTION,
        "One compound's share of the mass.",
    )
    .fraction()
}

pub fn concentrations() -> Var {
    var(
        "C",
        "Concentrations",
        CONCENTRATION,
        "Moles of one compound in each unit of volume.",
    )
    .non_negative()
}

pub fn enthalpy() -> Var {
    var(
        "h",
        "Molar enthalpy",
        MOLAR_ENERGY,
        "From the elements at 25 °C, where heats of formation are given.",
    )
}
