//! A profile over a run, as a map of position against time.

use crate::app::state::View;
use crate::report::trend::time_unit;
use crate::report::{Map, Profiles, Series};

/// The moments at which the history is read.
const MOMENTS: u32 = 100;
/// Of more parts than this, only some are drawn.
const MOST_PARTS: usize = 200;

/// Over the span of time `zoom`, or else the whole run. `None` until time has passed.
pub fn map(
    view: &View,
    zoom: Option<[f64; 2]>,
    unit: &str,
    profiles: &Profiles,
    series: &Series,
) -> Option<Map> {
    let trends = view.simulation.trends();
    let [from, to] = zoom.map_or([0.0, trends.end()], |[from, to]| {
        [from.max(0.0), to.min(trends.end())]
    });
    let has_length = to > from;
    if !has_length {
        return None;
    }
    let times: Vec<f64> = (0..=MOMENTS)
        .map(|k| from + (to - from) * f64::from(k) / f64::from(MOMENTS))
        .collect();
    let parts = profiles
        .declared
        .numbers
        .clone()
        .zip(&profiles.across.values)
        .step_by(profiles.across.values.len().div_ceil(MOST_PARTS));
    let history = |(number, &position)| {
        let values = trends.at(&profiles.declared.path(unit, number, &series.key), &times);
        (
            position,
            values
                .into_iter()
                .map(|si| series.measure.express(si))
                .collect::<Vec<_>>(),
        )
    };
    let (up, rows): (Vec<f64>, Vec<_>) = parts.map(history).unzip();
    drop(trends);
    let (seconds, symbol) = time_unit(to - from);
    let titles = [
        series.with_unit(&series.key),
        format!("Time ({symbol})"),
        profiles.across.with_unit(&profiles.across.key),
    ];
    Some(Map {
        titles,
        across: times.iter().map(|time| time / seconds).collect(),
        up,
        rows,
    })
}
