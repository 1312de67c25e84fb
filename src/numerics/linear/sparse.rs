//! Sparse Jacobians.

use faer::sparse::SymbolicSparseColMat;
use rustc_hash::FxHashMap;

use crate::expr::{Expr, Tape, gradients, in_passing};

/// The exact Jacobian of some expressions with respect to as many slots.
pub struct Jacobian {
    pub pattern: SymbolicSparseColMat<usize>,
    /// The row and column of each entry, in the column order in which `tape` gives their values.
    pub entries: Vec<(usize, usize)>,
    pub tape: Tape,
}

impl Jacobian {
    /// The diagonal is always in the pattern, so that no matrix is structurally singular.
    pub fn new(rows: &[Expr], unknowns: &[usize]) -> Self {
        in_passing(|| Self::write(rows, unknowns))
    }

    fn write(rows: &[Expr], unknowns: &[usize]) -> Self {
        let n = unknowns.len();
        let column: FxHashMap<usize, usize> = unknowns.iter().copied().zip(0..).collect();
        let gradients = gradients(rows, |slot| Some((*column.get(&slot)?, Expr::ONE)));
        let mut entries = Vec::new();
        for (row, gradient) in gradients.into_iter().enumerate() {
            if gradient.iter().all(|&(column, _)| column != row) {
                entries.push(Entry {
                    row,
                    column: row,
                    slope: Expr::ZERO,
                });
            }
            for (column, slope) in gradient {
                entries.push(Entry { row, column, slope });
            }
        }
        entries.sort_unstable_by_key(|entry| (entry.column, entry.row));
        let starts = (0..=n)
            .map(|column| entries.partition_point(|entry| entry.column < column))
            .collect();
        let entry_rows = entries.iter().map(|entry| entry.row).collect();
        let slopes: Vec<Expr> = entries.iter().map(|entry| entry.slope).collect();
        Self {
            pattern: SymbolicSparseColMat::new_checked(n, n, starts, None, entry_rows),
            tape: Tape::new(&slopes),
            entries: entries
                .iter()
                .map(|entry| (entry.row, entry.column))
                .collect(),
        }
    }

    /// The Jacobian at `values`, with each column multiplied by its unknown's scale, and then each
    /// row divided by its size.
    pub fn scaled(&self, values: &[f64], column_scales: &[f64]) -> Scaled {
        let mut entries = self.tape.values(values);
        let mut row_sizes = vec![f64::MIN_POSITIVE; self.pattern.nrows()];
        for (entry, &(row, column)) in entries.iter_mut().zip(&self.entries) {
            // An infinite slope, as of a square root at zero, says nothing of where the root is.
            *entry = if entry.is_finite() {
                *entry * column_scales[column]
            } else {
                0.0
            };
            row_sizes[row] += entry.abs();
        }
        for (entry, &(row, _)) in entries.iter_mut().zip(&self.entries) {
            *entry /= row_sizes[row];
        }
        Scaled { entries, row_sizes }
    }
}

pub struct Scaled {
    pub entries: Vec<f64>,
    /// The sum of the sizes of each row's entries, before the row was divided by it.
    pub row_sizes: Vec<f64>,
}

struct Entry {
    row: usize,
    column: usize,
    slope: Expr,
}
