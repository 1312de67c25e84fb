//! From a flowsheet to answers: assembly, steady state, dynamic runs, and their verdicts.

mod assembly;
mod cautions;
mod clock;
mod closure;
mod design;
mod diagnosis;
mod freedom;
mod in_time;
mod linker;
mod loop_pressures;
mod motion;
mod probe;
mod reach;
mod run;
mod schedule;
mod search;
mod sequential;
mod size;
mod solution;
mod starts;
mod steady;
mod stepper;
mod structure;
mod triggers;
mod true_course;

pub use closure::Closure;
pub use freedom::Freedom;
pub use motion::{Linear, Motion};
pub use probe::{Knob, Probe, Term};
pub use run::{Bookmark, Run};
pub use schedule::{Change, Milestone, Schedule, Series};
pub use solution::{Catalog, Solution, Status};
pub use steady::Solver;
pub use structure::Structure;

#[cfg(test)]
mod conformance;
#[cfg(test)]
mod tests;

/// What a run of `sheet` starts from.
#[cfg(test)]
pub fn first_answer(sheet: &crate::flowsheet::Flowsheet) -> Solution {
    let (mut solver, effort) = (Solver::new(sheet.clone().into()), &mut Default::default());
    match sheet.dynamics.start {
        crate::flowsheet::Start::SteadyState => solver.solve(effort),
        crate::flowsheet::Start::InitialValues => {
            Run::start(&mut solver, effort).map_or_else(|failed| *failed, |run| run.solution())
        }
    }
}
