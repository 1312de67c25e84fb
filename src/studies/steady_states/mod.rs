//! The search for a flowsheet's other steady states.
//!
//! From each known one, curves are followed on which every equation holds but for one balance, or
//! on which one input moves. Wherever such a curve comes back to the flowsheet as it is, there is
//! another steady state.
//!
//! This file searches for the states, each of which is a `state`. `branches` then follows them as
//! an input changes, and `phase_plane` draws the paths that lead to them.

mod branches;
mod phase_plane;
mod state;

use serde_json::{Value, json};

use self::state::{State, candidates, is_near};
use super::entries::{self, title};
use super::{Change, Findings, Refusal, Watch, counted, refuse, remark};
use crate::flowsheet::studies::Studies;
use crate::model::ProblemKind;
use crate::model::{Problem, Severity};
use crate::numerics::Budget;
use crate::numerics::continuation::{Continuation, Course};
use crate::report::{Cell, Exhibit, Table};
use crate::solve::{Motion, Probe};

const MOST_STATES: usize = 25;
const STEP: f64 = 0.08;
/// Balances and inputs are followed up to this many of each, and fewer as this many equations are
/// shared among them.
const MOST_CURVES: (usize, usize) = (12, 2000);
/// The same, of the steps each way along a curve.
const MOST_STEPS: (usize, usize) = (400, 30_000);

struct Search {
    states: Vec<Vec<f64>>,
    /// Each known slot to move, with its range.
    parameters: Vec<(usize, [f64; 2])>,
    curves: usize,
    unfinished: usize,
}

impl Search {
    fn run(&mut self, probe: &mut Probe, budget: &mut Budget, watch: &Watch) -> Option<()> {
        let system = probe.system().clone();
        let known = probe.known();
        let mut continuation = Continuation::new(&system, &known)?;
        // A state need not follow a curve on which it has been passed.
        let mut passed: Vec<(usize, usize)> = Vec::new();
        let mut next = 0;
        while let Some(start) = self
            .states
            .get(next)
            .cloned()
            .filter(|_| self.states.len() < MOST_STATES)
        {
            for (k, &(parameter, range)) in self.parameters.iter().enumerate() {
                if passed.contains(&(next, parameter)) || budget.cancel.is_cancelled() {
                    continue;
                }
                let course = Course {
                    parameter,
                    range,
                    longest_step: STEP,
                    most_steps: (MOST_STEPS.1 / system.equations.len()).clamp(25, MOST_STEPS.0),
                    allows: &|values| probe.is_sound(values),
                };
                let traced = continuation.trace(&start, &course, budget);
                self.curves += 1;
                self.unfinished += usize::from(
                    !traced
                        .as_ref()
                        .is_some_and(|both| both.iter().all(|it| it.is_complete)),
                );
                for guess in traced
                    .iter()
                    .flatten()
                    .flat_map(|branch| candidates(&branch.points, parameter, start[parameter]))
                {
                    let Some(found) = probe.polish(guess.clone(), budget) else {
                        continue;
                    };
                    let place = self
                        .states
                        .iter()
                        .position(|state| is_near(probe, state, &found, 1e-4));
                    passed.extend(
                        is_near(probe, &guess, &found, STEP)
                            .then_some((place.unwrap_or(self.states.len()), parameter)),
                    );
                    self.states.extend(place.is_none().then_some(found));
                }
                watch.reach(
                    0.7 * (next as f64 + (k + 1) as f64 / self.parameters.len() as f64)
                        / (self.states.len() as f64 + 0.5),
                );
            }
            next += 1;
        }
        Some(())
    }
}

/// At most `most` of a list, evenly spread.
fn spread<T: Copy>(all: &[T], most: usize) -> Vec<T> {
    if all.len() <= most {
        all.to_vec()
    } else {
        (0..most)
            .map(|k| all[(2 * k + 1) * all.len() / (2 * most)])
            .collect()
    }
}

pub fn run(probe: &mut Probe, setup: &Studies, watch: &Watch) -> Result<Findings, Refusal> {
    let setup = &setup.steady_states;
    let budget = &mut watch.budget();
    let along = (!setup.vary.input.trim().is_empty())
        .then(|| entries::whole_span(probe, &setup.vary))
        .transpose()?;
    let listed = entries::terms(probe, &setup.outputs)?;
    let mut shown = listed.clone();
    shown.extend(
        entries::results(probe)
            .into_iter()
            .filter(|term| listed.iter().all(|it| it.text != term.text)),
    );
    let (first, warnings) = probe.solve(budget)?;
    let not_isolated = "its steady states are not separate points, as in a batch or a vessel whose flows are all given";
    let Some(first) = probe.polish(first, budget) else {
        return refuse(Severity::Failed, not_isolated);
    };

    let system = probe.system();
    let most = (MOST_CURVES.1 / system.equations.len().max(1)).clamp(2, MOST_CURVES.0);
    let balances: Vec<(usize, [f64; 2])> = system
        .accumulating()
        .into_iter()
        .map(|(_, rate)| (rate, [f64::NEG_INFINITY, f64::INFINITY]))
        .collect();
    let range = |parameter: &crate::solve::Parameter, [a, b]: [f64; 2]| {
        (
            parameter.slot,
            [
                a.min(b).min(first[parameter.slot]),
                a.max(b).max(first[parameter.slot]),
            ],
        )
    };
    let slider = |parameter: &crate::solve::Parameter| {
        let [from, to] = entries::slider(
            &probe.context.sheet,
            &parameter.term.text,
            &parameter.term.measure,
        );
        Some(range(parameter, [from?, to?]))
            .filter(|_| along.as_ref().is_none_or(|it| it.0.slot != parameter.slot))
    };
    let mut inputs: Vec<_> = along
        .iter()
        .map(|(parameter, ends)| range(parameter, *ends))
        .chain(probe.parameters().iter().filter_map(slider))
        .collect();
    inputs.retain(|(_, range)| range[0] < range[1]);
    let followed = [
        spread(&balances, most),
        inputs.into_iter().take(most).collect(),
    ];
    let mut search = Search {
        states: vec![first.clone()],
        parameters: followed.concat(),
        curves: 0,
        unfinished: 0,
    };
    search.run(probe, budget, watch);

    let exprs: Vec<_> = shown.iter().take(2).map(|term| term.expr).collect();
    let mut problems: Vec<Problem> = warnings
        .into_iter()
        .filter(|it| it.kind != ProblemKind::Unstable)
        .collect();
    let motion = Motion::new(probe, &first, &[], &exprs);
    let unknown = |faults: Vec<Problem>| {
        faults.into_iter().map(|fault| {
            remark(
                Severity::Warning,
                format!("stability is not known. {fault}"),
            )
        })
    };
    let mut motion = motion
        .map_err(|faults| problems.extend(unknown(faults)))
        .ok();
    let mut states: Vec<State> = search
        .states
        .iter()
        .map(|values| State::new(values.clone(), motion.as_ref()))
        .collect();
    states.sort_by(|a, b| {
        entries::shown(&shown, &a.values)
            .partial_cmp(&entries::shown(&shown, &b.values))
            .unwrap_or(std::cmp::Ordering::Equal)
    });

    let heading = ["state".into(), "stability".into()]
        .into_iter()
        .chain(
            shown
                .iter()
                .map(|it| Cell::Text(title(&it.text, &it.measure))),
        )
        .chain(["".into()]);
    let row = |(number, state): (usize, &State)| {
        let values = entries::shown(&shown, &state.values);
        let solution = probe.verdict(&state.values);
        let value = |(term, value): (&crate::solve::Term, f64)| {
            Cell::Number(
                solution
                    .value(&term.text)
                    .map_or(value, |si| term.measure.express(si)),
            )
        };
        let note = if is_near(probe, &state.values, &first, 1e-4) {
            "in use"
        } else {
            ""
        };
        [Cell::Text(number.to_string()), state.kind().into()]
            .into_iter()
            .chain(shown.iter().zip(values).map(value))
            .chain([note.into()])
            .collect()
    };
    let entry = |state: &State| {
        let poles = state
            .poles
            .iter()
            .flat_map(|poles| &poles.0)
            .map(|pole| json!([pole.re, pole.im]));
        json!({"stable": state.is_stable(), "named": entries::named(probe, &state.values), "poles": poles.collect::<Value>()})
    };
    let stopped = if search.unfinished > 0 {
        format!(", {} of them not to its end", search.unfinished)
    } else {
        String::new()
    };
    let mut findings = Findings {
        summary: format!(
            "Found {}. The search followed {}{stopped}: it relaxed {} of {} in turn, and moved {} over its range. A state that none of them reaches is missed.",
            counted(states.len(), "steady state"),
            counted(search.curves, "curve"),
            followed[0].len(),
            counted(balances.len(), "balance"),
            if followed[1].len() == 1 {
                "1 input".to_owned()
            } else {
                format!("each of {} inputs", followed[1].len())
            },
        ),
        exhibits: vec![(
            "States",
            Exhibit::Table(Table(
                [heading.collect()]
                    .into_iter()
                    .chain((1..).zip(&states).map(row))
                    .collect(),
            )),
        )],
        changes: (1..)
            .zip(&states)
            .filter(|_| states.len() > 1)
            .map(|(k, it)| {
                (
                    format!("Use state {k}"),
                    Change::Pick(probe.seeds(&it.values)),
                )
            })
            .collect(),
        data: json!({"states": states.iter().map(entry).collect::<Value>(), "curves": search.curves, "unfinished_curves": search.unfinished}),
        problems,
        marks: Vec::new(),
    };
    let plotted = if listed.is_empty() {
        &shown[..shown.len().min(2)]
    } else {
        &listed[..]
    };
    if let Some((parameter, ends)) = along.filter(|_| !plotted.is_empty()) {
        branches::add(
            &mut findings,
            (probe, motion.as_ref()),
            (&parameter, ends),
            (&states, plotted),
            budget,
        );
    }
    watch.reach(0.85);
    if let (Some(motion), [y, x, ..]) = (
        motion.as_mut().filter(|motion| motion.states().len() > 1),
        &listed[..],
    ) {
        findings.exhibits.push((
            "Phase plane",
            Exhibit::Figures(vec![phase_plane::draw(
                probe,
                motion,
                &states,
                [y, x],
                budget,
            )]),
        ));
    }
    Ok(findings)
}
