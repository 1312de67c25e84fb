//! Painting a picture's marks. Text is laid out at its zoomed size, so that it stays sharp.

use egui::emath::TSTransform;
use egui::{Align, Align2, Painter, Pos2, Rect, Shape, Stroke, StrokeKind};

use crate::app::look::theme;
use crate::drawing::{Mark, Pen};

/// Smaller text cannot be read, and is left out.
const LEAST_TEXT: f32 = 4.0;
const THINNEST: f32 = 0.8;

/// Takes `picture` to the middle of `place`, as large as fits and at no more than the `largest`
/// scale.
pub fn fitting(picture: Rect, place: Rect, largest: f32) -> TSTransform {
    let scale = (place.size() / picture.size()).min_elem().min(largest);
    TSTransform::new(place.center() - picture.center() * scale, scale)
}

pub fn paint_marks(painter: &Painter, view: TSTransform, marks: impl IntoIterator<Item = Mark>) {
    let stroke = |pen: Pen| Stroke::new((pen.width * view.scaling).max(THINNEST), pen.colour);
    let placed = |points: Vec<Pos2>| {
        points
            .into_iter()
            .map(|point| view * point)
            .collect::<Vec<_>>()
    };
    let mut shapes = Vec::new();
    for mark in marks {
        match mark {
            Mark::Line(points, pen) => match pen
                .dashes
                .map(|lengths| lengths.map(|it| (it * view.scaling).max(2.0)))
            {
                Some([dash, gap]) => {
                    shapes.extend(Shape::dashed_line(&placed(points), stroke(pen), dash, gap))
                }
                None => shapes.push(Shape::line(placed(points), stroke(pen))),
            },
            Mark::Loop(points, pen) => shapes.push(Shape::closed_line(placed(points), stroke(pen))),
            Mark::Area(points, fill) => {
                shapes.push(Shape::convex_polygon(placed(points), fill, Stroke::NONE))
            }
            Mark::Box(area, radius, fill, pen) => {
                let radius = radius * view.scaling;
                let outline = pen.map_or(Stroke::NONE, stroke);
                shapes.push(
                    egui::epaint::RectShape::new(
                        view * area,
                        radius,
                        fill,
                        outline,
                        StrokeKind::Middle,
                    )
                    .into(),
                );
            }
            Mark::Text(text) if text.size * view.scaling >= LEAST_TEXT => {
                // Sizes are rounded, so that zooming does not fill the font atlas.
                let size = (text.size * view.scaling * 2.0).round() / 2.0;
                let font = if text.is_bold {
                    theme::bold(size)
                } else {
                    theme::regular(size)
                };
                let galley = painter.layout_no_wrap(text.words, font, text.colour);
                let place =
                    Align2([text.align, Align::Center]).anchor_size(view * text.at, galley.size());
                shapes.push(Shape::galley(place.min, galley, text.colour));
            }
            Mark::Text(_) => {}
        }
    }
    painter.extend(shapes);
}
