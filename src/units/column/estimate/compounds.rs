//! Each compound's flows through the column, with the total flows and the K values taken as known.

use super::Guess;
use super::flows::Flows;
use super::k_values::LnK;
use super::problem::Problem;
use crate::numerics::bisect;

/// The elimination divides by nothing smaller.
const LEAST_PIVOT: f64 = 1e-12;
/// ln θ is searched for between these, with so many halvings.
const LN_THETA: [f64; 2] = [-60.0, 60.0];
const HALVINGS: usize = 50;
/// A smaller share of a compound that is missing from the products is rounding, and no side draw.
const ROUNDING: f64 = 1e-9;

/// A flow, as a function of the compound's flow in some liquid.
#[derive(Clone, Copy, Default)]
struct Linear {
    slope: f64,
    intercept: f64,
}

impl Linear {
    fn at(self, liquid: f64) -> f64 {
        self.slope * liquid + self.intercept
    }
}

/// The flows of compound `i` from each stage. `ln_k` is by stage and then by compound.
///
/// The compound's balances are a tridiagonal system (Wang and Henke, 1966), which is solved by
/// elimination and back substitution. From the bottom up, what leaves each stage is put as linear
/// in the liquid that enters it. No liquid enters the first stage, so the flows then follow from
/// the top down. In this direction a Murphree efficiency fits in, since the vapour from below is
/// at hand.
pub fn distribute(
    problem: &Problem,
    stages: &[Guess<f64>],
    ln_k: &[Vec<LnK>],
    i: usize,
) -> Vec<Flows> {
    let mut eliminated = Vec::new();
    // The vapour that rises to a stage, in terms of the liquid that leaves that stage.
    let mut from_below = Linear::default();
    for (place, stage) in stages.iter().enumerate().rev() {
        let given = &problem.inputs.stages[place];
        let efficiency = given.efficiency;
        let vapour_flow = stage.vapour_flow.max(f64::MIN_POSITIVE);
        // All of a phase that leaves, over the part of it that goes on to the next stage.
        let vapour_out = 1.0 + given.vapour_drawn / vapour_flow;
        let liquid_out = 1.0 + (given.liquid_drawn + stage.condensate) / stage.liquid_flow;

        // The vapour has what is stripped from the liquid, and what passes through unchanged.
        let k = ln_k[place][i].value.exp();
        let stripping_factor = efficiency * k * stage.vapour_flow / stage.liquid_flow;
        let passing = match stages.get(place + 1) {
            Some(below) => {
                let growth = (vapour_flow / below.vapour_flow).min(1.0 / vapour_out);
                Linear {
                    slope: from_below.slope * (1.0 - efficiency) * growth,
                    intercept: from_below.intercept * (1.0 - efficiency) * growth,
                }
            }
            None => {
                let fed = vapour_flow * problem.inputs.lowest_feed[i];
                Linear {
                    slope: 0.0,
                    intercept: (1.0 - efficiency) * fed.min(given.fed[i] / vapour_out),
                }
            }
        };
        let per_liquid = stripping_factor + passing.slope;

        let pivot = (liquid_out + vapour_out * per_liquid - from_below.slope).max(LEAST_PIVOT);
        let liquid = Linear {
            slope: 1.0 / pivot,
            intercept: (given.fed[i] + from_below.intercept - vapour_out * passing.intercept)
                / pivot,
        };
        let vapour = Linear {
            slope: per_liquid * liquid.slope,
            intercept: per_liquid * liquid.intercept + passing.intercept,
        };
        eliminated.push((liquid, vapour));
        from_below = vapour;
    }

    let mut flows: Vec<Flows> = Vec::new();
    for (liquid, vapour) in eliminated.into_iter().rev() {
        let from_above = flows.last().map_or(0.0, |above| above.liquid);
        flows.push(Flows {
            liquid: liquid.at(from_above),
            vapour: vapour.at(from_above),
        });
    }
    flows
}

/// Where one compound goes. What is in neither product leaves by the side draws.
struct Split {
    fed: f64,
    top: f64,
    bottom: f64,
}

impl Split {
    /// What the compound's flows are multiplied by when its ratio of bottom to top is multiplied by
    /// θ. Side draws lie between the ends, and take √θ.
    fn factor(&self, theta: f64) -> f64 {
        let Self { fed, top, bottom } = *self;
        let drawn = (fed - top - bottom - ROUNDING * fed).max(0.0);
        fed / (top + theta * bottom + theta.sqrt() * drawn).max(f64::MIN_POSITIVE)
    }
}

/// Holland's θ method (*Fundamentals of Multicomponent Distillation*, 1981). `flows` is by compound
/// and then by stage.
///
/// With rough K values, the compounds' flows at the top do not add up to the distillate, and
/// sweeps alone would mend that very slowly. So every compound's ratio of bottom to top is
/// multiplied by the one θ at which they do, and its flows are scaled to match.
pub fn correct_by_theta(problem: &Problem, stages: &[Guess<f64>], flows: &mut [Vec<Flows>]) {
    let top = &stages[0];
    let mut splits = Vec::new();
    for (i, flows) in flows.iter().enumerate() {
        splits.push(Split {
            fed: problem.inputs.stages.iter().map(|given| given.fed[i]).sum(),
            top: flows[0].vapour + flows[0].liquid * top.condensate / top.liquid_flow,
            bottom: flows[flows.len() - 1].liquid,
        });
    }
    let distillate = |theta: f64| -> f64 {
        splits
            .iter()
            .map(|split| split.top * split.factor(theta))
            .sum()
    };
    let [ln_theta, _] = bisect(LN_THETA, HALVINGS, |ln_theta| {
        distillate(ln_theta.exp()) > top.distillate()
    });
    for (flows, split) in flows.iter_mut().zip(&splits) {
        let factor = split.factor(ln_theta.exp());
        for stage in flows {
            stage.liquid *= factor;
            stage.vapour *= factor;
        }
    }
}
