//! Chemical equilibrium: the least Gibbs energy that some reactions can reach, in any number of
//! phases.
//!
//! As in the VCS method (Smith and Missen, 1982), the reactions are recombined at each step so that
//! each forms one of the scarcest compounds from the most plentiful. Traces then keep their
//! precision.

use std::rc::Rc;

use super::outputs::{evaluation, fractions};
use super::{Fixed, Output, largest};
use crate::expr::{Evaluation, Procedure, dot};
use crate::numerics::bisect;
use crate::numerics::dense::{DenseLu, reduce_rows};
use crate::thermo::phase::Mixture;

/// Every compound starts with at least this share of the feed, so that each has a potential.
const SEED: f64 = 1e-22;
/// A compound is not followed below this share.
const FLOOR: f64 = 1e-200;
/// In units of RT for each reaction.
const TOLERANCE: f64 = 1e-10;
const MAX_SWEEPS: usize = 60;
const MAX_ITERATIONS: usize = 200;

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
    let drive = |n: &[f64]| {
        let total = n.iter().sum::<f64>().ln();
        (0..n.len())
            .filter(|&i| reaction[i] != 0.0)
            .map(|i| reaction[i] * (offsets[i] + n[i].ln() - total))
            .sum::<f64>()
    };
    let way = -drive(n).signum();
    let most = (0..n.len())
        .filter(|&i| reaction[i] * way < 0.0)
        .map(|i| n[i] / reaction[i].abs())
        .fold(f64::INFINITY, f64::min);
    let after = |u: f64| -> Vec<f64> {
        let (done, left) = (most / (1.0 + (-u).exp()), most / (1.0 + u.exp()));
        let one = |(&n, &nu): (&f64, &f64)| {
            if nu * way < 0.0 && u > 0.0 {
                (n - nu.abs() * most).max(0.0) + nu.abs() * left
            } else {
                n + nu * way * done
            }
        };
        n.iter()
            .zip(reaction)
            .map(one)
            .map(|n| n.max(FLOOR))
            .collect()
    };
    let [low, _] = bisect([-500.0, 500.0], 40, |middle| {
        drive(&after(middle)) * way < 0.0
    });
    n.copy_from_slice(&after(low));
}

/// The phases of some amounts, with the derivatives of the potentials.
struct Potentials {
    n: Vec<f64>,
    flash: Evaluation,
}

impl Potentials {
    fn offsets(&self) -> &[f64] {
        &self.flash.results[Output::Potential(0).place(self.n.len())..]
    }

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
        let (first, total) = (
            Output::Potential(0).place(self.n.len()),
            self.n.iter().sum::<f64>(),
        );
        let mut slopes: Vec<Vec<f64>> = (self.flash.slopes)()
            .into_iter()
            .map(|by| by[first..].to_vec())
            .collect();
        for (j, by) in slopes[2..].iter_mut().enumerate() {
            by.iter_mut()
                .for_each(|slope| *slope = (*slope - 1.0) / total);
            by[j] += 1.0 / self.n[j];
        }
        slopes
    }
}

impl Reacting {
    fn potentials(&self, t: f64, p: f64, n: Vec<f64>) -> Result<Potentials, String> {
        let (z, specs) = (
            fractions(&n).0,
            [(Fixed::Temperature, t), (Fixed::Pressure, p)],
        );
        let state = self.mixture.flash(&z, specs, None)?;
        Ok(Potentials {
            n,
            flash: evaluation(self.mixture.clone(), z, specs, state, true),
        })
    }

    /// Independent reactions, and the scarce compound that each alone forms.
    fn basis(&self, n: &[f64]) -> (Vec<Vec<f64>>, Vec<usize>) {
        let (mut reactions, mut order) = (self.reactions.clone(), (0..n.len()).collect::<Vec<_>>());
        order.sort_by(|&a, &b| n[a].total_cmp(&n[b]));
        let formed = reduce_rows(&mut reactions, order);
        (reactions, formed)
    }

    /// The factored derivatives of each reaction's driving force by each extent.
    fn stiffness(reactions: &[Vec<f64>], slopes: &[Vec<f64>]) -> DenseLu {
        let column = |(k, moved): (usize, &Vec<f64>)| {
            let change: Vec<f64> = (0..moved.len())
                .map(|i| (0..moved.len()).map(|j| slopes[j + 2][i] * moved[j]).sum())
                .collect();
            // Between pure phases the Gibbs energy is flat, and the step is then left to its limit.
            reactions
                .iter()
                .enumerate()
                .map(|(l, reaction)| dot(reaction, &change) + if k == l { 1e-12 } else { 0.0 })
                .collect()
        };
        DenseLu::of_columns(&reactions.iter().enumerate().map(column).collect::<Vec<_>>())
    }

    fn equilibrium(&self, t: f64, p: f64, feed: &[f64]) -> Result<Potentials, String> {
        let mut here = self.potentials(t, p, feed.iter().map(|z| z.max(SEED)).collect())?;
        for _ in 0..3 {
            let mut n = here.n.clone();
            for _ in 0..MAX_SWEEPS {
                let before = n.clone();
                self.basis(&n)
                    .0
                    .iter()
                    .for_each(|reaction| equilibrate(&mut n, reaction, here.offsets()));
                if largest(n.iter().zip(&before).map(|(a, b)| (a / b).ln())) < 1e-2 {
                    break;
                }
            }
            here = self.potentials(t, p, n)?;
        }
        for _ in 0..MAX_ITERATIONS {
            let (mut reactions, mut formed) = self.basis(&here.n);
            let potentials = here.values();
            while let Some(k) = (0..formed.len()).find(|&k| {
                here.n[formed[k]] <= 2.0 * FLOOR && dot(&reactions[k], &potentials) > 0.0
            }) {
                (_, _) = (reactions.remove(k), formed.remove(k));
            }
            let drives: Vec<f64> = reactions
                .iter()
                .map(|reaction| dot(reaction, &potentials))
                .collect();
            if largest(drives.iter().copied()) < TOLERANCE {
                return Ok(here);
            }
            let extents = Self::stiffness(&reactions, &here.slopes()).cancel(&drives);
            let gibbs = dot(&here.n, &potentials);
            let downhill = (0..50).find_map(|halvings| {
                let mut n = here.n.clone();
                for ((reaction, &scarce), extent) in reactions.iter().zip(&formed).zip(&extents) {
                    // A falling compound follows its logarithm, and so stays positive.
                    let (old, wanted) = (here.n[scarce], extent * 0.5f64.powi(halvings));
                    let new = if wanted < 0.0 {
                        (old * (wanted / old).max(-20.0).exp()).max(FLOOR)
                    } else {
                        old + wanted
                    };
                    n.iter_mut()
                        .zip(reaction)
                        .for_each(|(n, nu)| *n += nu * (new - old));
                    n[scarce] = new;
                }
                let there = self
                    .potentials(
                        t,
                        p,
                        Some(n).filter(|n| {
                            n.iter().zip(&here.n).all(|(new, old)| *new > 1e-10 * old)
                        })?,
                    )
                    .ok()?;
                (dot(&there.n, &there.values()) <= gibbs + 1e-12 * (1.0 + gibbs.abs()))
                    .then_some(there)
            });
            here = downhill.ok_or("its chemical equilibrium could not be found")?;
        }
        Err("its chemical equilibrium did not converge".to_owned())
    }

    /// The enthalpy at equilibrium rises with the temperature.
    fn temperature(&self, enthalpy: f64, p: f64, feed: &[f64]) -> f64 {
        let reached = |found: Potentials| {
            found.n.iter().sum::<f64>() * found.flash.results[Output::Enthalpy.place(feed.len())]
        };
        let is_too_hot = |t: f64| {
            self.equilibrium(t, p, feed)
                .map(reached)
                .is_ok_and(|h| h > enthalpy)
        };
        let [low, high] = bisect([100.0, 5000.0].map(f64::ln), 10, |ln_t| {
            !is_too_hot(ln_t.exp())
        });
        low.midpoint(high).exp()
    }
}

impl Procedure for Reacting {
    fn name(&self) -> String {
        format!("reacting {:?} {}", self.reactions, self.adiabatic)
    }

    fn evaluate(&self, arguments: &[f64], _: Option<&[f64]>) -> Result<Evaluation, String> {
        let (p, feed) = (arguments[1], &arguments[2..]);
        if self.adiabatic {
            return Ok(Evaluation {
                results: vec![self.temperature(arguments[0], p, feed)],
                slopes: Box::new(Vec::new),
            });
        }
        let found = self.equilibrium(arguments[0], p, feed)?;
        let (reactions, results) = (
            self.basis(&found.n).0,
            found
                .n
                .iter()
                .map(|&n| if n < 1e3 * SEED { 0.0 } else { n })
                .collect(),
        );
        let slopes = move || {
            let slopes = found.slopes();
            let stiffness = Self::stiffness(&reactions, &slopes);
            let by = |(j, push): (usize, &Vec<f64>)| {
                let extents = stiffness.cancel(
                    &reactions
                        .iter()
                        .map(|reaction| dot(reaction, push))
                        .collect::<Vec<_>>(),
                );
                (0..push.len())
                    .map(|i| {
                        f64::from(i + 2 == j)
                            + reactions
                                .iter()
                                .zip(&extents)
                                .map(|(r, extent)| r[i] * extent)
                                .sum::<f64>()
                    })
                    .collect()
            };
            slopes.iter().enumerate().map(by).collect()
        };
        Ok(Evaluation {
            results,
            slopes: Box::new(slopes),
        })
    }
}
