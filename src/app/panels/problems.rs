//! The list of problems, and the ways out of them.

use egui::{Button, ScrollArea, Ui};

use crate::app::editor::Editor;
use crate::app::theme::{self, size};
use crate::app::widgets::{self, State};
use crate::model::{FREE, Problem, Severity};

/// The inputs with the most effect come first, and the rest are in a menu.
const MOST_OFFERED: usize = 8;

pub fn show(ui: &mut Ui, editor: &mut Editor) {
    let solution = editor.solution();
    ScrollArea::vertical()
        .id_salt("problems")
        .auto_shrink(false)
        .content_margin(size::GAP)
        .show(ui, |ui| {
            if solution.problems.is_empty() {
                ui.label(theme::muted("Nothing is missing or wrong."));
            }
            solution
                .problems
                .iter()
                .for_each(|problem| line(ui, editor, problem));
        });
}

/// A problem that goes to its field when it is clicked.
pub fn line(ui: &mut Ui, editor: &mut Editor, problem: &Problem) {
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
            editor.go_to_problem(problem);
        }
    });
    remedies(ui, editor, problem);
}

/// A button for each value that could be freed to end a conflict, or given instead of a missing
/// one.
pub fn remedies(ui: &mut Ui, editor: &mut Editor, problem: &Problem) {
    let frees = problem.severity == Severity::Failed;
    let mut offer = |ui: &mut Ui, path: &String| {
        if ui
            .add(
                Button::new(format!("{} {path}", if frees { "Free" } else { "Give" }))
                    .wrap_mode(egui::TextWrapMode::Extend),
            )
            .clicked()
        {
            editor.go_to_path(path);
            frees.then(|| editor.apply(|sheet| sheet.set(path, FREE)));
        }
    };
    let (first, rest) = problem
        .related
        .split_at(problem.related.len().min(MOST_OFFERED));
    if !first.is_empty() {
        ui.horizontal_wrapped(|ui| {
            first.iter().for_each(|path| offer(ui, path));
            if !rest.is_empty() {
                ui.menu_button(format!("{} more", rest.len()), |ui| {
                    ScrollArea::vertical()
                        .show(ui, |ui| rest.iter().for_each(|path| offer(ui, path)))
                });
            }
        });
    }
}
