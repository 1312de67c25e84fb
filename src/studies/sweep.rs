//! The steady state over a grid of inputs, or for a table of cases.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use serde_json::{Map, Value, json};

use super::entries::{self, axis, filled, title};
use super::{Findings, Refusal, Watch, counted, refuse, remark};
use crate::flowsheet::{Flowsheet, Named, Source};
use crate::measure::{format_digits, with_unit};
use crate::model::{Input, Severity, Surroundings};
use crate::report::{self, Cell, Curve, Exhibit, Figure, MOST_VALUES, Style, Table};
use crate::solve::{Knob, Probe, Solver, Status, Term};

const MOST_ROWS: usize = 1_000_000;
pub const USUAL_POINTS: usize = 21;
/// Each run of rows starts cold, so that no answer depends on how the cores shared the work.
const LONGEST_RUN: usize = 32;
/// With more values than this, an input is not drawn as a family of lines.
const MOST_LINES: usize = 10;

/// Inputs that change together, with their SI values at each step.
struct Dimension {
    knobs: Vec<Knob>,
    steps: Vec<Vec<f64>>,
}

struct Row {
    inputs: Vec<f64>,
    outputs: Vec<f64>,
    is_solved: bool,
    /// Why it failed, or its first warning.
    note: String,
}

fn dimensions(probe: &Probe) -> Result<Vec<Dimension>, String> {
    let (setup, mut all) = (&probe.context.sheet.studies.sweep, Vec::new());
    if let Some((names, cases)) = setup.cases.split_first().filter(|it| !it.0.is_empty()) {
        let knobs: Vec<Knob> = names.iter().map(|name| probe.knob(name)).collect::<Result<_, _>>()?;
        let case = |(number, case): (usize, &Vec<String>)| {
            if case.len() > knobs.len() {
                return Err(format!("case {number} has more values than there are inputs"));
            }
            let value = |(k, knob): (usize, &Knob)| match case.get(k).map_or("", |cell| cell.trim()) {
                "" => Ok(probe.entered(knob)),
                text => (Input { quantity: knob.term.quantity, range: knob.range, default: None })
                    .read(&with_unit(text, &knob.term.measure))
                    .map_err(|cause| format!("case {number}, {}: {cause}", knob.term.text)),
            };
            knobs.iter().enumerate().map(value).collect()
        };
        all.push(Dimension { steps: (1..).zip(cases).map(case).collect::<Result<_, String>>()?, knobs });
    }
    for span in setup.vary.iter().filter(|span| !span.input.trim().is_empty()) {
        let (knob, [from, to]) = entries::whole_span(probe, span)?;
        let count = if span.points.trim().is_empty() { Some(USUAL_POINTS) } else { span.points.trim().parse().ok() };
        let count = count.filter(|count| (1..=MOST_ROWS).contains(count));
        let count =
            count.ok_or(format!("the points of {} must be a whole number from 1 to {MOST_ROWS}", span.input))?;
        if all.iter().fold(count, |rows, it| rows.saturating_mul(it.steps.len().max(1))) > MOST_ROWS {
            return Err(format!("a sweep may have {MOST_ROWS} rows; use fewer points"));
        }
        let step = |k: usize| {
            vec![if k + 1 == count && k > 0 { to } else { from + (to - from) * k as f64 / (count - 1).max(1) as f64 }]
        };
        all.push(Dimension { knobs: vec![knob], steps: (0..count).map(step).collect() });
    }
    let knobs: Vec<&Knob> = all.iter().flat_map(|it| &it.knobs).collect();
    match (0..knobs.len()).find(|&k| knobs[..k].iter().any(|earlier| earlier.slot == knobs[k].slot)) {
        Some(k) => Err(format!("{} is varied twice", knobs[k].term.text)),
        None => Ok(all),
    }
}

/// The inputs of a row. The last dimension changes fastest.
fn inputs_of(dimensions: &[Dimension], mut row: usize) -> Vec<f64> {
    let mut inputs = Vec::new();
    for Dimension { steps, .. } in dimensions.iter().rev() {
        inputs.splice(0..0, steps[row % steps.len()].iter().copied());
        row /= steps.len();
    }
    inputs
}

/// Solves for each set of inputs, on every core. `outputs` are paths in `sheet`.
fn solve_all(
    sheet: &Flowsheet,
    (knobs, outputs): (&[&Knob], &[String]),
    inputs: Vec<Vec<f64>>,
    watch: &Watch,
) -> Vec<Row> {
    let runs: Vec<&[Vec<f64>]> = inputs.chunks((inputs.len() / 4).clamp(1, LONGEST_RUN)).collect();
    let (next, done) = (AtomicUsize::new(0), AtomicUsize::new(0));
    let work = || {
        let (mut solver, mut finished) = (None::<Solver>, Vec::new());
        while let Some((place, run)) = Some(next.fetch_add(1, Ordering::Relaxed)).and_then(|k| Some((k, runs.get(k)?)))
        {
            solver.iter_mut().for_each(Solver::forget);
            let solve = |values: &Vec<f64>| {
                let mut sheet = sheet.clone();
                for (Knob { path, term, .. }, &value) in knobs.iter().zip(values).filter(|it| !it.1.is_nan()) {
                    sheet.restore(
                        path,
                        Some(&with_unit(&format_digits(term.measure.express(value), 15), &term.measure)),
                    );
                }
                let sheet = Arc::new(sheet);
                let solver = solver.get_or_insert_with(|| Solver::new(sheet.clone()));
                solver.update(sheet);
                let solution = solver.solve(&mut watch.effort());
                let is_solved = solution.status() == Status::Solved;
                watch.reach((done.fetch_add(1, Ordering::Relaxed) + 1) as f64 / inputs.len() as f64);
                Row {
                    inputs: values.clone(),
                    outputs: outputs
                        .iter()
                        .map(|path| solution.value(path).filter(|_| is_solved).unwrap_or(f64::NAN))
                        .collect(),
                    note: solution.problems.first().map(ToString::to_string).unwrap_or_default(),
                    is_solved,
                }
            };
            finished
                .push((place, run.iter().take_while(|_| !watch.cancel.is_cancelled()).map(solve).collect::<Vec<_>>()));
        }
        finished
    };
    let cores = std::thread::available_parallelism().map_or(1, usize::from).min(runs.len());
    let mut finished: Vec<(usize, Vec<Row>)> = std::thread::scope(|scope| {
        let threads: Vec<_> = (0..cores).map(|_| scope.spawn(work)).collect();
        threads
            .into_iter()
            .flat_map(|thread| thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
            .collect()
    });
    finished.sort_by_key(|run| run.0);
    finished.into_iter().flat_map(|run| run.1).collect()
}

/// `rows` are in the terms' own units.
fn plots(dimensions: &[Dimension], outputs: &[Term], rows: &[Row]) -> Vec<(&'static str, Exhibit)> {
    let is_grid = dimensions.iter().all(|it| it.knobs.len() == 1) && dimensions.len() <= 2;
    let (last, width) = (&dimensions[dimensions.len() - 1].knobs[0].term, dimensions[dimensions.len() - 1].steps.len());
    let is_rising =
        |values: &[f64]| values.len() > 1 && (values.is_sorted_by(|a, b| a < b) || values.is_sorted_by(|a, b| a > b));
    let across: Vec<f64> = rows.iter().take(width).map(|row| row.inputs[row.inputs.len() - 1]).collect();
    let up: Vec<f64> = rows.iter().step_by(width).map(|row| row.inputs[0]).collect();
    let figure = |(k, output): (usize, &Term)| {
        let place =
            |(number, row): (usize, &Row)| if is_grid { row.inputs[row.inputs.len() - 1] } else { (number + 1) as f64 };
        let points: Vec<[f64; 2]> = rows.iter().enumerate().map(|it| [place(it), it.1.outputs[k]]).collect();
        let (outer, thinning) = (&dimensions[0].knobs[0].term, up.len().div_ceil(MOST_LINES));
        let line = |(ink, (points, at)): (usize, (&[[f64; 2]], &f64))| {
            let name = format!("{} {}", outer.text, outer.measure.show(outer.measure.to_si(*at)));
            Curve::new(if dimensions.len() > 1 { name } else { String::new() }, Style::Line, ink, points.to_vec())
        };
        let mut curves = match is_grid && is_rising(&across) {
            true => points.chunks(width).zip(&up).step_by(thinning).enumerate().map(line).collect(),
            false => vec![Curve::new("", Style::Dots, 0, points.clone())],
        };
        let floor = points.iter().map(|point| point[1]).fold(f64::NAN, f64::min);
        let failed = points.iter().zip(rows).filter(|it| !it.1.is_solved).map(|it| [it.0[0], floor]);
        curves.extend(Some(Curve::new("not solved", Style::Crosses, 4, failed)).filter(|it| !it.points.is_empty()));
        Figure::new(if is_grid { axis(last) } else { "row".to_owned() }, axis(output), curves)
    };
    let map = |(k, output): (usize, &Term)| report::Map {
        titles: [axis(output), axis(last), axis(&dimensions[0].knobs[0].term)],
        rows: rows.chunks(width).map(|line| line.iter().map(|row| row.outputs[k]).collect()).collect(),
        across: across.clone(),
        up: up.clone(),
    };
    let is_plane = is_grid && dimensions.len() == 2 && is_rising(&across) && is_rising(&up);
    let maps = is_plane.then(|| ("Contours", Exhibit::Maps(outputs.iter().enumerate().map(map).collect())));
    maps.into_iter().chain([("Lines", Exhibit::Figures(outputs.iter().enumerate().map(figure).collect()))]).collect()
}

/// Share `shard[0]` of `shard[1]`, counted from 1. The shares are runs of rows, in order.
pub fn run(sheet: Arc<Flowsheet>, shard: [usize; 2], watch: &Watch) -> Findings {
    sweep(&Probe::new(sheet), shard, watch).unwrap_or_else(Findings::from)
}

fn sweep(probe: &Probe, [share, shares]: [usize; 2], watch: &Watch) -> Result<Findings, Refusal> {
    let (_entered, mut sheet) = (probe.graph().enter(), Flowsheet::clone(&probe.context.sheet));
    Some(probe.faults()).filter(|faults| !faults.is_empty()).map_or(Ok(()), Err)?;
    let dimensions = dimensions(probe)?;
    let total = dimensions.iter().fold(1_usize, |total, it| total.saturating_mul(it.steps.len()));
    let listed = &sheet.studies.sweep.outputs;
    let outputs = if filled(listed).count() > 0 { entries::terms(probe, listed)? } else { entries::results(probe) };
    match () {
        _ if dimensions.is_empty() || total == 0 => return refuse(Severity::Missing, "choose an input to vary"),
        _ if outputs.is_empty() => return refuse(Severity::Missing, "choose an output"),
        _ if total * (outputs.len() + dimensions.iter().map(|it| it.knobs.len()).sum::<usize>()) > MOST_VALUES => {
            return Err(format!("a sweep may give {MOST_VALUES} values; use fewer points or outputs").into());
        }
        _ => {}
    }
    let mut paths = Vec::new();
    for Term { text, .. } in &outputs {
        // A formula is worked out as a named variable is.
        let name = sheet.path(text).filter(|_| probe.context.reference(text).is_ok()).map(|path| path.to_string());
        let spare = sheet.free_variable_name("output");
        name.is_none().then(|| sheet.add_named(&spare, Named::new(Source::Formula(text.clone()), ""))).transpose()?;
        paths.push(name.unwrap_or(spare));
    }
    let knobs: Vec<&Knob> = dimensions.iter().flat_map(|it| &it.knobs).collect();
    let [first, end] = [share - 1, share].map(|k| (total as u128 * k as u128).div_ceil(shares as u128) as usize);
    let mut rows =
        solve_all(&sheet, (&knobs, &paths), (first..end).map(|row| inputs_of(&dimensions, row)).collect(), watch);
    if watch.cancel.is_cancelled() {
        return Ok(Findings::default());
    }

    let terms: Vec<&Term> = knobs.iter().map(|knob| &knob.term).chain(&outputs).collect();
    for Row { inputs, outputs, .. } in &mut rows {
        inputs.iter_mut().chain(outputs).zip(&terms).for_each(|(value, term)| *value = term.measure.express(*value));
    }
    let status = |row: &Row| if row.is_solved { "solved" } else { "failed" };
    let heading =
        terms.iter().map(|term| Cell::Text(title(&term.text, &term.measure))).chain(["status".into(), "note".into()]);
    let line = |row: &Row| {
        row.inputs
            .iter()
            .chain(&row.outputs)
            .map(|&value| value.into())
            .chain([status(row).into(), row.note.as_str().into()])
            .collect()
    };
    let mut exhibits = if shares == 1 { plots(&dimensions, &outputs, &rows) } else { Vec::new() };
    exhibits
        .push(("Table", Exhibit::Table(Table([heading.collect()].into_iter().chain(rows.iter().map(line)).collect()))));

    let failed: Vec<&Row> = rows.iter().filter(|row| !row.is_solved).collect();
    let warned: Vec<&Row> = rows.iter().filter(|row| row.is_solved && !row.note.is_empty()).collect();
    let gravity = if failed.len() == total { Severity::Failed } else { Severity::Warning };
    let problems = [(&failed, gravity, "could not be solved"), (&warned, Severity::Warning, "came with a warning")];
    let problems = problems.into_iter().filter_map(|(rows, severity, what)| {
        Some(remark(severity, format!("{} {what}. The first: {}", counted(rows.len(), "point"), rows.first()?.note)))
    });
    let column = |(k, term): (usize, &&Term)| {
        (
            term.text.clone(),
            rows.iter().filter_map(|row| row.inputs.iter().chain(&row.outputs).nth(k).copied()).collect::<Value>(),
        )
    };
    Ok(Findings {
        summary: format!("{} of {} solved.", rows.len() - failed.len(), counted(rows.len(), "point")),
        problems: problems.collect(),
        data: json!({
            "columns": terms.iter().enumerate().map(column).collect::<Map<_, _>>(),
            "solved": rows.iter().map(|row| row.is_solved).collect::<Value>(),
            "notes": rows.iter().map(|row| row.note.as_str()).collect::<Value>(),
        }),
        exhibits,
        ..Findings::default()
    })
}
