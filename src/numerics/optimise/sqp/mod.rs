//! Constrained minimisation by sequential quadratic programming in a trust region.
//!
//! Each step first finds how near the linearised constraints can be brought to holding, and then
//! does the best for the objective that keeps them so near (Byrd and Omojokun). A linear program is
//! solved by its first full step.
//!
//! `program` states the problem. `search` is the iteration, `step` finds each step, and `bfgs`
//! learns the curvature. Inside them, variables are in their scales and constraints in their sizes.

mod bfgs;
mod program;
mod search;
mod step;

pub use program::{End, Local, Optimum, Program, Sample};

#[cfg(test)]
mod tests;
