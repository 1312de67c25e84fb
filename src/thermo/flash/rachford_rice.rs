//! The material balance of a flash: each phase's share β and composition, for fixed fugacity
//! coefficients.
//!
//! Two phases need only the equation of Rachford and Rice (1952). For any number, Michelsen (1994)
//! showed that the answer is the minimum over β ≥ 0 of the convex function
//! Q = Σₖ βₖ - Σᵢ zᵢ ln Eᵢ, where Eᵢ = Σₖ βₖ / φᵢₖ. A phase that should not be there then simply
//! gets a share of zero.

use crate::numerics::dense::DenseLu;
use crate::numerics::{bisect, largest, normalised};

/// ln K and the logarithms of shares are kept within this, so that their products are finite.
const MAX_LOGARITHM: f64 = 300.0;
/// On a share for two phases, and on the gradient of Q for more.
const TOLERANCE: f64 = 1e-13;
const MAX_ITERATIONS: usize = 100;

/// The composition of each phase. `shares` holds a guess, and is replaced by the answer.
pub(super) fn distribute(z: &[f64], ln_phi: &[Vec<f64>], shares: &mut [f64]) -> Vec<Vec<f64>> {
    if let Some(compositions) = two_phases(z, ln_phi, shares) {
        return compositions;
    }
    let q = QFunction::new(z, ln_phi);
    q.minimise(shares);
    q.compositions(shares).into_iter().map(normalised).collect()
}

/// Solves Σ z (K - 1) / (1 + β (K - 1)) = 0 by Newton's method within a bracket. `None` unless
/// there are two phases, and each has a fair share.
fn two_phases(z: &[f64], ln_phi: &[Vec<f64>], shares: &mut [f64]) -> Option<Vec<Vec<f64>>> {
    const FAIR: f64 = 1e-4;
    let [first, second] = ln_phi else { return None };
    let k: Vec<f64> = first
        .iter()
        .zip(second)
        .map(|(a, b)| (a - b).clamp(-MAX_LOGARITHM, MAX_LOGARITHM).exp())
        .collect();
    let mut beta = if (FAIR..1.0 - FAIR).contains(&shares[1]) {
        shares[1]
    } else {
        0.5
    };
    let mut low = 0.0;
    let mut high = 1.0;
    loop {
        let mut sum = 0.0;
        let mut minus_slope = 0.0;
        for (z, k) in z.iter().zip(&k) {
            let term = (k - 1.0) / (1.0 + beta * (k - 1.0));
            sum += z * term;
            minus_slope += z * term * term;
        }
        if sum > 0.0 {
            low = beta;
        } else {
            high = beta;
        }
        let step = sum / minus_slope;
        let is_split = step.is_finite() && high > FAIR && low < 1.0 - FAIR;
        if !is_split {
            return None;
        }
        if step.abs() < TOLERANCE || high - low < TOLERANCE {
            break;
        }
        let next = beta + step;
        beta = if low < next && next < high {
            next
        } else {
            low.midpoint(high)
        };
    }
    shares.copy_from_slice(&[1.0 - beta, beta]);
    let x: Vec<f64> = z
        .iter()
        .zip(&k)
        .map(|(z, k)| z / (1.0 + beta * (k - 1.0)))
        .collect();
    let y = x.iter().zip(&k).map(|(x, k)| x * k).collect();
    Some(vec![normalised(x), normalised(y)])
}

struct QFunction<'z> {
    z: &'z [f64],
    /// 1 / φ by phase and compound, scaled so that each compound's greatest is 1.
    inverse_phi: Vec<Vec<f64>>,
}

impl<'z> QFunction<'z> {
    fn new(z: &'z [f64], ln_phi: &[Vec<f64>]) -> Self {
        let least: Vec<f64> = (0..z.len())
            .map(|i| {
                ln_phi
                    .iter()
                    .map(|phase| phase[i])
                    .fold(f64::INFINITY, f64::min)
            })
            .collect();
        let scaled = |ln_phi: &Vec<f64>| {
            let pairs = ln_phi.iter().zip(&least);
            pairs
                .map(|(ln_phi, least)| (least - ln_phi).max(-MAX_LOGARITHM).exp())
                .collect()
        };
        Self {
            z,
            inverse_phi: ln_phi.iter().map(scaled).collect(),
        }
    }

    /// Each compound's E.
    fn e(&self, shares: &[f64]) -> Vec<f64> {
        let of_compound = |i: usize| {
            let phases = self.inverse_phi.iter().zip(shares);
            phases
                .map(|(inverse_phi, beta)| inverse_phi[i] * beta)
                .sum()
        };
        (0..self.z.len()).map(of_compound).collect()
    }

    fn value(&self, shares: &[f64]) -> f64 {
        let terms = self.z.iter().zip(self.e(shares)).map(|(z, e)| z * e.ln());
        shares.iter().sum::<f64>() - terms.sum::<f64>()
    }

    /// x = z / (E φ). A phase's add up to 1 only at the minimum, and only if it has a share.
    fn compositions(&self, shares: &[f64]) -> Vec<Vec<f64>> {
        let e = self.e(shares);
        let of_phase = |inverse_phi: &Vec<f64>| {
            (0..e.len())
                .map(|i| self.z[i] * inverse_phi[i] / e[i])
                .collect()
        };
        self.inverse_phi.iter().map(of_phase).collect()
    }

    /// Newton's method on the phases that have a share or would gain one.
    fn minimise(&self, shares: &mut [f64]) {
        /// A gradient below this means that a phase has far too small a share.
        const STARVED: f64 = -10.0;
        for _ in 0..MAX_ITERATIONS {
            let x = self.compositions(shares);
            let gradient: Vec<f64> = x.iter().map(|x| 1.0 - x.iter().sum::<f64>()).collect();
            let mut free: Vec<usize> = (0..shares.len())
                .filter(|&k| shares[k] > 0.0 || gradient[k] < 0.0)
                .collect();
            if largest(free.iter().map(|&k| gradient[k])) < TOLERANCE {
                break;
            }
            if let Some(&k) = free.iter().find(|&&k| gradient[k] < STARVED) {
                self.bisect_share(k, shares);
                continue;
            }
            let step = self.newton_step(&x, &gradient, shares, &mut free);
            self.line_search(&free, &step, shares);
        }
    }

    /// Finds the order of magnitude of one share, with the others held. From next to nothing,
    /// Newton's method would only double it in each iteration.
    fn bisect_share(&self, k: usize, shares: &mut [f64]) {
        const HALVINGS: usize = 14;
        shares[k] = 0.0;
        let others = self.e(shares);
        let [low, _] = bisect([-MAX_LOGARITHM, 0.0], HALVINGS, |ln_beta| {
            let x = |i: usize| self.z[i] / (others[i] / self.inverse_phi[k][i] + ln_beta.exp());
            (0..self.z.len()).map(x).sum::<f64>() > 1.0
        });
        shares[k] = low.exp();
    }

    /// The step in the `free` shares. One that is zero and would fall is taken out of `free`.
    fn newton_step(
        &self,
        x: &[Vec<f64>],
        gradient: &[f64],
        shares: &[f64],
        free: &mut Vec<usize>,
    ) -> Vec<f64> {
        /// The diagonal is raised by this share, since phases may outnumber compounds.
        const REGULARISATION: f64 = 1e-13;
        let z = self.z;
        let hessian = |a: usize, b: usize| {
            let present = (0..z.len()).filter(|&i| z[i] > 0.0);
            let entry: f64 = present.map(|i| x[a][i] * x[b][i] / z[i]).sum();
            if a == b {
                entry * (1.0 + REGULARISATION)
            } else {
                entry
            }
        };
        loop {
            let column = |&a: &usize| free.iter().map(|&b| hessian(a, b)).collect();
            let columns: Vec<Vec<f64>> = free.iter().map(column).collect();
            let free_gradient: Vec<f64> = free.iter().map(|&k| gradient[k]).collect();
            let step = DenseLu::of_columns(&columns).cancel(&free_gradient);
            let blocked = (0..free.len()).find(|&j| shares[free[j]] == 0.0 && step[j] < 0.0);
            let Some(blocked) = blocked else { return step };
            free.remove(blocked);
        }
    }

    /// Follows `step` until a share reaches zero at most, and halves it until Q does not rise.
    fn line_search(&self, free: &[usize], step: &[f64], shares: &mut [f64]) {
        const MAX_HALVINGS: usize = 40;
        const ROUNDING: f64 = 1e-14;
        let length_to_zero = |beta: f64, step: f64| {
            if step < 0.0 {
                -beta / step
            } else {
                f64::INFINITY
            }
        };
        let mut length: f64 = 1.0;
        for (&k, &step) in free.iter().zip(step) {
            length = length.min(length_to_zero(shares[k], step));
        }
        let here = self.value(shares);
        for _ in 0..MAX_HALVINGS {
            let mut trial = shares.to_vec();
            for (&k, &step) in free.iter().zip(step) {
                let vanishes = length_to_zero(shares[k], step) <= length;
                trial[k] = if vanishes {
                    0.0
                } else {
                    shares[k] + length * step
                };
            }
            if self.value(&trial) <= here + ROUNDING * (1.0 + here.abs()) {
                shares.copy_from_slice(&trial);
                return;
            }
            length /= 2.0;
        }
    }
}
