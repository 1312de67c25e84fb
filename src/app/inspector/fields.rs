//! A unit's form, field by field, from its declarations.

use egui::{Popup, Sense, Ui, vec2};

use super::value::{is_specified, value_actions, value_entry};
use crate::app::editor::Editor;
use crate::app::theme::{self, colours, size};
use crate::app::widgets::{self, Entry, State};
use crate::measure::Measure;
use crate::model::{Field, FieldKind, OPERATION, Problem, Severity, TextKind, split_key};

/// Brings together the fields of each section, and of each part and family within it.
pub fn arrange(fields: &mut Vec<&Field>) {
    let group = |field: &Field| {
        let (part, name, index) = split_key(&field.key);
        (
            if field.kind == FieldKind::Part {
                Some(name)
            } else {
                part
            }
            .map(str::to_owned),
            index.map(|_| name.to_owned()),
        )
    };
    let original = fields.clone();
    let first = |alike: &dyn Fn(&Field) -> bool| original.iter().position(|field| alike(field));
    fields.sort_by_cached_key(|field| {
        let (part, family) = group(field);
        let own = first(&|other| other.key == field.key);
        let in_family = family
            .as_ref()
            .and_then(|_| first(&|other| group(other) == (part.clone(), family.clone())))
            .or(own);
        let in_part = part
            .as_ref()
            .and_then(|_| first(&|other| group(other).0 == part))
            .or(in_family);
        (
            field.section != OPERATION,
            first(&|other| other.section == field.section),
            in_part,
            in_family,
        )
    });
}

pub fn show(
    ui: &mut Ui,
    editor: &mut Editor,
    owner: &str,
    fields: &[&Field],
    problems: &[Problem],
) {
    let (mut section, mut family) = ("", "");
    for field in fields {
        let (part, _, index) = split_key(&field.key);
        let heads_family = index.is_some() && part.is_none();
        // A family's heading serves for a section that starts with it.
        if std::mem::replace(&mut section, field.section) != field.section
            && !field.section.is_empty()
            && !heads_family
        {
            widgets::section(ui, field.section);
        }
        if std::mem::replace(&mut family, if heads_family { field.label } else { "" })
            != field.label
            && heads_family
        {
            widgets::section(ui, field.label);
        }
        let path = format!("{owner}.{}", field.key);
        let problem = problems
            .iter()
            .find(|problem| problem.key.as_ref() == Some(&field.key));
        let label = index
            .filter(|_| heads_family)
            .map_or_else(|| field.title(), str::to_owned);
        let stored = editor
            .sheet()
            .unit(owner)
            .and_then(|unit| unit.data.get(&field.key))
            .cloned()
            .unwrap_or_default();
        let configure = |editor: &mut Editor, text: &str| editor.configure(owner, &field.key, text);
        match &field.kind {
            FieldKind::Input(_) | FieldKind::Output(_) => {
                value_row(ui, editor, owner, field, &label, &path)
            }
            FieldKind::Choice { .. } => choice_row(ui, editor, owner, field, &label, &path),
            FieldKind::Text {
                kind: TextKind::Equations | TextKind::Table,
                ..
            } => {
                widgets::label(ui, &label, field.help);
                let entry = Entry::text(&path, &stored, ui.available_width())
                    .hint(field.help)
                    .multiline();
                entry
                    .border(problem.map(|problem| State::from(problem.severity).colour()))
                    .show(ui, field.help, |text| configure(editor, text));
                ui.label(theme::note("Click elsewhere to apply."));
            }
            FieldKind::Text {
                kind: TextKind::Number | TextKind::Measure(_),
                default,
            } => {
                let entry = Entry::text(
                    &path,
                    if stored.is_empty() { default } else { &stored },
                    size::CHOICE,
                );
                let entry =
                    |ui: &mut Ui| entry.show(ui, field.help, |text| configure(editor, text));
                widgets::row(ui, entry, |ui| _ = widgets::label(ui, &label, field.help));
            }
            FieldKind::Text { kind, .. } => {
                widgets::label(ui, &label, field.help);
                let (context, is_path) = (
                    editor.context.clone(),
                    matches!(kind, TextKind::Measured | TextKind::Manipulated),
                );
                let pick = |ui: &mut Ui| {
                    let button = is_path
                        .then(|| ui.button("Pick…").accessible_name(format!("Pick {path}")))?;
                    widgets::variable_picker(&button, &context, *kind == TextKind::Manipulated)
                };
                let picked = widgets::row(ui, pick, |ui| {
                    let entry = Entry::text(&path, &stored, ui.available_width())
                        .hint(field.help.split([',', '.']).next().unwrap_or(""));
                    entry
                        .border(problem.map(|problem| State::from(problem.severity).colour()))
                        .show(ui, field.help, |text| configure(editor, text));
                });
                picked
                    .and_then(|picked| configure(editor, &picked).err())
                    .into_iter()
                    .for_each(|cause| editor.notify(cause));
            }
            FieldKind::Part => {
                let number = field.key.trim_start_matches(|c: char| !c.is_ascii_digit());
                ui.add_space(size::GAP / 2.0);
                let remove = |ui: &mut Ui| {
                    widgets::quiet_button(
                        ui,
                        "×",
                        &format!("Remove {} {number}", field.label.to_lowercase()),
                    )
                };
                if widgets::row(ui, remove, |ui| {
                    _ = ui.label(theme::strong(format!("{} {number}", field.label)))
                })
                .clicked()
                {
                    editor.apply(|sheet| sheet.remove_part(owner, &field.key));
                }
            }
            FieldKind::List => {
                ui.add_space(size::GAP / 2.0);
                if ui
                    .button(format!("Add {}", field.label.to_lowercase()))
                    .on_hover_text(field.help)
                    .clicked()
                {
                    editor.apply(|sheet| sheet.add_part(owner, &field.key));
                }
            }
        }
        if editor.inspected.0 == editor.selection
            && editor
                .tabs
                .sought
                .take_if(|sought| *sought == path)
                .is_some()
        {
            ui.scroll_to_cursor(Some(egui::Align::Center));
        }
        Entry::show_error(ui, &path);
        // An empty field says for itself that it is missing.
        let plain = |problem: &&Problem| {
            problem.severity == Severity::Missing && !problem.message.contains(',')
        };
        if let Some(problem) = problem.filter(|problem| !plain(problem)) {
            super::show_problem(ui, editor, problem);
        }
    }
}

/// An option on one line, as an event may have set it.
pub fn choice_row(
    ui: &mut Ui,
    editor: &mut Editor,
    owner: &str,
    field: &Field,
    label: &str,
    name: &str,
) {
    let FieldKind::Choice {
        options, chosen, ..
    } = &field.kind
    else {
        return;
    };
    let chosen = editor
        .snapshot
        .overridden(&format!("{owner}.{}", field.key))
        .and_then(Option::as_ref)
        .unwrap_or(chosen);
    let list = |ui: &mut Ui| {
        widgets::choice(
            ui,
            (name, field.help),
            size::CHOICE,
            chosen,
            options.iter().cloned(),
        )
    };
    if let Some(word) = widgets::row(ui, list, |ui| _ = widgets::label(ui, label, field.help)) {
        editor
            .configure(owner, &field.key, &word)
            .map_err(|cause| editor.notify(cause))
            .ok();
    }
}

/// A variable on one line: blue and editable if it is specified. `name` is its field's name in the
/// window.
pub fn value_row(
    ui: &mut Ui,
    editor: &mut Editor,
    owner: &str,
    field: &Field,
    label: &str,
    name: &str,
) {
    let (context, path) = (editor.context.clone(), format!("{owner}.{}", field.key));
    let Some(quantity) = field.quantity() else {
        return;
    };
    let measure = context.sheet.unit_set.measure(quantity);
    let driver = context.driver(&path);
    let specified = is_specified(editor, &path);
    let value = |ui: &mut Ui| {
        let menu = widgets::quiet_button(ui, "…", &format!("More for {name}"));
        unit_label(ui, &measure, size::UNIT_LABEL);
        value_entry(ui, editor, &path, name);
        menu
    };
    let mut caption = None;
    let menu = widgets::row(ui, value, |ui| {
        let (dot, _) = ui.allocate_exact_size(vec2(2.5 * size::DOT, size::ROW), Sense::hover());
        let (fill, ring) = if specified {
            (colours().accent, colours().accent)
        } else {
            (colours().paper, colours().faint)
        };
        ui.painter()
            .circle(dot.center(), size::DOT, fill, theme::hairline(ring));
        let label = driver.map_or_else(
            || label.to_owned(),
            |controller| format!("{label}, from {controller}"),
        );
        caption = Some(widgets::label(
            ui,
            &label,
            &format!("{}\n{path}", field.help),
        ));
    });
    let mut actions = |ui: &mut Ui| value_actions(ui, editor, &path);
    Popup::menu(&menu).show(&mut actions);
    caption.map(|caption| caption.context_menu(actions));
}

/// Short units line up in a column; a long one takes the room that it needs.
pub fn unit_label(ui: &mut Ui, measure: &Measure, width: f32) {
    let text = ui.painter().layout_no_wrap(
        measure.symbol(),
        theme::regular(size::SMALL_TEXT),
        colours().muted,
    );
    let (rect, _) = ui.allocate_exact_size(
        vec2(text.size().x.max(width) - size::GAP, size::ROW),
        Sense::hover(),
    );
    ui.painter().galley(
        rect.left_center() - vec2(0.0, text.size().y / 2.0),
        text,
        colours().muted,
    );
}
