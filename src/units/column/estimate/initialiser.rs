//! The steps by which a column's profile is estimated. Each is logged.
//!
//! 1. [`flash_feeds`]: a flash of all the feeds together gives two phases to put on every stage.
//! 2. [`choose_method`]: how far apart those are says which method of sweeping suits the column.
//! 3. [`first_flows`]: by constant molar overflow, or else as in that flash.
//! 4. [`sweeps::converge`]: compositions, temperatures and flows are improved in turn.
//! 5. [`search_for_distillate`]: only if the sweeps do not settle, and no product flow is given.
//!
//! An extractor whose sweeps fail has a [`cascade`] in place of the last step.

use super::Guess;
use super::cascade;
use super::flows::{self, Enthalpies};
use super::guess::normalised;
use super::k_values::ln_k;
use super::problem::Problem;
use super::sweeps::{self, Method, Profile};
use crate::numerics::{bisect, largest};
use crate::thermo::flash::Fixed;
use crate::thermo::{GAS_CONSTANT, PhaseKind, REFERENCE_TEMPERATURE};
use crate::units::column::design::FlowLaw;
use crate::units::column::operation::{Spec, SpecKind};

/// The feeds are flashed at these in turn, until one gives a vapour and a liquid.
const VAPOUR_FRACTIONS: [f64; 5] = [0.5, 0.2, 0.8, 0.02, 0.98];
/// Added to a liquid's share, so that one which is only about to form has a composition.
const TRACE: f64 = 1e-12;
/// Phases that differ by more than this, from 0 to 1, are a gas and a solvent.
const FAR_APART: f64 = 0.7;
/// Liquids whose mole fractions all differ by less are about to become one.
const MERGED: f64 = 0.05;
/// J/mol, for constant molar overflow.
const LEAST_LATENT_HEAT: f64 = 5e3;
/// A profile that changes by less in a sweep is near enough for Newton's method.
const NEARLY_SETTLED: f64 = 3e-3;
/// The distillate is searched for from this share of the feed, over this span, in so many steps.
/// The step that holds it is then halved so often.
const LEAST_SHARE: f64 = 0.01;
const SPAN: f64 = 0.98;
const STEPS: u32 = 8;
const HALVINGS: usize = 8;

/// The feeds, parted into two phases.
struct Flashed {
    temperature: f64,
    x: Vec<f64>,
    y: Vec<f64>,
    vapour_fraction: f64,
}

impl Flashed {
    /// A stage that has these phases, and no flows yet.
    fn as_stage(&self) -> Guess<f64> {
        Guess {
            temperature: self.temperature,
            liquid_flow: 0.0,
            vapour_flow: 0.0,
            condensate: 0.0,
            x: self.x.clone(),
            y_star: self.y.clone(),
            y: self.y.clone(),
            unsettled: 0.0,
        }
    }
}

pub fn initialise(problem: &Problem) -> Vec<Guess<f64>> {
    let specs = &problem.inputs.specs;
    let profile = profile_for(problem, specs);
    let column = problem.column;
    let has_two_liquids = column.rising_phase == PhaseKind::Liquid && column.given_k.is_none();
    if has_two_liquids
        && (!profile.has_settled || profile.stages.iter().any(has_merged))
        && let Some(stages) = cascade::profile(problem)
    {
        log::debug!("{}: a cascade of flashes gives the profile", column.name);
        return stages;
    }
    if profile.has_settled {
        return profile.stages;
    }
    let mut stages = profile.stages;
    if profile.change >= NEARLY_SETTLED {
        stages = search_for_distillate(problem).unwrap_or(stages);
    }
    for stage in &mut stages {
        stage.unsettled = 1.0;
    }
    stages
}

/// Whether an extractor's liquids have become all but the same.
fn has_merged(stage: &Guess<f64>) -> bool {
    largest(stage.x.iter().zip(&stage.y_star).map(|(x, y)| x - y)) < MERGED
}

/// Steps 1 to 4.
fn profile_for(problem: &Problem, specs: &[Spec<f64>]) -> Profile {
    let name = &problem.column.name;
    let flashed = flash_feeds(problem);
    log::debug!("{name}: every stage starts at {:.2} K", flashed.temperature);
    let flat = vec![flashed.as_stage(); problem.stage_count()];
    if problem.total_feed() <= 0.0 {
        log::debug!("{name}: nothing is fed, so there are no flows to estimate");
        return Profile {
            stages: flat,
            change: 0.0,
            has_settled: true,
        };
    }
    let method = choose_method(problem, &flashed);
    log::debug!("{name}: sweeping by the {method:?} method");
    let mut stages = flat.clone();
    first_flows(problem, specs, method, &flashed, &mut stages);
    log::debug!(
        "{name}: the first flows give a distillate of {:.4e} mol/s",
        stages[0].distillate()
    );
    sweeps::converge(problem, specs, method, stages, flat)
}

fn flash_feeds(problem: &Problem) -> Flashed {
    let Problem { column, inputs } = problem;
    let held = if column.has_temperatures {
        (Fixed::Pressure, inputs.stages[problem.middle()].pressure)
    } else {
        (Fixed::Temperature, REFERENCE_TEMPERATURE)
    };
    let mut attempts = Vec::new();
    if column.flow_law != FlowLaw::Isothermal {
        // A column without a condenser or a reboiler is adiabatic.
        if column.has_enthalpies && inputs.specs.is_empty() {
            attempts.push((Fixed::Enthalpy, inputs.feed_enthalpy));
        }
        attempts.extend(VAPOUR_FRACTIONS.map(|fraction| (Fixed::VapourFraction, fraction)));
    }
    for attempt in attempts {
        if let Ok(state) = column
            .mixture
            .flash(&inputs.mixed_feed, [held, attempt], None)
            && let [vapour, liquids @ ..] = &state.phases[..]
            && vapour.is_vapour
            && !liquids.is_empty()
        {
            let in_liquids = |i: usize| {
                liquids
                    .iter()
                    .map(|liquid| (liquid.share + TRACE) * liquid.x[i])
                    .sum()
            };
            return Flashed {
                temperature: state.t,
                x: normalised((0..inputs.mixed_feed.len()).map(in_liquids)),
                y: vapour.x.clone(),
                vapour_fraction: vapour.share,
            };
        }
    }
    log::debug!(
        "{}: the highest and the lowest feed stand for the two phases",
        column.name
    );
    Flashed {
        temperature: inputs.temperature,
        x: inputs.highest_feed.clone(),
        y: inputs.lowest_feed.clone(),
        vapour_fraction: 0.5,
    }
}

fn choose_method(problem: &Problem, flashed: &Flashed) -> Method {
    let apart: f64 = flashed
        .x
        .iter()
        .zip(&flashed.y)
        .map(|(x, y)| (x - y).abs() / 2.0)
        .sum();
    let is_absorber = problem.inputs.specs.is_empty() && apart > FAR_APART;
    if is_absorber || problem.column.flow_law == FlowLaw::Isothermal {
        Method::SumRates
    } else {
        Method::BubblePoint
    }
}

fn first_flows(
    problem: &Problem,
    specs: &[Spec<f64>],
    method: Method,
    flashed: &Flashed,
    stages: &mut [Guess<f64>],
) {
    match method {
        Method::SumRates => {
            let feed = problem.total_feed();
            for stage in stages {
                stage.liquid_flow = (1.0 - flashed.vapour_fraction) * feed;
                stage.vapour_flow = flashed.vapour_fraction * feed;
            }
        }
        Method::BubblePoint => {
            // By Clausius and Clapeyron, the latent heat is R T² d ln K / dT.
            let ln_k = ln_k(problem, problem.middle(), &flashed.as_stage());
            let slope: f64 = ln_k
                .iter()
                .zip(&flashed.x)
                .map(|(ln_k, x)| ln_k.slope * x)
                .sum();
            let latent_heat = GAS_CONSTANT * flashed.temperature.powi(2) * slope;
            let enthalpies =
                Enthalpies::of_molar_overflow(problem, latent_heat.max(LEAST_LATENT_HEAT));
            flows::update(problem, &enthalpies, specs, stages, 1.0);
        }
    }
}

/// Where no product flow is given, the distillate follows from the enthalpies and they from it, so
/// the sweeps can swing. They are steadier with the distillate held. So it takes the place of one
/// specification, and is varied until that one is met: by a scan for a change of sign, and then by
/// bisection.
fn search_for_distillate(problem: &Problem) -> Option<Vec<Guess<f64>>> {
    let [first, second] = problem.inputs.specs[..] else {
        return None;
    };
    let is_product_given = first.kind.is_product() || second.kind.is_product();
    if is_product_given || problem.column.flow_law != FlowLaw::Energy {
        return None;
    }
    let name = &problem.column.name;
    let (kept, replaced) = if first.kind < second.kind {
        (first, second)
    } else {
        (second, first)
    };
    log::debug!(
        "{name}: searching for the distillate that meets its {:?}",
        replaced.kind
    );
    let profile_at =
        |share: f64| profile_for(problem, &[kept, SpecKind::DistillateShare.at(share)]);
    let is_over = |share: f64| flows::residual(problem, &profile_at(share).stages, replaced) > 0.0;

    let starts_over = is_over(LEAST_SHARE);
    for step in 1..=STEPS {
        let high = LEAST_SHARE + SPAN * f64::from(step) / f64::from(STEPS);
        if is_over(high) != starts_over {
            let low = LEAST_SHARE.max(high - SPAN / f64::from(STEPS));
            let [low, high] = bisect([low, high], HALVINGS, |share| is_over(share) == starts_over);
            let share = (low + high) / 2.0;
            let profile = profile_at(share);
            if profile.change > NEARLY_SETTLED {
                // The change of sign may be only that of sweeps which swing.
                break;
            }
            log::debug!("{name}: the distillate is {share:.4} of the feed");
            return Some(profile.stages);
        }
    }
    log::debug!("{name}: no distillate meets it, so the unsettled profile is kept");
    None
}
