//! Why an edit is refused.

use crate::expr::formula::{FormulaError, Misfit};
use crate::flowsheet::document::limits::LimitError;
use crate::flowsheet::document::{DynamicsError, NameError, WiringError};
use crate::measure::MeasureError;
use crate::model::{InputError, NoSuchItem, ReferenceError};

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum EditError {
    #[error("{name} is set by {controller}; change that controller's set point instead")]
    Driven { name: String, controller: String },
    #[error("{name} is calculated, so it cannot be set. Make it a specification first")]
    Calculated { name: String },
    #[error("`{text}` is not one of: {}", options.join(", "))]
    NoSuchOption { text: String, options: Vec<String> },
    #[error("the rate law of {unit} uses {variable}, and there T means the temperature")]
    HiddenByTemperature { unit: String, variable: String },
    #[error("the old flow and the new one must both be above zero")]
    ScaleNotPositive,
    #[error(transparent)]
    Name(#[from] NameError),
    #[error(transparent)]
    Wiring(#[from] WiringError),
    #[error(transparent)]
    Limit(#[from] LimitError),
    #[error(transparent)]
    Dynamics(#[from] DynamicsError),
    #[error(transparent)]
    NoSuchItem(#[from] NoSuchItem),
    #[error(transparent)]
    Reference(#[from] ReferenceError),
    #[error(transparent)]
    Input(#[from] InputError),
    #[error(transparent)]
    Measure(#[from] MeasureError),
    #[error(transparent)]
    Formula(#[from] FormulaError),
    #[error(transparent)]
    Misfit(#[from] Misfit),
}
