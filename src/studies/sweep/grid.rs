//! The inputs of each row of a sweep.

use crate::flowsheet::studies::Span;
use crate::measure::{parse_value, with_unit};
use crate::model::Input;
use crate::solve::{Parameter, Probe};
use crate::studies::SetupError;
use crate::studies::entries;

const MOST_ROWS: usize = 1_000_000;
pub const USUAL_POINTS: usize = 21;

/// Inputs that change together: the table of cases, or one input's range.
pub struct Dimension {
    pub parameters: Vec<Parameter>,
    pub steps: Vec<Point>,
}

/// Values of some inputs, in SI.
#[derive(Clone, Default)]
pub struct Point {
    pub values: Vec<f64>,
    /// What is wrong with them. Such a point is not solved.
    pub fault: Option<String>,
}

fn read_case(probe: &Probe, parameters: &[Parameter], number: usize, cells: &[String]) -> Point {
    let mut point = Point::default();
    if cells.len() > parameters.len() {
        point.fault = Some(format!(
            "case {number} has more values than there are inputs"
        ));
    }
    for (k, parameter) in parameters.iter().enumerate() {
        let text = with_unit(
            cells.get(k).map_or("", String::as_str),
            &parameter.term.measure,
        );
        let input = Input {
            quantity: parameter.term.quantity,
            range: parameter.range,
            default: None,
        };
        let value = match input.read(&text) {
            _ if text.is_empty() => probe.entered(parameter),
            Ok(value) => value,
            Err(cause) => {
                point
                    .fault
                    .get_or_insert(format!("case {number}, {}: {cause}", parameter.term.text));
                parse_value(&text, input.quantity).unwrap_or(f64::NAN)
            }
        };
        point.values.push(value);
    }
    point
}

/// `rows` is how many the sweep has without it.
fn read_span(probe: &Probe, span: &Span, rows: usize) -> Result<Dimension, SetupError> {
    let (parameter, [from, to]) = entries::whole_span(probe, span)?;
    let count = if span.points.trim().is_empty() {
        Some(USUAL_POINTS)
    } else {
        span.points.trim().parse().ok()
    };
    let Some(count) = count.filter(|count| (1..=MOST_ROWS).contains(count)) else {
        return Err(SetupError::Points {
            name: span.input.clone(),
            most: MOST_ROWS,
        });
    };
    if rows.saturating_mul(count) > MOST_ROWS {
        return Err(SetupError::TooManyRows { most: MOST_ROWS });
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
        parameters: vec![parameter],
        steps: (0..count).map(step).collect(),
    })
}

/// The table of cases comes first, if there is one.
pub fn dimensions(probe: &Probe) -> Result<Vec<Dimension>, SetupError> {
    let setup = &probe.context.sheet.studies.sweep;
    let mut all = Vec::new();
    if let Some((names, cases)) = setup
        .cases
        .split_first()
        .filter(|(names, _)| !names.is_empty())
    {
        let parameters: Vec<Parameter> = names
            .iter()
            .map(|name| probe.parameter(name))
            .collect::<Result<_, _>>()?;
        let steps = (1..)
            .zip(cases)
            .map(|(number, cells)| read_case(probe, &parameters, number, cells))
            .collect();
        all.push(Dimension { parameters, steps });
    }
    for span in setup
        .vary
        .iter()
        .filter(|span| !span.input.trim().is_empty())
    {
        all.push(read_span(probe, span, count_rows(&all).max(1))?);
    }
    let parameters: Vec<&Parameter> = all.iter().flat_map(|it| &it.parameters).collect();
    match (0..parameters.len()).find(|&k| {
        parameters[..k]
            .iter()
            .any(|earlier| earlier.slot == parameters[k].slot)
    }) {
        Some(k) => Err(SetupError::VariedTwice {
            name: parameters[k].term.text.clone(),
        }),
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
