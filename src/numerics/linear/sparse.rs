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
        let mut entries = Vec::new();
        for (row, gradient) in gradients(rows, |slot| Some((*column.get(&slot)?, Expr::ONE)))
            .into_iter()
            .enumerate()
        {
            if gradient.iter().all(|entry| entry.0 != row) {
                entries.push((row, row, Expr::ZERO));
            }
            entries.extend(
                gradient
                    .into_iter()
                    .map(|(column, slope)| (row, column, slope)),
            );
        }
        entries.sort_unstable_by_key(|&(row, column, _)| (column, row));
        let starts = (0..=n)
            .map(|column| entries.partition_point(|entry| entry.1 < column))
            .collect();
        Self {
            pattern: SymbolicSparseColMat::new_checked(
                n,
                n,
                starts,
                None,
                entries.iter().map(|e| e.0).collect(),
            ),
            tape: Tape::new(&entries.iter().map(|entry| entry.2).collect::<Vec<_>>()),
            entries: entries
                .into_iter()
                .map(|(row, column, _)| (row, column))
                .collect(),
        }
    }
}
