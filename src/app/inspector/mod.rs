//! The inspector: the details of whatever is selected.

mod chart;
mod compound;
mod equations;
mod fields;
mod method;
mod named;
mod project;
mod value;

use egui::{Button, Label, ScrollArea, TextWrapMode, Ui};

pub use fields::{choice_row, unit_label, value_row};
pub use method::advice;
pub use value::{is_specified, value_actions, value_entry};

use super::commands::Command;
use super::editor::Editor;
use super::selection::Selection;
use super::theme::{self, colours, size};
use super::widgets::{self, Entry, State};
use crate::model::{Field, FieldKind, PROFILE, Problem, Subject};

pub const NOTE_FIELD: &str = "Text of the note";

pub fn show(ui: &mut Ui, editor: &mut Editor, asked: &mut Vec<Command>) {
    match editor.inspected.0.clone().within(editor.sheet()) {
        Selection::Project => project::show(ui, editor),
        Selection::Compound(name) => compound::show(ui, editor, &name),
        Selection::Named(name) => named::show(ui, editor, &name),
        Selection::Note(k) => note(ui, editor, k),
        Selection::Items(names) if names.len() == 1 => item(ui, editor, &names[0]),
        Selection::Items(names) => {
            ui.heading(format!("{} selected", names.len()));
            ui.label(theme::muted("Drag one to move them all."));
            let aligning = Command::ALL
                .iter()
                .filter(|command| command.texts().0 == "Draw/Align");
            let offered = aligning.chain(&[
                Command::Rotate,
                Command::Flip,
                Command::Duplicate,
                Command::AddFrame,
            ]);
            ui.horizontal_wrapped(|ui| {
                offered.for_each(|it| {
                    _ = it.button(
                        ui,
                        Button::new(it.texts().1).wrap_mode(TextWrapMode::Extend),
                        editor,
                        asked,
                    )
                })
            });
        }
    }
}

fn note(ui: &mut Ui, editor: &mut Editor, k: usize) {
    let note = editor.sheet().sketch.notes[k].clone();
    let entry = Entry::text(NOTE_FIELD, note.text, ui.available_width());
    let (title, entry, about) = match note.frame {
        Some(_) => (
            "Frame",
            entry,
            "Drag its label to move it with all that is in it, and its lower right corner to resize it.",
        ),
        None => (
            "Note",
            entry.multiline(),
            "Enter starts a new line. Click elsewhere to apply.",
        ),
    };
    ui.heading(title);
    entry.show(ui, "Shown on the drawing and in its exports", |text| {
        editor.alter(|sheet| text.trim().clone_into(&mut sheet.sketch.notes[k].text));
        Ok(())
    });
    ui.label(theme::note(about));
}

/// The name, which can be typed over, with what it is and its state.
fn title(
    ui: &mut Ui,
    name: &str,
    kind: &str,
    state: Option<State>,
    rename: impl FnOnce(&str) -> Result<(), String>,
) {
    let field = format!("Name of {name}");
    let details = |ui: &mut Ui| {
        state.inspect(|state| state.pill(ui));
        ui.label(theme::muted(kind));
    };
    widgets::row(ui, details, |ui| {
        Entry::title(&field, name, ui.available_width()).show(
            ui,
            "Click to rename. Every reference follows",
            |new| rename(new.trim()),
        );
    });
    Entry::show_error(ui, &field);
}

fn problems_of(editor: &Editor, subject: Subject) -> Vec<Problem> {
    editor
        .snapshot
        .solution
        .problems
        .iter()
        .filter(|problem| problem.subject == subject)
        .cloned()
        .collect()
}

fn show_problem(ui: &mut Ui, editor: &mut Editor, problem: &Problem) {
    widgets::remark(ui, problem.severity.into(), &problem.message);
    super::panels::problems::remedies(ui, editor, problem);
}

fn show_problems(ui: &mut Ui, editor: &mut Editor, subject: Subject) {
    problems_of(editor, subject)
        .iter()
        .for_each(|problem| show_problem(ui, editor, problem));
}

fn scrolling(
    ui: &mut Ui,
    page: impl std::hash::Hash + std::fmt::Debug,
    contents: impl FnOnce(&mut Ui),
) {
    ScrollArea::vertical()
        .id_salt(page)
        .auto_shrink(false)
        .show(ui, contents);
}

fn item(ui: &mut Ui, editor: &mut Editor, name: &str) {
    let context = editor.context.clone();
    let Ok(form) = context.form(name) else { return };
    let unit = context.sheet.unit(name);
    let problems = problems_of(editor, Subject::Item(name.to_owned()));
    title(
        ui,
        name,
        unit.map_or("Stream", |unit| unit.kind.label),
        Some(State::of_item(editor, name)),
        |new| {
            editor
                .edit(|sheet| sheet.rename_item(name, new))
                .map(|()| editor.select(new))
        },
    );

    let mut pages: Vec<&'static str> = form
        .fields
        .iter()
        .map(|field| field.tab)
        .filter(|tab| *tab != PROFILE)
        .collect();
    pages.dedup();
    pages.sort_by_key(|tab| {
        (
            *tab == "Results",
            *tab == "Start",
            form.fields.iter().position(|field| field.tab == *tab),
        )
    });
    pages.dedup();
    // A unit that cannot yet be written has only its problems to show.
    pages.extend(pages.is_empty().then_some("Design"));
    pages.extend(unit.map(|_| equations::PAGE));
    let on_page = |page: &str| {
        problems.iter().any(|p| {
            p.key
                .as_ref()
                .and_then(|key| form.field(key))
                .is_some_and(|field| field.tab == page)
        })
    };
    let pages: Vec<_> = pages
        .into_iter()
        .map(|page| {
            (
                page,
                format!("{page}{}", if on_page(page) { " •" } else { "" }),
            )
        })
        .collect();
    let mut picked = editor.inspected.1;
    let page = ui
        .horizontal_wrapped(|ui| widgets::tabs(ui, &mut picked, &pages))
        .inner;
    if picked != editor.inspected.1 {
        editor.tabs.inspector = picked;
    }
    ui.add_space(size::GAP / 2.0);

    scrolling(ui, (name, page), |ui| {
        let mut shown: Vec<&Field> = form
            .fields
            .iter()
            .filter(|field| field.tab == page)
            .collect();
        if let Some(chart) = form.charts.iter().find(|chart| chart.tab == page) {
            chart::show(ui, editor, name, chart);
            shown.clear();
        }
        if page == equations::PAGE {
            equations::show(ui, editor, name);
        }
        let is_wanted = |field: &&Field| {
            editor.tabs.picked.as_ref() == Some(&field.key)
                || context
                    .sheet
                    .specifications
                    .contains_key(&format!("{name}.{}", field.key))
        };
        for field in form
            .fields
            .iter()
            .filter(|field| field.tab == PROFILE && page == pages[0].0)
            .filter(is_wanted)
            .collect::<Vec<_>>()
        {
            let path = format!("{name}.{}", field.key);
            value_row(ui, editor, name, field, &field.key, &path);
            Entry::show_error(ui, &path);
            let own = problems
                .iter()
                .filter(|problem| problem.key.as_ref() == Some(&field.key));
            own.for_each(|problem| show_problem(ui, editor, problem));
        }
        fields::arrange(&mut shown);
        fields::show(ui, editor, name, &shown, &problems);
        ui.add_space(size::GAP);
        // Problems come last, so that fields do not move from under the pointer as they are mended.
        for problem in &problems {
            let stray = problem
                .key
                .as_ref()
                .filter(|key| !form.field(key).is_some_and(Field::is_stored));
            match stray.filter(|key| unit.is_some_and(|unit| unit.data.contains_key(*key))) {
                Some(key) => {
                    widgets::remark(ui, problem.severity.into(), &problem.to_string());
                    if ui.button(format!("Remove {key}")).clicked() {
                        editor.apply(|sheet| sheet.store(name, key, ""));
                    }
                }
                None if problem.key.is_none() => show_problem(ui, editor, problem),
                None => {}
            }
        }
        if shown
            .iter()
            .any(|field| matches!(field.kind, FieldKind::Input(_)))
        {
            ui.horizontal(|ui| {
                ui.label(theme::note("specified").color(colours().accent));
                ui.label(theme::note("calculated").color(colours().ink));
                ui.label(theme::note("Any unit can be typed: 80 degF"));
            });
        }
        let about = match context.sheet.stream(name) {
            Some(stream) => format!("From {} to {}.", stream.from.0.name, stream.to.0.name),
            None => unit.map_or("", |unit| unit.kind.summary).replace('`', ""),
        };
        ui.add(Label::new(theme::note(about)).wrap());
    });
}
