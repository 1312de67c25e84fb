//! Compounds and their properties.

mod compound;
mod elements;
mod fluid;

pub use compound::{Compound, CompoundEntry, PROPERTIES};
pub use elements::Formula;
pub use fluid::{Fluid, Method};

/// J/(mol K).
pub const GAS_CONSTANT: f64 = 8.314_462_618;
/// K. Heats of formation and of reaction are given at this temperature.
pub const REFERENCE_TEMPERATURE: f64 = 298.15;
/// Pa.
pub const ATMOSPHERE: f64 = 101_325.0;
