//! Solvers for systems of equations. Nothing here knows any chemistry.

pub mod continuation;
pub mod dense;
pub mod fixed_point;
mod fixed_step;
mod index_reduction;
mod integrator;
mod lu;
mod newton;
mod plan;
mod pseudo_time;
mod quadratic;
mod sensitivity;
mod small;
mod sparse;
pub mod sqp;
mod stability;
pub mod state_space;
pub mod statistics;
mod structure;
mod system;
pub mod tearing;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

pub use fixed_step::FixedStep;
pub use index_reduction::{Reduced, reduce_index};
pub use integrator::{Dae, Integrator, TOLERANCE};
pub use newton::Stop;
pub use plan::{Failure, Plan};
pub use pseudo_time::PseudoTime;
pub use sensitivity::{Response, Sensitivity};
pub use small::{bisect, largest, normalised};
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
    /// By the integrator. Each Newton iteration has one besides.
    pub factorisations: usize,
    /// Through a flowsheet whose recycles are torn.
    pub passes: usize,
    /// Of steps in time that failed.
    pub retries: usize,
}

/// What every solver is handed: where to count its work, and how to learn that it should stop.
#[derive(Debug, Clone, Default)]
pub struct Effort {
    pub work: Work,
    pub cancel: Cancel,
    /// Every iteration, if they are to be kept.
    pub history: Option<Vec<Progress>>,
}

/// How far one iteration was from the answer.
#[derive(Debug, Clone, Copy, PartialEq, serde::Serialize)]
pub struct Progress {
    /// After a pass, the worst balance; in Newton's method, the worst scaled residual.
    pub error: f64,
    /// After a pass, the greatest relative change of a torn flow.
    pub change: Option<f64>,
}

/// A method of integration. The first three control their error; the rest take fixed steps.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Scheme {
    #[default]
    Bdf,
    TrBdf2,
    Esdirk34,
    Euler,
    ImplicitEuler,
    Heun,
    Rk4,
    Adams,
}

impl Scheme {
    pub const ALL: [Self; 8] =
        [Self::Bdf, Self::TrBdf2, Self::Esdirk34, Self::Euler, Self::ImplicitEuler, Self::Heun, Self::Rk4, Self::Adams];

    pub fn label(self) -> &'static str {
        [
            "BDF",
            "TR-BDF2",
            "ESDIRK 3(4)",
            "Explicit Euler",
            "Implicit Euler",
            "Heun",
            "Runge-Kutta 4",
            "Adams predictor-corrector",
        ][self as usize]
    }

    pub fn is_fixed(self) -> bool {
        !matches!(self, Self::Bdf | Self::TrBdf2 | Self::Esdirk34)
    }
}
