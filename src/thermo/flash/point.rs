//! A mixture at one temperature and pressure, and what the algorithms that work there share.

use super::Phase;
use crate::expr::dot;
use crate::numerics::largest;
use crate::thermo::phase::{Isotherm, Kind, Mixture};

/// Phases that differ by less than this are one.
pub(super) const SAME: f64 = 1e-5;
/// Successive substitution is extrapolated once in this many iterations.
pub(super) const ACCELERATE: usize = 5;

pub(super) struct Point<'m> {
    pub mixture: &'m Mixture,
    pub isotherm: Isotherm<'m, f64>,
    pub p: f64,
    /// Every phase keeps its root of an equation of state, stable or not.
    keeps_roots: bool,
}

pub(super) struct Fugacity {
    pub ln_phi: Vec<f64>,
    /// The molar volume, which tells an equation of state's roots apart. Other methods give NaN.
    pub volume: f64,
}

/// What tells one phase from another.
#[derive(Clone, Copy)]
pub(super) struct Identity<'x> {
    pub kind: Kind,
    pub x: &'x [f64],
    pub volume: f64,
}

impl<'x> Identity<'x> {
    pub fn of(phase: &'x Phase, volume: f64) -> Self {
        Self {
            kind: phase.kind,
            x: &phase.x,
            volume,
        }
    }
}

impl<'m> Point<'m> {
    pub fn new(mixture: &'m Mixture, t: f64, p: f64) -> Self {
        Self {
            mixture,
            isotherm: mixture.at(t),
            p,
            keeps_roots: false,
        }
    }

    /// A point at which no liquid boils.
    pub fn of_liquids(mixture: &'m Mixture, t: f64, p: f64) -> Self {
        Self {
            keeps_roots: true,
            ..Self::new(mixture, t, p)
        }
    }

    /// Where an equation of state has one root, a phase that is called a liquid may be a gas.
    pub fn is_liquid(&self, phase: &Phase) -> bool {
        if !self.mixture.is_equation_of_state() {
            return phase.kind == Kind::Liquid;
        }
        let volume = self.fugacity_of(phase).volume;
        self.mixture
            .is_dense(self.isotherm.t, volume, &phase.x, false)
    }

    pub fn fugacity(&self, x: &[f64], kind: Kind) -> Fugacity {
        let (ln_phi, volume) = self.isotherm.fugacity(self.p, x, kind);
        Fugacity { ln_phi, volume }
    }

    pub fn fugacity_of(&self, phase: &Phase) -> Fugacity {
        self.fugacity(&phase.x, phase.kind)
    }

    pub fn ln_phis(&self, phases: &[Phase]) -> Vec<Vec<f64>> {
        phases
            .iter()
            .map(|phase| self.fugacity_of(phase).ln_phi)
            .collect()
    }

    pub fn volumes(&self, phases: &[Phase]) -> Vec<f64> {
        phases
            .iter()
            .map(|phase| self.fugacity_of(phase).volume)
            .collect()
    }

    /// See [`gibbs_energy`].
    pub fn gibbs_energy(&self, phases: &[Phase]) -> f64 {
        gibbs_energy(phases, &self.ln_phis(phases))
    }

    /// Σ x ln φ: the Gibbs energy of one phase over that of the ideal gas, in units of RT.
    pub fn residual_gibbs_energy(&self, x: &[f64], kind: Kind) -> f64 {
        dot(&self.fugacity(x, kind).ln_phi, x)
    }

    /// Of an equation of state's roots, the one of the least Gibbs energy, or `kind` on a tie.
    pub fn stable_root(&self, x: &[f64], kind: Kind) -> Kind {
        const TIE: f64 = 1e-12;
        if self.keeps_roots || !self.mixture.is_equation_of_state() {
            return kind;
        }
        let vapour = self.residual_gibbs_energy(x, Kind::Vapour);
        let liquid = self.residual_gibbs_energy(x, Kind::Liquid);
        if (vapour - liquid).abs() < TIE {
            kind
        } else if liquid < vapour {
            Kind::Liquid
        } else {
            Kind::Vapour
        }
    }

    /// Whether two phases differ by less than the relative `margin`.
    pub fn alike(&self, a: Identity, b: Identity, margin: f64) -> bool {
        /// Mole fractions that differ by less than this are the same, however small they are.
        const TRACE: f64 = 1e-12;
        let same_root = if self.mixture.is_equation_of_state() {
            (a.volume / b.volume - 1.0).abs() < 3.0 * margin
        } else {
            a.kind == b.kind
        };
        let is_close = |(a, b): (&f64, &f64)| (a - b).abs() <= margin * (a + b) + TRACE;
        same_root && a.x.iter().zip(b.x).all(is_close)
    }

    /// The places of two phases that have become the same, the earlier first.
    pub fn twins(&self, phases: &[Phase], margin: f64) -> Option<(usize, usize)> {
        let volumes = self.volumes(phases);
        let identity = |k: usize| Identity::of(&phases[k], volumes[k]);
        for b in 0..phases.len() {
            for a in 0..b {
                if self.alike(identity(a), identity(b), margin) {
                    return Some((a, b));
                }
            }
        }
        None
    }
}

/// Σ β Σ x ln(x φ): the Gibbs energy in units of RT, apart from what is the same for every split.
pub(super) fn gibbs_energy(phases: &[Phase], ln_phi: &[Vec<f64>]) -> f64 {
    let of_phase = |(phase, ln_phi): (&Phase, &Vec<f64>)| {
        let present = phase.x.iter().zip(ln_phi).filter(|(x, _)| **x > 0.0);
        phase.share
            * present
                .map(|(x, ln_phi)| x * (x.ln() + ln_phi))
                .sum::<f64>()
    };
    phases.iter().zip(ln_phi).map(of_phase).sum()
}

/// The factor by which to lengthen a step of successive substitution.
///
/// Near the answer the steps shrink as a geometric series, whose ratio λ is the dominant eigenvalue
/// of the iteration. The rest of the series adds up to 1 / (1 - λ) times this step.
pub(super) fn extrapolation(step: &[f64], before: &[f64]) -> f64 {
    /// The most that any logarithm may then change.
    const MAX_CHANGE: f64 = 5.0;
    const MAX_FACTOR: f64 = 200.0;
    let lambda = dot(step, step) / dot(step, before);
    if !(0.0..1.0).contains(&lambda) {
        return 1.0;
    }
    (1.0 / (1.0 - lambda))
        .min(MAX_CHANGE / largest(step))
        .clamp(1.0, MAX_FACTOR)
}

/// The fractions in proportion to the exponentials of `logarithms`, and the logarithm of their sum.
pub(super) fn softmax(logarithms: &[f64]) -> (Vec<f64>, f64) {
    let mut top = f64::NEG_INFINITY;
    for &value in logarithms {
        if value > top {
            top = value;
        }
    }
    let amount = |&value: &f64| {
        if value == f64::NEG_INFINITY {
            0.0
        } else {
            (value - top).exp()
        }
    };
    let mut amounts: Vec<f64> = logarithms.iter().map(amount).collect();
    let total: f64 = amounts.iter().sum();
    for amount in &mut amounts {
        *amount *= total.recip();
    }
    (amounts, top + total.ln())
}
