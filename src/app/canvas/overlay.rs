//! What is drawn on the canvas while a page is open: the decomposition, and a study's marks.

use std::collections::HashMap;

use egui::{Align, Rect, Shape, Vec2, vec2};

use super::scene::Scene;
use crate::app::look::theme::{self, colours, size};
use crate::drawing::Text;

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
    /// Beneath the drawing: a band of colour along each partition, darker on the `pointed` streams.
    pub fn partitions(&self, pointed: &[String]) {
        let parts = self.view.context.decomposition();
        let layout = self.view.layout;
        let mut partition_of: HashMap<&str, usize> = HashMap::new();
        for (k, partition) in parts.loops().enumerate() {
            for name in parts.unit_names(&partition.nodes) {
                partition_of.insert(name, k);
            }
        }
        let ink = |partition: usize| colours().line(partition + 1);
        for unit in &layout.units {
            if let Some(&partition) = partition_of.get(unit.name.as_str()) {
                self.painter.rect_filled(
                    self.to_screen * unit.bounds.expand(size::GAP),
                    size::GAP,
                    colours().tint(ink(partition)),
                );
            }
        }
        for route in &layout.streams {
            let Some(stream) = self.view.sheet().plant.stream(&route.name) else {
                continue;
            };
            let [from, to] =
                [stream.from, stream.to].map(|(unit, _)| partition_of.get(unit.name.as_str()));
            if let Some(&partition) = from
                && from == to
            {
                let band = if pointed.contains(&route.name) {
                    colours().paper.lerp_to_gamma(ink(partition), 0.6)
                } else {
                    colours().tint(ink(partition))
                };
                let points = route.points.iter().map(|&point| self.to_screen * point);
                self.painter.add(Shape::line(
                    points.collect(),
                    self.stroke(1.5 * size::GAP, band),
                ));
            }
        }
    }

    /// A flag over each unit or stream that the open study has a note on.
    pub fn study_marks(&self) {
        let studies = self.view.studies;
        let Some(findings) = studies.findings() else {
            return;
        };
        if !studies.is_current(self.view.sheet()) && !studies.is_running() {
            return;
        }
        let layout = self.view.layout;
        let units = layout.units.iter().map(|unit| (&unit.name, unit.bounds));
        let all = units.chain(
            layout
                .streams
                .iter()
                .map(|route| (&route.name, route.label)),
        );
        let mut taken: Vec<Rect> = all
            .clone()
            .map(|(_, bounds)| self.to_screen * bounds)
            .collect();
        for (name, bounds) in all {
            let notes: Vec<&str> = findings
                .marks
                .iter()
                .filter(|(owner, _)| owner == name)
                .map(|(_, note)| note.as_str())
                .collect();
            if !notes.is_empty() {
                let outline = self.to_screen * bounds.expand(size::DOT);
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

    /// Over the drawing: each unit's turn in the order of calculation.
    pub fn order(&self) {
        let layout = self.view.layout;
        let order = self.view.context.decomposition().order();
        let turns: HashMap<&str, usize> = order.into_iter().zip(1..).collect();
        for (unit, turn) in layout
            .units
            .iter()
            .filter_map(|unit| Some((unit, turns.get(unit.name.as_str())?)))
        {
            let centre = unit.bounds.left_top() - vec2(size::DOT, size::DOT);
            self.painter.circle_filled(
                self.to_screen * centre,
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
    }

    /// Over the drawing: a double stroke through each tear stream.
    pub fn tears(&self) {
        let tears = self.view.context.decomposition().tears();
        for route in self
            .view
            .layout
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
                    [at + shift - arm, at + shift + arm].map(|end| self.to_screen * end),
                    self.stroke(size::PLOT_LINE, colours().bad),
                );
            }
        }
    }
}
