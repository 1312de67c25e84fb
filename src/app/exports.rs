//! Making the files that can be handed in.

use egui::Ui;

use super::clipboard;
use super::editor::{Editor, Export};
use crate::project::Mode;
use crate::report::trend::Columns;
use crate::report::{Format, Part, Report};
use crate::studies::Study;

pub fn trends(editor: &Editor) -> Part {
    let columns = Columns::new(&editor.context, &editor.sheet().trends);
    let (times, rows) = editor.worker.trends().rows(&columns.paths);
    columns.part(&times, &rows)
}

/// Numbers for an earlier document must not go out beside this one's inputs.
fn offer(
    editor: &mut Editor,
    suffix: &str,
    format: Format,
    make: impl FnOnce(&Editor) -> Result<Vec<u8>, String>,
) {
    let is_current = editor.worker.is_current(&editor.snapshot);
    match if is_current {
        make(editor)
    } else {
        Err("it is still being solved".to_owned())
    } {
        Ok(bytes) => {
            editor.export = Some(Export {
                suffix: suffix.to_owned(),
                format,
                bytes,
            })
        }
        Err(cause) => editor.notify(format!("Not exported: {cause}")),
    }
}

/// The whole project, with the run so far and whatever findings are up to date.
pub fn project(editor: &mut Editor, format: Format) {
    offer(editor, "", format, |editor| {
        let time = editor
            .snapshot
            .time
            .filter(|_| editor.mode == Mode::Dynamics);
        let mut more = Vec::from_iter(
            (time > Some(0.0) && !editor.sheet().trends.is_empty()).then(|| trends(editor)),
        );
        for study in Study::ALL
            .into_iter()
            .filter(|study| study.is_set_up(editor.sheet()))
        {
            more.extend(
                editor
                    .studies
                    .current_findings(study, editor.sheet())
                    .into_iter()
                    .flat_map(|it| it.parts(study)),
            );
        }
        Report::new(
            &editor.context,
            &editor.layout,
            &editor.snapshot.solution,
            time,
            more,
        )
        .export(format)
    });
}

/// The menu of one table or plot. `name` says which.
pub fn button(
    ui: &mut Ui,
    editor: &mut Editor,
    name: &str,
    has_plot: bool,
    part: impl Fn(&Editor) -> Part,
) {
    let menu = ui.menu_button("Export…", |ui| {
        if ui.button("Copy for a spreadsheet").clicked() {
            clipboard::copy_table(ui.ctx(), editor, &part(editor).table());
        }
        for format in [Format::Csv, Format::Xlsx, Format::Svg, Format::Png]
            .into_iter()
            .take(if has_plot { 4 } else { 2 })
        {
            if ui.button(format.label()).clicked() {
                let part = part(editor);
                offer(editor, &part.title, format, |_| part.export(format));
            }
        }
    });
    menu.response.accessible_name(format!("Export {name}"));
}
