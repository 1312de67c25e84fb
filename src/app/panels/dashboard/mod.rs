//! The dashboard: controllers' faceplates, and the named variables as sliders and readouts.

mod faceplate;

use std::ops::RangeInclusive;

use egui::{ScrollArea, Ui};

use crate::app::controls::{value_entry, value_menu};
use crate::app::look::theme::{self, size};
use crate::app::state::{Actions, Selection, View, edits};
use crate::app::widgets::{self, Entry, State, Variables, unit_label};
use crate::flowsheet::{Named, Setting, Source};
use crate::measure::format_digits;

/// A slider's value is stored to this many digits, which drops the rounding error of converting it.
const SLIDER_DIGITS: usize = 10;

pub fn show(ui: &mut Ui, view: &View, actions: &mut Actions) {
    let context = view.context;
    widgets::row(
        ui,
        |ui| add_buttons(ui, view, actions),
        |ui| _ = ui.label(theme::strong("Dashboard")),
    );
    ScrollArea::vertical()
        .id_salt("dashboard")
        .auto_shrink(false)
        .show(ui, |ui| {
            for unit in context
                .sheet
                .plant
                .units()
                .filter(|unit| !unit.kind.signals.is_empty())
            {
                faceplate::show(ui, view, actions, &unit.name);
            }
            for (name, named) in context.sheet.named.iter() {
                variable(ui, view, actions, name, named);
            }
            if context.sheet.named.is_empty() {
                ui.label(theme::note(
                    "Add a specified value to get a slider for it, or a result to keep it in view.",
                ));
            }
        });
}

fn add_buttons(ui: &mut Ui, view: &View, actions: &mut Actions) {
    if ui
        .button("Formula")
        .accessible_name("New named variable")
        .on_hover_text("Name a free-standing input, or a formula")
        .clicked()
    {
        let name = view.sheet().free_variable_name("value");
        if actions
            .apply(|sheet| {
                Ok(sheet.add_named(&name, Named::new(Source::Value("1".to_owned()), ""))?)
            })
            .is_some()
        {
            actions.select(Selection::Named(name));
        }
    }
    let button = ui
        .button("Add…")
        .accessible_name("Add to the dashboard")
        .on_hover_text("Show a variable here");
    if let Some(path) = widgets::variable_picker(&button, view.context, Variables::All) {
        edits::add_to_dashboard(view, actions, &path);
    }
}

fn variable(ui: &mut Ui, view: &View, actions: &mut Actions, name: &str, named: &Named) {
    let setting = view.context.setting(name).ok();
    let field = format!("Value of {name}");
    let value = |ui: &mut Ui| match &setting {
        None => State::Invalid.pill(ui),
        Some(setting) => {
            unit_label(ui, &setting.measure, size::UNIT_LABEL + size::GAP);
            value_entry(ui, view, actions, name, &field);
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
        label.context_menu(|ui| value_menu(ui, view, actions, name));
        if label.clicked() {
            actions.select(Selection::Named(name.to_owned()));
        }
    }
    if let Some(setting) = &setting
        && let Some(min) = named.min
        && let Some(max) = named.max
        && min < max
    {
        slider(ui, view, actions, name, setting, min..=max);
    }
}

fn slider(
    ui: &mut Ui,
    view: &View,
    actions: &mut Actions,
    name: &str,
    setting: &Setting,
    range: RangeInclusive<f64>,
) {
    let is_freed = view.is_freed_in_a_run(setting);
    let value = if is_freed {
        view.solution().value(name)
    } else if view.is_specified(name) {
        // An input that follows a formula has no number to slide.
        let entry = view
            .snapshot
            .overridden(&setting.path)
            .map_or(&setting.entry, |entry| &entry.text);
        entry
            .as_ref()
            .map_or(setting.input.default, |text| setting.input.read(text).ok())
    } else {
        None
    };
    let Some(value) = value else {
        return;
    };
    let Some(moved) = widgets::slider(ui, name, setting.measure.express(value), range) else {
        return;
    };
    let text = format_digits(moved, SLIDER_DIGITS);
    let outcome = if is_freed {
        edits::operate(actions, setting, &text)
    } else {
        actions.drag(|sheet| sheet.set(name, &text))
    };
    if let Err(cause) = outcome {
        actions.notify(cause);
    }
}
