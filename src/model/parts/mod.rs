//! The physics that several units share, each piece written on the same `Writer` as the unit that
//! uses it.
//!
//! Vessels are built on `holdup`, and distributed units on `grid` and `channel`. Reactors use
//! `reaction`, with `kinetics`, `mass_action` or `chemical_equilibrium`, and `reaction_heat`.
//! `heat` and `steam_chest` pass heat, and `machine` does work. `conditions` and `composition` ask
//! the user for a state, and `circulation` for what goes round a closed loop. `march` guesses the
//! profile of a tube, and `signal` joins controllers to the plant. `layers` parts two liquids.

pub mod channel;
pub mod chemical_equilibrium;
pub mod circulation;
pub mod composition;
pub mod conditions;
pub mod grid;
pub mod heat;
pub mod holdup;
pub mod kinetics;
pub mod layers;
pub mod machine;
pub mod march;
pub mod mass_action;
pub mod reaction;
mod reaction_heat;
pub mod signal;
pub mod steam_chest;
