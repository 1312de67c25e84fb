//! Solving a part with every input given: the approaches, in order.

use std::cell::OnceCell;

use super::approach::{Approach, Setback};
use super::case::Case;
use super::part::Part;
use super::passes::Passed;
use super::search::Attempt;
use super::starts;
use crate::flowsheet::Strategy;
use crate::numerics::fixed_point::Update;
use crate::numerics::{Budget, Stability, Stop};
use crate::solve::checks::diagnosis;

/// The last answer, for other values of the inputs.
#[derive(Clone, Copy)]
pub struct LastAnswer<'a> {
    pub values: &'a [f64],
    /// Whether to try from it first. Otherwise it is only a last resort.
    pub comes_first: bool,
}

/// Solves for `inputs`, in which the part's own unknowns are at their neutral starts.
pub fn solve(
    case: &Case,
    part: &Part,
    inputs: &[f64],
    last: Option<LastAnswer>,
    strategy: Strategy,
    budget: &mut Budget,
) -> Attempt {
    let search = &part.rating;
    if search.iteration() == 0 && strategy == Strategy::Auto {
        return search.newton(inputs.to_vec(), budget);
    }
    let rating = Rating { case, part };
    if let Some(last) = last.filter(|last| last.comes_first)
        && let Some(found) = rating.near(last.values, inputs, budget)
    {
        return found;
    }
    let mut guess = inputs.to_vec();
    starts::guess_unknowns(case, part, &mut guess);
    match strategy {
        Strategy::Auto => rating.automatically(guess, last, budget),
        Strategy::Simultaneous => rating.simultaneously(&guess, budget),
        Strategy::Direct => rating.sequentially(&guess, Update::Direct, budget),
        Strategy::Wegstein => rating.sequentially(&guess, Update::Wegstein, budget),
        Strategy::Broyden => rating.sequentially(&guess, Update::Broyden, budget),
    }
}

/// Solves with the open inputs as they are in `values`. If `is_near`, those have an earlier answer.
pub fn again(
    case: &Case,
    part: &Part,
    values: &[f64],
    is_near: bool,
    budget: &mut Budget,
) -> Attempt {
    let inputs = part.rating.with_inputs(&case.start, values);
    let last = is_near.then_some(LastAnswer {
        values,
        comes_first: true,
    });
    solve(case, part, &inputs, last, Strategy::Auto, budget)
}

struct Rating<'a> {
    case: &'a Case,
    part: &'a Part,
}

impl Rating<'_> {
    fn attempt<T>(
        &self,
        approach: Approach,
        budget: &mut Budget,
        work: impl FnOnce(&mut Budget) -> Result<T, Setback>,
    ) -> Option<T> {
        approach.attempt(
            &self.part.outline.units,
            self.part.rating.iteration(),
            budget,
            work,
        )
    }

    fn near(&self, last: &[f64], inputs: &[f64], budget: &mut Budget) -> Option<Attempt> {
        let Self { case, part } = *self;
        let search = &part.rating;
        self.attempt(Approach::LastAnswer, budget, |budget| {
            let found = search.briefly(budget, |budget| {
                search.newton(search.with_inputs(last, inputs), budget)
            });
            part.accept_isolated(case, found)
        })
    }

    fn simultaneously(&self, guess: &[f64], budget: &mut Budget) -> Attempt {
        let mut first = Attempt::default();
        let search = &self.part.rating;
        Approach::FirstGuesses.record(&self.part.outline.units, budget, |budget| {
            first = search.newton(guess.to_vec(), budget);
            first.setback(search.system()).map_or(Ok(()), Err)
        });
        if first.failure.is_none() {
            return first;
        }
        // Newton's method stalls on the near side of an ignition, as it does within one unit in the
        // passes.
        self.in_pseudo_time(guess, budget, |_| true)
            .unwrap_or(first)
    }

    /// These methods are for the whole flowsheet.
    fn sequentially(&self, guess: &[f64], update: Update, budget: &mut Budget) -> Attempt {
        let torn = self.part.torn(self.case);
        let found = Approach::Sequential.record(&self.part.outline.units, budget, |budget| {
            let found = torn.converge(self.case, guess, update, budget);
            found.ok_or_else(|| "the tears did not converge".into())
        });
        found.unwrap_or_else(|| Attempt {
            values: vec![f64::NAN; guess.len()],
            ..Attempt::default()
        })
    }

    /// If every approach fails, the result is that of the first, which says the most of the cause.
    fn automatically(
        &self,
        guess: Vec<f64>,
        last: Option<LastAnswer>,
        budget: &mut Budget,
    ) -> Attempt {
        let Self { case, part } = *self;
        let (mut first, guess) = self.with_first_guesses(guess, budget);
        let is_explained = first.failure.is_some()
            && case
                .assembly
                .inquire(&case.sheet, &part.outline.units, &first.values, None)
                .is_some();
        // A controller may hold a state that is unstable, and a better one would hold it stably.
        let will_do = |found: &Attempt| part.is_controlled || self.would_last(found);
        if is_explained || first.failure.is_none() && will_do(&first) || budget.is_spent() {
            return first;
        }

        // Left to itself a plant would not stay at an unstable state, so the one that it would go
        // to is preferred. The first that is found is kept, in case there is no other.
        let unstable = OnceCell::new();
        if first.failure.is_none() {
            unstable.get_or_init(|| first.clone());
        } else {
            if let Some(found) = self.with_controllers_ramped(&guess, budget) {
                return found;
            }
            match self.by_passes(&guess, &mut first, budget) {
                Some(found) if will_do(&found) => return found,
                Some(found) => _ = unstable.set(found),
                None => {}
            }
        }
        let accept = |found: &Attempt| {
            unstable.get_or_init(|| found.clone());
            self.would_last(found)
        };
        if let Some(stable) = self.in_pseudo_time(&guess, budget, accept) {
            return stable;
        }
        if let Some(unstable) = unstable.into_inner() {
            return unstable;
        }
        if let Some(last) = last
            && let Some(found) = self.by_continuation(last.values, &guess, budget)
        {
            return found;
        }
        self.out_of_bounds(guess, budget).unwrap_or(first)
    }

    fn would_last(&self, found: &Attempt) -> bool {
        self.part.stability(self.case, &found.values) != Stability::Unstable
    }

    /// Gives the attempt even if it fails, and the last guesses that it made.
    fn with_first_guesses(&self, guess: Vec<f64>, budget: &mut Budget) -> (Attempt, Vec<f64>) {
        let Self { case, part } = *self;
        let mut outcome = (Attempt::default(), Vec::new());
        Approach::FirstGuesses.record(&part.outline.units, budget, |budget| {
            let (mut found, guess) = part.rating.newton_afresh(part.guesses(case), guess, budget);
            if part.has_run_away(case, &found) {
                found.failure = found.not_unique.first().cloned();
            }
            let setback = found.setback(case.system());
            outcome = (found, guess);
            setback.map_or(Ok(()), Err)
        });
        outcome
    }

    fn with_controllers_ramped(&self, guess: &[f64], budget: &mut Budget) -> Option<Attempt> {
        let Self { case, part } = *self;
        let manual = part.manual(case)?;
        self.attempt(Approach::Controllers, budget, |budget| {
            let found = manual.solve(&part.rating, part.guesses(case), guess, budget)?;
            part.accept_isolated(case, found)
        })
    }

    /// If a recycle keeps building up, that becomes the failure of the `first` attempt.
    fn by_passes(
        &self,
        guess: &[f64],
        first: &mut Attempt,
        budget: &mut Budget,
    ) -> Option<Attempt> {
        let Self { case, part } = *self;
        let search = &part.rating;
        let passes = part.passes(case)?;
        let finish = |values: &[f64], budget: &mut Budget| {
            let found = search.briefly(budget, |budget| search.newton(values.to_vec(), budget));
            found.ok().filter(|found| !part.has_run_away(case, found))
        };
        let mut unsettled = None;
        let found = self.attempt(Approach::Passes, budget, |budget| {
            match passes.run(case, guess, false, budget, finish) {
                Passed::Taken(found) => Ok(found),
                Passed::Converged(_) | Passed::Unmet(..) => {
                    Err("Newton's method did not finish".into())
                }
                Passed::Stuck(why) => Err(Setback(why)),
                Passed::Unsettled(values) => {
                    unsettled = Some(values);
                    Err("the tears did not settle".into())
                }
            }
        });
        let Some(unsettled) = unsettled else {
            return found;
        };
        self.attempt(Approach::Recycles, budget, |budget| {
            match passes.fill(case, &search.part, &unsettled, budget, finish) {
                Ok(found) => Ok(found),
                Err(grown) if grown.is_empty() => Err("they came to no rest".into()),
                Err(grown) => {
                    if let Some(failure) = &mut first.failure
                        && !diagnosis::is_closed_loop(case.system(), &case.sheet, failure)
                    {
                        failure.stop = Stop::NotConverged;
                        failure.unknowns = grown;
                    }
                    Err("a recycle keeps building up".into())
                }
            }
        })
    }

    fn in_pseudo_time(
        &self,
        guess: &[f64],
        budget: &mut Budget,
        accept: impl Fn(&Attempt) -> bool,
    ) -> Option<Attempt> {
        let search = &self.part.rating;
        if !search.has_holdups() {
            return None;
        }
        self.attempt(Approach::PseudoTime, budget, |budget| {
            let found = search.pseudo_transient(guess, budget, accept);
            found.ok_or_else(|| "it came to no stable rest".into())
        })
    }

    fn by_continuation(
        &self,
        last: &[f64],
        inputs: &[f64],
        budget: &mut Budget,
    ) -> Option<Attempt> {
        self.attempt(Approach::Continuation, budget, |budget| {
            let found = self
                .part
                .rating
                .continuation(last, inputs, budget, |_| true);
            found.map_err(|_| "the inputs could not be moved further".into())
        })
    }

    /// An answer outside the bounds is no answer, but its checks can say what runs short.
    fn out_of_bounds(&self, guess: Vec<f64>, budget: &mut Budget) -> Option<Attempt> {
        let Self { case, part } = *self;
        let mut telling = None;
        self.attempt::<()>(Approach::Unbounded, budget, |budget| {
            let found = part.rating.solve(guess, false, budget);
            let setback = part.setback(case, &found);
            if !part.is_sound(case, &found.values) {
                telling = Some(found);
            }
            Err(setback)
        });
        telling
    }
}
