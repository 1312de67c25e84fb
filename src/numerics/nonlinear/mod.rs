//! Solving nonlinear equations.
//!
//! Start at `plan`, which computes the explicit equations and hands each remaining block to
//! `newton`. The others are for starts from which Newton's method fails: `pseudo_time` follows the
//! transient in ever longer steps, `fixed_point` converges torn recycles, and `continuation`
//! follows a known answer as one value changes.

pub mod continuation;
pub mod fixed_point;
mod newton;
pub(super) mod plan;
mod pseudo_time;

pub use newton::Stop;
pub use plan::{Failure, Plan};
pub use pseudo_time::PseudoTime;
