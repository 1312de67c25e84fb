//! A figure of the report, drawn.

use egui::{Color32, Pos2, Shape, Stroke, Ui};
use egui_plot::{Line, LineStyle, MarkerShape, PlotPoint, Points};

use crate::app::theme::{self, colour, size};
use crate::report::{Curve, Figure, Style};

/// A longer line is thinned to about this many points for drawing.
const MOST_POINTS: usize = 4000;

fn ink(curve: &Curve) -> Color32 {
    colour::LINES[curve.ink % colour::LINES.len()]
}

/// An arrowhead, two fifths of the way along a line.
fn arrow(line: &[Pos2], ink: Color32) -> Option<Shape> {
    let lengths = line.windows(2).map(|pair| pair[0].distance(pair[1]));
    let total = Some(lengths.clone().sum::<f32>()).filter(|&total| total > 3.0 * size::ARROW)?;
    let mut left = 0.4 * total;
    let (k, length) = lengths.enumerate().find(|(_, length)| {
        left -= length;
        left <= 0.0
    })?;
    let (at, along) = (line[k + 1].lerp(line[k], -left / length), (line[k + 1] - line[k]).normalized() * size::DOT);
    Some(Shape::convex_polygon(
        vec![at + along, at - along + 0.7 * along.rot90(), at - along - 0.7 * along.rot90()],
        ink,
        Stroke::NONE,
    ))
}

pub fn figure(ui: &mut Ui, Figure { titles: [x, y], is_logarithmic, curves }: &Figure) {
    ui.horizontal_wrapped(|ui| {
        ui.spacing_mut().interact_size.y = 0.0;
        ui.label(theme::note(y));
        let is_first = |&(k, curve): &(usize, &Curve)| {
            !curve.name.is_empty() && curves[..k].iter().all(|it| it.name != curve.name)
        };
        for (_, curve) in curves.iter().enumerate().filter(is_first) {
            let key = ["—", "- -", "→", "●", "○", "×"][curve.style as usize];
            ui.add(
                egui::Label::new(
                    theme::strong(format!("{key} {}", curve.name)).size(size::SMALL_TEXT).color(ink(curve)),
                )
                .extend(),
            );
        }
    });
    let runs = |curve: &Curve| -> Vec<Vec<[f64; 2]>> {
        let placed = curve.points.iter().step_by(curve.points.len().div_ceil(MOST_POINTS).max(1));
        let placed: Vec<[f64; 2]> =
            placed.map(|at| [0, 1].map(|k| if is_logarithmic[k] { at[k].log10() } else { at[k] })).collect();
        placed.split(|at| !(at[0] + at[1]).is_finite()).filter(|run| !run.is_empty()).map(<[_]>::to_vec).collect()
    };
    let drawn: Vec<(&Curve, Vec<[f64; 2]>)> =
        curves.iter().flat_map(|curve| runs(curve).into_iter().map(move |run| (curve, run))).collect();
    let name = format!("Plot of {y}");
    let frame = super::plot::scaled(&name, [x.clone(), String::new()], "", *is_logarithmic);
    // Rounding must not look like a slope.
    let level = drawn.first().map_or(0.0, |first| first.1[0][1]);
    let shown = frame.include_y(level * 0.999).include_y(level * 1.001).show(ui, |frame| {
        for (curve, run) in &drawn {
            let line = || Line::new(&curve.name, run.clone()).color(ink(curve)).width(size::PLOT_LINE);
            let marks = |radius: f32| Points::new(&curve.name, run.clone()).color(ink(curve)).radius(radius);
            match curve.style {
                Style::Line if run.len() == 1 => frame.points(marks(size::PLOT_LINE)),
                Style::Line => frame.line(line()),
                Style::Dashed => frame.line(line().style(LineStyle::dashed_dense())),
                Style::Path => frame.line(line().width(size::THIN_LINE)),
                Style::Dots => frame.points(marks(size::DOT)),
                Style::Rings => frame.points(marks(size::DOT * 1.2).filled(false)),
                Style::Crosses => frame.points(marks(size::DOT * 1.6).shape(MarkerShape::Cross)),
            }
        }
    });
    for (curve, run) in drawn.iter().filter(|it| it.0.style == Style::Path) {
        let line: Vec<Pos2> = run.iter().map(|&at| shown.transform.position_from_point(&PlotPoint::from(at))).collect();
        ui.painter().extend(arrow(&line, ink(curve)));
    }
    shown.response.accessible_name(name);
}
