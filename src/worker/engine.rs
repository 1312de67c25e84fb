//! What the worker does with its requests.

use crate::numerics::Trace;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use super::{Message, Request, Snapshot, Trends, lock};
use crate::expr::{Path, interruptible};
use crate::flowsheet::{Difference, Flowsheet};
use crate::model::Problem;
use crate::numerics::{Budget, Cancel};
use crate::project::Mode;
use crate::solve::{Bookmark, Run, Solution, Solver, Status};

/// How often a run is moved on and shown, and the most that it may compute before it looks for
/// requests.
const TICK: Duration = Duration::from_millis(25);
/// A run that has fallen further behind the clock than this does not try to catch up.
const MOST_LAG: Duration = Duration::from_millis(250);

/// A solve that takes longer than this is worth a preview.
const SLOW: Duration = Duration::from_millis(10);

/// A new moment to return to pushes out the oldest beyond this many.
const MOST_REMEMBERED: usize = 8;
/// A run is sampled at least this often over its length so far.
const LEAST_SAMPLES: f64 = 400.0;

enum Motion {
    Paused,
    /// The clock was last read at this moment.
    Playing(Instant),
    /// Until this simulated time.
    Stepping(f64),
    /// The same, and shown as it goes.
    Racing(f64),
}

/// The steady state, or why a run cannot start, with the flowsheet that it is for.
struct Answer {
    sheet: Arc<Flowsheet>,
    solution: Arc<Solution>,
}

/// What working on a flowsheet from its start comes to.
enum Started {
    Run(Box<Run>),
    /// A steady state, or why there is no run.
    Solution(Box<Solution>),
}

/// A newer flowsheet is on its way.
struct Cancelled;

pub struct Engine<'a> {
    trends: &'a Mutex<Trends>,
    trace: Trace,
    /// The newest flowsheet, and the mode that it is wanted in.
    sheet: Arc<Flowsheet>,
    mode: Mode,
    /// It is yet to be worked on.
    is_pending: bool,
    /// It came by an undo or a redo.
    is_undoing: bool,
    cancel: Cancel,
    solver: Option<Solver>,
    /// The last solve was slow enough for the next to be worth a preview.
    is_slow: bool,
    steady: Option<Answer>,
    run: Option<Run>,
    /// Why the run cannot go on.
    held: Vec<Problem>,
    motion: Motion,
    remembered: Vec<(Bookmark, Trends)>,
}

impl<'a> Engine<'a> {
    pub fn new(trends: &'a Mutex<Trends>, trace: Trace) -> Self {
        Self {
            trends,
            trace,
            sheet: Arc::default(),
            mode: Mode::default(),
            is_pending: true,
            is_undoing: false,
            cancel: Cancel::default(),
            solver: None,
            is_slow: false,
            steady: None,
            run: None,
            held: Vec::new(),
            motion: Motion::Paused,
            remembered: Vec::new(),
        }
    }

    /// Drops all that a panic may have left half done.
    pub fn recover(&mut self) {
        *self = Self {
            sheet: self.sheet.clone(),
            mode: self.mode,
            ..Self::new(self.trends, self.trace.clone())
        };
    }

    /// When to call [`Self::handle`] even if no request comes.
    pub fn next_tick(&self) -> Option<Instant> {
        match self.motion {
            Motion::Paused => None,
            Motion::Playing(last) => Some(last + TICK),
            Motion::Stepping(_) | Motion::Racing(_) => Some(Instant::now()),
        }
    }

    /// `None` if there is nothing to show yet: a newer flowsheet is on its way, or a step is not
    /// over. `show` is given what will do until the answer is there.
    pub fn handle(&mut self, batch: Vec<Message>, show: &dyn Fn(Solution)) -> Option<Snapshot> {
        for (request, cancel) in batch {
            self.cancel = cancel;
            self.take(request);
        }
        if self.is_pending {
            if let Err(Cancelled) = self.follow_edit(show) {
                return None;
            }
            self.is_pending = false;
        }
        self.advance();
        if let Motion::Stepping(_) = self.motion {
            return None;
        }
        self.snapshot()
    }

    fn take(&mut self, request: Request) {
        match request {
            Request::Solve(sheet, mode) => self.want(sheet, mode),
            Request::Restore(sheet, mode) => {
                self.want(sheet, mode);
                self.is_undoing = true;
            }
            Request::Play => self.motion = Motion::Playing(Instant::now()),
            Request::Pause => self.motion = Motion::Paused,
            Request::Step => {
                let from = match self.motion {
                    Motion::Stepping(end) => end,
                    _ => self.run.as_ref().map_or(0.0, Run::time),
                };
                self.motion = Motion::Stepping(from + self.sheet.dynamics.speed);
            }
            Request::RunTo(end) => self.motion = Motion::Racing(end),
            Request::Reset => self.reset(),
            Request::Remember => self.remember(),
            Request::Return(place) => self.return_to(place),
            Request::Release(path) => {
                if let Some(run) = &mut self.run {
                    run.release(&path);
                }
                self.is_pending = true;
            }
            Request::Operate(path, text) => self.operate(path, text),
            #[cfg(test)]
            Request::Panic => panic!("on purpose"),
        }
    }

    fn want(&mut self, sheet: Arc<Flowsheet>, mode: Mode) {
        if mode != self.mode {
            self.reset();
        }
        self.sheet = sheet;
        self.mode = mode;
        self.is_pending = true;
        self.is_undoing = false;
    }

    fn remember(&mut self) {
        let Some(run) = &self.run else { return };
        let mut trends = lock(self.trends).clone();
        trends.earlier = None;
        self.remembered.push((run.bookmark(), trends));
        if self.remembered.len() > MOST_REMEMBERED {
            self.remembered.remove(0);
        }
    }

    fn return_to(&mut self, place: usize) {
        if let Some((bookmark, trends)) = self.remembered.get(place)
            && let Ok(run) = Run::resume(bookmark)
        {
            lock(self.trends).replace(trends.clone());
            self.run = Some(run);
            self.steady = None;
            self.motion = Motion::Paused;
            self.is_pending = true;
        }
    }

    fn operate(&mut self, path: Path, text: String) {
        let Some(run) = &mut self.run else { return };
        let before = run.operated().clone();
        if let Err(problem) = run.operate(&path, &text) {
            self.held = vec![problem];
            return;
        }
        self.held.clear();
        let mut trends = lock(self.trends);
        let difference = Difference::between(&before, run.operated());
        trends.log.add(run.time(), &difference, run.document());
        trends.mark(run.time(), path, text);
        trends.record(run.catalog(), run.time(), &run.sample());
    }

    fn reset(&mut self) {
        self.forget_answers();
        self.motion = Motion::Paused;
        self.is_pending = true;
    }

    fn forget_answers(&mut self) {
        self.run = None;
        self.steady = None;
        self.held.clear();
        lock(self.trends).replace(Trends::default());
    }

    fn snapshot(&self) -> Option<Snapshot> {
        let solution = match &self.run {
            Some(run) => Arc::new(run.solution().with_problems(&self.held)),
            None => self.steady.as_ref()?.solution.clone(),
        };
        let bookmarks = self.remembered.iter().map(|(bookmark, _)| bookmark);
        Some(Snapshot {
            generation: 0,
            solution,
            time: self.run.as_ref().map(Run::time),
            running: matches!(self.motion, Motion::Playing(_) | Motion::Racing(_)),
            overrides: self.run.as_ref().map(Run::overrides).unwrap_or_default(),
            remembered: bookmarks.map(|it| (it.time, it.document.clone())).collect(),
        })
    }

    fn follow_edit(&mut self, show: &dyn Fn(Solution)) -> Result<(), Cancelled> {
        if self.run.as_ref().is_some_and(|run| run.time() > 0.0) {
            self.revise_run();
            return Ok(());
        }
        if let Some(steady) = &self.steady
            && Difference::between(&steady.sheet, &self.sheet) == Difference::None
        {
            return Ok(());
        }
        let cancel = self.cancel.clone();
        let started =
            interruptible(move || cancel.is_cancelled(), || self.start(show)).ok_or(Cancelled)?;
        self.forget_answers();
        match started {
            Started::Run(run) => {
                lock(self.trends).record(run.catalog(), 0.0, &run.sample());
                self.run = Some(*run);
            }
            // A search that was cut short may have settled for less than the answer, so it is never
            // kept.
            Started::Solution(solution) if self.cancel.is_cancelled() => {
                if solution.status() == Status::Solved {
                    show(*solution);
                }
                return Err(Cancelled);
            }
            Started::Solution(solution) => {
                self.steady = Some(Answer {
                    sheet: self.sheet.clone(),
                    solution: solution.into(),
                });
            }
        }
        Ok(())
    }

    /// Solves the newest flowsheet, or starts a run of it.
    fn start(&mut self, show: &dyn Fn(Solution)) -> Started {
        self.trace.clear();
        let budget = || {
            let mut budget = Budget::cancelled_by(self.cancel.clone());
            budget.trace = Some(self.trace.clone());
            budget
        };
        let solver = self
            .solver
            .get_or_insert_with(|| Solver::new(self.sheet.clone()));
        solver.update(self.sheet.clone());
        if self.mode == Mode::Dynamics {
            return match Run::start(solver, &mut budget()) {
                Ok(run) => Started::Run(Box::new(run)),
                Err(solution) => Started::Solution(solution),
            };
        }
        if self.is_slow
            && let Some(preview) = solver.preview(&mut budget())
        {
            show(preview);
        }
        let began = Instant::now();
        let solution = solver.solve(&mut budget());
        // A solve that was cut short does not show that it would have been quick.
        self.is_slow = began.elapsed() > SLOW || self.is_slow && self.cancel.is_cancelled();
        Started::Solution(Box::new(solution))
    }

    /// Has a run that is under way go on with the newest flowsheet, and marks what has changed.
    fn revise_run(&mut self) {
        let Some(run) = &mut self.run else { return };
        let document = run.document().clone();
        let mut before = Flowsheet::clone(run.operated());
        self.held = run
            .revise(self.sheet.clone(), self.is_undoing)
            .err()
            .unwrap_or_default();
        // An edit of the schedule is no change to the plant.
        before.events.clone_from(&run.operated().events);
        let difference = Difference::between(&before, run.operated());
        let mut trends = lock(self.trends);
        trends.log.add(run.time(), &difference, &document);
        if let Difference::Entries(entries) = difference {
            for entry in entries {
                trends.mark(run.time(), entry.path, entry.text.unwrap_or_default());
            }
        }
        trends.record(run.catalog(), run.time(), &run.sample());
    }

    /// Moves the run on, for at most one [`TICK`] of work.
    fn advance(&mut self) {
        let now = Instant::now();
        let Some(run) = self.run.as_mut().filter(|_| self.held.is_empty()) else {
            self.motion = Motion::Paused;
            return;
        };
        let end = match &mut self.motion {
            Motion::Paused => return,
            Motion::Playing(last) => {
                let elapsed = (now - std::mem::replace(last, now)).min(MOST_LAG);
                run.time() + self.sheet.dynamics.speed * elapsed.as_secs_f64()
            }
            Motion::Stepping(end) | Motion::Racing(end) => *end,
        };
        while run.time() < end && self.held.is_empty() && now.elapsed() < TICK {
            // The trends need points between the integrator's longest steps.
            let next_sample = run.time() + end / LEAST_SAMPLES;
            let is_before_end = next_sample * (1.0 + 1e-6) < end;
            if let Err(problem) = run.step_towards(if is_before_end { next_sample } else { end }) {
                self.held.push(problem);
            }
            for (time, event) in run.happened.drain(..) {
                lock(self.trends).mark(time, event.set.into(), event.to);
            }
            let sample = run.sample();
            lock(self.trends).record(run.catalog(), run.time(), &sample);
        }
        let has_arrived = !matches!(self.motion, Motion::Playing(_)) && run.time() >= end;
        if has_arrived || !self.held.is_empty() {
            self.motion = Motion::Paused;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_a_cancelled_solve_came_to_is_not_kept_for_the_next_request() {
        let trends = Mutex::default();
        let mut engine = Engine::new(&trends, Trace::default());
        // Nothing in it is iterated on or flashed, so a second solve runs to its end.
        let sheet = |id| Arc::new(crate::project::examples::sheet(id));
        let request = |cancel| {
            vec![(
                Request::Solve(sheet("brine-mixer"), Mode::SteadyState),
                cancel,
            )]
        };
        engine.handle(request(Cancel::default()), &drop).unwrap();
        let cancelled = Cancel::default();
        cancelled.cancel();
        engine.steady = None;
        assert!(engine.handle(request(cancelled), &drop).is_none() && engine.steady.is_none());
        assert_eq!(
            engine
                .handle(request(Cancel::default()), &drop)
                .unwrap()
                .solution
                .status(),
            Status::Solved
        );
    }
}
