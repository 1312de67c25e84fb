//! A drop-down list.

use egui::{ComboBox, Ui, vec2};

use super::text::helped;
use crate::app::look::theme::{colours, size};

/// Each option is a value and its text. Returns the one that was picked, if it is a new one.
pub fn choice<T: PartialEq, S: AsRef<str>>(
    ui: &mut Ui,
    name: &str,
    help: &str,
    width: f32,
    current: &T,
    options: impl IntoIterator<Item = (T, S)>,
) -> Option<T> {
    let options: Vec<(T, S)> = options.into_iter().collect();
    let shown = options
        .iter()
        .find(|(value, _)| value == current)
        .map_or("", |(_, text)| text.as_ref())
        .to_owned();
    let list = ComboBox::from_id_salt(name)
        .selected_text(shown)
        .width(width)
        .height(1.5 * size::PICKER.y)
        .truncate();
    let list = list.icon(|ui, rect, _, _| {
        let chevron = [vec2(-1.0, -0.5), vec2(0.0, 0.5), vec2(1.0, -0.5)]
            .map(|arm| rect.center() + arm * size::DOT);
        ui.painter()
            .line(chevron.to_vec(), (size::THIN_LINE, colours().muted));
    });
    let list = ui.allocate_ui(vec2(width, ui.spacing().interact_size.y), |ui| {
        list.show_ui(ui, |ui| {
            let mut picked = None;
            for (value, text) in options {
                if ui
                    .selectable_label(value == *current, text.as_ref())
                    .clicked()
                    && value != *current
                {
                    picked = Some(value);
                }
            }
            picked
        })
    });
    helped(list.inner.response.accessible_name(name), help);
    list.inner.inner.flatten()
}
