//! Buttons.

use egui::{Button, Response, Sense, Ui};

use crate::app::look::theme::{self, colours, size};

pub fn button(label: &str) -> Button<'static> {
    Button::new(label.to_owned()).min_size(size::BUTTON)
}

pub fn primary_button(label: &str) -> Button<'static> {
    Button::new(theme::strong(label).color(colours().paper))
        .fill(colours().accent)
        .min_size(size::BUTTON)
}

/// A button without a frame. `name` says what it does, to a screen reader and in its tooltip. Tab
/// passes it by, so that a column of values can be typed without the mouse.
pub fn quiet_button(ui: &mut Ui, text: &str, name: &str) -> Response {
    ui.add(
        Button::new(theme::muted(text))
            .frame_when_inactive(false)
            .small()
            .sense(Sense::CLICK),
    )
    .accessible_name(name)
    .on_hover_text(name)
}
