//! Painting the drawing, and the handles and hints over it.

use egui::emath::TSTransform;
use egui::{
    Align, Align2, Color32, Painter, Pos2, Rect, Shape, Stroke, StrokeKind, Vec2, pos2, vec2,
};

use super::{Gesture, Hit, hit};
use crate::app::editor::Editor;
use crate::app::selection::Selection;
use crate::app::theme::{self, colours, size};
use crate::app::widgets::{self, State};
use crate::drawing::{Diagram, Look, Mark, Pen, Placed, Text, snap, symbol_marks};
use crate::model::UnitType;

/// Below this zoom a symbol is too small to tell, and is drawn as a block.
const FAR: f32 = 0.25;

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

    pub fn paint(&self, marks: impl IntoIterator<Item = Mark>) {
        widgets::paint_marks(&self.painter, self.view, marks);
    }

    pub fn drawing(&self, hovered: &Hit) {
        let (
            Editor {
                layout,
                context,
                snapshot,
                ..
            },
            canvas,
        ) = (self.editor, self.painter.clip_rect());
        let (selected, seen, palette) = (
            self.editor.selected_items(),
            self.view.inverse() * canvas,
            colours(),
        );
        self.grid();
        self.partitions();
        if layout.bounds().is_none() {
            let hint = "Drag units here from the palette, or just type a unit's name.";
            self.painter.text(
                canvas.center(),
                Align2::CENTER_CENTER,
                hint,
                theme::regular(size::TEXT),
                palette.muted,
            );
        }
        let outline = |area: Rect, fill| {
            self.painter.rect(
                self.view * area,
                size::RADIUS,
                fill,
                theme::hairline(palette.accent),
                StrokeKind::Outside,
            )
        };
        for unit in selected.iter().filter_map(|name| layout.unit(name)) {
            outline(unit.bounds.expand(size::DOT * 1.5), palette.accent_tint);
        }
        let look = |name: &str| {
            let (is_pointed, accent) = (
                hovered.item().is_some_and(|item| item == name),
                Some(palette.accent),
            );
            if layout.stream(name).is_none() {
                return Look {
                    line: accent.filter(|_| is_pointed),
                    label: None,
                };
            }
            // A stream that has a specification is named in the colour of specified values.
            let is_specified = context
                .sheet
                .specifications
                .keys()
                .any(|it| it.split_once('.').is_some_and(|it| it.0 == name));
            match State::of_item(self.editor, name) {
                _ if is_pointed || selected.iter().any(|item| item == name) => Look {
                    line: accent,
                    label: accent,
                },
                State::Failed => Look {
                    line: Some(palette.bad),
                    label: Some(palette.bad),
                },
                state => Look {
                    line: matches!(state, State::Waiting | State::Stale).then_some(palette.faint),
                    label: accent.filter(|_| is_specified),
                },
            }
        };
        let diagram = Diagram {
            context,
            layout,
            solution: &snapshot.solution,
            palette,
        };
        if self.view.scaling < FAR {
            self.as_blocks(seen, look);
        } else {
            self.paint(diagram.marks(
                seen,
                look,
                if self.editor.is_stale() {
                    palette.faint
                } else {
                    palette.ink
                },
            ));
            let radius = size::DOT * 0.85;
            for unit in layout
                .units
                .iter()
                .filter(|unit| seen.intersects(unit.label))
            {
                let at = self.view * (unit.label.left_center() + vec2(radius, 0.0));
                State::of_item(self.editor, &unit.name).paint(
                    &self.painter,
                    at,
                    self.zoomed(radius).max(1.0),
                );
            }
        }
        if let Selection::Note(k) = self.editor.selection {
            outline(
                layout.frames[k].unwrap_or(layout.notes[k]),
                Color32::TRANSPARENT,
            );
            layout.frames[k].inspect(|frame| self.square(frame.max));
        }
        self.order_and_tears();
        self.marks();
        let (legend, room) = diagram.legend(Pos2::ZERO);
        if !legend.is_empty() {
            let corner = canvas.left_bottom() + vec2(size::GAP, -size::GAP - room.y);
            self.painter.rect_filled(
                Rect::from_min_size(corner, room).expand(size::DOT),
                size::RADIUS,
                palette.paper,
            );
            widgets::paint_marks(
                &self.painter,
                TSTransform::from_translation(corner.to_vec2()),
                legend,
            );
        }
    }

    /// Blocks in the colours of their states, with lines between them, and the frames.
    fn as_blocks(&self, seen: Rect, look: impl Fn(&str) -> Look) {
        let (layout, mut mesh) = (&self.editor.layout, egui::Mesh::default());
        let mut add = |area: Rect, ink| mesh.add_colored_rect((self.view * area).expand(0.5), ink);
        for stream in layout
            .streams
            .iter()
            .filter(|stream| seen.intersects(Rect::from_points(&stream.points)))
        {
            let ink = look(&stream.name).line.unwrap_or(colours().muted);
            stream
                .points
                .windows(2)
                .for_each(|ends| add(Rect::from_points(ends), ink));
        }
        for unit in layout
            .units
            .iter()
            .filter(|unit| seen.intersects(unit.bounds))
        {
            let state = State::of_item(self.editor, &unit.name);
            add(
                unit.bounds,
                if state == State::Solved {
                    colours().ink
                } else {
                    state.colour()
                },
            );
        }
        self.painter.add(mesh);
        let pen = Some(Pen::new(size::THIN_LINE, colours().faint));
        self.paint(
            layout
                .frames
                .iter()
                .flatten()
                .map(|&frame| Mark::Box(frame, 0.0, Color32::TRANSPARENT, pen)),
        );
    }

    pub fn handle_radius(&self) -> f32 {
        size::PORT * self.view.scaling.clamp(0.5, 1.2)
    }

    pub fn square(&self, at: Pos2) {
        let square = Rect::from_pos(self.view * at).expand(self.handle_radius());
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
        let (ends, stroke) = (
            ends.map(|end| self.view * end),
            (size::LINE, colours().accent),
        );
        self.painter.extend(Shape::dashed_line(
            &ends,
            stroke,
            size::DASH[0],
            size::DASH[1],
        ));
    }

    /// Beside a handle.
    pub fn caption(&self, at: Pos2, words: &str) {
        let text = Text::new(
            self.view * at + vec2(size::GAP, -2.0 * size::GAP),
            Align::Min,
            words,
            size::SMALL_TEXT,
            colours().accent,
        );
        widgets::paint_marks(&self.painter, TSTransform::IDENTITY, [text.into()]);
    }

    pub fn handles(&self, hovered: &Hit, gesture: &Gesture, pointer: Option<Pos2>, reach: f32) {
        let (layout, selected, accent) = (
            &self.editor.layout,
            self.editor.selected_items(),
            colours().accent,
        );
        self.wires(hovered, gesture, pointer);
        let loose = gesture.loose_end();
        for spot in layout
            .ports
            .iter()
            .filter(|spot| self.painter.clip_rect().contains(self.view * spot.at))
        {
            let is_offered = || {
                spot.needed
                    || hovered.item() == Some(&spot.unit)
                    || selected == [spot.unit.as_str()]
            };
            if loose
                .as_ref()
                .map_or_else(is_offered, |(_, wanted)| wanted.accepts(spot))
            {
                self.painter.circle(
                    self.view * spot.at,
                    self.handle_radius(),
                    colours().paper,
                    (size::LINE, accent),
                );
            }
        }
        let streams = selected
            .iter()
            .chain(hovered.item())
            .filter_map(|name| layout.stream(name));
        streams.flat_map(hit::ends).for_each(|end| {
            _ = self
                .painter
                .circle_filled(self.view * end.0, self.handle_radius(), accent)
        });
        let end = loose
            .as_ref()
            .zip(pointer)
            .and_then(|((_, wanted), at)| wanted.landing(layout, at, reach));
        if let Some(spot) = end.or(
            if let (Hit::Port(spot), Gesture::None) = (hovered, gesture) {
                Some(spot)
            } else {
                None
            },
        ) {
            self.painter
                .circle_filled(self.view * spot.at, size::PORT * 1.4, accent);
            self.caption(spot.at, spot.port.name);
        }
        match (gesture, loose, pointer) {
            (_, Some((start, _)), Some(at)) => self.thread([start, end.map_or(at, |end| end.at)]),
            (Gesture::Select(from, _), _, Some(at)) => {
                let (frame, fill) = (
                    self.view * Rect::from_two_pos(*from, at),
                    accent.gamma_multiply(0.06),
                );
                self.painter.rect(
                    frame,
                    0.0,
                    fill,
                    theme::hairline(accent),
                    StrokeKind::Inside,
                );
            }
            (Gesture::Edit(drag), ..) => {
                for ends in &drag.guides {
                    self.painter.line_segment(
                        ends.map(|end| self.view * end),
                        theme::hairline(colours().pink),
                    );
                }
            }
            _ => {}
        }
    }

    fn grid(&self) {
        // Zoomed out, every second dot is dropped until the rest are far enough apart.
        let spacing = size::GRID_SPACING * (0.75 / self.view.scaling).log2().ceil().max(0.0).exp2();
        let area = self.view.inverse() * self.painter.clip_rect();
        let lines = |axis: usize| {
            ((area.min[axis] / spacing) as i32..=(area.max[axis] / spacing) as i32)
                .map(|i| i as f32 * spacing)
        };
        let mut dots = egui::Mesh::default();
        for at in lines(0).flat_map(|x| lines(1).map(move |y| pos2(x, y))) {
            dots.add_colored_rect(
                Rect::from_min_size((self.view * at).round(), Vec2::splat(size::THIN_LINE)),
                colours().grid,
            );
        }
        self.painter.add(dots);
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
