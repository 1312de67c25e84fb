//! Why a flash has no answer.

use super::{Fixed, Spec};
use crate::measure::format_number;

#[derive(Debug, thiserror::Error)]
pub enum FlashError {
    #[error("there is no state at {}", describe(*.0))]
    Impossible([Spec; 2]),
    #[error("{}", not_found(*.0))]
    NotFound([Spec; 2]),
    #[error("the method has no enthalpy at {} K and {} Pa", format_number(*t), format_number(*p))]
    NoEnthalpy { t: f64, p: f64 },
    #[error("its chemical equilibrium could not be found")]
    ReactionsStalled,
    #[error("its chemical equilibrium did not converge")]
    ReactionsUnconverged,
}

pub(super) fn describe([held, sought]: [Spec; 2]) -> String {
    format!("{} and {}", describe_one(sought), describe_one(held))
}

fn describe_one((fixed, value): Spec) -> String {
    let (name, unit) = match fixed {
        Fixed::Pressure => ("", " Pa"),
        Fixed::Temperature => ("", " K"),
        Fixed::Enthalpy => ("an enthalpy of ", " J/mol"),
        Fixed::Energy => ("an internal energy of ", " J/mol"),
        Fixed::Entropy => ("an entropy of ", " J/(mol K)"),
        Fixed::Volume => ("a volume of ", " m³/mol"),
        Fixed::VapourFraction => ("a vapour fraction of ", ""),
        Fixed::Recovery(_) | Fixed::Ratio(_) => ("a recovery of ", ""),
    };
    format!("{name}{}{unit}", format_number(value))
}

fn not_found(specs: [Spec; 2]) -> String {
    let [_, (sought, _)] = specs;
    let asked = describe(specs);
    if sought == Fixed::Temperature {
        format!(
            "the phases at {asked} could not be found; that may be outside the range of the method"
        )
    } else if sought.is_split() {
        format!(
            "no state was found with {asked}. The mixture may be beyond its critical point there, \
             or hold something that cannot boil or condense"
        )
    } else {
        format!("no state was found with {asked} in the range of the method; check the duty")
    }
}
