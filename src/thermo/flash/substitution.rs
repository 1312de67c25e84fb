//! Successive substitution, which brings a given set of phases to equilibrium at fixed T and P.
//!
//! Each iteration distributes the feed by the last fugacity coefficients, and works them out again
//! for the new compositions. That is slow but safe, since a step that raises the Gibbs energy is
//! shortened. Every few steps are extrapolated, and Newton's method finishes once they are small
//! (Michelsen, 1982, "The isothermal flash problem. Part II").

use super::conditions::Conditions;
use super::point::{ACCELERATE, Point, SAME, extrapolation, gibbs_energy};
use super::rachford_rice::distribute;
use super::{Fixed, Phase, State};
use crate::numerics::largest;

const MAX_ITERATIONS: usize = 400;
/// After this many, the Gibbs energy is minimised directly.
const SLOW: usize = 15;
/// Newton's method is tried once substitution moves ln φ by less than this.
const CLOSE: f64 = 1e-2;
/// With a smaller move than this, a phase of no share will not come back.
const SETTLED: f64 = 1e-6;
/// With a smaller move than this, substitution has converged without Newton's method.
const CONVERGED: f64 = 1e-11;
/// A step that is cut to this share is taken even if it raises the Gibbs energy.
const SHORT_STEP: f64 = 0.02;
/// At this share, with still no finite Gibbs energy, the iteration fails.
const SHORTEST_STEP: f64 = 1e-6;
/// The relative rise in the Gibbs energy that is put down to rounding, in a substitution and in the
/// answer of Newton's method.
const ROUNDING: f64 = 1e-12;
const NEWTON_ROUNDING: f64 = 1e-10;

impl Point<'_> {
    /// Brings `phases` to equilibrium, dropping any that vanish.
    pub fn converge(&self, z: &[f64], mut phases: Vec<Phase>) -> Option<Vec<Phase>> {
        // `phases` were distributed by the coefficients `used`, and `step` leads from those to
        // their own, phase after phase.
        let mut used = self.ln_phis(&phases);
        let mut step = vec![0.0; used.len() * z.len()];
        let mut length = 1.0;
        let mut lowest = f64::INFINITY;
        let mut next_newton = 0;
        for iteration in 1..=MAX_ITERATIONS {
            let trial = stepped(&used, &step, length);
            let moved = self.redistributed(z, &phases, &trial);
            let ln_phi = self.ln_phis(&moved);
            let gibbs = gibbs_energy(&moved, &ln_phi);
            let has_risen = gibbs > lowest + ROUNDING * (1.0 + lowest.abs());
            if !gibbs.is_finite() || (has_risen && length > SHORT_STEP) {
                length = if length > 1.0 { 1.0 } else { length / 2.0 };
                if length <= SHORTEST_STEP {
                    return None;
                }
                continue;
            }

            let before = step;
            let pairs = ln_phi.iter().flatten().zip(trial.iter().flatten());
            step = pairs.map(|(new, old)| new - old).collect();
            phases = moved;
            used = trial;
            lowest = gibbs;
            length = if iteration % ACCELERATE == 0 && length == 1.0 {
                extrapolation(&step, &before)
            } else {
                (2.0 * length).min(1.0)
            };

            let error = largest_move(&phases, &step);
            let is_slow = iteration > SLOW;
            if (error < CLOSE || is_slow) && iteration >= next_newton {
                next_newton = iteration + ACCELERATE + iteration / 2;
                let mut kept = self.distinct(&phases);
                if is_slow {
                    log::debug!("substitution is slow, so the Gibbs energy is minimised directly");
                    kept = self.minimise(kept);
                }
                let start = State {
                    t: self.isotherm.t,
                    p: self.p,
                    phases: kept,
                };
                // A phase of no share may yet come back, so it is dropped only once the others have
                // settled.
                let is_settled = error < SETTLED
                    || phases.iter().all(|phase| phase.share > 0.0)
                    || largest(&step) < CLOSE;
                if is_settled && let Some(found) = self.newton(z, &start, lowest) {
                    return Some(found);
                }
                if error < CONVERGED {
                    return Some(start.phases);
                }
            }
        }
        None
    }

    /// The phases that the feed would form if these were their fugacity coefficients.
    fn redistributed(&self, z: &[f64], phases: &[Phase], ln_phi: &[Vec<f64>]) -> Vec<Phase> {
        let mut shares: Vec<f64> = phases.iter().map(|phase| phase.share).collect();
        let compositions = distribute(z, ln_phi, &mut shares);
        let mut moved = Vec::with_capacity(phases.len());
        for ((phase, share), x) in phases.iter().zip(shares).zip(compositions) {
            let kind = self.stable_root(&x, phase.kind);
            moved.push(Phase {
                kind,
                share,
                x,
                ..*phase
            });
        }
        moved
    }

    /// The phases that have a share, with any that have become the same joined.
    fn distinct(&self, phases: &[Phase]) -> Vec<Phase> {
        let mut kept: Vec<Phase> = phases
            .iter()
            .filter(|phase| phase.share > 0.0)
            .cloned()
            .collect();
        while let Some((first, second)) = self.twins(&kept, SAME) {
            kept[first].share += kept.remove(second).share;
        }
        kept
    }

    /// The equilibrium by Newton's method, if all its phases are real and distinct, and its Gibbs
    /// energy is no higher than the `lowest` so far.
    fn newton(&self, z: &[f64], start: &State, lowest: f64) -> Option<Vec<Phase>> {
        let specs = [(Fixed::Pressure, start.p), (Fixed::Temperature, start.t)];
        let phases = Conditions::new(self.mixture, z, start, specs)
            .solve()?
            .phases;
        let is_sound = phases.iter().all(|phase| phase.share > 0.0)
            && self.twins(&phases, SAME).is_none()
            && self.gibbs_energy(&phases) <= lowest + NEWTON_ROUNDING * (1.0 + lowest.abs());
        is_sound.then_some(phases)
    }
}

/// Each phase's ln φ, moved by `length` times its part of `step`.
fn stepped(ln_phi: &[Vec<f64>], step: &[f64], length: f64) -> Vec<Vec<f64>> {
    let of_phase = |(ln_phi, step): (&Vec<f64>, &[f64])| {
        ln_phi
            .iter()
            .zip(step)
            .map(|(ln_phi, step)| ln_phi + length * step)
            .collect()
    };
    ln_phi
        .iter()
        .zip(step.chunks(ln_phi[0].len()))
        .map(of_phase)
        .collect()
}

/// The most that `step` moves any ln φ of a phase that has a share.
fn largest_move(phases: &[Phase], step: &[f64]) -> f64 {
    let by_phase = step.chunks(phases[0].x.len()).zip(phases);
    largest(
        by_phase
            .filter(|(_, phase)| phase.share > 0.0)
            .flat_map(|(step, _)| step),
    )
}
