//! A problem, and the ways out of it.

use egui::{Button, ScrollArea, TextWrapMode, Ui};

use crate::app::state::Actions;
use crate::app::widgets::{self, State};
use crate::expr::Path;
use crate::model::{FREE, Problem, Severity};

/// The inputs with the most effect come first, and the rest are in a menu.
const MOST_OFFERED: usize = 8;

/// A problem that goes to its field when it is clicked.
pub fn line(ui: &mut Ui, actions: &mut Actions, problem: &Problem) {
    ui.horizontal(|ui| {
        State::from(problem.severity).mark(ui);
        let text = match problem.subject.name() {
            Some(_) if problem.key.is_some() && problem.severity == Severity::Failed => {
                problem.to_string()
            }
            Some(name) => format!("{name}: {}", problem.message),
            None => widgets::sentence(&problem.message),
        };
        if ui
            .add(Button::new(text).frame_when_inactive(false).wrap())
            .clicked()
        {
            actions.go_to_problem(problem);
        }
    });
    remedies(ui, actions, problem);
}

/// A problem in a tinted box, for a place that already shows what it is about.
pub fn remark(ui: &mut Ui, actions: &mut Actions, problem: &Problem) {
    widgets::remark(ui, problem.severity.into(), &problem.message);
    remedies(ui, actions, problem);
}

/// A button for each value that could be freed to end a conflict, or given instead of a missing
/// one.
fn remedies(ui: &mut Ui, actions: &mut Actions, problem: &Problem) {
    if problem.related.is_empty() {
        return;
    }
    let frees = problem.severity == Severity::Failed;
    let verb = if frees { "Free" } else { "Give" };
    let mut offer = |ui: &mut Ui, paths: &[Path]| {
        for path in paths {
            let button = Button::new(format!("{verb} {path}")).wrap_mode(TextWrapMode::Extend);
            if ui.add(button).clicked() {
                actions.go_to_path(path);
                if frees {
                    actions.apply(|sheet| sheet.set(path, FREE));
                }
            }
        }
    };
    let (first, rest) = problem
        .related
        .split_at(problem.related.len().min(MOST_OFFERED));
    ui.horizontal_wrapped(|ui| {
        offer(ui, first);
        if !rest.is_empty() {
            ui.menu_button(format!("{} more", rest.len()), |ui| {
                ScrollArea::vertical().show(ui, |ui| offer(ui, rest))
            });
        }
    });
}
