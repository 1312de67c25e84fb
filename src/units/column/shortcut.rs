//! A rough model of the column, from which its open inputs are estimated.
//!
//! Each compound is split as Fenske's equation has it: ln (d / b) = n (ln α − ln α_cut). The two
//! parameters are where the cut lies among the volatilities, and how sharp it is, which is the least
//! number of stages n. Whatever purities, recoveries or temperatures are specified, the solver can
//! find those two at little cost. The products' flows then close the balances, and the reflux
//! follows by Underwood's minimum and Gilliland's correlation, in Eduljee's (1975) form.

use std::rc::Rc;

use super::balances::{Column, Products};
use super::design::Condenser;
use super::operation::Totals;
use crate::expr::{Cause, Evaluation, Expr, Invocation, Procedure};
use crate::model::{Material, Shortcut, Writer};
use crate::numerics::bisect;
use crate::thermo::flash::{Fixed, Output};
use crate::thermo::{Mixture, REFERENCE_TEMPERATURE};

/// The feed is flashed at these in turn, until one gives a vapour and a liquid.
const VAPOUR_FRACTIONS: [f64; 4] = [0.5, 0.8, 0.2, 0.98];
/// Added to each mole fraction, so that a compound which is not fed has a volatility.
const TRACE: f64 = 1e-12;
/// J/(mol K): the latent heat over the boiling point, by Trouton's rule.
const TROUTON: f64 = 88.0;
/// As the sharpness goes from 1 to 0, n falls from this multiple of the stages by this power of e.
const MOST_STAGES: f64 = 1.5;
const SHARPNESS_SPAN: f64 = 5.0;
/// At this sharpness n is about half the stages. It is preferred, slightly, where any will do.
const USUAL_SHARPNESS: f64 = 0.8;
const PREFERENCE: f64 = 0.05;
/// The cut may pass the lightest or the heaviest compound until its ln (d / b) is this.
const FURTHEST_CUT: f64 = 8.0;
const MOST_CUTS_TRIED: usize = 60;
/// The weights of a given product flow, which the model has exactly, and of any other given input.
const EXACT: f64 = 20.0;
const ROUGH: f64 = 0.5;
const LEAST_REFLUX_RATIO: f64 = 0.1;
/// The least boil-up, as a share of the bottoms.
const LEAST_BOILUP_RATIO: f64 = 0.05;
/// Gilliland's X is no more than this, which is a few times the minimum reflux.
const MOST_EXCESS: f64 = 0.8;

/// Offers the model if the column has an open input, and only the two products.
pub fn offer(u: &mut Writer, column: &Column, products: &Products) {
    let Column {
        design, operation, ..
    } = *column;
    let has_other_products = !design.draws.is_empty()
        || ["condensate", "decanted"]
            .iter()
            .any(|port| u.ports.is_connected(port));
    let has_open_input = operation
        .specs
        .iter()
        .any(|spec| u.equations.is_open(spec.value));
    if !has_open_input || has_other_products || design.is_batch || !column.made.is_empty() {
        return;
    }
    let cut = u.equations.shortcut_parameter("cut");
    let sharpness = u.equations.shortcut_parameter("sharpness");
    let rough = Rough::write(u, column, Expr::slot(cut), Expr::slot(sharpness));

    let mut estimates = Vec::new();
    let mut misses = vec![PREFERENCE * (Expr::slot(sharpness) - USUAL_SHARPNESS)];
    for spec in &operation.specs {
        let estimate = spec.kind.value_at(&rough.totals);
        match spec.value.as_slot() {
            Some(slot) if u.equations.is_open(spec.value) => estimates.push((slot, estimate)),
            _ => {
                let weight = if spec.kind.is_product() { EXACT } else { ROUGH };
                misses.push(weight * (estimate - spec.value) / (estimate + spec.value));
            }
        }
    }
    let cuts = MOST_CUTS_TRIED.min(2 * u.fluid.compounds.len() + 2);
    let grid = [
        (1..cuts).map(|k| k as f64 / cuts as f64).collect(),
        vec![0.3, 0.6, USUAL_SHARPNESS],
    ];
    let stand_ins = rough.stand_ins(u, column, products);
    u.equations.offer_shortcut(Shortcut {
        parameters: [cut, sharpness],
        grid,
        stand_ins,
        estimates,
        misses,
    });
}

/// The column by the rough model.
struct Rough {
    top: Vec<Expr>,
    bottom: Vec<Expr>,
    totals: Totals<Expr>,
}

impl Rough {
    fn write(u: &Writer, column: &Column, cut: Expr, sharpness: Expr) -> Self {
        let design = column.design;
        let count = u.fluid.compounds.len();
        let feed = design.mixed.total();
        let volatilities = Volatilities {
            mixture: u.fluid.mixture.clone(),
            has_temperatures: design.has_temperatures,
        };
        let pressure = column.sections[design.stage_count() / 2].pressure;
        let volatilities = Invocation::new(
            volatilities,
            [&[pressure], &design.mixed.fractions[..]].concat(),
        );
        let latent_heat = TROUTON * volatilities.result(count);

        let vapour_fed: Expr = design
            .feeds
            .iter()
            .map(|feed| (1.0 - feed.q) * feed.stream.material.total())
            .sum();
        let stages: Expr = column
            .sections
            .iter()
            .map(|it| it.efficiency.unwrap_or(Expr::ONE))
            .sum();
        let mut arguments = vec![cut, sharpness, stages, vapour_fed / feed];
        arguments.extend(&design.mixed.fractions);
        arguments.extend((0..count).map(|i| volatilities.result(i)));
        let split = Invocation::new(Split, arguments);
        let top: Vec<Expr> = (0..count).map(|i| feed * split.result(i)).collect();
        let bottom: Vec<Expr> = (0..count).map(|i| feed * split.result(count + i)).collect();

        let distillate: Expr = top.iter().copied().sum();
        let bottoms: Expr = bottom.iter().copied().sum();
        let least_reflux = vapour_fed + LEAST_BOILUP_RATIO * bottoms - distillate;
        let reflux = if design.has_condenser() {
            (split.result(2 * count) * distillate).max(least_reflux)
        } else {
            Expr::ZERO
        };
        let boilup = (reflux + distillate - vapour_fed).max(LEAST_BOILUP_RATIO * bottoms);
        let condensed = if design.condenser == Condenser::Partial {
            reflux
        } else {
            reflux + distillate
        };
        let totals = Totals {
            feed,
            reflux,
            distillate,
            boilup,
            bottoms,
            condenser_duty: latent_heat * condensed,
            reboiler_duty: latent_heat * boilup,
        };
        Self {
            top,
            bottom,
            totals,
        }
    }

    fn stand_ins(&self, u: &Writer, column: &Column, products: &Products) -> Vec<(Expr, Expr)> {
        let design = column.design;
        let exact = &products.totals;
        let mut stand_ins = vec![
            (exact.reflux, self.totals.reflux),
            (exact.boilup, self.totals.boilup),
            (exact.distillate, self.totals.distillate),
            (exact.bottoms, self.totals.bottoms),
            (exact.condenser_duty, self.totals.condenser_duty),
            (exact.reboiler_duty, self.totals.reboiler_duty),
        ];
        // Gives the product's temperature.
        let mut add_product = |exact: &Material, flows: &[Expr], vapour_fraction: Expr| {
            let total: Expr = flows.iter().copied().sum();
            let fractions: Vec<Expr> = flows.iter().map(|&flow| flow / total).collect();
            stand_ins.extend(exact.flows.iter().copied().zip(flows.iter().copied()));
            stand_ins.extend(
                exact
                    .fractions
                    .iter()
                    .copied()
                    .zip(fractions.iter().copied()),
            );
            if !design.has_temperatures {
                return None;
            }
            let saturated = [
                (Fixed::Pressure, exact.pressure),
                (Fixed::VapourFraction, vapour_fraction),
            ];
            let state = u.fluid.flash(&fractions, saturated);
            stand_ins.push((exact.enthalpy, state.get(Output::Enthalpy)));
            Some(state.get(Output::Temperature))
        };
        let is_vapour = matches!(design.condenser, Condenser::Partial | Condenser::None);
        let top = add_product(&products.top, &self.top, f64::from(is_vapour).into());
        let bottom = add_product(&products.bottom, &self.bottom, Expr::ZERO);
        if let Some((top, bottom)) = top.zip(bottom) {
            for (place, stage) in column.stages.iter().enumerate() {
                let share = place as f64 / design.last_place().max(1) as f64;
                stand_ins.push((stage.temperature, (1.0 - share) * top + share * bottom));
            }
        }
        stand_ins.retain(|(exact, _)| exact.as_constant().is_none());
        stand_ins
    }
}

fn without_slopes(results: Vec<f64>) -> Evaluation {
    Evaluation {
        results,
        slopes: Box::new(Vec::new),
    }
}

/// From the pressure and the feed's mole fractions, each ln K and then the temperature.
struct Volatilities {
    mixture: Rc<Mixture>,
    has_temperatures: bool,
}

impl Procedure for Volatilities {
    fn name(&self) -> String {
        "volatilities of a feed".to_owned()
    }

    fn evaluate(&self, arguments: &[f64], _: Option<&[f64]>) -> Result<Evaluation, Cause> {
        let (pressure, fractions) = arguments.split_at(1);
        let total = 1.0 + TRACE * fractions.len() as f64;
        let z: Vec<f64> = fractions
            .iter()
            .map(|z| (z.max(0.0) + TRACE) / total)
            .collect();
        let held = if self.has_temperatures {
            (Fixed::Pressure, pressure[0])
        } else {
            (Fixed::Temperature, REFERENCE_TEMPERATURE)
        };
        for vapour_fraction in VAPOUR_FRACTIONS {
            if let Ok(state) =
                self.mixture
                    .flash(&z, [held, (Fixed::VapourFraction, vapour_fraction)], None)
                && let [vapour, liquid, ..] = &state.phases[..]
            {
                let ln_k = |(y, x): (&f64, &f64)| {
                    (y.max(f64::MIN_POSITIVE) / x.max(f64::MIN_POSITIVE)).ln()
                };
                let mut results: Vec<f64> = vapour.x.iter().zip(&liquid.x).map(ln_k).collect();
                results.push(state.t);
                return Ok(without_slopes(results));
            }
        }
        Err("the feed does not boil at this pressure".into())
    }
}

/// Its arguments are the cut, the sharpness, the stages, the share of the feed that is vapour, the
/// feed's mole fractions and each ln K. For one mole of feed it gives the flows at the top, those at
/// the bottom, and the reflux ratio.
struct Split;

impl Procedure for Split {
    fn name(&self) -> String {
        "split by Fenske's equation".to_owned()
    }

    fn evaluate(&self, arguments: &[f64], _: Option<&[f64]>) -> Result<Evaluation, Cause> {
        let [cut, sharpness, stages, vapour_fed, lists @ ..] = arguments else {
            return Err("it lacks arguments".into());
        };
        let (z, ln_k) = lists.split_at(lists.len() / 2);
        let least_stages = MOST_STAGES * stages * (SHARPNESS_SPAN * (sharpness - 1.0)).exp();

        // The cut moves evenly from one compound to the next, whatever lies between them.
        let mut ladder = ln_k.to_vec();
        ladder.sort_by(|a, b| b.total_cmp(a));
        let margin = FURTHEST_CUT / least_stages;
        ladder.push(ladder[ladder.len() - 1] - margin);
        ladder.insert(0, ladder[0] + margin);
        let position = cut * (ladder.len() - 1) as f64;
        let rung = (position as usize).min(ladder.len() - 2);
        let ln_cut = ladder[rung] + (position - rung as f64) * (ladder[rung + 1] - ladder[rung]);

        let flows = |sign: f64| -> Vec<f64> {
            let flow =
                |(z, ln_k): (&f64, &f64)| z / (1.0 + (sign * least_stages * (ln_cut - ln_k)).exp());
            z.iter().zip(ln_k).map(flow).collect()
        };
        let top = flows(1.0);
        let distillate: f64 = top.iter().sum();
        let least_ratio = (least_vapour(z, ln_k, &top, *vapour_fed) / distillate - 1.0).max(0.0);
        let spare_stages = (stages - least_stages) / (stages + 1.0);
        let excess = (1.0 - spare_stages / 0.75)
            .max(0.0)
            .powf(1.0 / 0.5668)
            .min(MOST_EXCESS);
        let ratio = ((least_ratio + excess) / (1.0 - excess)).max(LEAST_REFLUX_RATIO);
        Ok(without_slopes([top, flows(-1.0), vec![ratio]].concat()))
    }
}

/// Underwood's least flow of vapour above the feed, for one mole of it: the greatest that any root
/// between two volatilities gives.
fn least_vapour(z: &[f64], ln_k: &[f64], top: &[f64], vapour_fed: f64) -> f64 {
    /// A compound with a smaller mole fraction has no root of its own.
    const PRESENT: f64 = 1e-6;
    const HALVINGS: usize = 40;
    let mut present: Vec<usize> = (0..z.len()).filter(|&i| z[i] > PRESENT).collect();
    present.sort_by(|&a, &b| ln_k[a].total_cmp(&ln_k[b]));
    let sum = |flows: &[f64], ln_root: f64| -> f64 {
        present
            .iter()
            .map(|&i| flows[i] / (1.0 - (ln_root - ln_k[i]).exp()))
            .sum()
    };
    let mut greatest: f64 = 0.0;
    for pair in present.windows(2) {
        let [heavier, lighter] = [pair[0], pair[1]];
        let is_near_the_cut = top[lighter] > 0.01 * z[lighter] && top[heavier] < 0.99 * z[heavier];
        if is_near_the_cut && ln_k[lighter] > ln_k[heavier] {
            let [low, high] = bisect([ln_k[heavier], ln_k[lighter]], HALVINGS, |ln_root| {
                sum(z, ln_root) < vapour_fed
            });
            greatest = greatest.max(sum(top, (low + high) / 2.0));
        }
    }
    greatest
}
