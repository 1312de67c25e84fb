//! Solvers for systems of equations. Nothing here knows any chemistry.

pub mod dense;
mod index_reduction;
mod integrator;
mod newton;
mod plan;
mod pseudo_time;
mod sparse;
mod stability;
mod structure;
mod system;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

pub use index_reduction::{Reduced, reduce_index};
pub use integrator::{Dae, Integrator};
pub use newton::Stop;
pub use plan::{Failure, Plan};
pub use pseudo_time::PseudoTime;
pub use system::{Equation, Slot, System};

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
}

/// What every solver is handed: where to count its work, and how to learn that it should stop.
#[derive(Debug, Clone, Default)]
pub struct Effort {
    pub work: Work,
    pub cancel: Cancel,
}
