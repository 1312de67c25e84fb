//! The editor. Only this folder knows egui, and it holds no physics.
//!
//! Each room uses only those before it:
//!
//! 1. `look`: sizes, fonts, colours and the icon.
//! 2. `widgets`: fields, lists, tables and plots, which know nothing of the open project.
//! 3. `state`: the open project, the `View` through which it is read, and the `Actions` through
//!    which changes are asked for. Start here.
//! 4. `controls`: what several panels share, such as a variable's field or a command's button.
//! 5. `canvas`: the drawing, and what the pointer and the keys do on it.
//! 6. `panels`: everything round the canvas, the start page and the overlays.
//! 7. `shell`: the window, its bars and dock, files and preferences. It shows each part in turn,
//!    and carries out what that part asks for.

#[cfg(feature = "internals")]
pub mod bench;
mod canvas;
mod controls;
mod look;
mod panels;
mod shell;
mod state;
mod widgets;

use std::path::PathBuf;

use crate::expr::Cause;

/// Opens the window, with `file` or else at the start page, and returns when it is closed.
pub fn run(file: Option<PathBuf>) -> Result<(), Cause> {
    Ok(shell::open_window(file)?)
}

#[cfg(test)]
mod tests;
