//! A compound's constants: the project's own in blue, over the databank's in grey.

use egui::Ui;

use super::fields::unit_label;
use crate::app::editor::Editor;
use crate::app::selection::Selection;
use crate::app::theme::{self, size};
use crate::app::widgets::{self, Entry};
use crate::measure::{format_digits, format_number, with_unit};
use crate::model::Subject;
use crate::thermo::PROPERTIES;
use crate::thermo::databank::SUBGROUPS;
use crate::thermo::property::{Kind, Property, ROLES, property};

fn store(editor: &mut Editor, place: usize, key: &str, text: &str) -> Result<(), String> {
    editor.edit(|sheet| {
        let entry = &mut sheet.compounds[place];
        match text {
            "" => entry.data.shift_remove(key),
            _ => entry
                .check(key, text)
                .map(|()| entry.data.insert(key.to_owned(), text.to_owned()))?,
        };
        Ok(())
    })
}

pub fn show(ui: &mut Ui, editor: &mut Editor, name: &str) {
    let context = editor.context.clone();
    let Some(place) = context
        .sheet
        .compounds
        .iter()
        .position(|compound| compound.name == name)
    else {
        return;
    };
    let (fluid, data) = (&context.fluid, &context.sheet.compounds[place].data);
    let kind = fluid.compounds[place]
        .record
        .map_or("Compound".to_owned(), |record| {
            format!("CAS {}", record.cas)
        });
    super::title(ui, name, &kind, None, |new| {
        editor
            .edit(|sheet| sheet.rename_compound(name, new))
            .map(|()| editor.selection = Selection::Compound(new.to_owned()))
    });
    super::scrolling(ui, "compound", |ui| {
        let is_shown = |property: &&Property| {
            (property.is_used)(fluid.method, fluid.has_energy()) || data.contains_key(property.key)
        };
        PROPERTIES
            .iter()
            .filter(is_shown)
            .for_each(|property| row(ui, editor, place, property));
        ui.add_space(size::GAP);
        super::show_problems(ui, editor, Subject::Compound(Some(name.to_owned())));
        for key in data.keys().filter(|key| property(key).is_err()) {
            if ui.button(format!("Remove {key}")).clicked() {
                store(editor, place, key, "").ok();
            }
        }
        ui.label(theme::note(
            "Grey values are from the databank or estimated; those of correlations are at 25 °C. Type over one to replace it, \
             with a number or a formula such as 75 + 0.02 * T; in J/(mol K)",
        ));
    });
}

fn row(ui: &mut Ui, editor: &mut Editor, place: usize, property: &Property) {
    let context = editor.context.clone();
    let compound = &context.fluid.compounds[place];
    let stored = context.sheet.compounds[place]
        .data
        .get(property.key)
        .cloned()
        .unwrap_or_default();
    let field = format!("{} of {}", property.label, compound.name);
    let label = |ui: &mut Ui| _ = widgets::label(ui, property.label, property.help);
    let given = property.number(&stored).ok();
    match (
        property.kind,
        given
            .map(|(_, basis)| basis)
            .or(property.quantities().first().copied()),
    ) {
        (Kind::Role, _) => {
            let automatic = format!(
                "Auto: {}",
                ROLES[compound.role.map_or(0, |role| role as usize)]
                    .1
                    .to_lowercase()
            );
            let options = [(
                "",
                if stored.is_empty() {
                    automatic.as_str()
                } else {
                    "Automatic"
                },
            )]
            .into_iter()
            .chain(ROLES);
            if let Some(word) = widgets::row(
                ui,
                |ui| {
                    widgets::choice(
                        ui,
                        (&field, property.help),
                        size::CHOICE,
                        &stored.as_str(),
                        options,
                    )
                },
                label,
            ) {
                store(editor, place, property.key, word)
                    .map_err(|cause| editor.notify(cause))
                    .ok();
            }
        }
        (_, Some(quantity)) if given.is_some() || stored.is_empty() => {
            let measure = context.sheet.unit_set.measure(quantity);
            let hint = compound
                .value(property.key, quantity, context.fluid.method.has_phases())
                .map(|si| format_number(measure.express(si)));
            let entry = Entry::value(
                &field,
                given
                    .map(|(si, _)| format_number(measure.express(si)))
                    .unwrap_or_default(),
            );
            let entry = |ui: &mut Ui| {
                unit_label(ui, &measure, size::FIELD - size::GAP);
                entry
                    .hint(hint.unwrap_or_default())
                    .show(ui, property.help, |text| {
                        store(editor, place, property.key, &with_unit(text, &measure))
                    });
            };
            widgets::row(ui, entry, label);
        }
        (kind, _) => {
            let group = |&(id, count): &(u32, f64)| {
                Some(format!(
                    "{count} {}",
                    SUBGROUPS.iter().find(|group| group.id == id)?.name
                ))
            };
            let hint = match kind {
                Kind::Formula => compound
                    .record
                    .and_then(|record| record.formula.clone())
                    .unwrap_or_default(),
                Kind::Groups => compound
                    .groups
                    .iter()
                    .filter_map(group)
                    .collect::<Vec<_>>()
                    .join(", "),
                Kind::List(8) => compound
                    .bwr
                    .iter()
                    .flatten()
                    .map(|&value| format_digits(value, 3))
                    .collect::<Vec<_>>()
                    .join(" "),
                _ => "none".to_owned(),
            };
            let entry = Entry::text(&field, stored, size::CHOICE).hint(hint);
            widgets::row(
                ui,
                |ui| {
                    entry.show(ui, property.help, |text| {
                        store(editor, place, property.key, text.trim())
                    })
                },
                label,
            );
        }
    }
    Entry::show_error(ui, &field);
}
