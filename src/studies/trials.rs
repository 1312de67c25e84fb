//! Steady states for trial values of some inputs: what optimisation and reconciliation search
//! among.

use super::{Change, Watch, entries, remark};
use crate::expr::Expr;
use crate::model::{Problem, Severity};
use crate::numerics::sqp::Local;
use crate::numerics::{Budget, Sensitivity};
use crate::solve::{Parameter, Probe, Solver, Unsolved};

/// Each is found from the last, and comes with the slopes of some results.
pub struct Trials<'a> {
    pub probe: &'a mut Probe,
    slots: Vec<usize>,
    slopes: Sensitivity,
    budget: Budget,
    /// The last steady state.
    pub values: Option<Vec<f64>>,
    /// Why the last trial that failed did so.
    pub fault: Option<Unsolved>,
}

impl<'a> Trials<'a> {
    pub fn new(
        probe: &'a mut Probe,
        parameters: &[Parameter],
        results: Vec<Expr>,
        watch: &Watch,
    ) -> Self {
        let slots = parameters.iter().map(|parameter| parameter.slot).collect();
        let slopes = probe.slopes_of(results);
        Self {
            probe,
            slots,
            slopes,
            budget: watch.budget(),
            values: None,
            fault: None,
        }
    }

    /// Whether any of the inputs reaches this result.
    pub fn moves(&self, result: usize) -> bool {
        self.slots
            .iter()
            .any(|&slot| self.slopes.reaches[result][slot])
    }

    pub fn at(&mut self, x: &[f64]) -> Option<Vec<Local>> {
        let changes: Vec<(usize, f64)> =
            self.slots.iter().copied().zip(x.iter().copied()).collect();
        if self.budget.cancel.is_cancelled() {
            return None;
        }
        let values = match self
            .probe
            .solve_with(&changes, self.values.as_deref(), &mut self.budget)
        {
            Ok(values) => values,
            Err(unsolved) => {
                self.fault = Some(unsolved);
                return None;
            }
        };
        let Some(responses) = self.slopes.by(&self.slots, self.probe.system(), &values) else {
            let message = "a result has no value there, or the steady state does not fix it";
            self.fault = Some(Unsolved {
                problem: remark(Severity::Failed, message),
                margin: None,
            });
            return None;
        };
        self.values = Some(values);
        Some(
            responses
                .into_iter()
                .map(|it| Local {
                    value: it.value,
                    slopes: it.slopes,
                })
                .collect(),
        )
    }

    /// To follow a sentence that says that a search stopped.
    pub fn excuse(&self) -> String {
        self.fault
            .as_ref()
            .map(|fault| format!(" A trial failed: {}.", fault.problem))
            .unwrap_or_default()
    }
}

/// Where a parameter may go, short of an end that its range leaves out; where it starts; and a large
/// change in it.
pub fn limits(
    probe: &Probe,
    parameter: &Parameter,
    typed: [Option<f64>; 2],
) -> ([f64; 2], f64, f64) {
    let guess = || {
        probe
            .open()
            .into_iter()
            .find(|open| open.0 == parameter.path)
            .map_or(0.0, |open| open.1)
    };
    let start = Some(probe.entered(parameter))
        .filter(|value| value.is_finite())
        .unwrap_or_else(guess);
    let [mut lower, upper] = [
        typed[0].unwrap_or(parameter.range.lower),
        typed[1].unwrap_or(parameter.range.upper),
    ];
    let start = start.max(lower).min(upper);
    let size = if start == 0.0 {
        parameter.term.quantity.typical()
    } else {
        start.abs()
    };
    if parameter.range.open && lower == parameter.range.lower {
        lower += 1e-6 * size;
    }
    let is_near = upper - lower < 100.0 * size.max(parameter.term.quantity.typical());
    (
        [lower, upper],
        start,
        if is_near && upper > lower {
            upper - lower
        } else {
            size
        },
    )
}

/// The entries that give parameters these values.
pub fn applying(parameters: &[Parameter], x: &[f64]) -> Change {
    Change::Set(
        parameters
            .iter()
            .zip(x)
            .map(|(parameter, &si)| {
                (
                    parameter.path.clone(),
                    entries::entry(si, &parameter.term.measure),
                )
            })
            .collect(),
    )
}

/// A warning, if the flowsheet would not be solved to `values` once the `change` is made.
pub fn other_state(
    probe: &Probe,
    change: &Change,
    values: &[f64],
    watch: &Watch,
) -> Option<Problem> {
    let mut sheet = crate::flowsheet::Flowsheet::clone(&probe.context.sheet);
    change.apply(&mut sheet).ok()?;
    let here = probe.verdict(values);
    let there = Solver::new(sheet.into()).solve(&mut watch.budget());
    let unstable = there
        .problems
        .iter()
        .find(|problem| !problem.is_error() && !here.problems.contains(problem))
        .cloned();
    let message = "with these inputs the flowsheet is solved to another steady state, or to none. See the study of steady states";
    if here.is_near(&there) {
        unstable
    } else {
        Some(remark(Severity::Warning, message))
    }
}
