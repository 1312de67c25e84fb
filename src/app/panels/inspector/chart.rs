//! A unit's chart, such as an exchanger's temperatures against its heat.

use egui::{Ui, vec2};

use crate::app::controls::export;
use crate::app::look::theme::size;
use crate::app::state::{Actions, View};
use crate::app::widgets;
use crate::model::Chart;
use crate::report::{self, Exhibit, Part};

pub fn show(ui: &mut Ui, view: &View, actions: &mut Actions, owner: &str, chart: &Chart) {
    let Some(figure) = report::chart(view.context, view.solution(), owner, chart) else {
        return;
    };
    let name = format!("{} of {owner}", chart.tab);
    ui.allocate_ui(vec2(ui.available_width(), size::BOTTOM_PANEL), |ui| {
        widgets::figure(ui, &name, &figure)
    });
    export::button(ui, view, actions, "the chart", export::PLOT, || {
        Part::new(&name, [Exhibit::Figures(vec![figure.clone()])])
    });
}
