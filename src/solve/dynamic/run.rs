//! A flowsheet in time.

use std::collections::HashMap;
use std::rc::Rc;
use std::sync::Arc;

use super::clock::{Clock, Histories};
use super::stepper::Stepper;
use crate::flowsheet::{Difference, Event, Flowsheet, Start};
use crate::measure::format_number;
use crate::model::{FOLLOWS_INPUTS, Problem, Severity, Subject};
use crate::numerics::{Budget, Reduced, Work, try_bisect};
use crate::solve::assembly::Assembly;
use crate::solve::assembly::Catalog;
use crate::solve::assembly::in_time::InTime;
use crate::solve::checks::diagnosis;
use crate::solve::steady::Solver;
use crate::solve::verdict::{Freedom, Solution};

/// A run has stalled if this many steps together cover less than this many seconds.
const STALL: (usize, f64) = (20_000, 0.01);
/// A change of inputs may not move a holdup by more than this share of it.
const JUMP: f64 = 1e-6;
/// The moment at which a condition comes true is found by halving a step this often.
const HALVINGS: usize = 36;
/// A step that fails is tried again this often, each time in this many times as many parts.
const MOST_RETRIES: i32 = 3;
const RETRY_PARTS: f64 = 4.0;
/// A step over a jump moves no state by more than this share of its size.
const HARDLY: f64 = 1e-7;
/// A run gives up after so many failures in a row, each within this multiple of the time of the one before.
const MOST_HURDLES: usize = 20;
const WELL_PAST: f64 = 1.001;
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

/// What an event had made of an entry before the user typed over it, and what the user had there until then.
#[derive(Clone)]
struct Displaced {
    path: String,
    by_event: Option<String>,
    own: Option<String>,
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
    /// The time that it was to reach, if the numerical methods failed and no check of the plant did.
    attempted: Option<f64>,
}

impl From<Problem> for Halt {
    fn from(problem: Problem) -> Self {
        Self { problem: Box::new(problem), attempted: None }
    }
}

/// The run is trying again to get past a step that failed.
struct Retry {
    count: i32,
    /// The first failure says the most: later ones are of ever shorter steps.
    cause: Problem,
    /// Until this time, steps are no longer than `longest`.
    until: f64,
    longest: f64,
    /// How many failures the run has got past just before this one.
    hurdles: usize,
}

impl Retry {
    fn new(cause: Problem, hurdles: usize) -> Self {
        Self { count: 0, cause, until: 0.0, longest: 0.0, hurdles }
    }
}

fn failed(message: impl Into<String>) -> Problem {
    Problem::new(Severity::Failed, Subject::Project, message)
}

impl Run {
    /// Starts at time zero, in the way that the flowsheet asks for. The error is the solution that says why it cannot.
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
            model.open.iter().for_each(|open| values[open.slot] = answer[open.slot]);
            values = if from_rest { answer } else { values };
        }
        if !from_rest {
            values[model.timing.starting] = 1.0;
            assembly.guess(&mut values);
        }
        let (overridden, past, displaced, histories) = Default::default();
        let freed = model.open.iter().map(|open| (model.system.slots[open.slot].path(), values[open.slot])).collect();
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
        run.warnings.extend(remarks.into_iter().filter(|remark| !repeated.contains(remark)));
        Ok(run)
    }

    /// `fresh` says which samplers have nothing held.
    fn new(mut now: Bookmark, fresh: impl Fn(usize) -> bool) -> Result<Self, Vec<Problem>> {
        let assembly = now.assembly.clone();
        let (_entered, timing) = (assembly.graph.enter(), &assembly.model.timing);
        now.values.truncate(assembly.model.system.slots.len());
        let (equations, clock) = (InTime::new(&assembly.model.system, &now.values)?, Clock::new(timing));
        now.values.resize(equations.reduced.system.slots.len(), 0.0);
        clock.restore(timing, &now.histories, &now.values, now.time);
        clock.sample(timing, &mut now.values, now.time, fresh);
        timing.delays.first().inspect(|_| assembly.graph.forget_calls());
        now.values[timing.running] = 1.0;
        let (values, time, (stepper, budget, warnings, happened)) = (now.values.clone(), now.time, Default::default());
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
        run.accept(values, time).map_err(|halt| vec![*halt.problem])?;
        Ok(run)
    }

    pub fn bookmark(&self) -> Bookmark {
        Bookmark { histories: Clock::histories(&self.now.assembly.model.timing), ..self.now.clone() }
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
        self.now.overridden.iter().map(|path| (path.clone(), self.now.sheet.entry(path))).collect()
    }

    pub fn work(&self) -> Work {
        self.budget.work
    }

    pub fn warnings(&self) -> &[Problem] {
        &self.warnings
    }

    /// Where the property method does not suit the present states. These are dearer to find than the warnings.
    pub fn cautions(&self) -> Vec<Problem> {
        self.now.assembly.cautions(&self.now.sheet, &self.now.values, &Default::default())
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
            ..self.now.assembly.conclude(&self.now.sheet, &self.now.values, false, self.warnings.clone())
        }
    }

    pub(in crate::solve) fn at(time: f64, problem: Problem) -> Problem {
        Problem { message: format!("at {} s, {}", format_number(time), problem.message), ..problem }
    }

    /// Solves for all that follows from the states in `values`.
    fn complete(&mut self, values: &mut [f64], time: f64) -> Option<Problem> {
        let InTime { reduced, plan, .. } = &mut self.equations;
        values[self.now.assembly.model.timing.clock] = time;
        let failure = plan.solve(&reduced.system, values, false, &mut self.budget).err()?;
        Some(diagnosis::of_failure(&reduced.system, &self.now.sheet, &failure))
    }

    /// Completes `values`, and moves there if they are sound.
    fn accept(&mut self, mut values: Vec<f64>, time: f64) -> Result<(), Halt> {
        let failure = self.complete(&mut values, time);
        let attempted = failure.as_ref().map(|_| time);
        let (errors, mut warnings): (Vec<_>, Vec<_>) =
            self.now.assembly.findings(&self.now.sheet, &values).into_iter().partition(Problem::is_error);
        let unknown = || {
            values.iter().any(|value| value.is_nan()).then(|| failed("a formula refers to a value that is left empty"))
        };
        if let Some(problem) = errors.into_iter().next().or(failure).or_else(unknown) {
            return Err(Halt { problem: Box::new(Self::at(time, problem)), attempted });
        }
        let timing = &self.now.assembly.model.timing;
        let noise = self.now.sheet.dynamics.tolerance.max(LEAST_FLOW_NOISE) * self.now.assembly.largest_flow(&values);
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
        events.filter(|event| !self.now.past.contains(event)).cloned().collect()
    }

    /// Moves on by at most one step of the integrator, and not past `end`. After an error the run is at its last sound state.
    pub fn step_towards(&mut self, end: f64) -> Result<(), Problem> {
        self.fire_events()?;
        if end <= self.now.time {
            return Ok(());
        }
        self.retry.take_if(|retry| self.now.time > WELL_PAST * retry.until);
        while let Err(halt) = self.try_step(end) {
            let Some(attempted) = halt.attempted else { return Err(*halt.problem) };
            self.prepare_retry(*halt.problem, attempted)?;
            if self.retry.as_ref().is_some_and(|retry| retry.count == MOST_RETRIES) && self.step_over_jump(end) {
                break;
            }
        }
        self.fire_events()
    }

    /// Gets ready to try again for the time `attempted`, unless that has been done often enough. The integrator starts
    /// afresh, at first order and with shorter steps. From the second time on, the states are chosen afresh too: those that
    /// suited the start may now be poorly fixed by the rest.
    fn prepare_retry(&mut self, cause: Problem, attempted: f64) -> Result<(), Problem> {
        let Retry { count, cause, until, hurdles, .. } = match self.retry.take() {
            Some(retry) if self.now.time < retry.until || retry.hurdles == MOST_HURDLES => retry,
            Some(passed) => Retry::new(cause, passed.hurdles + 1),
            None => Retry::new(cause, 0),
        };
        if count == MOST_RETRIES || self.now.sheet.dynamics.integrator.is_fixed() {
            return Err(cause);
        }
        let count = count + 1;
        log::debug!("trying a step again, for time {count} of {MOST_RETRIES}: {cause}");
        // Where the integrator has shrunk its step to nothing, it must get a little further than that to be past the trouble.
        let span = (attempted - self.now.time).max(1e-6 * self.now.time.max(1.0));
        let until = until.max(self.now.time + span);
        self.retry =
            Some(Retry { count, cause, until, hurdles, longest: (until - self.now.time) / RETRY_PARTS.powi(count) });
        self.stepper = None;
        self.budget.work.retries += 1;
        if count > 1 {
            let _entered = self.now.assembly.graph.enter();
            let system = &self.now.assembly.model.system;
            let mut values = self.now.values[..system.slots.len()].to_vec();
            let Ok(equations) = InTime::new(system, &values) else { return Ok(()) };
            values.resize(equations.reduced.system.slots.len(), 0.0);
            let old = std::mem::replace(&mut self.equations, equations);
            match self.complete(&mut values, self.now.time) {
                None => self.now.values = values,
                Some(_) => self.equations = old,
            }
        }
        Ok(())
    }

    /// An unknown that is not a state may jump, as where a flow starts from nothing, and then no step is short enough
    /// for the integrator. One step of Euler's method, so short that the states hardly move, gets past that.
    fn step_over_jump(&mut self, end: f64) -> bool {
        let (start, mut values) = (self.now.time, self.now.values.clone());
        let stop = self.clock.next_break(&self.now.assembly.model.timing, &values, start);
        let states = &self.equations.reduced.states;
        let mut length = (HARDLY * start.max(1.0)).min(end - start).min((stop - start) / 2.0);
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

    fn try_step(&mut self, end: f64) -> Result<(), Halt> {
        let (assembly, start) = (self.now.assembly.clone(), self.now.time);
        let (timing, unable) = (&assembly.model.timing, |cause: String| Self::at(start, failed(cause)));
        let stop = self.clock.next_break(timing, &self.now.values, start);
        let mut stepper = match self.stepper.take() {
            Some(stepper) => stepper,
            None => {
                Stepper::start(&self.equations, &self.now.values, start, self.now.sheet.dynamics).map_err(unable)?
            }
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
                return Err(cause.unwrap_or_else(|| self.blame(self.now.values.clone())).into());
            }
            let longest = self.clock.longest_step(timing, &self.now.values, start);
            let longest = self
                .retry
                .as_ref()
                .filter(|retry| start < retry.until)
                .map_or(longest, |retry| retry.longest.min(longest));
            if let Err(trial) = stepper.step(&mut self.equations, &self.now.values, [stop, longest], &mut self.budget) {
                let attempted = Some(trial[timing.clock]);
                return Err(Halt { problem: Box::new(self.blame(trial)), attempted });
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
        let mut time = stepper.time().min(end).min(start + self.clock.record_interval(&self.now.values));
        let read = |run: &Self, time: f64| {
            let mut values = run.now.values.clone();
            stepper.read(&run.equations, time, &mut values).map(|()| values).map_err(unable)
        };
        if timing.triggers.iter().any(Result::is_err) {
            let is_due = |run: &mut Self, time: f64| {
                read(run, time)
                    .map(|mut values| run.complete(&mut values, time).is_none() && !run.due(&values, start).is_empty())
            };
            if is_due(self, time)? {
                [_, time] = try_bisect([start, time], HALVINGS, |middle| is_due(self, middle).map(|due| !due))?;
            }
        }
        if time < stop {
            self.accept(read(self, time)?, time)?;
            self.stepper = Some(stepper);
        } else {
            self.accept(read(self, stop)?, stop.next_down())?;
            let mut values = self.now.values.clone();
            self.clock.sample(timing, &mut values, stop, |_| false);
            self.jump(values, stop).map_err(|mut problems| problems.remove(0))?;
        }
        Ok(())
    }

    /// Moves to new given values, unless that would alter a holdup.
    fn jump(&mut self, values: Vec<f64>, time: f64) -> Result<(), Vec<Problem>> {
        let (before, warnings) = (self.now.clone(), self.warnings.clone());
        self.accept(values, time).map_err(|halt| vec![*halt.problem])?;
        if let Err(problems) = self.check_no_jump(|slot| Some(before.values[slot])) {
            (self.now, self.warnings) = (before, warnings);
            return Err(problems);
        }
        self.stepper = None;
        Ok(())
    }

    /// Sets an input or an option in the run, and not in the project, as an event does.
    pub fn operate(&mut self, path: &str, text: &str) -> Result<(), Problem> {
        let (mut sheet, solution) = (Flowsheet::clone(&self.now.sheet), self.solution());
        if let Err(cause) = sheet.operate(path, text, |path| solution.value(path)) {
            let problem = Problem::new(Severity::Failed, Subject::Events, format!("{path} cannot be set: {cause}"));
            return Err(Self::at(self.now.time, problem));
        }
        let difference = sheet.difference_from(&self.now.sheet);
        self.apply_edits(Arc::new(sheet)).map_err(|mut problems| problems.remove(0))?;
        if let Difference::Entries(entries) = difference {
            for (path, _) in entries {
                if !self.now.overridden.contains(&path) {
                    self.now.overridden.push(path);
                }
            }
        }
        Ok(())
    }

    fn fire_events(&mut self) -> Result<(), Problem> {
        while let Some(event) = self.due(&self.now.values, self.now.time).into_iter().next() {
            log::debug!("at {} s, an event sets {} to {}", self.now.time, event.set, event.to);
            self.operate(&event.set, &event.to)?;
            self.now.past.push(event.clone());
            self.happened.push((self.now.time, event));
        }
        Ok(())
    }

    /// Names the equation that gave no number at the integrator's last trial, or else the state that changes fastest.
    fn blame(&mut self, mut trial: Vec<f64>) -> Problem {
        let time = trial[self.now.assembly.model.timing.clock];
        if let Some(problem) = self.complete(&mut trial, time) {
            let cause = self.now.assembly.findings(&self.now.sheet, &trial).into_iter().find(Problem::is_error);
            return Self::at(self.now.time, cause.unwrap_or(problem));
        }
        let (Reduced { system, states }, values) = (&self.equations.reduced, &self.now.values);
        let pace = |&(state, rate): &(usize, usize)| {
            values[rate].abs() / values[state].abs().max(JUMP * system.slots[state].quantity.typical())
        };
        let fastest =
            &system.slots[states.iter().max_by(|a, b| pace(a).total_cmp(&pace(b))).map_or(0, |state| state.0)];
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

    /// Makes the user's entry at `path` count again, after an event has changed it.
    pub fn release(&mut self, path: &str) {
        if self.now.overridden.extract_if(.., |overridden| overridden == path).count() > 0 {
            self.now.displaced.push(self.displaced(path));
        }
    }

    fn displaced(&self, path: &str) -> Displaced {
        Displaced { path: path.to_owned(), by_event: self.now.sheet.entry(path), own: self.now.document.entry(path) }
    }

    /// Goes on with an edited flowsheet, from the present contents of every vessel and controller. What the events have
    /// changed stays so, unless it is edited. After an error the run is as it was.
    pub fn update(&mut self, document: Arc<Flowsheet>) -> Result<(), Vec<Problem>> {
        self.revise(document, false)
    }

    /// The same. If the edit `is_undoing` one that took the place of an event's value, that value comes back.
    pub fn revise(&mut self, document: Arc<Flowsheet>, is_undoing: bool) -> Result<(), Vec<Problem>> {
        let is_edited = |path: &str| document.entry(path) != self.now.document.entry(path);
        let is_back = |it: &Displaced| is_undoing && is_edited(&it.path) && document.entry(&it.path) == it.own;
        let (back, mut displaced): (Vec<_>, Vec<_>) = self.now.displaced.iter().cloned().partition(is_back);
        let (lost, kept): (Vec<_>, Vec<_>) =
            self.now.overridden.iter().map(|path| self.displaced(path)).partition(|it| is_edited(&it.path));
        let (mut sheet, standing) = (document.clone(), [kept, back].concat());
        standing.iter().for_each(|it| Arc::make_mut(&mut sheet).restore(&it.path, it.by_event.as_deref()));
        self.apply_edits(sheet)?;
        displaced.extend(lost);
        (self.now.document, self.now.displaced) = (document, displaced);
        self.now.overridden = standing.into_iter().map(|it| it.path).collect();
        Ok(())
    }

    fn apply_edits(&mut self, sheet: Arc<Flowsheet>) -> Result<(), Vec<Problem>> {
        let Some(changes) = self.now.assembly.changes(&self.now.sheet, &sheet) else { return self.rebuild(sheet) };
        if !changes.is_empty() {
            let mut values = self.now.values.clone();
            changes.into_iter().for_each(|(slot, value)| values[slot] = value);
            self.jump(values, self.now.time)?;
            self.checkpoint = f64::NEG_INFINITY;
        }
        self.now.sheet = sheet;
        Ok(())
    }

    fn rebuild(&mut self, sheet: Arc<Flowsheet>) -> Result<(), Vec<Problem>> {
        let (assembly, before) = (Rc::new(Assembly::new(&sheet)), self.bookmark());
        let (old, new) = (&before.assembly.model.system, &assembly.model.system);
        // Specifications hold only at steady state, so in a run there cannot be too many of them.
        let mut problems = assembly.model.problems.clone();
        let freed = |slot: usize| before.freed.get(&new.slots[slot].path()).copied();
        if assembly.model.open.iter().any(|open| freed(open.slot).is_none()) {
            problems.extend(Freedom::new(&assembly, &sheet, None).problems);
        }
        if problems.iter().any(Problem::is_error) {
            return Err(problems.into_iter().filter(Problem::is_error).collect());
        }
        let vessel_lost = old.accumulating().iter().any(|&(slot, _)| sheet.unit(&old.slots[slot].owner).is_none());
        if !sheet.has_fluid_of(&before.sheet)
            || vessel_lost && sheet.units().any(|unit| before.sheet.unit(&unit.name).is_none())
        {
            return Err(vec![failed(
                "A run cannot follow new compound data, or a renamed vessel or controller. Reset, or undo",
            )]);
        }
        let known: HashMap<_, f64> =
            old.slots.iter().zip(&before.values).map(|(s, &v)| ((&s.owner, &s.name, s.quantity), v)).collect();
        let carried = |slot: usize| {
            known.get(&(&new.slots[slot].owner, &new.slots[slot].name, new.slots[slot].quantity)).copied()
        };
        let mut values = new.start_values();
        // Freed values are held, as they were when the run started.
        let timing = &assembly.model.timing;
        let kept = (0..values.len())
            .filter(|&i| !new.slots[i].given || new.slots[i].start.is_nan())
            .chain(timing.samplers.iter().map(|it| it.held));
        kept.chain([timing.clock, timing.flow_noise]).for_each(|i| values[i] = carried(i).unwrap_or(values[i]));
        for open in &assembly.model.open {
            values[open.slot] = freed(open.slot).unwrap_or(values[open.slot]);
        }
        // What is new takes its first guess from the plant as it is now.
        assembly.guess_only(&mut values, |slot| carried(slot).is_none());
        let run = Self::new(Bookmark { sheet, assembly: assembly.clone(), values, ..before.clone() }, |slot| {
            carried(slot).is_none()
        })?;
        run.check_no_jump(carried)?;
        let happened = std::mem::take(&mut self.happened);
        *self = Self { budget: self.budget.clone(), happened, drift: self.drift.take(), ..run };
        Ok(())
    }

    /// A step in a value that ties holdups together, such as a fixed volume, would make matter or energy from nothing.
    fn check_no_jump(&self, before: impl Fn(usize) -> Option<f64>) -> Result<(), Vec<Problem>> {
        let (system, values) = (&self.now.assembly.model.system, &self.now.values);
        let jumped = |&(slot, _): &(usize, usize)| {
            let size = values[slot].abs().max(system.slots[slot].quantity.typical() * JUMP);
            system.slots[slot].state_rank != FOLLOWS_INPUTS
                && before(slot).is_some_and(|before| (values[slot] - before).abs() > JUMP * size)
        };
        system.accumulating().into_iter().find(jumped).map_or(Ok(()), |(slot, _)| {
            let message = "this change would alter its contents in no time, which a run cannot do. Ramp it, or make it before the run starts";
            Err(vec![Self::at(self.now.time, Problem::of_item(Severity::Failed, &system.slots[slot].owner, message))])
        })
    }
}
