//! A figure of the report, drawn.

use egui::{Label, Pos2, Ui};
use egui_plot::{Line, LineStyle, MarkerShape, PlotPoint, Points};

use super::marks::paint_marks;
use super::plot::scaled;
use crate::app::look::theme::{self, colours, size};
use crate::drawing::Mark;
use crate::report::{Curve, Figure, Style};

/// `name` is its name in the window.
pub fn figure(ui: &mut Ui, name: &str, figure: &Figure) {
    let Figure {
        titles: [x, y],
        is_logarithmic,
        ..
    } = figure;
    ui.horizontal_wrapped(|ui| {
        ui.spacing_mut().interact_size.y = 0.0;
        ui.label(theme::note(y));
        for curve in figure.legend() {
            let key = match curve.style {
                Style::Line | Style::Marked => "—",
                Style::Dashed | Style::Guide => "- -",
                Style::Path => "→",
                Style::Dots => "●",
                Style::Rings => "○",
                Style::Crosses => "×",
            };
            let text = theme::strong(format!("{key} {}", curve.name)).size(size::SMALL_TEXT);
            ui.add(Label::new(text.color(curve.colour(colours()))).extend());
        }
    });
    let drawn = figure.stretches();
    let height = (ui.available_height() - size::ROW).max(size::LEAST_PLOT);
    let frame = scaled(name, Default::default(), "", *is_logarithmic).height(height);
    // The axis spans at least 0.2 % of the first value, so that rounding does not look like a
    // slope.
    let level = drawn.first().map_or(0.0, |(_, points)| points[0][1]);
    let shown = frame
        .include_y(level * 0.999)
        .include_y(level * 1.001)
        .show(ui, |frame| {
            for (curve, run) in &drawn {
                let ink = curve.colour(colours());
                let line = || {
                    Line::new(&curve.name, run.clone())
                        .color(ink)
                        .width(size::PLOT_LINE)
                };
                let marks = |radius: f32| {
                    Points::new(&curve.name, run.clone())
                        .color(ink)
                        .radius(radius)
                };
                if curve.has_dots() || run.len() == 1 {
                    frame.points(marks(size::PLOT_LINE * 1.2));
                }
                match curve.style {
                    Style::Line | Style::Marked => frame.line(line()),
                    Style::Dashed => frame.line(line().style(LineStyle::dashed_dense())),
                    Style::Guide => frame.line(
                        line()
                            .width(size::THIN_LINE)
                            .style(LineStyle::dashed_dense()),
                    ),
                    Style::Path => frame.line(line().width(size::THIN_LINE)),
                    Style::Dots => frame.points(marks(size::DOT)),
                    Style::Rings => frame.points(marks(size::DOT * 1.2).filled(false)),
                    Style::Crosses => {
                        frame.points(marks(size::DOT * 1.6).shape(MarkerShape::Cross))
                    }
                }
            }
        });
    for (curve, run) in drawn.iter().filter(|(curve, _)| curve.style == Style::Path) {
        let line: Vec<Pos2> = run
            .iter()
            .map(|&at| shown.transform.position_from_point(&PlotPoint::from(at)))
            .collect();
        let head = Curve::arrow(&line)
            .map(|(tip, way)| Mark::arrowhead(tip, -size::GAP * way, curve.colour(colours())));
        paint_marks(ui.painter(), Default::default(), head);
    }
    shown.response.accessible_name(name);
    ui.vertical_centered(|ui| ui.add(Label::new(theme::note(x)).truncate()));
}
