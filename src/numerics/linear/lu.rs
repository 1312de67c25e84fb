//! Sparse LU factors by Gilbert and Peierls's (1988) method, on one of faer's orderings. The next
//! matrix of the same pattern is factored on the same pivots, with no search, for as long as they
//! stay large enough.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::SymbolicSparseColMatRef;
use faer::sparse::linalg::{amd, colamd};

/// As shares of the largest entry left in its column: the least pivot that is chosen, and the least
/// that is kept.
const CHOSEN: f64 = 0.1;
const KEPT: f64 = 1e-3;
/// With more multiplications than this for each entry of the matrix, the other ordering is tried.
const DEAR: usize = 50;
const NONE: u32 = u32::MAX;

type Pattern<'a> = SymbolicSparseColMatRef<'a, usize>;

/// Columns without their diagonal.
#[derive(Default)]
struct Triangle {
    starts: Vec<usize>,
    rows: Vec<u32>,
    values: Vec<f64>,
}

#[derive(PartialEq)]
enum Ordering {
    /// COLAMD's, which holds for any pivots.
    Columns,
    /// AMD's, for pivots on the diagonal. Where most are there, as in a run, it can be many times
    /// better.
    Both,
}

pub struct Lu {
    ordering: Ordering,
    /// Both orderings have been tried.
    is_settled: bool,
    /// The column of each step, its pivot's row, and the step of each row.
    columns: Vec<usize>,
    rows: Vec<u32>,
    steps: Vec<u32>,
    /// Their rows are steps. Each column of `upper` is in an order in which it can be eliminated.
    lower: Triangle,
    upper: Triangle,
    pivots: Vec<f64>,
    /// All zeros between uses.
    work: Vec<f64>,
}

impl Triangle {
    #[inline]
    fn column(&self, k: usize) -> impl Iterator<Item = (usize, f64)> {
        let span = self.starts[k]..self.starts[k + 1];
        self.rows[span.clone()]
            .iter()
            .zip(&self.values[span])
            .map(|(&row, &value)| (row as usize, value))
    }

    #[inline]
    fn subtract(&self, k: usize, times: f64, from: &mut [f64]) {
        if times != 0.0 {
            self.column(k)
                .for_each(|(row, value)| from[row] -= value * times);
        }
    }

    fn push(&mut self, entries: impl Iterator<Item = (u32, f64)>) {
        for (row, value) in entries {
            self.rows.push(row);
            self.values.push(value);
        }
        self.starts.push(self.rows.len());
    }
}

impl Lu {
    /// `None` if there is not enough memory.
    pub fn new(pattern: Pattern) -> Option<Self> {
        Self::ordered(pattern, Ordering::Columns)
    }

    fn ordered(pattern: Pattern, ordering: Ordering) -> Option<Self> {
        let (n, entries) = (pattern.ncols(), pattern.row_idx().len());
        let (mut columns, mut places) = (vec![0; n], vec![0; n]);
        let room = colamd::order_scratch::<usize>(n, n, entries)
            .or(amd::order_scratch::<usize>(n, entries));
        let mut scratch = MemBuffer::try_new(room).ok()?;
        let scratch = MemStack::new(&mut scratch);
        match ordering {
            Ordering::Columns => colamd::order(
                &mut columns,
                &mut places,
                pattern,
                Default::default(),
                scratch,
            )
            .ok()?,
            Ordering::Both => {
                _ = amd::order(
                    &mut columns,
                    &mut places,
                    pattern,
                    Default::default(),
                    scratch,
                )
                .ok()?
            }
        }
        let (rows, steps, lower, upper, pivots) = Default::default();
        Some(Self {
            ordering,
            is_settled: false,
            columns,
            rows,
            steps,
            lower,
            upper,
            pivots,
            work: vec![0.0; n],
        })
    }

    /// False if the matrix is singular in its very pattern. A zero pivot shows later, as a solution
    /// that is not finite.
    pub fn factor(&mut self, pattern: Pattern, values: &[f64]) -> bool {
        if self.pivots.len() == self.columns.len() && self.refactor(pattern, values) {
            return true;
        }
        let is_factored = self.search(pattern, values);
        if is_factored && !self.is_settled && self.cost() > DEAR * values.len() {
            let better = |mut other: Self| {
                (other.search(pattern, values) && other.cost() < self.cost()).then_some(other)
            };
            Self::ordered(pattern, Ordering::Both)
                .and_then(better)
                .into_iter()
                .for_each(|other| *self = other);
            self.is_settled = true;
        }
        is_factored
    }

    /// The multiplications that these factors take.
    fn cost(&self) -> usize {
        self.upper
            .rows
            .iter()
            .map(|&step| self.lower.starts[step as usize + 1] - self.lower.starts[step as usize])
            .sum()
    }

    fn refactor(&mut self, pattern: Pattern, values: &[f64]) -> bool {
        let Self {
            columns,
            steps,
            lower,
            upper,
            pivots,
            work,
            ..
        } = self;
        for (k, &column) in columns.iter().enumerate() {
            pattern
                .col_range(column)
                .for_each(|at| work[steps[pattern.row_idx()[at]] as usize] = values[at]);
            for at in upper.starts[k]..upper.starts[k + 1] {
                let step = upper.rows[at] as usize;
                upper.values[at] = std::mem::take(&mut work[step]);
                lower.subtract(step, upper.values[at], work);
            }
            pivots[k] = std::mem::take(&mut work[k]);
            let (span, share, mut is_sound) = (
                lower.starts[k]..lower.starts[k + 1],
                pivots[k].recip(),
                pivots[k].is_normal(),
            );
            for (value, &row) in lower.values[span.clone()].iter_mut().zip(&lower.rows[span]) {
                *value = std::mem::take(&mut work[row as usize]) * share;
                is_sound &= value.abs() <= 1.0 / KEPT;
            }
            if !is_sound {
                return false;
            }
        }
        true
    }

    /// Of the pivots that are large enough, it takes the one that the ordering expects, or whose
    /// row has the fewest entries.
    fn search(&mut self, pattern: Pattern, values: &[f64]) -> bool {
        let (
            Self {
                ordering,
                columns,
                rows,
                steps,
                lower,
                upper,
                pivots,
                work,
                ..
            },
            n,
        ) = (self, pattern.ncols());
        let empty = || Triangle {
            starts: vec![0],
            ..Triangle::default()
        };
        (*lower, *upper, *rows, *steps, *pivots) =
            (empty(), empty(), Vec::new(), vec![NONE; n], Vec::new());
        let (mut counts, mut met) = (vec![0usize; n], vec![NONE; n]);
        pattern.row_idx().iter().for_each(|&row| counts[row] += 1);
        // How much of each lower column a walk must follow: Eisenstat and Liu's (1992) pruning.
        let mut ends: Vec<(usize, bool)> = Vec::with_capacity(n);
        let (mut path, mut taken, mut free): (Vec<(u32, usize)>, Vec<u32>, Vec<u32>) =
            Default::default();
        for (&column, k) in columns.iter().zip(0u32..) {
            for at in pattern.col_range(column) {
                let mut next = Some(pattern.row_idx()[at] as u32);
                work[pattern.row_idx()[at]] = values[at];
                loop {
                    match next.filter(|&row| std::mem::replace(&mut met[row as usize], k) != k) {
                        Some(row) if steps[row as usize] == NONE => free.push(row),
                        Some(row) => path.push((
                            steps[row as usize],
                            lower.starts[steps[row as usize] as usize],
                        )),
                        None => {}
                    }
                    let Some((step, place)) = path.last_mut() else {
                        break;
                    };
                    next = (*place < ends[*step as usize].0).then(|| lower.rows[*place]);
                    *place += 1;
                    taken.extend(path.pop_if(|_| next.is_none()).map(|done| done.0));
                }
            }
            upper.push(taken.iter().rev().map(|&step| {
                let value = std::mem::take(&mut work[rows[step as usize] as usize]);
                lower.subtract(step as usize, value, work);
                (step, value)
            }));
            let largest = free
                .iter()
                .map(|&row| work[row as usize].abs())
                .fold(0.0, f64::max);
            let is_small = |row: u32| {
                work[row as usize].abs() < CHOSEN * largest || work[row as usize].is_nan()
            };
            let is_expected = |row: u32| *ordering == Ordering::Both && row as usize == column;
            let rank = |row: u32| (is_small(row), !is_expected(row), counts[row as usize]);
            let Some(best) = (0..free.len()).min_by_key(|&i| rank(free[i])) else {
                return false;
            };
            let row = free.swap_remove(best);
            let pivot = std::mem::take(&mut work[row as usize]);
            lower.push(
                free.drain(..)
                    .map(|row| (row, std::mem::take(&mut work[row as usize]) / pivot)),
            );
            steps[row as usize] = k;
            rows.push(row);
            pivots.push(pivot);
            ends.push((lower.rows.len(), false));
            for step in taken.drain(..).map(|step| step as usize) {
                let (start, (end, is_pruned)) = (lower.starts[step], ends[step]);
                if !is_pruned && lower.rows[start..end].contains(&row) {
                    let mut kept = start;
                    for at in start..end {
                        if steps[lower.rows[at] as usize] != NONE {
                            lower.rows.swap(kept, at);
                            lower.values.swap(kept, at);
                            kept += 1;
                        }
                    }
                    ends[step] = (kept, true);
                }
            }
        }
        lower
            .rows
            .iter_mut()
            .for_each(|row| *row = steps[*row as usize]);
        true
    }

    /// Replaces the right-hand side by the solution.
    pub fn solve(&mut self, side: &mut [f64]) {
        let Self {
            columns,
            rows,
            lower,
            upper,
            pivots,
            work,
            ..
        } = self;
        if pivots.len() < side.len() {
            return side.fill(f64::NAN);
        }
        work.iter_mut()
            .zip(&*rows)
            .for_each(|(entry, &row)| *entry = side[row as usize]);
        (0..side.len()).for_each(|k| lower.subtract(k, work[k], work));
        for k in (0..side.len()).rev() {
            side[columns[k]] = std::mem::take(&mut work[k]) / pivots[k];
            upper.subtract(k, side[columns[k]], work);
        }
    }

    /// The same for the transposed matrix.
    pub fn solve_transposed(&mut self, side: &mut [f64]) {
        let Self {
            columns,
            rows,
            lower,
            upper,
            pivots,
            work,
            ..
        } = self;
        if pivots.len() < side.len() {
            return side.fill(f64::NAN);
        }
        let known = |triangle: &Triangle, k, work: &[f64]| {
            triangle
                .column(k)
                .map(|(row, value)| value * work[row])
                .sum::<f64>()
        };
        (0..side.len())
            .for_each(|k| work[k] = (side[columns[k]] - known(upper, k, work)) / pivots[k]);
        (0..side.len())
            .rev()
            .for_each(|k| work[k] -= known(lower, k, work));
        work.iter_mut()
            .zip(&*rows)
            .for_each(|(entry, &row)| side[row as usize] = std::mem::take(entry));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn random_matrices_are_solved_both_ways_as_their_values_change() {
        let mut random = fastrand::Rng::with_seed(1);
        for n in [1, 2, 7, 40, 300] {
            let column = |j: usize| {
                std::collections::BTreeSet::from_iter([
                    j,
                    (j + 1) % n,
                    random.usize(..n),
                    random.usize(..n),
                ])
            };
            let columns: Vec<_> = (0..n).map(column).collect();
            let entries: Vec<(usize, usize)> = columns
                .iter()
                .enumerate()
                .flat_map(|(j, rows)| rows.iter().map(move |&i| (i, j)))
                .collect();
            let starts = (0..=n)
                .map(|j| entries.partition_point(|entry| entry.1 < j))
                .collect();
            let pattern = faer::sparse::SymbolicSparseColMat::new_checked(
                n,
                n,
                starts,
                None,
                entries.iter().map(|entry| entry.0).collect(),
            );
            let (mut lu, mut values) =
                (Lu::new(pattern.as_ref()).unwrap(), vec![0.0; entries.len()]);
            for round in 0..12 {
                values.iter_mut().for_each(|it| {
                    *it = if round % 3 == 0 {
                        random.f64() - 0.5
                    } else {
                        *it * (1.0 + 0.01 * random.f64())
                    }
                });
                assert!(lu.factor(pattern.as_ref(), &values));
                let (mut x, mut y, mut left) =
                    (vec![1.0; n], vec![1.0; n], vec![[(1.0, 1.0); 2]; n]);
                lu.solve(&mut x);
                lu.solve_transposed(&mut y);
                for (&(i, j), value) in entries.iter().zip(&values) {
                    for (row, way, term) in [(i, 0, value * x[j]), (j, 1, value * y[i])] {
                        left[row][way] = (left[row][way].0 - term, left[row][way].1 + term.abs());
                    }
                }
                assert!(
                    left.iter()
                        .flatten()
                        .all(|(error, size)| error.abs() < 1e-9 * size),
                    "{n} {round}"
                );
            }
        }
    }
}
