//! Where lines start and end.

use emath::Pos2;

use super::GRID;
use super::symbol::Facing;

/// A place where a line may start or end, and the way out from it.
#[derive(Debug, Clone, Copy)]
pub struct Terminal {
    pub at: Pos2,
    pub facing: Facing,
}

impl Terminal {
    /// Where the line is first free to turn.
    pub(super) fn stub(self) -> Pos2 {
        self.at + self.facing.vector() * GRID
    }
}
