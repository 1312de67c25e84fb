//! Getting past a step that fails, or saying why it cannot be done.

use super::{Halt, JUMP, Run};
use crate::model::{Problem, Severity};
use crate::numerics::Reduced;
use crate::solve::assembly::in_time::InTime;

/// A step that fails is tried again at most this often.
const MOST_RETRIES: i32 = 3;
/// Each retry divides the longest step that is allowed by this.
const RETRY_PARTS: f64 = 4.0;
/// A step over a jump moves no state by more than this share of its size.
const HARDLY: f64 = 1e-7;
/// A run gives up after so many failures in a row, each within this multiple of the time of the one
/// before.
const MOST_HURDLES: usize = 20;
const WELL_PAST: f64 = 1.001;

/// The run is trying again to get past a step that failed.
pub(super) struct Retry {
    count: i32,
    /// The first failure says the most: later ones are of ever shorter steps.
    pub(super) cause: Problem,
    /// Until this time, steps are no longer than `longest`.
    until: f64,
    longest: f64,
    /// How many failures the run has got past just before this one.
    hurdles: usize,
}

impl Retry {
    fn new(cause: Problem, hurdles: usize) -> Self {
        Self {
            count: 0,
            cause,
            until: 0.0,
            longest: 0.0,
            hurdles,
        }
    }
}

impl Run {
    pub(super) fn step_with_retries(&mut self, end: f64) -> Result<(), Problem> {
        self.retry
            .take_if(|retry| self.now.time > WELL_PAST * retry.until);
        while let Err(Halt { problem, attempted }) = self.try_step(end) {
            let Some(attempted) = attempted else {
                return Err(*problem);
            };
            self.prepare_retry(*problem, attempted)?;
            if self
                .retry
                .as_ref()
                .is_some_and(|retry| retry.count == MOST_RETRIES)
                && self.step_over_jump(end)
            {
                break;
            }
        }
        Ok(())
    }

    pub(super) fn longest_retried_step(&self) -> f64 {
        match &self.retry {
            Some(retry) if self.now.time < retry.until => retry.longest,
            _ => f64::INFINITY,
        }
    }

    /// Gets ready to try again for the time `attempted`, unless that has been done often enough.
    /// The integrator starts afresh, at first order and with shorter steps. From the second time
    /// on, the states are chosen afresh too: those that suited the start may now be poorly fixed by
    /// the rest.
    fn prepare_retry(&mut self, cause: Problem, attempted: f64) -> Result<(), Problem> {
        let Retry {
            count,
            cause,
            until,
            hurdles,
            ..
        } = match self.retry.take() {
            Some(retry) if self.now.time < retry.until || retry.hurdles == MOST_HURDLES => retry,
            Some(passed) => Retry::new(cause, passed.hurdles + 1),
            None => Retry::new(cause, 0),
        };
        if count == MOST_RETRIES || self.now.sheet.dynamics.integrator.is_fixed() {
            return Err(cause);
        }
        let count = count + 1;
        log::debug!("trying a step again, for time {count} of {MOST_RETRIES}: {cause}");
        // Where the integrator has shrunk its step to nothing, it must get a little further than
        // that to be past the trouble.
        let span = (attempted - self.now.time).max(1e-6 * self.now.time.max(1.0));
        let until = until.max(self.now.time + span);
        self.retry = Some(Retry {
            count,
            cause,
            until,
            hurdles,
            longest: (until - self.now.time) / RETRY_PARTS.powi(count),
        });
        self.stepper = None;
        self.budget.work.retries += 1;
        if count > 1 {
            let _entered = self.now.assembly.graph.enter();
            let system = &self.now.assembly.model.system;
            let mut values = self.now.values[..system.slots.len()].to_vec();
            let Ok(equations) = InTime::new(system, &values) else {
                return Ok(());
            };
            values.resize(equations.reduced.system.slots.len(), 0.0);
            let old = std::mem::replace(&mut self.equations, equations);
            match self.complete(&mut values, self.now.time) {
                None => self.now.values = values,
                Some(_) => self.equations = old,
            }
        }
        Ok(())
    }

    /// An unknown that is not a state may jump, as where a flow starts from nothing, and then no
    /// step is short enough for the integrator. One step of Euler's method, so short that the
    /// states hardly move, gets past that.
    fn step_over_jump(&mut self, end: f64) -> bool {
        let start = self.now.time;
        let mut values = self.now.values.clone();
        let stop = self
            .clock
            .next_break(&self.now.assembly.model.timing, &values, start);
        let states = &self.equations.reduced.states;
        let mut length = (HARDLY * start.max(1.0))
            .min(end - start)
            .min((stop - start) / 2.0);
        for (&(state, rate), size) in states.iter().zip(self.equations.dae.sizes(&values)) {
            length = length.min(HARDLY * values[state].abs().max(size) / values[rate].abs());
        }
        let time = start + length;
        for &(state, rate) in states {
            values[state] += (time - start) * values[rate];
        }
        if time <= start || self.accept(values, time).is_err() {
            return false;
        }
        if let Some(retry) = &mut self.retry {
            retry.until = time;
        }
        true
    }

    /// Names the equation that gave no number at the integrator's last trial, or else the state
    /// that changes fastest.
    pub(super) fn blame(&mut self, mut trial: Vec<f64>) -> Problem {
        let time = trial[self.now.assembly.model.timing.clock];
        if let Some(problem) = self.complete(&mut trial, time) {
            let cause = self
                .now
                .assembly
                .findings(&self.now.sheet, &trial)
                .into_iter()
                .find(Problem::is_error);
            return Self::at(self.now.time, cause.unwrap_or(problem));
        }
        let Reduced { system, states } = &self.equations.reduced;
        let values = &self.now.values;
        let pace = |&(state, rate): &(usize, usize)| {
            values[rate].abs()
                / values[state]
                    .abs()
                    .max(JUMP * system.slots[state].quantity.typical())
        };
        let fastest = &system.slots[states
            .iter()
            .max_by(|a, b| pace(a).total_cmp(&pace(b)))
            .map_or(0, |state| state.0)];
        let remedy = if self.now.sheet.dynamics.integrator.is_fixed() {
            "Shorten the step"
        } else {
            "Look for a runaway, or a formula that jumps"
        };
        Self::at(
            self.now.time,
            Problem::of_item(
                Severity::Failed,
                &fastest.owner,
                format!("{} changes too abruptly to follow. {remedy}", fastest.name),
            ),
        )
    }
}
