//! Projects as JSON files. `docs/file-format.md` describes the format.
//!
//! `disk` reads and saves a file, and `text` decodes it. `shape` checks its JSON against the one
//! description in `schema`, and `reading` then builds the flowsheet; `writing` goes the other way.
//! `recovery` keeps drafts of unsaved work, `table` reads CSV, and `examples` has the built-in
//! projects.

mod disk;
mod entries;
mod error;
pub mod examples;
#[cfg(any(test, feature = "internals"))]
pub mod plant;
mod reading;
pub mod recovery;
mod schema;
mod shape;
pub mod table;
mod text;
mod writing;

use serde::{Deserialize, Serialize};

#[cfg(any(test, feature = "internals"))]
pub use disk::from_bytes;
pub use disk::{Stamp, open, save, write};
pub use error::{FileError, ReadError};
pub use reading::from_json;
pub use schema::json_schema;
pub use writing::to_json;

use crate::flowsheet::Flowsheet;

/// The version that is written. Raise it, with a migration and a frozen file, for any change that
/// an older file would not survive.
const FORMAT: u64 = 1;

/// What a file holds.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Project {
    pub sheet: Flowsheet,
    pub view: View,
}

/// How the editor was showing the flowsheet. Changing it is not an edit.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct View {
    pub mode: Mode,
    /// The canvas point in the middle of the window, and the zoom. Without it the drawing is
    /// fitted.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub camera: Option<[f32; 3]>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Mode {
    #[default]
    SteadyState,
    Dynamics,
    /// At steady state, with the studies open.
    Studies,
}

#[cfg(test)]
mod tests;
