//! One part of a flowsheet: its equations, the tests that its answer must pass, and its last answer.

use super::memory::{Kept, Memory};
use super::sequential::Torn;
use crate::expr::slots_in;
use crate::solve::checks::closure::Balances;
use std::cell::{OnceCell, RefCell};
use std::sync::Arc;

use indexmap::IndexSet;

use super::approach::{Approach, Setback};
use super::case::Case;
use super::controllers::Manual;
use super::partition::Outline;
use super::passes::Passes;
use super::search::{Attempt, Search, Shifted};
use super::shortcut::Fit;
use super::stability::StabilityTest;
use super::{design, rating, starts};
use crate::expr::Expr;
use crate::flowsheet::Strategy;
use crate::measure::quantity::MOLE_FLOW;
use crate::model::{Open, Problem, Specification, Subject};
use crate::numerics::{Budget, Failure, Response, Sensitivity, Stability, Subsystem};
use crate::solve::assembly::{Conditions, Guesses};
use crate::solve::verdict::fixes_all;

/// An open input may pass the end of its range by this share of its typical size.
const RANGE_ROUNDING: f64 = 1e-12;
/// A recycle that carries this many times the flow that enters its part has run away.
const RUN_AWAY: f64 = 1e7;

#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    /// Something to show while the final answer is being found. It may start from the last one.
    Preview,
    Final,
    /// As the final answer, for a study, which does not ask whether it is stable.
    Trial,
    /// One stage of a pass, whose inputs are not yet right.
    Pass,
}

/// How the solve of a part ends.
#[derive(Clone, Default)]
pub struct Outcome {
    pub attempt: Attempt,
    /// Why its specifications were not met.
    pub problem: Option<Problem>,
    /// If they do not fix its open inputs, a state at which that shows.
    pub dependent_at: Option<Vec<f64>>,
    pub is_unmet: bool,
}

impl From<Attempt> for Outcome {
    fn from(attempt: Attempt) -> Self {
        Self {
            attempt,
            ..Self::default()
        }
    }
}

pub struct Part {
    pub outline: Outline,
    /// With every input given.
    pub rating: Search,
    /// With the specifications in place of the open inputs, if there are any.
    designed: Option<Search>,
    /// It has kinetics, so the same file must lead to its answer by the same way.
    pub has_several_answers: bool,
    pub is_controlled: bool,
    pub memory: RefCell<Memory>,
    stability: StabilityTest,
    /// The rest is made when it is first needed.
    guesses: OnceCell<Guesses>,
    conditions: OnceCell<Conditions>,
    sensitivity: OnceCell<Sensitivity>,
    passes: OnceCell<Option<Passes>>,
    fits: OnceCell<Vec<Fit>>,
    manual: OnceCell<Option<Manual>>,
    torn: OnceCell<Torn>,
}

impl Part {
    pub fn new(case: &Case, outline: Outline) -> Self {
        let model = &case.assembly.model;
        let is_own = |unit: &Arc<str>| outline.units.contains(unit);
        Self {
            rating: Search::new(&case.equations, outline.rating.clone()),
            designed: with_specifications(case, &outline),
            has_several_answers: model.with_several_answers.iter().any(is_own),
            is_controlled: model.control_loops.iter().any(|it| is_own(&it.owner)),
            memory: RefCell::default(),
            stability: StabilityTest::default(),
            guesses: OnceCell::new(),
            conditions: OnceCell::new(),
            sensitivity: OnceCell::new(),
            passes: OnceCell::new(),
            fits: OnceCell::new(),
            manual: OnceCell::new(),
            torn: OnceCell::new(),
            outline,
        }
    }

    /// With the specifications, if there are any.
    pub fn search(&self) -> &Search {
        self.designed.as_ref().unwrap_or(&self.rating)
    }

    pub fn open<'c>(&self, case: &'c Case) -> impl Iterator<Item = &'c Open> + Clone {
        self.outline
            .open
            .iter()
            .map(|&k| &case.assembly.model.open[k])
    }

    pub fn specifications<'c>(&self, case: &'c Case) -> Vec<&'c Specification> {
        let all = &case.assembly.model.specifications;
        self.outline
            .specifications
            .iter()
            .map(|&k| &all[k])
            .collect()
    }

    pub fn guesses(&self, case: &Case) -> &Guesses {
        self.guesses
            .get_or_init(|| case.guesses(&self.outline.rating.unknowns))
    }

    /// `None` if it has no recycle.
    pub fn passes(&self, case: &Case) -> Option<&Passes> {
        self.passes
            .get_or_init(|| Passes::new(case, &self.outline))
            .as_ref()
    }

    pub fn fits(&self, case: &Case) -> &[Fit] {
        self.fits.get_or_init(|| Fit::all_in(case, &self.outline))
    }

    /// `None` if it has no controller that can be put in manual.
    pub fn manual(&self, case: &Case) -> Option<&Manual> {
        self.manual
            .get_or_init(|| Manual::new(case, &self.outline))
            .as_ref()
    }

    /// Only for the part that is the whole flowsheet.
    pub fn torn(&self, case: &Case) -> &Torn {
        self.torn.get_or_init(|| Torn::new(case))
    }

    /// Solves for the `inputs`, which have all that is upstream.
    pub fn solve(
        &self,
        case: &Case,
        inputs: &[f64],
        strategy: Strategy,
        purpose: Purpose,
        budget: &mut Budget,
    ) -> Outcome {
        if let Some(outcome) = self.as_before(case, inputs, budget) {
            return outcome;
        }
        let is_final = matches!(purpose, Purpose::Final | Purpose::Trial);
        let last = self.memory.borrow().last_answer(inputs);
        let last = last.as_deref().map(|values| rating::LastAnswer {
            values,
            comes_first: strategy == Strategy::Auto && !(is_final && self.has_several_answers),
        });
        let inputs = self.search().with_inputs(&case.start, inputs);
        let outcome =
            if let Some(found) = self.near_the_picked_state(case, &inputs, purpose, budget) {
                found.into()
            } else if self.designed.is_some() {
                design::meet_specifications(case, self, &inputs, last, strategy, purpose, budget)
            } else {
                rating::solve(case, self, &inputs, last, strategy, budget).into()
            };
        if !budget.cancel.is_cancelled() {
            self.remember(case, &outcome, strategy == Strategy::Auto && is_final);
        }
        outcome
    }

    /// The last final outcome, if nothing that it rests on has changed.
    fn as_before(&self, case: &Case, inputs: &[f64], budget: &mut Budget) -> Option<Outcome> {
        let outcome = self.memory.borrow().as_before(inputs)?;
        if !self.memory.borrow().is_inherited() {
            return Some(outcome);
        }
        self.forget();
        let search = self.search();
        let before = outcome.attempt.values;
        let found = search.briefly(budget, |budget| search.solve(before.clone(), true, budget));
        let found = self.accept_isolated(case, found).ok()?;
        if search.has_moved(&before, &found.values) {
            return None;
        }
        // The values stay as they were to the last bit, so that what is downstream sees no change.
        let outcome = Outcome::from(Attempt {
            values: before,
            ..found
        });
        if search.iteration() > 0 {
            self.guesses(case);
        }
        self.remember(case, &outcome, true);
        Some(outcome)
    }

    fn remember(&self, case: &Case, outcome: &Outcome, is_final: bool) {
        let search = self.search();
        let values = &outcome.attempt.values;
        let has_answer = !outcome.is_unmet
            && search
                .part
                .unknowns
                .iter()
                .all(|&slot| values[slot].is_finite());
        let memory = &mut *self.memory.borrow_mut();
        if has_answer {
            memory.keep_answer(search, values);
        }
        if !is_final || outcome.dependent_at.is_some() {
            return;
        }
        let mut read = search.inputs.clone();
        if let Some(guesses) = self.guesses.get() {
            read.extend(&guesses.reads);
        }
        if let Some(conditions) = self.conditions.get().filter(|_| !has_answer) {
            let checks = &case.assembly.model.checks;
            let margins: Vec<Expr> = conditions
                .checks
                .iter()
                .map(|&i| checks[i].margin)
                .collect();
            read.extend(slots_in(&margins));
        }
        let own = search.part.places();
        read.retain(|slot| !own.contains_key(slot));
        memory.settle(search, &read, outcome);
    }

    /// Makes the next solve start from cold.
    pub fn forget(&self) {
        self.memory.take();
    }

    /// The answer that follows on from the steady state that the user has picked, if there is one.
    fn near_the_picked_state(
        &self,
        case: &Case,
        inputs: &[f64],
        purpose: Purpose,
        budget: &mut Budget,
    ) -> Option<Attempt> {
        let picked = &case.sheet.solver.near;
        if picked.is_empty() || purpose == Purpose::Pass {
            return None;
        }
        let mut seeds = Vec::new();
        for &index in &self.search().part.unknowns {
            let slot = &case.system().slots[index];
            if let Some(near) = picked.get(&slot.path()) {
                seeds.push((index, near.max(slot.lower).min(slot.upper)));
            }
        }
        if seeds.is_empty() {
            return None;
        }
        self.attempt(Approach::PickedState, budget, |budget| {
            let mut values = starts::guessed(case, self, inputs, 0);
            self.guesses(case).make(&mut values);
            let found = self
                .search()
                .solve(Kept(seeds).put_into(values), true, budget);
            self.accept_isolated(case, found)
        })
    }

    pub fn attempt<T>(
        &self,
        approach: Approach,
        budget: &mut Budget,
        work: impl FnOnce(&mut Budget) -> Result<T, Setback>,
    ) -> Option<T> {
        approach.attempt(&self.outline.units, self.search().iteration(), budget, work)
    }

    fn conditions(&self, case: &Case) -> &Conditions {
        self.conditions.get_or_init(|| {
            let slots = &case.system().slots;
            let mut owners: IndexSet<&Arc<str>> = self.outline.units.iter().collect();
            owners.extend(
                self.outline
                    .rating
                    .unknowns
                    .iter()
                    .map(|&slot| &slots[slot].owner),
            );
            case.conditions(owners.into_iter())
        })
    }

    /// The first of its checks that fails at `values`.
    pub fn first_error(&self, case: &Case, values: &[f64]) -> Option<Problem> {
        let findings = case
            .assembly
            .findings_of(self.conditions(case), &case.sheet, values);
        findings.into_iter().find(Problem::is_error)
    }

    pub fn is_sound(&self, case: &Case, values: &[f64]) -> bool {
        self.conditions(case).hold(&case.assembly.model, values)
    }

    /// Whether an attempt has converged to sound values, and has fixed every open input within its
    /// range.
    pub fn is_answer(&self, case: &Case, found: &Attempt) -> bool {
        found.failure.is_none()
            && !self.leaves_an_input_loose(case, found)
            && self.out_of_range(case, &found.values).is_none()
            && self.is_sound(case, &found.values)
    }

    fn leaves_an_input_loose(&self, case: &Case, found: &Attempt) -> bool {
        let has_open_input = |block: &Failure| {
            self.open(case)
                .any(|open| block.unknowns.contains(&open.slot))
        };
        let is_square = self.outline.open.is_empty() || self.search().is_square();
        !is_square || found.not_unique.iter().any(has_open_input)
    }

    /// The attempt if it [is an answer](Self::is_answer), or else why not.
    pub fn accept(&self, case: &Case, found: Attempt) -> Result<Attempt, Setback> {
        if self.is_answer(case, &found) {
            return Ok(found);
        }
        Err(self.setback(case, &found))
    }

    /// Why an attempt is no answer.
    pub fn setback(&self, case: &Case, found: &Attempt) -> Setback {
        if let Some(setback) = found.setback(case.system()) {
            return setback;
        }
        if let Some(slot) = self.out_of_range(case, &found.values) {
            return Setback(format!(
                "{} is out of its range",
                case.system().slots[slot].path()
            ));
        }
        match self.first_error(case, &found.values) {
            Some(problem) => Setback(format!(
                "it fails a check at {}",
                problem.subject.name().unwrap_or("the project")
            )),
            None => "it is one of many answers".into(),
        }
    }

    /// The same, if there is also no other answer next to it.
    pub fn accept_isolated(&self, case: &Case, found: Attempt) -> Result<Attempt, Setback> {
        if found.not_unique.is_empty() {
            self.accept(case, found)
        } else {
            Err(self.setback(case, &found))
        }
    }

    /// The slot of the first open input that is out of its range.
    pub fn out_of_range(&self, case: &Case, values: &[f64]) -> Option<usize> {
        self.open(case).map(|open| open.slot).find(|&index| {
            let slot = &case.system().slots[index];
            let slack = RANGE_ROUNDING * slot.quantity.typical();
            values[index] < slot.lower - slack || values[index] > slot.upper + slack
        })
    }

    /// How far each of its specifications is missed at `values`, with the slopes by the inputs.
    pub fn responses(&self, case: &Case, values: &[f64]) -> Option<Vec<Response>> {
        let sensitivity = self.sensitivity.get_or_init(|| {
            let misses = self
                .specifications(case)
                .into_iter()
                .map(Specification::miss)
                .collect();
            Sensitivity::of_part(
                case.system(),
                &case.equations.reads,
                &self.outline.rating,
                misses,
            )
        });
        sensitivity.at(case.system(), values)
    }

    /// Whether its specifications fail to fix its open inputs, by their slopes at `values`.
    pub fn is_dependent(&self, case: &Case, values: &[f64]) -> bool {
        let open: Vec<usize> = self.open(case).map(|open| open.slot).collect();
        let responses = self.responses(case, values);
        responses
            .is_some_and(|responses| !fixes_all(&case.system().slots, &open, values, &responses))
    }

    /// Values that have run away satisfy singular equations to within rounding. They show in a
    /// unit's balances, or as a recycle that dwarfs all that enters it.
    pub fn has_run_away(&self, case: &Case, found: &Attempt) -> bool {
        let has_gaps = self
            .rating
            .part
            .unknowns
            .iter()
            .any(|&slot| found.values[slot].is_nan());
        if found.not_unique.is_empty() || has_gaps {
            return false;
        }
        let mut ledgers = case.assembly.model.ledgers.clone();
        ledgers.retain(|ledger| self.outline.units.contains(&ledger.owner));
        let (_, open) = Balances::new(&ledgers, &case.assembly.fluid).close(&found.values, false);
        // The balance round a part alone leaves out the streams that cross its edge.
        if open.is_some_and(|problem| problem.subject != Subject::Project) {
            return true;
        }
        let slots = &case.system().slots;
        let largest_flow = |among: &[usize]| {
            let flows = among
                .iter()
                .filter(|&&slot| slots[slot].quantity == MOLE_FLOW);
            flows
                .map(|&slot| found.values[slot].abs())
                .fold(0.0, f64::max)
        };
        let entering = largest_flow(&self.rating.inputs);
        entering > 0.0 && largest_flow(&self.rating.part.unknowns) > RUN_AWAY * entering
    }

    /// Only kinetics and controllers are taken to make a plant unstable.
    pub fn stability(&self, case: &Case, values: &[f64]) -> Stability {
        if self.has_several_answers || self.is_controlled {
            self.stability.at(case, &self.rating, values)
        } else {
            Stability::Stable
        }
    }
}

fn with_specifications(case: &Case, outline: &Outline) -> Option<Search> {
    if outline.specifications.is_empty() {
        return None;
    }
    let model = &case.assembly.model;
    let Subsystem {
        mut equations,
        mut unknowns,
    } = outline.rating.clone();
    equations.extend(outline.specifications.iter().map(|&k| case.equation_of(k)));
    unknowns.extend(outline.open.iter().map(|&k| model.open[k].slot));
    unknowns.sort_unstable();
    let mut search = Search::new(
        &case.equations,
        Subsystem {
            equations,
            unknowns,
        },
    );
    for &k in &outline.specifications {
        let Specification {
            value: (value, input),
            offset,
            ..
        } = model.specifications[k];
        if input.quantity.is_number() && model.system.slots[value].given {
            search.fractions.push(Shifted { value, offset });
        }
    }
    Some(search)
}
