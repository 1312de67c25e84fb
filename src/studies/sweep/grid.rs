//! The inputs of each row of a sweep.

use crate::flowsheet::studies::Span;
use crate::measure::{parse_value, with_unit};
use crate::model::Input;
use crate::solve::{Knob, Probe};
use crate::studies::entries;

const MOST_ROWS: usize = 1_000_000;
pub const USUAL_POINTS: usize = 21;

/// Inputs that change together: the table of cases, or one input's range.
pub struct Dimension {
    pub knobs: Vec<Knob>,
    pub steps: Vec<Point>,
}

/// Values of some inputs, in SI.
#[derive(Clone, Default)]
pub struct Point {
    pub values: Vec<f64>,
    /// What is wrong with them. Such a point is not solved.
    pub fault: Option<String>,
}

fn read_case(probe: &Probe, knobs: &[Knob], number: usize, cells: &[String]) -> Point {
    let mut point = Point::default();
    if cells.len() > knobs.len() {
        point.fault = Some(format!(
            "case {number} has more values than there are inputs"
        ));
    }
    for (k, knob) in knobs.iter().enumerate() {
        let text = with_unit(cells.get(k).map_or("", String::as_str), &knob.term.measure);
        let input = Input {
            quantity: knob.term.quantity,
            range: knob.range,
            default: None,
        };
        let value = match input.read(&text) {
            _ if text.is_empty() => probe.entered(knob),
            Ok(value) => value,
            Err(cause) => {
                point
                    .fault
                    .get_or_insert(format!("case {number}, {}: {cause}", knob.term.text));
                parse_value(&text, input.quantity).unwrap_or(f64::NAN)
            }
        };
        point.values.push(value);
    }
    point
}

/// `rows` is how many the sweep has without it.
fn read_span(probe: &Probe, span: &Span, rows: usize) -> Result<Dimension, String> {
    let (knob, [from, to]) = entries::whole_span(probe, span)?;
    let count = if span.points.trim().is_empty() {
        Some(USUAL_POINTS)
    } else {
        span.points.trim().parse().ok()
    };
    let Some(count) = count.filter(|count| (1..=MOST_ROWS).contains(count)) else {
        return Err(format!(
            "the points of {} must be a whole number from 1 to {MOST_ROWS}",
            span.input
        ));
    };
    if rows.saturating_mul(count) > MOST_ROWS {
        return Err(format!(
            "a sweep may have {MOST_ROWS} rows; use fewer points"
        ));
    }
    let step = |k: usize| {
        let value = if k + 1 == count && k > 0 {
            to
        } else {
            from + (to - from) * k as f64 / (count - 1).max(1) as f64
        };
        Point {
            values: vec![value],
            fault: None,
        }
    };
    Ok(Dimension {
        knobs: vec![knob],
        steps: (0..count).map(step).collect(),
    })
}

/// The table of cases comes first, if there is one.
pub fn dimensions(probe: &Probe) -> Result<Vec<Dimension>, String> {
    let setup = &probe.context.sheet.studies.sweep;
    let mut all = Vec::new();
    if let Some((names, cases)) = setup
        .cases
        .split_first()
        .filter(|(names, _)| !names.is_empty())
    {
        let knobs: Vec<Knob> = names
            .iter()
            .map(|name| probe.knob(name))
            .collect::<Result<_, _>>()?;
        let steps = (1..)
            .zip(cases)
            .map(|(number, cells)| read_case(probe, &knobs, number, cells))
            .collect();
        all.push(Dimension { knobs, steps });
    }
    for span in setup
        .vary
        .iter()
        .filter(|span| !span.input.trim().is_empty())
    {
        all.push(read_span(probe, span, count_rows(&all).max(1))?);
    }
    let knobs: Vec<&Knob> = all.iter().flat_map(|it| &it.knobs).collect();
    match (0..knobs.len()).find(|&k| {
        knobs[..k]
            .iter()
            .any(|earlier| earlier.slot == knobs[k].slot)
    }) {
        Some(k) => Err(format!("{} is varied twice", knobs[k].term.text)),
        None => Ok(all),
    }
}

pub fn count_rows(dimensions: &[Dimension]) -> usize {
    dimensions.iter().fold(1, |total, dimension| {
        total.saturating_mul(dimension.steps.len())
    })
}

/// The inputs of a row. The last dimension changes fastest.
pub fn point_of(dimensions: &[Dimension], mut row: usize) -> Point {
    let mut point = Point::default();
    for Dimension { steps, .. } in dimensions.iter().rev() {
        let step = &steps[row % steps.len()];
        point.values.splice(0..0, step.values.iter().copied());
        point.fault = point.fault.or(step.fault.clone());
        row /= steps.len();
    }
    point
}
