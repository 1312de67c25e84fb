//! Rows and headers.

use egui::{Align, Layout, Ui, vec2};

use crate::app::look::theme::{self, colours, size};

/// The strip at the top of a white panel.
pub fn header<T>(ui: &mut Ui, contents: impl FnOnce(&mut Ui) -> T) -> T {
    let strip = theme::bar().show(ui, |ui| {
        ui.set_width(ui.available_width());
        ui.spacing_mut().interact_size.y = size::ROW;
        ui.horizontal_wrapped(contents)
    });
    ui.painter().hline(
        strip.response.rect.x_range(),
        strip.response.rect.bottom(),
        theme::hairline(colours().border),
    );
    strip.inner.inner
}

/// The controls of a header, on a line of their own if there is not that `width` left.
pub fn header_controls<T>(ui: &mut Ui, width: f32, contents: impl FnOnce(&mut Ui) -> T) -> T {
    if ui.available_size_before_wrap().x < width {
        ui.end_row();
    }
    let room = vec2(ui.available_size_before_wrap().x - 1.0, size::ROW);
    ui.allocate_ui_with_layout(room, Layout::right_to_left(Align::Center), contents)
        .inner
}

pub fn on_the_right<T>(ui: &mut Ui, contents: impl FnOnce(&mut Ui) -> T) -> T {
    ui.with_layout(Layout::right_to_left(Align::Center), contents)
        .inner
}

/// One line: `right` is laid out from the right edge, and `left` takes the room that remains.
pub fn row<T>(ui: &mut Ui, right: impl FnOnce(&mut Ui) -> T, left: impl FnOnce(&mut Ui)) -> T {
    let line = ui.allocate_ui_with_layout(
        vec2(ui.available_width(), size::ROW),
        Layout::right_to_left(Align::Center),
        |ui| {
            ui.set_min_height(size::ROW);
            let outcome = right(ui);
            ui.with_layout(Layout::left_to_right(Align::Center), left);
            outcome
        },
    );
    line.inner
}
