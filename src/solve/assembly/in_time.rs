//! A flowsheet's equations made ready to run, and whether a steady state of them would last.

use std::cell::OnceCell;
use std::rc::Rc;

use super::build::Assembly;
use crate::model::{Problem, Severity};
use crate::numerics::{Dae, Plan, Reduced, System, reduce_index};
use crate::solve::checks::diagnosis;

/// The test of stability is dense, and is not made on larger systems.
const MOST_UNKNOWNS: usize = 300;

pub(in crate::solve) struct InTime {
    pub reduced: Reduced,
    /// Gives every unknown from the states.
    pub plan: Plan,
    pub dae: Rc<Dae>,
}

impl InTime {
    /// States are chosen at the point `values`.
    pub fn new(original: &System, values: &[f64]) -> Result<Self, Vec<Problem>> {
        let (reduced, plan) = Self::order(original, values)?;
        Ok(Self {
            dae: Rc::new(Dae::new(&reduced.system, &reduced.states, &plan)),
            reduced,
            plan,
        })
    }

    fn order(original: &System, values: &[f64]) -> Result<(Reduced, Plan), Vec<Problem>> {
        let reduced = reduce_index(original, values).map_err(|equation| {
            let message = format!(
                "its {} cannot hold in time together with the other specifications",
                equation.name
            );
            vec![Problem::of_item(Severity::Failed, &equation.owner, message)]
        })?;
        let Reduced { system, states } = &reduced;
        let mut plan = Plan::new(
            system,
            &system.known(states.iter().map(|&(state, _)| state)),
        );
        plan.is_tracking = true;
        if plan.is_square() {
            Ok((reduced, plan))
        } else {
            Err(diagnosis::of_structure(system, &plan))
        }
    }
}

/// The equations in time, for the test of stability.
struct Testable {
    dae: Dae,
    /// With those that index reduction has added.
    slots: usize,
}

impl Testable {
    /// `None` if they are too many, or cannot be run.
    fn new(original: &System, values: &[f64]) -> Option<Self> {
        // Index reduction never takes away nearly so many states.
        if original.accumulating().len() > 4 * MOST_UNKNOWNS {
            return None;
        }
        let (Reduced { system, states }, plan) = InTime::order(original, values).ok()?;
        if states.len() + plan.iterated().count() > MOST_UNKNOWNS {
            return None;
        }
        Some(Self {
            dae: Dae::new(&system, &states, &plan),
            slots: system.slots.len(),
        })
    }
}

/// Its equations are made when they are first needed.
#[derive(Default)]
pub(in crate::solve) struct Stability(OnceCell<Option<Testable>>);

impl Stability {
    /// Only kinetics and controllers are taken to make a plant unstable. One that cannot be tested
    /// passes.
    pub fn is_unstable(&self, Assembly { model, .. }: &Assembly, values: &[f64]) -> bool {
        let may_be = model.guess_decides || model.is_controlled;
        if !may_be || values.iter().any(|value| value.is_nan()) {
            return false;
        }
        let Some(testable) = self.0.get_or_init(|| Testable::new(&model.system, values)) else {
            return false;
        };
        let mut values = values.to_vec();
        values.resize(testable.slots, 0.0);
        testable.dae.is_unstable(&values)
    }
}
