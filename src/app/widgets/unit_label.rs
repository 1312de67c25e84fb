//! The unit of measure beside a field.

use egui::{Sense, Ui, vec2};

use crate::app::look::theme::{self, colours, size};
use crate::measure::Measure;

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
