//! Steady states for trial values of some inputs: what optimisation and reconciliation search
//! among.

use super::{Change, Watch, entries, remark};
use crate::expr::Expr;
use crate::model::{Problem, Severity};
use crate::numerics::sqp::Local;
use crate::numerics::{Budget, Sensitivity};
use crate::solve::{Knob, Probe, Solver};

/// Each is found from the last, and comes with the slopes of some results.
pub struct Trials<'a> {
    pub probe: &'a mut Probe,
    slots: Vec<usize>,
    slopes: Sensitivity,
    budget: Budget,
    /// The last steady state.
    pub values: Option<Vec<f64>>,
    /// Why the last trial that failed did so, with the margin of the check that it failed.
    pub fault: Option<(Problem, Option<Expr>)>,
}

impl<'a> Trials<'a> {
    pub fn new(probe: &'a mut Probe, knobs: &[Knob], results: Vec<Expr>, watch: &Watch) -> Self {
        let (slots, slopes) = (
            knobs.iter().map(|knob| knob.slot).collect(),
            probe.slopes_of(results),
        );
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
        let solved = self
            .probe
            .solve_with(&changes, self.values.as_deref(), &mut self.budget)
            .and_then(|values| {
                let singular = || {
                    remark(
                        Severity::Failed,
                        "a result has no value there, or the steady state does not fix it",
                    )
                };
                Ok((
                    self.slopes
                        .by(&self.slots, self.probe.system(), &values)
                        .ok_or_else(|| (singular(), None))?,
                    values,
                ))
            });
        let (responses, values) = solved.map_err(|fault| self.fault = Some(fault)).ok()?;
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
            .map(|(fault, _)| format!(" A trial failed: {fault}."))
            .unwrap_or_default()
    }
}

/// Where a knob may go, short of an end that its range leaves out; where it starts; and a large
/// change in it.
pub fn limits(probe: &Probe, knob: &Knob, typed: [Option<f64>; 2]) -> ([f64; 2], f64, f64) {
    let guess = || {
        probe
            .open()
            .into_iter()
            .find(|open| open.0 == knob.path)
            .map_or(0.0, |open| open.1)
    };
    let start = Some(probe.entered(knob))
        .filter(|value| value.is_finite())
        .unwrap_or_else(guess);
    let [mut lower, upper] = [
        typed[0].unwrap_or(knob.range.lower),
        typed[1].unwrap_or(knob.range.upper),
    ];
    let start = start.max(lower).min(upper);
    let size = if start == 0.0 {
        knob.term.quantity.typical()
    } else {
        start.abs()
    };
    if knob.range.open && lower == knob.range.lower {
        lower += 1e-6 * size;
    }
    let is_near = upper - lower < 100.0 * size.max(knob.term.quantity.typical());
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

/// The entries that give knobs these values.
pub fn applying(knobs: &[Knob], x: &[f64]) -> Change {
    Change::Set(
        knobs
            .iter()
            .zip(x)
            .map(|(knob, &si)| (knob.path.clone(), entries::entry(si, &knob.term.measure)))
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
    let (here, there) = (
        probe.verdict(values),
        Solver::new(sheet.into()).solve(&mut watch.budget()),
    );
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
