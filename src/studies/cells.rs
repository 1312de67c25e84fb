//! Telling apart what the cells of an imported table are: numbers, units, descriptions, gaps and
//! summaries.

use super::ImportError;
use crate::measure::{Measure, split_value};

/// What historians and spreadsheets write for a value that is missing, or beside one for its
/// quality.
const STATUSES: [&str; 22] = [
    "n/a",
    "na",
    "nan",
    "null",
    "none",
    "nil",
    "missing",
    "no data",
    "bad",
    "bad input",
    "good",
    "ok",
    "error",
    "err",
    "off",
    "offline",
    "questionable",
    "uncertain",
    "suspect",
    "shutdown",
    "i/o timeout",
    "comm fail",
];

/// The words by which a row is known as a summary of others, or as something else than a
/// measurement.
const SUMMARIES: [&str; 42] = [
    "design",
    "target",
    "nominal",
    "limit",
    "setpoint",
    "budget",
    "average",
    "averages",
    "avg",
    "ave",
    "mean",
    "total",
    "totals",
    "subtotal",
    "sum",
    "σ",
    "sigma",
    "std",
    "stdev",
    "stddev",
    "sd",
    "deviation",
    "variance",
    "min",
    "minimum",
    "max",
    "maximum",
    "median",
    "count",
    "range",
    "mittelwert",
    "summe",
    "gesamt",
    "moyenne",
    "somme",
    "media",
    "média",
    "promedio",
    "suma",
    "totale",
    "gemiddelde",
    "totaal",
];

/// Whether it starts as a number, a date or a time does.
pub fn is_number(cell: &str) -> bool {
    cell.trim_start_matches(['-', '+', '−', '.', ','])
        .starts_with(|c: char| c.is_ascii_digit())
}

/// The cell with `unit`, if it is a bare number.
pub fn completed(cell: &str, unit: &str) -> String {
    if split_value(cell).is_ok_and(|it| it.1.is_empty()) {
        format!("{cell} {unit}").trim().to_owned()
    } else {
        cell.to_owned()
    }
}

pub fn at(row: &[String], column: usize) -> &str {
    row.get(column).map_or("", String::as_str)
}

pub fn without_brackets(cell: &str) -> &str {
    let inner = |open, close| cell.strip_prefix(open)?.strip_suffix(close);
    inner('[', ']')
        .or_else(|| inner('(', ')').filter(|inner| !inner.contains(')')))
        .unwrap_or(cell)
        .trim()
}

/// Whether it says that there is no value, or how good one is.
pub fn is_status(cell: &str) -> bool {
    !cell.contains(|c: char| c.is_alphanumeric() || "%°$€£℃℉".contains(c))
        || cell.starts_with('#')
        || STATUSES.contains(&cell.to_lowercase().as_str())
}

pub fn is_summary(label: &str) -> bool {
    let label = label.to_lowercase();
    let is_minutes = |word: &str| word == "min" && is_number(&label);
    label
        .split(|c: char| !c.is_alphabetic())
        .any(|word| SUMMARIES.contains(&word) && !is_minutes(word))
}

/// Whether it says that the value beside it is not to be trusted.
pub fn is_bad_quality(cell: &str) -> bool {
    let cell = cell.to_lowercase();
    let doubts = [
        "bad",
        "err",
        "questionable",
        "uncertain",
        "suspect",
        "offline",
        "i/o timeout",
        "comm fail",
    ];
    cell.split(' ').count() <= 2 && doubts.iter().any(|doubt| cell.starts_with(doubt))
}

/// Whether it is -999, -9999.0 or the like, which loggers write for a value that is missing.
pub fn is_gap_marker(cell: &str) -> bool {
    let Some(digits) = cell.strip_prefix(['-', '−']) else {
        return false;
    };
    let (whole, decimals) = digits.split_once('.').unwrap_or((digits, ""));
    whole.len() >= 3
        && whole.chars().all(|digit| digit == '9')
        && decimals.chars().all(|digit| "09".contains(digit))
}

/// What stands where a unit could.
pub enum Note<'a> {
    Unit(&'a str),
    /// It can only be meant as a unit, and is not a known one.
    UnknownUnit(&'a str),
    /// Nothing, a status, or words that describe.
    Other,
}

impl<'a> Note<'a> {
    pub fn of(cell: &'a str) -> Self {
        let text = without_brackets(cell);
        if is_status(text) || is_number(text) && !text.starts_with("1/") {
            return Self::Other;
        }
        if Measure::parse(text).is_ok() {
            return Self::Unit(text);
        }
        let is_plain_word = |word: &str| {
            word.chars()
                .all(|c| c.is_alphanumeric() || ",.-'()".contains(c))
                && !["per", "deg", "degree", "degrees"].contains(&word.to_lowercase().as_str())
                && (word.len() < 3 || Measure::parse(word).is_err())
        };
        let is_description =
            text == cell && text.contains(' ') && text.split(' ').all(is_plain_word);
        if is_description {
            Self::Other
        } else {
            Self::UnknownUnit(text)
        }
    }
}

/// The refusal of a unit that is not known, for the column or the meter `name`.
pub fn unknown_unit(name: &str, unit: &str) -> ImportError {
    ImportError::UnknownUnit {
        name: name.into(),
        unit: unit.into(),
        cause: Measure::parse(unit).err().map(Box::new),
    }
}

/// The unit that a heading and a row of units give between them.
pub fn agreed_unit<'a>(
    name: &str,
    first: &'a str,
    second: &'a str,
) -> Result<&'a str, ImportError> {
    let size = |unit| {
        Measure::parse(unit)
            .ok()
            .map(|unit| (unit.dimension, unit.to_si(0.0), unit.size()))
    };
    if first.is_empty() || second.is_empty() || size(first) == size(second) {
        Ok(if first.is_empty() { second } else { first })
    } else {
        Err(ImportError::TwoUnits {
            name: name.into(),
            first: first.into(),
            second: second.into(),
        })
    }
}
