//! The lower panel: the stream table, and the list of problems.

use egui::{Button, ScrollArea, Ui};

use crate::app::editor::Editor;
use crate::app::theme::{self, size};
use crate::app::widgets::{self, State};

pub const PROBLEMS: &str = "Problems";

pub fn show(ui: &mut Ui, editor: &mut Editor) {
    let solution = editor.solution();
    let count = if solution.problems.is_empty() { String::new() } else { format!(" ({})", solution.problems.len()) };
    let page = widgets::header(ui, |ui| {
        let page = widgets::tabs(
            ui,
            &mut editor.tabs.results,
            &[("Streams", "Streams".to_owned()), (PROBLEMS, format!("{PROBLEMS}{count}"))],
        );
        if page != PROBLEMS {
            widgets::on_the_right(ui, |ui| super::streams::options(ui, editor));
        }
        page
    });
    // Until there is a table to show, what is missing is the more useful thing to see.
    if page != PROBLEMS && editor.sheet().streams().next().is_some() && !editor.sheet().compounds.is_empty() {
        return super::streams::table(ui, editor);
    }
    ScrollArea::vertical().id_salt(PROBLEMS).auto_shrink(false).content_margin(size::GAP).show(ui, |ui| {
        if solution.problems.is_empty() {
            ui.label(theme::muted("Nothing is missing or wrong."));
        }
        for problem in &solution.problems {
            ui.horizontal(|ui| {
                State::from(problem.severity).mark(ui);
                let subject = problem.subject.name().map(|name| format!("{name}: ")).unwrap_or_default();
                let text =
                    if subject.is_empty() { widgets::sentence(&problem.message) } else { subject + &problem.message };
                if ui.add(Button::new(text).frame_when_inactive(false).wrap()).clicked() {
                    editor.go_to_problem(problem);
                }
            });
        }
    });
}
