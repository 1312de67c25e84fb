//! Why a file cannot be read or written.

use std::io;
use std::path::PathBuf;

use super::FORMAT;
use crate::flowsheet::limits::LimitError;
use crate::flowsheet::{DynamicsError, NameError, WiringError};
use crate::measure::Hint;
use crate::model::NoSuchItem;
use crate::thermo::DataError;

/// The largest file that is read.
pub(super) const MAX_BYTES: u64 = 64 << 20;
pub(super) const MOST_CELLS: usize = 5_000_000;

/// What could not be done with which file.
#[derive(Debug, thiserror::Error)]
pub enum FileError {
    #[error("cannot open {}: {cause}", path.display())]
    Open {
        path: PathBuf,
        cause: Box<ReadError>,
    },
    #[error("cannot read {}: {cause}", path.display())]
    ReadTable {
        path: PathBuf,
        cause: Box<ReadError>,
    },
    #[error("cannot save {}: {}{}", path.display(), plainly(cause), if *is_old_kept { ". The file is as it was" } else { "" })]
    Save {
        path: PathBuf,
        cause: io::Error,
        is_old_kept: bool,
    },
    #[error("cannot write in {}", folder.display())]
    Folder { folder: PathBuf },
    #[error("there is no example `{name}`{hint}")]
    NoSuchExample { name: String, hint: Hint },
    #[error(transparent)]
    Json(#[from] serde_json::Error),
}

/// What is wrong with the contents of a project or a table.
#[derive(Debug, thiserror::Error)]
pub enum ReadError {
    /// The `place` is such as `units[3]` or `dynamics.step`.
    #[error("{place}: {cause}")]
    At {
        place: String,
        cause: Box<ReadError>,
    },

    #[error("{}", plainly(.0))]
    Io(#[from] io::Error),
    #[error("it is larger than the limit of {} MiB", MAX_BYTES >> 20)]
    TooLarge,
    #[error("it starts as UTF-16 text but is damaged")]
    DamagedUtf16,
    #[error("line {line} is not UTF-8 text, though other parts are; save the whole file as UTF-8")]
    MixedEncodings { line: usize },

    #[error("it is a workbook; save its sheet as CSV")]
    Workbook,
    #[error("a table may have {MOST_CELLS} cells")]
    TooManyCells,
    #[error(transparent)]
    Csv(#[from] csv::Error),

    #[error("this is not a Tieline project: it must be a JSON object that starts with {{")]
    NotAProject,
    #[error(
        "it is in format {format}, and this Tieline reads up to format {FORMAT}; a newer Tieline may open it"
    )]
    NewerFormat { format: f64 },
    #[error("it is cut short: it ends at line {line}, within its JSON")]
    CutShort { line: usize },
    #[error(
        "line {line} has a comment, which JSON does not allow. Remove it, or move it into a `description`"
    )]
    Comment { line: usize },
    #[error(
        "line {line} has a trailing comma, which JSON does not allow before ] or }}. Remove it"
    )]
    TrailingComma { line: usize },
    #[error("it is not valid JSON: {0}")]
    Syntax(serde_json::Error),
    /// A value is not what the schema asks for.
    #[error(transparent)]
    Value(serde_json::Error),
    #[error(transparent)]
    Field(#[from] serde_path_to_error::Error<serde_json::Error>),

    #[error("an object is needed here")]
    NotAnObject,
    #[error("`{key}` needs a number or a text")]
    NotAnEntry { key: String },
    #[error("`{key}` is given twice")]
    RepeatedKey { key: String },
    #[error("{path} is given twice")]
    RepeatedSpecification { path: String },
    #[error("it must be above 0")]
    NotPositive,
    #[error("a compound needs a name")]
    UnnamedCompound,
    #[error("`{name}` needs either a value or a formula")]
    NoSource { name: String },
    #[error("there is no type `{kind}`")]
    NoSuchType { kind: String },
    #[error("there is no stream `{name}`{hint}")]
    NoSuchStream { name: String, hint: Hint },
    #[error("`{name}` is not one of the compounds{hint}")]
    NoSuchCompound { name: String, hint: Hint },
    #[error("{first} with {second} is not a new pair")]
    RepeatedPair { first: String, second: String },
    #[error("{method} has no parameter `{key}`; it has: {}", known.join(", "))]
    NoSuchParameter {
        method: &'static str,
        key: String,
        known: &'static [&'static str],
    },
    #[error(transparent)]
    Name(#[from] NameError),
    #[error(transparent)]
    Wiring(#[from] WiringError),
    #[error(transparent)]
    NoSuchItem(#[from] NoSuchItem),
    #[error(transparent)]
    Dynamics(#[from] DynamicsError),
    #[error(transparent)]
    Limit(#[from] LimitError),
    #[error(transparent)]
    Data(#[from] DataError),
}

impl ReadError {
    pub(super) fn at(place: impl Into<String>, cause: impl Into<Self>) -> Self {
        Self::At {
            place: place.into(),
            cause: Box::new(cause.into()),
        }
    }
}

/// The cause without the system's number for it.
fn plainly(error: &io::Error) -> String {
    let words = match error.kind() {
        io::ErrorKind::NotFound => "there is no such file or folder",
        io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded => "the disk is full",
        io::ErrorKind::PermissionDenied => "you have no permission for it, or for its folder",
        io::ErrorKind::ReadOnlyFilesystem => "its folder is read-only",
        io::ErrorKind::IsADirectory => "it is a folder",
        _ => return error.to_string(),
    };
    words.to_owned()
}
