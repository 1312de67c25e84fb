//! The document: units and streams in a graph, compounds, named variables, and the edits that
//! change them.

mod arrivals;
mod assumptions;
mod context;
mod decomposition;
mod difference;
mod display;
mod document;
mod entries;
mod excerpt;
mod history;
pub mod limits;
mod lines;
mod order;
mod rename;
mod scale;
mod setting;
mod sketch;
pub mod studies;
mod tags;
mod topology;

pub use context::Context;
pub use decomposition::Decomposition;
pub use difference::Difference;
pub use document::{
    Connection, Dynamics, Event, Flowsheet, Named, SolverSettings, Source, Start, Strategy, Unit,
};
pub use history::History;
pub use setting::{Role, Setting};
pub use sketch::{Course, Note, Readout, Sketch};

#[cfg(test)]
mod tests;
