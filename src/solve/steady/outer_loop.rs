//! Design specifications as the sequential methods meet them: the open inputs are adjusted in a loop
//! round the whole flowsheet.

use super::case::Case;
use super::part::Part;
use super::rating;
use super::search::Attempt;
use crate::flowsheet::Strategy;
use crate::model::Model;
use crate::numerics::dense::DenseLu;
use crate::numerics::{Budget, Response};

/// The outer loop meets a specification to this share of its size, within so many iterations.
const TOLERANCE: f64 = 3e-8;
const MOST_ITERATIONS: usize = 40;
/// A step of the outer loop that would cross a bound goes this share of the way to it.
const TOWARDS_BOUND: f64 = 0.8;
/// The least share of a step that counts.
const LEAST_SHARE: f64 = 1e-6;
const MOST_HALVINGS: i32 = 8;

pub struct OuterLoop<'a> {
    pub case: &'a Case,
    pub whole: &'a Part,
    pub strategy: Strategy,
}

impl OuterLoop<'_> {
    /// Newton's method on the open inputs alone, with the recycles converged for each trial.
    pub fn adjust(&self, mut here: Attempt, budget: &mut Budget) -> Option<Attempt> {
        let case = self.case;
        for _ in 0..MOST_ITERATIONS {
            let responses = case.responses(&here.values)?;
            if distance(&responses, &responses) < TOLERANCE {
                return self.whole.is_answer(case, &here).then_some(here);
            }
            let slopes_by = |slot: usize| responses.iter().map(|it| it.slopes[slot]).collect();
            let open = &case.assembly.model.open;
            let columns: Vec<Vec<f64>> = open.iter().map(|open| slopes_by(open.slot)).collect();
            let misses: Vec<f64> = responses.iter().map(|it| it.value).collect();
            let step = DenseLu::of_columns(&columns).cancel(&misses);
            here = self.line_search(&here.values, &responses, &step, budget)?;
        }
        None
    }

    /// Halves `step` until it brings the specifications nearer without failing a check.
    fn line_search(
        &self,
        values: &[f64],
        responses: &[Response],
        step: &[f64],
        budget: &mut Budget,
    ) -> Option<Attempt> {
        let case = self.case;
        let model = &case.assembly.model;
        let longest = share_within_bounds(model, values, step);
        if longest <= LEAST_SHARE || !step.iter().all(|step| step.is_finite()) {
            return None;
        }
        let error = distance(responses, responses);
        let was_sound = self.whole.is_sound(case, values);
        for halvings in 0..MOST_HALVINGS {
            let mut start = case.start.clone();
            for (open, step) in model.open.iter().zip(step) {
                start[open.slot] = values[open.slot] + step * longest * 0.5f64.powi(halvings);
            }
            let trial = rating::solve(case, self.whole, &start, None, self.strategy, budget);
            let is_nearer = case
                .responses(&trial.values)
                .is_some_and(|new| distance(&new, responses) < error);
            if is_nearer && (!was_sound || self.whole.is_sound(case, &trial.values)) {
                return Some(trial);
            }
        }
        None
    }
}

/// The share of a step in the open inputs that keeps them within their ranges.
fn share_within_bounds(model: &Model, values: &[f64], step: &[f64]) -> f64 {
    let mut longest: f64 = 1.0;
    for (open, &step) in model.open.iter().zip(step) {
        let slot = &model.system.slots[open.slot];
        let bound = if step < 0.0 { slot.lower } else { slot.upper };
        let share = (bound - values[open.slot]) / step;
        let would_cross = share < 1.0 - LEAST_SHARE;
        longest = longest.min(if would_cross {
            TOWARDS_BOUND * share
        } else {
            share
        });
    }
    longest
}

/// The norm of the misses, each as a share of its size in `sizes`.
fn distance(responses: &[Response], sizes: &[Response]) -> f64 {
    responses
        .iter()
        .zip(sizes)
        .map(|(response, scale)| (response.value / scale.size).powi(2))
        .sum::<f64>()
        .sqrt()
}
