//! Backward-Euler steps of growing length, which lead a hard start towards a steady state.
//!
//! This is pseudo-transient continuation. A short step is an easy problem, since its answer is near
//! its start, and a long one is the steady problem itself. No error is controlled, because only the
//! end of the path matters.

use super::{Plan, Stop};
use crate::expr::Expr;
use crate::measure::quantity::TIME;
use crate::numerics::Budget;
use crate::numerics::equations::EquationKind;
use crate::numerics::equations::{Equation, Slot, Subsystem, System};

/// In seconds.
const FIRST_STEP: f64 = 1.0;
const SHORTEST_STEP: f64 = 1e-9;
const LONGEST_STEP: f64 = 1e16;
/// A step grows by the first after a success, and shrinks by the second after a failure.
const STEP_GROWTH: f64 = 2.0;
const STEP_CUT: f64 = 4.0;
const MAX_STEPS: usize = 400;
/// Steps to where the equations have no value are dear, and many of them mean that the plant has
/// run into a wall.
const MAX_FAILURES: usize = 10;
/// The steady equations are tried again after this many steps.
const STEPS_BETWEEN_TRIES: usize = 4;

/// A system in which every rate of change is a backward difference.
pub struct PseudoTime {
    system: System,
    plan: Plan,
    /// The slot of the step's length.
    step: usize,
    /// Each accumulating slot, with the slot of its value one step ago.
    history: Vec<(usize, usize)>,
}

impl PseudoTime {
    /// `None` if nothing in `part` accumulates.
    pub fn new(original: &System, reads: &[Vec<usize>], part: &Subsystem) -> Option<Self> {
        let accumulating = original.accumulating_in(part);
        if accumulating.is_empty() {
            return None;
        }
        let mut system = original.clone();
        let mut reads = reads.to_vec();
        let mut part = part.clone();
        for slot in &mut system.slots {
            slot.derivative = None;
        }
        let step = system.add_slot(Slot {
            given: true,
            ..Slot::unknown("".into(), "time step".to_owned(), TIME)
        });
        let mut history = Vec::new();
        for (slot, rate) in accumulating {
            let before = system.add_slot(Slot {
                given: true,
                derivative: None,
                ..original.slots[slot].clone()
            });
            history.push((slot, before));
            part.unknowns.push(rate);
            part.equations.push(system.equations.len());
            reads.push(vec![rate, step, slot, before]);
            system.equations.push(Equation {
                owner: original.slots[slot].owner.clone(),
                name: original.slots[rate].name.clone(),
                kind: EquationKind::Physics,
                left: Expr::slot(rate) * Expr::slot(step),
                right: Expr::slot(slot) - Expr::slot(before),
            });
        }
        part.unknowns.sort_unstable();
        Some(Self {
            plan: Plan::of_part(&system, reads.into(), &part),
            system,
            step,
            history,
        })
    }

    /// Steps on from `start`, offering points along the way to `finish` until it makes an answer of
    /// one.
    pub fn follow<T>(
        &mut self,
        start: &[f64],
        budget: &mut Budget,
        mut finish: impl FnMut(Vec<f64>, &mut Budget) -> Option<T>,
    ) -> Option<T> {
        let mut values = start.to_vec();
        values.resize(self.system.slots.len(), 0.0);
        let mut length = FIRST_STEP;
        let mut taken = 0;
        let mut first = None;
        let mut failures = 0;
        for _ in 0..MAX_STEPS {
            if budget.is_spent()
                || failures > MAX_FAILURES
                || !(SHORTEST_STEP..LONGEST_STEP).contains(&length)
            {
                break;
            }
            let mut trial = values.clone();
            trial[self.step] = length;
            for &(slot, before) in &self.history {
                trial[before] = values[slot];
            }
            budget.work.time_steps += 1;
            if let Err(failure) = self.plan.solve(&self.system, &mut trial, true, budget) {
                if failure.stop == Stop::NotFinite {
                    failures += 1;
                }
                length /= STEP_CUT;
                continue;
            }
            values = trial;
            length *= STEP_GROWTH;
            taken += 1;
            if taken % STEPS_BETWEEN_TRIES == 0
                && let Some(answer) = finish(values[..start.len()].to_vec(), budget)
            {
                // The first answer may only just meet the tolerance. The second is much nearer to
                // the steady state, so the first is used only if no second is found.
                if first.is_some() {
                    return Some(answer);
                }
                first = Some(answer);
            }
        }
        first
    }
}
