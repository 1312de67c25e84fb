//! Solves a flowsheet's parts in the order of flow, and gathers what is to be said of them.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::case::Case;
use super::part::{Outcome, Part, Purpose};
use super::partition::Dependencies;
use super::{rating, starts};
use crate::flowsheet::Strategy;
use crate::flowsheet::analysis::downstream;
use crate::model::{Open, Problem, ProblemKind, Severity, Subject};
use crate::numerics::{Budget, Order, Progress, Stability};
use crate::solve::checks::diagnosis;
use crate::solve::verdict::Freedom;

pub struct Plant {
    pub parts: Vec<Part>,
    /// Every unknown of the flowsheet, with those that no part gives.
    unknowns: Vec<usize>,
}

/// The value of every slot, which is NaN where there is no answer.
pub struct Found {
    pub values: Vec<f64>,
    pub freedom: Arc<Freedom>,
    pub problems: Vec<Problem>,
}

impl Plant {
    /// `order` is that of the whole flowsheet, with every input given.
    pub fn new(case: &Case, order: &Order) -> Self {
        let model = &case.assembly.model;
        let specifications: Vec<usize> = (0..model.specifications.len()).collect();
        let open: Vec<usize> = (0..model.open.len()).collect();
        let outlines = Dependencies::new(case, &order.matched(), &open, &FxHashSet::default())
            .parts(&specifications, &open);
        Self {
            parts: outlines
                .into_iter()
                .map(|outline| Part::new(case, outline))
                .collect(),
            unknowns: case.rating().unknowns,
        }
    }

    pub fn forget(&self) {
        for part in &self.parts {
            part.forget();
        }
    }

    /// Takes over the answers of the parts that an edit of the structure has left as they were.
    pub fn inherit(&self, case: &Case, old: &Self, old_case: &Case) {
        let [sheet, old_sheet] = [&case.sheet, &old_case.sheet];
        if sheet.properties != old_sheet.properties || sheet.solver != old_sheet.solver {
            return;
        }
        let slots = case.system().slots.iter();
        let by_name: FxHashMap<_, usize> = slots
            .map(|slot| (&slot.owner, &slot.name))
            .zip(0..)
            .collect();
        let new_slot = |index: usize| {
            let slot = &old_case.system().slots[index];
            by_name.get(&(&slot.owner, &slot.name)).copied()
        };
        let is_unchanged = |name: &Arc<str>| {
            let [now, before] = [sheet, old_sheet]
                .map(|it| it.plant.unit(name).map(|unit| (unit.kind, &unit.data)));
            now == before
        };
        let old_parts: FxHashMap<&Arc<str>, &Part> = old
            .parts
            .iter()
            .flat_map(|part| part.outline.units.iter().map(move |unit| (unit, part)))
            .collect();
        for part in &self.parts {
            let units = &part.outline.units;
            if let Some(before) = units.first().and_then(|unit| old_parts.get(unit))
                && before.outline.units.len() == units.len()
                && before.search().part.unknowns.len() == part.search().part.unknowns.len()
                && units.iter().all(is_unchanged)
                && let Some(memory) = before.memory.borrow().renumbered(&new_slot)
            {
                part.memory.replace(memory);
            }
        }
    }

    pub fn has_stability_to_test(&self) -> bool {
        self.parts
            .iter()
            .any(|part| part.has_several_answers || part.is_controlled)
    }

    /// Solves `parts`, which are the plant's own or else the whole flowsheet as one. `structural`
    /// has what is wrong with the equations themselves.
    pub fn solve(
        &self,
        case: &Case,
        parts: &[Part],
        structural: &[Problem],
        strategy: Strategy,
        purpose: Purpose,
        budget: &mut Budget,
    ) -> Found {
        // No part can read what is downstream of it, even in a check.
        let mut values = case.start.clone();
        for &slot in &self.unknowns {
            values[slot] = f64::NAN;
        }
        let mut outcomes = Vec::new();
        let mut history = LongestHistory::of(budget);
        for part in parts {
            let mut outcome = part.solve(case, &values, strategy, purpose, budget);
            history.take_from(budget, part);
            values = std::mem::take(&mut outcome.attempt.values);
            outcomes.push(outcome);
        }
        history.give_back(budget);

        let freedom = freedom(case, parts, &outcomes, &values, budget);
        let mut problems = Vec::new();
        for (part, outcome) in parts.iter().zip(&outcomes) {
            // An unfinished or mistyped unit has said why it has no answer.
            if outcome.is_unmet && is_in_doubt(case, part, &[]) {
                continue;
            }
            // Specifications that do not fix their inputs are explained by the degrees of freedom.
            if outcome.dependent_at.is_none() || freedom.is_balanced() {
                problems.extend(outcome.problem.clone());
            }
        }
        // The degrees of freedom of a unit that has a bad entry mean nothing.
        let has_bad_entry = |problem: &Problem| {
            let mut known = case.assembly.model.problems.iter();
            known.any(|it| it.severity == Severity::Invalid && it.subject == problem.subject)
        };
        problems.extend(
            freedom
                .problems
                .iter()
                .filter(|it| !has_bad_entry(it))
                .cloned(),
        );
        problems.extend_from_slice(structural);
        diagnose(case, parts, &outcomes, &values, &mut problems);
        if purpose == Purpose::Final {
            problems.extend(doubts_of_stability(case, &self.parts, &values, &problems));
        }
        Found {
            values,
            freedom,
            problems,
        }
    }
}

/// Keeps the iterations of the largest part alone, so that they read as one convergence.
struct LongestHistory {
    kept: Option<Vec<Progress>>,
    size: usize,
}

impl LongestHistory {
    fn of(budget: &Budget) -> Self {
        Self {
            kept: budget.history.clone(),
            size: 0,
        }
    }

    fn take_from(&mut self, budget: &mut Budget, part: &Part) {
        let Some(history) = budget.history.as_mut().map(std::mem::take) else {
            return;
        };
        let size = part.outline.rating.unknowns.len();
        if !history.is_empty() && size > self.size {
            self.kept = Some(history);
            self.size = size;
        }
    }

    fn give_back(self, budget: &mut Budget) {
        budget.history = self.kept;
    }
}

/// The degrees of freedom. If they do not balance, the numbers can say more than the structure, so
/// whatever has no answer is rated with its open inputs at guesses.
fn freedom(
    case: &Case,
    parts: &[Part],
    outcomes: &[Outcome],
    values: &[f64],
    budget: &mut Budget,
) -> Arc<Freedom> {
    let model = &case.assembly.model;
    let has_dependent = outcomes
        .iter()
        .any(|outcome| outcome.dependent_at.is_some());
    if model.specifications.is_empty() || case.freedom.is_balanced() && !has_dependent {
        return case.freedom.clone();
    }
    let loose: Vec<&Open> = model
        .open
        .iter()
        .filter(|open| values[open.slot].is_nan())
        .collect();
    let given: Vec<usize> = (0..values.len())
        .filter(|&slot| model.system.slots[slot].given)
        .collect();
    let mut point = starts::guess_open(case, &loose, &given, values, 0);
    let trace = budget.trace.take();
    let history = budget.history.take();
    for (part, outcome) in parts.iter().zip(outcomes) {
        if let Some(dependent) = &outcome.dependent_at {
            point = part.search().with_inputs(dependent, &point);
        }
        if part
            .outline
            .rating
            .unknowns
            .iter()
            .any(|&slot| point[slot].is_nan())
        {
            point = rating::again(case, part, &point, false, budget).values;
        }
    }
    budget.trace = trace;
    budget.history = history;
    let freedom = case.freedom_at(&point);
    // A guess can hide an effect, but cannot make a flowsheet complete.
    if freedom.is_balanced() {
        case.freedom.clone()
    } else {
        freedom
    }
}

/// Adds what is wrong with each part. What the solver has to say is given only if nothing else
/// explains it.
fn diagnose(
    case: &Case,
    parts: &[Part],
    outcomes: &[Outcome],
    values: &[f64],
    problems: &mut Vec<Problem>,
) {
    let Case {
        assembly, sheet, ..
    } = case;
    let mut explained = Vec::new();
    for (part, outcome) in parts.iter().zip(outcomes) {
        if outcome.attempt.failure.is_some() {
            explained.extend(assembly.inquire(sheet, &part.outline.units, values, None));
        }
    }
    let mut findings = assembly.findings(sheet, values);
    findings.retain(|finding| {
        let subject = finding.subject.name().unwrap_or_default();
        !explained
            .iter()
            .any(|cause| reaches(case, cause, &[subject.into()]))
    });
    problems.extend(explained);
    problems.extend(findings);
    for (part, Outcome { attempt, .. }) in parts.iter().zip(outcomes) {
        let has_something_to_say = attempt.failure.is_some() || !attempt.not_unique.is_empty();
        if !has_something_to_say || is_in_doubt(case, part, problems) {
            continue;
        }
        if let Some(failure) = &attempt.failure {
            problems.push(diagnosis::of_failure(case.system(), sheet, failure));
            continue;
        }
        // Values that have run away satisfy singular equations to within rounding, but not the
        // balances.
        if !values.iter().any(|value| value.is_nan())
            && assembly.balances.close(values, true).1.is_some()
        {
            problems.push(diagnosis::of_failure(
                case.system(),
                sheet,
                &attempt.not_unique[0],
            ));
            continue;
        }
        for block in &attempt.not_unique {
            problems.push(diagnosis::of_free_solution(case.system(), block));
        }
    }
}

/// Whether `problem` bears on any of these units or streams.
fn reaches(case: &Case, problem: &Problem, names: &[Arc<str>]) -> bool {
    let Subject::Item(subject) = &problem.subject else {
        return true;
    };
    let sender = case.unit_of(&subject.as_str().into());
    let reached = downstream(&case.sheet.plant, subject);
    names
        .iter()
        .any(|name| *name == sender || reached.contains(&&**name))
}

/// Whether an error in or upstream of the part is already known.
fn is_in_doubt(case: &Case, part: &Part, problems: &[Problem]) -> bool {
    let mut known = problems.iter().chain(&case.assembly.model.problems);
    known.any(|problem| problem.is_error() && reaches(case, problem, &part.outline.units))
}

fn doubts_of_stability(
    case: &Case,
    parts: &[Part],
    values: &[f64],
    problems: &[Problem],
) -> Vec<Problem> {
    let mut doubts = Vec::new();
    for part in parts {
        let may_be_unstable = part.has_several_answers || part.is_controlled;
        if !may_be_unstable || is_in_doubt(case, part, problems) {
            continue;
        }
        let units = diagnosis::list(&part.outline.units);
        let (kind, message) = match part.stability(case, values) {
            Stability::Stable => continue,
            Stability::Unstable => {
                let advice = if part.is_controlled {
                    ". Check each controller's action and gain"
                } else {
                    ""
                };
                let message = format!(
                    "This steady state of {units} is unstable: in a run, the least disturbance grows{advice}"
                );
                (ProblemKind::Unstable, message)
            }
            Stability::Untested => {
                let message = format!(
                    "The stability of this steady state of {units} is untested. A run will show whether it lasts"
                );
                (ProblemKind::General, message)
            }
        };
        doubts.push(Problem {
            kind,
            ..Problem::new(Severity::Warning, Subject::Project, message)
        });
    }
    doubts
}
