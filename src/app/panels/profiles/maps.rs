//! Profiles as heat maps: over position and time, or over the two directions of a body.

use egui::Ui;

use crate::app::editor::Editor;
use crate::app::panels::trends::time_unit;
use crate::app::theme;
use crate::app::widgets::HeatMap;
use crate::measure::parse_number;
use crate::report::{Profiles, Series};

/// The moments at which the history is read.
const MOMENTS: u32 = 100;
/// Of more parts than this, only some are drawn.
const MOST_PARTS: usize = 200;

pub fn in_time(ui: &mut Ui, editor: &Editor, unit: &str, profiles: &Profiles, series: &Series) {
    let trends = editor.worker.trends();
    let [from, to] = editor.tabs.zoom.map_or([0.0, trends.end()], |[from, to]| [from.max(0.0), to.min(trends.end())]);
    if to <= from {
        ui.label(theme::muted("The map fills as the run goes on."));
        return;
    }
    let times: Vec<f64> = (0..=MOMENTS).map(|k| from + (to - from) * f64::from(k) / f64::from(MOMENTS)).collect();
    let parts = profiles
        .declared
        .numbers
        .clone()
        .zip(&profiles.across.values)
        .step_by(profiles.across.values.len().div_ceil(MOST_PARTS));
    let history = |(number, &position)| {
        let values = trends.at(&profiles.declared.path(unit, number, &series.key), &times);
        (position, values.into_iter().map(|si| series.measure.express(si)).collect::<Vec<_>>())
    };
    let (up, rows): (Vec<f64>, Vec<_>) = parts.map(history).unzip();
    drop(trends);
    let (seconds, symbol) = time_unit(to - from);
    let titles =
        [series.with_unit(&series.key), format!("Time ({symbol})"), profiles.across.with_unit(&profiles.across.key)];
    HeatMap {
        has_contours: false,
        titles,
        across: &times.iter().map(|time| time / seconds).collect::<Vec<_>>(),
        up: &up,
        rows: &rows,
    }
    .show(ui);
}

pub fn in_section(ui: &mut Ui, profiles: &Profiles) {
    let (rings, across) = (&profiles.plots[0], &profiles.across);
    let up: Vec<f64> = rings.iter().map(|ring| parse_number(ring.name()).unwrap_or(0.0)).collect();
    let rows: Vec<Vec<f64>> = rings.iter().map(|ring| ring.values.clone()).collect();
    let titles = [rings[0].with_unit(rings[0].label), across.with_unit(across.label), "Share of the radius".to_owned()];
    HeatMap { has_contours: false, titles, across: &across.values, up: &up, rows: &rows }.show(ui);
}
