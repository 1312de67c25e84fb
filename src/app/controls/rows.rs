//! An option or a variable of a unit, as a row with its label.

use egui::{Popup, Sense, Ui, vec2};

use super::value::{value_entry, value_menu};
use crate::app::look::theme::{self, colours, size};
use crate::app::state::{Actions, View, edits};
use crate::app::widgets::{self, unit_label};
use crate::expr::Path;
use crate::measure::Quantity;
use crate::model::{Field, FieldKind};

pub struct FieldRow<'a> {
    /// The unit or stream that has the field.
    pub owner: &'a str,
    pub field: &'a Field,
    pub label: &'a str,
    /// The field's name in the window, which no other may have.
    pub name: &'a str,
}

impl FieldRow<'_> {
    /// Shows nothing for a field that is neither an option nor a variable.
    pub fn show(&self, ui: &mut Ui, view: &View, actions: &mut Actions) {
        if let Some(quantity) = self.field.quantity() {
            self.variable(ui, view, actions, quantity);
        } else {
            self.option(ui, view, actions);
        }
    }

    fn path(&self) -> Path {
        Path::of(self.owner, &self.field.key)
    }

    /// It shows the word that an event has set, if one has.
    fn option(&self, ui: &mut Ui, view: &View, actions: &mut Actions) {
        let field = self.field;
        let FieldKind::Choice {
            options, chosen, ..
        } = &field.kind
        else {
            return;
        };
        let overridden = view.snapshot.overridden(&self.path());
        let chosen = overridden
            .and_then(|entry| entry.text.as_ref())
            .unwrap_or(chosen);
        let options = options.iter().cloned();
        let list =
            |ui: &mut Ui| widgets::choice(ui, self.name, field.help, size::CHOICE, chosen, options);
        let picked = widgets::row(ui, list, |ui| {
            _ = widgets::label(ui, self.label, field.help)
        });
        if let Some(word) = picked
            && let Err(cause) = edits::configure(view, actions, self.owner, &field.key, &word)
        {
            actions.notify(cause);
        }
    }

    /// It is blue, with a filled dot, if it is specified.
    fn variable(&self, ui: &mut Ui, view: &View, actions: &mut Actions, quantity: Quantity) {
        let path = self.path();
        let value = |ui: &mut Ui| {
            let menu = widgets::quiet_button(ui, "…", &format!("More for {}", self.name));
            unit_label(
                ui,
                &view.sheet().unit_set.measure(quantity),
                size::UNIT_LABEL,
            );
            value_entry(ui, view, actions, &path, self.name);
            menu
        };
        let label = match view.context.driver(&path) {
            Some(controller) => format!("{}, from {controller}", self.label),
            None => self.label.to_owned(),
        };
        let help = format!("{}\n{path}", self.field.help);
        let mut caption = None;
        let menu = widgets::row(ui, value, |ui| {
            dot(ui, view.is_specified(&path));
            caption = Some(widgets::label(ui, &label, &help));
        });
        let mut items = |ui: &mut Ui| value_menu(ui, view, actions, &path);
        Popup::menu(&menu).show(&mut items);
        if let Some(caption) = caption {
            caption.context_menu(items);
        }
    }
}

fn dot(ui: &mut Ui, is_filled: bool) {
    let (area, _) = ui.allocate_exact_size(vec2(2.5 * size::DOT, size::ROW), Sense::hover());
    let fill = if is_filled {
        colours().accent
    } else {
        colours().paper
    };
    let ring = if is_filled {
        colours().accent
    } else {
        colours().faint
    };
    ui.painter()
        .circle(area.center(), size::DOT, fill, theme::hairline(ring));
}
