//! The search for the inputs that fit the readings best.

use super::gauge::{Gauge, Reading};
use crate::model::Severity;
use crate::numerics::sqp::{End, Local, Program, Sample};
use crate::numerics::statistics::Fit;
use crate::solve::{Parameter, Probe};
use crate::studies::trials::{Trials, limits};
use crate::studies::{Refusal, Watch, refuse};

/// A step of one scale in an input moves the readings by at most so many standard deviations.
const MOST_DEVIATIONS: f64 = 100.0;
/// This much curvature is added for each scale of an input, to hold still what no reading sees.
const REGULARISATION: f64 = 1e-7;

pub struct BestFit {
    pub inputs: Vec<f64>,
    pub bounds: Vec<[f64; 2]>,
    /// The steady state there.
    pub values: Vec<f64>,
    /// What each gauge would read there.
    pub results: Vec<Local>,
    /// Of the gauges that have a reading, in their standard deviations.
    pub misses: Vec<Local>,
    pub statistics: Fit,
    /// The gauges whose readings no input moves.
    pub unmoved: Vec<String>,
}

pub fn best_fit(
    probe: &mut Probe,
    gauges: &[Gauge],
    parameters: &[Parameter],
    watch: &Watch,
) -> Result<BestFit, Refusal> {
    let mut program = Program {
        bounds: Vec::new(),
        scales: Vec::new(),
        equalities: Vec::new(),
    };
    let mut as_entered = Vec::new();
    let mut as_read = Vec::new();
    for parameter in parameters {
        let (bounds, entered, size) = limits(probe, parameter, [None; 2]);
        let read = reading_of(probe, gauges, parameter).unwrap_or(entered);
        program.bounds.push(bounds);
        program.scales.push(size.max(read.abs()));
        as_entered.push(entered);
        as_read.push(read);
    }
    let exprs = gauges.iter().map(|gauge| gauge.term.expr).collect();
    let mut trials = Trials::new(probe, parameters, exprs, watch);
    let Some(inputs) = minimise(
        &mut trials,
        gauges,
        &mut program,
        [as_read, as_entered],
        watch,
    ) else {
        return no_fit(&trials);
    };
    let (Some(results), Some(values)) = (trials.at(&inputs), trials.values.clone()) else {
        return no_fit(&trials);
    };
    let misses = weighted(gauges, &results);
    let slopes: Vec<Vec<f64>> = misses.iter().map(|miss| miss.slopes.clone()).collect();
    let Some(statistics) = Fit::new(&slopes, &program.scales) else {
        return refuse(
            Severity::Failed,
            "the fit's uncertainties could not be worked out",
        );
    };
    let unmoved = (0..gauges.len())
        .filter(|&k| !trials.moves(k) && gauges[k].reading.is_some())
        .map(|k| gauges[k].name.clone())
        .collect();
    Ok(BestFit {
        inputs,
        bounds: program.bounds,
        values,
        results,
        misses,
        statistics,
        unmoved,
    })
}

fn no_fit(trials: &Trials) -> Result<BestFit, Refusal> {
    let message = format!(
        "no best fit was found. Enter values nearer to the plant's.{}",
        trials.excuse()
    );
    refuse(Severity::Failed, message)
}

/// What a meter on this very input reads, if there is one.
fn reading_of(probe: &Probe, gauges: &[Gauge], parameter: &Parameter) -> Option<f64> {
    let is_on_it = |gauge: &&Gauge| {
        probe
            .parameter(&gauge.term.text)
            .is_ok_and(|it| it.slot == parameter.slot)
    };
    let reading = gauges
        .iter()
        .filter(is_on_it)
        .find_map(|gauge| gauge.reading)?;
    Some(reading.value)
}

/// Searches from the first of `starts` that has a steady state.
fn minimise(
    trials: &mut Trials,
    gauges: &[Gauge],
    program: &mut Program,
    starts: [Vec<f64>; 2],
    watch: &Watch,
) -> Option<Vec<f64>> {
    let (first, start) = starts
        .into_iter()
        .find_map(|start| Some((trials.at(&start)?, start)))?;
    let misses = weighted(gauges, &first);
    for (i, scale) in program.scales.iter_mut().enumerate() {
        let effect = misses
            .iter()
            .map(|miss| miss.slopes[i].powi(2))
            .sum::<f64>()
            .sqrt();
        *scale = scale.min(MOST_DEVIATIONS / effect);
    }
    let mut count = 0.0;
    let found = program.minimise(&start, |inputs| {
        count += 1.0;
        watch.reach(count / (count + 8.0));
        Some(squares(
            &weighted(gauges, &trials.at(inputs)?),
            &program.scales,
        ))
    })?;
    (found.end == End::Optimal).then_some(found.x)
}

/// Each reading's miss and slopes, in its standard deviations.
fn weighted(gauges: &[Gauge], results: &[Local]) -> Vec<Local> {
    let weigh = |(gauge, it): (&Gauge, &Local)| {
        let Reading { value, sigma } = gauge.reading?;
        Some(Local {
            value: (it.value - value) / sigma,
            slopes: it.slopes.iter().map(|slope| slope / sigma).collect(),
        })
    };
    gauges.iter().zip(results).filter_map(weigh).collect()
}

/// The sum of squares, with the Gauss-Newton approximation of its curvature.
fn squares(misses: &[Local], scales: &[f64]) -> Sample {
    let n = scales.len();
    let sum = |term: &dyn Fn(&Local) -> f64| misses.iter().map(term).sum::<f64>();
    let curvature = |i: usize, j: usize| {
        sum(&|it| 2.0 * it.slopes[i] * it.slopes[j])
            + if i == j {
                REGULARISATION / scales[i].powi(2)
            } else {
                0.0
            }
    };
    Sample {
        objective: Local {
            value: sum(&|it| it.value * it.value),
            slopes: (0..n)
                .map(|i| sum(&|it| 2.0 * it.value * it.slopes[i]))
                .collect(),
        },
        constraints: Vec::new(),
        curvature: Some(
            (0..n)
                .map(|i| (0..n).map(|j| curvature(i, j)).collect())
                .collect(),
        ),
    }
}
