//! Which part of the drawing the canvas shows.

use egui::emath::TSTransform;
use egui::{Pos2, Rect, Vec2, pos2};

use crate::app::look::theme::size;

const ZOOM: std::ops::RangeInclusive<f32> = 0.05..=4.0;
/// A small drawing is not blown up further than this to fit.
const LARGEST_FIT: f32 = 1.25;
/// A stored camera that is further from the origin than this is ignored.
const FURTHEST: f32 = 1e7;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Camera {
    pub centre: Pos2,
    pub zoom: f32,
    /// The canvas's size.
    room: Vec2,
    /// Whether the drawing is to be fitted again if that size changes.
    is_fitted: bool,
}

impl Camera {
    /// The camera for this frame. Until the user moves it or changes the drawing, it keeps the
    /// whole drawing in view.
    pub fn follow(old: Option<Self>, drawing: impl FnOnce() -> Option<Rect>, canvas: Rect) -> Self {
        let room = canvas.size();
        if let Some(old) = old.filter(|old| !old.is_fitted || old.room == room) {
            return Self { room, ..old };
        }
        let Some(drawing) = drawing() else {
            return Self {
                centre: Pos2::ZERO,
                zoom: 1.0,
                room,
                is_fitted: false,
            };
        };
        let zoom = (canvas.shrink(size::FIT_MARGIN).size() / drawing.size()).min_elem();
        Self {
            centre: drawing.center(),
            zoom: zoom.max(*ZOOM.start()).min(LARGEST_FIT),
            room,
            is_fitted: true,
        }
    }

    /// Stops fitting the drawing to the canvas.
    pub fn hold(&mut self) {
        self.is_fitted = false;
    }

    pub fn look_at(&mut self, centre: Pos2) {
        self.centre = centre;
        self.is_fitted = false;
    }

    /// Pans as little as brings an area into view.
    pub fn reveal(&mut self, area: Rect) {
        let slack = ((self.room - Vec2::splat(2.0 * size::FIT_MARGIN)) / self.zoom - area.size())
            .max(Vec2::ZERO);
        self.look_at(Rect::from_center_size(area.center(), slack).clamp(self.centre));
    }

    pub fn store(self) -> [f32; 3] {
        [self.centre.x, self.centre.y, self.zoom]
    }

    pub fn restore([x, y, zoom]: [f32; 3]) -> Option<Self> {
        let is_usable = ZOOM.contains(&zoom) && x.abs().max(y.abs()) < FURTHEST;
        if !is_usable {
            return None;
        }
        Some(Self {
            centre: pos2(x, y),
            zoom,
            room: Vec2::ZERO,
            is_fitted: false,
        })
    }

    /// `fixed` is the point of the drawing that stays where it is on the screen.
    pub fn zoom_by(&mut self, factor: f32, fixed: Pos2) {
        let zoom = (self.zoom * factor).clamp(*ZOOM.start(), *ZOOM.end());
        self.look_at(fixed + (self.centre - fixed) * self.zoom / zoom);
        self.zoom = zoom;
    }

    /// From the drawing to the screen.
    pub fn transform(self, canvas: Rect) -> TSTransform {
        TSTransform::new(
            (canvas.center() - self.centre * self.zoom).round(),
            self.zoom,
        )
    }
}
