//! The steady state, at which every rate of change is zero.
//!
//! Start at `solver`, which follows edits, keeps the last answer and gives the verdict. What is to
//! be solved is its `case`. `rating` solves that with every input given, trying one way after
//! another from `search`, with the torn passes of `sequential` among the last. With design
//! specifications, `design` solves for the open inputs too, from the points that `starts` proposes;
//! `reach` explains those that cannot be met. `probe` offers all this to the studies as a function
//! of the inputs.

mod case;
mod design;
mod probe;
mod rating;
mod reach;
mod search;
mod sequential;
mod solver;
mod starts;

pub use probe::{Parameter, Probe, ProbeError, Term, Unsolved};
pub use solver::Solver;
