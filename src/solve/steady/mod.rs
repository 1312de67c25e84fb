//! The steady state, at which every rate of change is zero.
//!
//! Start at `solver`, which keeps the assembled equations and the last answer. `search` tries one
//! way after another on a system, the last resorts being the torn passes of `sequential`. With
//! design specifications, `design` solves for the open inputs too, from the points that `starts`
//! proposes; `reach` explains those that cannot be met. `probe` offers all this to the studies as a
//! function of the inputs.

mod design;
mod probe;
mod reach;
mod search;
mod sequential;
mod solver;
mod starts;

pub use probe::{Knob, Probe, Term};
pub use solver::Solver;
