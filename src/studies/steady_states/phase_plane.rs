//! Paths in time from all round the steady states, in the plane of two results.

use super::branches::marks;
use super::state::State;
use crate::expr::Tape;
use crate::measure::quantity::TEMPERATURE;
use crate::numerics::Budget;
use crate::report::{Curve, Figure, Style};
use crate::solve::{Motion, Probe, Term};
use crate::studies::entries::axis;

/// Starts round the edge of the plot.
const STARTS: usize = 16;
/// The plot reaches beyond the steady states by this share of their spread.
const MARGIN: f64 = 0.35;
/// K. With one steady state, it reaches this far each way.
const TEMPERATURE_REACH: f64 = 15.0;
/// A path lasts this many of the longest time constant.
const LENGTH: f64 = 12.0;
const MOST_MOVES: usize = 25;

/// A sound state whose two outputs come as near to `target` as they can, with the least change from
/// `from`. `sizes` are of the states, and `spans` of the outputs.
fn start_at(
    probe: &Probe,
    motion: &mut Motion,
    from: &[f64],
    (target, spans): ([f64; 2], [f64; 2]),
    sizes: &[f64],
    budget: &mut Budget,
) -> Option<Vec<f64>> {
    let states = motion.states();
    let mut values = from.to_vec();
    let mut stride = 0.25_f64;
    let n = states.len();
    let mut outputs = motion.complete(&mut values, budget)?;
    for _ in 0..MOST_MOVES {
        let miss = [0, 1].map(|k| (target[k] - outputs[k]) / spans[k]);
        let distance = miss[0].hypot(miss[1]);
        let Some(linear) = motion
            .linear(&values)
            .filter(|_| distance > 1e-3)
            .map(|it| it.model)
        else {
            break;
        };
        let slope =
            |k: usize, j: usize| linear.matrix[(linear.states + k, j)] * sizes[j] / spans[k];
        let [a, b, d] = [(0, 0), (0, 1), (1, 1)].map(|(k, l)| {
            (0..n).map(|j| slope(k, j) * slope(l, j)).sum::<f64>()
                * if k == l { 1.0 + 1e-9 } else { 1.0 }
        });
        let pulls = [d * miss[0] - b * miss[1], a * miss[1] - b * miss[0]]
            .map(|it| it / (a * d - b * b) * (stride / distance).min(1.0));
        let mut trial = values.clone();
        for (j, &slot) in states.iter().enumerate() {
            let moved = trial[slot] + sizes[j] * (slope(0, j) * pulls[0] + slope(1, j) * pulls[1]);
            trial[slot] = moved.max(probe.system().slots.get(slot).map_or(moved, |it| it.lower));
        }
        match motion
            .complete(&mut trial, budget)
            .filter(|_| probe.is_sound(&trial))
        {
            Some(reached) => (values, outputs) = (trial, reached),
            None => stride /= 2.0,
        }
    }
    Some(values)
}

/// `motion`'s outputs are the `terms`, of which the first is drawn upwards.
pub fn draw(
    probe: &Probe,
    motion: &mut Motion,
    states: &[State],
    terms: [&Term; 2],
    budget: &mut Budget,
) -> Figure {
    let tape = Tape::new(&terms.map(|term| term.expr));
    let places: Vec<Vec<f64>> = states
        .iter()
        .map(|state| tape.values(&state.values))
        .collect();
    let ends = [0, 1].map(|k| {
        let [least, most] =
            [f64::min, f64::max].map(|pick| places.iter().map(|at| at[k]).fold(f64::NAN, pick));
        let alone = if terms[k].quantity == TEMPERATURE {
            TEMPERATURE_REACH
        } else {
            0.5 * most.abs().max(1e-6 * terms[k].quantity.typical())
        };
        let reach = if most - least > 1e-3 * most.abs() {
            MARGIN * (most - least)
        } else {
            alone
        };
        [
            if least >= -1e-6 * reach {
                (least - reach).max(0.02 * reach)
            } else {
                least - reach
            },
            most + reach,
        ]
    });
    let spans = ends.map(|[from, to]| to - from);
    let size = |&slot: &usize| {
        states
            .iter()
            .filter_map(|state| state.values.get(slot))
            .fold(1e-30, |size: f64, value| size.max(value.abs()))
    };
    let sizes: Vec<f64> = motion.states().iter().map(size).collect();
    let length = LENGTH
        * states
            .iter()
            .filter_map(|state| state.poles.as_ref()?.longest_time())
            .fold(0.0, f64::max);

    let edge = (0..STARTS).map(|k| {
        let (sin, cos) = (std::f64::consts::TAU * k as f64 / STARTS as f64).sin_cos();
        let shares = [sin, cos].map(|part| 0.5 + 0.5 * part / sin.abs().max(cos.abs()));
        [0, 1].map(|k| ends[k][0] + shares[k] * spans[k])
    });
    // Either side of an unstable state shows where it leads.
    let unstable = states
        .iter()
        .zip(&places)
        .filter(|it| it.0.is_stable() == Some(false));
    let beside =
        unstable.flat_map(|(_, at)| [-0.01, 0.01].map(|share| [at[0] + share * spans[0], at[1]]));
    let shown = |si: &[f64]| [1, 0].map(|k| terms[k].measure.express(si[k]));
    let mut curves = Vec::new();
    for target in edge
        .chain(beside)
        .take_while(|_| !budget.cancel.is_cancelled())
        .collect::<Vec<_>>()
    {
        let distance = |&k: &usize| {
            ((places[k][0] - target[0]) / spans[0]).hypot((places[k][1] - target[1]) / spans[1])
        };
        let nearest = (0..states.len())
            .min_by(|a, b| distance(a).total_cmp(&distance(b)))
            .unwrap_or(0);
        let Some(start) = start_at(
            probe,
            motion,
            &states[nearest].values,
            (target, spans),
            &sizes,
            budget,
        ) else {
            continue;
        };
        // A path that runs far out of the plot is left out while it is there.
        let is_inside = |at: &[f64]| {
            (0..2).all(|k| {
                (ends[k][0] - 0.3 * spans[k]..=ends[k][1] + 0.3 * spans[k]).contains(&at[k])
            })
        };
        let path = motion.path(probe, start, length, budget);
        curves.push(Curve::new(
            "",
            Style::Path,
            9,
            path.iter().map(|at| {
                if is_inside(at) {
                    shown(at)
                } else {
                    [f64::NAN; 2]
                }
            }),
        ));
    }
    curves.extend(marks(states, |state| shown(&tape.values(&state.values))));
    Figure::new(axis(terms[1]), axis(terms[0]), curves)
}
