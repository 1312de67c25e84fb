//! The dialog in which each kind of quantity is given its unit.

use egui::{Id, Modal, ScrollArea, Ui};

use crate::app::look::theme::{self, size};
use crate::app::state::{Action, Actions, View};
use crate::app::widgets::{self, Entry};
use crate::flowsheet::edit::display;
use crate::measure::{Quantity, UnitSet};

const ABOUT: &str =
    "Type any unit. Results are shown in it, and bare numbers are read in it. No value changes.";

pub fn show(ctx: &egui::Context, view: &View, actions: &mut Actions) {
    let modal = Modal::new(Id::unique("unit set"))
        .frame(theme::dialog())
        .show(ctx, |ui| {
            ui.set_width(size::DIALOG);
            ui.heading("Custom units");
            ui.label(ABOUT);
            ScrollArea::vertical()
                .min_scrolled_height(size::DIALOG)
                .max_height(size::DIALOG)
                .show(ui, |ui| {
                    for (name, quantity) in UnitSet::quantities() {
                        row(ui, &view.sheet().unit_set, actions, name, quantity);
                    }
                });
            ui.add_space(size::GAP);
            ui.add(widgets::primary_button("Close")).clicked()
        });
    if modal.inner || modal.should_close() {
        actions.push(Action::CloseOverlay);
    }
}

fn row(ui: &mut Ui, current: &UnitSet, actions: &mut Actions, name: &str, quantity: Quantity) {
    let field = format!("Unit of {name}");
    let store = |text: &str| {
        actions.enter(|sheet| {
            let set = sheet.unit_set.with(name, text)?;
            display::set_unit_set(sheet, set);
            Ok(())
        })
    };
    let entry = Entry::text(&field, current.measure(quantity).text, size::CHOICE);
    let entry = |ui: &mut Ui| entry.show(ui, "Empty it for the usual unit", store);
    widgets::row(ui, entry, |ui| _ = ui.label(widgets::sentence(name)));
    Entry::show_error(ui, &field);
}
