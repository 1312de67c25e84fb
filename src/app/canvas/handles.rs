//! Painting what can be grabbed, and the gesture that is under way.

use egui::{Pos2, Rect, StrokeKind};

use super::gesture::{Gesture, LooseStream};
use super::hit::{self, Hit};
use super::scene::Scene;
use crate::app::look::theme::{self, colours, size};
use crate::drawing::{Pen, Placed, snap, symbol_marks};
use crate::model::UnitType;

impl Scene<'_> {
    pub fn handles(&self, hovered: &Hit, gesture: &Gesture, pointer: Option<Pos2>, reach: f32) {
        let accent = colours().accent;
        let loose = gesture.loose_stream();
        self.wires(hovered, gesture, pointer);
        self.ports(hovered, loose.as_ref());
        self.stream_ends(hovered);

        // The port that a loose stream would go to, or that a new one would start from.
        let port = match (&loose, pointer, hovered, gesture) {
            (Some(loose), Some(at), ..) => loose.wanted.landing(self.view.layout, at, reach),
            (.., Hit::Port(spot), Gesture::None) => Some(spot),
            _ => None,
        };
        if let Some(spot) = port {
            self.painter
                .circle_filled(self.to_screen * spot.at, size::PORT * 1.4, accent);
            self.caption(spot.at, spot.port.name);
        }
        match (gesture, loose, pointer) {
            (_, Some(loose), Some(at)) => {
                self.thread([loose.fixed, port.map_or(at, |spot| spot.at)])
            }
            (Gesture::Select { from, .. }, _, Some(at)) => {
                let area = self.to_screen * Rect::from_two_pos(*from, at);
                let fill = accent.gamma_multiply(0.06);
                self.painter
                    .rect(area, 0.0, fill, theme::hairline(accent), StrokeKind::Inside);
            }
            (Gesture::Edit(drag), ..) => {
                for ends in &drag.guides {
                    self.painter.line_segment(
                        ends.map(|end| self.to_screen * end),
                        theme::hairline(colours().pink),
                    );
                }
            }
            _ => {}
        }
    }

    /// The squares from which signals are drawn, and the signal that is being drawn.
    fn wires(&self, hovered: &Hit, gesture: &Gesture, pointer: Option<Pos2>) {
        for spot in &self.view.layout.wires {
            if !spot.is_wired
                || hovered.item() == Some(&spot.unit)
                || self.view.selected_items().contains(&spot.unit)
            {
                self.square(spot.at);
            }
        }
        match (gesture, hovered, pointer) {
            (Gesture::Wire(spot), _, Some(at)) => self.thread([spot.at, at]),
            (_, Hit::Wire(spot), _) => self.caption(spot.at, spot.key),
            _ => {}
        }
    }

    /// A ring at each free port that is worth offering.
    fn ports(&self, hovered: &Hit, loose: Option<&LooseStream>) {
        for spot in &self.view.layout.ports {
            let centre = self.to_screen * spot.at;
            let is_offered = match loose {
                Some(loose) => loose.wanted.accepts(spot),
                None => {
                    spot.needed
                        || hovered.item() == Some(&spot.unit)
                        || self.view.selected_items() == [spot.unit.as_str()]
                }
            };
            if is_offered && self.painter.clip_rect().contains(centre) {
                self.painter.circle(
                    centre,
                    self.handle_radius(),
                    colours().paper,
                    (size::LINE, colours().accent),
                );
            }
        }
    }

    /// A dot at each end of the streams that are selected or pointed at.
    fn stream_ends(&self, hovered: &Hit) {
        let names = self.view.selected_items().iter().chain(hovered.item());
        for end in names
            .filter_map(|name| self.view.layout.stream(name))
            .flat_map(hit::ends)
        {
            self.painter.circle_filled(
                self.to_screen * end.at,
                self.handle_radius(),
                colours().accent,
            );
        }
    }

    /// A unit that is being dragged in from the palette.
    pub fn ghost(&self, kind: &UnitType, at: Pos2) {
        self.paint(symbol_marks(
            &Placed::sample(kind, snap(at)),
            colours(),
            Pen::new(size::LINE, colours().accent),
            None,
        ));
    }
}
