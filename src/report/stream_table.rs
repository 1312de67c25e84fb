//! The stream table: one column for each stream.

use super::{Cell, Table};
use crate::expr::Key;
use crate::expr::Path;
use crate::flowsheet::Context;
use crate::measure::MeasureError;
use crate::measure::{Measure, with_unit};
use crate::solve::Solution;

/// The results of a whole stream that the table usually shows.
const TOTALS: [&str; 9] = [
    "pH",
    "T",
    "P",
    "vapour_fraction",
    "F",
    "mass_flow",
    "volume_flow",
    "density",
    "h",
];

const HEADINGS: [&str; 2] = ["Stream", "Unit"];

/// Why cells cannot be pasted into the table.
#[derive(Debug, thiserror::Error)]
pub enum PasteError {
    #[error("the table has no row `{label}` there")]
    NoSuchRow { label: String },
    #[error("it has too many rows")]
    TooManyRows,
    #[error("there is no cell for `{text}`")]
    NoCell { text: String },
    #[error(transparent)]
    Measure(#[from] MeasureError),
}

pub enum Row {
    Heading(&'static str),
    Values {
        label: String,
        key: String,
        measure: Measure,
    },
}

pub struct StreamTable {
    pub rows: Vec<Row>,
}

impl StreamTable {
    /// What it can have rows for, as name and label: the results of a whole stream, and then the
    /// ways in which compounds can be listed, such as `("x", "Mole fractions")`.
    pub fn choices(context: &Context) -> [Vec<(String, &'static str)>; 2] {
        let form = context.stream_form();
        [false, true].map(|of_compounds| {
            let fields = form
                .fields
                .iter()
                .filter(|field| Key::of(&field.key).index.is_some() == of_compounds);
            let mut names: Vec<_> = fields
                .map(|field| (Key::of(&field.key).name.to_owned(), field.label))
                .collect();
            names.dedup();
            names
        })
    }

    /// The usual results of a whole stream, and compounds on each of `bases`.
    pub fn usual(bases: &[&str]) -> Vec<String> {
        TOTALS
            .iter()
            .chain(bases)
            .map(|&name| name.to_owned())
            .collect()
    }

    /// The names of the rows that the project has.
    pub fn chosen(context: &Context) -> Vec<String> {
        let own = &context.sheet.sketch.table_rows;
        if own.is_empty() {
            Self::usual(&["f"])
        } else {
            own.clone()
        }
    }

    pub fn of_project(context: &Context) -> Self {
        Self::new(context, &Self::chosen(context))
    }

    pub fn new(context: &Context, names: &[String]) -> Self {
        let mut rows = Vec::new();
        let mut heading = "";
        for field in &context.stream_form().fields {
            let Key {
                name,
                index: compound,
                ..
            } = Key::of(&field.key);
            let Some(quantity) = field
                .quantity()
                .filter(|_| names.iter().any(|chosen| chosen == name))
            else {
                continue;
            };
            if compound.is_some() && std::mem::replace(&mut heading, field.label) != field.label {
                rows.push(Row::Heading(field.label));
            }
            let label = compound.unwrap_or(field.label).to_owned();
            let measure = context.sheet.unit_set.measure(quantity);
            rows.push(Row::Values {
                label,
                key: field.key.clone(),
                measure,
            });
        }
        Self { rows }
    }

    /// The path and the entry for each cell of a spreadsheet's text. A block of values starts at
    /// the row and column of `corner`. A whole table, as it was copied, goes by its own headings
    /// and units.
    pub fn read(
        &self,
        context: &Context,
        text: &str,
        corner: [usize; 2],
    ) -> Result<Vec<(Path, String)>, PasteError> {
        let cells: Vec<Vec<&str>> = text
            .lines()
            .map(|line| line.split('\t').map(str::trim).collect())
            .collect();
        let all: Vec<&str> = context
            .sheet
            .plant
            .streams()
            .map(|stream| stream.name)
            .collect();
        let is_whole = cells
            .first()
            .is_some_and(|first| first.starts_with(&HEADINGS));
        let (streams, lead) = if is_whole {
            (&cells[0][2..], 2)
        } else {
            (all.get(corner[1]..).unwrap_or(&[]), 0)
        };
        let mut entries = Vec::new();
        let mut next = if is_whole { 0 } else { corner[0] };
        for line in cells
            .iter()
            .skip(usize::from(is_whole))
            .filter(|line| !is_whole || !line[0].is_empty())
        {
            let is_named = |row: &Row| match row {
                Row::Heading(label) => *label == line[0],
                Row::Values { label, .. } => label == line[0],
            };
            let found = self
                .rows
                .iter()
                .enumerate()
                .skip(next)
                .find(|(_, row)| !is_whole || is_named(row));
            let missing = || {
                if is_whole {
                    PasteError::NoSuchRow {
                        label: line[0].into(),
                    }
                } else {
                    PasteError::TooManyRows
                }
            };
            let (place, row) = found.ok_or_else(missing)?;
            next = place + 1;
            for (k, &text) in line
                .iter()
                .skip(lead)
                .enumerate()
                .filter(|(_, text)| !["", "–"].contains(text))
            {
                let (Row::Values { key, measure, .. }, Some(stream)) = (row, streams.get(k)) else {
                    return Err(PasteError::NoCell { text: text.into() });
                };
                let own = if is_whole {
                    Some(Measure::parse(line[1])?)
                } else {
                    None
                };
                entries.push((
                    Path::of(stream, key),
                    with_unit(text, own.as_ref().unwrap_or(measure)),
                ));
            }
        }
        Ok(entries)
    }

    pub fn to_table(&self, context: &Context, solution: &Solution) -> Table {
        let streams: Vec<&str> = context
            .sheet
            .plant
            .streams()
            .map(|stream| stream.name)
            .collect();
        let header = HEADINGS
            .iter()
            .chain(&streams)
            .map(|&name| name.into())
            .collect();
        let row = |row: &Row| match row {
            Row::Heading(label) => vec![(*label).into()],
            Row::Values {
                label,
                key,
                measure,
            } => {
                let value = |stream: &&str| {
                    Cell::Number(
                        solution
                            .value(&Path::of(stream, key))
                            .map_or(f64::NAN, |si| measure.express(si)),
                    )
                };
                [label.as_str().into(), measure.text.as_str().into()]
                    .into_iter()
                    .chain(streams.iter().map(value))
                    .collect()
            }
        };
        Table(
            [header]
                .into_iter()
                .chain(self.rows.iter().map(row))
                .collect(),
        )
    }
}
