//! A compound's constants: the project's own in blue, over the databank's in grey.

use egui::Ui;

use super::parts;
use crate::app::look::theme::{self, size};
use crate::app::state::{Actions, Selection, View};
use crate::app::widgets::{self, Entry, Refusal, unit_label};
use crate::flowsheet::edit::rename;
use crate::measure::{format_digits, format_number, with_unit};
use crate::model::Subject;
use crate::thermo::databank::SUBGROUPS;
use crate::thermo::property::{Kind, Property, ROLES, property};
use crate::thermo::{Compound, PROPERTIES};

/// An empty text goes back to the databank's value.
fn store(actions: &mut Actions, place: usize, key: &str, text: &str) -> Result<(), Refusal> {
    actions.enter(|sheet| {
        let entry = &mut sheet.properties.compounds[place];
        if text.is_empty() {
            entry.data.shift_remove(key);
        } else {
            entry.check(key, text)?;
            entry.data.insert(key.to_owned(), text.to_owned());
        }
        Ok(())
    })
}

pub fn show(ui: &mut Ui, view: &View, actions: &mut Actions, name: &str) {
    let context = view.context;
    let Some(place) = context
        .sheet
        .properties
        .compounds
        .iter()
        .position(|compound| compound.name == name)
    else {
        return;
    };
    let fluid = &context.fluid;
    let data = &context.sheet.properties.compounds[place].data;
    let kind = fluid.compounds[place]
        .record
        .map_or("Compound".to_owned(), |record| {
            format!("CAS {}", record.cas)
        });
    parts::title(ui, name, &kind, None, |new| {
        actions.edit(|sheet| rename::compound(sheet, name, new))?;
        actions.select(Selection::Compound(new.to_owned()));
        Ok(())
    });
    parts::scrolling(ui, "compound", |ui| {
        let is_shown = |property: &&Property| {
            (property.is_used)(fluid.method, fluid.has_energy()) || data.contains_key(property.key)
        };
        for property in PROPERTIES.iter().filter(is_shown) {
            row(ui, view, actions, place, property);
        }
        ui.add_space(size::GAP);
        parts::problems(ui, view, actions, Subject::Compound(Some(name.to_owned())));
        for key in data.keys().filter(|key| property(key).is_err()) {
            if ui.button(format!("Remove {key}")).clicked() {
                store(actions, place, key, "").ok();
            }
        }
        ui.label(theme::note(
            "Grey values are from the databank or estimated; those of correlations are at 25 °C. Type over one to replace it, \
             with a number or a formula such as 75 + 0.02 * T; in J/(mol K)",
        ));
    });
}

fn row(ui: &mut Ui, view: &View, actions: &mut Actions, place: usize, property: &Property) {
    let context = view.context;
    let compound = &context.fluid.compounds[place];
    let stored = context.sheet.properties.compounds[place]
        .data
        .get(property.key)
        .map_or("", String::as_str);
    let field = format!("{} of {}", property.label, compound.name);
    let label = |ui: &mut Ui| _ = widgets::label(ui, property.label, property.help);
    let given = property.number(stored).ok();
    // That of the stored number, or the usual one if nothing is stored. A formula has none.
    let quantity = match given {
        Some((_, quantity)) => Some(quantity),
        None if stored.is_empty() => property.quantities().first().copied(),
        None => None,
    };
    if matches!(property.kind, Kind::Role) {
        let (_, usual) = ROLES[compound.role.map_or(0, |role| role as usize)];
        let automatic = if stored.is_empty() {
            format!("Auto: {}", usual.to_lowercase())
        } else {
            "Automatic".to_owned()
        };
        let options = [("", automatic.as_str())].into_iter().chain(ROLES);
        let list = |ui: &mut Ui| {
            widgets::choice(ui, &field, property.help, size::CHOICE, &stored, options)
        };
        if let Some(word) = widgets::row(ui, list, label)
            && let Err(cause) = store(actions, place, property.key, word)
        {
            actions.notify(cause);
        }
    } else if let Some(quantity) = quantity {
        let measure = context.sheet.unit_set.measure(quantity);
        let number = |si: f64| format_number(measure.express(si));
        let usual = compound.value(property.key, quantity, context.fluid.method.has_phases());
        let entry = Entry::value(&field, given.map(|(si, _)| number(si)).unwrap_or_default())
            .hint(usual.map(number).unwrap_or_default());
        let entry = |ui: &mut Ui| {
            unit_label(ui, &measure, size::FIELD - size::GAP);
            entry.show(ui, property.help, |text| {
                store(actions, place, property.key, &with_unit(text, &measure))
            });
        };
        widgets::row(ui, entry, label);
    } else {
        let entry =
            Entry::text(&field, stored, size::CHOICE).hint(usual_text(compound, property.kind));
        let store = |text: &str| store(actions, place, property.key, text.trim());
        widgets::row(ui, |ui| entry.show(ui, property.help, store), label);
    }
    Entry::show_error(ui, &field);
}

/// What the compound has for a property that is not one number.
fn usual_text(compound: &Compound, kind: Kind) -> String {
    let group = |&(id, count): &(u32, f64)| {
        Some(format!(
            "{count} {}",
            SUBGROUPS.iter().find(|group| group.id == id)?.name
        ))
    };
    match kind {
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
    }
}
