//! The incidence matrix: which unknowns each equation has.

use egui::{
    CentralPanel, Mesh, Panel, Rect, Role, ScrollArea, Sense, StrokeKind, Ui, Vec2, WidgetInfo,
    vec2,
};

use crate::app::editor::Editor;
use crate::app::theme::{self, colours, size};
use crate::app::widgets;
use crate::solve::Structure;

pub fn options(ui: &mut Ui, editor: &mut Editor) {
    let orders = [(false, "In order of solution"), (true, "As written")];
    let chosen = widgets::choice(
        ui,
        (
            "Matrix order",
            "In blocks, each can be solved from those above it",
        ),
        size::CHOICE.min(ui.available_width()),
        &editor.tabs.as_written,
        orders,
    );
    editor.tabs.as_written = chosen.unwrap_or(editor.tabs.as_written);
}

pub fn show(ui: &mut Ui, editor: &mut Editor) {
    let (structure, frame) = (
        editor.solution().structure.clone(),
        theme::panel().fill(colours().paper),
    );
    let [rows, columns] = structure.order.clone().map(|order| {
        if editor.tabs.as_written {
            (0..order.len()).collect()
        } else {
            order
        }
    });
    let side = ui.available_height().min(ui.available_width() * 0.6);
    let pointed = Panel::left("matrix")
        .frame(frame)
        .resizable(false)
        .exact_size(side + size::GAP)
        .show(ui, |ui| grid(ui, editor, &structure, &rows, &columns))
        .inner;
    CentralPanel::default().frame(frame).show(ui, |ui| {
        let largest = structure.blocks.iter().max().copied().unwrap_or(0);
        ui.label(theme::strong(format!("{} equations in {} unknowns", rows.len(), columns.len())));
        ui.label(theme::note(format!("They fall into {} blocks, each solved after those above it. The largest has {largest} equations.", structure.blocks.len())));
        ui.add_space(size::GAP);
        let Some(equation) = pointed else {
            ui.label(theme::muted("Each row is an equation, and each mark an unknown in it. Point at a row to name them, and click to go to its unit. The selected unit's rows are blue."));
            return;
        };
        let (owner, name) = &structure.equations[equation];
        ui.label(theme::strong(format!("{owner}: {name}")));
        let unknowns: Vec<&str> = structure.incidence[equation].iter().map(|&unknown| structure.unknowns[unknown].as_str()).collect();
        ScrollArea::vertical().show(ui, |ui| ui.label(unknowns.join(", ")));
    });
}

/// Returns the equation under the pointer.
fn grid(
    ui: &mut Ui,
    editor: &mut Editor,
    structure: &Structure,
    rows: &[usize],
    columns: &[usize],
) -> Option<usize> {
    let (area, response) = ui.allocate_exact_size(
        Vec2::splat(ui.available_size().min_elem().max(0.0)),
        Sense::click(),
    );
    response.widget_info(|| WidgetInfo::labeled(Role::Image, true, "The incidence matrix"));
    let cell = area.width() / rows.len().max(columns.len()).max(1) as f32;
    let square = |row: usize, column: usize, count: usize| {
        Rect::from_min_size(
            area.min + vec2(column as f32, row as f32) * cell,
            Vec2::splat((cell * count as f32).max(1.0)),
        )
    };
    let (mut mesh, mut start) = (Mesh::default(), 0);
    for &count in structure.blocks.iter().filter(|_| !editor.tabs.as_written) {
        (count > 1).then(|| {
            mesh.add_colored_rect(
                square(start, start, count),
                colours().tint(colours().caution),
            )
        });
        start += count;
    }
    let pointed = response
        .hover_pos()
        .map(|at| ((at.y - area.top()) / cell) as usize)
        .filter(|&row| row < rows.len());
    pointed.inspect(|&row| {
        mesh.add_colored_rect(
            square(row, 0, 1).with_max_x(area.right()),
            colours().selected_text,
        )
    });
    let mut place = vec![0; columns.len()];
    columns
        .iter()
        .enumerate()
        .for_each(|(column, &unknown)| place[unknown] = column);
    for (row, &equation) in rows.iter().enumerate() {
        let is_selected = editor
            .selected_items()
            .iter()
            .any(|name| **name == *structure.equations[equation].0);
        for &unknown in &structure.incidence[equation] {
            mesh.add_colored_rect(
                square(row, place[unknown], 1),
                if is_selected {
                    colours().accent
                } else {
                    colours().ink
                },
            );
        }
    }
    ui.painter().add(mesh);
    ui.painter().rect_stroke(
        area,
        0.0,
        theme::hairline(colours().border),
        StrokeKind::Outside,
    );
    let equation = rows[pointed?];
    let owner = &structure.equations[equation].0;
    if response.clicked() && editor.sheet().has_item(owner) {
        editor.select(owner);
    }
    Some(equation)
}
