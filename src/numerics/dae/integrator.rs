//! diffsol's stiff solvers behind a small interface, for systems of index one.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use diffsol::{
    Bdf, BdfState, ConstantOp, FaerContext, FaerSparseMat, FaerVec, LaError, LaLinearOp, LinearOp,
    Matrix, MatrixCommon, NonLinearOp, NonLinearOpJacobian, OdeBuilder, OdeEquations,
    OdeEquationsRef, OdeSolverMethod, OdeSolverProblem, OdeSolverState, Op, RkState, Sdirk,
    Vector as _, VectorCommon,
};
use faer::sparse::SymbolicSparseColMat;
use rustc_hash::FxHashMap;

use super::Scheme;
use crate::expr::{Expr, Tape, substitute};
use crate::numerics::equations::System;
use crate::numerics::linear::lu::Lu;
use crate::numerics::linear::sparse::Jacobian;
use crate::numerics::nonlinear::Plan;
use crate::numerics::nonlinear::plan::Step;

/// The relative tolerance, unless a project has its own.
pub const TOLERANCE: f64 = 1e-8;
/// As shares of a variable's natural size, at that tolerance. Algebraic unknowns are solved again
/// wherever they are read, so they need only be close enough not to disturb the states.
const STATE_TOLERANCE: f64 = 1e-11;
const ALGEBRAIC_TOLERANCE: f64 = 1e-7;
/// In seconds. The step grows or shrinks from here.
const FIRST_STEP: f64 = 1e-3;

/// `d(states)/dt = f`, `0 = g`, with every explicit equation substituted away.
pub struct Dae {
    /// The states, then the algebraic unknowns.
    pub(in crate::numerics) unknowns: Vec<usize>,
    pub(in crate::numerics) states: usize,
    clock: Option<usize>,
    rows: Tape,
    pub(in crate::numerics) jacobian: Jacobian,
    pub(in crate::numerics) sizes: Tape,
}

impl Dae {
    /// `plan` solves `system` when the states are known.
    pub fn new(system: &System, states: &[(usize, usize)], plan: &Plan) -> Self {
        let mut explicit = FxHashMap::default();
        let mut unknowns: Vec<usize> = states.iter().map(|state| state.0).collect();
        let mut rows: Vec<Expr> = states.iter().map(|state| Expr::slot(state.1)).collect();
        for step in &plan.steps {
            match step {
                Step::Assign(assignments, _) => {
                    for assignment in assignments {
                        let value = substitute(assignment.value, &mut explicit);
                        explicit.insert(Expr::slot(assignment.slot), value);
                    }
                }
                Step::Solve(block) => {
                    unknowns.extend(&block.unknowns);
                    rows.extend(
                        block
                            .equations
                            .iter()
                            .map(|&i| system.equations[i].residual()),
                    );
                }
            }
        }
        let rows: Vec<Expr> = rows
            .into_iter()
            .map(|row| substitute(row, &mut explicit))
            .collect();
        let size = |&slot: &usize| {
            let typical = system.slots[slot].quantity.typical();
            system.slots[slot]
                .size
                .map_or(typical.into(), |size| size.select(size, typical))
        };
        Self {
            states: states.len(),
            clock: system.clock,
            rows: Tape::new(&rows),
            jacobian: Jacobian::new(&rows, &unknowns),
            sizes: Tape::new(&unknowns.iter().map(size).collect::<Vec<_>>()),
            unknowns,
        }
    }

    /// The natural size of each state, and then of each algebraic unknown.
    pub fn sizes(&self, values: &[f64]) -> Vec<f64> {
        self.sizes.values(values)
    }
}

/// The equations as diffsol sees them. The given values in `values` stay fixed while it runs.
struct Equations {
    dae: Rc<Dae>,
    values: RefCell<Vec<f64>>,
    context: FaerContext,
    /// The solver's own clock starts at zero, so that short first steps are not lost in rounding.
    origin: f64,
    /// The equations see no later time than this, since they may jump just after it.
    latest: Cell<f64>,
}

struct Rows<'a>(&'a Equations);
struct Mass<'a>(&'a Equations);

type Vector = FaerVec<f64>;
type Sparse = FaerSparseMat<f64>;

/// The matrix of the implicit step, the scales of its rows, and its factors.
#[derive(Default)]
struct Factors(Option<(Sparse, Vec<f64>, RefCell<Lu>)>);

impl diffsol_la::LinearSolver<Sparse> for Factors {
    fn set_sparsity<C: LaLinearOp<V = Vector, T = f64, M = Sparse, C = FaerContext>>(
        &mut self,
        op: &C,
    ) {
        let matrix =
            Sparse::new_from_sparsity(op.nrows(), op.ncols(), op.sparsity(), *op.context());
        self.0 = Lu::new(matrix.inner()[0].parts().0)
            .map(|lu| (matrix, vec![1.0; op.nrows()], lu.into()));
    }

    fn set_linearisation<C: LaLinearOp<V = Vector, T = f64, M = Sparse, C = FaerContext>>(
        &mut self,
        op: &C,
    ) {
        let Some((matrix, scales, lu)) = &mut self.0 else {
            return;
        };
        op.matrix_inplace(matrix);
        let (pattern, values) = matrix.inner()[0].parts();
        scales.fill(f64::MIN_POSITIVE);
        pattern
            .row_idx()
            .iter()
            .zip(values)
            .for_each(|(&row, value)| scales[row] = scales[row].max(value.abs()));
        let scaled: Vec<f64> = pattern
            .row_idx()
            .iter()
            .zip(values)
            .map(|(&row, value)| value / scales[row])
            .collect();
        lu.get_mut().factor(pattern, &scaled);
    }

    fn solve_in_place(&self, side: &mut Vector) -> Result<(), LaError> {
        let (_, scales, lu) = self
            .0
            .as_ref()
            .ok_or_else(|| LaError::Other("there is not enough memory".to_owned()))?;
        let side = side.inner_mut().col_as_slice_mut(0);
        side.iter_mut()
            .zip(scales)
            .for_each(|(entry, scale)| *entry /= scale);
        lu.borrow_mut().solve(side);
        Ok(())
    }

    fn solve_transpose_in_place(&self, side: &mut Vector) -> Result<(), LaError> {
        let (_, scales, lu) = self
            .0
            .as_ref()
            .ok_or_else(|| LaError::Other("there is not enough memory".to_owned()))?;
        let side = side.inner_mut().col_as_slice_mut(0);
        lu.borrow_mut().solve_transposed(side);
        side.iter_mut()
            .zip(scales)
            .for_each(|(entry, scale)| *entry /= scale);
        Ok(())
    }
}

enum Solver<'a> {
    Bdf(Box<Bdf<'a, Equations, Factors>>),
    RungeKutta(Box<Sdirk<'a, Equations, Factors>>),
}

macro_rules! either {
    ($solver:expr, |$name:ident| $body:expr) => {
        match $solver {
            Solver::Bdf($name) => $body,
            Solver::RungeKutta($name) => $body,
        }
    };
}

impl Equations {
    fn evaluate(&self, tape: &Tape, y: &Vector, t: f64, outputs: &mut [f64]) {
        let mut values = self.values.borrow_mut();
        self.dae
            .clock
            .inspect(|&slot| values[slot] = (self.origin + t).min(self.latest.get()));
        self.dae
            .unknowns
            .iter()
            .zip(y.inner().col_as_slice(0))
            .for_each(|(&slot, &y)| values[slot] = y);
        tape.evaluate(&values, outputs);
    }
}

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
operator!(Rows<'_>, |this| this.0);
operator!(Mass<'_>, |this| this.0);

impl NonLinearOp for Rows<'_> {
    fn call_inplace(&self, y: &Vector, t: f64, f: &mut Vector) {
        self.0
            .evaluate(&self.0.dae.rows, y, t, f.inner_mut().col_as_slice_mut(0));
    }
}

impl NonLinearOpJacobian for Rows<'_> {
    fn jac_mul_inplace(&self, y: &Vector, t: f64, v: &Vector, product: &mut Vector) {
        self.jacobian(y, t).gemv(1.0, v, 0.0, product);
    }

    fn jacobian_sparsity(&self) -> Option<SymbolicSparseColMat<usize>> {
        Some(self.0.dae.jacobian.pattern.clone())
    }

    fn jacobian_inplace(&self, y: &Vector, t: f64, matrix: &mut Sparse) {
        let entries = matrix.inner_mut()[0].val_mut();
        self.0.evaluate(&self.0.dae.jacobian.tape, y, t, entries);
        // The Jacobian only steers the iteration, and an infinite slope would end it.
        entries
            .iter_mut()
            .filter(|entry| !entry.is_finite())
            .for_each(|entry| *entry = 0.0);
    }
}

impl ConstantOp for Rows<'_> {
    fn call_inplace(&self, _: f64, y: &mut Vector) {
        let values = self.0.values.borrow();
        self.0
            .dae
            .unknowns
            .iter()
            .enumerate()
            .for_each(|(i, &slot)| y[i] = values[slot]);
    }
}

impl LinearOp for Mass<'_> {
    fn gemv_inplace(&self, x: &Vector, _: f64, beta: f64, y: &mut Vector) {
        for (i, (y, &x)) in y
            .inner_mut()
            .col_as_slice_mut(0)
            .iter_mut()
            .zip(x.inner().col_as_slice(0))
            .enumerate()
        {
            *y = if i < self.0.dae.states { x } else { 0.0 }
                + if beta == 0.0 { 0.0 } else { beta * *y };
        }
    }

    fn matrix_inplace(&self, _: f64, matrix: &mut Sparse) {
        matrix.inner_mut()[0].val_mut().fill(1.0);
    }

    fn sparsity(&self) -> Option<SymbolicSparseColMat<usize>> {
        let (n, states) = (self.nstates(), self.0.dae.states);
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
        Rows(self)
    }

    fn mass(&self) -> Option<Mass<'_>> {
        Some(Mass(self))
    }

    fn init(&self) -> Rows<'_> {
        Rows(self)
    }

    fn set_params(&mut self, _: &Vector) {}

    fn get_params(&self, _: &mut Vector) {}
}

self_cell::self_cell!(
    struct Running {
        owner: OdeSolverProblem<Equations>,
        #[not_covariant]
        dependent: Solver,
    }
);

/// One stretch of a run, over which the given values do not change.
pub struct Integrator {
    running: Running,
    /// How far the solver has come, which may be past the time of interest.
    pub time: f64,
}

impl Integrator {
    /// Starts at `time` from `values`, which must satisfy the equations.
    pub fn start(
        dae: &Rc<Dae>,
        values: &[f64],
        time: f64,
        (scheme, tolerance): (Scheme, f64),
    ) -> Result<Self, diffsol::DiffsolError> {
        let share = |i: usize| {
            if i < dae.states {
                STATE_TOLERANCE
            } else {
                ALGEBRAIC_TOLERANCE
            }
        };
        let tolerances: Vec<f64> = dae
            .sizes
            .values(values)
            .iter()
            .enumerate()
            .map(|(i, size)| size * share(i) * tolerance / TOLERANCE)
            .collect();
        let equations = Equations {
            dae: dae.clone(),
            values: values.to_vec().into(),
            context: FaerContext::new(),
            origin: time,
            latest: f64::INFINITY.into(),
        };
        let builder = OdeBuilder::<Sparse>::new()
            .rtol(tolerance)
            .atol(tolerances)
            .h0(FIRST_STEP);
        let mut problem = builder.build_from_eqn(equations)?;
        problem.ode_options.max_number_timesteps = usize::MAX;
        problem.ode_options.max_nonlinear_solver_failures = 40;
        let running = Running::try_new(problem, |problem| {
            if scheme == Scheme::Bdf {
                let mut state = BdfState::new_without_initialise(problem)?;
                (dae.states..dae.unknowns.len()).for_each(|i| state.as_mut().dy[i] = 0.0);
                return problem
                    .bdf_solver(state)
                    .map(|solver| Solver::Bdf(Box::new(solver)));
            }
            let mut state = RkState::new_without_initialise(problem)?;
            (dae.states..dae.unknowns.len()).for_each(|i| state.as_mut().dy[i] = 0.0);
            let solver = if scheme == Scheme::TrBdf2 {
                problem.tr_bdf2_solver(state)
            } else {
                problem.esdirk34_solver(state)
            };
            solver.map(|solver| Solver::RungeKutta(Box::new(solver)))
        })?;
        Ok(Self { running, time })
    }

    /// Takes one step, which ends at `stop` if it would pass it.
    pub fn step(&mut self, stop: f64) -> Result<(), diffsol::DiffsolError> {
        self.time = self.running.with_dependent_mut(|problem, solver| {
            let Equations { origin, latest, .. } = &problem.eqn;
            latest.set(stop.next_down());
            either!(solver, |solver| {
                // It refuses only a stop that is within rounding of where it is.
                if solver.set_stop_time((stop - origin).min(1e300)).is_err() {
                    return Ok(stop);
                }
                let has_stopped =
                    matches!(solver.step()?, diffsol::OdeSolverStopReason::TstopReached);
                Ok::<_, diffsol::DiffsolError>(if has_stopped {
                    stop
                } else {
                    (origin + solver.state().t).min(stop)
                })
            })
        })?;
        Ok(())
    }

    pub fn factorisations(&self) -> usize {
        self.running.with_dependent(|_, solver| {
            either!(solver, |it| it
                .get_statistics()
                .number_of_linear_solver_setups)
        })
    }

    /// Writes the unknowns at `time`, which must lie within the last step.
    pub fn read(&self, time: f64, values: &mut [f64]) -> Result<(), diffsol::DiffsolError> {
        self.running.with_dependent(|problem, solver| {
            let y = either!(solver, |solver| solver
                .interpolate((time - problem.eqn.origin).min(solver.state().t)))?;
            problem
                .eqn
                .dae
                .unknowns
                .iter()
                .enumerate()
                .for_each(|(i, &slot)| values[slot] = y[i]);
            Ok(())
        })
    }

    /// The last point that the solver tried: after a failure, where to look for the cause.
    pub fn last_trial(&self) -> Vec<f64> {
        self.running.borrow_owner().eqn.values.borrow().clone()
    }
}
