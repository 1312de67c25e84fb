//! Newton's method on the Gibbs energy itself, at fixed T and P.
//!
//! Near a critical point substitution crawls, and Newton's method on the conditions of equilibrium
//! falls into the trivial solution. This can only go downhill. Its unknowns are transfers of a
//! compound between phases, so the balances always hold. The gradient is the difference in chemical
//! potential μ, and the Hessian's diagonal is raised until it is positive definite (Michelsen,
//! 1982, "The isothermal flash problem. Part II").

use super::Phase;
use super::point::Point;
use crate::expr::{Dual, Scalar};
use crate::numerics::dense::descent_step;
use crate::numerics::{largest, normalised};
use crate::thermo::phase::Isotherm;

const MAX_ITERATIONS: usize = 60;
const MAX_HALVINGS: i32 = 25;
/// On the differences in μ / RT.
const TOLERANCE: f64 = 1e-10;
/// The relative rise in the Gibbs energy that is put down to rounding.
const ROUNDING: f64 = 1e-15;
/// No step takes more than this share of what a phase holds of a compound.
const MOST_TAKEN: f64 = 0.9;
/// A smaller amount than this is left where it is.
const TRACE: f64 = 1e-100;

/// An unknown: the amount of a compound that moves between two phases.
#[derive(Clone, Copy)]
struct Transfer {
    compound: usize,
    from: usize,
    to: usize,
}

/// A phase's μ / RT. Entry `[j][i]` is that of compound i, with its slope by the amount of j.
struct Potentials(Vec<Vec<Dual>>);

impl Potentials {
    fn new(isotherm: &Isotherm<Dual>, p: f64, phase: &Phase) -> Self {
        let adding = |j: usize| {
            let fraction = |(i, &x): (usize, &f64)| Dual(x, (f64::from(i == j) - x) / phase.share);
            let x: Vec<Dual> = phase.x.iter().enumerate().map(fraction).collect();
            let (ln_phi, _) = isotherm.fugacity(p.into(), &x, phase.kind);
            ln_phi
                .into_iter()
                .zip(&x)
                .map(|(ln_phi, x)| ln_phi + x.ln())
                .collect()
        };
        Self((0..phase.x.len()).map(adding).collect())
    }

    fn value(&self, i: usize) -> f64 {
        self.0[0][i].value()
    }

    /// ∂μᵢ/∂nⱼ.
    fn slope(&self, i: usize, j: usize) -> f64 {
        self.0[j][i].slope()
    }
}

impl Point<'_> {
    /// Moves compounds between `phases`, which must all have a share.
    pub fn minimise(&self, mut phases: Vec<Phase>) -> Vec<Phase> {
        let isotherm = self.mixture.at(Dual::constant(self.isotherm.t));
        for _ in 0..MAX_ITERATIONS {
            let amounts = |phase: &Phase| phase.x.iter().map(|x| x * phase.share).collect();
            let n: Vec<Vec<f64>> = phases.iter().map(amounts).collect();
            let mu: Vec<Potentials> = phases
                .iter()
                .map(|phase| Potentials::new(&isotherm, self.p, phase))
                .collect();
            let Some(change) = newton_step(&n, &mu) else {
                break;
            };
            let Some(lower) = self.downhill(&phases, &n, &change) else {
                break;
            };
            phases = lower;
        }
        phases
    }

    /// The phases after as much of `change` to their amounts `n` as lowers the Gibbs energy.
    fn downhill(
        &self,
        phases: &[Phase],
        n: &[Vec<f64>],
        change: &[Vec<f64>],
    ) -> Option<Vec<Phase>> {
        let mut longest: f64 = 1.0;
        for (n, &change) in n.iter().flatten().zip(change.iter().flatten()) {
            if change < 0.0 {
                longest = longest.min(-MOST_TAKEN * n / change);
            }
        }
        let here = self.gibbs_energy(phases);
        for halvings in 0..MAX_HALVINGS {
            let mut trial = Vec::with_capacity(phases.len());
            for (k, phase) in phases.iter().enumerate() {
                let moved =
                    |(n, change): (&f64, &f64)| n + change * longest * 0.5f64.powi(halvings);
                let amounts: Vec<f64> = n[k].iter().zip(&change[k]).map(moved).collect();
                trial.push(Phase {
                    share: amounts.iter().sum(),
                    x: normalised(amounts),
                    ..*phase
                });
            }
            if self.gibbs_energy(&trial) < here + ROUNDING * (1.0 + here.abs()) {
                return Some(trial);
            }
        }
        None
    }
}

/// Each compound moves into each other phase from the phase that holds most of it.
fn transfers(n: &[Vec<f64>]) -> Vec<Transfer> {
    let mut transfers = Vec::new();
    for compound in 0..n[0].len() {
        let amount = |k: usize| n[k][compound];
        let from = (0..n.len())
            .max_by(|&a, &b| amount(a).total_cmp(&amount(b)))
            .unwrap_or(0);
        for to in 0..n.len() {
            if to != from && amount(to) > TRACE {
                transfers.push(Transfer { compound, from, to });
            }
        }
    }
    transfers
}

/// The change in the amounts `n`, by phase and compound. `None` at the minimum, or if no step leads
/// downhill.
fn newton_step(n: &[Vec<f64>], mu: &[Potentials]) -> Option<Vec<Vec<f64>>> {
    let transfers = transfers(n);
    let gradient: Vec<f64> = transfers
        .iter()
        .map(|it| mu[it.to].value(it.compound) - mu[it.from].value(it.compound))
        .collect();
    if largest(&gradient) <= TOLERANCE {
        return None;
    }
    let hessian = |row: usize, column: usize| {
        let a = transfers[row];
        let b = transfers[column];
        let change_in = |k: usize| {
            let gain = f64::from(k == b.to) - f64::from(k == b.from);
            mu[k].slope(a.compound, b.compound) * gain
        };
        change_in(a.to) - change_in(a.from)
    };
    // The Hessian's diagonal is about 1 / n.
    let scales: Vec<f64> = transfers
        .iter()
        .map(|it| n[it.to][it.compound].sqrt())
        .collect();
    let step = descent_step(hessian, &gradient, &scales)?;

    let mut change = vec![vec![0.0; n[0].len()]; n.len()];
    for (transfer, amount) in transfers.iter().zip(step) {
        change[transfer.to][transfer.compound] = amount;
        change[transfer.from][transfer.compound] -= amount;
    }
    Some(change)
}
