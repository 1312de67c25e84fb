//! A unit's profile, as lines.

use egui::Ui;
use egui_plot::Line;

use crate::app::editor::Editor;
use crate::app::theme::{colour, size};
use crate::app::widgets;
use crate::model::{Chart, Form};

pub fn show(ui: &mut Ui, editor: &Editor, owner: &str, form: &Form, chart: &Chart) {
    let solution = &editor.snapshot.solution;
    // A family's label, unit and values.
    let family = |name: &str| {
        let field = form.field(&format!("{name}[0]"))?;
        let measure = editor.sheet().unit_set.measure(field.quantity()?);
        let values: Vec<f64> = (0..)
            .map_while(|i| solution.value(&format!("{owner}.{name}[{i}]")))
            .map(|si| measure.express(si))
            .collect();
        Some((field.label, measure.symbol(), values))
    };
    let (Some(across), lines) =
        (family(chart.across), chart.lines.iter().filter_map(|name| family(name)).collect::<Vec<_>>())
    else {
        return;
    };
    ui.horizontal(|ui| widgets::legend(ui, lines.iter().map(|line| line.0)));
    let axes = [format!("{} ({})", across.0, across.1), lines.first().map(|line| line.1.clone()).unwrap_or_default()];
    let name = format!("{} of {owner}", chart.tab);
    let shown = widgets::plot(&name, axes, "").height(size::BOTTOM_PANEL).show(ui, |plot| {
        for ((label, _, values), ink) in lines.iter().zip(colour::LINES) {
            let points: Vec<[f64; 2]> = across.2.iter().zip(values).map(|(&x, &y)| [x, y]).collect();
            plot.line(Line::new(*label, points).color(ink).width(size::PLOT_LINE));
        }
    });
    shown.response.accessible_name(name);
}
