//! Making the files that can be handed in.

use egui::Ui;

use crate::app::state::{Action, Actions, Export, View};
use crate::app::widgets::Refusal;
use crate::project::Mode;
use crate::report::trend::Columns;
use crate::report::{Format, Part, Report, Table};
use crate::studies::Study;

/// The formats in which a table is offered, and those in which a plot is.
pub const TABLE: &[Format] = &[Format::Csv, Format::Xlsx];
pub const PLOT: &[Format] = &[Format::Csv, Format::Xlsx, Format::Svg, Format::Png];

#[derive(Debug, thiserror::Error)]
enum ExportError {
    /// Numbers for an earlier document must not go out beside this one's inputs.
    #[error("it is still being solved")]
    StillSolving,
    #[error("{0}")]
    Unwritable(Refusal),
}

pub fn trends(view: &View) -> Part {
    let columns = Columns::new(view.context, &view.sheet().trends);
    let (times, rows) = view.simulation.trends().rows(&columns.paths);
    columns.part(&times, &rows)
}

/// Makes a file, and asks where it is to go.
fn offer(
    view: &View,
    actions: &mut Actions,
    suffix: &str,
    format: Format,
    make: impl FnOnce() -> Result<Vec<u8>, Refusal>,
) {
    let made = if view.simulation.is_current() {
        make().map_err(ExportError::Unwritable)
    } else {
        Err(ExportError::StillSolving)
    };
    match made {
        Ok(bytes) => actions.push(Action::Export(Export {
            suffix: suffix.to_owned(),
            format,
            bytes,
        })),
        Err(cause) => actions.notify(format!("Not exported: {cause}")),
    }
}

/// The whole project, with the run so far and whatever findings are up to date.
pub fn project(view: &View, actions: &mut Actions, format: Format) {
    offer(view, actions, "", format, || {
        Ok(report(view).export(format)?)
    });
}

fn report(view: &View) -> Report {
    let sheet = view.sheet();
    let time = view.snapshot.time.filter(|_| view.mode == Mode::Dynamics);
    let mut more = Vec::new();
    if time > Some(0.0) && !sheet.trends.is_empty() {
        more.push(trends(view));
    }
    for study in Study::ALL {
        if study.is_set_up(sheet)
            && let Some(findings) = view.studies.current_findings(study, sheet)
        {
            more.extend(findings.parts(study));
        }
    }
    Report::new(view.context, view.layout, view.solution(), time, more)
}

pub fn copy_table(ctx: &egui::Context, actions: &mut Actions, table: &Table) {
    ctx.copy_text(table.delimited('\t'));
    actions.notify("Copied, to paste into a spreadsheet");
}

/// The menu of one table or plot. `name` says which, and `part` makes it when it is wanted.
pub fn button(
    ui: &mut Ui,
    view: &View,
    actions: &mut Actions,
    name: &str,
    formats: &[Format],
    part: impl Fn() -> Part,
) {
    let menu = ui.menu_button("Export…", |ui| {
        if ui.button("Copy for a spreadsheet").clicked() {
            copy_table(ui.ctx(), actions, &part().table());
        }
        for &format in formats {
            if ui.button(format.label()).clicked() {
                let part = part();
                offer(view, actions, &part.title, format, || {
                    Ok(part.export(format)?)
                });
            }
        }
    });
    menu.response.accessible_name(format!("Export {name}"));
}
