//! Sparse LU factors by Gilbert and Peierls's (1988) method, on one of faer's orderings.
//!
//! Each step factors one column. A depth-first walk through the earlier columns of L finds the
//! entries that will not be zero, so the work is in proportion to the arithmetic. Even so, that walk
//! and the choice of pivots cost more than the arithmetic does. So the next matrix of the same
//! pattern is factored on the same pivots, with no search, for as long as they stay large enough.

use std::mem::take;
use std::ops::Range;

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::SymbolicSparseColMatRef;
use faer::sparse::linalg::{amd, colamd};

/// As shares of the largest entry left in its column: the least pivot that is chosen, and the least
/// that is kept.
const CHOSEN: f64 = 0.1;
const KEPT: f64 = 1e-3;
/// With more multiplications than this for each entry of the matrix, the other ordering is tried.
const DEAR: usize = 50;
/// Stands for no step, as for a row that has not been a pivot yet.
const NONE: u32 = u32::MAX;

type Pattern<'a> = SymbolicSparseColMatRef<'a, usize>;

/// Columns without their diagonal.
struct Triangle {
    starts: Vec<usize>,
    rows: Vec<u32>,
    values: Vec<f64>,
}

impl Triangle {
    fn new() -> Self {
        Self {
            starts: vec![0],
            rows: Vec::new(),
            values: Vec::new(),
        }
    }

    /// Where a column's entries are.
    #[inline]
    fn span(&self, k: usize) -> Range<usize> {
        self.starts[k]..self.starts[k + 1]
    }

    /// Subtracts a multiple of column `k` from a full vector.
    #[inline]
    fn subtract(&self, k: usize, times: f64, from: &mut [f64]) {
        if times != 0.0 {
            let span = self.span(k);
            for (&row, value) in self.rows[span.clone()].iter().zip(&self.values[span]) {
                from[row as usize] -= value * times;
            }
        }
    }

    /// The product of column `k` and a full vector.
    #[inline]
    fn dot(&self, k: usize, vector: &[f64]) -> f64 {
        let span = self.span(k);
        let entries = self.rows[span.clone()].iter().zip(&self.values[span]);
        entries
            .map(|(&row, value)| value * vector[row as usize])
            .sum()
    }

    #[inline]
    fn push(&mut self, row: u32, value: f64) {
        self.rows.push(row);
        self.values.push(value);
    }

    fn end_column(&mut self) {
        self.starts.push(self.rows.len());
    }
}

#[derive(PartialEq)]
enum Ordering {
    /// COLAMD's, which holds for any pivots.
    Columns,
    /// AMD's, for pivots on the diagonal. Where most are there, as in a run, it can be many times
    /// better.
    Symmetric,
}

pub struct Lu {
    ordering: Ordering,
    has_tried_both_orderings: bool,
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

impl Lu {
    /// `None` if there is not enough memory.
    pub fn new(pattern: Pattern) -> Option<Self> {
        Self::ordered(pattern, Ordering::Columns)
    }

    fn ordered(pattern: Pattern, ordering: Ordering) -> Option<Self> {
        let n = pattern.ncols();
        let entries = pattern.row_idx().len();
        let room = colamd::order_scratch::<usize>(n, n, entries)
            .or(amd::order_scratch::<usize>(n, entries));
        let mut buffer = MemBuffer::try_new(room).ok()?;
        let scratch = MemStack::new(&mut buffer);
        let mut columns = vec![0; n];
        let inverse = &mut vec![0; n];
        if ordering == Ordering::Columns {
            colamd::order(&mut columns, inverse, pattern, Default::default(), scratch).ok()?;
        } else {
            amd::order(&mut columns, inverse, pattern, Default::default(), scratch).ok()?;
        }
        Some(Self {
            ordering,
            has_tried_both_orderings: false,
            columns,
            rows: Vec::new(),
            steps: Vec::new(),
            lower: Triangle::new(),
            upper: Triangle::new(),
            pivots: Vec::new(),
            work: vec![0.0; n],
        })
    }

    /// False if the matrix is singular in its very pattern. A zero pivot shows later, as a solution
    /// that is not finite.
    pub fn factor(&mut self, pattern: Pattern, values: &[f64]) -> bool {
        if self.pivots.len() == self.columns.len() && self.factor_on_old_pivots(pattern, values) {
            return true;
        }
        if !self.factor_afresh(pattern, values) {
            return false;
        }
        if !self.has_tried_both_orderings && self.cost() > DEAR * values.len() {
            if let Some(mut other) = Self::ordered(pattern, Ordering::Symmetric)
                && other.factor_afresh(pattern, values)
                && other.cost() < self.cost()
            {
                *self = other;
            }
            self.has_tried_both_orderings = true;
        }
        true
    }

    /// The multiplications that these factors take.
    fn cost(&self) -> usize {
        self.upper
            .rows
            .iter()
            .map(|&step| self.lower.span(step as usize).len())
            .sum()
    }

    /// False if a pivot has become too small.
    fn factor_on_old_pivots(&mut self, pattern: Pattern, values: &[f64]) -> bool {
        let work = &mut self.work[..];
        let lower = &mut self.lower;
        let upper = &mut self.upper;
        for (k, &column) in self.columns.iter().enumerate() {
            for at in pattern.col_range(column) {
                work[self.steps[pattern.row_idx()[at]] as usize] = values[at];
            }
            for at in upper.span(k) {
                let step = upper.rows[at] as usize;
                upper.values[at] = take(&mut work[step]);
                lower.subtract(step, upper.values[at], work);
            }
            let pivot = take(&mut work[k]);
            self.pivots[k] = pivot;
            let inverse = pivot.recip();
            let mut is_sound = pivot.is_normal();
            let span = lower.span(k);
            for (value, &row) in lower.values[span.clone()].iter_mut().zip(&lower.rows[span]) {
                *value = take(&mut work[row as usize]) * inverse;
                is_sound &= value.abs() <= 1.0 / KEPT;
            }
            if !is_sound {
                return false;
            }
        }
        true
    }

    /// Chooses new pivots. Until the end, the rows of `lower` are those of the matrix.
    fn factor_afresh(&mut self, pattern: Pattern, values: &[f64]) -> bool {
        let n = pattern.ncols();
        self.lower = Triangle::new();
        self.upper = Triangle::new();
        self.rows.clear();
        self.pivots.clear();
        self.steps = vec![NONE; n];
        let mut row_lengths = vec![0; n];
        for &row in pattern.row_idx() {
            row_lengths[row] += 1;
        }
        let mut walk = Walk::new(n);
        for k in 0..n {
            let column = self.columns[k];
            for at in pattern.col_range(column) {
                let row = pattern.row_idx()[at];
                self.work[row] = values[at];
                walk.explore(row as u32, &self.lower, &self.steps);
            }
            for &step in walk.finished.iter().rev() {
                let value = take(&mut self.work[self.rows[step as usize] as usize]);
                self.lower.subtract(step as usize, value, &mut self.work);
                self.upper.push(step, value);
            }
            self.upper.end_column();

            let Some(best) = self.choose_pivot(column, &walk.free_rows, &row_lengths) else {
                return false;
            };
            let pivot_row = walk.free_rows.swap_remove(best);
            let pivot = take(&mut self.work[pivot_row as usize]);
            for row in walk.free_rows.drain(..) {
                self.lower
                    .push(row, take(&mut self.work[row as usize]) / pivot);
            }
            self.lower.end_column();
            self.steps[pivot_row as usize] = k as u32;
            self.rows.push(pivot_row);
            self.pivots.push(pivot);
            walk.end_step(pivot_row, &mut self.lower, &self.steps);
        }
        for row in &mut self.lower.rows {
            *row = self.steps[*row as usize];
        }
        true
    }

    /// A place in `candidates`. Of the pivots that are large enough, it takes the one that the
    /// ordering expects, or else the one whose row has the fewest entries.
    fn choose_pivot(
        &self,
        column: usize,
        candidates: &[u32],
        row_lengths: &[usize],
    ) -> Option<usize> {
        let size = |row: usize| self.work[row].abs();
        let largest = candidates
            .iter()
            .map(|&row| size(row as usize))
            .fold(0.0, f64::max);
        (0..candidates.len()).min_by_key(|&i| {
            let row = candidates[i] as usize;
            let is_small = size(row) < CHOSEN * largest || size(row).is_nan();
            let is_expected = self.ordering == Ordering::Symmetric && row == column;
            (is_small, !is_expected, row_lengths[row])
        })
    }

    /// Replaces the right-hand side by the solution.
    pub fn solve(&mut self, side: &mut [f64]) {
        if self.pivots.len() < side.len() {
            return side.fill(f64::NAN);
        }
        let work = &mut self.work[..];
        for (entry, &row) in work.iter_mut().zip(&self.rows) {
            *entry = side[row as usize];
        }
        for k in 0..side.len() {
            self.lower.subtract(k, work[k], work);
        }
        for k in (0..side.len()).rev() {
            let x = take(&mut work[k]) / self.pivots[k];
            side[self.columns[k]] = x;
            self.upper.subtract(k, x, work);
        }
    }

    /// The same for the transposed matrix.
    pub fn solve_transposed(&mut self, side: &mut [f64]) {
        if self.pivots.len() < side.len() {
            return side.fill(f64::NAN);
        }
        let work = &mut self.work[..];
        for k in 0..side.len() {
            work[k] = (side[self.columns[k]] - self.upper.dot(k, work)) / self.pivots[k];
        }
        for k in (0..side.len()).rev() {
            work[k] -= self.lower.dot(k, work);
        }
        for (entry, &row) in work.iter_mut().zip(&self.rows) {
            side[row as usize] = take(entry);
        }
    }
}

/// The depth-first walk that finds the rows in which one column of the factors has entries.
struct Walk {
    /// The step that is being factored.
    step: u32,
    /// For each row, the last step whose walk met it.
    met_in: Vec<u32>,
    /// For each earlier step, how much of its column of L a walk must follow.
    extents: Vec<Extent>,
    path: Vec<Cursor>,
    /// The earlier steps that were reached, each after all that it leads to. They give the entries
    /// of U.
    finished: Vec<u32>,
    /// The rows that were reached and have had no pivot. They give the pivot and the entries of L.
    free_rows: Vec<u32>,
}

struct Extent {
    end: usize,
    is_pruned: bool,
}

/// A column of L, and the next of its entries to follow.
struct Cursor {
    step: u32,
    next: usize,
}

impl Walk {
    fn new(n: usize) -> Self {
        Self {
            step: 0,
            met_in: vec![NONE; n],
            extents: Vec::with_capacity(n),
            path: Vec::new(),
            finished: Vec::new(),
            free_rows: Vec::new(),
        }
    }

    /// Finds all that an entry in `row` leads to.
    #[inline]
    fn explore(&mut self, row: u32, lower: &Triangle, steps: &[u32]) {
        self.meet(row, lower, steps);
        while let Some(cursor) = self.path.last_mut() {
            if cursor.next < self.extents[cursor.step as usize].end {
                let row = lower.rows[cursor.next];
                cursor.next += 1;
                self.meet(row, lower, steps);
            } else {
                self.finished.push(cursor.step);
                self.path.pop();
            }
        }
    }

    #[inline(always)]
    fn meet(&mut self, row: u32, lower: &Triangle, steps: &[u32]) {
        if self.met_in[row as usize] == self.step {
            return;
        }
        self.met_in[row as usize] = self.step;
        match steps[row as usize] {
            NONE => self.free_rows.push(row),
            step => self.path.push(Cursor {
                step,
                next: lower.starts[step as usize],
            }),
        }
    }

    /// Makes ready for the next step, with Eisenstat and Liu's (1992) pruning. If a column that was
    /// reached holds the new pivot's row, its free rows are all in the new column too. Later walks
    /// reach them that way, so they are moved to the end and are not followed.
    fn end_step(&mut self, pivot_row: u32, lower: &mut Triangle, steps: &[u32]) {
        self.step += 1;
        self.extents.push(Extent {
            end: lower.rows.len(),
            is_pruned: false,
        });
        for step in self.finished.drain(..) {
            let start = lower.starts[step as usize];
            let extent = &mut self.extents[step as usize];
            if extent.is_pruned || !lower.rows[start..extent.end].contains(&pivot_row) {
                continue;
            }
            let mut kept = start;
            for at in start..extent.end {
                if steps[lower.rows[at] as usize] != NONE {
                    lower.rows.swap(kept, at);
                    lower.values.swap(kept, at);
                    kept += 1;
                }
            }
            *extent = Extent {
                end: kept,
                is_pruned: true,
            };
        }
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
                for it in &mut values {
                    *it = if round % 3 == 0 {
                        random.f64() - 0.5
                    } else {
                        *it * (1.0 + 0.01 * random.f64())
                    };
                }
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
