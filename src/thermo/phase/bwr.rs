//! The equation of Benedict, Webb and Rubin (1940), with their mixing rules.

use super::Kind;
use super::critical::EquationOfState;
use crate::expr::{Dual, Scalar, dot, lift};
use crate::numerics::bisect;
use crate::thermo::{Compound, GAS_CONSTANT as R};

/// A0, B0, C0, a, b, c, α and γ each mix as the mean of this root.
const ROOTS: [i32; 8] = [2, 1, 2, 3, 3, 3, 3, 2];
/// The place of γ among them.
const GAMMA: usize = 7;
/// Densities are searched in `STEPS` steps up to `DENSEST` times 1/√γ, which is beyond any liquid's.
const STEPS: u32 = 64;
const DENSEST: f64 = 4.0;
/// A vapour's search takes no step longer than this share of its density.
const VAPOUR_STEP: f64 = 0.25;
/// Below this γρ², a series keeps the exponential term precise.
const DILUTE: f64 = 1e-4;
/// These narrow a bracket to less than 1e-7 of the density.
const HALVINGS: usize = 26;

pub struct Bwr {
    /// For each constant, its root for each compound.
    roots: [Vec<f64>; 8],
}

/// The residual Helmholtz energy in J/mol, at the molar density `rho`. `means` are the means of the
/// constants' roots.
fn helmholtz<S: Scalar>(means: [S; 8], t: S, rho: S) -> S {
    let [a0, b0, c0, a, b, c, alpha, gamma] =
        std::array::from_fn(|k| (1..ROOTS[k]).fold(means[k], |power, _| power * means[k]));
    let rt = t * R;
    let t2 = t * t;
    let g = gamma * rho * rho;
    let exponential = if g.value() < DILUTE {
        g * (g * g * (g / 24.0 - 1.0 / 12.0) + 0.5)
    } else {
        -(g / 2.0 + 1.0) * (-g).exp() + 1.0
    };
    (b0 * rt - a0 - c0 / t2) * rho
        + (b * rt - a) * rho * rho / 2.0
        + a * alpha * (rho * rho).squared() * rho / 5.0
        + c / (gamma * t2) * exponential
}

/// P = ρ (ρ ∂a/∂ρ + RT).
fn pressure<S: Scalar>(means: [S; 8], t: S, rho: S) -> S {
    let a = helmholtz(
        means.map(Dual::constant),
        Dual::constant(t),
        Dual::variable(rho),
    );
    (a.slope() * rho + t * R) * rho
}

/// The lowest density that gives `p` for a vapour, and the highest for a liquid. There can be five.
fn density(means: [f64; 8], t: f64, p: f64, kind: Kind) -> f64 {
    let step = DENSEST / means[GAMMA] / f64::from(STEPS);
    let is_too_thin = |rho: f64| pressure(means, t, rho) - p < 0.0;
    let bracket = match kind {
        Kind::Liquid => {
            let mut downwards = (0..STEPS).rev().map(|i| f64::from(i) * step);
            let low = downwards.find(|&rho| is_too_thin(rho)).unwrap_or(0.0);
            [low, low + step]
        }
        Kind::Vapour => {
            let ideal = p / (R * t);
            let mut low = 0.0;
            let mut high = ideal.min(step);
            while is_too_thin(high) && high < step * f64::from(STEPS) {
                low = high;
                high += (VAPOUR_STEP * high).min(step);
            }
            [low, high]
        }
    };
    let [_, high] = bisect(bracket, HALVINGS, is_too_thin);
    high
}

impl Bwr {
    pub fn new(compounds: &[Compound]) -> Self {
        let root = |compound: &Compound, k: usize| match compound.bwr {
            Some(constants) => constants[k].powf(1.0 / f64::from(ROOTS[k])),
            None => f64::NAN,
        };
        Self {
            roots: std::array::from_fn(|k| compounds.iter().map(|it| root(it, k)).collect()),
        }
    }

    /// The logarithms of the fugacity coefficients, and the molar volume. With the residual
    /// Helmholtz energy a and the means m,
    /// ln φᵢ = a/RT + Z - 1 - ln Z + Σₖ (∂a/∂mₖ) (mₖᵢ - mₖ) / RT.
    pub fn fugacity<S: Scalar>(&self, t: S, p: S, x: &[S], kind: Kind) -> (Vec<S>, S) {
        let means: [S; 8] = self.roots.each_ref().map(|roots| dot(x, roots));
        let mut rho = S::from(density(means.map(S::value), t.value(), p.value(), kind));
        // Newton steps finish the root, and carry the derivatives.
        for _ in 0..3 {
            let Dual(reached, slope) = pressure(
                means.map(Dual::constant),
                Dual::constant(t),
                Dual::variable(rho),
            );
            rho = rho - (reached - p) / slope;
        }
        // Each is a, with its slope by one mean.
        let a: [Dual<S>; 8] = std::array::from_fn(|k| {
            let varied = std::array::from_fn(|j| Dual(means[j], f64::from(j == k).into()));
            helmholtz(varied, Dual::constant(t), Dual::constant(rho))
        });
        let rt = t * R;
        let z = p / (rho * rt);
        let common = a[0].primal() / rt + z - 1.0 - z.ln();
        let ln_phi = |i: usize| {
            let terms = (0..a.len()).map(|k| a[k].slope() * (-means[k] + self.roots[k][i]));
            terms.sum::<S>() / rt + common
        };
        ((0..x.len()).map(ln_phi).collect(), rho.recip())
    }
}

impl EquationOfState for Bwr {
    fn residual_potentials<S: Scalar>(&self, t: f64, volume: f64, amounts: &[S]) -> Vec<S> {
        let potential = |i: usize| {
            let amounts = lift(amounts, Some(i));
            let total: Dual<S> = amounts.iter().copied().sum();
            let means = self
                .roots
                .each_ref()
                .map(|roots| dot(&amounts, roots) / total);
            (helmholtz(means, t.into(), total / volume) * total).slope() / (R * t)
        };
        (0..amounts.len()).map(potential).collect()
    }
}
