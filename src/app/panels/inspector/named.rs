//! The definition of a named variable.

use egui::Ui;

use super::parts;
use crate::app::look::theme::{self, size};
use crate::app::state::{Actions, Selection, View};
use crate::app::widgets::{self, Entry, Refusal};
use crate::flowsheet::edit::rename;
use crate::flowsheet::edit::values;
use crate::flowsheet::{Named, Role, Source};
use crate::measure::{Measure, format_number, parse_number, split_value, with_unit};
use crate::model::{FREE, Subject};

const DEFINITION: &str = "A value, 0.5 1/h; a path, S3.x[argon]; or a formula, S3.F / S1.F";

/// A text that is a number, with or without a unit, makes an input. Any other is a formula.
fn define(named: &mut Named, text: &str) -> Result<(), Refusal> {
    let value = split_value(text)
        .ok()
        .and_then(|(_, unit)| Measure::parse(unit).ok());
    named.source = match value {
        _ if text.is_empty() => return Err("it cannot be empty".into()),
        None if text.starts_with(FREE) => Source::Value(text.to_owned()),
        None => Source::Formula(text.trim_start_matches('=').trim().to_owned()),
        Some(typed) => {
            let fits = Measure::parse(&named.unit)
                .is_ok_and(|unit| unit.dimension == typed.dimension && !unit.text.is_empty());
            if !fits && !typed.text.is_empty() {
                named.unit = typed.text;
            }
            Source::Value(text.to_owned())
        }
    };
    Ok(())
}

/// Changing to another unit of the same kind keeps the value and the slider's ends where they are.
fn change_unit(named: &mut Named, text: &str) -> Result<(), Refusal> {
    let new = Measure::parse(text)?;
    if let Some(old) = Measure::parse(&named.unit)
        .ok()
        .filter(|old| old.dimension == new.dimension)
    {
        let converted = |end: f64| parse_number(&format_number(new.express(old.to_si(end)))).ok();
        named.min = named.min.and_then(converted);
        named.max = named.max.and_then(converted);
        if let Source::Value(value) = &mut named.source {
            *value = match split_value(value) {
                Ok((number, "")) if old.symbol().is_empty() => format_number(new.express(number)),
                _ => with_unit(value, &old),
            };
        }
    }
    named.unit = new.text;
    Ok(())
}

/// An empty text leaves the slider without that end.
fn slider_end(text: &str) -> Result<Option<f64>, Refusal> {
    if text.is_empty() {
        return Ok(None);
    }
    Ok(Some(parse_number(text)?))
}

pub fn show(ui: &mut Ui, view: &View, actions: &mut Actions, name: &str) {
    let context = view.context;
    let Some(named) = context.sheet.named.get(name) else {
        return;
    };
    parts::title(ui, name, "Named variable", None, |new| {
        actions.edit(|sheet| rename::variable(sheet, name, new))?;
        actions.select(Selection::Named(new.to_owned()));
        Ok(())
    });
    parts::scrolling(ui, "named", |ui| {
        let mut field =
            |ui: &mut Ui,
             label: &str,
             text: &str,
             hint: &str,
             change: &dyn Fn(&mut Named, &str) -> Result<(), Refusal>| {
                let field = format!("{label} of {name}");
                widgets::section(ui, label);
                let entry = Entry::text(&field, text, ui.available_width()).hint(hint);
                entry.show(ui, hint, |text| {
                    actions.enter(|sheet| {
                        sheet
                            .named
                            .get_mut(name)
                            .map_or(Ok(()), |named| change(named, text.trim()))
                    })
                });
                Entry::show_error(ui, &field);
            };
        let (Source::Value(definition) | Source::Formula(definition)) = &named.source;
        field(ui, "Value or formula", definition, DEFINITION, &define);
        ui.label(theme::note(DEFINITION));
        field(
            ui,
            "Unit",
            &named.unit,
            "Any unit; empty, as the project shows it",
            &change_unit,
        );
        if context
            .setting(name)
            .is_ok_and(|setting| setting.role != Role::Calculated)
        {
            let shown = |end: Option<f64>| end.map(format_number).unwrap_or_default();
            field(
                ui,
                "Slider from",
                &shown(named.min),
                "The slider's end, in that unit",
                &|named, text| {
                    named.min = slider_end(text)?;
                    Ok(())
                },
            );
            field(
                ui,
                "Slider to",
                &shown(named.max),
                "The slider's end, in that unit",
                &|named, text| {
                    named.max = slider_end(text)?;
                    Ok(())
                },
            );
        }
        field(
            ui,
            "Description",
            &named.description,
            "Shown as its help, and in the report",
            &|named, text| {
                text.clone_into(&mut named.description);
                Ok(())
            },
        );
        ui.add_space(size::GAP);
        parts::problems(ui, view, actions, Subject::Named(name.to_owned()));
        if ui.button("Remove from the project").clicked() {
            actions.apply(|sheet| values::remove_named(sheet, name));
        }
    });
}
