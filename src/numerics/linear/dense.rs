//! Small dense linear systems.

use faer::Mat;
use faer::linalg::solvers::Solve;

/// The LU factors, by partial pivoting, of a matrix whose rows were first scaled to unit size. At a
/// flash's sizes, faer's costs more to call than to run.
pub struct DenseLu {
    /// Column by column.
    factors: Vec<f64>,
    /// The row that each step swapped with its own.
    swaps: Vec<usize>,
    row_sizes: Vec<f64>,
}

fn subtract(from: &mut [f64], column: &[f64], times: f64) {
    for (entry, other) in from.iter_mut().zip(column) {
        *entry -= other * times;
    }
}

impl DenseLu {
    pub fn of_columns(columns: &[Vec<f64>]) -> Self {
        let n = columns.len();
        let mut row_sizes = vec![f64::MIN_POSITIVE; n];
        for column in columns {
            for (size, entry) in row_sizes.iter_mut().zip(column) {
                *size = size.max(entry.abs());
            }
        }
        let mut factors = columns.concat();
        for column in factors.chunks_mut(n.max(1)) {
            for (entry, size) in column.iter_mut().zip(&row_sizes) {
                *entry /= size;
            }
        }
        let mut swaps = Vec::with_capacity(n);
        for k in 0..n {
            // The bits of numbers without a sign are in the same order as the numbers.
            let best = (k..n)
                .max_by_key(|&i| factors[k * n + i].abs().to_bits())
                .unwrap_or(k);
            for column in factors.chunks_mut(n) {
                column.swap(k, best);
            }
            swaps.push(best);
            let (own, later) = factors[k * n..].split_at_mut(n);
            let pivot = own[k];
            for entry in &mut own[k + 1..] {
                *entry /= pivot;
            }
            for column in later.chunks_mut(n) {
                let times = column[k];
                subtract(&mut column[k + 1..], &own[k + 1..], times);
            }
        }
        Self {
            factors,
            swaps,
            row_sizes,
        }
    }

    /// The step that cancels `residuals`: -A⁻¹ r. It is not finite if the matrix is singular.
    pub fn cancel(&self, residuals: &[f64]) -> Vec<f64> {
        let mut side: Vec<f64> = residuals
            .iter()
            .zip(&self.row_sizes)
            .map(|(residual, size)| -residual / size)
            .collect();
        for (k, &other) in self.swaps.iter().enumerate() {
            side.swap(k, other);
        }
        let columns = || self.factors.chunks(self.row_sizes.len().max(1)).enumerate();
        for (k, column) in columns() {
            let times = side[k];
            subtract(&mut side[k + 1..], &column[k + 1..], times);
        }
        for (k, column) in columns().rev() {
            side[k] /= column[k];
            let times = side[k];
            subtract(&mut side[..k], column, times);
        }
        side
    }
}

/// Newton's step towards a minimum, with the diagonal raised until it leads downhill. Multiplying
/// rows and columns by `sizes` should bring the diagonal to about 1.
pub fn descent_step(
    curvature: impl Fn(usize, usize) -> f64,
    slopes: &[f64],
    sizes: &[f64],
) -> Option<Vec<f64>> {
    /// The diagonal is raised by this, and then by four times as much each time, up to about 100.
    const FIRST_SHIFT: f64 = 1e-13;
    const MAX_SHIFTS: i32 = 26;
    let n = slopes.len();
    let scaled = Mat::from_fn(n, n, |i, j| curvature(i, j) * sizes[i] * sizes[j]);
    let raised = |shift: f64| {
        Mat::from_fn(n, n, |i, j| {
            scaled[(i, j)] + if i == j { shift } else { 0.0 }
        })
    };
    let factors = (0..MAX_SHIFTS).find_map(|power| {
        raised(FIRST_SHIFT * 4f64.powi(power))
            .llt(faer::Side::Lower)
            .ok()
    })?;
    let step = factors.solve(Mat::from_fn(n, 1, |i, _| -slopes[i] * sizes[i]));
    Some((0..n).map(|i| step[(i, 0)] * sizes[i]).collect())
}

/// Gauss-Jordan elimination that takes its pivots from `columns` in that order. Rows that come to
/// nothing are dropped. Returns each remaining row's pivot column.
pub fn reduce_rows(
    rows: &mut Vec<Vec<f64>>,
    columns: impl IntoIterator<Item = usize>,
) -> Vec<usize> {
    const NOTHING: f64 = 1e-9;
    let mut pivots = Vec::new();
    for column in columns {
        let done = pivots.len();
        let best = (done..rows.len())
            .max_by(|&a, &b| rows[a][column].abs().total_cmp(&rows[b][column].abs()));
        let Some(best) = best.filter(|&row| rows[row][column].abs() > NOTHING) else {
            continue;
        };
        rows.swap(done, best);
        let pivot: Vec<f64> = rows[done]
            .iter()
            .map(|entry| entry / rows[done][column])
            .collect();
        for row in rows.iter_mut() {
            let factor = row[column];
            for (entry, p) in row.iter_mut().zip(&pivot) {
                let left = *entry - factor * p;
                *entry = if left.abs() > NOTHING { left } else { 0.0 };
            }
        }
        rows[done] = pivot;
        pivots.push(column);
    }
    rows.truncate(pivots.len());
    pivots
}

/// A basis of the vectors of this `length` that are at right angles to every one of `rows`.
pub fn null_space(mut rows: Vec<Vec<f64>>, length: usize) -> Vec<Vec<f64>> {
    let pivots = reduce_rows(&mut rows, 0..length);
    let vector = |free: usize| {
        let mut vector: Vec<f64> = (0..length).map(|i| f64::from(i == free)).collect();
        for (&pivot, row) in pivots.iter().zip(&rows) {
            vector[pivot] = -row[free];
        }
        vector
    };
    (0..length)
        .filter(|column| !pivots.contains(column))
        .map(vector)
        .collect()
}
