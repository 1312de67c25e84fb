//! A small map of a drawing that does not fit in the window. A click or a drag on it goes there.

use egui::{Id, Rect, Role, Sense, StrokeKind, Ui, Vec2, WidgetInfo};

use crate::app::editor::Editor;
use crate::app::theme::{self, colours, size};
use crate::app::widgets;

/// It is shown once the drawing is this many times as large as the view, or out of sight.
const LEAST_RATIO: f32 = 1.3;

/// `seen` is the part of the drawing that fills `canvas`.
pub fn show(ui: &Ui, editor: &mut Editor, canvas: Rect, seen: Rect) {
    let is_large = |drawing: &Rect| {
        (drawing.size() / seen.size()).max_elem() > LEAST_RATIO || !seen.intersects(*drawing)
    };
    let has_room = (canvas.size() / size::MINIMAP).min_elem() > 2.0;
    let Some(drawing) = editor.layout.bounds().filter(is_large).filter(|_| has_room) else {
        return;
    };
    let area = Rect::from_min_size(
        canvas.max - size::MINIMAP - Vec2::splat(size::GAP),
        size::MINIMAP,
    );
    let (view, painter) = (
        widgets::fitting(drawing, area.shrink(size::GAP), 1.0),
        ui.painter_at(area),
    );
    painter.rect(
        area,
        size::RADIUS,
        colours().panel,
        theme::hairline(colours().border),
        StrokeKind::Inside,
    );
    let mut mesh = egui::Mesh::default();
    for piece in editor
        .layout
        .streams
        .iter()
        .flat_map(|stream| stream.points.windows(2))
    {
        mesh.add_colored_rect(
            (view * Rect::from_points(piece)).expand(0.4),
            colours().faint,
        );
    }
    editor
        .layout
        .units
        .iter()
        .for_each(|unit| mesh.add_colored_rect((view * unit.bounds).expand(0.4), colours().muted));
    painter.add(mesh);
    painter.rect(
        (view * seen).intersect(area),
        0.0,
        colours().accent.gamma_multiply(0.1),
        theme::hairline(colours().accent),
        StrokeKind::Inside,
    );
    let response = ui.interact(area, Id::unique("minimap"), Sense::CLICK | Sense::DRAG);
    response.widget_info(|| WidgetInfo::labeled(Role::Image, true, "Minimap"));
    if let Some((camera, pointer)) = editor.camera.as_mut().zip(response.interact_pointer_pos()) {
        camera.look_at(view.inverse() * area.clamp(pointer));
        ui.ctx().request_repaint();
    }
}
