//! The drawing as plain geometry, in canvas points with y downwards.

mod layout;
mod route;
mod symbol;

pub use layout::{Layout, Placed, PortSpot, WireSpot};
pub use symbol::{Fill, Symbol};

/// Positions snap to multiples of this, and so do the nozzles in the symbols.
pub const GRID: f32 = 10.0;

pub fn snap(point: emath::Pos2) -> emath::Pos2 {
    // Adding zero turns -0 into 0, which is how a file should say it.
    emath::pos2((point.x / GRID).round() * GRID + 0.0, (point.y / GRID).round() * GRID + 0.0)
}

/// The distance from `point` to the nearest of a polyline's segments.
pub fn distance_to_line(point: emath::Pos2, line: &[emath::Pos2]) -> f32 {
    line.windows(2)
        .map(|ends| emath::Rect::from_two_pos(ends[0], ends[1]).distance_to_pos(point))
        .fold(f32::INFINITY, f32::min)
}
