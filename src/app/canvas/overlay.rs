//! What is drawn on the canvas while a page is open: the decomposition, and a study's marks.

use std::collections::HashMap;

use egui::{Align, Rect, Shape, Vec2, vec2};

use super::paint::Scene;
use crate::app::panels::results::RECYCLES;
use crate::app::theme::{self, colours, size};
use crate::drawing::Text;
use crate::flowsheet::Decomposition;
use crate::project::Mode;

const FLAG_MARGIN: Vec2 = vec2(size::DOT, size::UNDERLINE);

/// The nearest place above or below `owner` for a flag that covers least of what is `taken`.
fn clearest_place(owner: Rect, flag: Vec2, taken: &[Rect]) -> Rect {
    let at = |rows: f32| {
        let reach = 0.5 * (owner.height() - flag.y) + rows.abs() * (flag.y + size::DOT);
        Rect::from_center_size(owner.center() + vec2(0.0, reach.copysign(rows)), flag)
    };
    let covered = |place: &Rect| -> f32 {
        taken
            .iter()
            .map(|it| it.intersect(*place))
            .filter(Rect::is_positive)
            .map(|it| it.area())
            .sum()
    };
    let places = [-1.0, 1.0, -2.0, 2.0, -3.0, 3.0].map(at);
    places
        .into_iter()
        .min_by(|a, b| covered(a).total_cmp(&covered(b)))
        .unwrap_or(places[0])
}

impl Scene<'_> {
    fn decomposition(&self) -> Option<&Decomposition> {
        (self.editor.tabs.results == RECYCLES && self.editor.mode == Mode::SteadyState)
            .then(|| self.editor.context.decomposition())
    }

    /// Beneath the drawing: a band of colour along each partition, and another along the cycle that
    /// is pointed at.
    pub(super) fn partitions(&self) {
        let (Some(parts), layout) = (self.decomposition(), &self.editor.layout) else {
            return;
        };
        let inks = parts.loops().zip((1..).map(|k| colours().line(k)));
        let ink_of: HashMap<&str, _> = inks
            .flat_map(|(partition, ink)| {
                parts
                    .unit_names(&partition.nodes)
                    .into_iter()
                    .map(move |name| (name, ink))
            })
            .collect();
        let place: HashMap<&str, usize> = parts
            .loops()
            .enumerate()
            .flat_map(|(i, it)| {
                parts
                    .unit_names(&it.nodes)
                    .into_iter()
                    .map(move |name| (name, i))
            })
            .collect();
        for (unit, &ink) in layout
            .units
            .iter()
            .filter_map(|unit| Some((unit, ink_of.get(unit.name.as_str())?)))
        {
            self.painter.rect_filled(
                self.view * unit.bounds.expand(size::GAP),
                size::GAP,
                colours().tint(ink),
            );
        }
        for (route, stream) in layout
            .streams
            .iter()
            .filter_map(|route| Some((route, self.editor.sheet().stream(&route.name)?)))
        {
            let [from, to] = [stream.from, stream.to].map(|end| end.0.name.as_str());
            if let Some(&ink) = ink_of
                .get(from)
                .filter(|_| place.get(from) == place.get(to))
            {
                let band = if self.editor.tabs.pointed.contains(&route.name) {
                    colours().paper.lerp_to_gamma(ink, 0.6)
                } else {
                    colours().tint(ink)
                };
                self.painter.add(Shape::line(
                    route
                        .points
                        .iter()
                        .map(|&point| self.view * point)
                        .collect(),
                    self.stroke(1.5 * size::GAP, band),
                ));
            }
        }
    }

    /// A flag over each unit or stream that the open study has a note on.
    pub(super) fn marks(&self) {
        let found = self
            .editor
            .studies
            .findings(self.editor.sheet())
            .filter(|_| self.editor.mode == Mode::Studies);
        let (Some((findings, _)), layout) = (
            found.filter(|it| it.1 || self.editor.studies.is_running()),
            &self.editor.layout,
        ) else {
            return;
        };
        let units = layout.units.iter().map(|unit| (&unit.name, unit.bounds));
        let all = units.chain(
            layout
                .streams
                .iter()
                .map(|route| (&route.name, route.label)),
        );
        let mut taken: Vec<Rect> = all.clone().map(|(_, bounds)| self.view * bounds).collect();
        for (name, bounds) in all {
            let notes: Vec<&str> = findings
                .marks
                .iter()
                .filter(|mark| mark.0 == *name)
                .map(|mark| mark.1.as_str())
                .collect();
            if !notes.is_empty() {
                let outline = self.view * bounds.expand(size::DOT);
                self.painter.rect_stroke(
                    outline,
                    size::RADIUS,
                    (size::PLOT_LINE, colours().bad),
                    egui::StrokeKind::Middle,
                );
                let text = self.painter.layout_no_wrap(
                    notes.join("\n"),
                    theme::bold(size::SMALL_TEXT),
                    colours().paper,
                );
                let flag = clearest_place(outline, text.size() + 2.0 * FLAG_MARGIN, &taken);
                taken.push(flag);
                self.painter.line_segment(
                    [outline.clamp(flag.center()), flag.center()],
                    (size::PLOT_LINE, colours().bad),
                );
                self.painter.rect_filled(flag, size::RADIUS, colours().bad);
                self.painter
                    .galley(flag.min + FLAG_MARGIN, text, colours().paper);
            }
        }
    }

    /// Over the drawing: each unit's turn, and a double stroke through each tear.
    pub(super) fn order_and_tears(&self) {
        let (Some(parts), layout) = (self.decomposition(), &self.editor.layout) else {
            return;
        };
        let (turns, tears) = (
            parts
                .order()
                .into_iter()
                .zip(1..)
                .collect::<HashMap<&str, usize>>(),
            parts.tears(),
        );
        for (unit, turn) in layout
            .units
            .iter()
            .filter_map(|unit| Some((unit, turns.get(unit.name.as_str())?)))
        {
            let centre = unit.bounds.left_top() - vec2(size::DOT, size::DOT);
            self.painter.circle_filled(
                self.view * centre,
                self.zoomed(size::GAP * 1.15),
                colours().muted,
            );
            self.paint([Text::new(
                centre,
                Align::Center,
                turn.to_string(),
                size::SMALL_TEXT,
                colours().paper,
            )
            .bold()
            .into()]);
        }
        for route in layout
            .streams
            .iter()
            .filter(|route| tears.contains(&route.name.as_str()))
        {
            // The mark goes on the longest stretch, beside the label if that is there.
            let Some(ends) = route
                .points
                .windows(2)
                .max_by_key(|ends| ends[0].distance(ends[1]).to_bits())
            else {
                continue;
            };
            let along = (ends[1] - ends[0]).normalized();
            let is_clear = |at: &egui::Pos2| {
                !route
                    .label
                    .intersects(Rect::from_pos(*at).expand(size::DOT * 1.5))
            };
            let at = [0.5, 0.35, 0.25, 0.18]
                .map(|share| ends[0].lerp(ends[1], share))
                .into_iter()
                .find(is_clear)
                .unwrap_or(ends[0] + along * size::GAP);
            let arm = (along.rot90() + along * 0.4) * size::GAP * 1.2;
            for shift in [-0.7, 0.7].map(|side| along * side * size::DOT) {
                self.painter.line_segment(
                    [at + shift - arm, at + shift + arm].map(|end| self.view * end),
                    self.stroke(size::PLOT_LINE, colours().bad),
                );
            }
        }
    }
}
