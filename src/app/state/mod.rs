//! What the editor knows about the open project, and how the rest of it reads and changes that.
//!
//! [`Editor`] holds the parts: the [`Document`] with its undo history, the link to the worker, the
//! studies, the [`Selection`] and the [`Camera`]. Only the shell has it. Everything else is
//! given a [`View`], which is read-only, and a list of [`Actions`] to add its requests to.
//! `edits` has the edits that several panels make, and [`Command`] lists what the menus offer.

mod actions;
mod camera;
mod command;
mod document;
mod editor;
pub mod edits;
mod notice;
mod selection;
mod simulation;
mod studies;
mod view;

pub use actions::{Action, Actions, Export, Overlay};
pub use camera::Camera;
pub use command::{Command, Menu};
pub use document::Document;
pub use editor::Editor;
pub use selection::{Cell, CellRange, Parts, Selection};

pub use view::View;
