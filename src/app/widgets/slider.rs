//! A slider as wide as its panel.

use std::ops::RangeInclusive;

use egui::emath::{remap_clamp, smart_aim::best_in_range_f64};
use egui::{Key, Rect, Role, Sense, Ui, WidgetInfo, pos2, vec2};

use crate::app::look::theme::{colours, size};

/// An arrow key moves the handle by this share of the range.
const KEY_STEP: f64 = 0.01;

/// Returns the value that the user has moved it to: the roundest one under the pointer.
pub fn slider(ui: &mut Ui, name: &str, value: f64, range: RangeInclusive<f64>) -> Option<f64> {
    let radius = size::DOT * 1.7;
    let (rect, response) = ui.allocate_exact_size(
        vec2(ui.available_width(), 2.0 * radius + size::UNDERLINE),
        Sense::click_and_drag(),
    );
    response.widget_info(|| WidgetInfo {
        value: Some(value),
        ..WidgetInfo::labeled(Role::Slider, true, name)
    });
    let track = f64::from(rect.left() + radius)..=f64::from(rect.right() - radius);
    let place = |value: f64| remap_clamp(value, range.clone(), track.clone());
    let roundest = |x: f64| {
        let [low, high] = [x - 0.5, x + 0.5].map(|x| remap_clamp(x, track.clone(), range.clone()));
        best_in_range_f64(low, high)
    };
    let keys = ui.input(|input| {
        input.num_presses(Key::ArrowRight) as f64 - input.num_presses(Key::ArrowLeft) as f64
    });
    let moved = match response.interact_pointer_pos() {
        Some(pointer) if response.dragged() || response.clicked() => {
            Some(roundest(f64::from(pointer.x)))
        }
        _ if response.has_focus() && keys != 0.0 => {
            let step = keys * KEY_STEP * (track.end() - track.start());
            Some(roundest(place(value) + step))
        }
        _ => None,
    };

    let handle = pos2(place(moved.unwrap_or(value)) as f32, rect.center().y);
    let rail = Rect::from_center_size(rect.center(), vec2(rect.width(), size::DOT));
    ui.painter().rect_filled(rail, size::DOT, colours().border);
    ui.painter()
        .rect_filled(rail.with_max_x(handle.x), size::DOT, colours().accent);
    let fill = if response.hovered() || response.dragged() || response.has_focus() {
        colours().selected_text
    } else {
        colours().paper
    };
    ui.painter().circle(
        handle,
        radius - 1.0,
        fill,
        (size::UNDERLINE, colours().accent),
    );
    moved.filter(|&moved| moved != value)
}
