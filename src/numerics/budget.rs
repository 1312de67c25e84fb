//! What a solver is handed to count and limit its work by, and to be cancelled by.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::Trace;

/// Lets another thread stop a solve. Clones share the flag.
#[derive(Debug, Clone, Default)]
pub struct Cancel(Arc<AtomicBool>);

impl Cancel {
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    pub fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

/// The work that a solve has done. Unlike times, these counts do not depend on the machine.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, serde::Serialize)]
pub struct Work {
    pub newton_iterations: usize,
    pub time_steps: usize,
    /// By the integrator. Each Newton iteration has one besides.
    pub factorisations: usize,
    /// Through a flowsheet whose recycles are torn.
    pub passes: usize,
    /// Of steps in time that failed.
    pub retries: usize,
}

/// What every solver is handed: where to count its work, and how to learn that it should stop.
#[derive(Debug, Clone, Default)]
pub struct Budget {
    pub work: Work,
    pub cancel: Cancel,
    /// Every iteration, if they are to be kept.
    pub history: Option<Vec<Progress>>,
    /// Every attempt, if they are to be kept.
    pub trace: Option<Trace>,
    /// Newton iterations, each weighted by the size of its block. It is roughly in proportion to
    /// the time taken, and is the same on every machine.
    effort: usize,
    limit: Option<usize>,
}

impl Budget {
    pub fn cancelled_by(cancel: Cancel) -> Self {
        Self {
            cancel,
            ..Self::default()
        }
    }

    /// Of one iteration. Even the smallest block may need a flash.
    pub(super) fn effort_of_block(unknowns: usize) -> usize {
        unknowns + 10
    }

    pub(super) fn count_iteration(&mut self, unknowns: usize) {
        self.work.newton_iterations += 1;
        self.effort += Self::effort_of_block(unknowns);
    }

    /// Whether a solver should give up.
    pub fn is_spent(&self) -> bool {
        self.cancel.is_cancelled() || self.limit.is_some_and(|limit| self.effort >= limit)
    }

    /// Lets `work` take at most so much more effort, within any limit that there is already.
    pub fn within<T>(&mut self, allowance: usize, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.limit;
        let inner = self.effort + allowance;
        self.limit = Some(outer.map_or(inner, |outer| outer.min(inner)));
        let result = work(self);
        self.limit = outer;
        result
    }

    /// Says how far the attempt that is under way has come.
    pub fn note(&self, progress: impl FnOnce() -> String) {
        if let Some(trace) = &self.trace {
            trace.note(self.work.newton_iterations, progress());
        }
    }

    /// Notes the worst scaled residual of a Newton iteration, if iterations are kept.
    pub(super) fn record(&mut self, error: f64) {
        if let Some(history) = &mut self.history {
            history.push(Progress {
                error,
                change: None,
            });
        }
    }
}

/// How far one iteration was from the answer.
#[derive(Debug, Clone, Copy, PartialEq, serde::Serialize)]
pub struct Progress {
    /// After a pass, the worst balance; in Newton's method, the worst scaled residual.
    pub error: f64,
    /// After a pass, the greatest relative change of a torn flow.
    pub change: Option<f64>,
}
