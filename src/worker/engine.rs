//! What the worker does with its requests.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use super::{Message, Request, Snapshot, Trends, lock};
use crate::expr::interruptible;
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

pub struct Engine<'a> {
    trends: &'a Mutex<Trends>,
    /// The newest flowsheet, and whether it is yet to be worked on.
    wanted: (Arc<Flowsheet>, Mode),
    pending: bool,
    is_undoing: bool,
    cancel: Cancel,
    solver: Option<Solver>,
    /// Its last solve was.
    is_slow: bool,
    /// The steady state, or why a run cannot start, with the flowsheet that it is for.
    steady: Option<(Arc<Flowsheet>, Arc<Solution>)>,
    run: Option<Run>,
    /// Why the run cannot go on.
    held: Vec<Problem>,
    motion: Motion,
    remembered: Vec<(Bookmark, Trends)>,
}

impl<'a> Engine<'a> {
    pub fn new(trends: &'a Mutex<Trends>) -> Self {
        let (wanted, cancel, solver, is_slow, steady, run, held, remembered) = Default::default();
        Self {
            trends,
            wanted,
            pending: true,
            is_undoing: false,
            cancel,
            solver,
            is_slow,
            steady,
            run,
            held,
            remembered,
            motion: Motion::Paused,
        }
    }

    /// Drops all that a panic may have left half done.
    pub fn recover(&mut self) {
        *self = Self {
            wanted: self.wanted.clone(),
            ..Self::new(self.trends)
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
            let is_undoing = matches!(request, Request::Restore(..));
            match request {
                Request::Solve(sheet, mode) | Request::Restore(sheet, mode) => {
                    if mode != self.wanted.1 {
                        self.reset();
                    }
                    (self.wanted, self.pending, self.is_undoing) =
                        ((sheet, mode), true, is_undoing);
                }
                Request::Play => self.motion = Motion::Playing(Instant::now()),
                Request::Pause => self.motion = Motion::Paused,
                Request::Step => {
                    let from = if let Motion::Stepping(end) = self.motion {
                        end
                    } else {
                        self.run.as_ref().map_or(0.0, Run::time)
                    };
                    self.motion = Motion::Stepping(from + self.wanted.0.dynamics.speed);
                }
                Request::RunTo(end) => self.motion = Motion::Racing(end),
                Request::Reset => self.reset(),
                Request::Remember => {
                    self.remembered.extend(self.run.iter().map(|run| {
                        let mut trends = lock(self.trends).clone();
                        trends.earlier = None;
                        (run.bookmark(), trends)
                    }));
                    self.remembered
                        .drain(..self.remembered.len().saturating_sub(MOST_REMEMBERED));
                }
                Request::Return(place) => {
                    if let Some((Ok(run), trends)) = self
                        .remembered
                        .get(place)
                        .map(|(bookmark, trends)| (Run::resume(bookmark), trends))
                    {
                        lock(self.trends).replace(trends.clone());
                        (self.run, self.steady, self.motion, self.pending) =
                            (Some(run), None, Motion::Paused, true);
                    }
                }
                Request::Release(path) => {
                    self.run.iter_mut().for_each(|run| run.release(&path));
                    self.pending = true;
                }
                Request::Operate(path, text) => self.operate(path, text),
                #[cfg(test)]
                Request::Panic => panic!("on purpose"),
            }
        }
        if self.pending {
            self.follow_edit(show)?;
            self.pending = false;
        }
        self.advance();
        if let Motion::Stepping(_) = self.motion {
            return None;
        }
        let solution = match &self.run {
            Some(run) => Arc::new(run.solution().with_problems(&self.held)),
            None => self.steady.as_ref()?.1.clone(),
        };
        Some(Snapshot {
            generation: 0,
            solution,
            time: self.run.as_ref().map(Run::time),
            running: matches!(self.motion, Motion::Playing(_) | Motion::Racing(_)),
            overrides: self.run.as_ref().map(Run::overrides).unwrap_or_default(),
            remembered: self
                .remembered
                .iter()
                .map(|(bookmark, _)| (bookmark.time, bookmark.document.clone()))
                .collect(),
        })
    }

    fn operate(&mut self, path: String, text: String) {
        let Some(run) = &mut self.run else { return };
        let before = run.operated().clone();
        self.held = run.operate(&path, &text).err().into_iter().collect();
        if self.held.is_empty() {
            let mut trends = lock(self.trends);
            trends.log.add(
                run.time(),
                &run.operated().difference_from(&before),
                run.document(),
            );
            trends.mark(run.time(), path, text);
            trends.record(run.catalog(), run.time(), &run.sample());
        }
    }

    fn reset(&mut self) {
        (self.run, self.steady, self.held, self.motion, self.pending) =
            (None, None, Vec::new(), Motion::Paused, true);
        lock(self.trends).replace(Trends::default());
    }

    /// `None` if it was cancelled.
    fn follow_edit(&mut self, show: &dyn Fn(Solution)) -> Option<()> {
        let (sheet, mode) = self.wanted.clone();
        if let Some(run) = self.run.as_mut().filter(|run| run.time() > 0.0) {
            let (document, mut before) = (run.document().clone(), Flowsheet::clone(run.operated()));
            self.held = run.revise(sheet, self.is_undoing).err().unwrap_or_default();
            // An edit of the schedule is no change to the plant.
            before.events.clone_from(&run.operated().events);
            let (difference, mut trends) =
                (run.operated().difference_from(&before), lock(self.trends));
            trends.log.add(run.time(), &difference, &document);
            if let Difference::Entries(entries) = difference {
                entries.into_iter().for_each(|(path, text)| {
                    trends.mark(run.time(), path, text.unwrap_or_default())
                });
            }
            trends.record(run.catalog(), run.time(), &run.sample());
            return Some(());
        }
        if self
            .steady
            .as_ref()
            .is_some_and(|(solved, _)| sheet.difference_from(solved) == Difference::None)
        {
            return Some(());
        }
        let (cancel, budget) = (self.cancel.clone(), || Budget {
            cancel: self.cancel.clone(),
            ..Budget::default()
        });
        let work = || {
            let solver = self
                .solver
                .get_or_insert_with(|| Solver::new(sheet.clone()));
            solver.update(sheet.clone());
            if mode == Mode::Dynamics {
                return Run::start(solver, &mut budget());
            }
            self.is_slow
                .then(|| solver.preview(&mut budget()).map(show));
            let start = Instant::now();
            let solution = solver.solve(&mut budget());
            self.is_slow = start.elapsed() > SLOW || self.is_slow && self.cancel.is_cancelled();
            Err(solution.into())
        };
        let outcome = interruptible(move || cancel.is_cancelled(), work)?;
        (self.run, self.steady, self.held) = (None, None, Vec::new());
        let mut trends = lock(self.trends);
        trends.replace(Trends::default());
        match outcome {
            Ok(run) => {
                trends.record(run.catalog(), 0.0, &run.sample());
                self.run = Some(run);
            }
            // A search that was cut short may have settled for less than the answer, so it is never
            // kept.
            Err(solution) if self.cancel.is_cancelled() => {
                (solution.status() == Status::Solved).then(|| show(*solution));
                return None;
            }
            Err(solution) => self.steady = Some((sheet, solution.into())),
        }
        Some(())
    }

    fn advance(&mut self) {
        let now = Instant::now();
        let Some(run) = self.run.as_mut().filter(|_| self.held.is_empty()) else {
            return self.motion = Motion::Paused;
        };
        let end = match &mut self.motion {
            Motion::Paused => return,
            Motion::Playing(last) => {
                let elapsed = (now - std::mem::replace(last, now)).min(MOST_LAG);
                run.time() + self.wanted.0.dynamics.speed * elapsed.as_secs_f64()
            }
            Motion::Stepping(end) | Motion::Racing(end) => *end,
        };
        while run.time() < end && self.held.is_empty() && now.elapsed() < TICK {
            // The trends need points between the integrator's longest steps.
            let near = run.time() + end / LEAST_SAMPLES;
            self.held.extend(
                run.step_towards(if near * (1.0 + 1e-6) < end { near } else { end })
                    .err(),
            );
            run.happened
                .drain(..)
                .for_each(|(time, event)| lock(self.trends).mark(time, event.set, event.to));
            let sample = run.sample();
            lock(self.trends).record(run.catalog(), run.time(), &sample);
        }
        if !self.held.is_empty() || !matches!(self.motion, Motion::Playing(_)) && run.time() >= end
        {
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
        let mut engine = Engine::new(&trends);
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
