//! Chemical equilibrium: the least Gibbs energy that some reactions can reach, in any number of
//! phases.
//!
//! As in the VCS method (Smith and Missen, 1982), the reactions are recombined at each step so that
//! each forms one of the scarcest compounds from the most plentiful. Traces then keep their
//! precision. Sweeps that bring one reaction at a time to equilibrium give a start, and Newton's
//! method on the extents of all the reactions finishes. Every step of it lowers the Gibbs energy.

use std::rc::Rc;

use super::Fixed;
use super::error::FlashError;
use super::outputs::{Output, evaluation};
use super::procedures::{AMOUNTS, fractions};
use crate::expr::{Cause, Evaluation, Procedure, dot};
use crate::numerics::dense::{DenseLu, reduce_rows};
use crate::numerics::{bisect, largest};
use crate::thermo::phase::Mixture;

/// Every compound starts with at least this share of the feed, so that each has a potential.
const SEED: f64 = 1e-22;
/// A compound is not followed below this share.
const FLOOR: f64 = 1e-200;
/// In units of RT for each reaction.
const TOLERANCE: f64 = 1e-10;
/// An amount below this is only what remains of the seed, and is given as none.
const NEGLIGIBLE: f64 = 1e3 * SEED;
/// The start takes this many flashes, each followed by sweeps until no ln n moves by more than
/// `SWEEP_TOLERANCE`.
const START_ROUNDS: usize = 3;
const MAX_SWEEPS: usize = 60;
const SWEEP_TOLERANCE: f64 = 1e-2;
const MAX_ITERATIONS: usize = 200;
const MAX_HALVINGS: i32 = 50;
/// In one step, the logarithm of a reaction's scarce compound falls by no more than this.
const MAX_LN_FALL: f64 = 20.0;
/// A step leaves at least this share of every compound.
const LEAST_LEFT: f64 = 1e-10;
/// The relative rise in the Gibbs energy that is put down to rounding.
const ROUNDING: f64 = 1e-12;

/// The arguments are T, P and the feed's mole fractions. The results are the moles of each compound
/// that one mole of feed becomes. With `adiabatic`, the first argument is the enthalpy per mole of
/// feed, and the one result is the temperature that it leads to: a first guess, without
/// derivatives.
#[derive(Clone)]
pub struct Reacting {
    pub mixture: Rc<Mixture>,
    /// The coefficients of each reaction. They need not be independent.
    pub reactions: Vec<Vec<f64>>,
    pub adiabatic: bool,
}

/// Moves one reaction to its equilibrium, with the potentials `offsets` held. The share of the way
/// to the exhaustion of a reactant is searched as a logistic, which is precise at both ends.
fn equilibrate(n: &mut [f64], reaction: &[f64], offsets: &[f64]) {
    /// The logistic's argument is sought within this of zero.
    const REACH: f64 = 500.0;
    const HALVINGS: usize = 40;
    // Σ ν μ / RT, which is negative while the reaction goes forward.
    let delta_g = |n: &[f64]| {
        let ln_total = n.iter().sum::<f64>().ln();
        (0..n.len())
            .filter(|&i| reaction[i] != 0.0)
            .map(|i| reaction[i] * (offsets[i] + n[i].ln() - ln_total))
            .sum::<f64>()
    };
    let direction = -delta_g(n).signum();
    let max_extent = (0..n.len())
        .filter(|&i| reaction[i] * direction < 0.0)
        .map(|i| n[i] / reaction[i].abs())
        .fold(f64::INFINITY, f64::min);
    let after = |u: f64| -> Vec<f64> {
        let done = max_extent / (1.0 + (-u).exp());
        let left = max_extent / (1.0 + u.exp());
        let amount = |(&n, &nu): (&f64, &f64)| {
            // Past halfway, a reactant is counted from its exhaustion.
            let amount = if nu * direction < 0.0 && u > 0.0 {
                (n - nu.abs() * max_extent).max(0.0) + nu.abs() * left
            } else {
                n + nu * direction * done
            };
            amount.max(FLOOR)
        };
        n.iter().zip(reaction).map(amount).collect()
    };
    let [low, _] = bisect([-REACH, REACH], HALVINGS, |middle| {
        delta_g(&after(middle)) * direction < 0.0
    });
    n.copy_from_slice(&after(low));
}

/// Independent reactions, and the scarce compound that each alone forms.
struct Basis {
    reactions: Vec<Vec<f64>>,
    formed: Vec<usize>,
}

impl Basis {
    /// Each reaction's Σ ν times a property of the compounds.
    fn changes_in(&self, property: &[f64]) -> Vec<f64> {
        self.reactions
            .iter()
            .map(|reaction| dot(reaction, property))
            .collect()
    }

    /// Leaves out the reactions that would use up a compound of which there is none.
    fn drop_exhausted(&mut self, n: &[f64], mu: &[f64]) {
        for k in (0..self.formed.len()).rev() {
            if n[self.formed[k]] <= 2.0 * FLOOR && dot(&self.reactions[k], mu) > 0.0 {
                self.reactions.remove(k);
                self.formed.remove(k);
            }
        }
    }

    /// The factored second derivatives of the Gibbs energy by the extents, from
    /// [`Potentials::slopes`].
    fn hessian(&self, slopes: &[Vec<f64>]) -> DenseLu {
        /// Between pure phases the Gibbs energy is flat, and the step is then left to its limit.
        const REGULARISATION: f64 = 1e-12;
        let mut columns = Vec::with_capacity(self.reactions.len());
        for (k, nu) in self.reactions.iter().enumerate() {
            let d_mu: Vec<f64> = (0..nu.len())
                .map(|i| (0..nu.len()).map(|j| slopes[AMOUNTS + j][i] * nu[j]).sum())
                .collect();
            let mut column = self.changes_in(&d_mu);
            for (l, entry) in column.iter_mut().enumerate() {
                *entry += if k == l { REGULARISATION } else { 0.0 };
            }
            columns.push(column);
        }
        DenseLu::of_columns(&columns)
    }

    /// The amounts `before`, after the share `length` of these extents.
    fn advanced(&self, before: &[f64], extents: &[f64], length: f64) -> Vec<f64> {
        let mut n = before.to_vec();
        for ((reaction, &scarce), extent) in self.reactions.iter().zip(&self.formed).zip(extents) {
            let old = before[scarce];
            let wanted = extent * length;
            // A falling compound follows its logarithm, and so stays positive.
            let new = if wanted < 0.0 {
                (old * (wanted / old).max(-MAX_LN_FALL).exp()).max(FLOOR)
            } else {
                old + wanted
            };
            for (n, nu) in n.iter_mut().zip(reaction) {
                *n += nu * (new - old);
            }
            n[scarce] = new;
        }
        n
    }
}

/// The phases of some amounts, with the derivatives of the potentials.
struct Potentials {
    n: Vec<f64>,
    flash: Evaluation,
}

impl Potentials {
    /// Each μ / RT, less the logarithm of the overall mole fraction.
    fn offsets(&self) -> &[f64] {
        &self.flash.results[Output::Potential(0).place(self.n.len())..]
    }

    /// Each μ / RT.
    fn values(&self) -> Vec<f64> {
        let total: f64 = self.n.iter().sum();
        self.offsets()
            .iter()
            .zip(&self.n)
            .map(|(offset, n)| offset + (n / total).ln())
            .collect()
    }

    /// The derivatives of the potentials by T, by P, and by each amount.
    fn slopes(&self) -> Vec<Vec<f64>> {
        let first = Output::Potential(0).place(self.n.len());
        let total: f64 = self.n.iter().sum();
        let mut slopes: Vec<Vec<f64>> = (self.flash.slopes)()
            .into_iter()
            .map(|by| by[first..].to_vec())
            .collect();
        for (j, by) in slopes[AMOUNTS..].iter_mut().enumerate() {
            for slope in by.iter_mut() {
                *slope = (*slope - 1.0) / total;
            }
            by[j] += 1.0 / self.n[j];
        }
        slopes
    }

    /// The derivatives of the amounts at equilibrium, by T, by P, and by each amount in the feed.
    /// The reactions move so as to cancel what the argument does to their Gibbs energies.
    fn equilibrium_slopes(&self, basis: &Basis) -> Vec<Vec<f64>> {
        let slopes = self.slopes();
        let hessian = basis.hessian(&slopes);
        let by_argument = |(argument, d_mu): (usize, &Vec<f64>)| {
            let extents = hessian.cancel(&basis.changes_in(d_mu));
            let of_compound = |i: usize| {
                let formed = basis
                    .reactions
                    .iter()
                    .zip(&extents)
                    .map(|(nu, extent)| nu[i] * extent);
                f64::from(argument == AMOUNTS + i) + formed.sum::<f64>()
            };
            (0..d_mu.len()).map(of_compound).collect()
        };
        slopes.iter().enumerate().map(by_argument).collect()
    }
}

impl Reacting {
    fn potentials(&self, t: f64, p: f64, n: Vec<f64>) -> Result<Potentials, FlashError> {
        let (z, _) = fractions(&n);
        let specs = [(Fixed::Temperature, t), (Fixed::Pressure, p)];
        let state = self.mixture.flash(&z, specs, None)?;
        Ok(Potentials {
            n,
            flash: evaluation(self.mixture.clone(), z, specs, state, true),
        })
    }

    fn basis(&self, n: &[f64]) -> Basis {
        let mut scarcest_first: Vec<usize> = (0..n.len()).collect();
        scarcest_first.sort_by(|&a, &b| n[a].total_cmp(&n[b]));
        let mut reactions = self.reactions.clone();
        let formed = reduce_rows(&mut reactions, scarcest_first);
        Basis { reactions, formed }
    }

    /// The amounts after bringing the reactions to equilibrium one at a time, without a new flash.
    fn sweep(&self, start: &Potentials) -> Vec<f64> {
        let mut n = start.n.clone();
        for _ in 0..MAX_SWEEPS {
            let before = n.clone();
            for reaction in &self.basis(&n).reactions {
                equilibrate(&mut n, reaction, start.offsets());
            }
            if largest(n.iter().zip(&before).map(|(a, b)| (a / b).ln())) < SWEEP_TOLERANCE {
                break;
            }
        }
        n
    }

    fn equilibrium(&self, t: f64, p: f64, feed: &[f64]) -> Result<Potentials, FlashError> {
        let mut here = self.potentials(t, p, feed.iter().map(|z| z.max(SEED)).collect())?;
        for _ in 0..START_ROUNDS {
            here = self.potentials(t, p, self.sweep(&here))?;
        }
        'newton: for _ in 0..MAX_ITERATIONS {
            let mu = here.values();
            let mut basis = self.basis(&here.n);
            basis.drop_exhausted(&here.n, &mu);
            let delta_g = basis.changes_in(&mu);
            if largest(&delta_g) < TOLERANCE {
                return Ok(here);
            }
            let extents = basis.hessian(&here.slopes()).cancel(&delta_g);
            let gibbs = dot(&here.n, &mu);
            for halvings in 0..MAX_HALVINGS {
                let n = basis.advanced(&here.n, &extents, 0.5f64.powi(halvings));
                if n.iter()
                    .zip(&here.n)
                    .all(|(new, old)| *new > LEAST_LEFT * old)
                    && let Ok(there) = self.potentials(t, p, n)
                    && dot(&there.n, &there.values()) <= gibbs + ROUNDING * (1.0 + gibbs.abs())
                {
                    here = there;
                    continue 'newton;
                }
            }
            return Err(FlashError::ReactionsStalled);
        }
        Err(FlashError::ReactionsUnconverged)
    }

    /// The adiabatic temperature to within a per cent, by bisection: the enthalpy at equilibrium
    /// rises with the temperature.
    fn temperature(&self, enthalpy: f64, p: f64, feed: &[f64]) -> f64 {
        /// K.
        const RANGE: [f64; 2] = [100.0, 5000.0];
        const HALVINGS: usize = 10;
        let is_too_hot = |t: f64| {
            let Ok(found) = self.equilibrium(t, p, feed) else {
                return false;
            };
            let molar = found.flash.results[Output::Enthalpy.place(feed.len())];
            found.n.iter().sum::<f64>() * molar > enthalpy
        };
        let [low, high] = bisect(RANGE.map(f64::ln), HALVINGS, |ln_t| !is_too_hot(ln_t.exp()));
        low.midpoint(high).exp()
    }
}

impl Procedure for Reacting {
    fn name(&self) -> String {
        format!("reacting {:?} {}", self.reactions, self.adiabatic)
    }

    fn evaluate(&self, arguments: &[f64], _: Option<&[f64]>) -> Result<Evaluation, Cause> {
        let p = arguments[1];
        let feed = &arguments[AMOUNTS..];
        if self.adiabatic {
            return Ok(Evaluation {
                results: vec![self.temperature(arguments[0], p, feed)],
                slopes: Box::new(Vec::new),
            });
        }
        let found = self.equilibrium(arguments[0], p, feed)?;
        let basis = self.basis(&found.n);
        Ok(Evaluation {
            results: found
                .n
                .iter()
                .map(|&n| if n < NEGLIGIBLE { 0.0 } else { n })
                .collect(),
            slopes: Box::new(move || found.equilibrium_slopes(&basis)),
        })
    }
}
