//! The equation of Benedict, Webb and Rubin (1940), with their mixing rules.

use super::Kind;
use super::critical::EquationOfState;
use crate::expr::{Dual, Scalar, dot, lift};
use crate::numerics::bisect;
use crate::thermo::{Compound, GAS_CONSTANT as R};

/// A0, B0, C0, a, b, c, α and γ each mix as the mean of this root.
const ROOTS: [i32; 8] = [2, 1, 2, 3, 3, 3, 3, 2];
/// Densities are searched in this many steps up to this multiple of 1/√γ, which is beyond any
/// liquid's.
const SEARCH: (u32, f64) = (64, 4.0);
/// These narrow a bracket to less than 1e-7 of the density.
const HALVINGS: usize = 26;

/// For each constant, its root for each compound.
pub struct Bwr([Vec<f64>; 8]);

/// The residual Helmholtz energy in J/mol, at the molar density `d`.
fn helmholtz<S: Scalar>(means: [S; 8], t: S, d: S) -> S {
    let [a0, b0, c0, a, b, c, alpha, gamma] =
        std::array::from_fn(|k| (1..ROOTS[k]).fold(means[k], |power, _| power * means[k]));
    let (rt, t2, g) = (t * R, t * t, gamma * d * d);
    // The series keeps the last term precise in a dilute gas.
    let bump = if g.value() < 1e-4 {
        g * (g * g * (g / 24.0 - 1.0 / 12.0) + 0.5)
    } else {
        -(g / 2.0 + 1.0) * (-g).exp() + 1.0
    };
    (b0 * rt - a0 - c0 / t2) * d
        + (b * rt - a) * d * d / 2.0
        + a * alpha * (d * d).squared() * d / 5.0
        + c / (gamma * t2) * bump
}

fn pressure<S: Scalar>(means: [S; 8], t: S, d: S) -> S {
    (helmholtz(
        means.map(Dual::constant),
        Dual::constant(t),
        Dual::variable(d),
    )
    .1 * d
        + t * R)
        * d
}

impl Bwr {
    pub fn new(compounds: &[Compound]) -> Self {
        Self(std::array::from_fn(|k| {
            compounds
                .iter()
                .map(|c| {
                    c.bwr
                        .map_or(f64::NAN, |all| all[k].powf(1.0 / f64::from(ROOTS[k])))
                })
                .collect()
        }))
    }

    /// The lowest density that gives `p` for a vapour, and the highest for a liquid. There can be
    /// five.
    fn density(means: [f64; 8], t: f64, p: f64, kind: Kind) -> f64 {
        let step = SEARCH.1 / means[7] / f64::from(SEARCH.0);
        let excess = |d: f64| pressure(means, t, d) - p;
        let ideal = p / (R * t);
        let (low, high) = match kind {
            Kind::Liquid => (0..SEARCH.0)
                .rev()
                .map(|i| f64::from(i) * step)
                .find(|&d| excess(d) < 0.0)
                .map_or((0.0, step), |d| (d, d + step)),
            Kind::Vapour => {
                let mut d = (0.0, ideal.min(step));
                while excess(d.1) < 0.0 && d.1 < step * f64::from(SEARCH.0) {
                    d = (d.1, d.1 + (0.25 * d.1).min(step));
                }
                d
            }
        };
        let [_, high] = bisect([low, high], HALVINGS, |density| excess(density) < 0.0);
        high
    }

    /// The logarithms of the fugacity coefficients, and the molar volume.
    pub fn fugacity<S: Scalar>(&self, t: S, p: S, x: &[S], kind: Kind) -> (Vec<S>, S) {
        let means: [S; 8] = self.0.each_ref().map(|roots| dot(x, roots));
        let mut d = S::from(Self::density(
            means.map(S::value),
            t.value(),
            p.value(),
            kind,
        ));
        // Newton steps finish the root, and carry the derivatives.
        for _ in 0..3 {
            let Dual(reached, slope) = pressure(
                means.map(Dual::constant),
                Dual::constant(t),
                Dual::variable(d),
            );
            d = d - (reached - p) / slope;
        }
        let by_mean = |k: usize| {
            helmholtz(
                std::array::from_fn(|j| Dual(means[j], f64::from(j == k).into())),
                Dual::constant(t),
                Dual::constant(d),
            )
        };
        let (slopes, rt) = (std::array::from_fn::<_, 8, _>(by_mean), t * R);
        let z = p / (d * rt);
        let common = slopes[0].0 / rt + z - 1.0 - z.ln();
        let ln_phi = |i: usize| {
            (0..8)
                .map(|k| slopes[k].1 * (-means[k] + self.0[k][i]))
                .sum::<S>()
                / rt
                + common
        };
        ((0..x.len()).map(ln_phi).collect(), d.recip())
    }
}

impl EquationOfState for Bwr {
    fn residual_potentials<S: Scalar>(&self, t: f64, volume: f64, amounts: &[S]) -> Vec<S> {
        let potential = |i: usize| {
            let amounts = lift(amounts, Some(i));
            let total: Dual<S> = amounts.iter().copied().sum();
            let means = self.0.each_ref().map(|roots| dot(&amounts, roots) / total);
            (helmholtz(means, t.into(), total / volume) * total).1 / (R * t)
        };
        (0..amounts.len()).map(potential).collect()
    }
}
