//! A small map of a drawing that does not fit in the window. A click or a drag on it goes there.

use egui::{Id, Rect, Role, Sense, StrokeKind, Ui, Vec2, WidgetInfo};

use crate::app::look::theme::{self, colours, size};
use crate::app::state::{Action, Actions, View};
use crate::app::widgets;

/// It is shown once the drawing is this many times as large as the view, or out of sight.
const LEAST_RATIO: f32 = 1.3;

/// `seen` is the part of the drawing that fills `canvas`.
pub fn show(ui: &Ui, view: &View, actions: &mut Actions, canvas: Rect, seen: Rect) {
    let is_large = |drawing: &Rect| {
        (drawing.size() / seen.size()).max_elem() > LEAST_RATIO || !seen.intersects(*drawing)
    };
    let has_room = (canvas.size() / size::MINIMAP).min_elem() > 2.0;
    let Some(drawing) = view.layout.bounds().filter(is_large).filter(|_| has_room) else {
        return;
    };
    let area = Rect::from_min_size(
        canvas.max - size::MINIMAP - Vec2::splat(size::GAP),
        size::MINIMAP,
    );
    let to_map = widgets::fitting(drawing, area.shrink(size::GAP), 1.0);
    let painter = ui.painter_at(area);
    painter.rect(
        area,
        size::RADIUS,
        colours().panel,
        theme::hairline(colours().border),
        StrokeKind::Inside,
    );
    let mut mesh = egui::Mesh::default();
    for piece in view
        .layout
        .streams
        .iter()
        .flat_map(|stream| stream.points.windows(2))
    {
        mesh.add_colored_rect(
            (to_map * Rect::from_points(piece)).expand(0.4),
            colours().faint,
        );
    }
    for unit in view.layout.units.iter() {
        mesh.add_colored_rect((to_map * unit.bounds).expand(0.4), colours().muted);
    }
    painter.add(mesh);
    painter.rect(
        (to_map * seen).intersect(area),
        0.0,
        colours().accent.gamma_multiply(0.1),
        theme::hairline(colours().accent),
        StrokeKind::Inside,
    );
    let response = ui.interact(area, Id::unique("minimap"), Sense::CLICK | Sense::DRAG);
    response.widget_info(|| WidgetInfo::labeled(Role::Image, true, "Minimap"));
    if let Some(mut camera) = view.camera
        && let Some(pointer) = response.interact_pointer_pos()
    {
        camera.look_at(to_map.inverse() * area.clamp(pointer));
        actions.push(Action::MoveCamera(camera));
    }
}
