//! The dashboard: controllers' faceplates, and the named variables as sliders and readouts.

use egui::{ScrollArea, Ui};

use crate::app::editor::{Editor, Selection};
use crate::app::inspector::{unit_label, value_row};
use crate::app::theme::{self, colour, size};
use crate::app::widgets::{self, Entry, State};
use crate::flowsheet::{Named, Source};
use crate::measure::{format_digits, format_number};
use crate::model::FACEPLATE;

/// A slider's value is stored to this many digits, which rounding in its conversion does not reach.
const SLIDER_DIGITS: usize = 10;

pub fn show(ui: &mut Ui, editor: &mut Editor) {
    let context = editor.context.clone();
    widgets::row(ui, |ui| add_buttons(ui, editor), |ui| _ = ui.label(theme::strong("Dashboard")));
    ScrollArea::vertical().id_salt("dashboard").auto_shrink(false).show(ui, |ui| {
        for unit in context.sheet.units().filter(|unit| !unit.kind.signals.is_empty()) {
            let form = context.form(&unit.name).unwrap_or_default();
            let mut fields = form.fields.iter().filter(|field| field.section == FACEPLATE).peekable();
            if fields.peek().is_some() {
                theme::card().show(ui, |ui| {
                    ui.spacing_mut().item_spacing.y = 0.0;
                    ui.label(theme::strong(&unit.name));
                    for field in fields {
                        let name = format!("{} faceplate {}", unit.name, field.key);
                        value_row(ui, editor, &unit.name, field, field.label, &name);
                        Entry::show_error(ui, &name);
                    }
                });
            }
        }
        context.sheet.named.iter().for_each(|(name, named)| variable(ui, editor, name, named));
        if context.sheet.named.is_empty() {
            ui.label(theme::note("Add a specified value to get a slider for it, or a result to keep it in view."));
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
        if editor.apply(|sheet| sheet.add_named(&name, Named::new(Source::Value("1".to_owned()), ""))).is_some() {
            editor.selection = Selection::Named(name);
        }
    }
    let button = ui.button("Add…").accessible_name("Add to the dashboard").on_hover_text("Show a variable here");
    if let Some(path) = widgets::variable_picker(&button, &editor.context.clone(), false) {
        editor.add_to_dashboard(&path);
    }
}

fn variable(ui: &mut Ui, editor: &mut Editor, name: &str, named: &Named) {
    let context = editor.context.clone();
    let reference = context.named_reference(name).ok();
    let is_driven = context.sheet.target(name).is_some_and(|path| context.driver(&path.to_string()).is_some());
    let result = editor.snapshot.solution.value(name);
    // An input that follows a formula has no number entered, and is shown as a result.
    let input =
        reference.as_ref().filter(|it| it.input.is_some() && !is_driven && (it.entered.is_some() || result.is_none()));
    let field = format!("Value of {name}");

    let value = |ui: &mut Ui| match (&reference, input) {
        (None, _) => State::Invalid.pill(ui),
        (_, Some(input)) => {
            unit_label(ui, &input.measure, size::UNIT_LABEL + size::GAP);
            let text = input.entered.map(|si| format_number(input.measure.express(si))).unwrap_or_default();
            Entry::value(&field, text).show(ui, |text| editor.edit(|sheet| sheet.set(name, text)));
        }
        (Some(output), None) => {
            unit_label(ui, &output.measure, size::UNIT_LABEL + size::GAP);
            let text = format_number(output.measure.express(result.unwrap_or(f64::NAN)));
            ui.add_space(size::GAP - 1.0);
            ui.label(theme::strong(text).color(if editor.is_stale() { colour::FAINT } else { colour::INK }));
        }
    };
    let (Source::Value(definition) | Source::Formula(definition)) = &named.source;
    let mut clicked = false;
    widgets::row(ui, value, |ui| {
        clicked = widgets::label(ui, name, &format!("{}\n{definition}\nClick to edit", named.description)).clicked()
    });
    Entry::show_error(ui, &field);
    if clicked {
        editor.selection = Selection::Named(name.to_owned());
    }
    if let (Some(input), Some(min), Some(max)) = (input, named.min, named.max)
        && min < max
        && let Some(moved) =
            widgets::slider(ui, name, input.entered.map_or(min, |si| input.measure.express(si)), min..=max)
    {
        editor.drag(|sheet| sheet.set(name, &format_digits(moved, SLIDER_DIGITS)));
    }
}
