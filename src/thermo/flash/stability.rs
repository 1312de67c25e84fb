//! The tangent-plane test: is there a phase that would lower the Gibbs energy?

use super::{Phase, largest};
use crate::thermo::phase::{Isotherm, Kind, Mixture};

/// A trial phase counts if it lies this far below the tangent plane, in units of RT.
const UNSTABLE: f64 = -1e-9;
const CONVERGED: f64 = 1e-9;
/// A trial this close to a phase that is already there is on its way to being that phase.
const TRIVIAL: f64 = 2e-3;
/// So is one that comes within this of it in ln x, by a step that leaves less than this share of
/// the way.
const NEAR: f64 = 0.25;
const CLOSING: f64 = 0.3;
/// The logarithm of the least mole fraction.
const LEAST: f64 = -690.0;
const MAX_ITERATIONS: usize = 400;
/// Successive substitution is extrapolated along its dominant eigenvalue this often.
pub(super) const ACCELERATE: usize = 5;

/// A mixture at one temperature and pressure.
pub(super) struct Point<'m> {
    pub mixture: &'m Mixture,
    pub isotherm: Isotherm<'m, f64>,
    pub p: f64,
}

/// The factor by which to lengthen `step`, if it and the step before it shrink as a geometric
/// series.
pub(super) fn extrapolation(step: &[f64], before: &[f64]) -> f64 {
    let ratio = crate::expr::dot(step, step) / crate::expr::dot(step, before);
    if (0.0..1.0).contains(&ratio) {
        (1.0 / (1.0 - ratio))
            .min(5.0 / largest(step.iter().copied()))
            .clamp(1.0, 200.0)
    } else {
        1.0
    }
}

impl<'m> Point<'m> {
    pub fn new(mixture: &'m Mixture, t: f64, p: f64) -> Self {
        Self {
            mixture,
            isotherm: mixture.at(t),
            p,
        }
    }

    pub fn fugacity(&self, x: &[f64], kind: Kind) -> (Vec<f64>, f64) {
        self.isotherm.fugacity(self.p, x, kind)
    }

    /// Whether two phases, each with its kind, composition and volume, differ by less than
    /// `margin`.
    pub fn alike(&self, a: (Kind, &[f64], f64), b: (Kind, &[f64], f64), margin: f64) -> bool {
        let same_root = if self.mixture.is_equation_of_state() {
            (a.2 / b.2 - 1.0).abs() < 3.0 * margin
        } else {
            a.0 == b.0
        };
        same_root
            && a.1
                .iter()
                .zip(b.1)
                .all(|(a, b)| (a - b).abs() <= margin * (a + b) + 1e-12)
    }

    /// A new phase that `phases`, which are in equilibrium, would form.
    pub fn new_phase(&self, phases: &[Phase]) -> Option<Phase> {
        let known: Vec<(Vec<f64>, f64)> = phases
            .iter()
            .map(|phase| self.fugacity(&phase.x, phase.kind))
            .collect();
        // Each compound's potential is taken from the phase that is richest in it, where it is most
        // precise.
        let potential = |i: usize| {
            let richest = (0..phases.len())
                .max_by(|&a, &b| phases[a].x[i].total_cmp(&phases[b].x[i]))
                .unwrap_or(0);
            phases[richest].x[i].ln() + known[richest].0[i]
        };
        let plane: Vec<f64> = (0..phases[0].x.len()).map(potential).collect();
        let present: Vec<usize> = (0..plane.len())
            .filter(|&i| plane[i] > f64::NEG_INFINITY)
            .collect();
        let is_known = |kind, x: &[f64], volume| {
            phases.iter().zip(&known).any(|(phase, known)| {
                self.alike((kind, x, volume), (phase.kind, &phase.x, known.1), TRIVIAL)
            })
        };

        let logarithms: Vec<Vec<f64>> = phases
            .iter()
            .map(|phase| phase.x.iter().map(|x| x.ln()).collect())
            .collect();
        let is_closing = |kind, volume: f64, [from, to]: [&[f64]; 2]| {
            phases
                .iter()
                .zip(&known)
                .zip(&logarithms)
                .any(|((phase, known), own)| {
                    let gap = |ln_x: &[f64]| largest(present.iter().map(|&i| ln_x[i] - own[i]));
                    let same_root = if self.mixture.is_equation_of_state() {
                        (volume / known.1 - 1.0).abs() < NEAR
                    } else {
                        kind == phase.kind
                    };
                    same_root && gap(to) < NEAR.min(CLOSING * gap(from).min(1.0))
                })
        };

        let ln_k = self.mixture.rough_ln_k(self.isotherm.t, self.p);
        let shifted = |ln_x: &[f64], by: f64| {
            ln_x.iter()
                .zip(&ln_k)
                .map(|(ln_x, ln_k)| ln_x + by * ln_k)
                .collect()
        };
        let mut trials = vec![(Kind::Vapour, plane.clone())];
        for (Phase { kind, .. }, x) in phases.iter().zip(&logarithms) {
            trials.push((
                if *kind == Kind::Vapour {
                    Kind::Liquid
                } else {
                    Kind::Vapour
                },
                x.clone(),
            ));
            let shifts: &[f64] = if self.mixture.is_equation_of_state() {
                &[1.0, -1.0, 0.3, -0.3]
            } else {
                &[-1.0]
            };
            trials.extend(shifts.iter().map(|&by| {
                (
                    if by > 0.0 { Kind::Vapour } else { Kind::Liquid },
                    shifted(x, by),
                )
            }));
        }
        let pure = |&pure: &usize| {
            (
                Kind::Liquid,
                (0..plane.len())
                    .map(|i| if i == pure { 0.0 } else { f64::NEG_INFINITY })
                    .collect(),
            )
        };
        let pure = present
            .iter()
            .filter(|_| self.mixture.can_form_two_liquids() && present.len() > 1)
            .map(pure);
        trials.into_iter().chain(pure).find_map(|(kind, ln_x)| {
            let x = self.descend(&plane, &present, (kind, ln_x), &is_known, &is_closing)?;
            Some(Phase {
                kind,
                is_vapour: kind == Kind::Vapour,
                share: 0.0,
                x,
            })
        })
    }

    /// Follows a trial phase downhill from the logarithms of its amounts, and returns it if it ends
    /// below the tangent plane.
    fn descend(
        &self,
        plane: &[f64],
        present: &[usize],
        (kind, ln_amounts): (Kind, Vec<f64>),
        is_known: &impl Fn(Kind, &[f64], f64) -> bool,
        is_closing: &impl Fn(Kind, f64, [&[f64]; 2]) -> bool,
    ) -> Option<Vec<f64>> {
        let mut here = Trial::of(ln_amounts);
        let (mut best, mut lowest) = (
            Trial {
                x: Vec::new(),
                ln_x: Vec::new(),
            },
            f64::INFINITY,
        );
        let (mut step, mut length) = (Vec::new(), 1.0);
        for iteration in 1..=MAX_ITERATIONS {
            let ((mut ln_phi, volume), Trial { x, ln_x }) = (self.fugacity(&here.x, kind), &here);
            let distance: f64 = present
                .iter()
                .filter(|&&i| x[i] > 0.0)
                .map(|&i| x[i] * (ln_x[i] + ln_phi[i] - plane[i]))
                .sum();
            if distance <= lowest + 1e-13 {
                if distance >= UNSTABLE && is_known(kind, x, volume) {
                    return None;
                }
                ln_phi
                    .iter_mut()
                    .zip(plane)
                    .for_each(|(it, plane)| *it = plane - *it);
                let next = Trial::of(ln_phi);
                if distance >= UNSTABLE
                    && iteration > 1
                    && is_closing(kind, volume, [ln_x, &next.ln_x])
                {
                    return None;
                }
                if iteration == 1 {
                    (best, lowest, here, length) = (here, distance, next, f64::NAN);
                    continue;
                }
                let before = std::mem::replace(&mut step, vec![0.0; x.len()]);
                present
                    .iter()
                    .for_each(|&i| step[i] = next.ln_x[i] - ln_x[i].max(LEAST));
                (lowest, best) = (distance, here);
                let moved = largest(present.iter().map(|&i| next.x[i] - best.x[i]));
                if moved < CONVERGED
                    || distance < UNSTABLE && moved < 1e-4
                    || distance > 0.0 && moved < 1e-4 * distance
                {
                    break;
                }
                length = if iteration % ACCELERATE == 0 && length == 1.0 {
                    extrapolation(&step, &before)
                } else {
                    1.0
                };
                if length == 1.0 {
                    here = next;
                    continue;
                }
            } else if best.x.is_empty() {
                break;
            } else if length.is_nan() {
                // The first step, from a composition that may have zeros, has no logarithm to
                // shorten.
                here = Trial::of(x.iter().zip(&best.x).map(|(a, b)| (a + b).ln()).collect());
                if largest(here.x.iter().zip(&best.x).map(|(a, b)| a - b)) < 1e-3 {
                    lowest = f64::INFINITY;
                }
                continue;
            } else if length < 1e-3 {
                break;
            } else {
                length = if length > 1.0 { 1.0 } else { length / 2.0 };
            }
            let moved = |i: usize| {
                if plane[i].is_finite() {
                    best.ln_x[i].max(LEAST) + length * step[i]
                } else {
                    f64::NEG_INFINITY
                }
            };
            here = Trial::of((0..plane.len()).map(moved).collect());
        }
        (lowest < UNSTABLE).then_some(best.x)
    }
}

/// Mole fractions, and their logarithms.
struct Trial {
    x: Vec<f64>,
    ln_x: Vec<f64>,
}

impl Trial {
    fn of(mut ln_amounts: Vec<f64>) -> Self {
        let (x, ln_total) = softmax(&ln_amounts);
        ln_amounts.iter_mut().for_each(|it| *it -= ln_total);
        Self {
            x,
            ln_x: ln_amounts,
        }
    }
}

/// The fractions in proportion to the exponentials of `logarithms`, and the logarithm of their sum.
pub(super) fn softmax(logarithms: &[f64]) -> (Vec<f64>, f64) {
    let top = logarithms.iter().fold(
        f64::NEG_INFINITY,
        |top, &value| if value > top { value } else { top },
    );
    let mut amounts: Vec<f64> = logarithms
        .iter()
        .map(|value| {
            if *value == f64::NEG_INFINITY {
                0.0
            } else {
                (value - top).exp()
            }
        })
        .collect();
    let total: f64 = amounts.iter().sum();
    amounts
        .iter_mut()
        .for_each(|amount| *amount *= total.recip());
    (amounts, top + total.ln())
}
