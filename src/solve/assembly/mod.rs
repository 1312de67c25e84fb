//! One system of equations from all the units of a flowsheet.
//!
//! Start at `build`. It refuses what `size` finds far too large, and lets each unit write its
//! equations in order of flow. `linker` then resolves formulas, signals and specifications,
//! `triggers` the conditions of events, and `loop_pressures` the junctions that lie in loops.
//! `rings` completes the loops that no feed reaches, and `make_up` advises on solvent loops.
//! `saturation` makes a vapour fraction of 0 or 1 fit to be specified.
//! `catalog` lists the variables that result. `in_time` makes the same system ready to be
//! integrated.

pub(super) mod build;
mod catalog;
mod conditions;
mod guesses;
pub(super) mod in_time;
mod linker;
mod loop_pressures;
mod make_up;
mod rings;
mod saturation;
pub(super) mod size;
mod triggers;

pub use build::Assembly;
pub use catalog::Catalog;
pub use conditions::{Conditions, OwnedCall};
pub use guesses::Guesses;
