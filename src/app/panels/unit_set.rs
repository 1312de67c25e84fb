//! The dialog in which each kind of quantity is given its unit.

use egui::{Id, Modal, ScrollArea};

use crate::app::editor::Editor;
use crate::app::theme::{self, size};
use crate::app::widgets::{self, Entry};
use crate::measure::UnitSet;

pub fn show(ctx: &egui::Context, editor: &mut Editor) {
    let modal = Modal::new(Id::unique("unit set")).frame(theme::dialog()).show(ctx, |ui| {
        ui.set_width(size::DIALOG);
        ui.heading("Custom units");
        ui.label("Type any unit. Results are shown in it, and bare numbers are read in it. No value changes.");
        ScrollArea::vertical().min_scrolled_height(size::DIALOG).max_height(size::DIALOG).show(ui, |ui| {
            for (name, quantity) in UnitSet::quantities() {
                let (field, unit) = (format!("Unit of {name}"), editor.sheet().unit_set.measure(quantity).text);
                let store = |text: &str| {
                    editor.edit(|sheet| sheet.unit_set.with(name, text).map(|set| sheet.set_unit_set(set)))
                };
                let entry = |ui: &mut egui::Ui| {
                    Entry::text(&field, unit, size::CHOICE).show(ui, "Empty it for the usual unit", store)
                };
                widgets::row(ui, entry, |ui| _ = ui.label(widgets::sentence(name)));
                Entry::show_error(ui, &field);
            }
        });
        ui.add_space(size::GAP);
        ui.add(widgets::primary_button("Close")).clicked()
    });
    editor
        .overlay
        .take_if(|_| modal.inner || modal.should_close());
}
