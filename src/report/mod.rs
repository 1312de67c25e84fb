//! Results laid out for reading: tables and plots as plain data, and the files that they are
//! exported as.
//!
//! An `exhibit` is a `table` or a `plot`. `stream_table`, `summary`, `profile` and `trend` make
//! those of a solution or a run. `export` picks the file's format, and `html` and `workbook` write
//! the two that hold a whole report.

mod axis;
mod exhibit;
mod export;
mod html;
mod plot;
mod profile;
mod stream_table;
pub mod summary;
mod table;
pub mod trend;
mod workbook;

pub use axis::round_marks;
pub use exhibit::{Curve, Exhibit, Figure, Map, Style};
pub use export::{ExportError, Format, Part, Report};
pub use profile::{Profiles, Series, chart};
pub use stream_table::{Row, StreamTable};
pub use table::{Cell, MOST_VALUES, Table};

#[cfg(test)]
mod tests;
