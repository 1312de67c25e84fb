//! Meters' readings, found in a table as a plant's historian or a spreadsheet lays it out.

use indexmap::{IndexMap, IndexSet};

use crate::expr::Path;
use crate::flowsheet::Context;
use crate::measure::split_value;
use crate::model::Surroundings;
use crate::project::table::split_unit;
use crate::studies::ImportError;
use crate::studies::cells::{self, Note, at, completed, is_number};

/// What the titles of columns start with, in lower case.
const VALUE: [&str; 7] = [
    "reading", "value", "measured", "pv", "average", "avg", "mean",
];
const UNIT: [&str; 6] = ["unit", "uom", "eng", "eu", "egu", "einheit"];
const SIGMA: [&str; 6] = ["sigma", "σ", "std", "sd", "standard dev", "uncertainty"];
/// The same, of rows or columns that only describe.
const DESCRIPTION: [&str; 8] = [
    "desc", "name", "service", "tag", "comment", "remark", "note", "location",
];

/// The cells that a table has for one meter: values and a standard deviation, each with the unit
/// that stands beside it.
#[derive(Default)]
pub(super) struct Found {
    pub values: Vec<String>,
    pub sigma: Option<String>,
}

#[derive(Default)]
pub(super) struct Readings {
    /// By the meter's title, or by the path of a variable that has no meter yet.
    pub meters: IndexMap<String, Found>,
    /// The labels of the rows that are summaries of others.
    pub left_out: IndexSet<String>,
    /// How many cells were not numbers, or were marked as bad or missing.
    pub doubted: usize,
    /// The labels of the rows that are averaged, where they are words and not times.
    pub averaged: Vec<String>,
}

impl Readings {
    /// Adds the number in `cell`, if it has one that can be trusted.
    fn add(&mut self, title: &str, cell: &str, unit: &str, is_marked_bad: bool) {
        let found = self.meters.entry(title.to_owned()).or_default();
        if cell.is_empty() {
            return;
        }
        if is_marked_bad || !is_number(cell) || cells::is_gap_marker(cell) {
            self.doubted += 1;
        } else {
            found.values.push(completed(cell, unit));
        }
    }
}

/// A cell that names a meter.
struct Tag {
    title: String,
    unit: String,
}

fn starts_with_any(cell: &str, words: &[&str]) -> bool {
    words
        .iter()
        .any(|word| cell.to_lowercase().starts_with(word))
}

/// Whether it is a number, and not a date or a time.
fn is_plain_number(cell: &str) -> bool {
    is_number(cell)
        && !cell.contains(':')
        && cell.matches(['/', '.']).count() < 2
        && !cell
            .trim_start_matches(['-', '−'])
            .replace("e-", "")
            .replace("E-", "")
            .contains('-')
}

fn meter_title(context: &Context, name: &str) -> Option<String> {
    let meters = &context.sheet.studies.reconciliation.meters;
    let exact = meters.iter().find(|meter| meter.title() == name);
    let named = exact.or_else(|| {
        meters
            .iter()
            .find(|meter| meter.title().to_lowercase() == name.to_lowercase())
    });
    if let Some(meter) = named.filter(|_| !name.is_empty()) {
        return Some(meter.title().to_owned());
    }
    let spelt = context.spelling_of(name);
    let name = spelt.as_deref().unwrap_or(name);
    match meters
        .iter()
        .find(|meter| meter.measures.trim() == name && !name.is_empty())
    {
        Some(meter) => Some(meter.title().to_owned()),
        None => (Path::from(name).owner().is_some() && context.reference(name).is_ok())
            .then(|| name.to_owned()),
    }
}

fn tag(context: &Context, cell: &str) -> Option<Tag> {
    let meters = &context.sheet.studies.reconciliation.meters;
    let is_value = |name: &str| {
        is_number(name) && split_value(name).is_ok() && meters.iter().all(|it| it.name != name)
    };
    if is_value(cell) && !cell.contains(char::is_alphabetic) {
        return None;
    }
    let (name, unit) = split_unit(cell, |name| meter_title(context, name).is_some());
    let title = meter_title(context, name).filter(|_| !is_value(name))?;
    Some(Tag {
        title,
        unit: unit.to_owned(),
    })
}

pub(super) fn find(context: &Context, rows: &[Vec<String>]) -> Result<Readings, ImportError> {
    let Some(top) = rows
        .iter()
        .position(|row| row.iter().any(|cell| tag(context, cell).is_some()))
    else {
        return Ok(Readings::default());
    };
    let tags: Vec<(usize, Tag)> = rows[top]
        .iter()
        .enumerate()
        .filter_map(|(column, cell)| Some((column, tag(context, cell)?)))
        .collect();
    let left = tags[0].0;
    let runs_down = rows[top + 1..]
        .iter()
        .any(|row| tag(context, at(row, left)).is_some())
        || rows[top][left + 1..]
            .iter()
            .any(|cell| is_number(cell) && tag(context, cell).is_none());
    if runs_down {
        read_down(context, rows, top, left)
    } else {
        read_across(&rows[..top], &rows[top + 1..], &tags)
    }
}

/// A column for each meter, and a row for each moment. Units may stand `above` the meters' names,
/// too.
fn read_across(
    above: &[Vec<String>],
    rows: &[Vec<String>],
    tags: &[(usize, Tag)],
) -> Result<Readings, ImportError> {
    let has_reading =
        |row: &Vec<String>| tags.iter().any(|(column, _)| is_number(at(row, *column)));
    let labels = |row: &Vec<String>| -> Vec<String> {
        let others = row
            .iter()
            .enumerate()
            .filter(|(column, _)| tags.iter().all(|tag| tag.0 != *column));
        others
            .map(|(_, cell)| cell.clone())
            .filter(|cell| !cell.is_empty())
            .collect()
    };
    let first_label = |row: &Vec<String>| {
        row[..tags[0].0.min(row.len())]
            .iter()
            .find(|cell| !cell.is_empty())
            .cloned()
    };
    let is_stamped = |row: &Vec<String>| {
        first_label(row).is_some_and(|label| label.contains(|c: char| c.is_ascii_digit()))
    };
    let (heading, body) = rows.split_at(rows.iter().position(has_reading).unwrap_or(rows.len()));

    let mut readings = Readings::default();
    let mut moments = Vec::new();
    let mut averages = Vec::new();
    for row in body.iter().filter(|row| has_reading(row)) {
        // To the right of the meters there may be remarks, so only a word that stands alone there
        // makes a summary.
        let summary = match first_label(row) {
            Some(_) => row[..tags[0].0]
                .iter()
                .find(|cell| cells::is_summary(cell))
                .cloned(),
            None => labels(row)
                .into_iter()
                .find(|cell| cells::is_summary(cell) && cell.split(' ').count() <= 2),
        };
        match summary {
            Some(label) => {
                if ["av", "mean"]
                    .iter()
                    .any(|word| label.to_lowercase().contains(word))
                {
                    averages.push((row, label.clone()));
                }
                readings.left_out.insert(label);
            }
            None => moments.push(row),
        }
    }
    if moments.is_empty() {
        for (row, label) in averages {
            readings.left_out.shift_remove(&label);
            moments.push(row);
        }
    }
    let is_odd = |row: &Vec<String>| match first_label(moments[0]) {
        Some(_) if is_stamped(moments[0]) => !is_stamped(row),
        Some(_) => first_label(row).is_none(),
        None => false,
    };
    if moments.len() > 1
        && let Some(row) = moments.iter().find(|row| is_odd(row))
    {
        let start = row
            .iter()
            .filter(|cell| !cell.is_empty())
            .take(2)
            .cloned()
            .collect::<Vec<_>>()
            .join(", ");
        return Err(ImportError::OddRow { start });
    }

    if moments.len() > 1 && !is_stamped(moments[0]) {
        readings.averaged = moments.iter().filter_map(|row| first_label(row)).collect();
    }

    for (column, Tag { title, unit }) in tags {
        let mut unit = unit.as_str();
        let mut unknown = None;
        for row in above {
            let label = first_label(row).unwrap_or_default();
            let is_of_units =
                starts_with_any(&label, &UNIT) && tags.iter().all(|tag| !at(row, tag.0).is_empty());
            let is_unlabelled_or_of_units = label.is_empty() || starts_with_any(&label, &UNIT);
            match Note::of(at(row, *column)) {
                Note::Unit(stated) if is_unlabelled_or_of_units || stated.contains('/') => {
                    unit = cells::agreed_unit(title, unit, stated)?;
                }
                Note::UnknownUnit(stated)
                    if is_of_units || label.is_empty() && stated.contains('/') =>
                {
                    unknown = Some(stated);
                }
                _ => {}
            }
        }
        for row in heading.iter().filter(|row| !is_stamped(row)) {
            let label = first_label(row).unwrap_or_default();
            let cell = at(row, *column);
            match Note::of(cell) {
                _ if starts_with_any(&label, &DESCRIPTION) => {}
                Note::Unit(stated) => unit = cells::agreed_unit(title, unit, stated)?,
                _ if starts_with_any(&label, &UNIT) && !cells::is_status(cell) => {
                    return Err(cells::unknown_unit(title, cell));
                }
                Note::UnknownUnit(stated) => unknown = Some(stated),
                Note::Other => {}
            }
        }
        if let Some(unknown) = unknown.filter(|unknown| unit.is_empty() || unknown.contains('/')) {
            return Err(cells::unknown_unit(title, unknown));
        }
        let has_quality = tags.iter().all(|tag| tag.0 != column + 1);
        for row in &moments {
            readings.add(
                title,
                at(row, *column),
                unit,
                has_quality && cells::is_bad_quality(at(row, column + 1)),
            );
        }
    }
    Ok(readings)
}

/// A row for each meter, or for each meter at each moment. The first is at `top`, and their names
/// are in the column `left`.
fn read_down(
    context: &Context,
    rows: &[Vec<String>],
    top: usize,
    left: usize,
) -> Result<Readings, ImportError> {
    let (heading, body) = rows.split_at(top);
    // The column whose title starts with one of `words`, and the unit in that title.
    let titled = |words: &[&str]| {
        heading.iter().rev().find_map(|row| {
            let (column, title) = row
                .iter()
                .enumerate()
                .find(|(k, cell)| *k != left && starts_with_any(cell, words))?;
            Some((column, split_unit(title, |_| false).1))
        })
    };
    let title_of = |column: usize| heading.last().map_or("", |row| at(row, column));
    let unit_column = titled(&UNIT);
    let sigma_column = titled(&SIGMA);
    let width = body.iter().map(Vec::len).max().unwrap_or(0);
    let has_numbers = |column: &usize| body.iter().any(|row| is_plain_number(at(row, *column)));
    let moments: Vec<usize> = (left + 1..width)
        .filter(|&column| is_number(title_of(column)))
        .collect();
    let (columns, unit_above) = match titled(&VALUE) {
        Some((column, unit)) => (vec![column], unit),
        None if !moments.is_empty() => (moments, ""),
        None => {
            let numeric: Vec<usize> = (left + 1..width).filter(has_numbers).collect();
            let mut candidates = numeric
                .iter()
                .copied()
                .filter(|&column| !cells::is_summary(title_of(column)));
            if let (None, [first, _, ..]) = (candidates.clone().next(), &numeric[..]) {
                let title = title_of(*first);
                return Err(ImportError::OnlySummaries {
                    title: title.into(),
                });
            }
            let Some(column) = candidates.next().or(numeric.first().copied()) else {
                return Ok(Readings::default());
            };
            (vec![column], split_unit(title_of(column), |_| false).1)
        }
    };

    let mut readings = Readings::default();
    for row in body {
        let Some(Tag { title, unit: own }) = tag(context, at(row, left)) else {
            continue;
        };
        let is_described = |column: usize| starts_with_any(title_of(column), &DESCRIPTION);
        let mut labels = row
            .iter()
            .enumerate()
            .filter(|(k, _)| *k != left && *k < columns[0] && !is_described(*k));
        if let Some((_, label)) =
            labels.find(|(_, cell)| cells::is_summary(cell) && !cell.contains([' ', '/']))
            && readings.meters.contains_key(&title)
        {
            readings.left_out.insert(label.clone());
            continue;
        }
        let beside = match unit_column {
            Some((column, _)) => cells::without_brackets(at(row, column)),
            None => {
                let after = columns[columns.len() - 1] + 1;
                let is_untitled = title_of(after).is_empty();
                match (
                    Note::of(at(row, after)),
                    Note::of(at(row, columns[0].saturating_sub(1))),
                ) {
                    (Note::Unit(unit), _) if !is_described(after) => unit,
                    (_, Note::Unit(unit))
                        if columns[0] > left + 1 && !is_described(columns[0] - 1) =>
                    {
                        unit
                    }
                    (Note::UnknownUnit(unit), _)
                        if is_untitled || unit.contains('/') && !is_described(after) =>
                    {
                        return Err(cells::unknown_unit(&title, unit));
                    }
                    (_, Note::UnknownUnit(unit)) if columns[0] > left + 1 && unit.contains('/') => {
                        return Err(cells::unknown_unit(&title, unit));
                    }
                    _ => "",
                }
            }
        };
        let unit = [beside, &own, unit_above]
            .into_iter()
            .find(|unit| !unit.is_empty())
            .unwrap_or_default();
        let is_quality = |column: usize| !is_described(column) && !columns.contains(&column);
        let is_bad = (left + 1..row.len())
            .any(|column| is_quality(column) && cells::is_bad_quality(&row[column]));
        for &column in &columns {
            readings.add(&title, at(row, column), unit, is_bad);
        }
        let found = readings.meters.entry(title).or_default();
        if let Some((column, own)) = sigma_column.filter(|(column, _)| is_number(at(row, *column)))
        {
            found.sigma = Some(completed(
                at(row, column),
                if own.is_empty() { unit } else { own },
            ));
        }
    }
    Ok(readings)
}
