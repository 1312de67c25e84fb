//! The expression graph, its exact derivatives, its evaluation tape, and typed formulas.

mod derivative;
pub mod formula;
mod graph;
pub mod lexer;
mod tape;

pub use derivative::{gradients, substitute};
pub use graph::{Expr, Graph};
pub use tape::Tape;
