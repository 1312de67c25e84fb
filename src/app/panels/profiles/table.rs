//! A profile as a table, with a row for each part.

use egui::Ui;

use crate::app::editor::Editor;
use crate::app::inspector::value_actions;
use crate::app::theme::colours;
use crate::app::widgets;
use crate::report::Profiles;

pub fn show(ui: &mut Ui, editor: &mut Editor, unit: &str, profiles: &Profiles) {
    let (columns, sheet) = (
        profiles.columns().collect::<Vec<_>>(),
        editor.context.sheet.clone(),
    );
    let plain = if editor.is_stale() {
        colours().faint
    } else {
        colours().ink
    };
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
            response.context_menu(|ui| value_actions(ui, editor, path));
            if response.clicked() && column > 0 {
                editor.go_to_path(path);
            }
        },
    );
}
