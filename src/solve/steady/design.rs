//! Specifications, met by solving for the open inputs together with everything else.

use std::sync::Arc;

use super::Solver;
use super::search::{Attempt, Search};
use super::starts::STARTS;
use crate::expr::{Expr, Tape};
use crate::flowsheet::Strategy;
use crate::model::{Model, Open, Problem, Severity};
use crate::numerics::dense::DenseLu;
use crate::numerics::{Budget, Equation, Failure, Response, Slot};
use crate::solve::checks::diagnosis;
use crate::solve::verdict::Freedom;

/// A specification is met to this share of its size, where the recycles are converged inside it.
const TOLERANCE: f64 = 3e-8;
const MOST_ITERATIONS: usize = 40;

pub struct Outcome {
    pub attempt: Attempt,
    pub freedom: Arc<Freedom>,
    pub problems: Vec<Problem>,
}

/// The steady equations with the specifications in place of the open inputs, if there are any
/// specifications.
pub fn search(model: &Model) -> Option<Search> {
    let mut system = (!model.specifications.is_empty()).then(|| model.system.clone())?;
    model
        .open
        .iter()
        .for_each(|open| system.slots[open.slot].given = false);
    for specification in &model.specifications {
        let Slot { owner, name, .. } = &system.slots[specification.offset];
        let (owner, name) = (
            owner.clone(),
            format!(
                "specification of {}",
                if name.is_empty() {
                    owner
                } else {
                    name.as_str()
                }
            ),
        );
        let right = Expr::slot(specification.value.0) + Expr::slot(specification.offset);
        system.equations.push(Equation {
            owner,
            name,
            left: specification.variable,
            right,
        });
    }
    let numbers = model
        .specifications
        .iter()
        .filter(|it| it.value.1.quantity.is_number() && system.slots[it.value.0].given);
    let fractions = numbers.map(|it| [it.value.0, it.offset]).collect();
    let mut search = Search::new(system, model.unlimited);
    search.fractions = fractions;
    Some(search)
}

fn distance(responses: &[Response], sizes: &[Response]) -> f64 {
    responses
        .iter()
        .zip(sizes)
        .map(|(response, scale)| (response.value / scale.size).powi(2))
        .sum::<f64>()
        .sqrt()
}

impl Solver {
    pub(in crate::solve) fn design(&mut self, strategy: Strategy, budget: &mut Budget) -> Outcome {
        if let Some(found) = self.picked(budget) {
            return self.outcome(found);
        }
        let Some(mut designed) = self.designed.take() else {
            let attempt = self.solve_rating(
                &self.start.clone(),
                self.answer.clone().as_deref(),
                strategy,
                budget,
            );
            return self.outcome(attempt);
        };
        let outcome = self.meet_specifications(&mut designed, strategy, budget);
        self.designed = Some(designed);
        outcome
    }

    /// The answer that follows on from the steady state that the user has picked, if there is one.
    fn picked(&mut self, budget: &mut Budget) -> Option<Attempt> {
        let has_picked_state = !self.sheet.solver.near.is_empty() && self.freedom.is_balanced();
        if !has_picked_state {
            return None;
        }
        let mut values = self.guessed(0);
        self.assembly.guess(&mut values);
        let search = self.designed.as_mut().unwrap_or(&mut self.plain);
        for (value, slot) in values
            .iter_mut()
            .zip(&search.system.slots)
            .filter(|(_, slot)| !slot.given)
        {
            *value = self
                .sheet
                .solver
                .near
                .get(&slot.path())
                .map_or(*value, |near| near.max(slot.lower).min(slot.upper));
        }
        Some(search.solve(values, true, budget))
            .filter(|found| self.is_answer(found) && found.not_unique.is_empty())
    }

    fn outcome(&self, attempt: Attempt) -> Outcome {
        Outcome {
            attempt,
            freedom: self.freedom.clone(),
            problems: Vec::new(),
        }
    }

    fn responses(&self, values: &[f64]) -> Option<Vec<Response>> {
        self.assembly
            .sensitivity
            .as_ref()?
            .at(&self.assembly.model.system, values)
    }

    /// The degrees of freedom by the numbers at `values`, if they do not balance.
    pub(super) fn imbalance(&self, values: &[f64]) -> Option<Arc<Freedom>> {
        let by_numbers = |responses: Vec<Response>| {
            Arc::new(Freedom::new(
                &self.assembly,
                &self.sheet,
                Some((values, &responses)),
            ))
        };
        Some(
            self.responses(values)
                .map_or_else(|| self.freedom.clone(), by_numbers),
        )
        .filter(|freedom| !freedom.is_balanced())
    }

    /// The first open input that is out of its range.
    pub(super) fn strayed(&self, values: &[f64]) -> Option<usize> {
        let model = &self.assembly.model;
        let is_out = |&slot: &usize| {
            let Slot {
                lower,
                upper,
                quantity,
                ..
            } = &model.system.slots[slot];
            let slack = 1e-12 * quantity.typical();
            values[slot] < lower - slack || values[slot] > upper + slack
        };
        model.open.iter().map(|open| open.slot).find(is_out)
    }

    pub(super) fn is_answer(&self, found: &Attempt) -> bool {
        let is_specification = |block: &Failure| {
            self.assembly
                .model
                .open
                .iter()
                .any(|open| block.unknowns.contains(&open.slot))
        };
        found.failure.is_none()
            && !found.not_unique.iter().any(is_specification)
            && self.strayed(&found.values).is_none()
            && self.is_sound(&found.values)
    }

    fn meet_specifications(
        &mut self,
        designed: &mut Search,
        strategy: Strategy,
        budget: &mut Budget,
    ) -> Outcome {
        log::debug!(
            "meeting {} design specifications",
            self.assembly.model.specifications.len()
        );
        let (assembly, is_square) = (self.assembly.clone(), self.freedom.is_balanced());
        if let Some(last) = self.answer.clone().filter(|_| self.starts_warm(strategy)) {
            let found = designed.newton(designed.blend(&last, [&last, &self.start], 1.0), budget);
            if self.is_answer(&found) && found.not_unique.is_empty() {
                return self.outcome(found);
            }
        }
        // What each start led to: where the degrees of freedom did not balance, how near it came,
        // or how it failed.
        let (mut unbalanced, mut nearest, mut failed) = (None, Vec::new(), None);
        let (mut was_balanced, mut tried) = (false, Vec::new());
        for round in 0..if is_square { STARTS.len() + 1 } else { 1 } {
            let Some(start) = (if round < STARTS.len() {
                Some(self.guessed(round))
            } else {
                self.between(&tried, budget)
            }) else {
                break;
            };
            let rated = self.solve_rating(&start, None, strategy, budget);
            tried.extend(
                Some(rated.values.clone())
                    .filter(|values| !values.iter().any(|value| value.is_nan())),
            );
            if !matches!(strategy, Strategy::Auto | Strategy::Simultaneous) {
                match self.adjust(rated, strategy, budget) {
                    Some(found) if self.imbalance(&found.values).is_none() => {
                        return self.outcome(found);
                    }
                    _ => continue,
                }
            }
            let mut from = rated.values.clone();
            if rated.failure.is_some() {
                from = start;
                assembly.guess(&mut from);
            }
            let mut found = designed.newton(from.clone(), budget);
            let imbalance = self.imbalance(if is_square && self.is_answer(&found) {
                &found.values
            } else {
                &from
            });
            was_balanced |= imbalance.is_none() && rated.failure.is_none();
            if let Some(freedom) = imbalance {
                unbalanced.get_or_insert((freedom, found));
                continue;
            }
            if !self.is_answer(&found) && rated.failure.is_none() && strategy == Strategy::Auto {
                // The specifications are moved by stages, from what this start gives to what is
                // wanted.
                let misses = Tape::new(
                    &assembly
                        .model
                        .specifications
                        .iter()
                        .map(|it| it.miss())
                        .collect::<Vec<_>>(),
                )
                .values(&from);
                assembly
                    .model
                    .specifications
                    .iter()
                    .zip(misses)
                    .for_each(|(it, miss)| from[it.offset] = miss);
                // A start that fails a check may pass through others that do, until it reaches one
                // that does not.
                let is_sound = std::cell::Cell::new(self.is_sound(&from));
                let accept = |found: &Attempt| match self.is_answer(found) {
                    true => {
                        is_sound.set(true);
                        true
                    }
                    false => !is_sound.get() && self.strayed(&found.values).is_none(),
                };
                match designed.continuation(&from, &self.start, budget, accept) {
                    Ok(reached) => found = reached,
                    Err(values) => nearest.extend(is_sound.get().then_some(values)),
                }
            }
            if self.is_answer(&found) || budget.cancel.is_cancelled() {
                return self.outcome(found);
            }
            failed.get_or_insert(if self.is_sound(&rated.values) && rated.failure.is_none() {
                found
            } else {
                rated
            });
        }

        // No number may be shown that rests on a guess.
        let unknown = |solver: &mut Self, budget: &mut Budget| {
            solver.solve_rating(&solver.start.clone(), None, Strategy::Auto, budget)
        };
        if let Some((freedom, found)) = unbalanced.filter(|_| !was_balanced) {
            let attempt = if freedom.surplus == 0 && freedom.lacking == self.freedom.lacking {
                found
            } else {
                unknown(self, budget)
            };
            return Outcome {
                freedom,
                ..self.outcome(attempt)
            };
        }
        let problem = self.out_of_reach(designed, nearest, budget).or_else(|| {
            let Attempt {
                values, failure, ..
            } = failed?;
            let finding = assembly
                .findings(&self.sheet, &values)
                .into_iter()
                .find(Problem::is_error);
            finding.or(failure
                .map(|failure| diagnosis::of_failure(&designed.system, &self.sheet, &failure)))
        });
        let path = &assembly.model.specifications[0].path;
        let problem = problem.unwrap_or_else(|| {
            Problem::of_path(Severity::Failed, path, "no way to meet it was found")
        });
        let attempt = unknown(self, budget);
        Outcome {
            problems: vec![problem],
            ..self.outcome(attempt)
        }
    }

    /// Newton's method on the open inputs alone, with the recycles converged for each trial.
    fn adjust(
        &mut self,
        mut here: Attempt,
        strategy: Strategy,
        budget: &mut Budget,
    ) -> Option<Attempt> {
        let assembly = self.assembly.clone();
        let (open, slots) = (&assembly.model.open, &assembly.model.system.slots);
        for _ in 0..MOST_ITERATIONS {
            let responses = self.responses(&here.values)?;
            let error = distance(&responses, &responses);
            if error < TOLERANCE {
                return Some(here).filter(|found| self.is_answer(found));
            }
            let columns: Vec<Vec<f64>> = open
                .iter()
                .map(|open| responses.iter().map(|it| it.slopes[open.slot]).collect())
                .collect();
            let step = DenseLu::of_columns(&columns)
                .cancel(&responses.iter().map(|it| it.value).collect::<Vec<_>>());
            let room = |(open, step): (&Open, &f64)| {
                let bound = if *step < 0.0 {
                    slots[open.slot].lower
                } else {
                    slots[open.slot].upper
                };
                let share = (bound - here.values[open.slot]) / step;
                if share < 1.0 - 1e-6 {
                    0.8 * share
                } else {
                    share
                }
            };
            let longest = open.iter().zip(&step).map(room).fold(1.0, f64::min);
            let is_usable = longest > 1e-6 && step.iter().all(|step| step.is_finite());
            if !is_usable {
                return None;
            }
            let was_sound = self.is_sound(&here.values);
            here = (0..8).find_map(|halvings| {
                let mut start = self.start.clone();
                open.iter().zip(&step).for_each(|(open, step)| {
                    start[open.slot] =
                        here.values[open.slot] + step * longest * 0.5f64.powi(halvings)
                });
                let trial = self.solve_rating(&start, None, strategy, budget);
                (distance(&self.responses(&trial.values)?, &responses) < error
                    && (!was_sound || self.is_sound(&trial.values)))
                .then_some(trial)
            })?;
        }
        None
    }
}
