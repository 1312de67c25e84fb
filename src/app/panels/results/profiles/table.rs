//! A profile as a table, with a row for each part.

use egui::Ui;

use crate::app::controls::value_menu;
use crate::app::look::theme::{self, colours};
use crate::app::state::{Actions, View};
use crate::app::widgets;
use crate::report::Profiles;

pub fn show(ui: &mut Ui, view: &View, actions: &mut Actions, unit: &str, profiles: &Profiles) {
    let columns = profiles.columns().collect::<Vec<_>>();
    let sheet = view.sheet();
    let plain = theme::result_ink(view.is_stale());
    let about = |row: usize, column: usize| {
        let path = profiles.declared.path(
            unit,
            profiles.declared.numbers.start + row,
            &columns[column].key,
        );
        let ink = if sheet.specifications.contains_key(&path) {
            colours().accent
        } else {
            plain
        };
        Some((path, ink))
    };
    widgets::table(
        ui,
        "profile",
        &profiles.to_table(),
        about,
        |path, column, response| {
            response.context_menu(|ui| value_menu(ui, view, actions, path));
            if response.clicked() && column > 0 {
                actions.go_to_path(path);
            }
        },
    );
}
