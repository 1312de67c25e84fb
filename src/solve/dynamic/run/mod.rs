//! A flowsheet in time, one step after another.

mod edits;
mod retry;

use std::collections::HashMap;
use std::rc::Rc;
use std::sync::Arc;

use self::edits::Displaced;
use self::retry::Retry;
use super::clock::{Clock, Histories};
use super::stepper::Stepper;
use crate::flowsheet::{Event, Flowsheet, Start};
use crate::measure::format_number;
use crate::model::{Problem, Severity, Subject};
use crate::numerics::{Budget, Work, try_bisect};
use crate::solve::assembly::Assembly;
use crate::solve::assembly::Catalog;
use crate::solve::assembly::in_time::InTime;
use crate::solve::checks::diagnosis;
use crate::solve::steady::Solver;
use crate::solve::verdict::Solution;

/// A run has stalled if this many steps together cover less than this many seconds.
const STALL: (usize, f64) = (20_000, 0.01);
/// A change of inputs may not move a holdup by more than this share of it.
const JUMP: f64 = 1e-6;
/// The moment at which a condition comes true is found by halving a step this often.
const HALVINGS: usize = 36;
/// Of the largest flow so far, the least share that the integrator's error is taken to account for.
const LEAST_FLOW_NOISE: f64 = 1e-7;

/// Where a run is, and all that it needs to go on from there.
#[derive(Clone)]
pub struct Bookmark {
    /// s
    pub time: f64,
    /// The flowsheet as the user has it, and with what the events have changed.
    pub document: Arc<Flowsheet>,
    sheet: Arc<Flowsheet>,
    /// The paths that the events have changed, and the events that are past.
    overridden: Vec<String>,
    past: Vec<Event>,
    displaced: Vec<Displaced>,
    /// The values that the design's specifications gave to the inputs that they free, by path.
    freed: Rc<HashMap<String, f64>>,
    assembly: Rc<Assembly>,
    values: Vec<f64>,
    /// Up to date only in a bookmark that has been taken.
    histories: Histories,
}

pub struct Run {
    now: Bookmark,
    equations: InTime,
    clock: Clock,
    /// Started when it is first needed after each change.
    stepper: Option<Stepper>,
    budget: Budget,
    /// The time at the last multiple of the steps in [`STALL`].
    checkpoint: f64,
    retry: Option<Retry>,
    /// That fixed steps have led the run astray, which stays true.
    drift: Option<Problem>,
    warnings: Vec<Problem>,
    /// The events that have happened since these were last taken, with their times.
    pub happened: Vec<(f64, Event)>,
}

/// Why a step was not taken.
struct Halt {
    problem: Box<Problem>,
    /// The time that it was to reach, if the numerical methods failed and no check of the plant
    /// did.
    attempted: Option<f64>,
}

impl From<Problem> for Halt {
    fn from(problem: Problem) -> Self {
        Self {
            problem: Box::new(problem),
            attempted: None,
        }
    }
}

fn failed(message: impl Into<String>) -> Problem {
    Problem::new(Severity::Failed, Subject::Project, message)
}

impl Run {
    /// Starts at time zero, in the way that the flowsheet asks for. The error is the solution that
    /// says why it cannot.
    pub fn start(solver: &mut Solver, budget: &mut Budget) -> Result<Self, Box<Solution>> {
        let (assembly, sheet) = (solver.assembly.clone(), solver.sheet.clone());
        let (model, from_rest) = (&assembly.model, sheet.dynamics.start == Start::SteadyState);
        let (mut values, mut remarks) = (solver.start.clone(), Vec::new());
        if from_rest
            || !model.open.is_empty()
            || !model.specifications.is_empty()
            || model.problems.iter().any(Problem::is_error)
        {
            let (answer, problems) = solver.at_rest(budget)?;
            remarks.extend(problems.into_iter().filter(|_| from_rest));
            model
                .open
                .iter()
                .for_each(|open| values[open.slot] = answer[open.slot]);
            values = if from_rest { answer } else { values };
        }
        if !from_rest {
            values[model.timing.starting] = 1.0;
            assembly.guess(&mut values);
        }
        let (overridden, past, displaced, histories) = Default::default();
        let freed = model
            .open
            .iter()
            .map(|open| (model.system.slots[open.slot].path(), values[open.slot]))
            .collect();
        let now = Bookmark {
            time: 0.0,
            freed: Rc::new(freed),
            document: sheet.clone(),
            sheet,
            overridden,
            past,
            displaced,
            assembly,
            values,
            histories,
        };
        let mut run = Self::new(now, |_| true).map_err(Solution::of_problems)?;
        // What was said of the steady state holds until the run leaves it.
        let repeated = run.solution().problems;
        run.warnings.extend(
            remarks
                .into_iter()
                .filter(|remark| !repeated.contains(remark)),
        );
        Ok(run)
    }

    /// `fresh` says which samplers have nothing held.
    fn new(mut now: Bookmark, fresh: impl Fn(usize) -> bool) -> Result<Self, Vec<Problem>> {
        let assembly = now.assembly.clone();
        let (_entered, timing) = (assembly.graph.enter(), &assembly.model.timing);
        now.values.truncate(assembly.model.system.slots.len());
        let (equations, clock) = (
            InTime::new(&assembly.model.system, &now.values)?,
            Clock::new(timing),
        );
        now.values.resize(equations.reduced.system.slots.len(), 0.0);
        clock.restore(timing, &now.histories, &now.values, now.time);
        clock.sample(timing, &mut now.values, now.time, fresh);
        timing
            .delays
            .first()
            .inspect(|_| assembly.graph.forget_calls());
        now.values[timing.running] = 1.0;
        let (values, time, (stepper, budget, warnings, happened)) =
            (now.values.clone(), now.time, Default::default());
        let mut run = Self {
            now,
            equations,
            clock,
            stepper,
            budget,
            checkpoint: f64::NEG_INFINITY,
            retry: None,
            drift: None,
            warnings,
            happened,
        };
        run.accept(values, time)
            .map_err(|halt| vec![*halt.problem])?;
        Ok(run)
    }

    pub fn bookmark(&self) -> Bookmark {
        Bookmark {
            histories: Clock::histories(&self.now.assembly.model.timing),
            ..self.now.clone()
        }
    }

    pub fn resume(bookmark: &Bookmark) -> Result<Self, Vec<Problem>> {
        Self::new(bookmark.clone(), |_| false)
    }

    pub fn time(&self) -> f64 {
        self.now.time
    }

    pub fn document(&self) -> &Arc<Flowsheet> {
        &self.now.document
    }

    /// The flowsheet with what the events have changed.
    pub fn operated(&self) -> &Arc<Flowsheet> {
        &self.now.sheet
    }

    /// The entries that the events have changed, as they now are.
    pub fn overrides(&self) -> Vec<(String, Option<String>)> {
        self.now
            .overridden
            .iter()
            .map(|path| (path.clone(), self.now.sheet.entry(path)))
            .collect()
    }

    pub fn work(&self) -> Work {
        self.budget.work
    }

    pub fn warnings(&self) -> &[Problem] {
        &self.warnings
    }

    /// Where the property method does not suit the present states. These are dearer to find than
    /// the warnings.
    pub fn cautions(&self) -> Vec<Problem> {
        self.now
            .assembly
            .cautions(&self.now.sheet, &self.now.values, &Default::default())
    }

    pub fn catalog(&self) -> &Arc<Catalog> {
        &self.now.assembly.catalog
    }

    /// Every variable of the catalog, now.
    pub fn sample(&self) -> Vec<f64> {
        self.now.assembly.evaluate(&self.now.values)
    }

    pub fn solution(&self) -> Solution {
        Solution {
            work: self.budget.work,
            ..self.now.assembly.conclude(
                &self.now.sheet,
                &self.now.values,
                false,
                self.warnings.clone(),
            )
        }
    }

    pub(in crate::solve) fn at(time: f64, problem: Problem) -> Problem {
        Problem {
            message: format!("at {} s, {}", format_number(time), problem.message),
            ..problem
        }
    }

    /// Solves for all that follows from the states in `values`.
    fn complete(&mut self, values: &mut [f64], time: f64) -> Option<Problem> {
        let InTime { reduced, plan, .. } = &mut self.equations;
        values[self.now.assembly.model.timing.clock] = time;
        let failure = plan
            .solve(&reduced.system, values, false, &mut self.budget)
            .err()?;
        Some(diagnosis::of_failure(
            &reduced.system,
            &self.now.sheet,
            &failure,
        ))
    }

    /// Completes `values`, and moves there if they are sound.
    fn accept(&mut self, mut values: Vec<f64>, time: f64) -> Result<(), Halt> {
        let failure = self.complete(&mut values, time);
        let attempted = failure.as_ref().map(|_| time);
        let (errors, mut warnings): (Vec<_>, Vec<_>) = self
            .now
            .assembly
            .findings(&self.now.sheet, &values)
            .into_iter()
            .partition(Problem::is_error);
        let unknown = || {
            values
                .iter()
                .any(|value| value.is_nan())
                .then(|| failed("a formula refers to a value that is left empty"))
        };
        if let Some(problem) = errors.into_iter().next().or(failure).or_else(unknown) {
            return Err(Halt {
                problem: Box::new(Self::at(time, problem)),
                attempted,
            });
        }
        let timing = &self.now.assembly.model.timing;
        let noise = self.now.sheet.dynamics.tolerance.max(LEAST_FLOW_NOISE)
            * self.now.assembly.largest_flow(&values);
        values[timing.flow_noise] = values[timing.flow_noise].max(noise);
        self.clock.record(timing, &values, time);
        warnings.extend(self.drift.clone());
        (self.now.values, self.now.time, self.warnings) = (values, time, warnings);
        Ok(())
    }

    fn due(&self, values: &[f64], time: f64) -> Vec<Event> {
        let events = self
            .clock
            .due(&self.now.assembly.model.timing, values, time)
            .into_iter()
            .map(|i| &self.now.sheet.events[i]);
        events
            .filter(|event| !self.now.past.contains(event))
            .cloned()
            .collect()
    }

    /// Moves on by at most one step of the integrator, and not past `end`. After an error the run
    /// is at its last sound state.
    pub fn step_towards(&mut self, end: f64) -> Result<(), Problem> {
        self.fire_events()?;
        if end <= self.now.time {
            return Ok(());
        }
        self.step_with_retries(end)?;
        self.fire_events()
    }

    fn try_step(&mut self, end: f64) -> Result<(), Halt> {
        let (assembly, start) = (self.now.assembly.clone(), self.now.time);
        let (timing, unable) = (&assembly.model.timing, |cause: String| {
            Self::at(start, failed(cause))
        });
        let stop = self.clock.next_break(timing, &self.now.values, start);
        let mut stepper = match self.stepper.take() {
            Some(stepper) => stepper,
            None => Stepper::start(
                &self.equations,
                &self.now.values,
                start,
                self.now.sheet.dynamics,
            )
            .map_err(unable)?,
        };
        if stepper.time() <= start {
            self.budget.work.time_steps += 1;
            let checkpoint = self
                .budget
                .work
                .time_steps
                .is_multiple_of(STALL.0)
                .then(|| std::mem::replace(&mut self.checkpoint, start));
            if checkpoint.is_some_and(|earlier| start - earlier < STALL.1) {
                let cause = self.retry.take().map(|retry| retry.cause);
                return Err(cause
                    .unwrap_or_else(|| self.blame(self.now.values.clone()))
                    .into());
            }
            let longest = self.clock.longest_step(timing, &self.now.values, start);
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
            if let Some(slot) = stepper.drifted().filter(|_| self.drift.is_none()) {
                let state = &self.equations.reduced.system.slots[slot];
                let message = format!(
                    "fixed steps have put {} more than 5% of its change from the true course. Shorten the step, or use BDF",
                    state.name
                );
                self.drift = Some(Problem::of_item(Severity::Warning, &state.owner, message));
            }
        }
        let mut time = stepper
            .time()
            .min(end)
            .min(start + self.clock.record_interval(&self.now.values));
        let read = |run: &Self, time: f64| {
            let mut values = run.now.values.clone();
            stepper
                .read(&run.equations, time, &mut values)
                .map(|()| values)
                .map_err(unable)
        };
        if timing.triggers.iter().any(Result::is_err) {
            let is_due = |run: &mut Self, time: f64| {
                read(run, time).map(|mut values| {
                    run.complete(&mut values, time).is_none() && !run.due(&values, start).is_empty()
                })
            };
            if is_due(self, time)? {
                [_, time] = try_bisect([start, time], HALVINGS, |middle| {
                    is_due(self, middle).map(|due| !due)
                })?;
            }
        }
        if time < stop {
            self.accept(read(self, time)?, time)?;
            self.stepper = Some(stepper);
        } else {
            self.accept(read(self, stop)?, stop.next_down())?;
            let mut values = self.now.values.clone();
            self.clock.sample(timing, &mut values, stop, |_| false);
            self.jump(values, stop)
                .map_err(|mut problems| problems.remove(0))?;
        }
        Ok(())
    }
}
