//! Fixed steps do not control their error, so BDF runs beside them and tells when they have gone
//! astray.

use crate::numerics::{Integrator, Scheme, TOLERANCE};
use crate::solve::assembly::in_time::InTime;
use crate::thermo::MATTERS;

/// A state counts as having changed by at least this share of its size, so that the first steps
/// from rest prove nothing.
const LEAST_CHANGE: f64 = 1e-2;

pub struct TrueCourse {
    /// `None` once there is nothing more to learn from it.
    integrator: Option<Integrator>,
    values: Vec<f64>,
    states: Vec<Followed>,
    /// The slot of the first state to go astray.
    pub drifted: Option<usize>,
}

struct Followed {
    slot: usize,
    start: f64,
    /// The furthest that it has been from there.
    change: f64,
}

impl TrueCourse {
    pub fn start(equations: &InTime, values: &[f64], time: f64) -> Self {
        let sizes = equations.dae.sizes(values);
        let follow = |(&(slot, _), size): (&(usize, usize), f64)| Followed {
            slot,
            start: values[slot],
            change: LEAST_CHANGE * size,
        };
        Self {
            integrator: Integrator::start(&equations.dae, values, time, (Scheme::Bdf, TOLERANCE))
                .ok(),
            values: values.to_vec(),
            states: equations
                .reduced
                .states
                .iter()
                .zip(sizes)
                .map(follow)
                .collect(),
            drifted: None,
        }
    }

    /// Sets the states that fixed steps have `reached` at `time` beside the true ones.
    pub fn compare(&mut self, time: f64, reached: &[f64], stop: f64, longest_step: f64) {
        let Some(mut integrator) = self.integrator.take() else {
            return;
        };
        while integrator.time < time {
            if integrator
                .step(stop.min(integrator.time + longest_step))
                .is_err()
            {
                return;
            }
        }
        if integrator.read(time, &mut self.values).is_err() {
            return;
        }
        for (state, reached) in self.states.iter_mut().zip(reached) {
            let exact = self.values[state.slot];
            state.change = state.change.max((exact - state.start).abs());
            if (reached - exact).abs() > MATTERS * state.change {
                self.drifted = Some(state.slot);
                return;
            }
        }
        self.integrator = Some(integrator);
    }
}
