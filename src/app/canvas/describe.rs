//! Telling screen readers, and tests, what is where on the canvas.

use egui::emath::TSTransform;
use egui::{Id, Pos2, Rect, Role, Sense, Ui, WidgetInfo};

use crate::app::look::theme::size;
use crate::app::state::View;

/// `seen` is the part of the drawing that is in view.
pub fn describe(ui: &Ui, view: &View, to_screen: TSTransform, seen: Rect) {
    let is_listened_to = ui
        .ctx()
        .accesskit_node_builder(ui.unique_id(), |_| ())
        .is_some();
    if !is_listened_to {
        return;
    }
    let layout = view.layout;
    let sketch = &view.sheet().sketch;
    let handle = |at: Pos2| Rect::from_pos(at).expand(size::PORT);
    let mut count = 0_usize;
    let mut add = |name: String, area: Rect| {
        if seen.intersects(area) {
            let id = Id::unique(("drawn", count, &name));
            ui.interact(to_screen * area, id, Sense::hover())
                .widget_info(|| WidgetInfo::labeled(Role::Image, true, &name));
        }
        count += 1;
    };
    for unit in &layout.units {
        add(format!("Unit {}", unit.name), unit.bounds);
    }
    for stream in &layout.streams {
        add(format!("Stream {}", stream.name), stream.label);
    }
    for spot in &layout.ports {
        add(format!("{} {}", spot.unit, spot.port.name), handle(spot.at));
    }
    for spot in &layout.wires {
        add(
            format!("{} {} signal", spot.unit, spot.key),
            handle(spot.at),
        );
    }
    for (note, area) in sketch.notes.iter().zip(&layout.notes) {
        add(format!("Note: {}", note.text), *area);
    }
    for (readout, area) in sketch.readouts.iter().zip(&layout.readouts) {
        add(format!("Readout of {}", readout.of), *area);
    }
}
