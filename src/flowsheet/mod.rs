//! The document: units and streams in a graph, compounds, named variables, and the edits that change them.

mod context;
mod difference;
mod document;
mod entries;
mod history;
mod order;
mod rename;
mod topology;

pub use context::Context;
pub use difference::Difference;
pub use document::{Connection, Dynamics, Flowsheet, Named, Source, Start, Unit};
pub use history::History;

#[cfg(test)]
mod tests;
