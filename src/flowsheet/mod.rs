//! The document, the questions that can be asked of it without solving, and the edits that change
//! it.
//!
//! A [`Flowsheet`] is plain data: every entry is kept as the text that the user typed. `analysis`
//! reads its shape, such as the order of flow and the recycles. A [`Context`] lets its units declare
//! their fields, and so knows what each path refers to. The functions of `edit` change it, and a
//! [`History`] makes each change one step of undo.
//!
//! Each room uses only those before it: `document`, `analysis`, `context`, `edit`.

mod document;

pub mod analysis;

mod context;

pub mod edit;

pub use analysis::{Decomposition, Difference, Entry};
pub use context::{Context, Role, Setting};
pub use document::{
    Connection, Course, Dynamics, DynamicsError, Event, Flowsheet, NameError, Named, Note, Plant,
    Readout, Sketch, SolverSettings, Source, Start, Strategy, Unit, WiringError, limits, studies,
};
pub use edit::{EditError, History};

#[cfg(test)]
mod tests;
