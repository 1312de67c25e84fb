//! How far something is from being solved, told by shape as well as by colour.

use egui::{
    Color32, Frame, Label, Margin, Painter, Pos2, Response, RichText, Sense, Shape, Stroke, Ui,
    Vec2, vec2,
};

use super::text::sentence;
use crate::app::look::theme::{self, colours, size};
use crate::model::{Severity, Subject};
use crate::solve::{Solution, Status};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum State {
    Solved,
    Warning,
    Incomplete,
    Invalid,
    Failed,
    /// It is complete, and something that it depends on is not.
    Waiting,
    Stale,
}

impl From<Severity> for State {
    fn from(severity: Severity) -> Self {
        match severity {
            Severity::Invalid => Self::Invalid,
            Severity::Missing => Self::Incomplete,
            Severity::Failed => Self::Failed,
            Severity::Warning => Self::Warning,
        }
    }
}

impl From<Status> for State {
    fn from(status: Status) -> Self {
        match status {
            Status::Solved => Self::Solved,
            Status::Incomplete => Self::Incomplete,
            Status::Invalid => Self::Invalid,
            Status::Failed => Self::Failed,
        }
    }
}

impl State {
    /// Of a unit or stream. Its own error counts first, then a problem elsewhere that involves it,
    /// and then its own warning.
    pub fn of_item(solution: &Solution, name: &str) -> Self {
        let problems = || solution.problems.iter();
        let own = problems()
            .find(|problem| matches!(&problem.subject, Subject::Item(item) if item == name));
        let related = problems().find(|problem| problem.related_items().any(|item| item == name));
        match own.filter(|problem| problem.is_error()).or(related).or(own) {
            Some(problem) => problem.severity.into(),
            None if solution.values.is_empty() || solution.unsolved.contains(name) => Self::Waiting,
            None => Self::Solved,
        }
    }

    pub fn label(self) -> &'static str {
        match self {
            Self::Solved | Self::Warning => "Solved",
            Self::Incomplete => "Incomplete",
            Self::Invalid => "Invalid",
            Self::Failed => "Not solved",
            Self::Waiting => "Waiting",
            Self::Stale => "Solving…",
        }
    }

    pub fn colour(self) -> Color32 {
        match self {
            Self::Solved => colours().good,
            Self::Warning | Self::Incomplete => colours().caution,
            Self::Invalid | Self::Failed => colours().bad,
            Self::Waiting | Self::Stale => colours().faint,
        }
    }

    pub fn paint(self, painter: &Painter, centre: Pos2, radius: f32) {
        let stroke = Stroke::new(radius / 2.2, self.colour());
        let line =
            |arm: Vec2| Shape::line_segment([centre - arm * radius, centre + arm * radius], stroke);
        painter.extend(match self {
            Self::Solved => vec![Shape::circle_filled(centre, radius, stroke.color)],
            Self::Incomplete => vec![Shape::circle_stroke(centre, radius * 0.85, stroke)],
            Self::Stale => [-1.0, 0.0, 1.0]
                .map(|k| {
                    Shape::circle_filled(centre + Vec2::X * k * radius, radius / 3.0, stroke.color)
                })
                .into(),
            Self::Invalid | Self::Failed => vec![line(vec2(0.9, 0.9)), line(vec2(0.9, -0.9))],
            Self::Waiting => vec![line(Vec2::X)],
            Self::Warning => {
                let corners = [vec2(0.0, -1.2), vec2(1.25, 1.0), vec2(-1.25, 1.0)]
                    .map(|corner| centre + corner * radius);
                vec![Shape::convex_polygon(
                    corners.to_vec(),
                    stroke.color,
                    Stroke::NONE,
                )]
            }
        });
    }

    pub fn mark(self, ui: &mut Ui) {
        let (rect, _) = ui.allocate_exact_size(Vec2::splat(2.5 * size::DOT), Sense::hover());
        self.paint(ui.painter(), rect.center(), size::DOT);
    }

    pub fn pill(self, ui: &mut Ui) {
        let frame = Frame::NONE
            .fill(colours().tint(self.colour()))
            .corner_radius(size::ROW)
            .inner_margin(Margin::symmetric(size::MARGIN, 0));
        frame.show(ui, |ui| {
            ui.label(
                theme::strong(self.label())
                    .size(size::SMALL_TEXT)
                    .color(self.colour()),
            )
        });
    }
}

/// A remark in a tinted box.
pub fn remark(ui: &mut Ui, state: State, text: &str) -> Response {
    let frame = Frame::NONE
        .fill(colours().tint(state.colour()))
        .corner_radius(size::RADIUS)
        .inner_margin(size::GAP * 0.75);
    let shown = frame.show(ui, |ui| {
        ui.set_width(ui.available_width());
        ui.add(
            Label::new(RichText::new(sentence(text)).size(size::SMALL_TEXT + 0.5))
                .wrap()
                .sense(Sense::CLICK),
        )
    });
    shown.inner
}
