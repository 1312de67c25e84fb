//! The steady state over a grid of inputs, or for a table of cases.

mod grid;
mod plots;
mod solving;

use std::sync::Arc;

use serde_json::{Map, Value, json};

use super::entries::{self, filled, title};
use super::{Findings, Refusal, Watch, counted, refuse, remark};
use crate::flowsheet::{Flowsheet, Named, Source};
use crate::model::{Problem, Severity, Surroundings};
use crate::report::{Cell, Exhibit, MOST_VALUES, Table};
use crate::solve::{Probe, Term};
use crate::studies::SetupError;
pub use grid::USUAL_POINTS;
use solving::Task;

/// One of `count` shares of the rows, counted from 1. The shares are runs of rows, in order.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Shard {
    pub number: usize,
    pub count: usize,
}

impl Shard {
    pub const WHOLE: Self = Self {
        number: 1,
        count: 1,
    };

    fn rows(self, total: usize) -> std::ops::Range<usize> {
        let end_of =
            |share: usize| (total as u128 * share as u128).div_ceil(self.count as u128) as usize;
        end_of(self.number - 1)..end_of(self.number)
    }
}

struct Row {
    /// In the whole sweep, from 0.
    number: usize,
    inputs: Vec<f64>,
    outputs: Vec<f64>,
    is_solved: bool,
    /// Why it failed, or its first warning.
    note: String,
}

/// The labels of the table of cases.
struct Labels<'a> {
    headings: &'a [String],
    cases: &'a [Vec<String>],
    rows_for_each_case: usize,
}

impl Labels<'_> {
    fn text(&self, row: &Row, column: usize) -> &str {
        let case = self.cases.get(row.number / self.rows_for_each_case);
        case.and_then(|case| case.get(column))
            .map_or("", String::as_str)
    }
}

/// `show` is given each line of the table as soon as it is known, the heading first. After a cancel
/// the findings have the rows that were finished.
pub fn run(
    sheet: Arc<Flowsheet>,
    shard: Shard,
    watch: &Watch,
    show: &mut dyn FnMut(&[Cell]),
) -> Findings {
    sweep(&Probe::new(sheet), shard, watch, show).unwrap_or_else(Findings::from)
}

/// The path of each output. A formula is given a name in `sheet`, and is worked out as a named
/// variable is.
fn name_outputs(
    probe: &Probe,
    sheet: &mut Flowsheet,
    outputs: &[Term],
) -> Result<Vec<String>, SetupError> {
    let mut paths = Vec::new();
    for Term { text, .. } in outputs {
        if let Some(path) = sheet
            .path(text)
            .filter(|_| probe.context.reference(text).is_ok())
        {
            paths.push(path.to_string());
        } else {
            let name = sheet.free_variable_name("output");
            sheet.add_named(&name, Named::new(Source::Formula(text.clone()), ""))?;
            paths.push(name);
        }
    }
    Ok(paths)
}

fn sweep(
    probe: &Probe,
    shard: Shard,
    watch: &Watch,
    show: &mut dyn FnMut(&[Cell]),
) -> Result<Findings, Refusal> {
    let _entered = probe.graph().enter();
    let faults = probe.faults();
    if !faults.is_empty() {
        return Err(faults.into());
    }
    let setup = &probe.context.sheet.studies.sweep;
    let dimensions = grid::dimensions(probe)?;
    let total = grid::count_rows(&dimensions);
    let is_listed = filled(&setup.outputs).count() > 0;
    let outputs = if is_listed {
        entries::terms(probe, &setup.outputs)?
    } else {
        entries::results(probe)
    };
    let inputs = dimensions
        .iter()
        .flat_map(|dimension| &dimension.parameters)
        .map(|parameter| &parameter.term);
    let terms: Vec<&Term> = inputs.chain(&outputs).collect();
    if dimensions.is_empty() || total == 0 {
        return refuse(Severity::Missing, "choose an input to vary");
    }
    if outputs.is_empty() {
        return refuse(Severity::Missing, "choose an output");
    }
    if total * terms.len() > MOST_VALUES {
        return Err(SetupError::TooManyValues.into());
    }
    let (headings, cases) = match setup.labels.split_first() {
        Some((headings, cases)) if !setup.cases.is_empty() => (&headings[..], cases),
        _ => (&[][..], &[][..]),
    };
    let labels = Labels {
        headings,
        cases,
        rows_for_each_case: total / dimensions[0].steps.len(),
    };
    let mut sheet = Flowsheet::clone(&probe.context.sheet);
    let paths = name_outputs(probe, &mut sheet, &outputs)?;

    let titles = terms.iter().map(|term| title(&term.text, &term.measure));
    let heading = labels
        .headings
        .iter()
        .cloned()
        .chain(titles)
        .chain(["status", "note"].map(String::from));
    let mut table: Vec<Vec<Cell>> = vec![heading.map(Cell::Text).collect()];
    show(&table[0]);
    let mut rows = Vec::new();
    let task = Task {
        sheet: &sheet,
        dimensions: &dimensions,
        outputs: &paths,
        rows: shard.rows(total),
    };
    task.solve(watch, |mut row| {
        for (value, term) in row.inputs.iter_mut().chain(&mut row.outputs).zip(&terms) {
            *value = term.measure.express(*value);
        }
        let line = line_of(&row, &labels);
        show(&line);
        table.push(line);
        rows.push(row);
    });

    let mut exhibits = if rows.len() == total {
        plots::plots(&dimensions, &outputs, &rows)
    } else {
        Vec::new()
    };
    exhibits.push(("Table", Exhibit::Table(Table(table))));
    let solved = rows.iter().filter(|row| row.is_solved).count();
    Ok(Findings {
        summary: format!("{solved} of {} solved.", counted(task.rows.len(), "point")),
        problems: problems(&rows, total),
        data: data(&rows, &terms, &labels),
        exhibits,
        ..Findings::default()
    })
}

fn line_of(row: &Row, labels: &Labels) -> Vec<Cell> {
    let mut line: Vec<Cell> = (0..labels.headings.len())
        .map(|column| labels.text(row, column).into())
        .collect();
    line.extend(
        row.inputs
            .iter()
            .chain(&row.outputs)
            .map(|&value| Cell::Number(value)),
    );
    line.push(if row.is_solved { "solved" } else { "failed" }.into());
    line.push(row.note.as_str().into());
    line
}

fn problems(rows: &[Row], total: usize) -> Vec<Problem> {
    let failed: Vec<&Row> = rows.iter().filter(|row| !row.is_solved).collect();
    let warned: Vec<&Row> = rows
        .iter()
        .filter(|row| row.is_solved && !row.note.is_empty())
        .collect();
    let gravity = if failed.len() == total {
        Severity::Failed
    } else {
        Severity::Warning
    };
    let mut problems = Vec::new();
    for (rows, severity, what) in [
        (failed, gravity, "could not be solved"),
        (warned, Severity::Warning, "came with a warning"),
    ] {
        if let Some(first) = rows.first() {
            problems.push(remark(
                severity,
                format!(
                    "{} {what}. The first: {}",
                    counted(rows.len(), "point"),
                    first.note
                ),
            ));
        }
    }
    problems
}

fn data(rows: &[Row], terms: &[&Term], labels: &Labels) -> Value {
    let mut columns = Map::new();
    for (k, term) in terms.iter().enumerate() {
        let values = rows
            .iter()
            .filter_map(|row| row.inputs.iter().chain(&row.outputs).nth(k).copied());
        columns.insert(term.text.clone(), values.collect());
    }
    let mut labelled = Map::new();
    for (k, heading) in labels.headings.iter().enumerate() {
        labelled.insert(
            heading.clone(),
            rows.iter().map(|row| labels.text(row, k)).collect(),
        );
    }
    json!({
        "columns": columns,
        "labels": labelled,
        "solved": rows.iter().map(|row| row.is_solved).collect::<Value>(),
        "notes": rows.iter().map(|row| row.note.as_str()).collect::<Value>(),
    })
}
