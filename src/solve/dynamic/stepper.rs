//! One interface to every method of integration.

use super::true_course::TrueCourse;
use crate::flowsheet::Dynamics;
use crate::numerics::{Budget, FixedStep, Integrator, Scheme};
use crate::solve::assembly::in_time::InTime;

/// The states of a method whose Jacobian is dense.
const MOST_DENSE: usize = 500;

#[derive(Debug, thiserror::Error)]
pub enum StepperError {
    #[error("implicit Euler takes {MOST_DENSE} states, and there are {states}. Use BDF")]
    TooManyStates { states: usize },
    #[error(transparent)]
    Integrator(#[from] diffsol::DiffsolError),
}

pub enum Stepper {
    Adaptive(Integrator),
    Fixed(FixedStep, Box<TrueCourse>),
    /// There are no states, so only the clock moves. It has come to this time.
    Still(f64),
}

impl Stepper {
    pub fn start(
        equations: &InTime,
        values: &[f64],
        time: f64,
        Dynamics {
            integrator,
            step,
            tolerance,
            ..
        }: Dynamics,
    ) -> Result<Self, StepperError> {
        let states = &equations.reduced.states;
        Ok(match integrator {
            _ if states.is_empty() => Self::Still(time),
            Scheme::ImplicitEuler if states.len() > MOST_DENSE => {
                return Err(StepperError::TooManyStates {
                    states: states.len(),
                });
            }
            scheme if scheme.is_fixed() => {
                let fixed = FixedStep::new(
                    scheme,
                    step,
                    time,
                    states.iter().map(|&(state, _)| values[state]).collect(),
                );
                Self::Fixed(fixed, Box::new(TrueCourse::start(equations, values, time)))
            }
            scheme => Self::Adaptive(Integrator::start(
                &equations.dae,
                values,
                time,
                (scheme, tolerance),
            )?),
        })
    }

    pub fn time(&self) -> f64 {
        match self {
            Self::Adaptive(integrator) => integrator.time,
            Self::Fixed(fixed, _) => fixed.time(),
            Self::Still(time) => *time,
        }
    }

    /// One step, to no later than `stop`, where the equations may jump. A method that chooses its
    /// steps also keeps them within `longest`. The error is the last point that was tried.
    pub fn step(
        &mut self,
        InTime { reduced, plan, .. }: &mut InTime,
        values: &[f64],
        [stop, longest]: [f64; 2],
        budget: &mut Budget,
    ) -> Result<(), Vec<f64>> {
        // A stop just short of the real one would leave a sliver of a step.
        let near = if self.time() + 1.01 * longest < stop {
            self.time() + longest
        } else {
            stop
        };
        match self {
            Self::Adaptive(integrator) => {
                let before = integrator.factorisations();
                integrator.step(near).map_err(|_| integrator.last_trial())?;
                budget.work.factorisations += integrator.factorisations() - before;
                Ok(())
            }
            Self::Still(time) => {
                *time = near;
                Ok(())
            }
            Self::Fixed(fixed, true_course) => {
                let mut trial = values.to_vec();
                let mut rates = |time: f64, x: &[f64]| {
                    for (&(state, _), &x) in reduced.states.iter().zip(x) {
                        trial[state] = x;
                    }
                    if let Some(clock) = reduced.system.clock {
                        trial[clock] = time.min(stop.next_down());
                    }
                    plan.solve(&reduced.system, &mut trial, false, budget)
                        .ok()?;
                    Some(
                        reduced
                            .states
                            .iter()
                            .map(|&(_, rate)| trial[rate])
                            .collect(),
                    )
                };
                fixed.step(stop, &mut rates).ok_or(trial)?;
                true_course.compare(fixed.time(), &fixed.read(fixed.time()), stop, longest);
                Ok(())
            }
        }
    }

    /// The slot of a state that fixed steps have led astray, if there is one.
    pub fn drifted(&self) -> Option<usize> {
        match self {
            Self::Fixed(_, true_course) => true_course.drifted,
            _ => None,
        }
    }

    /// Writes the states at `time`, which must lie within the last step.
    pub fn read(
        &self,
        equations: &InTime,
        time: f64,
        values: &mut [f64],
    ) -> Result<(), StepperError> {
        match self {
            Self::Adaptive(integrator) => integrator.read(time, values)?,
            Self::Fixed(fixed, _) => {
                for (&(state, _), x) in equations.reduced.states.iter().zip(fixed.read(time)) {
                    values[state] = x;
                }
            }
            Self::Still(_) => {}
        }
        Ok(())
    }
}
