//! Advice on which property method to choose.

use egui::{Button, TextWrapMode, Ui};

use crate::app::state::Actions;
use crate::app::widgets;
use crate::flowsheet::Context;
use crate::flowsheet::edit::properties;

/// A button for each method that suits the compounds.
pub fn advice(ui: &mut Ui, context: &Context, actions: &mut Actions) {
    let (suited, reason) = context.advice();
    widgets::section(ui, "What suits these compounds");
    ui.label(*reason);
    ui.horizontal_wrapped(|ui| {
        for &method in suited {
            let (_, _, help) = method.texts();
            let button =
                Button::new(format!("Use {}", method.label())).wrap_mode(TextWrapMode::Extend);
            let button = ui.add_enabled(method != context.sheet.properties.method, button);
            if button.on_hover_text(help).clicked() {
                actions.apply(|sheet| properties::set_method(sheet, method));
            }
        }
    });
}
