//! A table as aligned text or as CSV.

use crate::measure::{format_digits, format_number};

/// In the table of one run or sweep.
pub const MOST_VALUES: usize = 10_000_000;
/// A text that is wider than this does not widen its column.
const WIDEST: usize = 200;
/// Digits in a CSV number: as many as the solver's tolerances can stand behind.
const CSV_DIGITS: usize = 12;

#[derive(Clone)]
pub enum Cell {
    Text(String),
    Number(f64),
}

impl From<&str> for Cell {
    fn from(text: &str) -> Self {
        Self::Text(text.to_owned())
    }
}

impl From<String> for Cell {
    fn from(text: String) -> Self {
        Self::Text(text)
    }
}

impl From<f64> for Cell {
    fn from(number: f64) -> Self {
        Self::Number(number)
    }
}

impl Cell {
    pub fn text(&self) -> String {
        match self {
            Self::Text(text) => text.clone(),
            Self::Number(number) => format_number(*number),
        }
    }
}

/// With an apostrophe before whatever a spreadsheet could run as a formula: at the start, even
/// after blanks, and after what another locale's spreadsheet takes for the end of a cell.
fn defused(text: &str) -> String {
    let is_formula = |text: &str| {
        text.chars().count() > 1 && text.starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠'])
    };
    let guard = |(k, piece): (usize, &str)| {
        let start = if k == 0 { text.trim_start() } else { piece };
        if is_formula(start.trim_start_matches('"')) {
            format!("'{piece}")
        } else {
            piece.to_owned()
        }
    };
    text.split_inclusive([';', '\t', '\n', '\r'])
        .enumerate()
        .map(guard)
        .collect()
}

/// Rows, which need not all be of one length.
#[derive(Clone)]
pub struct Table(pub Vec<Vec<Cell>>);

impl Table {
    pub fn new(
        heading: impl IntoIterator<Item = impl Into<Cell>>,
        rows: impl IntoIterator<Item = Vec<Cell>>,
    ) -> Self {
        Self(
            [heading.into_iter().map(Into::into).collect()]
                .into_iter()
                .chain(rows)
                .collect(),
        )
    }

    pub(super) fn columns(&self) -> usize {
        self.0.iter().map(Vec::len).max().unwrap_or(0)
    }

    /// A column that holds numbers is aligned on the right.
    pub fn to_text(&self) -> String {
        let layout = |column: usize| {
            let cells = || self.0.iter().filter_map(move |row| row.get(column));
            (
                cells()
                    .map(|cell| cell.text().chars().count())
                    .max()
                    .unwrap_or(0)
                    .min(WIDEST),
                cells().any(|cell| matches!(cell, Cell::Number(_))),
            )
        };
        let layouts: Vec<(usize, bool)> = (0..self.columns()).map(layout).collect();
        let pad = |(cell, &(width, numeric)): (&Cell, &(usize, bool))| {
            if numeric {
                format!("{:>width$}", cell.text())
            } else {
                format!("{:<width$}", cell.text())
            }
        };
        let line = |row: &Vec<Cell>| {
            row.iter()
                .zip(&layouts)
                .map(pad)
                .collect::<Vec<_>>()
                .join("  ")
                .trim_end()
                .to_owned()
                + "\n"
        };
        self.0.iter().map(line).collect()
    }

    pub fn to_csv(&self) -> String {
        self.delimited(',')
    }

    /// Quoted as in RFC 4180. No text in it can be run as a formula.
    pub fn delimited(&self, separator: char) -> String {
        let field = |cell: Option<&Cell>| match cell {
            Some(Cell::Number(number)) if number.is_finite() => format_digits(*number, CSV_DIGITS),
            Some(Cell::Text(text)) => {
                let text = defused(text);
                if text.contains([separator, '"', '\n', '\r']) {
                    format!("\"{}\"", text.replace('"', "\"\""))
                } else {
                    text
                }
            }
            _ => String::new(),
        };
        let columns = self.columns();
        self.0
            .iter()
            .map(|row| {
                (0..columns)
                    .map(|i| field(row.get(i)))
                    .collect::<Vec<_>>()
                    .join(&separator.to_string())
                    + "\n"
            })
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn csv_keeps_names_as_text_and_rows_of_one_length() {
        let table = Table(vec![
            vec![
                "1,3-\"diene\"".into(),
                "@SUM(A1)".into(),
                Cell::Number(-0.25),
            ],
            vec![Cell::Number(f64::NAN)],
        ]);
        assert_eq!(
            table.to_csv(),
            "\"1,3-\"\"diene\"\"\",'@SUM(A1),-0.25\n,,\n"
        );
        assert_eq!(
            [" =1", "a;=1", "-", "a; -1", "1,3-x"].map(defused),
            ["' =1", "a;'=1", "-", "a; -1", "1,3-x"]
        );
    }
}
