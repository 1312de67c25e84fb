//! A sweep's results as lines and contours.

use super::Row;
use super::grid::Dimension;
use crate::report::{self, Curve, Exhibit, Figure, Style};
use crate::solve::Term;
use crate::studies::entries::axis;

/// With more values than this, an input is not drawn as a family of lines.
const MOST_LINES: usize = 10;

/// `rows` are in the terms' own units.
pub fn plots(
    dimensions: &[Dimension],
    outputs: &[Term],
    rows: &[Row],
) -> Vec<(&'static str, Exhibit)> {
    let is_grid = dimensions.iter().all(|it| it.parameters.len() == 1) && dimensions.len() <= 2;
    let last = &dimensions[dimensions.len() - 1].parameters[0].term;
    let width = dimensions[dimensions.len() - 1].steps.len();
    let is_rising = |values: &[f64]| {
        values.len() > 1 && (values.is_sorted_by(|a, b| a < b) || values.is_sorted_by(|a, b| a > b))
    };
    let across: Vec<f64> = rows
        .iter()
        .take(width)
        .map(|row| row.inputs[row.inputs.len() - 1])
        .collect();
    let up: Vec<f64> = rows
        .iter()
        .step_by(width)
        .map(|row| row.inputs[0])
        .collect();
    let figure = |(k, output): (usize, &Term)| {
        let place = |(number, row): (usize, &Row)| {
            if is_grid {
                row.inputs[row.inputs.len() - 1]
            } else {
                (number + 1) as f64
            }
        };
        let points: Vec<[f64; 2]> = rows
            .iter()
            .enumerate()
            .map(|it| [place(it), it.1.outputs[k]])
            .collect();
        let outer = &dimensions[0].parameters[0].term;
        let thinning = up.len().div_ceil(MOST_LINES);
        let line = |(ink, (points, at)): (usize, (&[[f64; 2]], &f64))| {
            let name = format!(
                "{} {}",
                outer.text,
                outer.measure.show(outer.measure.to_si(*at))
            );
            Curve::new(
                if dimensions.len() > 1 {
                    name
                } else {
                    String::new()
                },
                Style::Line,
                ink,
                points.to_vec(),
            )
        };
        let mut curves = match is_grid && is_rising(&across) {
            true => points
                .chunks(width)
                .zip(&up)
                .step_by(thinning)
                .enumerate()
                .map(line)
                .collect(),
            false => vec![Curve::new("", Style::Dots, 0, points.clone())],
        };
        let floor = points.iter().map(|point| point[1]).fold(f64::NAN, f64::min);
        let failed = points
            .iter()
            .zip(rows)
            .filter(|it| !it.1.is_solved)
            .map(|it| [it.0[0], floor]);
        curves.extend(
            Some(Curve::new("not solved", Style::Crosses, 4, failed))
                .filter(|it| !it.points.is_empty()),
        );
        Figure::new(
            if is_grid {
                axis(last)
            } else {
                "row".to_owned()
            },
            axis(output),
            curves,
        )
    };
    let map = |(k, output): (usize, &Term)| report::Map {
        titles: [
            axis(output),
            axis(last),
            axis(&dimensions[0].parameters[0].term),
        ],
        rows: rows
            .chunks(width)
            .map(|line| line.iter().map(|row| row.outputs[k]).collect())
            .collect(),
        across: across.clone(),
        up: up.clone(),
    };
    let is_plane = is_grid && dimensions.len() == 2 && is_rising(&across) && is_rising(&up);
    let maps = is_plane.then(|| {
        (
            "Contours",
            Exhibit::Maps(outputs.iter().enumerate().map(map).collect()),
        )
    });
    maps.into_iter()
        .chain([(
            "Lines",
            Exhibit::Figures(outputs.iter().enumerate().map(figure).collect()),
        )])
        .collect()
}
