//! Whether a steady state would last.
//!
//! It would if no eigenvalue of the linearised equations has a positive real part.

use faer::Mat;
use faer::linalg::solvers::Solve;

use super::Dae;

/// A growth rate below this share of the fastest rate is rounding.
const ROUNDING: f64 = 1e-10;
/// 1/s. So is one below this.
const SLOWEST: f64 = 1e-12;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Stability {
    Stable,
    /// Some small disturbance would grow.
    Unstable,
    /// The test could not be made.
    Untested,
}

impl Dae {
    /// Of the steady state `values`. The test is dense, and finds every eigenvalue.
    pub fn stability(&self, values: &[f64]) -> Stability {
        let all = self.unknowns.len();
        let n = self.states;
        if n == 0 {
            return Stability::Stable;
        }
        // At this size a second thread only spins.
        faer::set_global_parallelism(faer::Par::Seq);
        let sizes = self.sizes.values(values);
        let entries = self.jacobian.tape.values(values);
        let mut jacobian = Mat::<f64>::zeros(all, all);
        for (&(row, column), entry) in self.jacobian.entries.iter().zip(entries) {
            jacobian[(row, column)] = entry * sizes[column] / sizes[row];
        }
        // With the algebraic unknowns eliminated, A = f_x - f_z g_z⁻¹ g_x.
        let (f_x, f_z, g_x, g_z) = jacobian.split_at(n, n);
        let a = if all == n {
            f_x.to_owned()
        } else {
            f_x - f_z * g_z.partial_piv_lu().solve(g_x)
        };
        if !a.is_all_finite() {
            return Stability::Untested;
        }
        let Ok(rates) = a.eigenvalues() else {
            return Stability::Untested;
        };
        let fastest = rates
            .iter()
            .map(|rate| rate.re.hypot(rate.im))
            .fold(0.0, f64::max);
        if rates
            .iter()
            .any(|rate| rate.re > ROUNDING * fastest + SLOWEST)
        {
            Stability::Unstable
        } else {
            Stability::Stable
        }
    }
}
