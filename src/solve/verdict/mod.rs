//! An answer as the rest of the program sees it.
//!
//! `judging` turns the solved slots into a `solution`: values, problems and a status. At steady state
//! that also carries the degrees of freedom, which `freedom` counts and `dependence` explains, and
//! the order in which the equations were solved, from `structure`.

mod dependence;
mod freedom;
mod judging;
mod solution;
mod structure;

pub use dependence::fixes_all;
pub use freedom::Freedom;
pub use solution::{Solution, Status};
pub use structure::Structure;
