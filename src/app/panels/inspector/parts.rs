//! What the inspector's pages have in common.

use egui::{ScrollArea, Ui};

use crate::app::controls::problem;
use crate::app::look::theme;
use crate::app::state::{Actions, View};
use crate::app::widgets::{self, Entry, Refusal, State};
use crate::model::Subject;

/// The name, which can be typed over, with what it is and its state.
pub fn title(
    ui: &mut Ui,
    name: &str,
    kind: &str,
    state: Option<State>,
    rename: impl FnOnce(&str) -> Result<(), Refusal>,
) {
    let field = format!("Name of {name}");
    let details = |ui: &mut Ui| {
        if let Some(state) = state {
            state.pill(ui);
        }
        ui.label(theme::muted(kind));
    };
    widgets::row(ui, details, |ui| {
        Entry::title(&field, name, ui.available_width()).show(
            ui,
            "Click to rename. Every reference follows",
            |new| rename(new.trim()),
        );
    });
    Entry::show_error(ui, &field);
}

pub fn scrolling(
    ui: &mut Ui,
    page: impl std::hash::Hash + std::fmt::Debug,
    contents: impl FnOnce(&mut Ui),
) {
    ScrollArea::vertical()
        .id_salt(page)
        .auto_shrink(false)
        .show(ui, contents);
}

pub fn problems(ui: &mut Ui, view: &View, actions: &mut Actions, subject: Subject) {
    for problem in &view.solution().problems {
        if problem.subject == subject {
            problem::remark(ui, actions, problem);
        }
    }
}
