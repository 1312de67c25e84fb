//! What a solver is handed to count its work by, and to be cancelled by.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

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
}

impl Budget {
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
