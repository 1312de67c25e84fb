//! The incidence matrix: which unknowns each equation has.

use egui::{
    CentralPanel, Mesh, Panel, Rect, Role, ScrollArea, Sense, StrokeKind, Ui, Vec2, WidgetInfo,
    vec2,
};

use crate::app::look::theme::{self, colours, size};
use crate::app::state::{Actions, View};
use crate::app::widgets;
use crate::solve::Structure;

const GUIDE: &str = "Each row is an equation, and each mark an unknown in it. Point at a row to \
                     name them, and click to go to its unit. The selected unit's rows are blue.";

#[derive(Clone, Copy, Default, PartialEq)]
enum Order {
    #[default]
    OfSolution,
    AsWritten,
}

#[derive(Default)]
pub struct MatrixPage {
    order: Order,
}

impl MatrixPage {
    pub fn options(&mut self, ui: &mut Ui) {
        let orders = [
            (Order::OfSolution, "In order of solution"),
            (Order::AsWritten, "As written"),
        ];
        let help = "In blocks, each can be solved from those above it";
        let width = size::CHOICE.min(ui.available_width());
        if let Some(order) = widgets::choice(ui, "Matrix order", help, width, &self.order, orders) {
            self.order = order;
        }
    }

    pub fn show(&self, ui: &mut Ui, view: &View, actions: &mut Actions) {
        let frame = theme::panel().fill(colours().paper);
        let side = ui.available_height().min(ui.available_width() * 0.6);
        let pointed = Panel::left("matrix")
            .frame(frame)
            .resizable(false)
            .exact_size(side + size::GAP)
            .show(ui, |ui| grid(ui, view, actions, self.order))
            .inner;
        CentralPanel::default()
            .frame(frame)
            .show(ui, |ui| explain(ui, &view.solution().structure, pointed));
    }
}

/// The size of the system, and the equation that is `pointed` at.
fn explain(ui: &mut Ui, structure: &Structure, pointed: Option<usize>) {
    let [equations, unknowns] = structure.order.each_ref().map(Vec::len);
    let blocks = structure.blocks.len();
    let largest = structure.blocks.iter().max().copied().unwrap_or(0);
    ui.label(theme::strong(format!(
        "{equations} equations in {unknowns} unknowns"
    )));
    ui.label(theme::note(format!(
        "They fall into {blocks} blocks, each solved after those above it. \
         The largest has {largest} equations."
    )));
    ui.add_space(size::GAP);
    let Some(equation) = pointed else {
        ui.label(theme::muted(GUIDE));
        return;
    };
    let (owner, name) = &structure.equations[equation];
    ui.label(theme::strong(format!("{owner}: {name}")));
    let unknowns: Vec<&str> = structure.incidence[equation]
        .iter()
        .map(|&unknown| structure.unknowns[unknown].as_str())
        .collect();
    ScrollArea::vertical().show(ui, |ui| ui.label(unknowns.join(", ")));
}

/// Returns the equation under the pointer.
fn grid(ui: &mut Ui, view: &View, actions: &mut Actions, order: Order) -> Option<usize> {
    let structure = &view.solution().structure;
    let [rows, columns] = structure.order.clone().map(|solved| match order {
        Order::OfSolution => solved,
        Order::AsWritten => (0..solved.len()).collect(),
    });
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
    let mut mesh = Mesh::default();
    if order == Order::OfSolution {
        let mut start = 0;
        for &count in &structure.blocks {
            if count > 1 {
                mesh.add_colored_rect(
                    square(start, start, count),
                    colours().tint(colours().caution),
                );
            }
            start += count;
        }
    }
    let pointed = response
        .hover_pos()
        .map(|at| ((at.y - area.top()) / cell) as usize)
        .filter(|&row| row < rows.len());
    if let Some(row) = pointed {
        mesh.add_colored_rect(
            square(row, 0, 1).with_max_x(area.right()),
            colours().selected_text,
        );
    }
    let mut place = vec![0; columns.len()];
    for (column, &unknown) in columns.iter().enumerate() {
        place[unknown] = column;
    }
    for (row, &equation) in rows.iter().enumerate() {
        let (owner, _) = &structure.equations[equation];
        let is_selected = view.selected_items().iter().any(|name| **name == **owner);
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
    let (owner, _) = &structure.equations[equation];
    if response.clicked() && view.sheet().plant.has_item(owner) {
        actions.select_item(owner);
    }
    Some(equation)
}
