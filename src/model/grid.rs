//! The finite-volume grid that all distributed units share, and the reading of their profiles.
//!
//! Cells are of equal size, and hold the states. A profile is given at their faces, which are called its points.

use super::{PROFILE, Profile, Var, Writer, entry, var};
use crate::expr::Expr;
use crate::measure::quantity::NUMBER;

const MOST_CELLS: usize = 2000;
/// Cells times compounds.
const MOST_STATES: usize = 20_000;
/// Differences below this share of a value are the integrator's noise, and give no slope.
const NOISE: f64 = 1e-6;

pub fn ask_cells(u: &mut Writer, default: usize) -> usize {
    let help = "Twice as many cut the error about fourfold. One is a mixed volume.";
    let most = MOST_CELLS.min(MOST_STATES / u.fluid.compounds.len().max(1));
    u.count(entry("cells", "Cells", help), default, 1..=most).unwrap_or(1)
}

/// The values that a flow carries through the faces, from `inlet` at the first. Slopes are limited as by van Albada
/// (1982), which keeps second order and adds no new extreme. Differences below `least` count as none.
///
/// The last cell is mixed, and so stands for the outlet itself: any extrapolation there would overshoot at a front.
pub fn carried(inlet: Expr, cells: &[Expr], least: f64) -> Vec<Expr> {
    let inner = (0..cells.len() - 1).map(|k| {
        let behind = if k == 0 { 2.0 * (cells[0] - inlet) } else { cells[k] - cells[k - 1] };
        let ahead = (cells[k + 1] - cells[k]) / if k + 2 == cells.len() { 1.5 } else { 1.0 };
        let squares = behind * behind + ahead * ahead + (NOISE * cells[k]).pow(2.0) + least * least;
        cells[k] + 0.5 * (behind * ahead).max(0.0) * (behind + ahead) / squares
    });
    [inlet].into_iter().chain(inner).chain(cells.last().copied()).collect()
}

/// The values at the faces of what does not flow, given those at the two ends.
pub fn between([first, last]: [Expr; 2], cells: &[Expr]) -> Vec<Expr> {
    [first].into_iter().chain(cells.windows(2).map(|pair| (pair[0] + pair[1]) / 2.0)).chain([last]).collect()
}

/// The same, with the ends on the lines through the cells beside them.
pub fn extended(cells: &[Expr]) -> Vec<Expr> {
    let end = |own: Expr, next: Option<&Expr>| next.map_or(own, |&next| 1.5 * own - 0.5 * next);
    between([end(cells[0], cells.get(1)), end(cells[cells.len() - 1], cells.iter().nth_back(1))], cells)
}

pub fn mean(cells: &[Expr]) -> Expr {
    cells.iter().sum::<Expr>() / cells.len() as f64
}

/// The value at this `share` of the way.
pub fn read(points: &[Expr], share: Expr) -> Expr {
    let place = share * (points.len() - 1) as f64;
    points.iter().enumerate().map(|(k, &value)| (1.0 - (place - k as f64).abs()).max(0.0) * value).sum()
}

/// One variable along a unit.
pub struct Trace {
    pub declared: Var,
    pub points: Vec<Expr>,
    pub mean: Expr,
}

impl Trace {
    /// One whose cells are all of one size.
    pub fn new(declared: Var, points: Vec<Expr>) -> Self {
        let middles: Vec<Expr> = points.windows(2).map(|pair| (pair[0] + pair[1]) / 2.0).collect();
        Self { declared, mean: mean(&middles), points }
    }
}

pub fn probe_place() -> Var {
    var("at", "Share of the way", NUMBER, "From 0 at the start to 1 at the end.").fraction().default(0.5)
}

/// Asks for any number of probes, each of which `write` gives its readings.
pub fn ask_probes(u: &mut Writer, mut write: impl FnMut(&mut Writer, Expr)) {
    u.heading("Probes", "");
    u.parts(entry("probe", "Probe", "Reads the profiles at one position."), |u| {
        let share = u.input(probe_place());
        write(u, share);
    });
}

/// Declares `mean.T`, `max.T` and `min.T`, and the like for every trace.
pub fn summarise(u: &mut Writer, traces: &[Trace]) {
    for (part, section) in [("mean", "Mean"), ("max", "Greatest"), ("min", "Least")] {
        u.heading("Results", section);
        for Trace { declared, points, mean } in traces {
            let extreme = points.iter().copied().reduce(if part == "max" { Expr::max } else { Expr::min });
            u.in_part(part, |u| u.output(declared.clone(), extreme.filter(|_| part != "mean").unwrap_or(*mean)));
        }
    }
}

/// Declares `point3.T` and the like, with where each point is. Traces are plotted together where `plots` says so.
pub fn plot(
    u: &mut Writer,
    (position, length): (Var, Expr),
    traces: &[Trace],
    plots: Vec<Vec<&'static str>>,
    has_rings: bool,
) {
    let count = traces.first().map_or(0, |trace| trace.points.len());
    u.heading(PROFILE, "");
    for k in 0..count {
        u.in_part(&format!("point{k}"), |u| {
            u.output(position.clone(), length * (k as f64 / (count - 1) as f64));
            traces.iter().for_each(|trace| _ = u.output(trace.declared.clone(), trace.points[k]));
        });
    }
    let position = Some(position.name());
    u.profile(Profile {
        stem: "point",
        label: "Point",
        numbers: 0..count,
        position,
        plots,
        has_rings,
        staircase: None,
    });
}

/// All three: the probes, the summary and the plots.
pub fn publish(u: &mut Writer, position: (Var, Expr), traces: &[Trace], plots: Vec<Vec<&'static str>>) {
    ask_probes(u, |u, share| {
        traces.iter().for_each(|trace| _ = u.output(trace.declared.clone(), read(&trace.points, share)))
    });
    summarise(u, traces);
    plot(u, position, traces, plots, false);
}
