//! Design specifications, met by solving for the open inputs together with everything else.
//!
//! The flowsheet is first rated with the open inputs at a guess. From there, Newton's method solves
//! the system that has the specifications in their place. If that fails, the specified values are
//! moved by stages from what the guess gave to what is wanted. If that fails too, another guess is
//! tried. The sequential strategies adjust the inputs in an outer loop instead, as the textbooks do.

use std::cell::Cell;
use std::sync::Arc;

use super::case::Case;
use super::rating::{LastAnswer, Rating};
use super::search::{Attempt, Search, Shifted};
use super::{reach, starts};
use crate::expr::{Expr, Tape};
use crate::flowsheet::Strategy;
use crate::model::{Model, Problem, Severity, Specification};
use crate::numerics::dense::DenseLu;
use crate::numerics::{Budget, Equation, EquationKind, Response};
use crate::solve::checks::diagnosis;
use crate::solve::verdict::Freedom;

/// The outer loop meets a specification to this share of its size, within so many iterations.
const TOLERANCE: f64 = 3e-8;
const MOST_ITERATIONS: usize = 40;
/// A step of the outer loop that would cross a bound goes this share of the way to it.
const TOWARDS_BOUND: f64 = 0.8;
/// The least share of a step that counts.
const LEAST_SHARE: f64 = 1e-6;
const MOST_HALVINGS: i32 = 8;

pub struct Outcome {
    pub attempt: Attempt,
    pub freedom: Arc<Freedom>,
    pub problems: Vec<Problem>,
}

impl Outcome {
    pub fn of(case: &Case, attempt: Attempt) -> Self {
        Self {
            attempt,
            freedom: case.freedom.clone(),
            problems: Vec::new(),
        }
    }
}

/// The steady equations with the specifications in place of the open inputs, if there are any
/// specifications.
pub fn with_specifications(model: &Model) -> Option<Search> {
    if model.specifications.is_empty() {
        return None;
    }
    let mut system = model.system.clone();
    for open in &model.open {
        system.slots[open.slot].given = false;
    }
    let mut fractions = Vec::new();
    for specification in &model.specifications {
        let (value, input) = specification.value;
        let offset = specification.offset;
        system.equations.push(Equation {
            owner: system.slots[offset].owner.clone(),
            kind: EquationKind::Specification,
            name: format!("specification of {}", specification.path.key()),
            left: specification.variable,
            right: Expr::slot(value) + Expr::slot(offset),
        });
        if input.quantity.is_number() && system.slots[value].given {
            fractions.push(Shifted { value, offset });
        }
    }
    let mut search = Search::new(system, model.unlimited);
    search.fractions = fractions;
    Some(search)
}

/// One search for the values of the open inputs.
pub struct Design<'a> {
    pub case: &'a Case,
    pub rating: &'a mut Rating,
    /// From [`with_specifications`].
    pub designed: &'a mut Search,
    pub strategy: Strategy,
}

/// What the starts so far have led to, short of an answer.
#[derive(Default)]
struct Evidence {
    /// The ratings that gave a value for everything.
    rated: Vec<Vec<f64>>,
    /// The first start at which the degrees of freedom did not balance.
    unbalanced: Option<(Arc<Freedom>, Attempt)>,
    /// They did balance at some rating.
    was_balanced: bool,
    /// The sound states at which continuation stopped.
    nearest: Vec<Vec<f64>>,
    first_failure: Option<Attempt>,
}

impl Design<'_> {
    pub fn meet_specifications(mut self, last: Option<LastAnswer>, budget: &mut Budget) -> Outcome {
        let case = self.case;
        log::debug!(
            "meeting {} design specifications",
            case.assembly.model.specifications.len()
        );
        if let Some(last) = last.filter(|last| last.comes_first) {
            let start = self.designed.with_inputs(last.values, &case.start);
            let found = self.designed.newton(start, budget);
            if case.is_isolated_answer(&found) {
                return Outcome::of(case, found);
            }
        }
        let mut evidence = Evidence::default();
        // If the structure does not balance, one start is enough to say what is lacking or too much.
        let is_square = case.freedom.is_balanced();
        for round in 0..if is_square { starts::ROUNDS } else { 1 } {
            if let Some(found) = self.try_from(starts::guessed(case, round), &mut evidence, budget)
            {
                return Outcome::of(case, found);
            }
        }
        if is_square
            && let Some(start) = starts::between(case, self.rating, &evidence.rated, budget)
            && let Some(found) = self.try_from(start, &mut evidence, budget)
        {
            return Outcome::of(case, found);
        }
        self.explain(evidence, budget)
    }

    /// `None` if another start is to be tried.
    fn try_from(
        &mut self,
        start: Vec<f64>,
        evidence: &mut Evidence,
        budget: &mut Budget,
    ) -> Option<Attempt> {
        let case = self.case;
        let rated = self.rating.solve(case, &start, None, self.strategy, budget);
        if !rated.values.iter().any(|value| value.is_nan()) {
            evidence.rated.push(rated.values.clone());
        }
        if !matches!(self.strategy, Strategy::Auto | Strategy::Simultaneous) {
            let found = self.adjust_in_outer_loop(rated, budget)?;
            return case.imbalance(&found.values).is_none().then_some(found);
        }
        let is_rated = rated.failure.is_none();
        let mut from = rated.values.clone();
        if !is_rated {
            from = start;
            case.assembly.guess(&mut from);
        }
        let mut found = self.designed.newton(from.clone(), budget);
        let is_met = case.freedom.is_balanced() && case.is_answer(&found);
        if let Some(freedom) = case.imbalance(if is_met { &found.values } else { &from }) {
            evidence.unbalanced.get_or_insert((freedom, found));
            return None;
        }
        evidence.was_balanced |= is_rated;
        if !case.is_answer(&found)
            && is_rated
            && self.strategy == Strategy::Auto
            && let Some(reached) = self.by_stages(from, evidence, budget)
        {
            found = reached;
        }
        if case.is_answer(&found) || budget.cancel.is_cancelled() {
            return Some(found);
        }
        let is_rating_sound = case.is_sound(&rated.values) && is_rated;
        evidence
            .first_failure
            .get_or_insert(if is_rating_sound { found } else { rated });
        None
    }

    /// Moves the specified values from what the rating `from` gives to what is wanted.
    fn by_stages(
        &mut self,
        mut from: Vec<f64>,
        evidence: &mut Evidence,
        budget: &mut Budget,
    ) -> Option<Attempt> {
        let case = self.case;
        let specifications = &case.assembly.model.specifications;
        let misses: Vec<Expr> = specifications.iter().map(Specification::miss).collect();
        for (specification, miss) in specifications.iter().zip(Tape::new(&misses).values(&from)) {
            from[specification.offset] = miss;
        }
        // A start that fails a check may pass through other states that do, until it reaches one
        // that does not.
        let has_been_sound = Cell::new(case.is_sound(&from));
        let accept = |found: &Attempt| {
            if case.is_answer(found) {
                has_been_sound.set(true);
                return true;
            }
            !has_been_sound.get() && case.out_of_range(&found.values).is_none()
        };
        match self
            .designed
            .continuation(&from, &case.start, budget, accept)
        {
            Ok(reached) => Some(reached),
            Err(nearest) => {
                if has_been_sound.get() {
                    evidence.nearest.push(nearest);
                }
                None
            }
        }
    }

    /// Says why no start led to an answer.
    fn explain(mut self, evidence: Evidence, budget: &mut Budget) -> Outcome {
        let case = self.case;
        if let Some((freedom, found)) = evidence.unbalanced
            && !evidence.was_balanced
        {
            let is_as_structure_says =
                freedom.surplus == 0 && freedom.lacking == case.freedom.lacking;
            let attempt = if is_as_structure_says {
                found
            } else {
                self.without_open_inputs(budget)
            };
            return Outcome {
                attempt,
                freedom,
                problems: Vec::new(),
            };
        }
        let problem = reach::out_of_reach(case, self.designed, evidence.nearest, budget)
            .or_else(|| self.cause_of(&evidence.first_failure?))
            .unwrap_or_else(|| {
                let path = &case.assembly.model.specifications[0].path;
                Problem::of_path(Severity::Failed, path, "no way to meet it was found")
            });
        Outcome {
            problems: vec![problem],
            ..Outcome::of(case, self.without_open_inputs(budget))
        }
    }

    fn cause_of(&self, failed: &Attempt) -> Option<Problem> {
        if let Some(problem) = self.case.first_error(&failed.values) {
            return Some(problem);
        }
        let failure = failed.failure.as_ref()?;
        Some(diagnosis::of_failure(
            &self.designed.system,
            &self.case.sheet,
            failure,
        ))
    }

    /// Solves what does not depend on the open inputs. No number may be shown that rests on a guess.
    fn without_open_inputs(&mut self, budget: &mut Budget) -> Attempt {
        self.rating
            .solve(self.case, &self.case.start, None, Strategy::Auto, budget)
    }

    /// Newton's method on the open inputs alone, with the recycles converged for each trial.
    fn adjust_in_outer_loop(&mut self, mut here: Attempt, budget: &mut Budget) -> Option<Attempt> {
        let case = self.case;
        for _ in 0..MOST_ITERATIONS {
            let responses = case.responses(&here.values)?;
            if distance(&responses, &responses) < TOLERANCE {
                return case.is_answer(&here).then_some(here);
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
        &mut self,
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
        let was_sound = case.is_sound(values);
        for halvings in 0..MOST_HALVINGS {
            let mut start = case.start.clone();
            for (open, step) in model.open.iter().zip(step) {
                start[open.slot] = values[open.slot] + step * longest * 0.5f64.powi(halvings);
            }
            let trial = self.rating.solve(case, &start, None, self.strategy, budget);
            let is_nearer = case
                .responses(&trial.values)
                .is_some_and(|new| distance(&new, responses) < error);
            if is_nearer && (!was_sound || case.is_sound(&trial.values)) {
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
