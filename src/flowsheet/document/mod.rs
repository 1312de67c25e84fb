//! What a flowsheet holds, as plain data.
//!
//! Start at `flowsheet`. Its `plant` is the graph of units and streams, and its `properties` are
//! the compounds and the property method. `settings` says how it is solved and run, `studies` how
//! it is analysed, and `sketch` what is drawn beside it. `names` and `limits` have the rules that
//! every edit and every file must keep.

mod flowsheet;
pub mod limits;
mod names;
mod plant;
mod properties;
mod settings;
mod sketch;
pub mod studies;

pub use flowsheet::{Flowsheet, Named, Source};
pub use names::{NameError, name_after};
pub use plant::{Connection, End, Plant, Unit, WiringError};
pub use properties::PropertyPackage;
pub use settings::{Dynamics, DynamicsError, Event, SolverSettings, Start, Strategy};
pub use sketch::{Course, Note, Readout, Sketch};
