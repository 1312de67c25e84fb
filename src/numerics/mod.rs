//! Solvers for systems of equations. Nothing here knows any chemistry.
//!
//! A [`System`] is a list of equations over a vector of slots. A [`Plan`] puts it in order for one
//! choice of known slots, and solves it block by block. To run it in time, [`reduce_index`] chooses
//! the states and an [`Integrator`] steps them. Every solver counts its work in a [`Budget`],
//! which can also limit or cancel it, and keep a [`Trace`] of what was tried.
//!
//! Each room uses only those before it: `linear`, `equations`, `nonlinear`, `dae`, `optimise`,
//! `analysis`.

mod analysis;
mod budget;
mod dae;
mod equations;
mod linear;
mod nonlinear;
mod optimise;
mod small;
mod trace;

pub use analysis::{Response, Sensitivity, state_space, statistics};
pub use budget::{Budget, Cancel, Progress, Work};
pub use dae::{
    Dae, FixedStep, Integrator, Pencil, Reduced, Scheme, Stability, TOLERANCE, reduce_index,
};
pub use equations::{
    Augmented, Equation, EquationKind, Matching, Order, Slot, Subsystem, System, tearing,
};
pub use linear::dense;
pub use linear::{lu::Lu, sparse::Jacobian};
pub use nonlinear::{Failure, Plan, PseudoTime, Stop, continuation, fixed_point};
pub use optimise::sqp;
pub use small::{bisect, largest, normalised, try_bisect};
pub use trace::{Ending, Trace, TraceLine};
