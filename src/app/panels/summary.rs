//! The summary of the plant: its overall balance, its duties and its units.

use egui::Ui;

use crate::app::editor::Editor;
use crate::app::theme::size;
use crate::app::{exports, widgets};
use crate::report::Part;
use crate::report::summary::Summary;

const TITLES: [&str; 3] = ["Overall balance", "Duties", "Units"];

fn part(editor: &Editor) -> Part {
    let (summary, k) = (
        Summary {
            context: &editor.context,
            solution: &editor.snapshot.solution,
        },
        editor.tabs.summary,
    );
    Part::of_table(
        TITLES[k],
        [Summary::balance, Summary::duties, Summary::units][k](&summary),
    )
}

pub fn options(ui: &mut Ui, editor: &mut Editor) {
    exports::button(ui, editor, "the summary", false, part);
    let about = (
        "Summary of",
        "Products less feeds is what reactions make, what vessels release, and the heat and work put in",
    );
    let picked = widgets::choice(
        ui,
        about,
        size::TABLE_LABEL + size::ROW,
        &editor.tabs.summary,
        TITLES.into_iter().enumerate(),
    );
    editor.tabs.summary = picked.unwrap_or(editor.tabs.summary);
}

pub fn show(ui: &mut Ui, editor: &Editor) {
    editor.is_stale().then(|| ui.multiply_opacity(0.5));
    widgets::table(
        ui,
        TITLES[editor.tabs.summary],
        &part(editor).table(),
        |_, _| None,
        |_, _, _| {},
    );
}
