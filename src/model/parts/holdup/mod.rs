//! A well-mixed holdup: the balances behind every vessel, at steady state and in time.
//!
//! `balances` has the [`Holdup`] itself: the amounts and the energy as states, and their balances.
//! An evaporator and a column's stages are built straight on that. `vessel` adds what tanks,
//! reactors and drums share: running empty, a held temperature, heat surfaces and a jacket. Those
//! units are written by `liquid` or `equilibrium`, with a `shape`, an `outflow`, and perhaps gas
//! `transfer`. `start` asks for the first contents, and `charge` fills a drum with them.

mod balances;
mod charge;
pub mod equilibrium;
pub mod liquid;
mod outflow;
mod shape;
mod start;
mod transfer;
mod vessel;

pub use balances::{AMOUNT_RANK, ENERGY_RANK, Holdup};
pub use outflow::{COMMANDED, CONSTANT_VOLUME, GRAVITY, OVERFLOW};
pub use start::ask_initial_fractions;

use crate::model::writing::{Passage, Port};

/// Below this share of its natural size a vessel counts as empty, and its contents fade into those
/// of its feed.
const EMPTY: f64 = 1e-6;

pub const INLET: Port = Port::inlet("inlet")
    .many()
    .optional()
    .passage(Passage::Returns { contents: true });

pub const fn outlet(name: &'static str) -> Port {
    Port::outlet(name).optional().passage(Passage::Yields)
}
