//! The question that scales a flowsheet to a new basis.

use egui::{Id, Modal, Ui};

use crate::app::look::theme::{self, size};
use crate::app::state::{Action, Actions, View};
use crate::app::widgets::{self, Entry, unit_label};
use crate::flowsheet::edit::scale;
use crate::measure::{format_number, with_unit};

const FIELD: &str = "New basis";
const ABOUT: &str = "Every flow, duty, volume and area that is specified changes in proportion. \
                     Heights do not. Type the new value, and press Enter.";

/// `path` is the flow whose new value is asked for.
pub fn show(ctx: &egui::Context, view: &View, actions: &mut Actions, path: &str) {
    let Ok(setting) = view.context.setting(path) else {
        return actions.push(Action::CloseOverlay);
    };
    let Some(old) = view.solution().value(path) else {
        return actions.push(Action::CloseOverlay);
    };
    let mut is_scaled = false;
    let scale = |text: &str| {
        let new = setting.input.read(&with_unit(text, &setting.measure))?;
        let formulas = actions.edit(|sheet| scale::scale(sheet, new / old))?;
        if formulas.is_empty() {
            actions.notify("The flowsheet is scaled");
        } else {
            let formulas = formulas.join(", ");
            actions.notify(format!(
                "Scaled, but for any constants in the formulas of {formulas}"
            ));
        }
        is_scaled = true;
        Ok(())
    };
    let entry = |ui: &mut Ui| {
        unit_label(ui, &setting.measure, size::UNIT_LABEL);
        let entry = Entry::value(FIELD, format_number(setting.measure.express(old)));
        let field = entry.show(ui, "The value that this flow is to have", scale);
        if ui.memory(|memory| memory.focused().is_none()) && !field.lost_focus() {
            field.request_focus();
        }
    };
    let modal = Modal::new(Id::unique("scaling"))
        .frame(theme::dialog())
        .show(ctx, |ui| {
            ui.set_width(size::DIALOG);
            ui.heading("Scale the flowsheet");
            ui.label(ABOUT);
            widgets::row(ui, entry, |ui| _ = ui.label(path));
            Entry::show_error(ui, FIELD);
            ui.add(widgets::button("Close")).clicked()
        });
    if is_scaled || modal.inner || modal.should_close() {
        actions.push(Action::CloseOverlay);
    }
}
