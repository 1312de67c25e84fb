//! Declarations as plain data.
//!
//! A `variable` is declared once, with its name, quantity, range and help; `common` has those that
//! many units share. A unit's declarations make its `form`. A `problem` says what is missing or
//! wrong, and where.

pub mod common;
mod form;
mod problem;
mod variable;

pub use form::{
    Chart, FACEPLATE, FILL, FREE, Field, FieldKind, Form, Input, OPERATION, PROFILE, Profile,
    TextKind, split_key,
};
pub use problem::{Problem, Severity, Subject};
pub use variable::{Range, Var, entry, var};
