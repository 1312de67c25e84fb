//! Linear systems in time: `dx/dt = A x + B u`, `y = C x + D u`.

use faer::{Mat, c64};

/// A rate below this share of the fastest is rounding.
const ROUNDING: f64 = 1e-12;
/// The order of Padé's approximation to a dead time. Its phase is right to a degree for one whole
/// turn.
const PADE_ORDER: usize = 6;
/// 1/s. The fastest rate counts as at least this.
const LEAST_FASTEST: f64 = 1e-3;

#[derive(Clone)]
pub struct StateSpace {
    /// `[A B; C D]`
    pub matrix: Mat<f64>,
    pub states: usize,
}

/// The poles of a system, the slowest to decay first. Those that are zero within rounding are
/// exactly so.
#[derive(Clone)]
pub struct Poles(pub Vec<c64>);

/// A system in Hessenberg form, whose response at a frequency takes n² work and not n³ (Laub,
/// 1981).
pub struct Transfer {
    hessenberg: StateSpace,
}

impl Poles {
    pub fn is_unstable(&self) -> bool {
        self.0.iter().any(|pole| pole.re > 0.0)
    }

    /// The least and greatest size of those that are not zero.
    pub fn span(&self) -> Option<[f64; 2]> {
        let sizes = self
            .0
            .iter()
            .map(|pole| pole.norm())
            .filter(|&size| size > 0.0);
        Some([sizes.clone().reduce(f64::min)?, sizes.reduce(f64::max)?])
    }

    /// The time in which the slowest decay, or the fastest growth, is by a factor of e.
    pub fn longest_time(&self) -> Option<f64> {
        self.0
            .iter()
            .find(|pole| pole.re != 0.0)
            .map(|pole| 1.0 / pole.re.abs())
    }
}

impl StateSpace {
    pub fn inputs(&self) -> usize {
        self.matrix.ncols() - self.states
    }

    pub fn outputs(&self) -> usize {
        self.matrix.nrows() - self.states
    }

    /// The same system with states scaled so that each one's row and column are alike in size
    /// (Parlett and Reinsch).
    fn balanced(&self) -> Self {
        const MAX_SWEEPS: usize = 50;
        let n = self.states;
        let mut m = self.matrix.clone();
        for _ in 0..MAX_SWEEPS {
            let mut is_settled = true;
            for i in 0..n {
                let others = || (0..n).filter(move |&j| j != i);
                let column: f64 = others().map(|j| m[(j, i)].abs()).sum();
                let row: f64 = others().map(|j| m[(i, j)].abs()).sum();
                // A state that only gives, or only takes, is matched to its own rate.
                let own = m[(i, i)].abs();
                let factor = match (column > 0.0, row > 0.0) {
                    (true, true) => ((row + own) / (column + own)).sqrt(),
                    (false, true) if own > 0.0 => (row / own).max(1.0),
                    (true, false) if own > 0.0 => (own / column).min(1.0),
                    _ => 1.0,
                };
                // A power of two scales without rounding.
                let factor = factor.log2().trunc().exp2();
                if factor != 1.0 && factor.is_normal() {
                    for j in 0..m.ncols() {
                        m[(i, j)] /= factor;
                    }
                    for j in 0..m.nrows() {
                        m[(j, i)] *= factor;
                    }
                    is_settled = false;
                }
            }
            if is_settled {
                break;
            }
        }
        Self {
            matrix: m,
            states: n,
        }
    }

    pub fn poles(&self) -> Option<Poles> {
        let n = self.states;
        let mut poles = if n == 0 {
            Vec::new()
        } else {
            self.balanced()
                .matrix
                .submatrix(0, 0, n, n)
                .eigenvalues()
                .ok()?
        };
        let fastest = poles
            .iter()
            .map(|pole| pole.norm())
            .fold(LEAST_FASTEST, f64::max);
        let rounded = |part: f64| {
            if part.abs() > ROUNDING * fastest {
                part
            } else {
                0.0
            }
        };
        for pole in &mut poles {
            *pole = c64::new(rounded(pole.re), rounded(pole.im));
        }
        poles.sort_by(|a, b| b.re.total_cmp(&a.re).then(b.im.total_cmp(&a.im)));
        Some(Poles(poles))
    }

    /// Takes away the last input and output, by making that input what a dead time of this `length`
    /// adds to that output.
    ///
    /// Padé's approximation to the dead time is q(-s) / q(s), in the time over the length. Its states
    /// follow the system's own, in companion form: each is the rate of the one before.
    pub fn with_last_delayed(&self, length: f64) -> Self {
        /// What a row or a column of the new matrix is.
        enum Place {
            Old(usize),
            Delay(usize),
        }
        let n = self.states;
        let m = &self.matrix;
        let last_output = m.nrows() - 1;
        let last_input = m.ncols() - 1;
        let place = |i: usize| {
            if i < n {
                Place::Old(i)
            } else if i < n + PADE_ORDER {
                Place::Delay(i - n)
            } else {
                Place::Old(i - PADE_ORDER)
            }
        };
        let q = pade_denominator();
        // Of even order it passes a step straight through, so it adds only what its odd terms give.
        let added = |k: usize| if k % 2 == 1 { -2.0 * q[k] } else { 0.0 };
        let old_row = |row: usize, j: usize| match place(j) {
            Place::Old(column) => m[(row, column)],
            Place::Delay(k) => m[(row, last_input)] * added(k),
        };
        let entry = |i: usize, j: usize| match (place(i), place(j)) {
            (Place::Old(row), _) => old_row(row, j),
            (Place::Delay(k), _) if k < PADE_ORDER - 1 => f64::from(j == i + 1) / length,
            // The last is driven by the output that is delayed.
            (Place::Delay(_), Place::Old(_)) => old_row(last_output, j) / length,
            (Place::Delay(_), Place::Delay(k)) => (old_row(last_output, j) - q[k]) / length,
        };
        Self {
            matrix: Mat::from_fn(last_output + PADE_ORDER, last_input + PADE_ORDER, entry),
            states: n + PADE_ORDER,
        }
    }

    /// The system whose input is this one's `output`, which its first input must reach at once.
    pub fn driven_by(&self, output: usize) -> Self {
        let n = self.states;
        let m = &self.matrix;
        // From y = C x + d u, the old input is u = (y - C x) / d.
        let d = m[(n + output, n)];
        let entry = |i: usize, j: usize| {
            let input = if j < n {
                -m[(n + output, j)] / d
            } else {
                1.0 / d
            };
            let direct = if j < n { m[(i, j)] } else { 0.0 };
            m[(i, n)] * input + direct
        };
        Self {
            matrix: Mat::from_fn(m.nrows(), n + 1, entry),
            states: n,
        }
    }

    /// Each output by each input at `count` + 1 even times up to `end`, after a unit step. It is
    /// exact at those times.
    ///
    /// With the inputs as further states that stay still, one interval multiplies the states by the
    /// exponential of `[A B; 0 0]` times its length. That is found by scaling and squaring: Taylor's
    /// series gives it for a short step, which is then doubled again and again.
    pub fn step_responses(&self, end: f64, count: usize) -> Vec<Mat<f64>> {
        /// The short step times the norm of A is at most one over this.
        const SHORTNESS: f64 = 16.0;
        const TAYLOR_TERMS: u32 = 8;
        const MAX_HALVINGS: f64 = 200.0;
        let n = self.states;
        let size = n + self.inputs();
        let balanced = self.balanced().matrix;
        let norm = (0..n)
            .map(|i| (0..n).map(|j| balanced[(i, j)].abs()).sum::<f64>())
            .fold(0.0, f64::max);
        let halvings = (SHORTNESS * norm * end / count as f64)
            .log2()
            .ceil()
            .clamp(0.0, MAX_HALVINGS) as i32;
        let step = end / count as f64 / 2f64.powi(halvings);
        let scaled = Mat::from_fn(size, size, |i, j| {
            if i < n { balanced[(i, j)] * step } else { 0.0 }
        });
        // The exponential less the identity, which keeps slow modes from being rounded away beside
        // fast ones.
        let mut change = Mat::<f64>::zeros(size, size);
        for power in (1..=TAYLOR_TERMS).rev() {
            change = (&scaled + &scaled * &change) / f64::from(power);
        }
        for _ in 0..halvings {
            change = &change * &change + &change * 2.0;
        }
        let mut states = Mat::from_fn(size, self.inputs(), |i, j| f64::from(i == n + j));
        let mut responses = Vec::with_capacity(count + 1);
        for _ in 0..=count {
            responses.push(balanced.subrows(n, self.outputs()) * &states);
            states = &states + &change * &states;
        }
        responses
    }

    /// Brings A to Hessenberg form by Householder's reflections I - v vᵀ.
    pub fn transfer(&self) -> Transfer {
        let n = self.states;
        let mut m = self.balanced().matrix;
        for k in 1..n.saturating_sub(1) {
            let mut v = m.submatrix(k, k - 1, n - k, 1).to_owned();
            v[(0, 0)] += v.norm_l2().copysign(v[(0, 0)]);
            let norm = v.norm_l2();
            if norm > 0.0 {
                let v = v * (std::f64::consts::SQRT_2 / norm);
                let rows = &v * (v.transpose() * m.subrows(k, n - k));
                let mut part = m.subrows_mut(k, n - k);
                part -= rows;
                let columns = (m.subcols(k, n - k) * &v) * v.transpose();
                let mut part = m.subcols_mut(k, n - k);
                part -= columns;
            }
        }
        Transfer {
            hessenberg: Self {
                matrix: m,
                states: n,
            },
        }
    }
}

/// The coefficients of q(s), from the constant up. The last is 1.
fn pade_denominator() -> [f64; PADE_ORDER + 1] {
    let k = PADE_ORDER;
    let mut q = [1.0; PADE_ORDER + 1];
    for j in (0..k).rev() {
        q[j] = q[j + 1] * ((2 * k - j) * (j + 1)) as f64 / (k - j) as f64;
    }
    q
}

impl Transfer {
    /// `C (s I - A)⁻¹ B + D`, by output and then by input.
    pub fn at(&self, s: c64) -> Vec<Vec<c64>> {
        let n = self.hessenberg.states;
        let m = &self.hessenberg.matrix;
        // Gaussian elimination on [s I - A, B] has only one entry to clear in each column.
        let entry = |i: usize, j: usize| {
            if j >= n {
                m[(i, j)].into()
            } else {
                s * f64::from(i == j) - m[(i, j)]
            }
        };
        let mut rows: Vec<Vec<c64>> = (0..n)
            .map(|i| (0..m.ncols()).map(|j| entry(i, j)).collect())
            .collect();
        for k in 1..n {
            if rows[k][k - 1].norm_sqr() > rows[k - 1][k - 1].norm_sqr() {
                rows.swap(k - 1, k);
            }
            let (above, below) = rows.split_at_mut(k);
            let factor = below[0][k - 1] / above[k - 1][k - 1];
            for (entry, pivot) in below[0].iter_mut().zip(&above[k - 1]).skip(k) {
                *entry -= factor * pivot;
            }
        }
        let state = |input: usize| {
            let mut x = vec![c64::default(); n];
            for i in (0..n).rev() {
                x[i] = (rows[i][input] - (i + 1..n).map(|j| rows[i][j] * x[j]).sum::<c64>())
                    / rows[i][i];
            }
            x
        };
        let states: Vec<Vec<c64>> = (n..m.ncols()).map(state).collect();
        let output = |i: usize| {
            let response = |(k, x): (usize, &Vec<c64>)| {
                (0..n).map(|j| x[j] * m[(i, j)]).sum::<c64>() + m[(i, n + k)]
            };
            states.iter().enumerate().map(response).collect()
        };
        (n..m.nrows()).map(output).collect()
    }
}

/// Frequencies from `from` to `to`, evenly spaced in their logarithm.
pub fn frequencies([from, to]: [f64; 2], in_a_decade: f64) -> Vec<f64> {
    let count = ((to / from).log10() * in_a_decade).ceil().max(1.0);
    (0..=count as usize)
        .map(|k| from * (to / from).powf(k as f64 / count))
        .collect()
}

/// The phase of each response, in degrees, without jumps of a whole turn. The first is from -225 to
/// 135.
pub fn unwrapped(responses: impl IntoIterator<Item = c64>) -> Vec<f64> {
    let mut phases = Vec::new();
    let mut last = -45.0;
    for response in responses {
        let phase = response.arg().to_degrees();
        last = phase + 360.0 * ((last - phase) / 360.0).round();
        phases.push(last);
    }
    phases
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Lags of 1e4, 10 and 1e-3 s in a row, in states of very different sizes, with a place for a
    /// dead time at the end.
    fn lags() -> StateSpace {
        let rows = [
            [-1e-4, 0.0, 0.0, 1e5, 0.0],
            [0.0, -1e3, 1e9, 0.0, 0.0],
            [1e-13, 0.0, -0.1, 0.0, 0.0],
            [0.0, 2e-3, 0.0, 0.0, 1.0],
            [0.0, 2e-3, 0.0, 0.0, 0.0],
        ];
        StateSpace {
            matrix: Mat::from_fn(5, 5, |i, j| rows[i][j]),
            states: 3,
        }
    }

    #[test]
    fn stiff_lags_have_their_poles_and_their_step_response() {
        let poles = lags().poles().unwrap().0;
        assert!(
            poles
                .iter()
                .zip([-1e-4, -0.1, -1e3])
                .all(|(pole, exact)| (pole.re / exact - 1.0).abs() < 1e-10)
        );
        let exact = 2.0 - 2.0 * (-1.0f64).exp() / ((1.0 - 1e-3) * (1.0 - 1e-7));
        assert!((lags().step_responses(5e4, 5)[1][(0, 0)] - exact).abs() < 1e-10);
    }

    #[test]
    fn a_dead_time_turns_the_phase_and_leaves_the_size() {
        let transfer = lags().with_last_delayed(30.0).transfer();
        for (frequency, error) in [(1e-4, 1e-8), (0.1, 1e-5), (0.2, 0.017)] {
            let s = c64::new(0.0, frequency);
            let exact =
                2.0 * (-30.0 * s).exp() / ((1e4 * s + 1.0) * (10.0 * s + 1.0) * (1e-3 * s + 1.0));
            assert!(
                (transfer.at(s)[0][0] / exact - 1.0).norm() < error,
                "{frequency}"
            );
        }
    }
}
