//! Compositions and temperatures from sweeps of the compounds' balances, with Holland's θ
//! correction. Where the phases are far apart, as in an absorber, the flows are summed from those
//! balances too. See Seader and Henley, *Separation Process Principles*, chapter 10.

use super::flows::Heats;
use super::{Data, Estimate, Guess, LEAST_FLOW};
use crate::expr::{Dual, lift};
use crate::numerics::bisect;
use crate::thermo::flash::Fixed;
use crate::thermo::{GAS_CONSTANT, PhaseKind, REFERENCE_TEMPERATURE};
use crate::units::column::design::{GREATEST_K, Law};
use crate::units::column::operation::Given;

const MOST_SWEEPS: usize = 75;
/// The sweeps end when no mole fraction moves by more.
const SETTLED: f64 = 1e-4;
const NEARLY_SETTLED: f64 = 3e-3;
/// A distillate that is searched for is tried at so many steps, and the step that has it is halved
/// so often.
const SCANNED: u32 = 8;
const HALVINGS: usize = 8;
/// After so many sweeps, the flows come from energy balances.
const FIRST_SWEEPS: usize = 4;
/// K, in one sweep.
const LONGEST_STEP: f64 = 12.0;
/// Phases that differ by more than this, from 0 to 1, are a gas and a solvent.
const FAR_APART: f64 = 0.7;

fn normalised(amounts: impl IntoIterator<Item = f64>) -> Vec<f64> {
    let amounts: Vec<f64> = amounts.into_iter().map(|amount| amount.max(0.0)).collect();
    let total: f64 = amounts.iter().sum();
    amounts
        .iter()
        .map(|amount| {
            if total > 0.0 {
                amount / total
            } else {
                1.0 / amounts.len() as f64
            }
        })
        .collect()
}

impl Estimate {
    /// Each ln K with its slope by temperature. Relative volatilities are scaled to their bubble
    /// point.
    fn ln_k(&self, data: &Data, place: usize, stage: &Guess<f64>) -> Vec<Dual> {
        let (t, p) = (stage.temperature, data.pressures[place]);
        let ln_k: Vec<Dual> = match self.given {
            Some(by_mass) => {
                let factor = if by_mass {
                    self.mixture.mass(&stage.y_star) / self.mixture.mass(&stage.x)
                } else {
                    1.0
                };
                data.ratios
                    .iter()
                    .map(|k| (k.max(1e-30) * factor).ln().into())
                    .collect()
            }
            None => {
                let isotherm = self.mixture.at(Dual::variable(t));
                let phase = |x: &[f64], kind| isotherm.fugacity(p.into(), &lift(x, None), kind).0;
                phase(&stage.x, PhaseKind::Liquid)
                    .into_iter()
                    .zip(phase(&stage.y_star, self.rising))
                    .map(|(a, b)| a - b)
                    .collect()
            }
        };
        if self.given.is_none() && !self.has_temperatures {
            let sum: f64 = ln_k
                .iter()
                .zip(&stage.x)
                .map(|(ln_k, x)| ln_k.0.exp() * x)
                .sum();
            return ln_k.into_iter().map(|ln_k| ln_k - sum.ln()).collect();
        }
        // An equation of state gives the same phase twice where it is asked too far from
        // saturation.
        let is_merged =
            ln_k.iter().all(|ln_k| ln_k.1.abs() < 1e-3) && self.mixture.is_equation_of_state();
        if is_merged && self.given.is_none() && self.rising == PhaseKind::Vapour {
            let [now, warmer] = [t, t + 1.0].map(|t| self.mixture.rough_ln_k(t, p));
            return now
                .into_iter()
                .zip(warmer)
                .map(|(now, warmer)| Dual(now, warmer - now))
                .collect();
        }
        ln_k.into_iter()
            .map(|ln_k| {
                if ln_k.0 > GREATEST_K.ln() {
                    GREATEST_K.ln().into()
                } else {
                    ln_k
                }
            })
            .collect()
    }

    /// Two phases to put on every stage, and the share of the feed that rises.
    fn reference(&self, data: &Data) -> (Guess<f64>, f64) {
        let [z, highest, lowest] = data.feeds;
        let has_ends = !self.specified.is_empty();
        let flash = |spec| {
            let held = if self.has_temperatures {
                (Fixed::Pressure, data.pressures[self.count / 2])
            } else {
                (Fixed::Temperature, REFERENCE_TEMPERATURE)
            };
            self.mixture
                .flash(z, [held, spec], None)
                .ok()
                .filter(|state| state.phases.len() > 1 && state.phases[0].is_vapour)
        };
        let adiabatic =
            (self.has_enthalpies && !has_ends).then_some((Fixed::Enthalpy, data.enthalpy));
        let specs = adiabatic
            .into_iter()
            .chain([0.5, 0.2, 0.8, 0.02, 0.98].map(|share| (Fixed::VapourFraction, share)));
        let state = specs
            .filter(|_| self.law != Law::Isothermal)
            .find_map(flash);
        let (temperature, x, y, share) = state.map_or(
            (data.temperature, highest.to_vec(), lowest.to_vec(), 0.5),
            |state| {
                let liquid = (0..z.len()).map(|i| {
                    state.phases[1..]
                        .iter()
                        .map(|phase| (phase.share + 1e-12) * phase.x[i])
                        .sum()
                });
                (
                    state.t,
                    normalised(liquid),
                    state.phases[0].x.clone(),
                    state.phases[0].share,
                )
            },
        );
        (
            Guess {
                temperature,
                liquid_flow: 0.0,
                vapour_flow: 0.0,
                condensate: 0.0,
                x,
                y_star: y.clone(),
                y,
            },
            share,
        )
    }

    /// One compound's flows in the liquid and the vapour from each stage, for these K values.
    fn distribute(
        &self,
        data: &Data,
        stages: &[Guess<f64>],
        i: usize,
        ratio: impl Fn(usize) -> f64,
    ) -> Vec<[f64; 2]> {
        // From the bottom up, what leaves each stage is put as linear in the liquid that enters it.
        let (mut lines, mut below) = (Vec::new(), [0.0; 2]);
        for (place, stage) in stages.iter().enumerate().rev() {
            let vapour = stage.vapour_flow.max(f64::MIN_POSITIVE);
            let (efficiency, leaving) = (
                data.efficiencies[place],
                1.0 + data.drawn[1][place] / vapour,
            );
            let stripping = efficiency * ratio(place) * stage.vapour_flow / stage.liquid_flow;
            let passing = match stages.get(place + 1) {
                Some(next) => below.map(|part| {
                    part * (1.0 - efficiency) * (vapour / next.vapour_flow).min(1.0 / leaving)
                }),
                None => [
                    0.0,
                    (1.0 - efficiency)
                        * (vapour * data.feeds[2][i]).min(data.fed[place][i] / leaving),
                ],
            };
            let kept = 1.0 + (data.drawn[0][place] + stage.condensate) / stage.liquid_flow;
            let divisor = (kept + leaving * (stripping + passing[0]) - below[0]).max(1e-12);
            let liquid = [
                1.0 / divisor,
                (data.fed[place][i] + below[1] - leaving * passing[1]) / divisor,
            ];
            below = [
                (stripping + passing[0]) * liquid[0],
                (stripping + passing[0]) * liquid[1] + passing[1],
            ];
            lines.push([liquid, below]);
        }
        let mut entering = 0.0;
        let descend = |lines: [[f64; 2]; 2]| {
            let flows = lines.map(|[slope, rest]| slope * entering + rest);
            entering = flows[0];
            flows
        };
        lines.into_iter().rev().map(descend).collect()
    }

    /// Scales each compound's flows so that the top product is what the stages' flows make it.
    fn correct(&self, data: &Data, stages: &[Guess<f64>], flows: &mut [Vec<[f64; 2]>]) {
        let split = |(i, flows): (usize, &Vec<[f64; 2]>)| {
            let top = flows[0][1] + flows[0][0] * stages[0].condensate / stages[0].liquid_flow;
            [
                data.fed.iter().map(|fed| fed[i]).sum(),
                top,
                flows[self.count - 1][0],
            ]
        };
        let splits: Vec<[f64; 3]> = flows.iter().enumerate().map(split).collect();
        let factor = |&[fed, top, bottom]: &[f64; 3], theta: f64| {
            fed / (top + theta * bottom + theta.sqrt() * (fed - top - bottom - 1e-9 * fed).max(0.0))
                .max(f64::MIN_POSITIVE)
        };
        let wanted = stages[0].condensate + stages[0].vapour_flow;
        let top = |middle: f64| {
            splits
                .iter()
                .map(|split| split[1] * factor(split, middle.exp()))
                .sum::<f64>()
        };
        let [low, _] = bisect([-60.0, 60.0], 50, |middle| top(middle) > wanted);
        for (flows, split) in flows.iter_mut().zip(&splits) {
            flows
                .iter_mut()
                .flatten()
                .for_each(|flow| *flow *= factor(split, low.exp()));
        }
    }

    pub(super) fn profile(&self, data: &Data) -> Vec<Guess<f64>> {
        let specified: Vec<(Given, f64)> = self
            .specified
            .iter()
            .copied()
            .zip(data.values.iter().copied())
            .collect();
        let (stages, moved) = self.sweep(data, &specified);
        let [first, second] = specified[..] else {
            return stages;
        };
        if moved < NEARLY_SETTLED
            || self.law != Law::Energy
            || first.0.is_product()
            || second.0.is_product()
        {
            return stages;
        }
        // The distillate and the enthalpies can chase each other. Then it is held, and found by
        // bisection.
        let (kept, other) = if (first.0 as usize) < second.0 as usize {
            (first, second)
        } else {
            (second, first)
        };
        let trial = |share: f64| {
            let stages = self.sweep(data, &[kept, (Given::DistillateShare, share)]).0;
            (self.miss(data, &stages, other) > 0.0, stages)
        };
        let shares = (0..=SCANNED).map(|k| 0.01 + 0.98 * f64::from(k) / f64::from(SCANNED));
        let (mut low, is_over) = (0.01, trial(0.01).0);
        let Some(high) = shares.skip(1).find(|&share| trial(share).0 != is_over) else {
            return stages;
        };
        low = f64::max(low, high - 0.98 / f64::from(SCANNED));
        let [low, high] = bisect([low, high], HALVINGS, |middle| trial(middle).0 == is_over);
        trial((low + high) / 2.0).1
    }

    /// The profile that moved least, and by how much.
    fn sweep(&self, data: &Data, specified: &[(Given, f64)]) -> (Vec<Guess<f64>>, f64) {
        let (reference, share) = self.reference(data);
        let (mut stages, feed) = (
            vec![reference.clone(); self.count],
            data.fed.iter().copied().flatten().sum::<f64>(),
        );
        let mut best = (stages.clone(), f64::INFINITY);
        if feed <= 0.0 {
            return (stages, 0.0);
        }
        let apart: f64 = reference
            .x
            .iter()
            .zip(&reference.y)
            .map(|(x, y)| (x - y).abs() / 2.0)
            .sum();
        let sums_flows =
            self.law == Law::Isothermal || self.specified.is_empty() && apart > FAR_APART;
        if sums_flows {
            stages.iter_mut().for_each(|stage| {
                (stage.liquid_flow, stage.vapour_flow) = ((1.0 - share) * feed, share * feed)
            });
        } else {
            // By Clausius and Clapeyron.
            let slope: f64 = self
                .ln_k(data, self.count / 2, &reference)
                .iter()
                .zip(&reference.x)
                .map(|(ln_k, x)| ln_k.1 * x)
                .sum();
            let latent = (GAS_CONSTANT * reference.temperature.powi(2) * slope).max(5e3);
            self.set_flows(
                data,
                specified,
                &mut stages,
                &Heats::of_overflow(data, latent),
                1.0,
            );
        }
        for sweep in 0..MOST_SWEEPS {
            let ln_k: Vec<Vec<Dual>> = stages
                .iter()
                .enumerate()
                .map(|(place, stage)| self.ln_k(data, place, stage))
                .collect();
            let distribute =
                |i: usize| self.distribute(data, &stages, i, |place| ln_k[place][i].0.exp());
            let mut flows: Vec<Vec<[f64; 2]>> = (0..reference.x.len()).map(distribute).collect();
            if !sums_flows {
                self.correct(data, &stages, &mut flows);
            }
            let (mut next, mut moved, weight) = (
                stages.clone(),
                0.0,
                [0.7, 0.35, 0.15][3 * sweep / MOST_SWEEPS],
            );
            for (place, (stage, ln_k)) in next.iter_mut().zip(&ln_k).enumerate() {
                let phase = |k: usize| flows.iter().map(move |flows| flows[place][k]);
                let blend = |old: &[f64], new: &[f64]| {
                    normalised(
                        old.iter()
                            .zip(new)
                            .map(|(old, new)| old + weight * (new - old)),
                    )
                };
                let x = normalised(phase(0));
                moved = x
                    .iter()
                    .zip(&stage.x)
                    .fold(moved, |most: f64, (new, old)| most.max((new - old).abs()));
                stage.x = blend(&stage.x, &x);
                let ideal = |x: &[f64], warmer: f64| {
                    x.iter()
                        .zip(ln_k)
                        .map(|(x, ln_k)| x * (ln_k.0 + warmer * ln_k.1).exp())
                        .collect::<Vec<_>>()
                };
                let mut warmer = 0.0;
                if sums_flows {
                    let [liquid, vapour] =
                        [0, 1].map(|k| phase(k).sum::<f64>().max(1e-3 * LEAST_FLOW * feed));
                    stage.liquid_flow += weight * (liquid - stage.liquid_flow);
                    stage.vapour_flow += weight * (vapour - stage.vapour_flow);
                } else if self.has_temperatures {
                    let y = ideal(&x, 0.0);
                    let slope: f64 = normalised(y.clone())
                        .iter()
                        .zip(&x)
                        .zip(ln_k)
                        .map(|((y, x), ln_k)| (y + x) / 2.0 * ln_k.1)
                        .sum();
                    warmer = weight
                        * (-y.iter().sum::<f64>().ln() / slope.max(1e-3))
                            .clamp(-LONGEST_STEP, LONGEST_STEP);
                    stage.temperature += warmer;
                    moved = moved.max(warmer.abs() * slope);
                }
                stage.y_star = blend(&stage.y_star, &normalised(ideal(&x, warmer)));
                stage.y = if stage.vapour_flow > 0.0 {
                    blend(&stage.y, &normalised(phase(1)))
                } else {
                    stage.y_star.clone()
                };
            }
            if next.iter().any(|stage| {
                !(stage.temperature
                    + stage.liquid_flow
                    + stage.vapour_flow
                    + stage.x[0]
                    + stage.y_star[0])
                    .is_finite()
            }) {
                break;
            }
            stages = next;
            if self.law == Law::Energy && !sums_flows && sweep >= FIRST_SWEEPS {
                let heats = Heats::of_stages(&self.mixture, data, &stages);
                moved =
                    moved.max(self.set_flows(data, specified, &mut stages, &heats, weight / 2.0));
            }
            if sweep <= FIRST_SWEEPS || moved / weight < best.1 {
                best = (stages.clone(), moved / weight);
            }
            if moved < SETTLED && sweep >= FIRST_SWEEPS {
                break;
            }
        }
        best
    }
}
