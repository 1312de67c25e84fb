//! What can be learnt from an answer once it is found.
//!
//! `sensitivity` gives the exact slopes of results by inputs, `state_space` the response of a
//! linearised plant, and `statistics` the confidence that a least-squares fit deserves.

mod sensitivity;
pub mod state_space;
pub mod statistics;

pub use sensitivity::{Response, Sensitivity};
