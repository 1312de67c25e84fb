//! A unit's form, field by field, from its declarations.

use crate::model::ProblemKind;
use egui::{Align, Ui};

use crate::app::controls::{FieldRow, problem};
use crate::app::look::theme::{self, size};
use crate::app::state::{Actions, View, edits};
use crate::app::widgets::{self, Entry, State, Variables};
use crate::expr::Key;
use crate::expr::Path;
use crate::flowsheet::edit::entries;
use crate::model::{Field, FieldKind, OPERATION, Problem, TextKind};

/// The part of the unit that a field belongs to, such as a reaction, and its family, such as the
/// fractions of all compounds.
#[derive(PartialEq)]
struct Group<'a> {
    part: Option<&'a str>,
    family: Option<&'a str>,
}

impl<'a> Group<'a> {
    fn of(field: &'a Field) -> Self {
        let Key { part, name, index } = Key::of(&field.key);
        Self {
            part: if field.kind == FieldKind::Part {
                Some(name)
            } else {
                part
            },
            family: index.and(Some(name)),
        }
    }
}

/// Brings together the fields of each section, and of each part and family within it. Each goes
/// where its first field was, but the section on operation goes first.
pub fn arrange(fields: &mut Vec<&Field>) {
    let original = fields.clone();
    let first = |alike: &dyn Fn(&Field) -> bool| original.iter().position(|field| alike(field));
    fields.sort_by_cached_key(|field| {
        let group = Group::of(field);
        let family_place = match group.family {
            Some(_) => first(&|other| Group::of(other) == group),
            None => first(&|other| other.key == field.key),
        };
        let part_place = match group.part {
            Some(_) => first(&|other| Group::of(other).part == group.part),
            None => family_place,
        };
        let section_place = first(&|other| other.section == field.section);
        (
            field.section != OPERATION,
            section_place,
            part_place,
            family_place,
        )
    });
}

/// If one of the fields has the path that is `sought`, it is scrolled to and no longer sought.
pub fn show(
    ui: &mut Ui,
    view: &View,
    actions: &mut Actions,
    owner: &str,
    fields: &[&Field],
    problems: &[&Problem],
    sought: &mut Option<Path>,
) {
    let mut last_section = "";
    let mut last_family = "";
    for field in fields {
        // A family that is in no part has a heading, and its members are labelled by their indices.
        let Key { part, index, .. } = Key::of(&field.key);
        let member = if part.is_none() { index } else { None };
        if member.is_some() {
            if field.label != last_family {
                widgets::section(ui, field.label);
            }
        } else if field.section != last_section && !field.section.is_empty() {
            widgets::section(ui, field.section);
        }
        last_section = field.section;
        last_family = if member.is_some() { field.label } else { "" };

        let path = Path::of(owner, &field.key);
        let problem = problems
            .iter()
            .copied()
            .find(|problem| problem.key.as_ref() == Some(&field.key));
        let label = member.map_or_else(|| field.title(), str::to_owned);
        let row = FieldRow {
            owner,
            field,
            label: &label,
            name: &path,
        };
        match &field.kind {
            FieldKind::Input(_) | FieldKind::Output(_) | FieldKind::Choice { .. } => {
                row.show(ui, view, actions)
            }
            FieldKind::Text { kind, default } => {
                text(ui, view, actions, &row, kind, default, problem)
            }
            FieldKind::Part => part_heading(ui, actions, owner, field),
            FieldKind::List => add_button(ui, actions, owner, field),
        }
        if sought.as_ref() == Some(&path) {
            *sought = None;
            ui.scroll_to_cursor(Some(Align::Center));
        }
        Entry::show_error(ui, &path);
        if let Some(problem) = problem
            // An empty field shows by itself that its value is missing.
 && problem.kind != ProblemKind::Empty
        {
            problem::remark(ui, actions, problem);
        }
    }
}

fn text(
    ui: &mut Ui,
    view: &View,
    actions: &mut Actions,
    row: &FieldRow,
    kind: &TextKind,
    default: &str,
    problem: Option<&Problem>,
) {
    let FieldRow {
        owner,
        field,
        label,
        name,
    } = *row;
    let stored = view
        .sheet()
        .plant
        .unit(owner)
        .and_then(|unit| unit.data.get(&field.key))
        .map_or("", String::as_str);
    let mut store = |text: &str| edits::configure(view, actions, owner, &field.key, text);
    let border = problem.map(|problem| State::from(problem.severity).colour());
    let wide_entry = |ui: &Ui| Entry::text(name, stored, ui.available_width()).border(border);
    match kind {
        TextKind::Number | TextKind::Measure(_) => {
            let text = if stored.is_empty() { default } else { stored };
            let entry =
                |ui: &mut Ui| Entry::text(name, text, size::CHOICE).show(ui, field.help, store);
            widgets::row(ui, entry, |ui| _ = widgets::label(ui, label, field.help));
        }
        TextKind::Equations | TextKind::Table => {
            widgets::label(ui, label, field.help);
            wide_entry(ui)
                .hint(field.help)
                .multiline()
                .show(ui, field.help, store);
            ui.label(theme::note("Click elsewhere to apply."));
        }
        _ => {
            widgets::label(ui, label, field.help);
            let pick = |ui: &mut Ui| {
                let offered = match kind {
                    TextKind::Measured => Variables::All,
                    TextKind::Manipulated => Variables::Inputs,
                    _ => return None,
                };
                let button = ui.button("Pick…").accessible_name(format!("Pick {name}"));
                widgets::variable_picker(&button, view.context, offered)
            };
            let first_clause = field.help.split([',', '.']).next().unwrap_or("");
            let picked = widgets::row(ui, pick, |ui| {
                wide_entry(ui)
                    .hint(first_clause)
                    .show(ui, field.help, &mut store);
            });
            if let Some(path) = picked
                && let Err(cause) = store(&path)
            {
                actions.notify(cause);
            }
        }
    }
}

/// The heading of a numbered part, such as a reaction, with a cross to remove it.
fn part_heading(ui: &mut Ui, actions: &mut Actions, owner: &str, field: &Field) {
    let number = field.key.trim_start_matches(|c: char| !c.is_ascii_digit());
    let title = theme::strong(format!("{} {number}", field.label));
    let removal = format!("Remove {} {number}", field.label.to_lowercase());
    ui.add_space(size::GAP / 2.0);
    let cross = |ui: &mut Ui| widgets::quiet_button(ui, "×", &removal);
    if widgets::row(ui, cross, |ui| _ = ui.label(title)).clicked() {
        actions.apply(|sheet| entries::remove_part(sheet, owner, &field.key));
    }
}

fn add_button(ui: &mut Ui, actions: &mut Actions, owner: &str, field: &Field) {
    ui.add_space(size::GAP / 2.0);
    let button = ui.button(format!("Add {}", field.label.to_lowercase()));
    if button.on_hover_text(field.help).clicked() {
        actions.apply(|sheet| entries::add_part(sheet, owner, &field.key));
    }
}
