//! diffsol's stiff solvers behind a small interface, for systems of index one.

use std::rc::Rc;

use diffsol::{
    Bdf, BdfState, DiffsolError, OdeBuilder, OdeSolverMethod, OdeSolverProblem, OdeSolverState,
    OdeSolverStopReason, RkState, Sdirk,
};

use super::Scheme;
use super::adapter::{Equations, Factors, Sparse};
use super::semi_explicit::Dae;

/// The relative tolerance, unless a project has its own.
pub const TOLERANCE: f64 = 1e-8;
/// As shares of a variable's natural size, at that tolerance. Algebraic unknowns are solved again
/// wherever they are read, so they need only be close enough not to disturb the states.
const STATE_TOLERANCE: f64 = 1e-11;
const ALGEBRAIC_TOLERANCE: f64 = 1e-7;
/// In seconds. The step grows or shrinks from here.
const FIRST_STEP: f64 = 1e-3;
/// In seconds: a finite time in place of a stop that never comes.
const NEVER: f64 = 1e300;
/// The solver gives up after its Newton iteration has failed this often.
const MAX_NEWTON_FAILURES: usize = 40;

enum Solver<'a> {
    Bdf(Box<Bdf<'a, Equations, Factors>>),
    RungeKutta(Box<Sdirk<'a, Equations, Factors>>),
}

/// Does the same with either solver. Their trait cannot be made into an object.
macro_rules! either {
    ($solver:expr, |$name:ident| $body:expr) => {
        match $solver {
            Solver::Bdf($name) => $body,
            Solver::RungeKutta($name) => $body,
        }
    };
}

impl<'a> Solver<'a> {
    /// The start is consistent already, so diffsol's own search for one is left out. The algebraic
    /// unknowns start with no slope.
    fn new(problem: &'a OdeSolverProblem<Equations>, scheme: Scheme) -> Result<Self, DiffsolError> {
        let dae = &problem.eqn.dae;
        let algebraic = dae.states..dae.unknowns.len();
        if scheme == Scheme::Bdf {
            let mut state = BdfState::new_without_initialise(problem)?;
            for i in algebraic {
                state.as_mut().dy[i] = 0.0;
            }
            return Ok(Self::Bdf(Box::new(problem.bdf_solver(state)?)));
        }
        let mut state = RkState::new_without_initialise(problem)?;
        for i in algebraic {
            state.as_mut().dy[i] = 0.0;
        }
        let solver = if scheme == Scheme::TrBdf2 {
            problem.tr_bdf2_solver(state)?
        } else {
            problem.esdirk34_solver(state)?
        };
        Ok(Self::RungeKutta(Box::new(solver)))
    }

    /// Takes one step, and gives the time at its end. `origin` is the time at which the solver's
    /// own clock reads zero.
    fn step(&mut self, origin: f64, stop: f64) -> Result<f64, DiffsolError> {
        // It refuses only a stop that is within rounding of where it is.
        if either!(self, |it| it.set_stop_time((stop - origin).min(NEVER))).is_err() {
            return Ok(stop);
        }
        match either!(self, |it| it.step())? {
            OdeSolverStopReason::TstopReached => Ok(stop),
            _ => Ok((origin + self.clock()).min(stop)),
        }
    }

    fn clock(&self) -> f64 {
        either!(self, |it| it.state().t)
    }
}

// A solver borrows its problem, so the two are kept together.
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
    ) -> Result<Self, DiffsolError> {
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
        let equations = Equations::new(dae.clone(), values.to_vec(), time);
        let builder = OdeBuilder::<Sparse>::new()
            .rtol(tolerance)
            .atol(tolerances)
            .h0(FIRST_STEP);
        let mut problem = builder.build_from_eqn(equations)?;
        problem.ode_options.max_number_timesteps = usize::MAX;
        problem.ode_options.max_nonlinear_solver_failures = MAX_NEWTON_FAILURES;
        let running = Running::try_new(problem, |problem| Solver::new(problem, scheme))?;
        Ok(Self { running, time })
    }

    /// Takes one step, which ends at `stop` if it would pass it.
    pub fn step(&mut self, stop: f64) -> Result<(), DiffsolError> {
        self.time = self.running.with_dependent_mut(|problem, solver| {
            problem.eqn.latest.set(stop.next_down());
            solver.step(problem.eqn.origin, stop)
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
    pub fn read(&self, time: f64, values: &mut [f64]) -> Result<(), DiffsolError> {
        self.running.with_dependent(|problem, solver| {
            let clock = (time - problem.eqn.origin).min(solver.clock());
            let y = either!(solver, |it| it.interpolate(clock))?;
            for (i, &slot) in problem.eqn.dae.unknowns.iter().enumerate() {
                values[slot] = y[i];
            }
            Ok(())
        })
    }

    /// The last point that the solver tried: after a failure, where to look for the cause.
    pub fn last_trial(&self) -> Vec<f64> {
        self.running.borrow_owner().eqn.values.borrow().clone()
    }
}
