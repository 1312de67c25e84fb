//! From a flowsheet to answers: assembly, steady state, dynamic runs, and their verdicts.

mod assembly;
mod closure;
mod diagnosis;
mod ranges;
mod run;
mod schedule;
mod solution;
mod steady;

pub use closure::Closure;
pub use run::Run;
pub use schedule::{Change, Series, simulate};
pub use solution::{Catalog, Solution, Status};
pub use steady::Solver;

#[cfg(test)]
mod conformance;
#[cfg(test)]
mod tests;
