//! Results laid out for reading: the stream table, and tables as text or CSV.

mod exhibit;
mod profile;
mod stream_table;
mod table;

pub use exhibit::{Curve, Exhibit, Figure, Map, Style};
pub use profile::{Profiles, Series};
pub use stream_table::{Row, StreamTable};
pub use table::{Cell, Table};
