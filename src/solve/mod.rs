//! From a flowsheet to answers, at steady state and in time.
//!
//! A [`Solver`] has the flowsheet's equations assembled once, and searches for their steady state.
//! A [`Run`] takes the same equations through time. Either gives a [`Solution`]: every variable's
//! value, with the verdict of checks that do not rely on the solver.
//!
//! Each room uses only those before it: `checks`, `assembly`, `verdict`, `steady`, `dynamic`.

mod assembly;
mod checks;
mod dynamic;
mod steady;
mod verdict;

pub use assembly::Catalog;
pub use dynamic::{Bookmark, Change, Linear, Milestone, Motion, Run, Schedule, Series};
pub use steady::{Parameter, Probe, ProbeError, Solver, Term, Unsolved, check_tear_guess};
pub use verdict::{Freedom, Solution, Status, Structure};

#[cfg(test)]
mod conformance;
#[cfg(test)]
mod tests;

/// What a run of `sheet` starts from.
#[cfg(test)]
pub fn first_answer(sheet: &crate::flowsheet::Flowsheet) -> Solution {
    let mut solver = Solver::new(sheet.clone().into());
    let budget = &mut Default::default();
    match sheet.dynamics.start {
        crate::flowsheet::Start::SteadyState => solver.solve(budget),
        crate::flowsheet::Start::InitialValues => {
            Run::start(&mut solver, budget).map_or_else(|failed| *failed, |run| run.solution())
        }
    }
}
