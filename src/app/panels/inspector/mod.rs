//! The inspector: the details of whatever is selected.
//!
//! Each kind of selection has a file: `project`, `compound`, `named`, and `item` for a unit or a
//! stream, whose pages are made from its form by `fields`, `chart` and `equations`.

mod chart;
mod compound;
mod equations;
mod fields;
mod item;
mod method;
mod named;
mod parts;
mod project;

use egui::{Button, TextWrapMode, Ui};

use crate::app::controls::{command, note};
use crate::app::look::theme;
use crate::app::state::{Actions, Command, Menu, Selection, View};
use crate::app::widgets::Entry;
use crate::flowsheet::Context;
use item::ItemPages;

/// It shows the selection and the page as they were when the frame began. So a click elsewhere
/// leaves a field one more frame, in which it stores what was typed.
#[derive(Default)]
pub struct Inspector {
    shown: Selection,
    pages: ItemPages,
}

impl Inspector {
    pub fn begin_frame(&mut self, selection: &Selection) {
        self.shown = selection.clone();
        self.pages.begin_frame();
    }

    pub fn shows_project(&self) -> bool {
        self.shown == Selection::Project
    }

    /// Turns to the page that has the field `key` of a unit or stream, or else to the first.
    pub fn seek(&mut self, context: &Context, name: &str, key: Option<&str>) {
        self.pages.seek(context, name, key);
    }

    pub fn show(&mut self, ui: &mut Ui, view: &View, actions: &mut Actions) {
        match self.shown.clone().within(view.sheet()) {
            Selection::Project => project::show(ui, view, actions),
            Selection::Compound(name) => compound::show(ui, view, actions, &name),
            Selection::Named(name) => named::show(ui, view, actions, &name),
            Selection::Note(k) => show_note(ui, view, actions, k),
            Selection::Items(names) if names.len() == 1 => {
                let is_up_to_date = self.shown == *view.selection;
                self.pages.show(ui, view, actions, &names[0], is_up_to_date);
            }
            Selection::Items(names) => show_several(ui, view, actions, names.len()),
        }
    }
}

fn show_several(ui: &mut Ui, view: &View, actions: &mut Actions, count: usize) {
    ui.heading(format!("{count} selected"));
    ui.label(theme::muted("Drag one to move them all."));
    let aligning = Command::ALL
        .iter()
        .filter(|command| command.menu() == Menu::Align);
    let others = [
        Command::Rotate,
        Command::Flip,
        Command::Duplicate,
        Command::AddFrame,
    ];
    ui.horizontal_wrapped(|ui| {
        for &command in aligning.chain(&others) {
            let button = Button::new(command.label()).wrap_mode(TextWrapMode::Extend);
            command::button(ui, view, actions, command, button);
        }
    });
}

fn show_note(ui: &mut Ui, view: &View, actions: &mut Actions, k: usize) {
    let note = view.sheet().sketch.notes[k].clone();
    let entry = Entry::text(note::FIELD, note.text, ui.available_width());
    let (title, entry, about) = match note.frame {
        Some(_) => (
            "Frame",
            entry,
            "Drag its label to move it with all that is in it, and its lower right corner to resize it.",
        ),
        None => (
            "Note",
            entry.multiline(),
            "Enter starts a new line. Click elsewhere to apply.",
        ),
    };
    ui.heading(title);
    entry.show(ui, "Shown on the drawing and in its exports", |text| {
        actions.alter(|sheet| text.trim().clone_into(&mut sheet.sketch.notes[k].text));
        Ok(())
    });
    ui.label(theme::note(about));
}
