//! Compounds, their properties, and phase and chemical equilibrium. `docs/thermodynamics.md` has
//! the models.
//!
//! Start at `fluid`, which is what a unit sees. It is made from the `method`, the `pairs`, and each
//! `compound`, whose constants (`property`) and correlations (`curve`) are typed or come from the
//! `databank`. `phase` gives the properties of one phase, and `flash` finds which phases there are.
//! `gaps` says what data are missing, and `cautions` where an answer is outside a method's range.

mod acidity;
mod cautions;
mod compound;
mod curve;
pub mod databank;
mod elements;
mod error;
pub mod flash;
mod fluid;
mod gaps;
mod method;
pub mod pairs;
mod phase;
pub mod property;
mod tabulated;
mod viscosity;

pub use cautions::{Caution, MATTERS, PhaseState, Topic};
pub use compound::{Compound, CompoundEntry, Role};
pub use elements::Formula;
pub use error::DataError;
pub use fluid::{Equilibrium, Fluid, Liquids, Options};
pub use gaps::Gap;
pub use method::Method;
pub use phase::{Kind as PhaseKind, Mixture};
pub use property::PROPERTIES;

/// J/(mol K).
pub const GAS_CONSTANT: f64 = 8.314_462_618;
/// K. Heats of formation and of reaction are given at this temperature.
pub const REFERENCE_TEMPERATURE: f64 = 298.15;
/// m/s².
pub const STANDARD_GRAVITY: f64 = 9.806_65;
/// Pa.
pub const ATMOSPHERE: f64 = 101_325.0;

#[cfg(test)]
mod tests;
