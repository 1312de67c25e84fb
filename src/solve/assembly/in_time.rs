//! A flowsheet's equations made ready to run.

use std::rc::Rc;

use crate::model::{Problem, Severity};
use crate::numerics::{Dae, Plan, Reduced, System, reduce_index};
use crate::solve::checks::diagnosis;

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

    /// The equations of index one, with the plan that gives every unknown from the states.
    pub fn order(original: &System, values: &[f64]) -> Result<(Reduced, Plan), Vec<Problem>> {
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
        if plan.order.is_square() {
            Ok((reduced, plan))
        } else {
            Err(diagnosis::of_structure(system, &plan.order))
        }
    }
}
