//! An answer as the rest of the program sees it.
//!
//! `solution` turns the solved slots into values, problems and a status. At steady state it also
//! carries the degrees of freedom, from `freedom`, and the order in which the equations were
//! solved, from `structure`.

mod freedom;
mod solution;
mod structure;

pub use freedom::Freedom;
pub use solution::{Solution, Status};
pub use structure::Structure;
