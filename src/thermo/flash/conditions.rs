//! The conditions of equilibrium between given phases, as one system of equations. Newton's method
//! on it finishes every flash, and its Jacobian gives the exact derivatives of the answer.
//!
//! The unknowns are ln T, ln P and, for each phase but the first, its share and each ln K against
//! the first. Compositions follow from those, so an absent compound or an incipient phase is no
//! special case. The equations are the two specifications and, for each phase but the first, that
//! its mole fractions have the same sum as the first's, and that ln K + ln φ - ln φ₀ = 0.

use super::{Fixed, MAX_LN_K, Phase, Spec, State};
use crate::expr::{Lanes, Scalar, Seed, dot, slopes_of};
use crate::numerics::dense::DenseLu;
use crate::numerics::largest;
use crate::thermo::GAS_CONSTANT as R;
use crate::thermo::phase::{Caloric, Isotherm, Mixture};

/// Places among the unknowns. From `PHASES` on, each phase has its share and then its ln K.
pub(super) const LN_T: usize = 0;
const LN_P: usize = 1;
const PHASES: usize = 2;

const MAX_ITERATIONS: usize = 40;
/// The lengths of step that are tried on a fresh Jacobian, each half the one before.
const MAX_TRIES: u32 = 8;
const TOLERANCE: f64 = 1e-12;
/// Rounding may keep the residuals from falling below the tolerance. They are then good enough at
/// this.
const ROUNDING: f64 = 1e-9;
/// The Jacobian is kept for as long as each step cuts the error to this share.
const CONTRACTION: f64 = 0.01;
/// The most that one iteration may change each kind of unknown. A large ln K may change by half.
const MAX_LN_T_STEP: f64 = 0.15;
const MAX_LN_P_STEP: f64 = 1.5;
const MAX_SHARE_STEP: f64 = 0.5;
const MAX_LN_K_STEP: f64 = 3.0;
/// A start whose compositions give a larger ln K than this takes it from the fugacities instead.
const MAX_START_LN_K: f64 = 200.0;
/// J/mol and J/(mol K): the sizes by which residuals are divided.
const ENERGY_SCALE: f64 = 1e4;
const ENTROPY_SCALE: f64 = 10.0 * R;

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
        match &tables.caloric {
            Some(caloric) => caloric.phase(self.p, &self.x[k], self.phases[k].kind),
            None => [f64::NAN.into(); 2],
        }
    }

    fn enthalpy(&self, tables: &Tables<S>, k: usize) -> S {
        let Some(caloric) = &tables.caloric else {
            return f64::NAN.into();
        };
        let (_, _, h) = caloric.enthalpy(self.p, &self.x[k], self.phases[k].kind);
        h
    }

    fn entropy(&self, tables: &Tables<S>, k: usize) -> S {
        let [_, s] = self.caloric(tables, k);
        s
    }

    pub fn ln_phi(&self, tables: &Tables<S>, k: usize) -> Vec<S> {
        let (ln_phi, _) = tables
            .isotherm
            .fugacity(self.p, &self.x[k], self.phases[k].kind);
        ln_phi
    }

    pub fn volume(&self, tables: &Tables<S>, k: usize) -> S {
        tables
            .isotherm
            .volume(self.p, &self.x[k], self.phases[k].kind)
    }

    /// How far the quantity `fixed` is above `value`, on a scale of about 1.
    fn excess(&self, tables: &Tables<S>, fixed: Fixed, value: S) -> S {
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
            Fixed::Enthalpy => (self.total(|k| self.enthalpy(tables, k)) - value) / ENERGY_SCALE,
            Fixed::Energy => {
                let u = self.total(|k| self.enthalpy(tables, k) - self.p * self.volume(tables, k));
                (u - value) / ENERGY_SCALE
            }
            Fixed::Entropy => (self.total(|k| self.entropy(tables, k)) - value) / ENTROPY_SCALE,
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
            let ln_phi_of = |phase: &Phase| {
                let (ln_phi, _) = isotherm.fugacity(start.p, &phase.x, phase.kind);
                ln_phi
            };
            let ln_phi: Vec<Vec<f64>> = phases.iter().map(ln_phi_of).collect();
            for k in 1..phases.len() {
                let ln_k = |i: usize| {
                    let ln_k = (phases[k].x[i] / phases[0].x[i]).ln();
                    if ln_k.abs() < MAX_START_LN_K {
                        ln_k
                    } else {
                        ln_phi[0][i] - ln_phi[k][i]
                    }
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

    fn tables<S: Scalar>(&self, unknowns: &[S]) -> Tables<'a, S> {
        let is_caloric =
            |&(fixed, _): &Spec| matches!(fixed, Fixed::Enthalpy | Fixed::Energy | Fixed::Entropy);
        Tables::new(
            self.mixture,
            unknowns[LN_T].exp(),
            self.specs.iter().any(is_caloric),
        )
    }

    /// The phases that follow from the unknowns by the material balance xₖ = z Kₖ / Σ β K.
    pub fn layout<S: Scalar>(&self, unknowns: &[S], z: &[S]) -> Layout<'_, S> {
        let others = || other_phases(unknowns, z.len());
        let mut shares = Vec::with_capacity(self.phases.len());
        let mut enrichment: Vec<Vec<S>> = Vec::with_capacity(self.phases.len());
        shares.push(-others().map(|phase| phase.share).sum::<S>() + 1.0);
        enrichment.push(vec![1.0.into(); z.len()]);
        for phase in others() {
            shares.push(phase.share);
            let k = phase
                .ln_k
                .iter()
                .map(|ln_k| ln_k.within(-MAX_LN_K, MAX_LN_K).exp());
            enrichment.push(k.collect());
        }
        for i in 0..z.len() {
            let terms = enrichment.iter().zip(&shares).map(|(k, &beta)| k[i] * beta);
            let per_feed = terms.sum::<S>().recip();
            for k in &mut enrichment {
                k[i] = k[i] * per_feed;
            }
        }
        let sums: Vec<S> = enrichment.iter().map(|k| dot::<S, S>(k, z)).collect();
        let x = enrichment
            .iter()
            .zip(&sums)
            .map(|(k, &sum)| k.iter().zip(z).map(|(&k, &z)| k * z / sum).collect())
            .collect();
        Layout {
            p: unknowns[LN_P].exp(),
            phases: &self.phases,
            shares,
            x,
            enrichment,
            sums,
        }
    }

    /// `values` are those of the two specifications.
    fn residuals<S: Scalar>(
        &self,
        tables: &Tables<S>,
        unknowns: &[S],
        values: [S; 2],
        z: &[S],
    ) -> Vec<S> {
        let layout = self.layout(unknowns, z);
        let mut residuals = Vec::with_capacity(unknowns.len());
        for ((fixed, _), value) in self.specs.into_iter().zip(values) {
            residuals.push(layout.excess(tables, fixed, value));
        }
        if self.phases.len() > 1 {
            let first_ln_phi = layout.ln_phi(tables, 0);
            for (k, phase) in (1..).zip(other_phases(unknowns, z.len())) {
                residuals.push((layout.sums[k] / layout.sums[0]).ln());
                for (i, ln_phi) in layout.ln_phi(tables, k).into_iter().enumerate() {
                    residuals.push(phase.ln_k[i] + ln_phi - first_ln_phi[i]);
                }
            }
        }
        residuals
    }

    fn residuals_at(&self, unknowns: &[f64]) -> Vec<f64> {
        let values = self.specs.map(|(_, value)| value);
        self.residuals(&self.tables(unknowns), unknowns, values, self.z)
    }

    /// How far the start is above each specification.
    pub fn excess(&self) -> [f64; 2] {
        let layout = self.layout(&self.unknowns, self.z);
        let tables = self.tables(&self.unknowns);
        self.specs
            .map(|(fixed, value)| layout.excess(&tables, fixed, value))
    }

    fn jacobian(&self) -> DenseLu {
        let values = self.specs.map(|(_, value)| value.into());
        let z: Vec<Lanes> = self.z.iter().map(|&z| z.into()).collect();
        let columns = slopes_of(self.unknowns.len(), |seed| {
            let unknowns = seed.variables(&self.unknowns);
            self.residuals(&self.tables(&unknowns), &unknowns, values, &z)
        });
        DenseLu::of_columns(&columns)
    }

    /// The equilibrium nearest to the start, by Newton's method. Shares may come out negative, and
    /// phases the same.
    pub fn solve(mut self) -> Option<State> {
        let mut residuals = self.residuals_at(&self.unknowns);
        let mut jacobian: Option<DenseLu> = None;
        for _ in 0..MAX_ITERATIONS {
            let error = largest(&residuals);
            if error < TOLERANCE || !error.is_finite() {
                break;
            }
            let is_fresh = jacobian.is_none();
            let step = jacobian
                .get_or_insert_with(|| self.jacobian())
                .cancel(&residuals);
            // Until rounding sets in, a step may double the sum of squares on its way.
            let allowance = if error > ROUNDING { 2.0 } else { 1.0 };
            let limit = dot(&residuals, &residuals) * allowance;
            let tries = if is_fresh { MAX_TRIES } else { 1 };
            match self.advance(&step, tries, limit) {
                Some(there) => residuals = there,
                None if is_fresh => break,
                None => {}
            }
            if largest(&residuals) > CONTRACTION * error {
                jacobian = None;
            }
        }
        if largest(residuals) < ROUNDING {
            Some(self.state())
        } else {
            None
        }
    }

    /// Takes as much of `step` as keeps the residuals' sum of squares below `limit`, and returns
    /// them. If none of the `tries` does, the unknowns stay as they are.
    fn advance(&mut self, step: &[f64], tries: u32, limit: f64) -> Option<Vec<f64>> {
        let mut longest: f64 = 1.0;
        for (j, step) in step.iter().enumerate() {
            longest = longest.min(self.max_step(j) / step.abs());
        }
        for halvings in 0..tries {
            let length = longest / f64::from(1 << halvings);
            let trial: Vec<f64> = self
                .unknowns
                .iter()
                .zip(step)
                .map(|(u, step)| u + length * step)
                .collect();
            let residuals = self.residuals_at(&trial);
            if dot(&residuals, &residuals) < limit {
                self.unknowns = trial;
                return Some(residuals);
            }
        }
        None
    }

    fn max_step(&self, unknown: usize) -> f64 {
        match unknown {
            LN_T => MAX_LN_T_STEP,
            LN_P => MAX_LN_P_STEP,
            _ if (unknown - PHASES).is_multiple_of(self.z.len() + 1) => MAX_SHARE_STEP,
            _ => MAX_LN_K_STEP.max(self.unknowns[unknown].abs() / 2.0),
        }
    }

    fn state(&self) -> State {
        let layout = self.layout(&self.unknowns, self.z);
        // A specified T or P is given back exactly, and not by way of its logarithm.
        let specified = |wanted: Fixed| {
            let (_, value) = self.specs.into_iter().find(|&(fixed, _)| fixed == wanted)?;
            Some(value)
        };
        let phases = self
            .phases
            .iter()
            .zip(layout.shares)
            .zip(layout.x)
            .map(|((phase, share), x)| Phase { share, x, ..*phase })
            .collect();
        State {
            t: specified(Fixed::Temperature).unwrap_or(self.unknowns[LN_T].exp()),
            p: specified(Fixed::Pressure).unwrap_or(layout.p),
            phases,
        }
    }

    /// The slopes of some `results` of the unknowns and the feed, by each argument of the flash:
    /// the two specified values, and then each amount in one mole of feed. The start must be an
    /// answer.
    ///
    /// The residuals F(u, a) stay zero as an argument a changes. So by the implicit function
    /// theorem the unknowns u move by du/da = -(∂F/∂u)⁻¹ ∂F/∂a, however the answer was found.
    pub fn slopes(&self, results: impl Fn(&[Lanes], &[Lanes]) -> Vec<Lanes>) -> Vec<Vec<f64>> {
        let jacobian = self.jacobian();
        let arguments = self.specs.len() + self.z.len();
        let held: Vec<Lanes> = self.unknowns.iter().map(|&u| u.into()).collect();
        let tables = self.tables(&held);
        let df_da = slopes_of(arguments, |seed| {
            let values = std::array::from_fn(|k| {
                let (_, value) = self.specs[k];
                seed.number(value, |argument| f64::from(argument == k))
            });
            self.residuals(&tables, &held, values, &self.feed(seed))
        });
        let du_da: Vec<Vec<f64>> = df_da.iter().map(|df| jacobian.cancel(df)).collect();
        slopes_of(arguments, |seed| {
            let moving = |(j, &u): (usize, &f64)| seed.number(u, |argument| du_da[argument][j]);
            let unknowns: Vec<Lanes> = self.unknowns.iter().enumerate().map(moving).collect();
            results(&unknowns, &self.feed(seed))
        })
    }

    /// The feed's mole fractions with their slopes by the arguments: ∂zᵢ/∂nⱼ = δᵢⱼ - zᵢ.
    fn feed(&self, seed: Seed) -> Vec<Lanes> {
        let fraction = |(i, &z): (usize, &f64)| {
            seed.number(z, |argument| match argument.checked_sub(self.specs.len()) {
                Some(j) => f64::from(i == j) - z,
                None => 0.0,
            })
        };
        self.z.iter().enumerate().map(fraction).collect()
    }
}

/// The unknowns of a phase other than the first.
struct OtherPhase<'u, S> {
    share: S,
    ln_k: &'u [S],
}

fn other_phases<S: Copy>(
    unknowns: &[S],
    compounds: usize,
) -> impl Iterator<Item = OtherPhase<'_, S>> {
    unknowns[PHASES..]
        .chunks(compounds + 1)
        .map(|own| OtherPhase {
            share: own[0],
            ln_k: &own[1..],
        })
}
