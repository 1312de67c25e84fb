//! The expression graph, its exact derivatives, its evaluation tape, and typed formulas.
//!
//! Start at `graph`: equations are written with ordinary operators on an [`Expr`], and each
//! distinct expression is stored once. `derivative` makes new expressions from those, and a `tape`
//! evaluates them fast, in the order that `schedule` gives. What the user types goes through `lexer`
//! and `formula` into the same graph, and names its variables by `path`.
//!
//! What has no closed form, such as a flash, is a `procedure`. An `invocation` puts it in the graph
//! as a `call`. Procedures are written over the numbers of `scalar` and `lanes`, which carry
//! derivatives with them.

mod call;
mod derivative;
pub mod formula;
mod graph;
mod interrupt;
mod invocation;
mod lanes;
pub mod lexer;
mod numbering;
mod operation;
mod path;
mod procedure;
mod scalar;
mod schedule;
mod tape;

pub use call::Call;
pub use derivative::{gradients, substitute};
pub use graph::{Expr, Graph, WeakGraph, in_passing, slots_in};
pub use interrupt::interruptible;
pub use invocation::Invocation;
pub use lanes::{Lanes, Seed, slopes_of};
pub use path::{Key, Path};
pub use procedure::{Evaluation, Generic, Model, Procedure, Smooth};
pub use scalar::{Dual, Scalar, dot, lift};
pub use tape::Tape;

/// An error that comes from code which this folder calls but does not know: a formula's scope, or a
/// procedure.
pub type Cause = Box<dyn std::error::Error>;
