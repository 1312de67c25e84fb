//! The link to the worker: what it is asked, and its newest answer.

use crate::numerics::TraceLine;
use std::sync::{Arc, MutexGuard};
use std::time::{Duration, Instant};

use crate::flowsheet::Flowsheet;
use crate::project::Mode;
use crate::worker::{Request, Snapshot, Trends, Worker};

/// An answer that is overdue by less than this is not drawn as stale, so that a drag does not
/// flicker.
const GRACE: Duration = Duration::from_millis(150);

/// How often the progress of a slow solve is drawn.
const PROGRESS: Duration = Duration::from_millis(200);

pub struct Simulation {
    worker: Worker,
    mode: Mode,
    /// The worker's answer as this frame began.
    snapshot: Snapshot,
    /// Since when the worker has owed an answer.
    waiting: Option<Instant>,
}

impl Simulation {
    /// Starts a worker, which solves `sheet` and wakes the window whenever it has an answer.
    pub fn start(ctx: &egui::Context, sheet: &Arc<Flowsheet>, mode: Mode) -> Self {
        let waker = ctx.clone();
        let mut simulation = Self {
            worker: Worker::spawn(move || waker.request_repaint()),
            mode,
            snapshot: Snapshot::default(),
            waiting: None,
        };
        simulation.set_mode(sheet, mode);
        simulation
    }

    pub fn begin_frame(&mut self, ctx: &egui::Context) {
        self.snapshot = self.worker.snapshot();
        if self.is_current() {
            self.waiting = None;
        }
        if let Some(since) = self.waiting {
            ctx.request_repaint_after(GRACE.checked_sub(since.elapsed()).unwrap_or(PROGRESS));
        }
    }

    pub fn mode(&self) -> Mode {
        self.mode
    }

    pub fn snapshot(&self) -> &Snapshot {
        &self.snapshot
    }

    /// The solver's attempts: those so far while it is at work, and else those for the answer.
    pub fn trace(&self) -> Vec<TraceLine> {
        if self.is_stale() {
            self.worker.trace()
        } else {
            self.snapshot.solution.trace.clone()
        }
    }

    pub fn trends(&self) -> MutexGuard<'_, Trends> {
        self.worker.trends()
    }

    /// Whether the snapshot answers everything that has been asked.
    pub fn is_current(&self) -> bool {
        self.worker.is_current(&self.snapshot)
    }

    /// Whether the numbers on show are to be drawn as those of an earlier document.
    pub fn is_stale(&self) -> bool {
        self.snapshot.generation == 0 || self.waiting.is_some_and(|since| since.elapsed() >= GRACE)
    }

    pub fn send(&mut self, request: Request) {
        self.waiting.get_or_insert_with(Instant::now);
        self.worker.send(request);
    }

    pub fn set_mode(&mut self, sheet: &Arc<Flowsheet>, mode: Mode) {
        self.mode = mode;
        self.send(Request::Solve(sheet.clone(), mode));
    }
}
