//! Why a command cannot be carried out. What is wrong with the flowsheet itself is a `Problem`.

use std::io;
use std::path::PathBuf;

use crate::expr::Cause;
use crate::flowsheet::{DynamicsError, EditError};
use crate::measure::{Hint, MeasureError};
use crate::project::{FileError, ReadError};
use crate::report::{ExportError, MOST_VALUES};
use crate::studies::ImportError;
use crate::thermo::DataError;

/// What is wrong with the value of one option.
#[derive(Debug, thiserror::Error)]
pub enum ValueError {
    /// With the form that it must have, such as `NAME=VALUE`.
    #[error("write it as {0}")]
    Form(&'static str),
    #[error("write the range as NAME=FROM..TO")]
    RangeForm,
    /// With what it may be, such as `above zero`.
    #[error("it must be {0}")]
    MustBe(&'static str),
    #[error("the name must be T, P, vf, H, S, U or V")]
    NotAStateVariable,
    #[error("an amount cannot be negative")]
    NegativeAmount,
    #[error("a time must be from 0 to 1e15 s")]
    TimeOutOfRange,
    #[error("that is after the end of the run; raise --until")]
    AfterTheEnd,
    #[error("there is no such {what}{hint}")]
    NoSuch { what: &'static str, hint: Hint },
    #[error("the pages are {}", known.join(", "))]
    NoSuchPage { known: Vec<String> },
    #[error(transparent)]
    Word(#[from] serde_json::Error),
    #[error(transparent)]
    Measure(#[from] MeasureError),
    #[error(transparent)]
    Edit(#[from] EditError),
    #[error(transparent)]
    Export(#[from] ExportError),
}

#[derive(Debug, thiserror::Error)]
pub enum CommandError {
    #[error("--{option} {value}: {cause}")]
    InOption {
        option: &'static str,
        value: String,
        cause: Box<ValueError>,
    },
    #[error("there is no file or subcommand `{word}`{hint}")]
    NoSuchCommand { word: String, hint: Hint },
    #[error("{}: {cause}", path.display())]
    Import {
        path: PathBuf,
        cause: Box<ImportError>,
    },
    #[error("{} must end in .svg, .png, .csv, .xlsx or .html", path.display())]
    UnknownFormat { path: PathBuf },
    #[error("cannot write the output: {0}")]
    Output(io::Error),

    #[error("--times must rise, and not pass --until")]
    TimesOutOfOrder,
    #[error("--every would give more than {most} samples; make it longer")]
    TooManySamples { most: f64 },
    #[error("a run may give {MOST_VALUES} values; take fewer samples or trends")]
    TooManyValues,
    #[error("a run may take {most:e} fixed steps; make the step longer")]
    TooManySteps { most: f64 },
    #[error("--at cannot change a specification, which holds only at steady state")]
    StepsASpecification,

    #[error("--feed names one compound twice, as {first} and as {second}")]
    RepeatedCompound { first: String, second: String },
    #[error("the feed's amounts add up to nothing")]
    EmptyFeed,
    #[error("give --spec twice, for two different quantities")]
    NotTwoSpecifications,

    #[error("{0}")]
    Editor(Cause),
    #[error(transparent)]
    File(#[from] FileError),
    #[error(transparent)]
    Read(#[from] ReadError),
    #[error(transparent)]
    Export(#[from] ExportError),
    #[error(transparent)]
    Dynamics(#[from] DynamicsError),
    #[error(transparent)]
    Data(#[from] DataError),
}

impl CommandError {
    pub fn in_option(option: &'static str, value: &str, cause: impl Into<ValueError>) -> Self {
        Self::InOption {
            option,
            value: value.to_owned(),
            cause: Box::new(cause.into()),
        }
    }
}
