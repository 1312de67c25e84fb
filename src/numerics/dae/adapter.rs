//! A [`Dae`] and the sparse LU in the shapes that diffsol asks for.
//!
//! diffsol solves M dy/dt = F(t, y). Here y is the states and then the algebraic unknowns, F is the
//! rows of the [`Dae`], and M is diagonal: 1 for a state, and 0 for an algebraic unknown.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use diffsol::{
    ConstantOp, FaerContext, FaerSparseMat, FaerVec, LaError, LaLinearOp, LinearOp, Matrix,
    MatrixCommon, NonLinearOp, NonLinearOpJacobian, OdeEquations, OdeEquationsRef, Op, Vector as _,
    VectorCommon,
};
use faer::sparse::SymbolicSparseColMat;

use super::semi_explicit::Dae;
use crate::expr::Tape;
use crate::numerics::linear::lu::Lu;

/// The equations as diffsol sees them. The given values in `values` stay fixed while it runs.
pub(super) struct Equations {
    pub dae: Rc<Dae>,
    pub values: RefCell<Vec<f64>>,
    context: FaerContext,
    /// The solver's own clock starts at zero, so that short first steps are not lost in rounding.
    pub origin: f64,
    /// The equations see no later time than this, since they may jump just after it.
    pub latest: Cell<f64>,
}

/// F, and the first values of y.
pub(super) struct Rows<'a> {
    equations: &'a Equations,
}

/// M.
pub(super) struct Mass<'a> {
    equations: &'a Equations,
}

type Vector = FaerVec<f64>;
pub(super) type Sparse = FaerSparseMat<f64>;

/// The linear solver of the implicit step.
#[derive(Default)]
pub(super) struct Factors {
    /// `None` until the pattern is known, or if there is not enough memory.
    parts: Option<Parts>,
}

struct Parts {
    matrix: Sparse,
    /// Each row is divided by its largest entry before it is factored.
    row_sizes: Vec<f64>,
    lu: RefCell<Lu>,
}

impl Factors {
    fn parts(&self) -> Result<&Parts, LaError> {
        self.parts
            .as_ref()
            .ok_or_else(|| LaError::Other("there is not enough memory".to_owned()))
    }
}

impl Parts {
    fn scale_rows(&self, vector: &mut [f64]) {
        for (entry, size) in vector.iter_mut().zip(&self.row_sizes) {
            *entry /= size;
        }
    }
}

impl diffsol_la::LinearSolver<Sparse> for Factors {
    fn set_sparsity<C: LaLinearOp<V = Vector, T = f64, M = Sparse, C = FaerContext>>(
        &mut self,
        op: &C,
    ) {
        let matrix =
            Sparse::new_from_sparsity(op.nrows(), op.ncols(), op.sparsity(), *op.context());
        let (pattern, _) = matrix.inner()[0].parts();
        self.parts = Lu::new(pattern).map(|lu| Parts {
            matrix,
            row_sizes: vec![1.0; op.nrows()],
            lu: lu.into(),
        });
    }

    fn set_linearisation<C: LaLinearOp<V = Vector, T = f64, M = Sparse, C = FaerContext>>(
        &mut self,
        op: &C,
    ) {
        let Some(Parts {
            matrix,
            row_sizes,
            lu,
        }) = &mut self.parts
        else {
            return;
        };
        op.matrix_inplace(matrix);
        let (pattern, values) = matrix.inner()[0].parts();
        let entries = || pattern.row_idx().iter().zip(values);
        row_sizes.fill(f64::MIN_POSITIVE);
        for (&row, value) in entries() {
            row_sizes[row] = row_sizes[row].max(value.abs());
        }
        let scaled: Vec<f64> = entries()
            .map(|(&row, value)| value / row_sizes[row])
            .collect();
        lu.get_mut().factor(pattern, &scaled);
    }

    fn solve_in_place(&self, side: &mut Vector) -> Result<(), LaError> {
        let parts = self.parts()?;
        let side = side.inner_mut().col_as_slice_mut(0);
        parts.scale_rows(side);
        parts.lu.borrow_mut().solve(side);
        Ok(())
    }

    fn solve_transpose_in_place(&self, side: &mut Vector) -> Result<(), LaError> {
        let parts = self.parts()?;
        let side = side.inner_mut().col_as_slice_mut(0);
        parts.lu.borrow_mut().solve_transposed(side);
        parts.scale_rows(side);
        Ok(())
    }
}

impl Equations {
    pub fn new(dae: Rc<Dae>, values: Vec<f64>, origin: f64) -> Self {
        Self {
            dae,
            values: values.into(),
            context: FaerContext::new(),
            origin,
            latest: f64::INFINITY.into(),
        }
    }

    fn evaluate(&self, tape: &Tape, y: &Vector, t: f64, outputs: &mut [f64]) {
        let mut values = self.values.borrow_mut();
        if let Some(clock) = self.dae.clock {
            values[clock] = (self.origin + t).min(self.latest.get());
        }
        for (&slot, &y) in self.dae.unknowns.iter().zip(y.inner().col_as_slice(0)) {
            values[slot] = y;
        }
        tape.evaluate(&values, outputs);
    }
}

/// Gives a type the sizes that diffsol asks of every operator.
macro_rules! operator {
    ($type:ty, |$this:ident| $equations:expr) => {
        impl Op for $type {
            type T = f64;
            type V = Vector;
            type M = Sparse;
            type C = FaerContext;
            fn context(&self) -> &FaerContext {
                let $this = self;
                &$equations.context
            }
            fn nstates(&self) -> usize {
                let $this = self;
                $equations.dae.unknowns.len()
            }
            fn nout(&self) -> usize {
                self.nstates()
            }
            fn nparams(&self) -> usize {
                0
            }
        }
    };
}

operator!(Equations, |this| this);
operator!(Rows<'_>, |this| this.equations);
operator!(Mass<'_>, |this| this.equations);

impl NonLinearOp for Rows<'_> {
    fn call_inplace(&self, y: &Vector, t: f64, f: &mut Vector) {
        self.equations.evaluate(
            &self.equations.dae.rows,
            y,
            t,
            f.inner_mut().col_as_slice_mut(0),
        );
    }
}

impl NonLinearOpJacobian for Rows<'_> {
    fn jac_mul_inplace(&self, y: &Vector, t: f64, v: &Vector, product: &mut Vector) {
        self.jacobian(y, t).gemv(1.0, v, 0.0, product);
    }

    fn jacobian_sparsity(&self) -> Option<SymbolicSparseColMat<usize>> {
        Some(self.equations.dae.jacobian.pattern.clone())
    }

    fn jacobian_inplace(&self, y: &Vector, t: f64, matrix: &mut Sparse) {
        let entries = matrix.inner_mut()[0].val_mut();
        self.equations
            .evaluate(&self.equations.dae.jacobian.tape, y, t, entries);
        // The Jacobian only steers the iteration, and an infinite slope would end it.
        for entry in entries {
            if !entry.is_finite() {
                *entry = 0.0;
            }
        }
    }
}

impl ConstantOp for Rows<'_> {
    fn call_inplace(&self, _: f64, y: &mut Vector) {
        let values = self.equations.values.borrow();
        for (i, &slot) in self.equations.dae.unknowns.iter().enumerate() {
            y[i] = values[slot];
        }
    }
}

impl LinearOp for Mass<'_> {
    /// y = M x + β y.
    fn gemv_inplace(&self, x: &Vector, _: f64, beta: f64, y: &mut Vector) {
        let x = x.inner().col_as_slice(0);
        let y = y.inner_mut().col_as_slice_mut(0);
        for (i, (y, &x)) in y.iter_mut().zip(x).enumerate() {
            let product = if i < self.equations.dae.states {
                x
            } else {
                0.0
            };
            let kept = if beta == 0.0 { 0.0 } else { beta * *y };
            *y = product + kept;
        }
    }

    fn matrix_inplace(&self, _: f64, matrix: &mut Sparse) {
        matrix.inner_mut()[0].val_mut().fill(1.0);
    }

    fn sparsity(&self) -> Option<SymbolicSparseColMat<usize>> {
        let n = self.nstates();
        let states = self.equations.dae.states;
        let starts = (0..=n).map(|column| column.min(states)).collect();
        Some(SymbolicSparseColMat::new_checked(
            n,
            n,
            starts,
            None,
            (0..states).collect(),
        ))
    }
}

impl<'a> OdeEquationsRef<'a> for Equations {
    type Mass = Mass<'a>;
    type Rhs = Rows<'a>;
    type Init = Rows<'a>;
    type Root = Rows<'a>;
    type Out = Rows<'a>;
    type Reset = Rows<'a>;
}

impl OdeEquations for Equations {
    fn rhs(&self) -> Rows<'_> {
        Rows { equations: self }
    }

    fn mass(&self) -> Option<Mass<'_>> {
        Some(Mass { equations: self })
    }

    fn init(&self) -> Rows<'_> {
        Rows { equations: self }
    }

    fn set_params(&mut self, _: &Vector) {}

    fn get_params(&self, _: &mut Vector) {}
}
