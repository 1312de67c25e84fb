//! Painting the drawing itself.

use egui::emath::TSTransform;
use egui::{Align2, Color32, Pos2, Rect, StrokeKind, Vec2, pos2, vec2};

use super::hit::Hit;
use super::scene::Scene;
use crate::app::look::theme::{self, colours, size};
use crate::app::state::Selection;
use crate::app::widgets::{self, State};
use crate::drawing::{Diagram, Look, Mark, Pen};
use crate::project::Mode;

/// Below this zoom a symbol is too small to tell, and is drawn as a block.
const FAR: f32 = 0.25;

impl Scene<'_> {
    /// `recycles` is given while that page is open: the streams of the cycle that it points at.
    pub fn drawing(&self, hovered: &Hit, recycles: Option<&[String]>) {
        let view = self.view;
        let layout = view.layout;
        let canvas = self.painter.clip_rect();
        let seen = self.to_screen.inverse() * canvas;
        let recycles = recycles.filter(|_| view.mode == Mode::SteadyState);
        self.grid();
        if let Some(pointed) = recycles {
            self.partitions(pointed);
        }
        if layout.bounds().is_none() {
            let hint = "Drag units here from the palette, or just type a unit's name.";
            self.painter.text(
                canvas.center(),
                Align2::CENTER_CENTER,
                hint,
                theme::regular(size::TEXT),
                colours().muted,
            );
        }
        for unit in view
            .selected_items()
            .iter()
            .filter_map(|name| layout.unit(name))
        {
            self.outline(unit.bounds.expand(size::DOT * 1.5), colours().accent_tint);
        }
        let look = |name: &str| self.look(name, hovered);
        let diagram = Diagram {
            context: view.context,
            layout,
            solution: view.solution(),
            palette: colours(),
        };
        if self.to_screen.scaling < FAR {
            self.as_blocks(seen, look);
        } else {
            self.paint(diagram.marks(seen, look, theme::result_ink(view.is_stale())));
            self.states(seen);
        }
        if let Selection::Note(k) = *view.selection {
            self.outline(
                layout.frames[k].unwrap_or(layout.notes[k]),
                Color32::TRANSPARENT,
            );
            if let Some(frame) = layout.frames[k] {
                self.square(frame.max);
            }
        }
        if recycles.is_some() {
            self.order();
            self.tears();
        }
        if view.mode == Mode::Studies {
            self.study_marks();
        }
        self.legend(&diagram);
    }

    /// Round what is selected.
    fn outline(&self, area: Rect, fill: Color32) {
        self.painter.rect(
            self.to_screen * area,
            size::RADIUS,
            fill,
            theme::hairline(colours().accent),
            StrokeKind::Outside,
        );
    }

    /// The colours of a unit or stream, where they are not the usual ones.
    fn look(&self, name: &str, hovered: &Hit) -> Look {
        let view = self.view;
        let is_pointed = hovered.item().is_some_and(|item| item == name);
        let accent = Some(colours().accent);
        if view.layout.stream(name).is_none() {
            return Look {
                line: if is_pointed { accent } else { None },
                label: None,
            };
        }
        if is_pointed || view.selected_items().iter().any(|item| item == name) {
            return Look {
                line: accent,
                label: accent,
            };
        }
        // A stream that has a specification is named in the colour of specified values.
        let mut specified = view.sheet().specifications.keys();
        let is_specified = specified.any(|path| path.owner() == Some(name));
        let label = if is_specified { accent } else { None };
        match view.state_of(name) {
            State::Failed => Look {
                line: Some(colours().bad),
                label: Some(colours().bad),
            },
            State::Waiting | State::Stale => Look {
                line: Some(colours().faint),
                label,
            },
            _ => Look { line: None, label },
        }
    }

    /// The mark of each unit's state, beside its name.
    fn states(&self, seen: Rect) {
        let radius = size::DOT * 0.85;
        for unit in &self.view.layout.units {
            if seen.intersects(unit.label) {
                let at = self.to_screen * (unit.label.left_center() + vec2(radius, 0.0));
                self.view.state_of(&unit.name).paint(
                    &self.painter,
                    at,
                    self.zoomed(radius).max(1.0),
                );
            }
        }
    }

    /// In the lower left corner, at one size whatever the zoom.
    fn legend(&self, diagram: &Diagram) {
        let (legend, room) = diagram.legend(Pos2::ZERO);
        if legend.is_empty() {
            return;
        }
        let corner = self.painter.clip_rect().left_bottom() + vec2(size::GAP, -size::GAP - room.y);
        self.painter.rect_filled(
            Rect::from_min_size(corner, room).expand(size::DOT),
            size::RADIUS,
            colours().paper,
        );
        widgets::paint_marks(
            &self.painter,
            TSTransform::from_translation(corner.to_vec2()),
            legend,
        );
    }

    /// Blocks in the colours of their states, with lines between them, and the frames.
    fn as_blocks(&self, seen: Rect, look: impl Fn(&str) -> Look) {
        let layout = self.view.layout;
        let mut mesh = egui::Mesh::default();
        let mut add =
            |area: Rect, ink| mesh.add_colored_rect((self.to_screen * area).expand(0.5), ink);
        for stream in layout
            .streams
            .iter()
            .filter(|stream| seen.intersects(Rect::from_points(&stream.points)))
        {
            let ink = look(&stream.name).line.unwrap_or(colours().muted);
            for ends in stream.points.windows(2) {
                add(Rect::from_points(ends), ink);
            }
        }
        for unit in layout
            .units
            .iter()
            .filter(|unit| seen.intersects(unit.bounds))
        {
            let state = self.view.state_of(&unit.name);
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

    fn grid(&self) {
        // Zoomed out, every second dot is dropped until the rest are far enough apart.
        let spacing = size::GRID_SPACING
            * (0.75 / self.to_screen.scaling)
                .log2()
                .ceil()
                .max(0.0)
                .exp2();
        let area = self.to_screen.inverse() * self.painter.clip_rect();
        let lines = |axis: usize| {
            ((area.min[axis] / spacing) as i32..=(area.max[axis] / spacing) as i32)
                .map(|i| i as f32 * spacing)
        };
        let mut dots = egui::Mesh::default();
        for at in lines(0).flat_map(|x| lines(1).map(move |y| pos2(x, y))) {
            dots.add_colored_rect(
                Rect::from_min_size((self.to_screen * at).round(), Vec2::splat(size::THIN_LINE)),
                colours().grid,
            );
        }
        self.painter.add(dots);
    }
}
