//! The drawing as plain geometry, in canvas points with y downwards.
//!
//! Start at `layout`. It turns each unit's `symbol` into a `placed` one, finds a `route` for each
//! stream between two of their nozzles (`terminal`), and then places the `labels`. `diagram` makes
//! of that a `picture`: a list of marks, which the canvas paints and `svg` and `raster` export.
//! `placing`, `align`, `arrange` and `course` are the edits that move units and bend lines.

pub mod align;
mod arrange;
pub mod course;
mod diagram;
pub mod font;
mod index;
mod labels;
mod layout;
mod palette;
mod picture;
mod placed;
pub mod placing;
mod raster;
mod route;
mod svg;
mod symbol;
mod terminal;

pub use arrange::arrange;
pub use diagram::{Diagram, Look, symbol_marks};
pub use layout::{Layout, PortSpot, Route, WireSpot};
pub use palette::Palette;
pub use picture::{Mark, Pen, Picture, Text};
pub use placed::Placed;
pub use svg::escaped;

/// Positions snap to multiples of this, and so do the nozzles in the symbols.
pub const GRID: f32 = 10.0;

pub fn snap(point: emath::Pos2) -> emath::Pos2 {
    // Adding zero turns -0 into 0, which is how a file should say it.
    emath::pos2(
        (point.x / GRID).round() * GRID + 0.0,
        (point.y / GRID).round() * GRID + 0.0,
    )
}

#[cfg(test)]
mod tests;
