//! The question that scales a flowsheet to a new basis.

use egui::{Id, Modal};

use crate::app::editor::{Editor, Overlay};
use crate::app::inspector::unit_label;
use crate::app::theme::{self, size};
use crate::app::widgets::{self, Entry};
use crate::measure::{format_number, with_unit};

const FIELD: &str = "New basis";

pub fn show(ctx: &egui::Context, path: String, editor: &mut Editor) {
    editor.overlay = None;
    let (Ok(setting), Some(old)) = (
        editor.context.setting(&path),
        editor.snapshot.solution.value(&path),
    ) else {
        return;
    };
    let mut formulas = None;
    let modal = Modal::new(Id::unique("scaling")).frame(theme::dialog()).show(ctx, |ui| {
        ui.set_width(size::DIALOG);
        ui.heading("Scale the flowsheet");
        ui.label("Every flow, duty, volume and area that is specified changes in proportion. Heights do not. Type the new value, and press Enter.");
        let entry = |ui: &mut egui::Ui| {
            unit_label(ui, &setting.measure, size::UNIT_LABEL);
            let field = Entry::value(FIELD, format_number(setting.measure.express(old))).show(ui, "The value that this flow is to have", |text| {
                let new = setting.input.read(&with_unit(text, &setting.measure))?;
                editor.edit(|sheet| sheet.scale(new / old)).map(|left| formulas = Some(left))
            });
            if ui.memory(|memory| memory.focused().is_none()) && !field.lost_focus() {
                field.request_focus();
            }
        };
        widgets::row(ui, entry, |ui| _ = ui.label(&path));
        Entry::show_error(ui, FIELD);
        ui.add(widgets::button("Close")).clicked()
    });
    match formulas {
        Some(formulas) if formulas.is_empty() => editor.notify("The flowsheet is scaled"),
        Some(formulas) => editor.notify(format!(
            "Scaled, but for any constants in the formulas of {}",
            formulas.join(", ")
        )),
        None => {
            editor.overlay =
                (!modal.inner && !modal.should_close()).then_some(Overlay::Scaling(path))
        }
    }
}
