//! The list of problems.

use egui::{ScrollArea, Ui};

use crate::app::controls::problem;
use crate::app::look::theme::{self, size};
use crate::app::state::{Actions, View};

pub fn show(ui: &mut Ui, view: &View, actions: &mut Actions) {
    let solution = view.solution();
    ScrollArea::vertical()
        .id_salt("problems")
        .auto_shrink(false)
        .content_margin(size::GAP)
        .show(ui, |ui| {
            if solution.problems.is_empty() {
                ui.label(theme::muted("Nothing is missing or wrong."));
            }
            for problem in solution.problems.iter() {
                problem::line(ui, actions, problem);
            }
        });
}
