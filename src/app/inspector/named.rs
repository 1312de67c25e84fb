//! The definition of a named variable.

use egui::Ui;

use crate::app::editor::Editor;
use crate::app::selection::Selection;
use crate::app::theme::{self, size};
use crate::app::widgets::{self, Entry};
use crate::flowsheet::{Named, Role, Source};
use crate::measure::{Measure, format_number, parse_number, split_value, with_unit};
use crate::model::{FREE, Subject};

const DEFINITION: &str = "A value, 0.5 1/h; a path, S3.x[argon]; or a formula, S3.F / S1.F";

/// A text that is a number, with or without a unit, makes an input. Any other is a formula.
fn define(named: &mut Named, text: &str) -> Result<(), String> {
    let value = split_value(text)
        .ok()
        .and_then(|(_, unit)| Measure::parse(unit).ok());
    named.source = match value {
        _ if text.is_empty() => return Err("it cannot be empty".to_owned()),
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
fn change_unit(named: &mut Named, text: &str) -> Result<(), String> {
    let new = Measure::parse(text).map_err(|error| error.to_string())?;
    if let Some(old) = Measure::parse(&named.unit)
        .ok()
        .filter(|old| old.dimension == new.dimension)
    {
        [named.min, named.max] = [named.min, named.max]
            .map(|end| parse_number(&format_number(new.express(old.to_si(end?)))).ok());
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

pub fn show(ui: &mut Ui, editor: &mut Editor, name: &str) {
    let context = editor.context.clone();
    let Some(named) = context.sheet.named.get(name) else {
        return;
    };
    super::title(ui, name, "Named variable", None, |new| {
        editor
            .edit(|sheet| sheet.rename_variable(name, new))
            .map(|()| editor.selection = Selection::Named(new.to_owned()))
    });
    super::scrolling(ui, "named", |ui| {
        let mut field =
            |ui: &mut Ui,
             label: &str,
             text: &str,
             hint: &str,
             change: &dyn Fn(&mut Named, &str) -> Result<(), String>| {
                let field = format!("{label} of {name}");
                widgets::section(ui, label);
                let entry = Entry::text(&field, text, ui.available_width()).hint(hint);
                entry.show(ui, hint, |text| {
                    editor.edit(|sheet| {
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
            let end = |text: &str| {
                (!text.is_empty())
                    .then(|| parse_number(text).map_err(|error| error.to_string()))
                    .transpose()
            };
            let shown = |end: Option<f64>| end.map(format_number).unwrap_or_default();
            field(
                ui,
                "Slider from",
                &shown(named.min),
                "The slider's end, in that unit",
                &|named, text| end(text).map(|end| named.min = end),
            );
            field(
                ui,
                "Slider to",
                &shown(named.max),
                "The slider's end, in that unit",
                &|named, text| end(text).map(|end| named.max = end),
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
        super::show_problems(ui, editor, Subject::Named(name.to_owned()));
        if ui.button("Remove from the project").clicked() {
            editor.apply(|sheet| sheet.remove_named(name));
        }
    });
}
