//! The expression graph, its exact derivatives, its evaluation tape, and typed formulas.

mod call;
mod derivative;
pub mod formula;
mod graph;
mod interrupt;
mod lanes;
pub mod lexer;
mod numbering;
mod scalar;
mod schedule;
mod tape;

pub use call::{Call, Evaluation, Generic, Invocation, Model, Procedure, Smooth};
pub use derivative::{gradients, substitute};
pub use graph::{Expr, Graph, in_passing};
pub use interrupt::interruptible;
pub use lanes::{Lanes, Seed, slopes_of};
pub use scalar::{Dual, Scalar, dot, lift};
pub use tape::Tape;
