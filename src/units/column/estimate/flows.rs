//! The flows of liquid and vapour, from the total and the energy balances.
//!
//! Take every stage's molar enthalpies as known. Given the reflux and the distillate, the two
//! balances of a stage then give the liquid that leaves it and the vapour that rises to it, so all
//! flows follow from the top down. This is the flow step of the bubble-point method (Seader and
//! Henley, *Separation Process Principles*, chapter 10). Every flow and duty is linear in the
//! reflux and the distillate, so any two specifications are two linear equations for those.

use super::Guess;
use super::problem::Problem;
use crate::thermo::PhaseKind;
use crate::units::column::design::Condenser;
use crate::units::column::operation::{Spec, SpecKind, Totals};

/// No flow is guessed to be a smaller share of the feed.
pub const LEAST_FLOW: f64 = 1e-3;
/// The same for a product that is not given, but follows from rough enthalpies.
const LEAST_CALCULATED_PRODUCT: f64 = 20.0 * LEAST_FLOW;
/// The reflux and the distillate are this share of the feed where the specifications fix neither.
const USUAL_SHARE: f64 = 0.5;
/// J/mol. No vapour's enthalpy is taken to be nearer to that of the liquid above it.
const LEAST_LATENT_HEAT: f64 = 2e3;

/// What the energy balance of one stage takes as known.
pub struct Enthalpies {
    /// J/mol, without the heats of formation.
    liquid: f64,
    vapour: f64,
    /// W, by the stage's feeds and its duty.
    supplied: f64,
}

/// What goes on from a stage to its neighbours.
#[derive(Clone, Copy)]
pub struct Flows {
    pub liquid: f64,
    pub vapour: f64,
}

/// The flows that close the balances.
struct Traffic {
    stages: Vec<Flows>,
    totals: Totals<f64>,
}

impl Enthalpies {
    /// Constant molar overflow: all liquids have one enthalpy, and all vapours another.
    pub fn of_molar_overflow(problem: &Problem, latent_heat: f64) -> Vec<Self> {
        let stages = problem.inputs.stages.iter();
        stages
            .map(|given| Self {
                liquid: 0.0,
                vapour: latent_heat,
                supplied: given.vapour_fed * latent_heat + given.duty,
            })
            .collect()
    }

    /// By the property method.
    pub fn of_stages(problem: &Problem, stages: &[Guess<f64>]) -> Vec<Self> {
        let mixture = &problem.column.mixture;
        let mut enthalpies = Vec::new();
        for (stage, given) in stages.iter().zip(&problem.inputs.stages) {
            let caloric = mixture.caloric(stage.temperature);
            let enthalpy = |z: &[f64], kind| {
                let formation: f64 = z
                    .iter()
                    .zip(&mixture.compounds)
                    .map(|(z, compound)| z * compound.heat_of_formation.unwrap_or(0.0))
                    .sum();
                caloric.phase(given.pressure, z, kind)[0] - formation
            };
            enthalpies.push(Self {
                liquid: enthalpy(&stage.x, PhaseKind::Liquid),
                vapour: enthalpy(&stage.y, PhaseKind::Vapour),
                supplied: given.heat_fed + given.duty,
            });
        }
        enthalpies
    }
}

/// Solves the balances from the top down. What the last stage lacks counts as the reboiler's duty.
fn march(problem: &Problem, enthalpies: &[Enthalpies], reflux: f64, distillate: f64) -> Traffic {
    let condenser = problem.column.condenser;
    let vapour_distillate = match problem.inputs.vapour_distillate {
        _ if condenser == Condenser::Total => 0.0,
        Some(flow) if flow >= 0.0 => flow,
        _ => distillate,
    };
    let mut stages: Vec<Flows> = Vec::new();
    let mut feed = 0.0;
    let mut condenser_duty = 0.0;
    let mut reboiler_duty = 0.0;
    let mut vapour = vapour_distillate;
    for (place, (h, given)) in enthalpies.iter().zip(&problem.inputs.stages).enumerate() {
        let fed: f64 = given.fed.iter().sum();
        let from_above = stages.last().map_or(0.0, |above| above.liquid);
        let h_above = enthalpies[place.saturating_sub(1)].liquid;
        let vapour_out = vapour + given.vapour_drawn;
        let condensate = if place == 0 {
            distillate - vapour_distillate
        } else {
            0.0
        };

        // Without the vapour from below, this much liquid would be left, and this much heat would
        // be lacking. Enthalpies count from the stage's own liquid.
        let left = from_above + fed - vapour_out - given.liquid_drawn - condensate;
        let lacking = vapour_out * (h.vapour - h.liquid)
            - from_above * (h_above - h.liquid)
            - (h.supplied - fed * h.liquid);

        let mut from_below = 0.0;
        if let Some(below) = enthalpies.get(place + 1) {
            let latent_heat = (below.vapour - h.liquid).max(LEAST_LATENT_HEAT);
            if place == 0 && condenser != Condenser::None {
                from_below = reflux - left;
                condenser_duty = from_below * latent_heat - lacking;
            } else {
                from_below = lacking / latent_heat;
            }
        } else {
            reboiler_duty = lacking;
        }
        stages.push(Flows {
            liquid: left + from_below,
            vapour,
        });
        vapour = from_below;
        feed += fed;
    }
    let last = stages[stages.len() - 1];
    let totals = Totals {
        feed,
        reflux,
        distillate,
        boilup: last.vapour,
        bottoms: last.liquid,
        condenser_duty,
        reboiler_duty,
    };
    Traffic { stages, totals }
}

/// How far these stages are from meeting a specification.
pub fn residual(problem: &Problem, stages: &[Guess<f64>], spec: Spec<f64>) -> f64 {
    let top = &stages[0];
    let reflux = match problem.column.condenser {
        Condenser::None => 0.0,
        _ => top.liquid_flow,
    };
    let enthalpies = Enthalpies::of_stages(problem, stages);
    spec.residual(&march(problem, &enthalpies, reflux, top.distillate()).totals)
}

/// The flows that meet the specifications, as far as both products then stay positive.
fn meet_specifications(
    problem: &Problem,
    enthalpies: &[Enthalpies],
    specs: &[Spec<f64>],
) -> Traffic {
    // A missing condenser or reboiler acts as a specification, so there are always two.
    let mut conditions = specs.to_vec();
    if problem.column.condenser == Condenser::None {
        conditions.push(SpecKind::Reflux.at(0.0));
    }
    if !problem.column.has_reboiler {
        conditions.push(SpecKind::ReboilerDuty.at(0.0));
    }

    // With r and s the reflux and the distillate as shares of the feed, the two residuals are
    // a r + b s + e and c r + d s + f. Three marches give the coefficients.
    let at_zero = march(problem, enthalpies, 0.0, 0.0).totals;
    let feed = at_zero.feed;
    let with_reflux = march(problem, enthalpies, feed, 0.0).totals;
    let with_distillate = march(problem, enthalpies, 0.0, feed).totals;
    let coefficients = |spec: Spec<f64>| {
        let constant = spec.residual(&at_zero);
        [
            spec.residual(&with_reflux) - constant,
            spec.residual(&with_distillate) - constant,
            constant,
        ]
    };
    let [a, b, e] = coefficients(conditions[0]);
    let [c, d, f] = coefficients(conditions[1]);
    let by_cramers_rule = |numerator: f64| {
        let share = numerator / (a * d - b * c);
        feed * if share.is_finite() {
            share
        } else {
            USUAL_SHARE
        }
    };
    let reflux = by_cramers_rule(b * f - d * e);
    let distillate = by_cramers_rule(c * e - a * f);

    let is_product_given = specs.iter().any(|spec| spec.kind.is_product());
    let least = feed
        * if is_product_given {
            LEAST_FLOW
        } else {
            LEAST_CALCULATED_PRODUCT
        };
    let both_products = at_zero.bottoms;
    let distillate = distillate.min(both_products - least).max(least);
    march(problem, enthalpies, reflux.max(least), distillate)
}

/// Moves the stages' flows by `weight` of the way to those that meet the specifications. Returns
/// the greatest whole change in a liquid flow, as a share of its stage's flows.
pub fn update(
    problem: &Problem,
    enthalpies: &[Enthalpies],
    specs: &[Spec<f64>],
    stages: &mut [Guess<f64>],
    weight: f64,
) -> f64 {
    let traffic = meet_specifications(problem, enthalpies, specs);
    let least = LEAST_FLOW * traffic.totals.feed;
    let condensate = (traffic.totals.distillate - traffic.stages[0].vapour).max(0.0);
    stages[0].condensate += weight * (condensate - stages[0].condensate);
    let mut change: f64 = 0.0;
    for (place, (stage, flows)) in stages.iter_mut().zip(traffic.stages).enumerate() {
        let is_total_condenser = place == 0 && problem.column.condenser == Condenser::Total;
        let liquid = flows.liquid.max(least);
        let vapour = if is_total_condenser {
            0.0
        } else {
            flows.vapour.max(least)
        };
        change = change.max((liquid - stage.liquid_flow).abs() / (liquid + vapour));
        stage.liquid_flow += weight * (liquid - stage.liquid_flow);
        stage.vapour_flow += weight * (vapour - stage.vapour_flow);
    }
    change
}
