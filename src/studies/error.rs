//! Why a study's set-up cannot be used, or a table cannot be imported into it.

use crate::expr::formula::{FormulaError, Misfit};
use crate::flowsheet::limits::MOST_CASES;
use crate::flowsheet::{EditError, NameError};
use crate::measure::{MeasureError, Quantity};
use crate::model::ReferenceError;
use crate::report::MOST_VALUES;
use crate::solve::ProbeError;

#[derive(Debug, thiserror::Error)]
pub enum SetupError {
    /// The `field` is such as "the objective" or "the meter FI-1".
    #[error("{field}: {cause}")]
    In {
        field: String,
        cause: Box<SetupError>,
    },

    #[error("`{text}` must depend on given values alone")]
    NotConstant { text: String },
    #[error("`{text}` is not a finite number")]
    NotFinite { text: String },
    #[error("{name} must be {range}, not {value}")]
    EndOutOfRange {
        name: String,
        range: String,
        value: String,
    },
    #[error("give both ends of the range of {name}")]
    OpenRange { name: String },

    #[error("the points of {name} must be a whole number from 1 to {most}")]
    Points { name: String, most: usize },
    #[error("a sweep may have {most} rows; use fewer points")]
    TooManyRows { most: usize },
    #[error("a sweep may give {MOST_VALUES} values; use fewer points or outputs")]
    TooManyValues,
    #[error("{name} is varied twice")]
    VariedTwice { name: String },

    #[error("the decision {name} has a lower bound above its upper one")]
    CrossedBounds { name: String },
    #[error("the decision {name} is listed twice")]
    RepeatedDecision { name: String },
    #[error("it needs <=, >= or =")]
    NoComparison,
    #[error("`{sign}` must be <=, >= or =")]
    UnknownComparison { sign: String },
    #[error("one side is {}, and the other {}", first.name(), second.name())]
    UnlikeSides { first: Quantity, second: Quantity },

    #[error("give it a standard deviation above zero")]
    NoDeviation,

    #[error("{name} is a specification, which holds only at steady state; choose an input")]
    SpecificationInTime { name: String },
    #[error("there is no PID `{name}`")]
    NoSuchController { name: String },
    #[error("the response time must be above zero")]
    ResponseTimeNotPositive,

    #[error(transparent)]
    Probe(#[from] ProbeError),
    #[error(transparent)]
    Measure(#[from] MeasureError),
    #[error(transparent)]
    Misfit(#[from] Misfit),
    #[error(transparent)]
    Name(#[from] NameError),
}

impl SetupError {
    pub(super) fn within(field: impl Into<String>, cause: impl Into<Self>) -> Self {
        Self::In {
            field: field.into(),
            cause: Box::new(cause.into()),
        }
    }
}

#[derive(Debug, thiserror::Error)]
pub enum ImportError {
    /// The `name` is that of an input or a meter.
    #[error("{name}: {cause}")]
    Of {
        name: String,
        cause: Box<ImportError>,
    },

    #[error("{name}: `{unit}` stands where its unit would, and {}. Correct it, or remove it", cause.as_deref().map(MeasureError::to_string).unwrap_or_default())]
    UnknownUnit {
        name: String,
        unit: String,
        cause: Option<Box<MeasureError>>,
    },
    #[error("{name} is given two units, `{first}` and `{second}`. Remove one")]
    TwoUnits {
        name: String,
        first: String,
        second: String,
    },

    #[error("no row has the name or path of an input, to head the cases")]
    NoHeading,
    #[error("there are no cases below the row of inputs")]
    NoCases,
    #[error("a table may have {MOST_CASES} cases. Split it, and sweep each part")]
    TooManyCases,
    #[error("the column `{heading}` is not an input: {} To keep it as a label, put `label` in its heading", sentence(cause.as_deref()))]
    NotAnInput {
        heading: String,
        cause: Option<Box<ReferenceError>>,
    },

    #[error(
        "it has no reading for any meter. A meter is found by its name, or by a path such as S1.mass_flow"
    )]
    NoReadings,
    #[error(
        "the row that starts with `{start}` has no time or label as the others do, and may be a summary of them. Remove it, or give it one"
    )]
    OddRow { start: String },
    #[error("`{title}` and the other columns are summaries. Title the one to read `value`")]
    OnlySummaries { title: String },

    #[error(transparent)]
    Reference(#[from] ReferenceError),
    #[error(transparent)]
    Formula(#[from] FormulaError),
    #[error(transparent)]
    Measure(#[from] MeasureError),
    #[error(transparent)]
    Edit(#[from] EditError),
}

impl ImportError {
    pub(super) fn of(name: &str, cause: impl Into<Self>) -> Self {
        Self::Of {
            name: name.to_owned(),
            cause: Box::new(cause.into()),
        }
    }
}

/// With a full stop, unless it is a question.
fn sentence(cause: Option<&ReferenceError>) -> String {
    let text = cause.map(ReferenceError::to_string).unwrap_or_default();
    if text.ends_with('?') {
        text
    } else {
        text + "."
    }
}
