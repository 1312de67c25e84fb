//! The finite-volume grid that all distributed units share, and the reading of their profiles.
//!
//! Cells are of equal size, and hold the states. A profile is given at their faces, which are
//! called its points.

use crate::expr::Expr;
use crate::measure::quantity::NUMBER;
use crate::model::declare::{PROFILE, Profile, Var, entry, var};
use crate::model::writing::Writer;

const MOST_CELLS: usize = 2000;
/// Cells times compounds.
const MOST_STATES: usize = 20_000;
/// Differences below this share of a value are the integrator's noise, and give no slope.
const NOISE: f64 = 1e-6;
/// A source that would make a profile this many times steeper than it is fills the cell, as with no
/// flow, and gives no slope.
const STEEPEST: f64 = 100.0;

pub fn ask_cells(u: &mut Writer, default: usize) -> usize {
    let help = "Twice as many cut the error about fourfold. One is a mixed volume.";
    let most = MOST_CELLS.min(MOST_STATES / u.fluid.compounds.len().max(1));
    u.entries
        .count(entry("cells", "Cells", help), default, 1..=most)
        .unwrap_or(1)
}

/// The values that a flow carries through the faces, from `inlet` at the first. Differences below
/// `least` count as none.
///
/// `rises` are the changes that sources would make across each cell at steady state. Only what
/// departs from them is limited, as by van Albada (1982). That keeps second order, and a front does
/// not overshoot even where it runs over a slope.
///
/// The last cell is mixed, and so stands for the outlet itself: any extrapolation there would
/// overshoot at a front.
pub fn carried(inlet: Expr, cells: &[Expr], rises: &[Expr], least: f64) -> Vec<Expr> {
    let squares = |[a, b]: [Expr; 2]| a * a + b * b;
    let inner = (0..cells.len() - 1).map(|k| {
        let rise = rises[k];
        let noise = (NOISE * cells[k]).pow(2.0) + least * least;
        let [behind, rise_behind] = match k {
            0 => [2.0 * (cells[0] - inlet), rise],
            _ => [cells[k] - cells[k - 1], (rises[k - 1] + rise) / 2.0],
        };
        let [ahead, rise_ahead] = match k + 2 == cells.len() {
            true => [
                (cells[k + 1] - cells[k]) / 1.5,
                (0.5 * rise + rises[k + 1]) / 1.5,
            ],
            false => [cells[k + 1] - cells[k], (rise + rises[k + 1]) / 2.0],
        };
        // A rise is trusted while the cell's Damköhler number, or its number of transfer units, is
        // below about one.
        let spread = squares([if k == 0 { Expr::ZERO } else { behind }, ahead]) + noise;
        let stiffness = 4.0 * squares([rise_behind - rise, rise_ahead - rise]) / spread;
        let trust = 1.0 / (1.0 + (rise / STEEPEST).pow(2.0) / spread + stiffness * stiffness);
        let (base, [a, b]) = (
            trust * rise,
            [behind - trust * rise_behind, ahead - trust * rise_ahead],
        );
        // On a slope, departures within the noise are averaged, so that a linear model is of second
        // order too.
        let averaged = 0.5 * noise * base * base / (base * base + noise);
        let limited = ((a * b).max(0.0) + averaged) * (a + b) / (squares([a, b]) + noise);
        // Where a profile dies away within a few cells the limiter leans downstream, which would
        // make it ring.
        let slope = base + limited / (1.0 + stiffness);
        cells[k]
            + 0.5
                * slope
                    .max(base.min(2.0 * ahead).min(0.0))
                    .min(base.max(2.0 * ahead).max(0.0))
    });
    [inlet]
        .into_iter()
        .chain(inner)
        .chain(cells.last().copied())
        .collect()
}

/// The values at the faces of what goes with a flow but is not itself conserved. The last cell
/// stands for the outlet.
pub fn following(inlet: Expr, cells: &[Expr]) -> Vec<Expr> {
    let mut points = between([inlet, cells[cells.len() - 1]], cells);
    if let [.., before, last] = *cells {
        points[cells.len() - 1] = (2.0 * before + last) / 3.0;
    }
    points
}

/// The values at the faces of what does not flow, given those at the two ends.
pub fn between([first, last]: [Expr; 2], cells: &[Expr]) -> Vec<Expr> {
    [first]
        .into_iter()
        .chain(cells.windows(2).map(|pair| (pair[0] + pair[1]) / 2.0))
        .chain([last])
        .collect()
}

/// The same, with the ends on the lines through the cells beside them.
pub fn extended(cells: &[Expr]) -> Vec<Expr> {
    let end = |own: Expr, next: Option<&Expr>| next.map_or(own, |&next| 1.5 * own - 0.5 * next);
    between(
        [
            end(cells[0], cells.get(1)),
            end(cells[cells.len() - 1], cells.iter().nth_back(1)),
        ],
        cells,
    )
}

pub fn mean(cells: &[Expr]) -> Expr {
    cells.iter().sum::<Expr>() / cells.len() as f64
}

/// The value at this `share` of the way.
pub fn read(points: &[Expr], share: Expr) -> Expr {
    let place = share * (points.len() - 1) as f64;
    points
        .iter()
        .enumerate()
        .map(|(k, &value)| (1.0 - (place - k as f64).abs()).max(0.0) * value)
        .sum()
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
        let middles: Vec<Expr> = points
            .windows(2)
            .map(|pair| (pair[0] + pair[1]) / 2.0)
            .collect();
        Self {
            declared,
            mean: mean(&middles),
            points,
        }
    }
}

pub fn probe_place() -> Var {
    var(
        "at",
        "Share of the way",
        NUMBER,
        "From 0 at the start to 1 at the end.",
    )
    .fraction()
    .default(0.5)
}

/// Asks for any number of probes, each of which `write` gives its readings.
pub fn ask_probes(u: &mut Writer, mut write: impl FnMut(&mut Writer, Expr)) {
    u.heading("Probes", "");
    u.parts(
        entry("probe", "Probe", "Reads the profiles at one position."),
        |u| {
            let share = u.input(probe_place());
            write(u, share);
        },
    );
}

/// Declares `mean.T`, `max.T` and `min.T`, and the like for every trace.
pub fn summarise(u: &mut Writer, traces: &[Trace]) {
    for (part, section) in [("mean", "Mean"), ("max", "Greatest"), ("min", "Least")] {
        u.heading("Results", section);
        for Trace {
            declared,
            points,
            mean,
        } in traces
        {
            let extreme =
                points
                    .iter()
                    .copied()
                    .reduce(if part == "max" { Expr::max } else { Expr::min });
            u.in_part(part, |u| {
                u.output(
                    declared.clone(),
                    extreme.filter(|_| part != "mean").unwrap_or(*mean),
                )
            });
        }
    }
}

/// Declares `point3.T` and the like, with where each point is. Traces are plotted together where
/// `plots` says so.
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
            for trace in traces {
                u.output(trace.declared.clone(), trace.points[k]);
            }
        });
    }
    let position = Some(position.name());
    u.entries.add_profile(Profile {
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
pub fn publish(
    u: &mut Writer,
    position: (Var, Expr),
    traces: &[Trace],
    plots: Vec<Vec<&'static str>>,
) {
    ask_probes(u, |u, share| {
        for trace in traces {
            u.output(trace.declared.clone(), read(&trace.points, share));
        }
    });
    summarise(u, traces);
    plot(u, position, traces, plots, false);
}
