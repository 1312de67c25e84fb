//! What is selected: on the drawing, in a list, or in the stream table.

use std::ops::Range;

use crate::drawing::Layout;
use crate::flowsheet::Flowsheet;

#[derive(Debug, Clone, PartialEq, Default)]
pub enum Selection {
    #[default]
    Project,
    /// Units and streams; at least one.
    Items(Vec<String>),
    /// By its place among the notes.
    Note(usize),
    Compound(String),
    Named(String),
}

impl Selection {
    pub fn of(names: Vec<String>) -> Self {
        if names.is_empty() {
            Self::Project
        } else {
            Self::Items(names)
        }
    }

    pub fn item(name: &str) -> Self {
        Self::Items(vec![name.to_owned()])
    }

    /// The selected units and streams.
    pub fn items(&self) -> &[String] {
        match self {
            Self::Items(names) => names,
            _ => &[],
        }
    }

    /// A frame takes along all that is in it.
    pub fn parts(&self, sheet: &Flowsheet, layout: &Layout) -> Parts {
        if let Self::Note(k) = *self {
            let (units, notes) = layout.with_note(k);
            return Parts { units, notes };
        }
        let units = self
            .items()
            .iter()
            .filter(|name| sheet.plant.unit(name).is_some());
        Parts {
            units: units.cloned().collect(),
            notes: Vec::new(),
        }
    }

    /// What is left of it after an edit.
    pub fn within(self, sheet: &Flowsheet) -> Self {
        match self {
            Self::Items(names) => Self::of(
                names
                    .into_iter()
                    .filter(|name| sheet.plant.has_item(name))
                    .collect(),
            ),
            Self::Note(k) if k < sheet.sketch.notes.len() => self,
            Self::Compound(ref name) if sheet.properties.has_compound(name) => self,
            Self::Named(ref name) if sheet.named.contains_key(name) => self,
            _ => Self::Project,
        }
    }
}

/// What moves or is copied with a selection.
pub struct Parts {
    pub units: Vec<String>,
    /// By their places among the notes.
    pub notes: Vec<usize>,
}

/// A cell of the stream table, counted from the first that has a value.
#[derive(Clone, Copy, PartialEq)]
pub struct Cell {
    pub row: usize,
    pub column: usize,
}

/// The cells between two opposite corners.
#[derive(Clone, Copy, PartialEq)]
pub struct CellRange {
    pub anchor: Cell,
    /// The corner that a drag or the arrow keys move.
    pub end: Cell,
}

impl CellRange {
    pub fn single(cell: Cell) -> Self {
        Self {
            anchor: cell,
            end: cell,
        }
    }

    pub fn rows(self) -> Range<usize> {
        self.anchor.row.min(self.end.row)..self.anchor.row.max(self.end.row) + 1
    }

    pub fn columns(self) -> Range<usize> {
        self.anchor.column.min(self.end.column)..self.anchor.column.max(self.end.column) + 1
    }

    pub fn contains(self, cell: Cell) -> bool {
        self.rows().contains(&cell.row) && self.columns().contains(&cell.column)
    }
}
