//! The fields of a study's set-up. They edit a copy, which is stored if it has changed.

use egui::Ui;

use crate::app::look::theme::{self, size};
use crate::app::widgets::{self, Entry, Variables};
use crate::flowsheet::Context;
use crate::flowsheet::studies::Span;
use crate::measure::{Measure, format_number, with_unit};

/// What a quiet button takes of a row.
pub const BUTTON: f32 = size::ROW + size::DOT;

/// A bare number takes the unit of `measure`.
pub fn text(
    ui: &mut Ui,
    name: &str,
    help: &str,
    text: &mut String,
    width: f32,
    hint: &str,
    measure: Option<&Measure>,
) -> egui::Response {
    Entry::text(name, text.as_str(), width)
        .hint(hint)
        .show(ui, help, |typed| {
            *text = measure.map_or(typed.trim().to_owned(), |measure| with_unit(typed, measure));
            Ok(())
        })
}

/// A name, path or formula, with a button to pick one. It leaves `spare` of the row's width.
pub fn variable(
    ui: &mut Ui,
    context: &Context,
    name: &str,
    entry: &mut String,
    offered: Variables,
    spare: f32,
) {
    let hint = if offered == Variables::Inputs {
        "an input"
    } else {
        "a variable or a formula"
    };
    text(
        ui,
        name,
        "Type its name or path, or pick it with the button beside",
        entry,
        ui.available_width() - spare - BUTTON - size::DOT,
        hint,
        None,
    );
    let button = widgets::quiet_button(ui, "…", &format!("Pick {name}"));
    if let Some(path) = widgets::variable_picker(&button, context, offered) {
        *entry = path;
    }
}

/// A heading, with a button that picks a variable to add under it.
pub fn adding(ui: &mut Ui, context: &Context, title: &str, offered: Variables) -> Option<String> {
    ui.add_space(size::GAP);
    let add = |ui: &mut Ui| {
        let button = ui.button("Add…").accessible_name(format!("Add to {title}"));
        widgets::variable_picker(&button, context, offered)
    };
    widgets::row(ui, add, |ui| _ = ui.label(theme::strong(title)))
}

/// Shows each item by `show`, which is given its name and says whether to keep it.
pub fn each<T>(noun: &str, items: &mut Vec<T>, mut show: impl FnMut(&str, &mut T) -> bool) {
    let mut numbers = 1..;
    items.retain_mut(|item| show(&format!("{noun} {}", numbers.next().unwrap_or(0)), item));
}

/// Whether the item is to stay.
pub fn removal(ui: &mut Ui, name: &str) -> bool {
    !widgets::quiet_button(ui, "×", &format!("Remove {name}")).clicked()
}

pub fn line<T>(ui: &mut Ui, contents: impl FnOnce(&mut Ui) -> T) -> T {
    let line = ui.horizontal(|ui| {
        ui.spacing_mut().item_spacing.x = size::DOT;
        contents(ui)
    });
    line.inner
}

pub fn list(
    ui: &mut Ui,
    context: &Context,
    title: &str,
    noun: &str,
    items: &mut Vec<String>,
    offered: Variables,
) {
    items.extend(adding(ui, context, title, offered));
    each(noun, items, |name, item| {
        line(ui, |ui| {
            variable(ui, context, name, item, offered, BUTTON);
            removal(ui, name)
        })
    });
}

#[derive(Clone, Copy, PartialEq)]
pub enum Ends {
    /// Empty ones are the slider's, and there is a count of points between them.
    Grid,
    Range,
    /// Empty ones are the input's own limits.
    Bounds,
}

/// An input on one line, and its range on the next. Returns whether it is to stay.
pub fn span(ui: &mut Ui, context: &Context, name: &str, span: &mut Span, ends: Ends) -> bool {
    let stays = line(ui, |ui| {
        variable(
            ui,
            context,
            name,
            &mut span.input,
            Variables::Inputs,
            BUTTON,
        );
        removal(ui, name)
    });
    let measure = context
        .setting(&span.input)
        .ok()
        .map(|setting| setting.measure);
    let slider = context
        .sheet
        .named
        .get(&span.input)
        .map_or([None; 2], |named| [named.min, named.max]);
    let unit = measure.as_ref().map(Measure::symbol).unwrap_or_default();
    line(ui, |ui| {
        for ((word, entry), end) in [("from", &mut span.from), ("to", &mut span.to)]
            .into_iter()
            .zip(slider)
        {
            let hint = if ends == Ends::Bounds {
                "no bound".to_owned()
            } else {
                format!("{} {unit}", end.map(format_number).unwrap_or_default())
            };
            ui.label(theme::note(word));
            text(
                ui,
                &format!("{name} {word}"),
                "One end of the range, in any unit",
                entry,
                size::FIELD - 1.5 * size::GAP,
                hint.trim(),
                measure.as_ref(),
            );
        }
        if ends == Ends::Grid {
            ui.label(theme::note("points"));
            text(
                ui,
                &format!("{name} points"),
                "How many values it takes, with both ends",
                &mut span.points,
                size::UNIT_LABEL,
                &crate::studies::sweep::USUAL_POINTS.to_string(),
                None,
            );
        }
    });
    ui.add_space(size::DOT);
    stays
}

pub fn spans(
    ui: &mut Ui,
    context: &Context,
    title: &str,
    noun: &str,
    spans: &mut Vec<Span>,
    ends: Ends,
) {
    spans.extend(
        adding(ui, context, title, Variables::Inputs).map(|input| Span {
            input,
            ..Span::default()
        }),
    );
    each(noun, spans, |name, item| {
        span(ui, context, name, item, ends)
    });
}

pub fn help(ui: &mut Ui, text: &str) {
    ui.add(egui::Label::new(theme::note(text)).wrap());
}
