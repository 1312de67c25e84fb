//! Improves a profile by successive substitution.
//!
//! A sweep takes the K values of the present profile, and solves each compound's balances for new
//! compositions. What follows depends on the [`Method`]. Both are in Seader and Henley, *Separation
//! Process Principles*, chapter 10. Every change is damped, and the more so as the sweeps go on,
//! since a profile that has not settled by then is likely to be swinging.

use super::Guess;
use super::compounds;
use super::flows::{self, Enthalpies, Flows, LEAST_FLOW};
use super::guess::normalised;
use super::k_values::{LnK, ln_k};
use super::problem::Problem;
use crate::units::column::design::FlowLaw;
use crate::units::column::operation::Spec;

const MOST_SWEEPS: usize = 75;
/// The share of each change that is made, in the first, second and last third of the sweeps.
const WEIGHTS: [f64; 3] = [0.7, 0.35, 0.15];
/// After so many sweeps the compositions are good enough for energy balances.
const FIRST_SWEEPS: usize = 4;
/// The sweeps end when no mole fraction, ln K or relative flow changes by more.
const SETTLED: f64 = 1e-4;
/// K, in one sweep.
const LONGEST_STEP: f64 = 12.0;
/// 1/K. The step to the bubble point divides by no smaller slope of ln K.
const LEAST_SLOPE: f64 = 1e-3;
/// No summed flow is a smaller share of the feed.
const LEAST_SUMMED_FLOW: f64 = 1e-3 * LEAST_FLOW;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Method {
    /// For distillation: temperatures are bubble points, and flows come from energy balances (Wang
    /// and Henke, 1966).
    BubblePoint,
    /// For absorption and extraction, where a bubble point is too sensitive or means nothing: flows
    /// are the sums of the compounds' flows (Burningham and Otto, 1967). Temperatures stay as they
    /// are here.
    SumRates,
}

pub struct Profile {
    pub stages: Vec<Guess<f64>>,
    /// The change in the sweep that gave it, over that sweep's weight.
    pub change: f64,
    pub has_settled: bool,
}

/// Sweeps until the profile settles, and gives the one that changed least. That is `fallback` if
/// even the first sweep fails.
pub fn converge(
    problem: &Problem,
    specs: &[Spec<f64>],
    method: Method,
    mut stages: Vec<Guess<f64>>,
    fallback: Vec<Guess<f64>>,
) -> Profile {
    let mut best = Profile {
        stages: fallback,
        change: f64::INFINITY,
        has_settled: false,
    };
    let name = &problem.column.name;
    let balances_energy =
        method == Method::BubblePoint && problem.column.flow_law == FlowLaw::Energy;
    for number in 0..MOST_SWEEPS {
        let weight = WEIGHTS[WEIGHTS.len() * number / MOST_SWEEPS];
        let mut change = sweep(problem, method, &mut stages, weight);
        if !stages.iter().all(Guess::is_finite) {
            log::debug!("{name}: sweep {number} gave no numbers, so an earlier profile is kept");
            return best;
        }
        if balances_energy && number >= FIRST_SWEEPS {
            let enthalpies = Enthalpies::of_stages(problem, &stages);
            let in_flows = flows::update(problem, &enthalpies, specs, &mut stages, weight / 2.0);
            change = change.max(in_flows);
        }
        if number <= FIRST_SWEEPS || change / weight < best.change {
            best = Profile {
                stages: stages.clone(),
                change: change / weight,
                has_settled: false,
            };
        }
        if change < SETTLED && number >= FIRST_SWEEPS {
            log::debug!("{name}: the profile settled in {} sweeps", number + 1);
            best.has_settled = true;
            return best;
        }
    }
    log::debug!(
        "{name}: the profile did not settle; its least change was {:.1e}",
        best.change
    );
    best
}

/// Returns the greatest change in a mole fraction or in ln K.
fn sweep(problem: &Problem, method: Method, stages: &mut [Guess<f64>], weight: f64) -> f64 {
    let ln_k: Vec<Vec<LnK>> = stages
        .iter()
        .enumerate()
        .map(|(place, stage)| ln_k(problem, place, stage))
        .collect();
    let mut flows: Vec<Vec<Flows>> = (0..problem.inputs.mixed_feed.len())
        .map(|i| compounds::distribute(problem, stages, &ln_k, i))
        .collect();
    if method == Method::BubblePoint {
        compounds::correct_by_theta(problem, stages, &mut flows);
    }

    let least_flow = LEAST_SUMMED_FLOW * problem.total_feed();
    let mut change: f64 = 0.0;
    for (place, (stage, ln_k)) in stages.iter_mut().zip(&ln_k).enumerate() {
        let liquid = flows.iter().map(|compound| compound[place].liquid);
        let vapour = flows.iter().map(|compound| compound[place].vapour);
        let x = normalised(liquid.clone());
        for (new, old) in x.iter().zip(&stage.x) {
            change = change.max((new - old).abs());
        }
        stage.x = blend(&stage.x, &x, weight);

        let mut warming = 0.0;
        if method == Method::SumRates {
            let liquid_flow = liquid.sum::<f64>().max(least_flow);
            let vapour_flow = vapour.clone().sum::<f64>().max(least_flow);
            stage.liquid_flow += weight * (liquid_flow - stage.liquid_flow);
            stage.vapour_flow += weight * (vapour_flow - stage.vapour_flow);
        } else if problem.column.has_temperatures {
            let (step, slope) = step_to_bubble_point(&x, ln_k);
            warming = weight * step;
            stage.temperature += warming;
            change = change.max(warming.abs() * slope);
        }

        let y_star = normalised(k_times_x(&x, ln_k, warming));
        stage.y_star = blend(&stage.y_star, &y_star, weight);
        stage.y = if stage.vapour_flow > 0.0 {
            blend(&stage.y, &normalised(vapour), weight)
        } else {
            stage.y_star.clone()
        };
    }
    change
}

/// One step in temperature towards ln Σ K x = 0, and the slope that it takes. That is the mean of
/// the slopes of ln K over both phases.
fn step_to_bubble_point(x: &[f64], ln_k: &[LnK]) -> (f64, f64) {
    let k_x = k_times_x(x, ln_k, 0.0);
    let sum: f64 = k_x.iter().sum();
    let y = normalised(k_x);
    let slope: f64 = (0..x.len())
        .map(|i| (y[i] + x[i]) / 2.0 * ln_k[i].slope)
        .sum();
    let step = -sum.ln() / slope.max(LEAST_SLOPE);
    (step.clamp(-LONGEST_STEP, LONGEST_STEP), slope)
}

fn k_times_x(x: &[f64], ln_k: &[LnK], warming: f64) -> Vec<f64> {
    x.iter()
        .zip(ln_k)
        .map(|(x, ln_k)| x * ln_k.k_after(warming))
        .collect()
}

/// Mole fractions that are `weight` of the way from the old to the new.
fn blend(old: &[f64], new: &[f64], weight: f64) -> Vec<f64> {
    normalised(
        old.iter()
            .zip(new)
            .map(|(old, new)| old + weight * (new - old)),
    )
}
