//! The thread that does all solving. The editor sends it snapshots, and never waits for it.
//!
//! This file has the editor's end, the [`Worker`], and the loop on the thread. `engine` does what is
//! requested, and keeps the solver or the run between requests. During a run, `trend` records every
//! variable, and `log` the changes that were made by hand. A study or a diagram is a `job`, on a
//! thread of its own.

mod engine;
mod job;
mod log;
mod trend;

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use engine::Engine;
pub use job::Job;
pub use trend::Trends;

use crate::expr::Path;
use crate::flowsheet::{Entry, Flowsheet};
use crate::model::{Problem, Severity, Subject};
use crate::numerics::{Cancel, Trace, TraceLine};
use crate::project::Mode;
use crate::solve::Solution;

pub enum Request {
    /// The flowsheet as it now is.
    Solve(Arc<Flowsheet>, Mode),
    /// The same, after an undo or a redo.
    Restore(Arc<Flowsheet>, Mode),
    Play,
    Pause,
    /// Run for one real second's worth of simulated time.
    Step,
    /// Run as fast as possible, until this time.
    RunTo(f64),
    Reset,
    /// Keep the run as it now is, or go back to one that was kept.
    Remember,
    Return(usize),
    /// Let the user's entry at this path count again, after an event has changed it.
    Release(Path),
    /// Set the input at this path in the run, and not in the project.
    Operate(Path, String),
    #[cfg(test)]
    Panic,
}

/// What the worker last had to say.
#[derive(Debug, Clone, Default)]
pub struct Snapshot {
    /// How many requests it had seen.
    pub generation: u64,
    pub solution: Arc<Solution>,
    /// The time in seconds, if there is a run.
    pub time: Option<f64>,
    pub running: bool,
    /// The entries that events have changed, as they now are.
    pub overrides: Vec<Entry>,
    /// The time and the flowsheet of each moment that can be returned to.
    pub remembered: Vec<(f64, Arc<Flowsheet>)>,
}

impl Snapshot {
    pub fn overridden(&self, path: &str) -> Option<&Entry> {
        self.overrides.iter().find(|entry| entry.path == path)
    }
}

#[derive(Default)]
struct Shared {
    snapshot: Mutex<Snapshot>,
    trends: Mutex<Trends>,
    /// Of the solve that is under way, or else of the last.
    trace: Trace,
}

/// What these locks guard is replaced or appended whole, so it is sound even after a panic.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

type Message = (Request, Cancel);

/// The editor's end. Dropping it ends the thread.
pub struct Worker {
    requests: Sender<Message>,
    shared: Arc<Shared>,
    generation: u64,
    /// Stops the solve of the newest flowsheet.
    cancel: Cancel,
}

impl Worker {
    /// `wake` is called whenever there is a new snapshot.
    pub fn spawn(wake: impl Fn() + Send + 'static) -> Self {
        let (requests, receiver) = mpsc::channel();
        let shared = Arc::<Shared>::default();
        let theirs = shared.clone();
        std::thread::spawn(move || serve(&receiver, &theirs, &wake));
        Self {
            requests,
            shared,
            generation: 0,
            cancel: Cancel::default(),
        }
    }

    pub fn send(&mut self, request: Request) {
        let mut superseded = None;
        if matches!(request, Request::Solve(..) | Request::Restore(..)) {
            superseded = Some(std::mem::take(&mut self.cancel));
        }
        self.generation += 1;
        // The thread outlives every panic, so the channel is open for as long as this end is.
        self.requests.send((request, self.cancel.clone())).ok();
        // Only now, so that the thread finds the new flowsheet when it gives up the old.
        if let Some(old) = superseded {
            old.cancel();
        }
    }

    pub fn snapshot(&self) -> Snapshot {
        lock(&self.shared.snapshot).clone()
    }

    pub fn is_current(&self, snapshot: &Snapshot) -> bool {
        snapshot.generation == self.generation
    }

    pub fn trace(&self) -> Vec<TraceLine> {
        self.shared.trace.lines()
    }

    pub fn trends(&self) -> MutexGuard<'_, Trends> {
        lock(&self.shared.trends)
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        self.cancel.cancel();
    }
}

fn serve(requests: &Receiver<Message>, shared: &Shared, wake: &dyn Fn()) {
    let mut engine = Engine::new(&shared.trends, shared.trace.clone());
    let mut generation = 0;
    // The generation stays, so the editor knows that more is to come.
    let show = |solution| {
        lock(&shared.snapshot).solution = Arc::new(solution);
        wake();
    };
    loop {
        let first = match engine.next_tick() {
            Some(due) => requests.recv_timeout(due.saturating_duration_since(Instant::now())),
            None => requests.recv().map_err(RecvTimeoutError::from),
        };
        if matches!(first, Err(RecvTimeoutError::Disconnected)) {
            return;
        }
        let batch: Vec<Message> = first.into_iter().chain(requests.try_iter()).collect();
        generation += batch.len() as u64;
        let snapshot = match catch_unwind(AssertUnwindSafe(|| engine.handle(batch, &show))) {
            Ok(snapshot) => snapshot,
            Err(panic) => {
                engine.recover();
                Some(report_of(&*panic))
            }
        };
        if let Some(snapshot) = snapshot {
            *lock(&shared.snapshot) = Snapshot {
                generation,
                ..snapshot
            };
            wake();
        }
    }
}

/// What is shown after a panic.
fn report_of(panic: &dyn Any) -> Snapshot {
    let formatted = panic.downcast_ref::<String>().map(String::as_str);
    let cause = formatted.or(panic.downcast_ref::<&str>().copied());
    let message = format!(
        "The solver met a fault in Tieline itself ({}). Your flowsheet is unharmed",
        cause.unwrap_or("no details")
    );
    let problem = Problem::new(Severity::Failed, Subject::Project, message);
    Snapshot {
        solution: Arc::new(Solution::of_problems(vec![problem])),
        ..Snapshot::default()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::project::examples;
    use crate::solve::Status;

    fn ask(
        requests: impl IntoIterator<Item = Request>,
        (worker, woken): &mut (Worker, Receiver<()>),
    ) -> Snapshot {
        for request in requests {
            worker.send(request);
        }
        while !worker.is_current(&worker.snapshot()) {
            woken.recv().unwrap();
        }
        worker.snapshot()
    }

    fn worker() -> (Worker, Receiver<()>) {
        let (wake, woken) = mpsc::channel();
        (Worker::spawn(move || _ = wake.send(())), woken)
    }

    fn with(id: &str, name: &str, value: &str, mode: Mode) -> Request {
        let mut sheet = examples::sheet(id);
        sheet.set(name, value).unwrap();
        Request::Solve(Arc::new(sheet), mode)
    }

    #[test]
    fn a_burst_of_edits_ends_on_the_newest() {
        let burst = (1..=50).map(|percent| {
            with(
                "tight-recycle",
                "recycle_fraction",
                &format!("{percent} %"),
                Mode::SteadyState,
            )
        });
        let solution = ask(burst.collect::<Vec<_>>(), &mut worker()).solution;
        assert!(
            (solution.value("S3.F").unwrap() / solution.value("S1.F").unwrap() - 1.0).abs() < 1e-12
        );
    }

    #[test]
    fn a_panic_becomes_a_problem_and_the_next_edit_is_solved() {
        let worker = &mut worker();
        assert!(
            ask([Request::Panic], worker).solution.problems[0]
                .message
                .contains("on purpose")
        );
        assert_eq!(
            ask(
                [with("ammonia-loop", "purge", "0.1", Mode::SteadyState)],
                worker
            )
            .solution
            .status(),
            Status::Solved
        );
    }

    #[test]
    fn a_change_that_a_run_cannot_follow_holds_it_until_it_is_undone() {
        let worker = &mut worker();
        let volume = |value| with("cstr-control", "R-101.volume", value, Mode::Dynamics);
        assert_eq!(ask([volume("10"), Request::Step], worker).time, Some(600.0));
        let held = ask([volume("12"), Request::Step], worker);
        assert_eq!(
            (held.time, held.solution.status()),
            (Some(600.0), Status::Failed)
        );
        let resumed = ask([volume("10"), Request::Step], worker);
        assert_eq!(
            (resumed.time, resumed.solution.status()),
            (Some(1200.0), Status::Solved)
        );
    }
}
