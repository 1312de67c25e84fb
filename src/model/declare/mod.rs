//! Declarations as plain data.
//!
//! A `variable` is declared once, with its name, quantity, range and help; `common` has those that
//! many units share. A unit's declarations make its `form`. A `problem` says what is missing or
//! wrong, and where.

pub mod common;
mod error;
mod form;
mod problem;
mod variable;

pub use error::{InputError, NoSuchItem, ReferenceError};
pub use form::{
    Bar, Chart, FACEPLATE, FILL, FREE, Field, FieldKind, Form, Input, OPERATION, PROFILE, Profile,
    TextKind,
};
pub use problem::{Problem, ProblemKind, Severity, Subject};
pub use variable::{Range, Var, entry, var};
