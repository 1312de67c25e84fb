//! Equations as data, and what follows from their pattern alone.
//!
//! `system` holds the slots and the equations. `structure` matches each equation to an unknown and
//! sorts them into blocks that must be solved together. `order` does so for any subsystem. `tearing` finds the cycles of a graph and
//! the fewest edges that break them.

mod order;
pub(super) mod structure;
mod system;
pub mod tearing;

pub use order::{Order, Subsystem};
pub use structure::{Augmented, Matching};
pub use system::{Equation, EquationKind, Slot, System};
