//! The conditions of equilibrium between given phases, as one system of equations. Newton's method
//! on it finishes every flash, and its Jacobian gives the exact derivatives of the answer.
//!
//! The unknowns are ln T, ln P and, for each phase but the first, its share and each ln K against
//! the first. Compositions follow from those, so an absent compound or an incipient phase is no
//! special case.

use super::{Fixed, Phase, Spec, State, largest};
use crate::expr::{Lanes, Scalar, slopes_of};
use crate::numerics::dense::DenseLu;
use crate::thermo::GAS_CONSTANT as R;
use crate::thermo::phase::{Caloric, Isotherm, Mixture};

const MAX_ITERATIONS: usize = 40;
const TOLERANCE: f64 = 1e-12;
/// Rounding may keep the residuals from falling below the tolerance. They are then good enough at
/// this.
const ROUNDING: f64 = 1e-9;
/// The most that one iteration may change ln T, ln P, a share, or a logarithm that is small.
const MAX_STEPS: [f64; 4] = [0.15, 1.5, 0.5, 3.0];
/// K values are kept within what a floating-point number can hold.
const MAX_LN_K: f64 = 600.0;

pub(super) struct Conditions<'a> {
    pub mixture: &'a Mixture,
    pub z: &'a [f64],
    /// For their kinds. The first is the largest.
    phases: Vec<Phase>,
    specs: [Spec; 2],
    pub unknowns: Vec<f64>,
}

/// What the equations need of the temperature.
pub(super) struct Tables<'a, S> {
    pub isotherm: Isotherm<'a, S>,
    pub caloric: Option<Caloric<'a, S>>,
}

/// The phases at some value of the unknowns.
pub(super) struct Layout<'l, S> {
    pub p: S,
    pub phases: &'l [Phase],
    pub shares: Vec<S>,
    pub x: Vec<Vec<S>>,
    /// For each phase, each compound's mole fraction over that in the feed.
    pub enrichment: Vec<Vec<S>>,
    /// Each phase's fractions summed, before they were scaled to 1.
    sums: Vec<S>,
}

impl<'a, S: Scalar> Tables<'a, S> {
    pub fn new(mixture: &'a Mixture, t: S, caloric: bool) -> Self {
        Self {
            isotherm: mixture.at(t),
            caloric: caloric.then(|| mixture.caloric(t)),
        }
    }
}

impl<S: Scalar> Layout<'_, S> {
    pub fn total(&self, of_phase: impl Fn(usize) -> S) -> S {
        self.shares
            .iter()
            .enumerate()
            .map(|(k, &share)| share * of_phase(k))
            .sum()
    }

    /// Molar enthalpy and entropy of one phase.
    pub fn caloric(&self, tables: &Tables<S>, k: usize) -> [S; 2] {
        tables
            .caloric
            .as_ref()
            .map_or([f64::NAN.into(); 2], |caloric| {
                caloric.phase(self.p, &self.x[k], self.phases[k].kind)
            })
    }

    fn enthalpy(&self, tables: &Tables<S>, k: usize) -> S {
        tables.caloric.as_ref().map_or(f64::NAN.into(), |it| {
            it.enthalpy(self.p, &self.x[k], self.phases[k].kind).2
        })
    }

    pub fn volume(&self, tables: &Tables<S>, k: usize) -> S {
        tables
            .isotherm
            .volume(self.p, &self.x[k], self.phases[k].kind)
    }

    /// How far the quantity `fixed` is above `value`, on a scale of about 1.
    fn excess(&self, tables: &Tables<S>, fixed: Fixed, value: S) -> S {
        const ENERGY: f64 = 1e4;
        let in_vapour = |of: &dyn Fn(usize) -> S| {
            self.total(|k| {
                if self.phases[k].is_vapour {
                    of(k)
                } else {
                    0.0.into()
                }
            })
        };
        match fixed {
            Fixed::Pressure => (self.p / value).ln(),
            Fixed::Temperature => (tables.isotherm.t / value).ln(),
            Fixed::Enthalpy => (self.total(|k| self.enthalpy(tables, k)) - value) / ENERGY,
            Fixed::Energy => {
                (self.total(|k| self.enthalpy(tables, k) - self.p * self.volume(tables, k)) - value)
                    / ENERGY
            }
            Fixed::Entropy => (self.total(|k| self.caloric(tables, k)[1]) - value) / (10.0 * R),
            Fixed::Volume => self.total(|k| self.volume(tables, k)) / value - 1.0,
            Fixed::VapourFraction => in_vapour(&|_| 1.0.into()) - value,
            Fixed::Recovery(i) => in_vapour(&|k| self.enrichment[k][i]) - value,
            Fixed::Ratio(i) => (self.enrichment[1][i] / self.enrichment[0][i]).ln() - value,
        }
    }
}

impl<'a> Conditions<'a> {
    pub fn new(mixture: &'a Mixture, z: &'a [f64], start: &State, specs: [Spec; 2]) -> Self {
        let mut phases = start.phases.clone();
        phases.sort_by(|a, b| b.share.total_cmp(&a.share));
        let mut unknowns = vec![start.t.ln(), start.p.ln()];
        if phases.len() > 1 {
            let isotherm = mixture.at(start.t);
            let ln_phi: Vec<Vec<f64>> = phases
                .iter()
                .map(|phase| isotherm.fugacity(start.p, &phase.x, phase.kind).0)
                .collect();
            for k in 1..phases.len() {
                let ln_k = |i: usize| {
                    Some((phases[k].x[i] / phases[0].x[i]).ln())
                        .filter(|ln_k| ln_k.abs() < 200.0)
                        .unwrap_or(ln_phi[0][i] - ln_phi[k][i])
                };
                unknowns.push(phases[k].share);
                unknowns.extend((0..z.len()).map(ln_k));
            }
        }
        Self {
            mixture,
            z,
            phases,
            specs,
            unknowns,
        }
    }

    fn needs_caloric(&self) -> bool {
        self.specs
            .iter()
            .any(|spec| matches!(spec.0, Fixed::Enthalpy | Fixed::Energy | Fixed::Entropy))
    }

    pub fn layout<S: Scalar>(&self, unknowns: &[S], z: &[S]) -> Layout<'_, S> {
        let others = || unknowns[2..].chunks(z.len() + 1);
        let shares: Vec<S> = [-others().map(|phase| phase[0]).sum::<S>() + 1.0]
            .into_iter()
            .chain(others().map(|phase| phase[0]))
            .collect();
        let ratios = others().map(|phase| {
            phase[1..]
                .iter()
                .map(|ln_k| ln_k.within(-MAX_LN_K, MAX_LN_K).exp())
                .collect()
        });
        let mut enrichment: Vec<Vec<S>> = [vec![1.0.into(); z.len()]]
            .into_iter()
            .chain(ratios)
            .collect();
        for i in 0..z.len() {
            let per_feed = enrichment
                .iter()
                .zip(&shares)
                .map(|(k, &share)| k[i] * share)
                .sum::<S>()
                .recip();
            enrichment.iter_mut().for_each(|k| k[i] = k[i] * per_feed);
        }
        let sums: Vec<S> = enrichment
            .iter()
            .map(|k| crate::expr::dot::<S, S>(k, z))
            .collect();
        let x = enrichment
            .iter()
            .zip(&sums)
            .map(|(k, &sum)| k.iter().zip(z).map(|(&k, &z)| k * z / sum).collect())
            .collect();
        Layout {
            p: unknowns[1].exp(),
            phases: &self.phases,
            shares,
            x,
            enrichment,
            sums,
        }
    }

    fn residuals<S: Scalar>(
        &self,
        tables: &Tables<S>,
        unknowns: &[S],
        values: [S; 2],
        z: &[S],
    ) -> Vec<S> {
        let layout = self.layout(unknowns, z);
        let mut residuals: Vec<S> = [0, 1]
            .map(|k| layout.excess(tables, self.specs[k].0, values[k]))
            .into();
        if self.phases.len() > 1 {
            let ln_phi = |k: usize| {
                tables
                    .isotherm
                    .fugacity(layout.p, &layout.x[k], self.phases[k].kind)
                    .0
            };
            let first = ln_phi(0);
            for (k, phase) in (1..).zip(unknowns[2..].chunks(z.len() + 1)) {
                residuals.push((layout.sums[k] / layout.sums[0]).ln());
                residuals.extend(
                    ln_phi(k)
                        .into_iter()
                        .zip(&first)
                        .zip(&phase[1..])
                        .map(|((own, &first), &ln_k)| ln_k + own - first),
                );
            }
        }
        residuals
    }

    fn residuals_at(&self, unknowns: &[f64]) -> Vec<f64> {
        self.residuals(
            &Tables::new(self.mixture, unknowns[0].exp(), self.needs_caloric()),
            unknowns,
            self.specs.map(|spec| spec.1),
            self.z,
        )
    }

    /// How far the start is above each specification.
    pub fn excess(&self) -> [f64; 2] {
        let (layout, tables) = (
            self.layout(&self.unknowns, self.z),
            Tables::new(self.mixture, self.unknowns[0].exp(), self.needs_caloric()),
        );
        self.specs
            .map(|(fixed, value)| layout.excess(&tables, fixed, value))
    }

    fn jacobian(&self) -> DenseLu {
        let (values, z) = (
            self.specs.map(|spec| spec.1.into()),
            self.z.iter().map(|&z| z.into()).collect::<Vec<Lanes>>(),
        );
        let columns = slopes_of(self.unknowns.len(), |seed| {
            let unknowns = seed.variables(&self.unknowns);
            self.residuals(
                &Tables::new(self.mixture, unknowns[0].exp(), self.needs_caloric()),
                &unknowns,
                values,
                &z,
            )
        });
        DenseLu::of_columns(&columns)
    }

    /// The equilibrium nearest to the start. Shares may come out negative, and phases the same.
    pub fn solve(mut self) -> Option<State> {
        let mut residuals = self.residuals_at(&self.unknowns);
        let mut jacobian: Option<DenseLu> = None;
        for _ in 0..MAX_ITERATIONS {
            let error = largest(residuals.iter().copied());
            if error < TOLERANCE || !error.is_finite() {
                break;
            }
            let is_fresh = jacobian.is_none();
            let step = jacobian
                .get_or_insert_with(|| self.jacobian())
                .cancel(&residuals);
            let most = |j: usize| match j {
                0 | 1 => MAX_STEPS[j],
                _ if (j - 2).is_multiple_of(self.z.len() + 1) => MAX_STEPS[2],
                _ => MAX_STEPS[3].max(self.unknowns[j].abs() / 2.0),
            };
            let longest = step
                .iter()
                .enumerate()
                .map(|(j, step)| most(j) / step.abs())
                .fold(1.0, f64::min);
            let norm = |residuals: &[f64]| crate::expr::dot(residuals, residuals);
            let better = (0..if is_fresh { 8 } else { 1 }).find_map(|halvings| {
                let length = longest / f64::from(1 << halvings);
                let trial: Vec<f64> = self
                    .unknowns
                    .iter()
                    .zip(&step)
                    .map(|(u, step)| u + length * step)
                    .collect();
                let there = self.residuals_at(&trial);
                (norm(&there) < norm(&residuals) * if error > ROUNDING { 2.0 } else { 1.0 })
                    .then_some((trial, there))
            });
            match better {
                Some(better) => (self.unknowns, residuals) = better,
                None if is_fresh => break,
                None => {}
            }
            // The factors are kept for as long as they cut the error a hundredfold.
            jacobian.take_if(|_| largest(residuals.iter().copied()) > 0.01 * error);
        }
        (largest(residuals) < ROUNDING).then(|| self.state())
    }

    fn state(&self) -> State {
        let layout = self.layout(&self.unknowns, self.z);
        let given = |fixed, found: f64| {
            self.specs
                .iter()
                .find(|spec| spec.0 == fixed)
                .map_or(found, |spec| spec.1)
        };
        let phases = self
            .phases
            .iter()
            .zip(layout.shares)
            .zip(layout.x)
            .map(|((phase, share), x)| Phase { share, x, ..*phase })
            .collect();
        State {
            t: given(Fixed::Temperature, self.unknowns[0].exp()),
            p: given(Fixed::Pressure, layout.p),
            phases,
        }
    }

    /// The slopes of the `results` of the unknowns and the feed, by the two specified values and
    /// then by each amount in the feed. The start must be an answer.
    pub fn slopes(&self, results: impl Fn(&[Lanes], &[Lanes]) -> Vec<Lanes>) -> Vec<Vec<f64>> {
        let (jacobian, count) = (self.jacobian(), self.z.len() + 2);
        let fixed: Vec<Lanes> = self
            .unknowns
            .iter()
            .map(|&unknown| unknown.into())
            .collect();
        let tables = Tables::new(self.mixture, fixed[0].exp(), self.needs_caloric());
        let feed = |seed: crate::expr::Seed| -> Vec<Lanes> {
            let one = |(i, &z): (usize, &f64)| {
                seed.number(z, |by| {
                    if by < 2 {
                        0.0
                    } else {
                        f64::from(i + 2 == by) - z
                    }
                })
            };
            self.z.iter().enumerate().map(one).collect()
        };
        let pushes = slopes_of(count, |seed| {
            let values = [0, 1].map(|k| seed.number(self.specs[k].1, |by| f64::from(k == by)));
            self.residuals(&tables, &fixed, values, &feed(seed))
        });
        let moves: Vec<Vec<f64>> = pushes.iter().map(|push| jacobian.cancel(push)).collect();
        slopes_of(count, |seed| {
            let unknowns = self
                .unknowns
                .iter()
                .enumerate()
                .map(|(j, &unknown)| seed.number(unknown, |by| moves[by][j]));
            results(&unknowns.collect::<Vec<_>>(), &feed(seed))
        })
    }
}
