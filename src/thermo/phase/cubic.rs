//! Cubic equations of state: P = RT/(v - b) - a/((v + δ1 b)(v + δ2 b)), with van der Waals mixing.

use std::f64::consts::SQRT_2;

use super::Kind;
use super::critical::EquationOfState;
use crate::expr::{Scalar, dot};
use crate::thermo::pairs::{Pair, matrix};
use crate::thermo::{Compound, GAS_CONSTANT as R, Method};

pub struct Cubic {
    delta: [f64; 2],
    /// Pc vc / (R Tc), which is the same for every compound.
    pub critical_compressibility: f64,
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

/// What sets one cubic equation apart from another.
struct Form {
    delta: [f64; 2],
    /// At the critical point, a = Ωa R² Tc² / Pc and b = Ωb R Tc / Pc.
    omega_a: f64,
    omega_b: f64,
    /// The coefficients of m as a quadratic in the acentric factor.
    m: [f64; 3],
    critical_compressibility: f64,
}

/// Peng and Robinson (1976).
const PENG_ROBINSON: Form = Form {
    delta: [1.0 + SQRT_2, 1.0 - SQRT_2],
    omega_a: 0.457_235_528_9,
    omega_b: 0.077_796_073_9,
    m: [0.37464, 1.54226, -0.26992],
    critical_compressibility: 0.3074,
};

/// Redlich and Kwong (1949), with Soave's (1972) m.
const REDLICH_KWONG: Form = Form {
    delta: [1.0, 0.0],
    omega_a: 0.427_480_233_5,
    omega_b: 0.086_640_35,
    m: [0.480, 1.574, -0.176],
    critical_compressibility: 1.0 / 3.0,
};

impl Cubic {
    pub fn new(method: Method, compounds: &[Compound], pairs: &[Pair]) -> Self {
        let form = if method == Method::Pr {
            PENG_ROBINSON
        } else {
            REDLICH_KWONG
        };
        let [m0, m1, m2] = form.m;
        let mut critical_temperatures = Vec::new();
        let mut root_a = Vec::new();
        let mut b = Vec::new();
        let mut m = Vec::new();
        for compound in compounds {
            let tc = compound.critical_temperature.unwrap_or(f64::NAN);
            let pc = compound.critical_pressure.unwrap_or(f64::NAN);
            let omega = compound.acentric_factor.unwrap_or(f64::NAN);
            critical_temperatures.push(tc);
            root_a.push(R * tc * (form.omega_a / pc).sqrt());
            b.push(form.omega_b * R * tc / pc);
            m.push(m0 + (m1 + m2 * omega) * omega);
        }
        let mut interactions = matrix(method, pairs, compounds.len(), "kij");
        for row in &mut interactions {
            if row.iter().all(|&k| k == 0.0) {
                row.clear();
            }
        }
        Self {
            delta: form.delta,
            critical_compressibility: form.critical_compressibility,
            critical_temperatures,
            root_a,
            b,
            m: (method != Method::Rk).then_some(m),
            interactions,
        }
    }

    /// The one that goes with this equation's vapour pressure. Redlich and Kwong's is the same for
    /// every compound.
    pub fn acentric_factor(&self, compound: &Compound) -> f64 {
        const OF_REDLICH_KWONG: f64 = 0.058;
        match compound.acentric_factor {
            Some(omega) if self.m.is_some() => omega,
            _ => OF_REDLICH_KWONG,
        }
    }

    /// √a of one compound.
    fn root_a<S: Scalar>(&self, i: usize, t: S) -> S {
        let root_tr = (t / self.critical_temperatures[i]).sqrt();
        let root_alpha = match &self.m {
            Some(m) => (-root_tr + 1.0) * m[i] + 1.0,
            None => root_tr.sqrt().recip(),
        };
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
        let rt = t * R;
        let b = self.b[i];
        let theta = self.root_a(i, t).squared() / (rt * b);
        (self.free_volume(theta, p * b / rt, Kind::Liquid) + 1.0) * b
    }

    /// The root y = v/b - 1 of B = 1/y - θ/((y + 1 + δ1)(y + 1 + δ2)), where θ = a/(bRT) and
    /// B = Pb/(RT). In y a liquid keeps its precision at any pressure, and every positive root lies
    /// outside the covolume.
    fn free_volume<S: Scalar>(&self, theta: S, big_b: S, kind: Kind) -> S {
        let [d1, d2] = self.delta;
        let sum = 2.0 + d1 + d2;
        let product = (1.0 + d1) * (1.0 + d2);
        // Multiplied out, it is c3 y³ + c2 y² + c1 y - product = 0.
        let c3 = big_b;
        let c2 = big_b * sum - 1.0;
        let c1 = big_b * product + theta - sum;
        let mut y = S::from(positive_root(
            [c3.value(), c2.value(), c1.value(), -product],
            kind,
        ));
        // Newton steps from the exact root leave it where it is, and carry the derivatives.
        for _ in 0..S::ORDER.min(2) {
            y = y - (((c3 * y + c2) * y + c1) * y - product) / ((c3 * y * 3.0 + c2 * 2.0) * y + c1);
        }
        y
    }
}

/// The largest positive root for a vapour, and the smallest for a liquid. The cubic is negative at
/// zero and positive at 1/c3; Newton's method runs without overshoot from the end that is on the
/// root's side.
fn positive_root([c3, c2, c1, c0]: [f64; 4], kind: Kind) -> f64 {
    const MAX_ITERATIONS: usize = 200;
    /// After a step of this share, what is left is lost in rounding.
    const TOLERANCE: f64 = 1e-9;
    let f = |y: f64| ((c3 * y + c2) * y + c1) * y + c0;
    let discriminant = c2 * c2 - 3.0 * c3 * c1;
    let from_below = if discriminant > 0.0 && c2 < 0.0 && c1 > 0.0 {
        // The cubic rises to a maximum, and then falls to a minimum.
        let q = discriminant.sqrt() - c2;
        let has_small_root = f(c1 / q) >= 0.0;
        let has_large_root = f(q / (3.0 * c3)) <= 0.0;
        has_small_root && (kind == Kind::Liquid || !has_large_root)
    } else {
        // There is one root. Is it below the point of inflection?
        c1 > 0.0 && c2 < 0.0 && f(-c2 / (3.0 * c3)) > 0.0
    };
    let mut y = if from_below { 0.0 } else { 1.0 / c3 };
    for _ in 0..MAX_ITERATIONS {
        let step = f(y) / ((3.0 * c3 * y + 2.0 * c2) * y + c1);
        y -= step;
        if step.is_nan() || step.abs() <= TOLERANCE * y {
            break;
        }
    }
    y
}

impl EquationOfState for Cubic {
    /// In Michelsen and Mollerup's symbols, the residual Helmholtz energy over RT is
    /// F = -n ln(1 - B/V) - D ln((V + δ1 B)/(V + δ2 B)) / (RT B (δ1 - δ2)),
    /// with B = Σ nᵢ bᵢ and D = Σ Σ nᵢ nⱼ aᵢⱼ. So ∂F/∂nᵢ = F_n + F_B bᵢ + 2 F_D Σ nⱼ aᵢⱼ.
    fn residual_potentials<S: Scalar>(&self, t: f64, volume: f64, amounts: &[S]) -> Vec<S> {
        let [d1, d2] = self.delta;
        let attractions = self.at(S::from(t)).attractions(amounts);
        let n: S = amounts.iter().copied().sum();
        let b = dot(amounts, &self.b);
        let d = dot::<S, S>(amounts, &attractions);
        let v1 = b * d1 + volume;
        let v2 = b * d2 + volume;
        let minus_f_d = (v1 / v2).ln() / (b * (d1 - d2) * R * t);
        let f_b = n / (-b + volume) + d * (minus_f_d - (v1 * v2 * R * t).recip() * volume) / b;
        let f_n = -(-b / volume + 1.0).ln();
        attractions
            .iter()
            .zip(&self.b)
            .map(|(&a_i, &b_i)| f_n + f_b * b_i - minus_f_d * a_i * 2.0)
            .collect()
    }
}

impl<S: Scalar> CubicAt<'_, S> {
    /// Σⱼ xⱼ aᵢⱼ for each compound i, with aᵢⱼ = √aᵢ √aⱼ (1 - kᵢⱼ).
    #[inline]
    fn attractions(&self, x: &[S]) -> Vec<S> {
        let mut sums = vec![dot::<S, S>(x, &self.root_a); x.len()];
        for (j, column) in self.model.interactions.iter().enumerate() {
            if column.is_empty() {
                continue;
            }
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

    /// The logarithms of the fugacity coefficients, and the molar volume:
    /// ln φᵢ = (bᵢ / b) (Z - 1 + a I) - ln(Z - B) - 2 I Σⱼ xⱼ aᵢⱼ,
    /// with I = ln((v + δ1 b)/(v + δ2 b)) / (bRT (δ1 - δ2)).
    pub fn fugacity(&self, p: S, x: &[S], kind: Kind) -> (Vec<S>, S) {
        let [d1, d2] = self.model.delta;
        let covolumes = &self.model.b;
        // Each attraction is replaced by its ln φ at the end.
        let mut ln_phi = self.attractions(x);
        let a = dot::<S, S>(x, &ln_phi);
        let b = dot(x, covolumes);
        let rt = self.t * R;
        let per_brt = (b * rt).recip();
        let big_b = p * b / rt;
        let y = self.model.free_volume(a * per_brt, big_b, kind);
        let integral = ((y + 1.0 + d1) / (y + 1.0 + d2)).ln() * per_brt / (d1 - d2);
        let z = (y + 1.0) * big_b;
        let per_covolume = (z - 1.0 + a * integral) / b;
        let ln_z_less_b = (y * big_b).ln();
        for (entry, &b_i) in ln_phi.iter_mut().zip(covolumes) {
            *entry = per_covolume * b_i - ln_z_less_b - *entry * integral * 2.0;
        }
        (ln_phi, (y + 1.0) * b)
    }
}
