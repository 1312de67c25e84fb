//! The list of compounds, and the search of the databank.

use egui::{Button, Id, Key, TextEdit, Ui};

use crate::app::look::theme::{self, colours, size};
use crate::app::state::{Actions, Selection, View};
use crate::app::widgets::{self, State};
use crate::flowsheet::edit::properties;
use crate::model::Subject;
use crate::thermo::{CompoundEntry, databank};

const MOST_LISTED: usize = 10;

pub fn show(ui: &mut Ui, view: &View, actions: &mut Actions) {
    let sheet = view.sheet();
    let solution = view.solution();
    ui.add_space(size::GAP / 2.0);
    search(ui, actions);
    ui.add_space(size::GAP / 2.0);
    for name in sheet
        .properties
        .compounds
        .iter()
        .map(|compound| &compound.name)
    {
        let problem = solution
            .problems
            .iter()
            .find(|problem| problem.subject == Subject::Compound(Some(name.clone())));
        let remove =
            |ui: &mut Ui| widgets::quiet_button(ui, "×", &format!("Remove {name}")).clicked();
        let removed = widgets::row(ui, remove, |ui| {
            problem
                .map_or(State::Solved, |problem| problem.severity.into())
                .mark(ui);
            let own = Selection::Compound(name.clone());
            let item =
                Button::selectable(*view.selection == own, (name.as_str(), egui::Atom::grow()))
                    .truncate();
            if ui
                .add_sized(ui.available_size(), item)
                .accessible_name(format!("Compound {name}"))
                .clicked()
            {
                actions.select(own);
            }
        });
        if removed {
            actions.apply(|sheet| properties::remove_compound(sheet, name));
        }
    }
    widgets::section(ui, "Property method");
    let method = Button::new(sheet.properties.method.label()).right_text(theme::note("Change"));
    if ui
        .add_sized([ui.available_width(), size::ROW], method)
        .accessible_name("Change the method")
        .clicked()
    {
        actions.select(Selection::Project);
    }
}

pub fn focus(ctx: &egui::Context) {
    ctx.memory_mut(|memory| memory.request_focus(Id::unique("compound search")));
}

/// Enter takes the compound that has exactly that name, and otherwise makes one of the user's own.
fn search(ui: &mut Ui, actions: &mut Actions) {
    let id = Id::unique("compound search");
    let mut query: String = ui.data(|data| data.get_temp(id)).unwrap_or_default();
    let field = TextEdit::singleline(&mut query)
        .id(id)
        .hint_text("Name, formula or CAS")
        .frame(theme::field(colours().border));
    let field = ui
        .add(field.desired_width(ui.available_width()))
        .accessible_name("New compound");
    let field = widgets::helped(
        field,
        "Enter adds the databank's compound of exactly that name, or else one of your own",
    );
    let name = query.trim();
    let mut picked = None;
    if !name.is_empty() {
        let exact = databank::find(name).ok();
        let named = |record: &databank::Record| {
            let keeps_typed_name =
                exact.is_some_and(|exact| exact.cas == record.cas) && name != record.cas;
            CompoundEntry::from_databank(if keeps_typed_name { name } else { &record.name }, record)
        };
        let found = databank::search(name);
        for record in found.iter().take(MOST_LISTED) {
            let item = Button::new(&record.name)
                .right_text(theme::note(record.formula.clone().unwrap_or_default()))
                .truncate();
            let item = ui.add_sized(
                [ui.available_width(), size::ROW],
                item.selected(exact.is_some_and(|exact| exact.cas == record.cas)),
            );
            let item = item.accessible_name(format!("Add {}", record.name));
            if item.on_hover_text(&record.name).clicked() {
                picked = Some(named(record));
            }
        }
        if found.len() > MOST_LISTED {
            ui.label(theme::note(format!(
                "and {} more",
                found.len() - MOST_LISTED
            )));
        }
        let own = Button::new(format!("Define {name} myself"))
            .truncate()
            .selected(exact.is_none());
        if ui
            .add_sized([ui.available_width(), size::ROW], own)
            .clicked()
        {
            picked = Some(CompoundEntry::own(name));
        }
        if field.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter)) {
            picked = Some(exact.map_or_else(|| CompoundEntry::own(name), named));
        }
    }
    if let Some(entry) = picked {
        let name = entry.name.clone();
        if actions
            .apply(|sheet| Ok(sheet.add_compound(entry)?))
            .is_some()
        {
            actions.select(Selection::Compound(name));
            query.clear();
        }
        field.request_focus();
    }
    ui.data_mut(|data| data.insert_temp(id, query));
}
