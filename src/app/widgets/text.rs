//! Labels, headings and help.

use egui::{Label, Response, RichText, Sense, Ui};

use crate::app::look::theme::{self, colours, size};

/// A message with its first letter raised, unless it starts with a name.
pub fn sentence(message: &str) -> String {
    let is_word = message
        .split(' ')
        .next()
        .is_some_and(|word| word.chars().all(|c| c.is_ascii_lowercase()));
    match message.split_at_checked(1).filter(|_| is_word) {
        Some((first, rest)) => first.to_uppercase() + rest,
        None => message.to_owned(),
    }
}

/// Gives a field its help: as a tooltip, and to a screen reader.
pub fn helped(field: Response, help: &str) -> Response {
    field
        .ctx
        .accesskit_node_builder(field.id, |node| node.set_description(help));
    if field.has_focus() {
        field
    } else {
        field.on_hover_text(help)
    }
}

pub fn section(ui: &mut Ui, title: &str) {
    ui.add_space(size::GAP);
    ui.label(
        RichText::new(title.to_uppercase())
            .font(theme::bold(size::SMALL_TEXT - 0.5))
            .color(colours().muted),
    );
}

pub fn label(ui: &mut Ui, text: &str, help: &str) -> Response {
    ui.add(
        Label::new(text)
            .truncate()
            .show_tooltip_when_elided(false)
            .sense(Sense::CLICK),
    )
    .on_hover_text(format!("{text}\n{help}").trim())
}
