//! The flash at a given temperature and pressure: phases are added until no other would form.

use super::conditions::Conditions;
use super::stability::{ACCELERATE, Point, extrapolation};
use super::{Fixed, Phase, State, largest, normalised};
use crate::expr::dot;
use crate::numerics::bisect;
use crate::numerics::dense::DenseLu;
use crate::thermo::phase::{Kind, Mixture};

const MAX_ROUNDS: usize = 12;
const MAX_SUBSTITUTIONS: usize = 400;
/// After this many, the Gibbs energy is minimised directly.
const SLOW: usize = 15;
/// Newton's method takes over once substitution moves ln φ by less than this.
const CLOSE: f64 = 1e-2;
/// Phases that differ by less than this are one.
pub(super) const SAME: f64 = 1e-5;

/// The usual case of [`divide`], by Rachford and Rice's equation. `None` unless two phases each
/// have a fair share.
fn divide_in_two(z: &[f64], ln_phi: &[Vec<f64>], shares: &mut [f64]) -> Option<Vec<Vec<f64>>> {
    const FAIR: f64 = 1e-4;
    let [first, second] = ln_phi else { return None };
    let ratios: Vec<f64> = first
        .iter()
        .zip(second)
        .map(|(a, b)| (a - b).clamp(-300.0, 300.0).exp())
        .collect();
    let (mut share, mut low, mut high) = (
        if (FAIR..1.0 - FAIR).contains(&shares[1]) {
            shares[1]
        } else {
            0.5
        },
        0.0,
        1.0,
    );
    loop {
        let terms = z
            .iter()
            .zip(&ratios)
            .map(|(z, k)| (z, (k - 1.0) / (1.0 + share * (k - 1.0))));
        let (sum, slope) = terms.fold((0.0, 0.0), |(sum, slope), (z, term)| {
            (sum + z * term, slope + z * term * term)
        });
        if sum > 0.0 {
            low = share;
        } else {
            high = share;
        }
        let step = sum / slope;
        let is_split = step.is_finite() && high > FAIR && low < 1.0 - FAIR;
        if !is_split {
            return None;
        }
        if step.abs() < 1e-13 || high - low < 1e-13 {
            break;
        }
        share = Some(share + step)
            .filter(|&next| low < next && next < high)
            .unwrap_or(low.midpoint(high));
    }
    shares.copy_from_slice(&[1.0 - share, share]);
    let x: Vec<f64> = z
        .iter()
        .zip(&ratios)
        .map(|(z, k)| z / (1.0 + share * (k - 1.0)))
        .collect();
    let y = x.iter().zip(&ratios).map(|(x, k)| x * k).collect();
    Some(vec![normalised(x), normalised(y)])
}

/// The shares of phases with these fugacity coefficients, by minimising Michelsen's convex function
/// Q = Σβ - Σ z ln E, and their compositions. A phase that should not be there gets a share of
/// zero.
fn divide(z: &[f64], ln_phi: &[Vec<f64>], shares: &mut [f64]) -> Vec<Vec<f64>> {
    if let Some(both) = divide_in_two(z, ln_phi, shares) {
        return both;
    }
    let least: Vec<f64> = (0..z.len())
        .map(|i| {
            ln_phi
                .iter()
                .map(|phase| phase[i])
                .fold(f64::INFINITY, f64::min)
        })
        .collect();
    let affinity: Vec<Vec<f64>> = ln_phi
        .iter()
        .map(|phase| {
            phase
                .iter()
                .zip(&least)
                .map(|(l, least)| (least - l).max(-300.0).exp())
                .collect()
        })
        .collect();
    let capacity = |shares: &[f64]| -> Vec<f64> {
        (0..z.len())
            .map(|i| {
                affinity
                    .iter()
                    .zip(shares)
                    .map(|(e, share)| e[i] * share)
                    .sum()
            })
            .collect()
    };
    let objective = |shares: &[f64]| {
        shares.iter().sum::<f64>()
            - z.iter()
                .zip(capacity(shares))
                .map(|(z, e)| z * e.ln())
                .sum::<f64>()
    };
    let compositions = |shares: &[f64]| -> Vec<Vec<f64>> {
        let capacity = capacity(shares);
        affinity
            .iter()
            .map(|e| (0..z.len()).map(|i| z[i] * e[i] / capacity[i]).collect())
            .collect()
    };
    for _ in 0..100 {
        let x = compositions(shares);
        let slopes: Vec<f64> = x.iter().map(|x| 1.0 - x.iter().sum::<f64>()).collect();
        let mut free: Vec<usize> = (0..shares.len())
            .filter(|&k| shares[k] > 0.0 || slopes[k] < 0.0)
            .collect();
        if largest(free.iter().map(|&k| slopes[k])) < 1e-13 {
            break;
        }
        // From nothing, Newton's method would only double the share of a phase that some compound
        // needs.
        if let Some(&k) = free.iter().find(|&&k| slopes[k] < -10.0) {
            shares[k] = 0.0;
            let others = capacity(shares);
            let [low, _] = bisect([-300.0, 0.0], 14, |ln_share| {
                let sum: f64 = (0..z.len())
                    .map(|i| z[i] / (others[i] / affinity[k][i] + ln_share.exp()))
                    .sum();
                sum > 1.0
            });
            shares[k] = low.exp();
            continue;
        }
        let step = loop {
            let curvature = |a: usize, b: usize| {
                (0..z.len())
                    .filter(|&i| z[i] > 0.0)
                    .map(|i| x[a][i] * x[b][i] / z[i])
                    .sum::<f64>()
            };
            let columns: Vec<Vec<f64>> = free
                .iter()
                .map(|&a| {
                    free.iter()
                        .map(|&b| curvature(a, b) * if a == b { 1.0 + 1e-13 } else { 1.0 })
                        .collect()
                })
                .collect();
            let step = DenseLu::of_columns(&columns)
                .cancel(&free.iter().map(|&k| slopes[k]).collect::<Vec<_>>());
            match free
                .iter()
                .zip(&step)
                .position(|(&k, &step)| shares[k] == 0.0 && step < 0.0)
            {
                Some(blocked) => _ = free.remove(blocked),
                None => break step,
            }
        };
        let reach = |(&k, &step): (&usize, &f64)| {
            if step < 0.0 {
                -shares[k] / step
            } else {
                f64::INFINITY
            }
        };
        let (mut length, here) = (
            free.iter().zip(&step).map(reach).fold(1.0, f64::min),
            objective(shares),
        );
        for _ in 0..40 {
            let mut trial = shares.to_vec();
            free.iter().zip(&step).for_each(|pair| {
                trial[*pair.0] = if reach(pair) <= length {
                    0.0
                } else {
                    shares[*pair.0] + length * pair.1
                }
            });
            if objective(&trial) <= here + 1e-14 * (1.0 + here.abs()) {
                shares.copy_from_slice(&trial);
                break;
            }
            length /= 2.0;
        }
    }
    compositions(shares).into_iter().map(normalised).collect()
}

impl Point<'_> {
    /// In units of RT, apart from what is the same for every split.
    pub fn gibbs(phases: &[Phase], ln_phi: &[Vec<f64>]) -> f64 {
        let one = |(phase, ln_phi): (&Phase, &Vec<f64>)| {
            phase.share
                * phase
                    .x
                    .iter()
                    .zip(ln_phi)
                    .filter(|(x, _)| **x > 0.0)
                    .map(|(x, l)| x * (x.ln() + l))
                    .sum::<f64>()
        };
        phases.iter().zip(ln_phi).map(one).sum()
    }

    pub fn ln_phis(&self, phases: &[Phase]) -> Vec<Vec<f64>> {
        phases
            .iter()
            .map(|phase| self.fugacity(&phase.x, phase.kind).0)
            .collect()
    }

    /// Of an equation of state's roots, the one of the least Gibbs energy.
    fn stable_root(&self, x: &[f64], kind: Kind) -> Kind {
        if !self.mixture.is_equation_of_state() {
            return kind;
        }
        let [vapour, liquid] =
            [Kind::Vapour, Kind::Liquid].map(|kind| dot(&self.fugacity(x, kind).0, x));
        if (vapour - liquid).abs() < 1e-12 {
            kind
        } else if liquid < vapour {
            Kind::Liquid
        } else {
            Kind::Vapour
        }
    }

    /// The places of two phases that have become the same.
    pub fn twins(&self, phases: &[Phase], margin: f64) -> Option<(usize, usize)> {
        let volumes: Vec<f64> = phases
            .iter()
            .map(|phase| self.fugacity(&phase.x, phase.kind).1)
            .collect();
        let described = |k: usize| (phases[k].kind, &phases[k].x[..], volumes[k]);
        (0..phases.len())
            .flat_map(|b| (0..b).map(move |a| (a, b)))
            .find(|&(a, b)| self.alike(described(a), described(b), margin))
    }

    /// Brings `phases` to equilibrium, dropping any that vanish.
    fn converge(&self, z: &[f64], mut phases: Vec<Phase>) -> Option<Vec<Phase>> {
        let specs = [
            (Fixed::Pressure, self.p),
            (Fixed::Temperature, self.isotherm.t),
        ];
        // `used` gave the last accepted phases, and `step` leads from it to their own coefficients.
        let mut used = self.ln_phis(&phases);
        let (mut step, mut length, mut lowest) =
            (vec![0.0; used.len() * z.len()], 1.0, f64::INFINITY);
        let mut next_newton = 0;
        for iteration in 1..=MAX_SUBSTITUTIONS {
            let trial: Vec<Vec<f64>> = used
                .iter()
                .zip(step.chunks(z.len()))
                .map(|(u, s)| u.iter().zip(s).map(|(u, s)| u + length * s).collect())
                .collect();
            let mut shares: Vec<f64> = phases.iter().map(|phase| phase.share).collect();
            let x = divide(z, &trial, &mut shares);
            let moved: Vec<Phase> = phases
                .iter()
                .zip(shares)
                .zip(x)
                .map(|((phase, share), x)| Phase {
                    share,
                    kind: self.stable_root(&x, phase.kind),
                    x,
                    ..*phase
                })
                .collect();
            let ln_phi = self.ln_phis(&moved);
            let gibbs = Self::gibbs(&moved, &ln_phi);
            if !gibbs.is_finite() || gibbs > lowest + 1e-12 * (1.0 + lowest.abs()) && length > 0.02
            {
                length = if length > 1.0 { 1.0 } else { length / 2.0 };
                let has_progress = length > 1e-6;
                if !has_progress {
                    return None;
                }
                continue;
            }
            let before = std::mem::replace(
                &mut step,
                ln_phi
                    .iter()
                    .flatten()
                    .zip(trial.iter().flatten())
                    .map(|(new, old)| new - old)
                    .collect(),
            );
            (phases, used, lowest) = (moved, trial, gibbs);
            length = if iteration % ACCELERATE == 0 && length == 1.0 {
                extrapolation(&step, &before)
            } else {
                (2.0 * length).min(1.0)
            };

            let error = largest(
                step.chunks(z.len())
                    .zip(&phases)
                    .filter(|(_, phase)| phase.share > 0.0)
                    .flat_map(|(step, _)| step.iter().copied()),
            );
            if (error < CLOSE || iteration > SLOW) && iteration >= next_newton {
                next_newton = iteration + ACCELERATE + iteration / 2;
                let mut kept: Vec<Phase> = phases
                    .iter()
                    .filter(|phase| phase.share > 0.0)
                    .cloned()
                    .collect();
                while let Some((a, b)) = self.twins(&kept, SAME) {
                    kept[a].share += kept.remove(b).share;
                }
                if iteration > SLOW {
                    kept = self.minimise(kept);
                }
                let start = State {
                    t: self.isotherm.t,
                    p: self.p,
                    phases: kept,
                };
                let found = Conditions::new(self.mixture, z, &start, specs)
                    .solve()
                    .filter(|state| {
                        let sound = state.phases.iter().all(|phase| phase.share > 0.0)
                            && self.twins(&state.phases, SAME).is_none();
                        sound
                            && Self::gibbs(&state.phases, &self.ln_phis(&state.phases))
                                <= lowest + 1e-10 * (1.0 + lowest.abs())
                    });
                // A phase of no share may yet come back, so it is dropped only once the others have
                // settled.
                let settled = error < 1e-6
                    || phases.iter().all(|phase| phase.share > 0.0)
                    || largest(step.iter().copied()) < CLOSE;
                if let Some(state) = found
                    .filter(|_| settled)
                    .or((error < 1e-11).then_some(start))
                {
                    return Some(state.phases);
                }
            }
        }
        None
    }
}

impl Mixture {
    /// The stable phases of the feed `z`.
    pub(super) fn split(&self, z: &[f64], t: f64, p: f64) -> Option<State> {
        let point = Point::new(self, t, p);
        let [vapour, liquid] =
            [Kind::Vapour, Kind::Liquid].map(|kind| dot(&point.fugacity(z, kind).0, z));
        if !(vapour + liquid).is_finite() {
            return None;
        }
        let kind = if liquid < vapour {
            Kind::Liquid
        } else {
            Kind::Vapour
        };
        let mut phases = vec![Phase {
            kind,
            is_vapour: kind == Kind::Vapour,
            share: 1.0,
            x: z.to_vec(),
        }];
        for _ in 0..MAX_ROUNDS {
            let Some(phase) = point.new_phase(&phases) else {
                return Some(self.labelled(State { t, p, phases }));
            };
            phases.push(Phase {
                kind: point.stable_root(&phase.x, phase.kind),
                ..phase
            });
            phases = point.converge(z, phases)?;
        }
        None
    }

    /// Says which phase is the vapour, and puts the phases in order.
    pub(super) fn labelled(&self, mut state: State) -> State {
        if self.is_equation_of_state() {
            let point = Point::new(self, state.t, state.p);
            let volumes: Vec<f64> = state
                .phases
                .iter()
                .map(|phase| point.fugacity(&phase.x, phase.kind).1)
                .collect();
            // Without molar masses the largest molar volume has to do.
            let density = |k: usize| {
                Some(self.mass(&state.phases[k].x))
                    .filter(|mass| mass.is_finite())
                    .unwrap_or(1.0)
                    / volumes[k]
            };
            let lightest = (0..volumes.len()).min_by(|&a, &b| density(a).total_cmp(&density(b)));
            for (k, phase) in state.phases.iter_mut().enumerate() {
                phase.is_vapour = Some(k) == lightest
                    && !self.is_dense(state.t, volumes[k], &phase.x, volumes.len() == 1);
                // Where there is one root, the kind says which to follow once there are more.
                let kind = if phase.is_vapour {
                    Kind::Vapour
                } else {
                    Kind::Liquid
                };
                if (point.fugacity(&phase.x, kind).1 / volumes[k] - 1.0).abs() < 1e-9 {
                    phase.kind = kind;
                }
            }
        }
        state.phases.sort_by(|a, b| {
            b.is_vapour
                .cmp(&a.is_vapour)
                .then(self.mass(&a.x).total_cmp(&self.mass(&b.x)))
        });
        state
    }
}
