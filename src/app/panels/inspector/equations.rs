//! A unit's assumptions and equations, and how well each holds.

use egui::Ui;

use crate::app::look::theme::{self, size};
use crate::app::state::View;
use crate::app::widgets;
use crate::measure::{format_digits, format_number};

pub const PAGE: &str = "Equations";

pub fn show(ui: &mut Ui, view: &View, unit: &str) {
    if let Some(kind) = view.sheet().plant.unit(unit).map(|unit| unit.kind) {
        ui.label(theme::muted(kind.assumptions));
        for (label, equation) in kind
            .equations
            .iter()
            .filter_map(|line| line.split_once(": "))
        {
            ui.add_space(size::DOT);
            ui.label(theme::note(label));
            ui.label(equation);
        }
        ui.separator();
    }
    let solution = view.solution();
    if solution.sides.is_empty() {
        ui.label(theme::muted("Their residuals are shown at steady state."));
        return;
    }
    widgets::row(
        ui,
        |ui| ui.label(theme::note("Residual, in SI")),
        |ui| _ = ui.label(theme::note("Equation")),
    );
    for ((_, name), sides) in solution
        .structure
        .equations
        .iter()
        .zip(solution.sides.chunks(2))
        .filter(|((owner, _), _)| **owner == *unit)
    {
        // A column has thousands of equations, so only those in view are laid out.
        if !ui.is_rect_visible(egui::Rect::from_min_size(
            ui.cursor().min,
            egui::Vec2::splat(size::ROW),
        )) {
            ui.allocate_space(egui::Vec2::splat(size::ROW));
            continue;
        }
        let residual = egui::RichText::new(format_digits(sides[0] - sides[1], 2))
            .color(theme::result_ink(view.is_stale()));
        let both = format!("{} = {}", format_number(sides[0]), format_number(sides[1]));
        widgets::row(
            ui,
            |ui| ui.label(residual),
            |ui| _ = widgets::label(ui, &widgets::sentence(name), &both),
        );
    }
}
