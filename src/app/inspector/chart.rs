//! A unit's chart, such as an exchanger's temperatures against its heat.

use egui::{Ui, vec2};

use crate::app::editor::Editor;
use crate::app::theme::size;
use crate::app::{exports, widgets};
use crate::model::Chart;
use crate::report::{self, Exhibit, Part};

pub fn show(ui: &mut Ui, editor: &mut Editor, owner: &str, chart: &Chart) {
    let Some(figure) = report::chart(&editor.context, &editor.snapshot.solution, owner, chart)
    else {
        return;
    };
    let name = format!("{} of {owner}", chart.tab);
    ui.allocate_ui(vec2(ui.available_width(), size::BOTTOM_PANEL), |ui| {
        widgets::figure(ui, &name, &figure)
    });
    exports::button(ui, editor, "the chart", true, |_| {
        Part::new(&name, [Exhibit::Figures(vec![figure.clone()])])
    });
}
