//! Cubic equations of state: P = RT/(v - b) - a/((v + δ1 b)(v + δ2 b)), with van der Waals mixing.

use super::Kind;
use super::critical::EquationOfState;
use crate::expr::{Scalar, dot};
use crate::thermo::pairs::{Pair, matrix};
use crate::thermo::{Compound, GAS_CONSTANT as R, Method};

pub struct Cubic {
    delta: [f64; 2],
    critical_temperatures: Vec<f64>,
    /// The square root of a at the critical point.
    root_a: Vec<f64>,
    b: Vec<f64>,
    /// The slope of Soave's α. Redlich and Kwong's has none.
    m: Option<Vec<f64>>,
    /// The rows of kij. One that is all zeros is left empty.
    interactions: Vec<Vec<f64>>,
}

pub struct CubicAt<'m, S> {
    model: &'m Cubic,
    t: S,
    root_a: Vec<S>,
}

impl Cubic {
    pub fn new(method: Method, compounds: &[Compound], pairs: &[Pair]) -> Self {
        let sqrt2 = std::f64::consts::SQRT_2;
        let (delta, omega_a, omega_b, [m0, m1, m2]) = match method {
            Method::Pr => (
                [1.0 + sqrt2, 1.0 - sqrt2],
                0.457_235_528_9,
                0.077_796_073_9,
                [0.37464, 1.54226, -0.26992],
            ),
            _ => (
                [1.0, 0.0],
                0.427_480_233_5,
                0.086_640_35,
                [0.480, 1.574, -0.176],
            ),
        };
        let each = |value: &dyn Fn(f64, f64, f64) -> f64| -> Vec<f64> {
            let constants = |c: &Compound| {
                [
                    c.critical_temperature,
                    c.critical_pressure,
                    c.acentric_factor,
                ]
                .map(|v| v.unwrap_or(f64::NAN))
            };
            compounds
                .iter()
                .map(constants)
                .map(|[tc, pc, omega]| value(tc, pc, omega))
                .collect()
        };
        let kij = matrix(method, pairs, compounds.len(), "kij");
        Self {
            delta,
            critical_temperatures: each(&|tc, _, _| tc),
            root_a: each(&|tc, pc, _| R * tc * (omega_a / pc).sqrt()),
            b: each(&|tc, pc, _| omega_b * R * tc / pc),
            m: (method != Method::Rk).then(|| each(&|_, _, omega| m0 + (m1 + m2 * omega) * omega)),
            interactions: kij
                .into_iter()
                .map(|row| {
                    if row.iter().all(|&k| k == 0.0) {
                        Vec::new()
                    } else {
                        row
                    }
                })
                .collect(),
        }
    }

    /// Pc vc / (R Tc), which is the same for every compound.
    pub fn critical_compressibility(&self) -> f64 {
        if self.delta[1] == 0.0 {
            1.0 / 3.0
        } else {
            0.3074
        }
    }

    /// The one that goes with this equation's vapour pressure. Redlich and Kwong's is the same for
    /// every compound.
    pub fn acentric_factor(&self, compound: &Compound) -> f64 {
        const REDLICH_KWONG: f64 = 0.058;
        compound
            .acentric_factor
            .filter(|_| self.m.is_some())
            .unwrap_or(REDLICH_KWONG)
    }

    fn root_a<S: Scalar>(&self, i: usize, t: S) -> S {
        let root_tr = (t / self.critical_temperatures[i]).sqrt();
        let root_alpha = self
            .m
            .as_ref()
            .map_or_else(|| root_tr.sqrt().recip(), |m| (-root_tr + 1.0) * m[i] + 1.0);
        root_alpha.select(root_alpha, -root_alpha) * self.root_a[i]
    }

    pub fn at<S: Scalar>(&self, t: S) -> CubicAt<'_, S> {
        CubicAt {
            model: self,
            t,
            root_a: (0..self.b.len()).map(|i| self.root_a(i, t)).collect(),
        }
    }

    /// m³/mol of one compound as a pure liquid.
    pub fn pure_liquid_volume<S: Scalar>(&self, i: usize, t: S, p: S) -> S {
        let (rt, b) = (t * R, self.b[i]);
        (self.free_volume(
            self.root_a(i, t).squared() / (rt * b),
            p * b / rt,
            Kind::Liquid,
        ) + 1.0)
            * b
    }

    /// The root y = v/b - 1 of B = 1/y - θ/((y + 1 + δ1)(y + 1 + δ2)), where θ = a/(bRT) and B =
    /// Pb/(RT). In y a liquid keeps its precision at any pressure, and every positive root lies
    /// outside the covolume.
    fn free_volume<S: Scalar>(&self, theta: S, b: S, kind: Kind) -> S {
        let (sum, product) = (
            2.0 + self.delta[0] + self.delta[1],
            (1.0 + self.delta[0]) * (1.0 + self.delta[1]),
        );
        let (c2, c1) = (b * sum - 1.0, b * product + theta - sum);
        let mut y = S::from(positive_root(
            [b.value(), c2.value(), c1.value(), -product],
            kind,
        ));
        // Newton steps from the exact root leave it where it is, and carry the derivatives.
        for _ in 0..S::ORDER.min(2) {
            y = y - (((b * y + c2) * y + c1) * y - product) / ((b * y * 3.0 + c2 * 2.0) * y + c1);
        }
        y
    }
}

/// The largest positive root for a vapour, and the smallest for a liquid. The cubic is negative at
/// zero and positive at 1/c3; Newton's method runs without overshoot from the end that is on the
/// root's side.
fn positive_root([c3, c2, c1, c0]: [f64; 4], kind: Kind) -> f64 {
    let f = |y: f64| ((c3 * y + c2) * y + c1) * y + c0;
    let discriminant = c2 * c2 - 3.0 * c3 * c1;
    let from_below = if discriminant > 0.0 && c2 < 0.0 && c1 > 0.0 {
        let q = discriminant.sqrt() - c2;
        let (has_small, has_large) = (f(c1 / q) >= 0.0, f(q / (3.0 * c3)) <= 0.0);
        has_small && (kind == Kind::Liquid || !has_large)
    } else {
        c1 > 0.0 && c2 < 0.0 && f(-c2 / (3.0 * c3)) > 0.0
    };
    let mut y = if from_below { 0.0 } else { 1.0 / c3 };
    for _ in 0..200 {
        let step = f(y) / ((3.0 * c3 * y + 2.0 * c2) * y + c1);
        y -= step;
        if step.is_nan() || step.abs() <= 1e-9 * y {
            break;
        }
    }
    y
}

impl EquationOfState for Cubic {
    /// From A/RT = -N ln(1 - B/V) - D ln((V + δ1 B)/(V + δ2 B)) / (RT B (δ1 - δ2)), with B = Σ n b
    /// and D = Σ Σ n n a.
    fn residual_potentials<S: Scalar>(&self, t: f64, volume: f64, amounts: &[S]) -> Vec<S> {
        let [d1, d2] = self.delta;
        let attractions = self.at(S::from(t)).attractions(amounts);
        let total: S = amounts.iter().copied().sum();
        let b = dot(amounts, &self.b);
        let d = dot::<S, S>(amounts, &attractions);
        let (first, second) = (b * d1 + volume, b * d2 + volume);
        let by_d = (first / second).ln() / (b * (d1 - d2) * R * t);
        let by_b =
            total / (-b + volume) + d * (by_d - (first * second * R * t).recip() * volume) / b;
        let by_total = -(-b / volume + 1.0).ln();
        attractions
            .iter()
            .zip(&self.b)
            .map(|(&a_i, &b_i)| by_total + by_b * b_i - by_d * a_i * 2.0)
            .collect()
    }
}

impl<S: Scalar> CubicAt<'_, S> {
    /// Σ_j x_j a_ij, for each compound i.
    #[inline]
    fn attractions(&self, x: &[S]) -> Vec<S> {
        let mut sums = vec![dot::<S, S>(x, &self.root_a); x.len()];
        for (j, column) in self
            .model
            .interactions
            .iter()
            .enumerate()
            .filter(|it| !it.1.is_empty())
        {
            let weighted = x[j] * self.root_a[j];
            for (sum, &kij) in sums.iter_mut().zip(column) {
                *sum = *sum - weighted * kij;
            }
        }
        for (sum, &root) in sums.iter_mut().zip(&self.root_a) {
            *sum = *sum * root;
        }
        sums
    }

    /// The logarithms of the fugacity coefficients, and the molar volume: ln φ_i = (b_i / b) (Z -
    /// 1 + a I) - ln(Z - B) - 2 I Σ_j x_j a_ij, with I = ln((v + δ1 b)/(v + δ2 b)) / (bRT (δ1 -
    /// δ2)).
    pub fn fugacity(&self, p: S, x: &[S], kind: Kind) -> (Vec<S>, S) {
        let Cubic {
            delta: [d1, d2],
            b: covolumes,
            ..
        } = self.model;
        let mut ln_phi = self.attractions(x);
        let a = dot::<S, S>(x, &ln_phi);
        let b = dot(x, covolumes);
        let rt = self.t * R;
        let per_brt = (b * rt).recip();
        let big_b = p * b / rt;
        let y = self.model.free_volume(a * per_brt, big_b, kind);
        let integral = ((y + 1.0 + *d1) / (y + 1.0 + *d2)).ln() * per_brt / (d1 - d2);
        let per_covolume = ((y + 1.0) * big_b - 1.0 + a * integral) / b;
        let ln_z_less_b = (y * big_b).ln();
        for (entry, &b_i) in ln_phi.iter_mut().zip(covolumes) {
            *entry = per_covolume * b_i - ln_z_less_b - *entry * integral * 2.0;
        }
        (ln_phi, (y + 1.0) * b)
    }
}
