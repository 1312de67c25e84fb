//! The expression graph, its exact derivatives, its evaluation tape, and typed formulas.

mod call;
mod derivative;
pub mod formula;
mod graph;
pub mod lexer;
mod scalar;
mod tape;

pub use call::{Call, Evaluation, Invocation, Procedure, Smooth};
pub use derivative::{gradients, substitute};
pub use graph::{Expr, Graph};
pub use scalar::{Dual, Scalar, dot, lift};
pub use tape::Tape;
