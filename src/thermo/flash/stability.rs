//! The tangent-plane test: is there a phase that would lower the Gibbs energy?
//!
//! Phases in equilibrium share one tangent plane to the Gibbs energy, with the height
//! dᵢ = ln(xᵢ φᵢ) for each compound. They are stable if no composition w lies below it, that is, if
//! the tangent-plane distance Σ wᵢ (ln wᵢ + ln φᵢ(w) - dᵢ) is nowhere negative. The test starts
//! from several trial phases, and follows each downhill by the substitution ln wᵢ = dᵢ - ln φᵢ(w)
//! (Michelsen, 1982, "The isothermal flash problem. Part I"). Most trials run into a phase that is
//! already there, so they are dropped as soon as that is plain.

use super::Phase;
use super::point::{ACCELERATE, Fugacity, Identity, Point, extrapolation, softmax};
use crate::numerics::largest;
use crate::thermo::phase::Kind;

/// A trial phase counts if it lies this far below the tangent plane, in units of RT.
const UNSTABLE: f64 = -1e-9;
/// A trial has converged when no mole fraction moves by more than this.
const CONVERGED: f64 = 1e-9;
/// The looser tolerance for a trial below the plane. For one above the plane, it is multiplied by
/// the trial's distance from the plane.
const ROUGHLY_CONVERGED: f64 = 1e-4;
/// A rise in the distance that is put down to rounding.
const ROUNDING: f64 = 1e-13;
/// A trial this close to a phase that is already there is on its way to being that phase.
const TRIVIAL: f64 = 2e-3;
/// So is one that comes within `NEAR` of it in ln x, by a step that leaves less than the share
/// `CLOSING` of the way.
const NEAR: f64 = 0.25;
const CLOSING: f64 = 0.3;
/// The logarithm of the least mole fraction.
const LEAST: f64 = -690.0;
/// A step is not halved below this: in mole fraction for the first, as a share for the others.
const SHORTEST_STEP: f64 = 1e-3;
const MAX_ITERATIONS: usize = 400;
/// Trials start from each phase's composition times these powers of the rough K values. The small
/// powers find the phases near a critical point.
const EQUATION_OF_STATE_POWERS: [f64; 4] = [1.0, -1.0, 0.3, -0.3];
/// An ideal gas needs no such trial, so other methods only look for a liquid.
const SOLUTION_POWERS: [f64; 1] = [-1.0];

impl Point<'_> {
    /// A new phase that `phases`, which are in equilibrium, would form. `None` if they are stable.
    pub fn new_phase(&self, phases: &[Phase]) -> Option<Phase> {
        let plane = TangentPlane::new(self, phases);

        // The ideal gas that has the phases' fugacities.
        if let Some(found) = plane.descend(Kind::Vapour, plane.heights.clone()) {
            return Some(found);
        }

        let ln_k = self.mixture.rough_ln_k(self.isotherm.t, self.p);
        let powers: &[f64] = if self.mixture.is_equation_of_state() {
            &EQUATION_OF_STATE_POWERS
        } else {
            &SOLUTION_POWERS
        };
        for Existing { identity, ln_x, .. } in &plane.existing {
            let other_kind = Kind::of(identity.kind != Kind::Vapour);
            if let Some(found) = plane.descend(other_kind, ln_x.clone()) {
                return Some(found);
            }
            for &power in powers {
                let shifted = ln_x
                    .iter()
                    .zip(&ln_k)
                    .map(|(ln_x, ln_k)| ln_x + power * ln_k);
                if let Some(found) = plane.descend(Kind::of(power > 0.0), shifted.collect()) {
                    return Some(found);
                }
            }
        }

        plane.liquid_from_pure(|_| true)
    }

    /// A second liquid that `liquid` would form, whether or not it would boil too.
    pub fn new_liquid(&self, liquid: &Phase) -> Option<Phase> {
        let plane = TangentPlane::new(self, std::slice::from_ref(liquid));
        plane.liquid_from_pure(|found| self.is_liquid(found))
    }
}

/// A phase that is already there.
struct Existing<'a> {
    identity: Identity<'a>,
    ln_x: Vec<f64>,
    ln_phi: Vec<f64>,
}

struct TangentPlane<'a> {
    point: &'a Point<'a>,
    existing: Vec<Existing<'a>>,
    /// Each compound's ln(x φ).
    heights: Vec<f64>,
    /// The compounds that are in the feed.
    present: Vec<usize>,
}

/// The composition of a trial phase.
#[derive(Default)]
struct Trial {
    x: Vec<f64>,
    ln_x: Vec<f64>,
}

impl Trial {
    fn of(mut ln_amounts: Vec<f64>) -> Self {
        let (x, ln_total) = softmax(&ln_amounts);
        for ln_amount in &mut ln_amounts {
            *ln_amount -= ln_total;
        }
        Self {
            x,
            ln_x: ln_amounts,
        }
    }
}

/// The step that led from the best trial so far to the present one.
#[derive(Clone, Copy, PartialEq)]
enum Stride {
    /// The first, from a composition that may have zeros. It has no logarithm to shorten.
    First,
    /// This multiple of a substitution.
    Times(f64),
}

impl<'a> TangentPlane<'a> {
    fn new(point: &'a Point<'a>, phases: &'a [Phase]) -> Self {
        let mut existing = Vec::with_capacity(phases.len());
        for phase in phases {
            let Fugacity { ln_phi, volume } = point.fugacity_of(phase);
            existing.push(Existing {
                identity: Identity::of(phase, volume),
                ln_x: phase.x.iter().map(|x| x.ln()).collect(),
                ln_phi,
            });
        }
        // Each height is taken from the phase that is richest in the compound, where it is most
        // precise.
        let height = |i: usize| {
            let richest = (0..phases.len())
                .max_by(|&a, &b| phases[a].x[i].total_cmp(&phases[b].x[i]))
                .unwrap_or(0);
            existing[richest].ln_x[i] + existing[richest].ln_phi[i]
        };
        let heights: Vec<f64> = (0..phases[0].x.len()).map(height).collect();
        let present = (0..heights.len())
            .filter(|&i| heights[i] > f64::NEG_INFINITY)
            .collect();
        Self {
            point,
            existing,
            heights,
            present,
        }
    }

    /// Tries each compound as a pure liquid, and gives the first new phase that `will_do`.
    fn liquid_from_pure(&self, will_do: impl Fn(&Phase) -> bool) -> Option<Phase> {
        if !self.point.mixture.can_form_two_liquids() || self.present.len() < 2 {
            return None;
        }
        for &i in &self.present {
            let mut pure = vec![f64::NEG_INFINITY; self.heights.len()];
            pure[i] = 0.0;
            if let Some(found) = self.descend(Kind::Liquid, pure).filter(&will_do) {
                return Some(found);
            }
        }
        None
    }

    /// Follows a trial phase downhill from the logarithms of its amounts, and returns it if it ends
    /// below the plane.
    fn descend(&self, kind: Kind, ln_amounts: Vec<f64>) -> Option<Phase> {
        let mut here = Trial::of(ln_amounts);
        let mut best = Trial::default();
        let mut lowest = f64::INFINITY;
        // The substitution from `best`, in ln x.
        let mut step = Vec::new();
        let mut stride = Stride::First;
        for iteration in 1..=MAX_ITERATIONS {
            let Fugacity { ln_phi, volume } = self.point.fugacity(&here.x, kind);
            let distance = self.distance(&here, &ln_phi);

            let is_downhill = distance <= lowest + ROUNDING;
            if !is_downhill {
                match stride {
                    Stride::First if iteration == 1 => break,
                    Stride::First => {
                        let halfway = here.x.iter().zip(&best.x).map(|(a, b)| (a + b).ln());
                        here = Trial::of(halfway.collect());
                        let gaps = here.x.iter().zip(&best.x).map(|(a, b)| a - b);
                        if largest(gaps) < SHORTEST_STEP {
                            // The descent starts afresh from here.
                            lowest = f64::INFINITY;
                        }
                    }
                    Stride::Times(length) if length < SHORTEST_STEP => break,
                    Stride::Times(length) => {
                        let shorter = if length > 1.0 { 1.0 } else { length / 2.0 };
                        stride = Stride::Times(shorter);
                        here = self.stepped(&best, &step, shorter);
                    }
                }
                continue;
            }

            let is_above = distance >= UNSTABLE;
            let identity = Identity {
                kind,
                x: &here.x,
                volume,
            };
            if is_above && self.is_existing(identity) {
                return None;
            }
            let next = self.substituted(ln_phi);
            if is_above && iteration > 1 && self.is_closing(identity, &here, &next) {
                return None;
            }
            best = here;
            lowest = distance;
            if iteration == 1 {
                here = next;
                continue;
            }

            let before = std::mem::replace(&mut step, vec![0.0; best.x.len()]);
            for &i in &self.present {
                step[i] = next.ln_x[i] - best.ln_x[i].max(LEAST);
            }
            let moved = largest(self.present.iter().map(|&i| next.x[i] - best.x[i]));
            if has_converged(moved, distance) {
                break;
            }
            let length = if iteration % ACCELERATE == 0 && stride == Stride::Times(1.0) {
                extrapolation(&step, &before)
            } else {
                1.0
            };
            stride = Stride::Times(length);
            here = if length == 1.0 {
                next
            } else {
                self.stepped(&best, &step, length)
            };
        }
        (lowest < UNSTABLE).then_some(Phase::new(kind, 0.0, best.x))
    }

    /// How far a trial lies above the plane, in units of RT.
    fn distance(&self, Trial { x, ln_x }: &Trial, ln_phi: &[f64]) -> f64 {
        let held = self.present.iter().filter(|&&i| x[i] > 0.0);
        held.map(|&i| x[i] * (ln_x[i] + ln_phi[i] - self.heights[i]))
            .sum()
    }

    /// The trial that would touch the plane, or one parallel to it, if it had these coefficients.
    fn substituted(&self, ln_phi: Vec<f64>) -> Trial {
        let mut ln_amounts = ln_phi;
        for (entry, height) in ln_amounts.iter_mut().zip(&self.heights) {
            *entry = height - *entry;
        }
        Trial::of(ln_amounts)
    }

    fn stepped(&self, from: &Trial, step: &[f64], length: f64) -> Trial {
        let ln_amount = |i: usize| {
            if self.heights[i].is_finite() {
                from.ln_x[i].max(LEAST) + length * step[i]
            } else {
                f64::NEG_INFINITY
            }
        };
        Trial::of((0..self.heights.len()).map(ln_amount).collect())
    }

    fn is_existing(&self, trial: Identity) -> bool {
        self.existing
            .iter()
            .any(|phase| self.point.alike(trial, phase.identity, TRIVIAL))
    }

    /// Whether the step between two trials closes in fast on a phase that is already there.
    fn is_closing(&self, trial: Identity, from: &Trial, to: &Trial) -> bool {
        self.existing.iter().any(|phase| {
            let same_root = if self.point.mixture.is_equation_of_state() {
                (trial.volume / phase.identity.volume - 1.0).abs() < NEAR
            } else {
                trial.kind == phase.identity.kind
            };
            let gap = |trial: &Trial| {
                largest(self.present.iter().map(|&i| trial.ln_x[i] - phase.ln_x[i]))
            };
            same_root && gap(to) < NEAR.min(CLOSING * gap(from).min(1.0))
        })
    }
}

/// Only the sign of the distance matters, so a trial far from the plane need not be precise.
fn has_converged(moved: f64, distance: f64) -> bool {
    moved < CONVERGED
        || (distance < UNSTABLE && moved < ROUGHLY_CONVERGED)
        || (distance > 0.0 && moved < ROUGHLY_CONVERGED * distance)
}
