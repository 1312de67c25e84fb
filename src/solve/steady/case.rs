//! A flowsheet's equations with the values of their inputs, and the tests that an answer must pass.

use std::rc::Rc;
use std::sync::Arc;

use super::search::Attempt;
use crate::flowsheet::Flowsheet;
use crate::model::Problem;
use crate::numerics::{Failure, Response};
use crate::solve::assembly::Assembly;
use crate::solve::verdict::Freedom;

/// An open input may pass the end of its range by this share of its typical size.
const RANGE_ROUNDING: f64 = 1e-12;

pub struct Case {
    pub sheet: Arc<Flowsheet>,
    pub assembly: Rc<Assembly>,
    /// The specified values, and a neutral start for every unknown.
    pub start: Vec<f64>,
    /// As the structure alone shows it.
    pub freedom: Arc<Freedom>,
}

impl Case {
    /// The first check that fails at `values`.
    pub fn first_error(&self, values: &[f64]) -> Option<Problem> {
        self.assembly
            .findings(&self.sheet, values)
            .into_iter()
            .find(Problem::is_error)
    }

    pub fn is_sound(&self, values: &[f64]) -> bool {
        self.first_error(values).is_none()
    }

    /// Whether an attempt has converged to sound values, and has fixed every open input within its
    /// range.
    pub fn is_answer(&self, found: &Attempt) -> bool {
        let open = &self.assembly.model.open;
        let has_open_input =
            |block: &Failure| open.iter().any(|open| block.unknowns.contains(&open.slot));
        found.failure.is_none()
            && !found.not_unique.iter().any(has_open_input)
            && self.out_of_range(&found.values).is_none()
            && self.is_sound(&found.values)
    }

    /// The same, and there is no other next to it.
    pub fn is_isolated_answer(&self, found: &Attempt) -> bool {
        self.is_answer(found) && found.not_unique.is_empty()
    }

    /// The slot of the first open input that is out of its range.
    pub fn out_of_range(&self, values: &[f64]) -> Option<usize> {
        let model = &self.assembly.model;
        model.open.iter().map(|open| open.slot).find(|&index| {
            let slot = &model.system.slots[index];
            let slack = RANGE_ROUNDING * slot.quantity.typical();
            values[index] < slot.lower - slack || values[index] > slot.upper + slack
        })
    }

    /// How far each specification is missed at `values`, with its slopes by the inputs.
    pub fn responses(&self, values: &[f64]) -> Option<Vec<Response>> {
        let sensitivity = self.assembly.sensitivity.as_ref()?;
        sensitivity.at(&self.assembly.model.system, values)
    }

    /// The degrees of freedom by the numbers at `values`, if they do not balance.
    pub fn imbalance(&self, values: &[f64]) -> Option<Arc<Freedom>> {
        let freedom = match self.responses(values) {
            Some(responses) => {
                Arc::new(Freedom::at(&self.assembly, &self.sheet, values, &responses))
            }
            None => self.freedom.clone(),
        };
        if freedom.is_balanced() {
            None
        } else {
            Some(freedom)
        }
    }
}
