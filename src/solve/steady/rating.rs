//! Solving with every input given: the attempts, in order.

use std::cell::OnceCell;
use std::ops::ControlFlow;

use super::case::Case;
use super::search::{Attempt, Search};
use super::sequential::Torn;
use crate::flowsheet::Strategy;
use crate::model::Model;
use crate::numerics::fixed_point::Update;
use crate::numerics::{Budget, Stop};
use crate::solve::assembly::in_time::Stability;
use crate::solve::checks::diagnosis;

/// When Newton's method fails from the first guesses, it is tried again after so many passes
/// through the units.
const NEWTON_AFTER: [usize; 6] = [4, 10, 20, 40, 80, 160];

/// The last sound answer, for other values of the inputs.
#[derive(Clone, Copy)]
pub struct LastAnswer<'a> {
    pub values: &'a [f64],
    /// Whether to try from it first. Otherwise it is only a last resort.
    pub comes_first: bool,
}

pub struct Rating {
    pub search: Search,
    pub stability: Stability,
    /// Made when it is first needed.
    torn: Option<Torn>,
}

impl Rating {
    pub fn new(model: &Model) -> Self {
        Self {
            search: Search::new(model.system.clone(), model.unlimited),
            stability: Stability::default(),
            torn: None,
        }
    }

    /// Solves for the inputs in `start`.
    pub fn solve(
        &mut self,
        case: &Case,
        start: &[f64],
        last: Option<LastAnswer>,
        strategy: Strategy,
        budget: &mut Budget,
    ) -> Attempt {
        if let Some(last) = last.filter(|last| last.comes_first) {
            let found = self
                .search
                .newton(self.search.with_inputs(last.values, start), budget);
            if found.failure.is_none()
                && found.not_unique.is_empty()
                && case.is_sound(&found.values)
            {
                log::debug!("solved from the last answer");
                return found;
            }
        }
        log::debug!("starting from the units' first guesses, by the strategy {strategy:?}");
        let mut guess = start.to_vec();
        case.assembly.guess(&mut guess);
        match strategy {
            Strategy::Auto => self.automatically(case, guess, last, budget),
            Strategy::Simultaneous => self.simultaneously(&guess, budget),
            Strategy::Direct => self.sequentially(case, &guess, Update::Direct, budget),
            Strategy::Wegstein => self.sequentially(case, &guess, Update::Wegstein, budget),
            Strategy::Broyden => self.sequentially(case, &guess, Update::Broyden, budget),
        }
    }

    fn simultaneously(&mut self, guess: &[f64], budget: &mut Budget) -> Attempt {
        let first = self.search.newton(guess.to_vec(), budget);
        if first.failure.is_none() {
            return first;
        }
        // Newton's method stalls on the near side of an ignition, as it does within one unit in the
        // passes.
        self.search
            .pseudo_transient(guess, budget, |_| true)
            .unwrap_or(first)
    }

    fn sequentially(
        &mut self,
        case: &Case,
        guess: &[f64],
        update: Update,
        budget: &mut Budget,
    ) -> Attempt {
        let torn = self
            .torn
            .get_or_insert_with(|| Torn::new(&case.assembly, &case.sheet));
        let go_on = |_: usize, _: &[f64], _: &mut Budget| ControlFlow::Continue(());
        match torn.converge(&case.assembly, guess, update, budget, go_on) {
            Some(found) => found,
            None => Attempt {
                values: vec![f64::NAN; guess.len()],
                ..Attempt::default()
            },
        }
    }

    /// If every way fails, the result is that of the first, which says the most of the cause.
    fn automatically(
        &mut self,
        case: &Case,
        guess: Vec<f64>,
        last: Option<LastAnswer>,
        budget: &mut Budget,
    ) -> Attempt {
        let assembly = &case.assembly;
        let (mut first, guess) = self.search.newton_afresh(assembly, guess, budget);
        if first.failure.is_some() && assembly.inquire(&case.sheet, &first.values, None).is_some() {
            // A unit knows why there is no answer.
            return first;
        }
        if first.has_run_away(assembly) {
            first.failure = first.not_unique.first().cloned();
        }
        let is_stable = |found: &Attempt| !self.stability.is_unstable(assembly, &found.values);
        let will_do =
            first.failure.is_none() && (assembly.model.is_controlled || is_stable(&first));
        if will_do || budget.cancel.is_cancelled() {
            return first;
        }

        // Left to itself a plant would not stay at an unstable state, so the one that it would go
        // to is preferred.
        let earliest = OnceCell::new();
        let accept = |found: &Attempt| {
            earliest.get_or_init(|| found.clone());
            is_stable(found)
        };
        if let Some(stable) = self.search.pseudo_transient(&guess, budget, accept) {
            return stable;
        }
        if first.failure.is_none() {
            return first;
        }
        if let Some(unstable) = earliest.into_inner() {
            return unstable;
        }
        if let Some(found) = self.passes_then_newton(case, &guess, &mut first, budget) {
            return found;
        }
        if let Some(last) = last
            && let Ok(found) = self
                .search
                .continuation(last.values, &guess, budget, |_| true)
        {
            return found;
        }
        // An answer outside the bounds is no answer, but its checks can say what runs short.
        let unbounded = self.search.solve(guess, false, budget);
        if case.is_sound(&unbounded.values) {
            first
        } else {
            unbounded
        }
    }

    /// Wegstein passes through the torn flowsheet, with Newton's method tried along the way. If a
    /// recycle keeps building up, that becomes the failure of the `first` attempt.
    fn passes_then_newton(
        &mut self,
        case: &Case,
        guess: &[f64],
        first: &mut Attempt,
        budget: &mut Budget,
    ) -> Option<Attempt> {
        let torn = self
            .torn
            .get_or_insert_with(|| Torn::new(&case.assembly, &case.sheet));
        if !torn.has_tears() {
            return None;
        }
        log::debug!("passing through the flowsheet with its recycles torn");
        let mut tried = Vec::new();
        let try_newton = |pass: usize, values: &[f64], budget: &mut Budget| {
            if !NEWTON_AFTER.contains(&pass) {
                return ControlFlow::Continue(());
            }
            tried.push(values.to_vec());
            let found = self.search.newton(values.to_vec(), budget).ok();
            if found.is_some() || Some(&pass) == NEWTON_AFTER.last() {
                ControlFlow::Break(found)
            } else {
                ControlFlow::Continue(())
            }
        };
        let found = torn.converge(&case.assembly, guess, Update::Wegstein, budget, try_newton);
        if let Some(failure) = &mut first.failure
            && !diagnosis::is_closed_loop(&self.search.system, &case.sheet, failure)
            && let [_, early, .., late] = &tried[..]
        {
            let grown = torn.grown(early, late);
            if !grown.is_empty() {
                failure.stop = Stop::NotConverged;
                failure.unknowns = grown;
            }
        }
        self.search.newton(found?.values, budget).ok()
    }
}
