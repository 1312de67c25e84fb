//! A sweep's cases, from a table as a person, a spreadsheet or an earlier sweep lays it out.

use std::collections::HashSet;
use std::sync::Arc;

use super::ImportError;
use super::cells::{self, at, completed, is_number};
use super::counted;
use crate::expr::Path;
use crate::flowsheet::limits::MOST_CASES;
use crate::flowsheet::{Context, Flowsheet, Role};
use crate::measure::Measure;
use crate::project::table;

/// The heading is looked for in the first so many rows.
const MOST_TITLE_ROWS: usize = 200;
/// A column of numbers whose heading has one of these words is a label.
const LABELS: [&str; 22] = [
    "case",
    "run",
    "no",
    "nr",
    "n",
    "number",
    "id",
    "index",
    "row",
    "label",
    "name",
    "scenario",
    "trial",
    "test",
    "experiment",
    "sample",
    "batch",
    "date",
    "time",
    "timestamp",
    "remark",
    "comment",
];
/// What a sweep's own table ends with.
const VERDICTS: [&str; 2] = ["status", "note"];

struct InputColumn {
    place: usize,
    name: String,
    unit: String,
}

#[derive(Default)]
struct Columns {
    inputs: Vec<InputColumn>,
    labels: Vec<usize>,
    /// The headings of results, which the sweep works out again.
    results: Vec<String>,
}

/// The name in a heading, as the project spells it, and the unit beside it.
fn split_heading(context: &Context, cell: &str) -> (String, String) {
    let spelt = |name: &str| context.spelling_of(name).unwrap_or(name.to_owned());
    let (name, unit) = table::split_unit(cell, |name| context.measure_of(&spelt(name)).is_ok());
    (spelt(name), unit.to_owned())
}

fn is_input(context: &Context, name: &str) -> bool {
    context
        .setting(name)
        .is_ok_and(|setting| matches!(setting.role, Role::Given | Role::Specified | Role::Freed))
}

/// Whether a column that names no variable is a label. If not, it is meant as an input, and must
/// not be passed over.
fn is_label(context: &Context, heading: &str, unit: &str, values: &[&str]) -> bool {
    let lower = heading.to_lowercase();
    let is_path = Path::from(heading)
        .owner()
        .is_some_and(|owner| context.sheet.plant.has_item(owner));
    let is_misspelt = !crate::measure::suggestion(heading, context.sheet.named.keys()).is_none();
    let is_value = |cell: &&str| {
        crate::measure::split_value(cell).is_ok_and(|(_, unit)| Measure::parse(unit).is_ok())
    };
    let mut seen = HashSet::new();
    let is_counter = values
        .iter()
        .all(|cell| cell.parse::<u64>().is_ok() && seen.insert(cell))
        && values
            .first()
            .is_some_and(|first| ["0", "1"].contains(first));
    if is_path {
        false
    } else if lower == "#"
        || lower
            .split(|c: char| !c.is_alphabetic())
            .any(|word| LABELS.contains(&word))
    {
        true
    } else if values.iter().any(is_value)
        && values
            .iter()
            .all(|cell| is_value(cell) || cells::is_status(cell))
    {
        is_counter && unit.is_empty() && !is_misspelt
    } else {
        !(is_misspelt && values.iter().any(is_value))
    }
}

fn sort_columns(
    context: &Context,
    headings: &[String],
    body: &[&Vec<String>],
) -> Result<Columns, ImportError> {
    let mut columns = Columns::default();
    let is_own_output = headings.ends_with(&VERDICTS.map(String::from));
    let width = body
        .iter()
        .map(|row| row.len())
        .max()
        .unwrap_or(0)
        .max(headings.len());
    for place in 0..width {
        let heading = at(headings, place);
        let values: Vec<&str> = body
            .iter()
            .map(|row| at(row, place))
            .filter(|cell| !cell.is_empty())
            .collect();
        let (name, unit) = split_heading(context, heading);
        if heading.is_empty() {
            // A number beyond the last heading fails its own row.
            if !values.is_empty()
                && (place < headings.len() || !values.iter().all(|cell| is_number(cell)))
            {
                columns.labels.push(place);
            }
        } else if is_input(context, &name) {
            columns.inputs.push(InputColumn { place, name, unit });
        } else if is_own_output
            && VERDICTS.contains(&heading)
            && place + VERDICTS.len() >= headings.len()
        {
            continue;
        } else if context.measure_of(&name).is_ok() && name != crate::expr::formula::CLOCK {
            columns.results.push(name);
        } else if is_own_output || is_label(context, &name, &unit, &values) {
            columns.labels.push(place);
        } else {
            return Err(ImportError::NotAnInput {
                heading: heading.into(),
                cause: context.setting(&name).err().map(Box::new),
            });
        }
    }
    Ok(columns)
}

/// Takes the units from the first row, if it is a row of units, and says whether it is.
fn read_units(
    context: &Context,
    inputs: &mut [InputColumn],
    first: &[String],
) -> Result<bool, ImportError> {
    let cell = |input: &InputColumn| cells::without_brackets(at(first, input.place));
    let is_value = |cell: &str| {
        is_number(cell) && !cell.starts_with("1/")
            || cell.starts_with("1/") && Measure::parse(cell).is_err()
    };
    let is_row_of_units = inputs.iter().all(|input| !is_value(cell(input)))
        && inputs.iter().any(|input| !cells::is_status(cell(input)));
    for input in inputs {
        let below = if is_row_of_units && !cells::is_status(cell(input)) {
            cell(input)
        } else {
            ""
        };
        let setting = context.setting(&input.name)?;
        for unit in [input.unit.as_str(), below]
            .into_iter()
            .filter(|unit| !unit.is_empty())
        {
            Measure::parse_for(unit, setting.input.quantity)
                .map_err(|error| ImportError::of(&input.name, error))?;
        }
        input.unit = match cells::agreed_unit(&input.name, &input.unit, below)? {
            "" => setting.measure.text,
            unit => unit.to_owned(),
        };
    }
    Ok(is_row_of_units)
}

/// Makes the table in `rows` the sweep's cases, and says what was read.
///
/// Its heading has the names of inputs, each with its unit in brackets, in a row below, or left
/// out. Other columns are labels, which go through to the result, or results, which are left out. A
/// value is read only when its case is run.
pub fn import(sheet: &mut Flowsheet, rows: &[Vec<String>]) -> Result<String, ImportError> {
    let rows: Vec<&Vec<String>> = rows
        .iter()
        .filter(|row| row.iter().any(|cell| !cell.is_empty()))
        .collect();
    if rows.len() > MOST_CASES + MOST_TITLE_ROWS {
        return Err(ImportError::TooManyCases);
    }
    let context = Context::new(Arc::new(sheet.clone()));
    let names_an_input =
        |cell: &String| !cell.is_empty() && is_input(&context, &split_heading(&context, cell).0);
    let top = rows
        .iter()
        .take(MOST_TITLE_ROWS)
        .position(|row| row.iter().any(names_an_input));
    let top = top.ok_or(ImportError::NoHeading)?;
    let headings = rows[top];
    let mut body = &rows[top + 1..];
    let Columns {
        mut inputs,
        labels,
        results,
    } = sort_columns(&context, headings, body)?;
    if let Some((first, rest)) = body.split_first()
        && read_units(&context, &mut inputs, first)?
    {
        body = rest;
    }

    let label_heading = |&place: &usize| match at(headings, place) {
        "" => format!("column {}", place + 1),
        heading => heading.to_owned(),
    };
    let mut cases = vec![
        inputs
            .iter()
            .map(|input| input.name.clone())
            .collect::<Vec<_>>(),
    ];
    let mut labelled = vec![labels.iter().map(label_heading).collect::<Vec<_>>()];
    for row in body {
        let mut case: Vec<String> = inputs
            .iter()
            .map(|input| completed(at(row, input.place), &input.unit))
            .collect();
        let is_stray = |place: &usize| !labels.contains(place) && !row[*place].is_empty();
        case.extend(
            (headings.len()..row.len())
                .filter(is_stray)
                .map(|place| row[place].clone()),
        );
        if case.iter().any(|cell| !cell.is_empty()) {
            cases.push(case);
            labelled.push(
                labels
                    .iter()
                    .map(|&place| at(row, place).to_owned())
                    .collect(),
            );
        }
    }
    let count = cases.len() - 1;
    if count == 0 {
        return Err(ImportError::NoCases);
    }
    if count > MOST_CASES {
        return Err(ImportError::TooManyCases);
    }

    let mut note = format!("Read {} of {}", counted(count, "case"), cases[0].join(", "));
    if labels.is_empty() {
        labelled.clear();
    } else {
        note += &format!(". Labels: {}", labelled[0].join(", "));
    }
    if !results.is_empty() {
        note += &format!(". Calculated, and so left out: {}", results.join(", "));
    }
    sheet.studies.sweep.cases = Arc::new(cases);
    sheet.studies.sweep.labels = Arc::new(labelled);
    Ok(note)
}
