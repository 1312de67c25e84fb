//! Linear algebra.
//!
//! `sparse` evaluates a Jacobian on a fixed pattern, and `lu` factors it again and again on the
//! same pivots, which is nearly all that Newton's method and the integrator ask for. `dense` is for
//! the small full matrices of flashes and studies.

pub mod dense;
pub(super) mod lu;
pub(super) mod sparse;
