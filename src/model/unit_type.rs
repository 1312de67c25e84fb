//! What there is to know about a kind of unit.

use super::Writer;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    In,
    Out,
}

/// A place where streams connect.
#[derive(Debug, Clone, Copy)]
pub struct Port {
    pub name: &'static str,
    pub direction: Direction,
    /// It takes any number of streams.
    pub many: bool,
    /// The unit is complete without a stream here.
    pub optional: bool,
}

impl Port {
    pub const fn inlet(name: &'static str) -> Self {
        Self { name, direction: Direction::In, many: false, optional: false }
    }

    pub const fn outlet(name: &'static str) -> Self {
        Self { direction: Direction::Out, ..Self::inlet(name) }
    }

    pub const fn many(self) -> Self {
        Self { many: true, ..self }
    }

    pub const fn optional(self) -> Self {
        Self { optional: true, ..self }
    }
}

#[derive(Debug)]
pub struct UnitType {
    /// The `type` in a project file.
    pub key: &'static str,
    pub label: &'static str,
    pub summary: &'static str,
    /// Its heading in the palette.
    pub group: &'static str,
    /// New units are tagged `R-101`, `R-102` and so on from this. Empty, they are named after the label.
    pub tag: &'static str,
    /// The name of its outline in `assets/symbols`.
    pub symbol: &'static str,
    pub ports: &'static [Port],
    /// The keys of its entries that name a variable which it reads (`In`) or sets (`Out`).
    pub signals: &'static [(&'static str, Direction)],
    /// Declares the unit's variables and states its equations, for every mode at once.
    pub write: fn(&mut Writer),
}

impl PartialEq for UnitType {
    fn eq(&self, other: &Self) -> bool {
        self.key == other.key
    }
}
