//! Equations as data, and what follows from their pattern alone.
//!
//! `system` holds the slots and the equations. `structure` matches each equation to an unknown and
//! sorts them into blocks that must be solved together. `tearing` finds the cycles of a graph and
//! the fewest edges that break them.

pub(super) mod structure;
mod system;
pub mod tearing;

pub use system::{Equation, EquationKind, Slot, System};
