//! Differential-algebraic equations in time.
//!
//! `index_reduction` chooses the states, so that everything else follows from them, and
//! `semi_explicit` compiles the result. `integrator` then steps it with error control, by way of
//! the `adapter` to diffsol, or `fixed_step` does so by one of the textbooks' methods; `scheme`
//! names them all. `stability` tells from the eigenvalues whether a steady state would last,
//! and `pencil` does so for a large system.

mod adapter;
mod fixed_step;
mod index_reduction;
mod integrator;
mod pencil;
mod scheme;
mod semi_explicit;
mod stability;

pub use fixed_step::FixedStep;
pub use index_reduction::{Reduced, reduce_index};
pub use integrator::{Integrator, TOLERANCE};
pub use pencil::Pencil;
pub use scheme::Scheme;
pub use semi_explicit::Dae;
pub use stability::Stability;
