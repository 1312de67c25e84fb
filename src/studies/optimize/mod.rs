//! The inputs at which a result is least or greatest, within constraints. Every trial is a steady
//! state.

mod constraint;
mod outcome;

use constraint::Constraint;
use outcome::Outcome;

use super::entries::{self, filled};
use super::trials::{Trials, limits};
use super::{Findings, Refusal, Watch, refuse, remark};
use crate::expr::{Expr, Tape};
use crate::flowsheet::studies::Studies;
use crate::model::{Problem, Severity};
use crate::numerics::sqp::{End, Optimum, Program, Sample};
use crate::solve::Unsolved;
use crate::solve::{Parameter, Probe};
use crate::studies::SetupError;

/// The flowsheet's own limits that a search runs into become constraints, up to this many.
const MOST_WALLS: usize = 6;
/// It keeps this share of its first distance from each, since nothing can be solved beyond.
const CLEARANCE: f64 = 1e-7;
/// The first is the project's own values.
const STARTS: usize = 5;
/// Two objectives that differ by less than this share are the same.
const ALIKE: f64 = 1e-6;

/// The best of the searches from several starts, and how many of them ended as well, and at other
/// optima.
fn search(
    program: &Program,
    start: &[f64],
    watch: &Watch,
    mut from: impl FnMut(&[f64]) -> Option<Optimum>,
) -> Option<(Optimum, [usize; 2])> {
    let mut random = fastrand::Rng::with_seed(1);
    // Each decision visits every fifth of its range but one.
    let shifts: Vec<usize> = start.iter().map(|_| random.usize(..STARTS)).collect();
    let mut found: Vec<Optimum> = Vec::new();
    for round in 0..STARTS {
        let scattered = |i: usize| {
            let [lower, upper] = program.bounds[i];
            let reach = 2.0 * program.scales[i];
            let [lower, upper] = [lower.max(start[i] - reach), upper.min(start[i] + reach)];
            lower
                + (upper - lower) * (((round + shifts[i]) % (STARTS - 1)) as f64 + random.f64())
                    / (STARTS - 1) as f64
        };
        found.extend(from(&if round == 0 {
            start.to_vec()
        } else {
            (0..start.len()).map(scattered).collect()
        }));
        watch.reach((round + 1) as f64 / STARTS as f64);
    }
    let size = found
        .iter()
        .map(|it| it.sample.objective.value.abs())
        .fold(0.0, f64::max);
    let size = size.max(
        found
            .iter()
            .flat_map(|it| {
                it.sample
                    .objective
                    .slopes
                    .iter()
                    .zip(&program.scales)
                    .map(|(a, b)| (a * b).abs())
            })
            .fold(1e-6, f64::max)
            .min(size + 1e-6),
    );
    let rank = |it: &Optimum| match it.end {
        End::Unbounded => (0, 0.0),
        End::Infeasible => (2, it.violations.iter().sum()),
        // A search that stalled counts only if it did clearly better.
        end => (
            1,
            it.sample.objective.value
                + if end == End::Stalled {
                    ALIKE * size
                } else {
                    0.0
                },
        ),
    };
    let best = found
        .iter()
        .map(rank)
        .min_by(|a, b| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal))?;
    let is_best = |it: &Optimum| {
        rank(it).0 == best.0
            && rank(it).1 <= best.1 + if best.0 == 1 { 0.1 * ALIKE * size } else { 0.0 }
    };
    let counts = [true, false].map(|wanted| {
        found
            .iter()
            .filter(|it| it.end == End::Optimal && is_best(it) == wanted)
            .count()
    });
    Some((found.into_iter().find(is_best)?, counts))
}

pub fn run(probe: &mut Probe, setup: &Studies, watch: &Watch) -> Result<Findings, Refusal> {
    let setup = &setup.optimization;
    let spans = setup
        .decisions
        .iter()
        .filter(|span| !span.input.trim().is_empty());
    let (parameters, typed): (Vec<Parameter>, Vec<_>) = spans
        .map(|span| entries::span(probe, span))
        .collect::<Result<_, _>>()?;
    if setup.objective.trim().is_empty() || parameters.is_empty() {
        return refuse(
            Severity::Missing,
            "give an objective, and at least one input to decide",
        );
    }
    let objective = probe
        .term(&setup.objective)
        .map_err(|cause| SetupError::within("the objective", cause))?;
    let read = |text| {
        Constraint::read(probe, text)
            .map_err(|cause| SetupError::within(format!("the constraint `{text}`"), cause))
    };
    let mut constraints: Vec<Constraint> = filled(&setup.constraints)
        .map(read)
        .collect::<Result<Vec<_>, _>>()?
        .into_iter()
        .flatten()
        .collect();
    let (bounds, (start, scales)): (Vec<_>, (Vec<_>, Vec<_>)) = parameters
        .iter()
        .zip(typed)
        .map(|(parameter, typed)| limits(probe, parameter, typed))
        .map(|(a, b, c)| (a, (b, c)))
        .unzip();
    for (k, (parameter, [lower, upper])) in parameters.iter().zip(&bounds).enumerate() {
        let name = parameter.term.text.clone();
        if lower > upper {
            return Err(SetupError::CrossedBounds { name }.into());
        }
        if parameters[..k]
            .iter()
            .any(|earlier| earlier.slot == parameter.slot)
        {
            return Err(SetupError::RepeatedDecision { name }.into());
        }
    }
    if let Some((path, _)) = probe
        .open()
        .into_iter()
        .find(|open| parameters.iter().all(|parameter| parameter.path != open.0))
    {
        return Err(vec![Problem::of_path(
            Severity::Missing,
            &path,
            "give its value, or make it a decision",
        )]
        .into());
    }
    let moves = |expr: Expr| {
        probe
            .slopes_of(vec![expr])
            .reaches
            .iter()
            .any(|reached| parameters.iter().any(|parameter| reached[parameter.slot]))
    };
    for constraint in constraints
        .iter_mut()
        .filter(|it| !moves(it.sides[0].expr) && moves(it.sides[1].expr))
    {
        constraint.sides.reverse();
        constraint.sense *= -1;
    }
    let idle = "no decision moves the objective, so any feasible point is as good";
    let mut warnings: Vec<Problem> = (!moves(objective.expr))
        .then(|| remark(Severity::Warning, idle))
        .into_iter()
        .collect();

    let goal = if setup.maximize { -1.0 } else { 1.0 };
    let mut program = Program {
        bounds,
        scales,
        equalities: constraints.iter().map(|it| it.sense == 0).collect(),
    };
    let mut results: Vec<Expr> = [objective.expr * goal]
        .into_iter()
        .chain(constraints.iter().map(Constraint::margin))
        .collect();
    let mut walls: Vec<(Expr, Problem)> = Vec::new();
    let (found, counts, Ending { values, excuse, .. }) = loop {
        let mut trials = Trials::new(probe, &parameters, results.clone(), watch);
        let mut endings = Vec::new();
        let best = search(&program, &start, watch, |start| {
            let (found, ending) = descend(&program, start, &mut trials)?;
            endings.push(ending);
            Some(found)
        });
        let Some((found, counts, ending)) = best.and_then(|(found, counts)| {
            Some((endings.into_iter().find(|it| it.x == found.x)?, found))
                .map(|it| (it.1, counts, it.0))
        }) else {
            return refuse(
                Severity::Failed,
                format!(
                    "the flowsheet has no steady state at any of the starts.{}",
                    trials.excuse()
                ),
            );
        };
        let is_new = |wall: &(Expr, Problem, f64)| {
            walls.len() < MOST_WALLS && walls.iter().all(|known| known.0 != wall.0)
        };
        let Some((margin, problem, first)) = ending
            .wall
            .clone()
            .filter(|wall| found.end > End::Optimal && is_new(wall))
        else {
            break (found, counts, ending);
        };
        results.push(margin - CLEARANCE * first);
        program.equalities.push(false);
        walls.push((margin, problem));
    };
    for ((_, problem), _) in walls
        .iter()
        .zip(&found.is_active[constraints.len()..])
        .filter(|it| *it.1)
    {
        warnings.push(remark(
            Severity::Warning,
            format!("it is at the edge of what can be solved. Beyond it, {problem}"),
        ));
    }
    let mut findings = Outcome {
        objective,
        goal,
        parameters,
        start,
        constraints,
        program,
        found,
        values,
    }
    .findings(probe, counts, &excuse, watch);
    findings.problems.extend(warnings);
    Ok(findings)
}

/// What the flowsheet was like where one search ended.
struct Ending {
    x: Vec<f64>,
    values: Vec<f64>,
    excuse: String,
    /// The margin of the last check that a trial failed, what it said, and that margin at the
    /// start.
    wall: Option<(Expr, Problem, f64)>,
}

fn descend(program: &Program, start: &[f64], trials: &mut Trials) -> Option<(Optimum, Ending)> {
    trials.values = None;
    trials.at(start)?;
    let first = trials.values.clone()?;
    trials.fault = None;
    let found = program.minimise(start, |x| {
        let mut constraints = trials.at(x)?;
        Some(Sample {
            objective: constraints.remove(0),
            constraints,
            curvature: None,
        })
    })?;
    trials.at(&found.x)?;
    let wall = trials
        .fault
        .clone()
        .and_then(|Unsolved { problem, margin }| {
            Some((margin?, problem, Tape::new(&[margin?]).values(&first)[0]))
        });
    let ending = Ending {
        x: found.x.clone(),
        values: trials.values.clone()?,
        excuse: trials.excuse(),
        wall,
    };
    Some((found, ending))
}
