//! A compound's constants.

use egui::Ui;

use super::fields::unit_label;
use crate::app::editor::{Editor, Selection};
use crate::app::theme::size;
use crate::app::widgets::{self, Entry};
use crate::measure::quantity::NUMBER;
use crate::measure::{format_number, with_unit};
use crate::model::Subject;
use crate::thermo::PROPERTIES;

pub fn show(ui: &mut Ui, editor: &mut Editor, name: &str) {
    let context = editor.context.clone();
    let Some(place) = context.sheet.compounds.iter().position(|compound| compound.name == name) else { return };
    super::title(ui, name, "Compound", None, |new| {
        editor
            .edit(|sheet| sheet.rename_compound(name, new))
            .map(|()| editor.selection = Selection::Compound(new.to_owned()))
    });
    super::scrolling(ui, "compound", |ui| {
        widgets::section(ui, "Constants");
        let data = &context.sheet.compounds[place].data;
        let store = |editor: &mut Editor, key: &str, text: String| {
            editor.edit(|sheet| {
                let data = &mut sheet.compounds[place].data;
                if text.is_empty() {
                    data.shift_remove(key)
                } else {
                    data.insert(key.to_owned(), text)
                };
                Ok(())
            })
        };
        for property in PROPERTIES.iter().filter(|property| !property.thermal || context.fluid.has_energy()) {
            let stored = data.get(property.key).cloned().unwrap_or_default();
            let read = property.read(&stored).ok();
            let quantity = read.map(|(_, basis)| basis).or(property.quantities.first().copied());
            let measure = context.sheet.unit_set.measure(quantity.unwrap_or(NUMBER));
            let text = read.map_or(stored, |(si, _)| format_number(measure.express(si)));
            let derived = Some(context.fluid.compounds[place].molar_mass)
                .filter(|mass| mass.is_finite() && property.key == "molar_mass");
            let field = format!("{} of {name}", property.label);
            let entry = |ui: &mut Ui| {
                unit_label(ui, &measure, size::FIELD);
                let entry = Entry::value(&field, text)
                    .hint(derived.map_or_else(String::new, |si| format_number(measure.express(si))));
                entry.show(ui, |text| {
                    let text = with_unit(text, &measure);
                    if text.is_empty() { Ok(()) } else { property.check(&text) }
                        .and_then(|()| store(editor, property.key, text))
                });
            };
            widgets::row(ui, entry, |ui| _ = widgets::label(ui, property.label, property.help));
            Entry::show_error(ui, &field);
        }
        ui.add_space(size::GAP);
        super::show_problems(ui, &super::problems_of(editor, Subject::Compound(Some(name.to_owned()))));
        for key in data.keys().filter(|key| PROPERTIES.iter().all(|property| property.key != *key)) {
            if ui.button(format!("Remove {key}")).clicked() {
                store(editor, key, String::new()).ok();
            }
        }
    });
}
