//! The surface that the canvas is painted on, with its simplest shapes.

use egui::emath::TSTransform;
use egui::{Align, Color32, Painter, Pos2, Rect, Shape, Stroke, StrokeKind, vec2};

use crate::app::look::theme::{colours, size};
use crate::app::state::View;
use crate::app::widgets;
use crate::drawing::{Mark, Text};

/// Its methods take points of the drawing, not of the screen.
pub struct Scene<'a> {
    pub painter: Painter,
    pub to_screen: TSTransform,
    pub view: &'a View<'a>,
}

impl Scene<'_> {
    pub fn zoomed(&self, length: f32) -> f32 {
        length * self.to_screen.scaling
    }

    pub fn stroke(&self, width: f32, colour: Color32) -> Stroke {
        Stroke::new(self.zoomed(width).max(0.8), colour)
    }

    pub fn paint(&self, marks: impl IntoIterator<Item = Mark>) {
        widgets::paint_marks(&self.painter, self.to_screen, marks);
    }

    pub fn handle_radius(&self) -> f32 {
        size::PORT * self.to_screen.scaling.clamp(0.5, 1.2)
    }

    pub fn square(&self, at: Pos2) {
        let square = Rect::from_pos(self.to_screen * at).expand(self.handle_radius());
        self.painter.rect(
            square,
            0.0,
            colours().paper,
            (size::LINE, colours().accent),
            StrokeKind::Middle,
        );
    }

    /// A line that is being drawn.
    pub fn thread(&self, ends: [Pos2; 2]) {
        let ends = ends.map(|end| self.to_screen * end);
        let stroke = (size::LINE, colours().accent);
        self.painter.extend(Shape::dashed_line(
            &ends,
            stroke,
            size::DASH[0],
            size::DASH[1],
        ));
    }

    /// Words beside a handle.
    pub fn caption(&self, at: Pos2, words: &str) {
        let text = Text::new(
            self.to_screen * at + vec2(size::GAP, -2.0 * size::GAP),
            Align::Min,
            words,
            size::SMALL_TEXT,
            colours().accent,
        );
        widgets::paint_marks(&self.painter, TSTransform::IDENTITY, [text.into()]);
    }
}
