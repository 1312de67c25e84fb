//! A flowsheet in time, one step after another.
//!
//! This file starts a run and keeps where it is. `step` moves it on, `retry` gets it past a step that
//! fails, and `edits` follows events and the user's changes.

mod edits;
mod retry;
mod step;

use std::collections::HashMap;
use std::rc::Rc;
use std::sync::Arc;

use self::edits::Displaced;
use self::retry::Retry;
use super::clock::{Clock, Histories};
use super::stepper::Stepper;
use crate::expr::Path;
use crate::flowsheet::{Entry, Event, Flowsheet, Start};
use crate::measure::format_number;
use crate::model::{Problem, Severity, Subject};
use crate::numerics::{Budget, Work};
use crate::solve::assembly::Assembly;
use crate::solve::assembly::Catalog;
use crate::solve::assembly::in_time::InTime;
use crate::solve::checks::diagnosis;
use crate::solve::steady::Solver;
use crate::solve::verdict::Solution;

/// A change of inputs may not move a holdup by more than this share of it.
const JUMP: f64 = 1e-6;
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
    overridden: Vec<Path>,
    past: Vec<Event>,
    displaced: Vec<Displaced>,
    /// The values that the design's specifications gave to the inputs that they free, by path.
    freed: Rc<HashMap<Path, f64>>,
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
    /// The time at which it was last looked at whether the run has stalled.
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
        let assembly = solver.case.assembly.clone();
        let sheet = solver.case.sheet.clone();
        let model = &assembly.model;
        let mut values = solver.case.start.clone();
        let mut remarks = Vec::new();
        match sheet.dynamics.start {
            Start::SteadyState => {
                let steady = solver.at_rest(budget)?;
                values = steady.values;
                remarks = steady.warnings;
            }
            Start::InitialValues => {
                // Open inputs take their values from the steady state, which also says what is
                // wrong with an unfinished flowsheet.
                let is_designed = !model.open.is_empty() || !model.specifications.is_empty();
                if is_designed || model.problems.iter().any(Problem::is_error) {
                    let steady = solver.at_rest(budget)?;
                    for open in &model.open {
                        values[open.slot] = steady.values[open.slot];
                    }
                }
                values[model.timing.starting] = 1.0;
                assembly.guesses().make(&mut values);
            }
        }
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
            overridden: Vec::new(),
            past: Vec::new(),
            displaced: Vec::new(),
            assembly,
            values,
            histories: Histories::new(),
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
        let _entered = assembly.graph.enter();
        let timing = &assembly.model.timing;
        now.values.truncate(assembly.model.system.slots.len());
        let equations = InTime::new(&assembly.model.system, &now.values)?;
        let clock = Clock::new(timing);
        now.values.resize(equations.reduced.system.slots.len(), 0.0);
        clock.restore(timing, &now.histories, &now.values, now.time);
        clock.sample(timing, &mut now.values, now.time, fresh);
        if !timing.delays.is_empty() {
            // What a dead time last gave came from another history.
            assembly.graph.forget_calls();
        }
        now.values[timing.running] = 1.0;
        let values = now.values.clone();
        let time = now.time;
        let mut run = Self {
            now,
            equations,
            clock,
            stepper: None,
            budget: Budget::default(),
            checkpoint: f64::NEG_INFINITY,
            retry: None,
            drift: None,
            warnings: Vec::new(),
            happened: Vec::new(),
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
    pub fn overrides(&self) -> Vec<Entry> {
        self.now
            .overridden
            .iter()
            .map(|path| Entry {
                path: path.clone(),
                text: self.now.sheet.entry(path),
            })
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
        if let Some(drift) = &self.drift {
            warnings.push(drift.clone());
        }
        self.now.values = values;
        self.now.time = time;
        self.warnings = warnings;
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
}
