//! The window, and all that acts on the editor as a whole.
//!
//! `window` opens it, and `app` says what happens in a frame. `workspace` holds the open project
//! and the panels: it shows each panel, and is the one place where their actions are carried out.
//! `dock` says where the panels are, and `bars` and `search` are the strips above and below them.
//! `commands` says what each command does, with `clipboard` and `sketching` for the longer ones.
//! `files`, `dialogs`, `recovery` and `preferences` deal with the disk.

mod app;
mod bars;
mod clipboard;
mod commands;
pub mod dialogs;
mod dock;
pub mod files;
mod preferences;
mod recovery;
mod search;
mod sketching;
mod window;
mod workspace;

#[cfg(any(test, feature = "internals"))]
pub use app::App;
pub use window::open_window;
