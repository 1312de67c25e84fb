//! One interface to every method of integration.

use super::true_course::TrueCourse;
use crate::flowsheet::Dynamics;
use crate::numerics::{Budget, FixedStep, Integrator, Scheme};
use crate::solve::assembly::in_time::InTime;

/// The states of a method whose Jacobian is dense.
const MOST_DENSE: usize = 500;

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
    ) -> Result<Self, String> {
        let states = &equations.reduced.states;
        Ok(match integrator {
            _ if states.is_empty() => Self::Still(time),
            Scheme::ImplicitEuler if states.len() > MOST_DENSE => {
                return Err(format!(
                    "implicit Euler takes {MOST_DENSE} states, and there are {}. Use BDF",
                    states.len()
                ));
            }
            scheme if scheme.is_fixed() => {
                let fixed = FixedStep::new(
                    scheme,
                    step,
                    time,
                    states.iter().map(|state| values[state.0]).collect(),
                );
                Self::Fixed(fixed, Box::new(TrueCourse::start(equations, values, time)))
            }
            scheme => Self::Adaptive(
                Integrator::start(&equations.dae, values, time, (scheme, tolerance))
                    .map_err(|error| error.to_string())?,
            ),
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
                    reduced
                        .states
                        .iter()
                        .zip(x)
                        .for_each(|(state, &x)| trial[state.0] = x);
                    reduced
                        .system
                        .clock
                        .inspect(|&clock| trial[clock] = time.min(stop.next_down()));
                    plan.solve(&reduced.system, &mut trial, false, budget)
                        .ok()?;
                    Some(reduced.states.iter().map(|state| trial[state.1]).collect())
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
    pub fn read(&self, equations: &InTime, time: f64, values: &mut [f64]) -> Result<(), String> {
        match self {
            Self::Adaptive(integrator) => {
                return integrator
                    .read(time, values)
                    .map_err(|error| error.to_string());
            }
            Self::Fixed(fixed, _) => equations
                .reduced
                .states
                .iter()
                .zip(fixed.read(time))
                .for_each(|(state, x)| values[state.0] = x),
            Self::Still(_) => {}
        }
        Ok(())
    }
}
