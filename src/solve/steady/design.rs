//! Design specifications, met by solving for the open inputs together with everything else.
//!
//! The approaches are, in order:
//!
//! 1. Newton's method from the last answer.
//! 2. Where units can estimate their open inputs, Newton's method from those estimates.
//! 3. Where there are recycles, passes in which each unit meets its own specifications.
//! 4. The part is rated with its open inputs at a guess, and Newton's method goes on from there. If
//!    that fails, the specified values are moved by stages from what the guess gave to what is
//!    wanted. If that fails too, another guess is tried.
//!
//! A part without estimates tries its first guess before the passes, since that nearly always works.

use std::cell::Cell;
use std::ops::Range;

use super::approach::{self, Approach, Setback};
use super::case::Case;
use super::outer_loop::OuterLoop;
use super::part::{Outcome, Part, Purpose};
use super::passes::{Passed, Passes};
use super::rating::{self, LastAnswer};
use super::search::Attempt;
use super::{reach, shortcut, starts};
use crate::expr::{Expr, Tape};
use crate::flowsheet::Strategy;
use crate::model::{Problem, Severity, Specification};
use crate::numerics::Budget;
use crate::solve::checks::diagnosis;

/// All the approaches together may take the allowance of so many.
const ALLOWANCES: usize = 2;
/// The iterations for a rating at one guess, where a unit has estimates.
const RATING_ITERATIONS: usize = 150;
/// A stage of a pass tries only so many guesses, since its inputs may not yet allow an answer.
const ROUNDS_IN_A_PASS: usize = 2;

/// What the approaches so far have led to, short of an answer.
#[derive(Default)]
struct Evidence {
    /// The ratings that gave a value for everything.
    rated: Vec<Vec<f64>>,
    /// The first state at which the specifications did not fix the open inputs.
    dependent_at: Option<Vec<f64>>,
    /// At some other they did.
    was_independent: bool,
    /// The sound states at which continuation stopped.
    nearest: Vec<Vec<f64>>,
    /// Passes came as near as can be, so that more guesses would be wasted.
    is_conclusive: bool,
    /// Why one stage of the passes cannot meet its own specifications.
    of_a_stage: Option<Problem>,
    first_failure: Option<Attempt>,
}

struct Design<'a> {
    case: &'a Case,
    part: &'a Part,
    /// All that is upstream, with the part's own unknowns at their neutral starts.
    inputs: &'a [f64],
    strategy: Strategy,
    evidence: Evidence,
}

pub fn meet_specifications(
    case: &Case,
    part: &Part,
    inputs: &[f64],
    last: Option<LastAnswer>,
    strategy: Strategy,
    purpose: Purpose,
    budget: &mut Budget,
) -> Outcome {
    let mut design = Design {
        case,
        part,
        inputs,
        strategy,
        evidence: Evidence::default(),
    };
    if let Some(last) = last.filter(|last| last.comes_first)
        && let Some(found) = design.near(last.values, budget)
    {
        return found.into();
    }
    let found = if strategy == Strategy::Auto {
        let allowance = ALLOWANCES * approach::allowance(part.search().iteration());
        budget.within(allowance, |budget| design.search(purpose, budget))
    } else {
        design.guess_in_turn(0..starts::ROUNDS, budget)
    };
    match found {
        Some(found) => found.into(),
        None if purpose == Purpose::Pass => design.best_effort(budget),
        None => design.explain(budget),
    }
}

impl Design<'_> {
    fn near(&self, last: &[f64], budget: &mut Budget) -> Option<Attempt> {
        let Self { case, part, .. } = *self;
        let search = part.search();
        part.attempt(Approach::LastAnswer, budget, |budget| {
            let start = search.with_inputs(last, self.inputs);
            part.accept_isolated(
                case,
                search.briefly(budget, |budget| search.newton(start, budget)),
            )
        })
    }

    fn search(&mut self, purpose: Purpose, budget: &mut Budget) -> Option<Attempt> {
        let Self {
            case, part, inputs, ..
        } = *self;
        let guessed = starts::guessed(case, part, inputs, 0);
        let mut next_round = 0;
        if let Some(estimated) = shortcut::estimate(case, part, &guessed) {
            let first = self.first_guesses(&estimated);
            if let Some(found) = self.with_estimates(&first, budget) {
                return Some(found);
            }
            if let Some(found) = self.by_passes(&first, budget) {
                return Some(found);
            }
            if let Some(found) = self.try_from(estimated, budget) {
                return Some(found);
            }
        } else {
            next_round = 1;
            if let Some(found) =
                self.try_from(starts::set_apart(case, part, &guessed, budget), budget)
            {
                return Some(found);
            }
            let is_worth_passes =
                self.evidence.dependent_at.is_none() && part.passes(case).is_some();
            if is_worth_passes
                && let Some(found) = self.by_passes(&self.first_guesses(&guessed), budget)
            {
                return Some(found);
            }
        }
        if purpose == Purpose::Pass {
            let has_come_near = !self.evidence.nearest.is_empty() && part.search().is_dear();
            let rounds = if has_come_near { 0 } else { ROUNDS_IN_A_PASS };
            return self.guess_in_turn(next_round..rounds, budget);
        }
        if let Some(found) = self.guess_in_turn(next_round..starts::ROUNDS, budget) {
            return Some(found);
        }
        // One flow may have to be in excess before the specifications respond, as air must be.
        for start in starts::each_raised(case, part, &guessed) {
            if self.evidence.dependent_at.is_some()
                && !self.evidence.was_independent
                && let Some(found) = self.try_from(start, budget)
            {
                return Some(found);
            }
        }
        if self.evidence.is_conclusive {
            return None;
        }
        let between = starts::between(case, part, inputs, &self.evidence.rated, budget)?;
        self.try_from(between, budget)
    }

    fn guess_in_turn(&mut self, rounds: Range<usize>, budget: &mut Budget) -> Option<Attempt> {
        for round in rounds {
            let start = starts::guessed(self.case, self.part, self.inputs, round);
            if let Some(found) = self.try_from(start, budget) {
                return Some(found);
            }
        }
        None
    }

    /// Newton's method on everything, if it finishes soon from `start`.
    fn finish(&self, start: &[f64], budget: &mut Budget) -> Result<Attempt, Setback> {
        let search = self.part.search();
        let found = search.briefly(budget, |budget| search.newton(start.to_vec(), budget));
        self.part.accept(self.case, found)
    }

    /// `start`, with the unknowns guessed for the open inputs that it has.
    fn first_guesses(&self, start: &[f64]) -> Vec<f64> {
        let Self { case, part, .. } = *self;
        // What circulates is first guessed from its make-up alone, before any column dilutes it.
        let has_circulation = part.passes(case).is_some_and(Passes::has_circulation);
        let idle = if has_circulation {
            part.fits(case)
        } else {
            &[]
        };
        let mut guessed = shortcut::without_estimates(idle, start);
        starts::guess_unknowns(case, part, &mut guessed);
        part.rating.with_inputs(&guessed, start)
    }

    /// With kinetics this is not tried, since only a rating looks for a stable state.
    fn with_estimates(&self, first: &[f64], budget: &mut Budget) -> Option<Attempt> {
        if self.part.has_several_answers {
            return None;
        }
        self.part.attempt(Approach::Shortcut, budget, |budget| {
            self.finish(first, budget)
        })
    }

    /// Any specification that the passes do not meet is approached by stages from where they end.
    fn by_passes(&mut self, start: &[f64], budget: &mut Budget) -> Option<Attempt> {
        let Self { case, part, .. } = *self;
        let passes = part.passes(case)?;
        let mut closed = None;
        let mut unmet = None;
        let found = part.attempt(Approach::Passes, budget, |budget| {
            let finish = |values: &[f64], budget: &mut Budget| self.finish(values, budget).ok();
            match passes.run(case, start, true, budget, finish) {
                Passed::Taken(found) => Ok(found),
                Passed::Converged(values) => {
                    closed = Some(values);
                    Err("not every specification is met".into())
                }
                Passed::Unmet(stage, values) => {
                    unmet = Some((stage, values));
                    Err(Setback(format!(
                        "{} cannot meet its specifications",
                        stage.outline.units.join(", ")
                    )))
                }
                Passed::Unsettled(_) => Err("the tears did not settle".into()),
                Passed::Stuck(why) => Err(Setback(why)),
            }
        });
        if found.is_some() {
            return found;
        }
        if let Some((stage, values)) = unmet {
            // Its inputs are now about right, so what it says holds for the whole part.
            let outcome = stage.solve(case, &values, Strategy::Auto, Purpose::Preview, budget);
            if outcome.is_unmet && outcome.dependent_at.is_none() {
                self.evidence.of_a_stage = outcome.problem;
                self.evidence.is_conclusive = true;
                return None;
            }
            let values = if outcome.is_unmet {
                values
            } else {
                outcome.attempt.values
            };
            if let Some(found) = part.attempt(Approach::Specifications, budget, |budget| {
                self.finish(&values, budget)
            }) {
                return Some(found);
            }
            closed = Some(values);
        }
        let stalls = self.evidence.nearest.len();
        let found = self.by_stages(closed?, budget);
        self.evidence.is_conclusive =
            self.evidence.nearest.len() > stalls && part.search().is_dear();
        found
    }

    /// Rates the part with its open inputs as in `start`, and goes on from there.
    fn try_from(&mut self, start: Vec<f64>, budget: &mut Budget) -> Option<Attempt> {
        if self.evidence.is_conclusive || budget.is_spent() {
            return None;
        }
        let Self {
            case,
            part,
            strategy,
            ..
        } = *self;
        Approach::OpenInputsGuessed.record(&part.outline.units, budget, |budget| {
            let rate =
                |budget: &mut Budget| rating::solve(case, part, &start, None, strategy, budget);
            // At a poor guess a column may have no answer, and the next guess is the better remedy.
            let is_hasty = strategy == Strategy::Auto
                && !part.has_several_answers
                && !part.fits(case).is_empty();
            let rated = if is_hasty {
                budget.within(RATING_ITERATIONS * part.rating.iteration(), rate)
            } else {
                rate(budget)
            };
            if part
                .rating
                .part
                .unknowns
                .iter()
                .all(|&slot| rated.values[slot].is_finite())
            {
                self.evidence.rated.push(rated.values.clone());
            }
            if matches!(strategy, Strategy::Auto | Strategy::Simultaneous) {
                return self.go_on_from(rated, start, budget);
            }
            let found = Approach::OuterLoop.record(&part.outline.units, budget, |budget| {
                let outer = OuterLoop {
                    case,
                    whole: part,
                    strategy,
                };
                outer
                    .adjust(rated, budget)
                    .ok_or_else(|| "it came no nearer".into())
            });
            found.ok_or_else(|| "the specifications were not met".into())
        })
    }

    fn go_on_from(
        &mut self,
        rated: Attempt,
        start: Vec<f64>,
        budget: &mut Budget,
    ) -> Result<Attempt, Setback> {
        let Self { case, part, .. } = *self;
        let search = part.search();
        let is_rated = rated.failure.is_none();
        let mut from = rated.values.clone();
        if !is_rated {
            from = start;
            starts::guess_unknowns(case, part, &mut from);
        }
        let mut found = Attempt::default();
        let has_stages = is_rated && self.strategy == Strategy::Auto;
        let met = Approach::Specifications.record(&part.outline.units, budget, |budget| {
            let newton = |budget: &mut Budget| search.newton(from.clone(), budget);
            found = if has_stages {
                search.briefly(budget, newton)
            } else {
                newton(budget)
            };
            part.accept(case, found.clone())
        });
        // Rank is judged at the answer where there is one.
        let point = if met.is_some() { &found.values } else { &from };
        if part.is_dependent(case, point) {
            self.evidence
                .dependent_at
                .get_or_insert_with(|| point.clone());
            return Err("there the specifications do not fix the open inputs".into());
        }
        self.evidence.was_independent |= is_rated;
        if let Some(met) = met {
            return Ok(met);
        }
        if has_stages && let Some(reached) = self.by_stages(from, budget) {
            return Ok(reached);
        }
        let is_rating_sound = is_rated && part.is_sound(case, &rated.values);
        self.evidence
            .first_failure
            .get_or_insert(if is_rating_sound { found } else { rated });
        Err("the specifications were not met".into())
    }

    /// Moves the specified values from what the rating `from` gives to what is wanted.
    fn by_stages(&mut self, mut from: Vec<f64>, budget: &mut Budget) -> Option<Attempt> {
        let Self {
            case, part, inputs, ..
        } = *self;
        let specifications = part.specifications(case);
        let misses: Vec<Expr> = specifications
            .iter()
            .copied()
            .map(Specification::miss)
            .collect();
        for (specification, miss) in specifications.iter().zip(Tape::new(&misses).values(&from)) {
            from[specification.offset] = miss;
        }
        // A start that fails a check may pass through other states that do, until it reaches one
        // that does not.
        let has_been_sound = Cell::new(part.is_sound(case, &from));
        let accept = |found: &Attempt| {
            if part.is_answer(case, found) {
                has_been_sound.set(true);
                return true;
            }
            !has_been_sound.get() && part.out_of_range(case, &found.values).is_none()
        };
        part.attempt(
            Approach::SpecificationsByStages,
            budget,
            |budget| match part.search().continuation(&from, inputs, budget, accept) {
                Ok(reached) => part.accept(case, reached),
                Err(nearest) => {
                    if has_been_sound.get() {
                        self.evidence.nearest.push(nearest);
                    }
                    Err("they could not be moved further".into())
                }
            },
        )
    }

    /// For a stage of a pass: the nearest state that was reached, or any.
    fn best_effort(mut self, budget: &mut Budget) -> Outcome {
        let Self {
            case, part, inputs, ..
        } = self;
        let nearest = reach::nearest(case, part, std::mem::take(&mut self.evidence.nearest));
        let attempt = match nearest.or(self.evidence.rated.into_iter().next()) {
            Some(values) => Attempt {
                values: part.search().with_inputs(&values, inputs),
                ..Attempt::default()
            },
            None => part.search().solve(inputs.to_vec(), true, budget),
        };
        Outcome {
            is_unmet: true,
            ..attempt.into()
        }
    }

    /// Says why no approach led to an answer. No number may be shown that rests on a guess, so only
    /// what does not depend on the open inputs is solved.
    fn explain(self, budget: &mut Budget) -> Outcome {
        let Self {
            case,
            part,
            inputs,
            evidence,
            ..
        } = self;
        let mut outcome = Outcome {
            is_unmet: true,
            ..Outcome::default()
        };
        if evidence.of_a_stage.is_some() {
            outcome.problem = evidence.of_a_stage;
        } else if evidence.dependent_at.is_some() && !evidence.was_independent {
            outcome.dependent_at = evidence.dependent_at;
        } else if let Some(nearest) = reach::nearest(case, part, evidence.nearest) {
            part.attempt::<()>(Approach::Nearest, budget, |budget| {
                outcome.problem = reach::out_of_reach(case, part, inputs, nearest, budget);
                Err("no answer meets them all".into())
            });
        } else if let Some(failed) = &evidence.first_failure {
            outcome.problem = cause_of(case, part, failed);
        }
        if outcome.problem.is_none() {
            let path = &part.specifications(case)[0].path;
            outcome.problem = Some(Problem::of_path(
                Severity::Failed,
                path,
                "no way to meet it was found",
            ));
        }
        let trace = budget.trace.take();
        outcome.attempt = rating::solve(case, part, inputs, None, Strategy::Auto, budget);
        budget.trace = trace;
        outcome
    }
}

fn cause_of(case: &Case, part: &Part, failed: &Attempt) -> Option<Problem> {
    if let Some(problem) = part.first_error(case, &failed.values) {
        return Some(problem);
    }
    let failure = failed.failure.as_ref()?;
    Some(diagnosis::of_failure(case.system(), &case.sheet, failure))
}
