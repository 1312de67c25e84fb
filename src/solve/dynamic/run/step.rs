//! One step of a run.
//!
//! The integrator may be ahead of the run: it takes steps as long as it can, and the run reads its
//! states from within them. The run stops short of that for a sample, for a dead time's record, and
//! where an event's condition comes true. Both stop at a known jump, after which the integrator
//! starts afresh.

use super::{Halt, Run, failed};
use crate::model::{Problem, Severity, Trigger};
use crate::numerics::try_bisect;
use crate::solve::dynamic::stepper::{Stepper, StepperError};

/// A run has stalled if this many steps together cover less than this many seconds.
const STALL_STEPS: usize = 20_000;
const STALL_TIME: f64 = 0.01;
/// The moment at which a condition comes true is found by halving a step this often.
const HALVINGS: usize = 36;

impl Run {
    pub(super) fn try_step(&mut self, end: f64) -> Result<(), Halt> {
        let assembly = self.now.assembly.clone();
        let timing = &assembly.model.timing;
        let start = self.now.time;
        let stop = self.clock.next_break(timing, &self.now.values, start);
        let mut stepper = match self.stepper.take() {
            Some(stepper) => stepper,
            None => Stepper::start(
                &self.equations,
                &self.now.values,
                start,
                self.now.sheet.dynamics,
            )
            .map_err(|cause| self.unable(&cause))?,
        };
        if stepper.time() <= start {
            self.integrate(&mut stepper, stop)?;
        }
        let next_record = start + self.clock.record_interval(&self.now.values);
        let mut time = stepper.time().min(end).min(next_record);
        let has_conditions = timing
            .triggers
            .iter()
            .any(|it| matches!(it, Trigger::When(_)));
        if has_conditions && self.meets_a_condition(&stepper, time)? {
            let is_before = |middle| self.meets_a_condition(&stepper, middle).map(|meets| !meets);
            [_, time] = try_bisect([start, time], HALVINGS, is_before)?;
        }
        if time < stop {
            self.accept(self.states_at(&stepper, time)?, time)?;
            self.stepper = Some(stepper);
            return Ok(());
        }
        self.accept(self.states_at(&stepper, stop)?, stop.next_down())?;
        let mut values = self.now.values.clone();
        self.clock.sample(timing, &mut values, stop, |_| false);
        self.jump(values, stop)
            .map_err(|mut problems| problems.remove(0))?;
        Ok(())
    }

    /// Has the integrator take one step, to no later than `stop`.
    fn integrate(&mut self, stepper: &mut Stepper, stop: f64) -> Result<(), Halt> {
        self.budget.work.time_steps += 1;
        self.check_not_stalled()?;
        let assembly = self.now.assembly.clone();
        let timing = &assembly.model.timing;
        let longest = self
            .clock
            .longest_step(timing, &self.now.values, self.now.time);
        let longest = longest.min(self.longest_retried_step());
        if let Err(trial) = stepper.step(
            &mut self.equations,
            &self.now.values,
            [stop, longest],
            &mut self.budget,
        ) {
            let attempted = Some(trial[timing.clock]);
            return Err(Halt {
                problem: Box::new(self.blame(trial)),
                attempted,
            });
        }
        if self.drift.is_none()
            && let Some(slot) = stepper.drifted()
        {
            let state = &self.equations.reduced.system.slots[slot];
            let message = format!(
                "fixed steps have put {} more than 5% of its change from the true course. Shorten the step, or use BDF",
                state.name
            );
            self.drift = Some(Problem::of_item(Severity::Warning, &state.owner, message));
        }
        Ok(())
    }

    fn check_not_stalled(&mut self) -> Result<(), Problem> {
        if !self.budget.work.time_steps.is_multiple_of(STALL_STEPS) {
            return Ok(());
        }
        let earlier = std::mem::replace(&mut self.checkpoint, self.now.time);
        if self.now.time - earlier >= STALL_TIME {
            return Ok(());
        }
        Err(match self.retry.take() {
            Some(retry) => retry.cause,
            None => self.blame(self.now.values.clone()),
        })
    }

    /// The present values, with the states as they are at `time` within the integrator's last step.
    fn states_at(&self, stepper: &Stepper, time: f64) -> Result<Vec<f64>, Problem> {
        let mut values = self.now.values.clone();
        stepper
            .read(&self.equations, time, &mut values)
            .map_err(|cause| self.unable(&cause))?;
        Ok(values)
    }

    /// Whether the condition of an event that is still to come holds at `time`.
    fn meets_a_condition(&mut self, stepper: &Stepper, time: f64) -> Result<bool, Problem> {
        let mut values = self.states_at(stepper, time)?;
        let is_solved = self.complete(&mut values, time).is_none();
        Ok(is_solved && !self.due(&values, self.now.time).is_empty())
    }

    fn unable(&self, cause: &StepperError) -> Problem {
        Self::at(self.now.time, failed(cause.to_string()))
    }
}
