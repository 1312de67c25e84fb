//! What can be wrong with a typed value, or with a reference to a variable.

use crate::expr::formula::FormulaError;
use crate::measure::{Hint, MeasureError};

/// Why an entry is no value for its input.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum InputError {
    #[error(transparent)]
    Measure(#[from] MeasureError),
    /// `allowed` is the range in the unit that was typed.
    #[error("it must be {allowed}, not {typed}")]
    OutOfRange { allowed: String, typed: String },
}

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[error("there is no unit or stream `{name}`{hint}")]
pub struct NoSuchItem {
    pub name: String,
    pub hint: Hint,
}

/// Why a name or a path leads to no variable.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum ReferenceError {
    #[error(transparent)]
    NoSuchItem(#[from] NoSuchItem),
    #[error("`{text}` is not a name or a path such as R-101.T")]
    NotAPath { text: String },
    #[error("there is no variable `{name}`{hint}")]
    NoSuchVariable { name: String, hint: Hint },
    #[error("{owner} has no variable `{key}`{hint}")]
    NoSuchField {
        owner: String,
        key: String,
        hint: Hint,
    },
    #[error("{name} is defined by way of itself, or of more than {most} others")]
    Circular { name: String, most: usize },
    /// The variable exists, and its definition is at fault.
    #[error("in {name}, {cause}")]
    InVariable { name: String, cause: Box<Self> },
    #[error(transparent)]
    Formula(#[from] FormulaError),
    #[error(transparent)]
    Measure(#[from] MeasureError),
    #[error(transparent)]
    Input(#[from] InputError),
}

impl ReferenceError {
    /// Offers another name, if the variable is unknown and none has been offered yet.
    pub fn or_hint(mut self, other: Hint) -> Self {
        if let Self::NoSuchItem(NoSuchItem { hint, .. })
        | Self::NoSuchVariable { hint, .. }
        | Self::NoSuchField { hint, .. } = &mut self
            && hint.is_none()
        {
            *hint = other;
        }
        self
    }
}
