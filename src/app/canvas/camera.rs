//! Which part of the drawing the canvas shows.

use egui::emath::TSTransform;
use egui::{Pos2, Rect, pos2};

use crate::app::theme::size;

const ZOOM: std::ops::RangeInclusive<f32> = 0.05..=4.0;
/// A small drawing is not blown up further than this to fit.
const LARGEST_FIT: f32 = 1.25;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Camera {
    pub centre: Pos2,
    pub zoom: f32,
}

impl Camera {
    pub fn fit(drawing: Option<Rect>, canvas: Rect) -> Self {
        let Some(drawing) = drawing else { return Self { centre: Pos2::ZERO, zoom: 1.0 } };
        let zoom = (canvas.shrink(size::FIT_MARGIN).size() / drawing.size()).min_elem();
        Self { centre: drawing.center(), zoom: zoom.clamp(*ZOOM.start(), LARGEST_FIT) }
    }

    pub fn store(self) -> [f32; 3] {
        [self.centre.x, self.centre.y, self.zoom]
    }

    pub fn restore([x, y, zoom]: [f32; 3]) -> Option<Self> {
        (ZOOM.contains(&zoom) && x.abs().max(y.abs()) < 1e7).then_some(Self { centre: pos2(x, y), zoom })
    }

    /// `fixed` is the point of the drawing that stays where it is on the screen.
    pub fn zoom_by(&mut self, factor: f32, fixed: Pos2) {
        let zoom = (self.zoom * factor).clamp(*ZOOM.start(), *ZOOM.end());
        (self.centre, self.zoom) = (fixed + (self.centre - fixed) * self.zoom / zoom, zoom);
    }

    /// From the drawing to the screen.
    pub fn transform(self, canvas: Rect) -> TSTransform {
        TSTransform::new((canvas.center() - self.centre * self.zoom).round(), self.zoom)
    }
}
