//! Constrained minimisation.
//!
//! `sqp` takes steps within a trust region. Each step is a linear or quadratic program, which
//! `quadratic` solves.

mod quadratic;
pub mod sqp;
