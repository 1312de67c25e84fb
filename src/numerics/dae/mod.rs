//! Differential-algebraic equations in time.
//!
//! `index_reduction` chooses the states, so that everything else follows from them. `integrator`
//! then steps the system with error control, or `fixed_step` does so by one of the textbooks'
//! methods; `scheme` names them all. `stability` tells from the eigenvalues whether a steady state
//! would last.

mod fixed_step;
mod index_reduction;
mod integrator;
mod scheme;
mod stability;

pub use fixed_step::FixedStep;
pub use index_reduction::{Reduced, reduce_index};
pub use integrator::{Dae, Integrator, TOLERANCE};
pub use scheme::Scheme;
