//! From a flowsheet to answers: assembly, steady state, dynamic runs, and their verdicts.

mod assembly;
mod closure;
mod design;
mod diagnosis;
mod freedom;
mod linker;
mod ranges;
mod reach;
mod run;
mod schedule;
mod search;
mod sequential;
mod solution;
mod starts;
mod steady;
mod structure;

pub use closure::Closure;
pub use freedom::Freedom;
pub use run::Run;
pub use schedule::{Change, Series, simulate};
pub use solution::{Catalog, Solution, Status};
pub use steady::Solver;
pub use structure::Structure;

#[cfg(test)]
mod conformance;
#[cfg(test)]
mod tests;
