//! The steady states along one input: the S-curve, with its stability and its turning points.

use serde_json::Value;

use super::state::{State, candidates, is_near};
use crate::model::Severity;
use crate::numerics::Budget;
use crate::numerics::continuation::{Continuation, Course, Point};
use crate::report::{Cell, Curve, Exhibit, Figure, Style, Table};
use crate::solve::{Motion, Parameter, Probe, Term};
use crate::studies::entries::{self, axis, title};
use crate::studies::{Findings, remark};

const STEP: f64 = 0.02;
/// With more states than this, stability is not worked out all along the curve.
const MOST_STATES: usize = 200;

/// The steady states as marks: filled unless they are unstable.
pub fn marks(states: &[State], at: impl Fn(&State) -> [f64; 2]) -> impl Iterator<Item = Curve> {
    let of = |is_stable: bool| {
        states
            .iter()
            .filter(|state| (state.is_stable() != Some(false)) == is_stable)
            .map(&at)
            .collect::<Vec<_>>()
    };
    [
        Curve::new("steady state", Style::Dots, 2, of(true)),
        Curve::new("unstable state", Style::Rings, 4, of(false)),
    ]
    .into_iter()
    .filter(|it| !it.points.is_empty())
}

/// Traces the curve through each state, and adds its plots and its turning points to the findings.
pub fn add(
    findings: &mut Findings,
    (probe, motion): (&Probe, Option<&Motion>),
    (parameter, ends): (&Parameter, [f64; 2]),
    (states, outputs): (&[State], &[Term]),
    budget: &mut Budget,
) {
    let own = probe.entered(parameter);
    let range = [ends[0].min(ends[1]).min(own), ends[0].max(ends[1]).max(own)];
    let Some(mut continuation) =
        Continuation::new(probe.system(), &probe.known()).filter(|_| range[0] < range[1])
    else {
        return;
    };
    let course = Course {
        parameter: parameter.slot,
        range,
        longest_step: STEP,
        most_steps: 600,
        allows: &|values| probe.is_sound(values),
    };
    let (mut curves, mut is_complete): (Vec<Vec<Point>>, _) = (Vec::new(), true);
    for state in states {
        let is_drawn = |curve: &Vec<Point>| {
            let crossings = candidates(curve, parameter.slot, own).into_iter().take(
                curve
                    .windows(2)
                    .filter(|pair| {
                        (pair[0].values[parameter.slot] < own)
                            != (pair[1].values[parameter.slot] < own)
                    })
                    .count(),
            );
            { crossings }.any(|at| is_near(probe, &at, &state.values, STEP))
        };
        if curves.iter().any(is_drawn) {
            continue;
        }
        let traced = continuation.trace(&state.values, &course, budget);
        is_complete &= traced
            .as_ref()
            .is_some_and(|both| both.iter().all(|branch| branch.is_complete));
        curves.extend(traced.map(|[falling, rising]| {
            let is_closed = rising.points.len() > 2
                && rising
                    .points
                    .last()
                    .is_some_and(|last| last.values == state.values);
            falling
                .points
                .into_iter()
                .skip(1)
                .filter(|_| !is_closed)
                .rev()
                .chain(rising.points)
                .collect()
        }));
    }

    let terms: Vec<Term> = [&parameter.term]
        .into_iter()
        .chain(outputs)
        .cloned()
        .collect();
    let motion = motion.filter(|motion| motion.states().len() <= MOST_STATES);
    let judged = |point: &Point| {
        let is_unstable = !budget.cancel.is_cancelled()
            && State::new(point.values.clone(), motion).is_stable() == Some(false);
        (
            entries::shown(&terms, &point.values),
            (!point.is_turn).then_some(is_unstable),
        )
    };
    let judged: Vec<Vec<(Vec<f64>, Option<bool>)>> = curves
        .iter()
        .map(|curve| curve.iter().map(judged).collect())
        .collect();
    let turns: Vec<&Vec<f64>> = judged
        .iter()
        .flatten()
        .filter(|point| point.1.is_none())
        .map(|point| &point.0)
        .collect();
    let is_judged = states.iter().any(|state| state.poles.is_some()) && motion.is_some();
    let figure = |k: usize| {
        let is_unstable = |pair: &[(Vec<f64>, Option<bool>)]| pair[0].1.or(pair[1].1) == Some(true);
        let mut lines = Vec::new();
        for curve in &judged {
            for run in curve
                .windows(2)
                .collect::<Vec<_>>()
                .chunk_by(|a, b| is_unstable(a) == is_unstable(b))
            {
                let points = [&run[0][0]]
                    .into_iter()
                    .chain(run.iter().map(|pair| &pair[1]))
                    .map(|point| [point.0[0], point.0[k]]);
                let (name, style) = if is_unstable(run[0]) {
                    ("unstable", Style::Dashed)
                } else {
                    ("stable", Style::Line)
                };
                lines.push(Curve::new(
                    if is_judged { name } else { "" },
                    style,
                    0,
                    points,
                ));
            }
        }
        if !turns.is_empty() {
            lines.push(Curve::new(
                "turning point",
                Style::Crosses,
                1,
                turns.iter().map(|at| [at[0], at[k]]),
            ));
        }
        lines.extend(marks(states, |state| {
            [0, k].map(|k| entries::shown(&terms, &state.values)[k])
        }));
        Figure::new(axis(&terms[0]), axis(&terms[k]), lines)
    };
    findings.exhibits.push((
        "Curve",
        Exhibit::Figures((1..terms.len()).map(figure).collect()),
    ));
    let heading = terms
        .iter()
        .map(|term| Cell::Text(title(&term.text, &term.measure)))
        .collect();
    let rows = [heading].into_iter().chain(
        turns
            .iter()
            .map(|at| at.iter().map(|&value| value.into()).collect()),
    );
    findings.exhibits.extend(
        (!turns.is_empty()).then(|| ("Turning points", Exhibit::Table(Table(rows.collect())))),
    );
    let entry = |at: &&Vec<f64>| {
        terms
            .iter()
            .zip(*at)
            .map(|(term, &value)| (term.text.clone(), value))
            .collect::<Value>()
    };
    findings.data["turning_points"] = turns.iter().map(entry).collect();
    let short = format!(
        "the curve along {} could not be followed to its ends",
        parameter.term.text
    );
    if !is_complete {
        findings.problems.push(remark(Severity::Warning, short));
    }
}
