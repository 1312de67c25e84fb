//! Painting the drawing. Text is laid out at its zoomed size, so that it stays sharp.

use egui::emath::TSTransform;
use egui::{Align2, Color32, Painter, Pos2, Rect, Shape, Stroke, StrokeKind, Vec2, pos2, vec2};

use super::{Gesture, Hit, can_join, landing};
use crate::app::editor::Editor;
use crate::app::theme::{self, colour, size};
use crate::app::widgets::State;
use crate::drawing::{Fill, Placed, Symbol};
use crate::model::{FILL, UnitType};

/// Below this zoom, text is too small to read and is left out.
const LEAST_TEXT_ZOOM: f32 = 0.35;
/// How full a vessel is drawn in the palette.
const SAMPLE_FILL: f32 = 0.6;

/// `place` takes the symbol's own coordinates to the screen. Without `fill`, a vessel is shown part full.
pub fn paint_symbol(
    painter: &Painter,
    symbol: &Symbol,
    place: impl Fn(Pos2) -> Pos2,
    stroke: Stroke,
    fill: Option<f32>,
) {
    for shape in &symbol.shapes {
        let placed = |points: &[Pos2]| points.iter().map(|&point| place(point)).collect::<Vec<_>>();
        let points = placed(&shape.path.points);
        if let Some(kind) = shape.fill {
            let body = if kind == Fill::Jacket { colour::JACKET } else { colour::PAPER };
            painter.add(Shape::convex_polygon(points.clone(), body, Stroke::NONE));
        }
        if shape.fill == Some(Fill::Vessel) {
            let liquid = placed(&symbol.liquid(&shape.path.points, fill.unwrap_or(SAMPLE_FILL)));
            painter.add(Shape::convex_polygon(liquid, colour::LIQUID, Stroke::NONE));
        }
        let stroke = if shape.faint { Stroke::new(stroke.width * 0.8, colour::FAINT) } else { stroke };
        painter.add(if shape.path.closed { Shape::closed_line(points, stroke) } else { Shape::line(points, stroke) });
    }
}

pub(super) struct Scene<'a> {
    pub painter: Painter,
    pub view: TSTransform,
    pub editor: &'a Editor,
}

impl Scene<'_> {
    pub fn zoomed(&self, length: f32) -> f32 {
        length * self.view.scaling
    }

    pub fn stroke(&self, width: f32, colour: Color32) -> Stroke {
        Stroke::new(self.zoomed(width).max(0.8), colour)
    }

    fn is_visible(&self, area: Rect) -> bool {
        self.painter.clip_rect().intersects(self.view * area.expand(size::GRID_SPACING))
    }

    pub fn text(
        &self,
        at: Pos2,
        align: Align2,
        text: &str,
        font: fn(f32) -> egui::FontId,
        size: f32,
        colour: Color32,
    ) -> Rect {
        if self.view.scaling < LEAST_TEXT_ZOOM {
            return Rect::from_pos(self.view * at);
        }
        // Sizes are rounded, so that zooming does not fill the font atlas.
        self.painter.text(self.view * at, align, text, font((self.zoomed(size) * 2.0).round() / 2.0), colour)
    }

    pub fn drawing(&self, hovered: &Hit, gesture: &Gesture, pointer: Option<Pos2>, reach: f32) {
        let (layout, selected) = (&self.editor.layout, self.editor.selected_items());
        let hovered_item = hovered.item();
        self.grid();
        self.partitions();
        if layout.units.is_empty() {
            let hint = "Drag units here from the palette, and join their ports.\nOr start from File › Examples.";
            self.painter.text(
                self.painter.clip_rect().center(),
                Align2::CENTER_CENTER,
                hint,
                theme::regular(size::TEXT),
                colour::MUTED,
            );
        }
        let units = || layout.units.iter().filter(|unit| self.is_visible(unit.bounds | unit.label));
        for unit in units().filter(|unit| selected.contains(&unit.name)) {
            let frame = self.view * unit.bounds.expand(size::DOT * 1.5);
            self.painter.rect(
                frame,
                size::RADIUS,
                colour::ACCENT_TINT,
                theme::hairline(colour::ACCENT),
                StrokeKind::Outside,
            );
        }
        for signal in &layout.signals {
            let (points, [dash, gap]) =
                (self.arrow(signal, colour::MUTED), size::DASH.map(|length| self.zoomed(length).max(2.0)));
            self.painter.extend(Shape::dashed_line(&points, self.stroke(size::THIN_LINE, colour::MUTED), dash, gap));
        }
        units().for_each(|unit| self.unit(unit, hovered_item == Some(&unit.name)));
        let streams = || layout.streams.iter().filter(|stream| self.is_visible(Rect::from_points(&stream.points)));
        let ink = |name: &String| match State::of_item(self.editor, name) {
            _ if selected.contains(name) || hovered_item == Some(name) => colour::ACCENT,
            State::Waiting | State::Stale => colour::FAINT,
            State::Failed => colour::BAD,
            _ => colour::INK,
        };
        for stream in streams() {
            let ink = ink(&stream.name);
            self.painter.add(Shape::line(self.arrow(&stream.points, ink), self.stroke(size::LINE, ink)));
        }
        for stream in streams().filter(|_| self.view.scaling >= LEAST_TEXT_ZOOM) {
            // A stream that has a specification is named in the colour of specified values.
            let is_specified = self
                .editor
                .sheet()
                .specifications
                .keys()
                .any(|path| path.split_once('.').is_some_and(|(owner, _)| owner == stream.name));
            let (border, text) = match ink(&stream.name) {
                colour::BAD => (colour::BAD, colour::BAD),
                _ if selected.contains(&stream.name) => (colour::ACCENT, colour::ACCENT),
                _ if is_specified => (colour::SELECTED_TEXT, colour::ACCENT),
                _ => (colour::BORDER, colour::MUTED),
            };
            self.painter.rect(
                self.view * stream.label,
                size::ROW,
                colour::PAPER,
                theme::hairline(border),
                StrokeKind::Inside,
            );
            self.text(
                stream.label.center(),
                Align2::CENTER_CENTER,
                &stream.name,
                theme::regular,
                size::SMALL_TEXT,
                text,
            );
        }

        self.order_and_tears();
        self.marks();
        self.wires(hovered, gesture, pointer);
        let start = if let Gesture::Connect(start) = gesture { Some(start) } else { None };
        let end = start.zip(pointer).and_then(|(start, at)| landing(layout, start, at, reach));
        let pointed = end.or(if let (Hit::Port(spot), Gesture::None) = (hovered, gesture) { Some(spot) } else { None });
        for spot in &layout.ports {
            let offered = hovered_item == Some(&spot.unit) || selected.contains(&spot.unit);
            if start.map_or(spot.needed || offered, |start| can_join(start, spot)) {
                self.painter.circle(
                    self.view * spot.at,
                    size::PORT * self.view.scaling.clamp(0.5, 1.2),
                    colour::PAPER,
                    (size::LINE, colour::ACCENT),
                );
            }
        }
        if let Some(spot) = pointed {
            self.painter.circle_filled(self.view * spot.at, size::PORT * 1.4, colour::ACCENT);
            let corner = self.view * spot.at + vec2(size::GAP, -size::GAP);
            self.painter.text(
                corner,
                Align2::LEFT_BOTTOM,
                spot.port.name,
                theme::regular(size::SMALL_TEXT),
                colour::ACCENT,
            );
        }
        match (gesture, pointer) {
            (Gesture::Connect(start), Some(at)) => {
                let ends = [self.view * start.at, self.view * end.map_or(at, |end| end.at)];
                self.painter.extend(Shape::dashed_line(
                    &ends,
                    (size::LINE, colour::ACCENT),
                    size::DASH[0],
                    size::DASH[1],
                ));
            }
            (Gesture::Frame(from), Some(at)) => {
                let (frame, fill) = (self.view * Rect::from_two_pos(*from, at), colour::ACCENT.gamma_multiply(0.06));
                self.painter.rect(frame, 0.0, fill, theme::hairline(colour::ACCENT), StrokeKind::Inside);
            }
            _ => {}
        }
    }

    fn grid(&self) {
        // Zoomed out, every second dot is dropped until the rest are far enough apart.
        let spacing = size::GRID_SPACING * (0.75 / self.view.scaling).log2().ceil().max(0.0).exp2();
        let area = self.view.inverse() * self.painter.clip_rect();
        let lines = |axis: usize| {
            ((area.min[axis] / spacing) as i32..=(area.max[axis] / spacing) as i32).map(|i| i as f32 * spacing)
        };
        let mut dots = egui::Mesh::default();
        for at in lines(0).flat_map(|x| lines(1).map(move |y| pos2(x, y))) {
            dots.add_colored_rect(
                Rect::from_min_size((self.view * at).round(), Vec2::splat(size::THIN_LINE)),
                colour::GRID,
            );
        }
        self.painter.add(dots);
    }

    /// Paints the head of a line, and returns the line on the screen, stopping short within that head.
    fn arrow(&self, line: &[Pos2], colour: Color32) -> Vec<Pos2> {
        let mut points: Vec<Pos2> = line.iter().map(|&point| self.view * point).collect();
        if let [.., before, tip] = &mut points[..] {
            let back = (*before - *tip).normalized() * self.zoomed(size::ARROW);
            let wing = back.rot90() * 0.45;
            self.painter.add(Shape::convex_polygon(
                vec![*tip, *tip + back + wing, *tip + back - wing],
                colour,
                Stroke::NONE,
            ));
            *tip += back / 2.0;
        }
        points
    }

    fn unit(&self, unit: &Placed, hovered: bool) {
        // A drum that has no level is drawn part full, and a vessel whose level is not known, empty.
        let (solution, path) = (&self.editor.snapshot.solution, format!("{}.{FILL}", unit.name));
        let fill = solution.catalog.position(&path).map(|_| solution.value(&path).unwrap_or(0.0) as f32);
        let stroke = self.stroke(size::LINE, if hovered { colour::ACCENT } else { colour::INK });
        paint_symbol(&self.painter, &unit.symbol, |point| self.view * unit.place(point), stroke, fill);
        let radius = self.zoomed(size::DOT * 0.85);
        let mark = if unit.symbol.tag_inside {
            let (letters, number) = unit.name.split_once(['-', ' ']).unwrap_or((&unit.name, ""));
            let gap = vec2(0.0, size::THIN_LINE);
            self.text(unit.position - gap, Align2::CENTER_BOTTOM, letters, theme::bold, size::SMALL_TEXT, colour::INK);
            self.text(unit.position + gap, Align2::CENTER_TOP, number, theme::regular, size::SMALL_TEXT, colour::INK);
            self.view * unit.label.center()
        } else {
            let centre = unit.label.center() + vec2(size::DOT * 1.5, 0.0);
            let name =
                self.text(centre, Align2::CENTER_CENTER, &unit.name, theme::bold, size::SMALL_TEXT + 0.5, colour::INK);
            name.left_center() - vec2(radius * 2.5, 0.0)
        };
        State::of_item(self.editor, &unit.name).paint(&self.painter, mark, radius);
    }

    /// A unit that is being dragged in from the palette.
    pub fn ghost(&self, kind: &UnitType, at: Pos2) {
        let place = |point: Pos2| self.view * (at + point.to_vec2());
        paint_symbol(
            &self.painter,
            &Symbol::named(kind.symbol).fitted(None),
            place,
            self.stroke(size::LINE, colour::ACCENT),
            None,
        );
    }
}
