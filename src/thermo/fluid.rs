//! The properties of mixtures.

use serde::{Deserialize, Serialize};

use super::{Compound, REFERENCE_TEMPERATURE};
use crate::expr::Expr;

/// How a flowsheet finds its properties.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Method {
    /// No temperature, pressure or enthalpy is asked for.
    #[default]
    Material,
    /// One phase that mixes ideally, with constant densities and heat capacities.
    Constant,
}

impl Method {
    pub const ALL: [Self; 2] = [Self::Material, Self::Constant];

    pub fn label(self) -> &'static str {
        match self {
            Self::Material => "Material only",
            Self::Constant => "Energy, constant properties",
        }
    }
}

/// The compounds of a flowsheet under its method.
///
/// Each property takes `moles` of every compound. Mole fractions give the property per mole, mole
/// flows give it per second, and holdups give the total.
#[derive(Debug, Clone)]
pub struct Fluid {
    pub method: Method,
    pub compounds: Vec<Compound>,
}

impl Fluid {
    pub fn has_energy(&self) -> bool {
        self.method != Method::Material
    }

    pub fn has_volumes(&self) -> bool {
        self.compounds.iter().all(|compound| compound.molar_volume.is_finite())
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.compounds.iter().map(|compound| compound.name.as_str())
    }

    fn total(&self, moles: &[Expr], per_mole: impl Fn(&Compound) -> f64) -> Expr {
        moles.iter().zip(&self.compounds).map(|(&n, compound)| n * per_mole(compound)).sum()
    }

    pub fn mass(&self, moles: &[Expr]) -> Expr {
        self.total(moles, |compound| compound.molar_mass)
    }

    pub fn volume(&self, moles: &[Expr]) -> Expr {
        self.total(moles, |compound| compound.molar_volume)
    }

    pub fn heat_capacity(&self, moles: &[Expr]) -> Expr {
        self.total(moles, |compound| compound.heat_capacity)
    }

    /// The enthalpy at the reference temperature.
    pub fn formation(&self, moles: &[Expr]) -> Expr {
        self.total(moles, |compound| compound.heat_of_formation.unwrap_or(0.0))
    }

    pub fn enthalpy(&self, moles: &[Expr], temperature: Expr) -> Expr {
        self.formation(moles) + self.heat_capacity(moles) * (temperature - REFERENCE_TEMPERATURE)
    }

    pub fn temperature(&self, moles: &[Expr], enthalpy: Expr) -> Expr {
        REFERENCE_TEMPERATURE + (enthalpy - self.formation(moles)) / self.heat_capacity(moles)
    }
}
