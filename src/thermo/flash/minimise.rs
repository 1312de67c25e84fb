//! Newton's method on the Gibbs energy itself. Near a critical point substitution crawls, and
//! Newton's method on the conditions of equilibrium falls into the trivial solution; this can only
//! go downhill.

use super::stability::Point;
use super::{Phase, largest};
use crate::expr::{Dual, Scalar};
use crate::numerics::dense::descent_step;

const MAX_ITERATIONS: usize = 60;
const TOLERANCE: f64 = 1e-10;
/// No step takes more than this share of what a phase holds of a compound.
const MOST_TAKEN: f64 = 0.9;

impl Point<'_> {
    /// Moves compounds between `phases`, which must all have a share.
    pub fn minimise(&self, mut phases: Vec<Phase>) -> Vec<Phase> {
        let isotherm = self.mixture.at(Dual::constant(self.isotherm.t));
        for _ in 0..MAX_ITERATIONS {
            let n: Vec<Vec<f64>> = phases
                .iter()
                .map(|phase| phase.x.iter().map(|x| x * phase.share).collect())
                .collect();
            // Each unknown moves a compound into one phase, from the phase that holds most of it.
            let mut moves: Vec<[usize; 3]> = Vec::new();
            for i in 0..phases[0].x.len() {
                let richest = (0..n.len())
                    .max_by(|&a, &b| n[a][i].total_cmp(&n[b][i]))
                    .unwrap_or(0);
                moves.extend(
                    (0..n.len())
                        .filter(|&k| k != richest && n[k][i] > 1e-100)
                        .map(|k| [i, k, richest]),
                );
            }
            // By phase, by the compound that is added, and by compound.
            let potentials = |phase: &Phase, added: usize| -> Vec<Dual> {
                let x: Vec<Dual> = phase
                    .x
                    .iter()
                    .enumerate()
                    .map(|(i, &x)| Dual(x, (f64::from(i == added) - x) / phase.share))
                    .collect();
                isotherm
                    .fugacity(self.p.into(), &x, phase.kind)
                    .0
                    .into_iter()
                    .zip(&x)
                    .map(|(ln_phi, x)| ln_phi + x.ln())
                    .collect()
            };
            let mu: Vec<Vec<Vec<Dual>>> = phases
                .iter()
                .map(|phase| (0..phase.x.len()).map(|j| potentials(phase, j)).collect())
                .collect();
            let slopes: Vec<f64> = moves
                .iter()
                .map(|&[i, to, from]| mu[to][0][i].0 - mu[from][0][i].0)
                .collect();
            let curvature = |a: usize, b: usize| {
                let ([i, to, from], [j, gains, loses]) = (moves[a], moves[b]);
                let change =
                    |k: usize| mu[k][j][i].1 * (f64::from(k == gains) - f64::from(k == loses));
                change(to) - change(from)
            };
            let sizes: Vec<f64> = moves.iter().map(|&[i, to, _]| n[to][i].sqrt()).collect();
            let Some(step) = (largest(slopes.iter().copied()) > TOLERANCE)
                .then(|| descent_step(curvature, &slopes, &sizes))
                .flatten()
            else {
                break;
            };

            let mut change = vec![vec![0.0; n[0].len()]; n.len()];
            for (&[i, to, from], step) in moves.iter().zip(step) {
                (change[to][i], change[from][i]) = (step, change[from][i] - step);
            }
            let falling = n
                .iter()
                .flatten()
                .zip(change.iter().flatten())
                .filter(|(_, change)| **change < 0.0);
            let longest = falling
                .map(|(n, change)| -MOST_TAKEN * n / change)
                .fold(1.0, f64::min);
            let here = Self::gibbs(&phases, &self.ln_phis(&phases));
            let after = |halvings: i32| -> Vec<Phase> {
                let moved = |k: usize| {
                    let amounts: Vec<f64> = n[k]
                        .iter()
                        .zip(&change[k])
                        .map(|(n, change)| n + change * longest * 0.5f64.powi(halvings))
                        .collect();
                    Phase {
                        share: amounts.iter().sum(),
                        x: super::normalised(amounts),
                        ..phases[k]
                    }
                };
                (0..n.len()).map(moved).collect()
            };
            match (0..25).map(after).find(|trial| {
                Self::gibbs(trial, &self.ln_phis(trial)) < here + 1e-15 * (1.0 + here.abs())
            }) {
                Some(lower) => phases = lower,
                None => break,
            }
        }
        phases
    }
}
