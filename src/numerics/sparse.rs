//! Sparse Jacobians, and their LU factors by faer.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::linalg::lu::{LuRef, NumericLu, SymbolicLu, factorize_symbolic_lu};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMat};
use faer::{Conj, MatMut, Par};
use rustc_hash::FxHashMap;

use crate::expr::{Expr, Tape, gradients};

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
        let n = unknowns.len();
        let column: FxHashMap<usize, usize> = unknowns.iter().copied().zip(0..).collect();
        let mut entries = Vec::new();
        for (row, gradient) in gradients(rows, |slot| Some((*column.get(&slot)?, Expr::ONE))).into_iter().enumerate() {
            if gradient.iter().all(|entry| entry.0 != row) {
                entries.push((row, row, Expr::ZERO));
            }
            entries.extend(gradient.into_iter().map(|(column, slope)| (row, column, slope)));
        }
        entries.sort_unstable_by_key(|&(row, column, _)| (column, row));
        let starts = (0..=n).map(|column| entries.partition_point(|entry| entry.1 < column)).collect();
        Self {
            pattern: SymbolicSparseColMat::new_checked(n, n, starts, None, entries.iter().map(|e| e.0).collect()),
            tape: Tape::new(&entries.iter().map(|entry| entry.2).collect::<Vec<_>>()),
            entries: entries.into_iter().map(|(row, column, _)| (row, column)).collect(),
        }
    }
}

/// LU factors that keep their ordering and memory from one matrix to the next.
pub struct Lu {
    symbolic: SymbolicLu<usize>,
    numeric: NumericLu<usize, f64>,
    scratch: MemBuffer,
}

impl Lu {
    /// `None` if there is not enough memory.
    pub fn new(pattern: &SymbolicSparseColMat<usize>) -> Option<Self> {
        let symbolic = factorize_symbolic_lu(pattern.as_ref(), Default::default()).ok()?;
        let to_factor = symbolic.factorize_numeric_lu_scratch::<f64>(Par::Seq, Default::default());
        let scratch = MemBuffer::try_new(to_factor.or(symbolic.solve_in_place_scratch::<f64>(1, Par::Seq))).ok()?;
        Some(Self { symbolic, numeric: NumericLu::new(), scratch })
    }

    /// False if the factors could not be made. A zero pivot shows later, as a solution that is not finite.
    pub fn factor(&mut self, pattern: &SymbolicSparseColMat<usize>, values: &[f64]) -> bool {
        let matrix = SparseColMatRef::new(pattern.as_ref(), values);
        let stack = MemStack::new(&mut self.scratch);
        self.symbolic.factorize_numeric_lu(&mut self.numeric, matrix, Par::Seq, stack, Default::default()).is_ok()
    }

    /// Replaces the right-hand side by the solution for the transposed matrix.
    pub fn solve_transposed(&mut self, side: &mut [f64]) {
        let (n, stack) = (side.len(), MemStack::new(&mut self.scratch));
        let side = MatMut::from_column_major_slice_mut(side, n, 1);
        LuRef::new_unchecked(&self.symbolic, &self.numeric).solve_transpose_in_place_with_conj(
            Conj::No,
            side,
            Par::Seq,
            stack,
        );
    }

    /// Replaces the right-hand side by the solution.
    pub fn solve(&mut self, side: &mut [f64]) {
        let n = side.len();
        LuRef::new_unchecked(&self.symbolic, &self.numeric).solve_in_place_with_conj(
            Conj::No,
            MatMut::from_column_major_slice_mut(side, n, 1),
            Par::Seq,
            MemStack::new(&mut self.scratch),
        );
    }
}
