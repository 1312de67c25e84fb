//! Typed formulas: parsed into the graph, with their dimensions checked.
//!
//! `parser` reads the lexer's tokens by recursive descent, and asks a [`Scope`] what each name
//! means. Each part of a formula is a `value`, which knows its dimension and the rules of
//! arithmetic on it. `functions` has the functions that a formula may call.

mod error;
mod functions;
mod parser;
mod scope;
mod value;

pub use error::{FormulaError, Misfit};
pub use functions::is_reserved;
pub use parser::parse;
pub use scope::{CLOCK, Scope};
pub use value::check_fit;

#[cfg(test)]
mod tests;
