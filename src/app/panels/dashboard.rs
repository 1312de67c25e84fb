//! The dashboard: controllers' faceplates, and the named variables as sliders and readouts.

use egui::{ScrollArea, Ui};

use crate::app::editor::Editor;
use crate::app::inspector::{is_specified, unit_label, value_actions, value_entry};
use crate::app::selection::Selection;
use crate::app::theme::{self, size};
use crate::app::widgets::{self, Entry, State};
use crate::flowsheet::{Named, Source};
use crate::measure::format_digits;

/// A slider's value is stored to this many digits, which rounding in its conversion does not reach.
const SLIDER_DIGITS: usize = 10;

pub fn show(ui: &mut Ui, editor: &mut Editor) {
    let context = editor.context.clone();
    widgets::row(
        ui,
        |ui| add_buttons(ui, editor),
        |ui| _ = ui.label(theme::strong("Dashboard")),
    );
    ScrollArea::vertical()
        .id_salt("dashboard")
        .auto_shrink(false)
        .show(ui, |ui| {
            context
                .sheet
                .units()
                .filter(|unit| !unit.kind.signals.is_empty())
                .for_each(|unit| super::faceplate::show(ui, editor, &unit.name));
            context
                .sheet
                .named
                .iter()
                .for_each(|(name, named)| variable(ui, editor, name, named));
            if context.sheet.named.is_empty() {
                ui.label(theme::note(
                    "Add a specified value to get a slider for it, or a result to keep it in view.",
                ));
            }
        });
}

fn add_buttons(ui: &mut Ui, editor: &mut Editor) {
    if ui
        .button("Formula")
        .accessible_name("New named variable")
        .on_hover_text("Name a free-standing input, or a formula")
        .clicked()
    {
        let name = editor.sheet().free_variable_name("value");
        if editor
            .apply(|sheet| sheet.add_named(&name, Named::new(Source::Value("1".to_owned()), "")))
            .is_some()
        {
            editor.selection = Selection::Named(name);
        }
    }
    let button = ui
        .button("Add…")
        .accessible_name("Add to the dashboard")
        .on_hover_text("Show a variable here");
    if let Some(path) = widgets::variable_picker(&button, &editor.context.clone(), false) {
        editor.add_to_dashboard(&path);
    }
}

fn variable(ui: &mut Ui, editor: &mut Editor, name: &str, named: &Named) {
    let setting = editor.context.setting(name).ok();
    let field = format!("Value of {name}");
    let value = |ui: &mut Ui| match &setting {
        None => State::Invalid.pill(ui),
        Some(setting) => {
            unit_label(ui, &setting.measure, size::UNIT_LABEL + size::GAP);
            value_entry(ui, editor, name, &field);
        }
    };
    let (Source::Value(definition) | Source::Formula(definition)) = &named.source;
    let mut label = None;
    widgets::row(ui, value, |ui| {
        label = Some(widgets::label(
            ui,
            name,
            &format!("{}\n{definition}\nClick to edit", named.description),
        ))
    });
    Entry::show_error(ui, &field);
    if let Some(label) = label {
        label.context_menu(|ui| value_actions(ui, editor, name));
        if label.clicked() {
            editor.selection = Selection::Named(name.to_owned());
        }
    }
    let (Some(setting), Some(min), Some(max)) = (setting, named.min, named.max) else {
        return;
    };
    let is_freed = editor.is_freed_in_a_run(&setting);
    let value = if is_freed {
        editor.snapshot.solution.value(name)
    } else if is_specified(editor, name) {
        // An input that follows a formula has no number to slide.
        let entry = editor
            .snapshot
            .overridden(&setting.path)
            .unwrap_or(&setting.entry);
        entry
            .as_ref()
            .map_or(setting.input.default, |text| setting.input.read(text).ok())
    } else {
        None
    };
    let Some(value) = value.filter(|_| min < max) else {
        return;
    };
    let Some(moved) = widgets::slider(ui, name, setting.measure.express(value), min..=max) else {
        return;
    };
    let text = format_digits(moved, SLIDER_DIGITS);
    if !is_freed {
        editor.drag(|sheet| sheet.set(name, &text));
    } else if let Err(cause) = editor.operate(&setting, &text) {
        editor.notify(cause);
    }
}
