//! From the values of the slots to a [`Solution`]: the checks, the balances, and what is left blank.

use std::collections::HashSet;
use std::sync::Arc;

use super::Solution;
use crate::expr::Path;
use crate::flowsheet::analysis::downstream;
use crate::flowsheet::{Flowsheet, Plant};
use crate::measure::format_digits;
use crate::model::{Inquiry, Problem, Severity, Subject};
use crate::solve::assembly::{Assembly, Conditions};

/// A flow or fraction below this share of its stream's total is rounding, and is shown as zero.
const ROUNDING: f64 = 4.0 * f64::EPSILON;

fn is_failure(problem: &Problem) -> bool {
    problem.severity == Severity::Failed
}

/// Whether one problem is downstream of the other. One of the whole project is in line with all.
fn are_in_line(plant: &Plant, a: &Problem, b: &Problem) -> bool {
    let (Subject::Item(a), Subject::Item(b)) = (&a.subject, &b.subject) else {
        return true;
    };
    downstream(plant, a).contains(&b.as_str()) || downstream(plant, b).contains(&a.as_str())
}

impl Assembly {
    /// The checks that `values` do not pass. Of the failures along one way through the plant only
    /// the first counts, as the rest follow from it.
    pub fn findings(&self, sheet: &Flowsheet, values: &[f64]) -> Vec<Problem> {
        self.findings_of(&self.conditions, sheet, values)
    }

    pub fn findings_of(
        &self,
        conditions: &Conditions,
        sheet: &Flowsheet,
        values: &[f64],
    ) -> Vec<Problem> {
        let mut found: Vec<Problem> = Vec::new();
        let mut raised: Vec<&Problem> = Vec::new();
        for result in conditions.broken(values) {
            let check = &self.model.checks[result.check];
            let follows = |earlier: &Problem| {
                is_failure(earlier) && are_in_line(&sheet.plant, earlier, &check.problem)
            };
            let follows_another = is_failure(&check.problem) && found.iter().any(follows);
            if follows_another || raised.contains(&&check.problem) {
                continue;
            }
            raised.push(&check.problem);
            let (_, quantity) = check.shown;
            let shown = sheet.unit_set.measure(quantity).show(result.shown);
            let percent = format!("{}%", format_digits(100.0 * result.shown, 2));
            let message = check
                .problem
                .message
                .replace("{}", &shown)
                .replace("{%}", &percent);
            found.push(Problem {
                message,
                ..check.problem.clone()
            });
        }
        if !found.iter().any(Problem::is_error)
            && let Some(fault) = conditions.first_fault(values)
        {
            found.push(fault);
        }
        found
    }

    /// What one of `units` says of a failure, or of the specification that is `unmet`.
    pub fn inquire(
        &self,
        sheet: &Flowsheet,
        units: &[Arc<str>],
        values: &[f64],
        unmet: Option<(&Path, f64)>,
    ) -> Option<Problem> {
        let _entered = self.graph.enter();
        let inquiry = Inquiry {
            values,
            unit_set: sheet.unit_set.clone(),
            unmet,
        };
        for (owner, explain) in &self.model.explainers {
            if units.contains(owner)
                && let Some(message) = explain(&inquiry)
            {
                return Some(Problem::of_item(Severity::Failed, owner, message));
            }
        }
        None
    }

    /// Every variable of the catalog.
    pub fn evaluate(&self, values: &[f64]) -> Vec<f64> {
        let mut values = values.to_vec();
        for stream in self.streams.values().filter(|stream| !stream.reverses) {
            for slots in [&stream.flows, &stream.fractions] {
                let total: f64 = slots.iter().map(|&slot| values[slot].abs()).sum();
                // A negative flow beyond rounding has failed a check, and is never shown.
                for &slot in slots {
                    if values[slot] <= ROUNDING * total {
                        values[slot] = 0.0;
                    }
                }
            }
        }
        self.variables.values(&values)
    }

    /// The verdict on `values`, given the `problems` that were met in finding them.
    pub fn conclude(
        &self,
        sheet: &Flowsheet,
        values: &[f64],
        steady: bool,
        mut problems: Vec<Problem>,
    ) -> Solution {
        problems.splice(0..0, self.model.problems.iter().cloned());
        let mut unsolved: HashSet<Arc<str>> = HashSet::new();
        for (slot, value) in self.model.system.slots.iter().zip(values) {
            if value.is_nan() {
                unsolved.insert(slot.owner.clone());
            }
        }
        let mut closure = None;
        if !problems.iter().any(Problem::is_error) {
            let (errors, open_balance) = self.balances.close(values, steady);
            closure = Some(errors);
            if !unsolved.is_empty() {
                let message = "a formula refers to a value that is left empty";
                problems.push(Problem::new(Severity::Failed, Subject::Project, message));
            } else if let Some(problem) = open_balance {
                problems.push(problem);
            }
        }
        spread_failures(&sheet.plant, &problems, &mut unsolved);
        let mut results = self.evaluate(values);
        if problems.iter().any(is_failure) {
            self.blank(values, &unsolved, &mut results);
        }
        let cautions = self.cautions(sheet, values, &unsolved);
        let solution = Solution {
            catalog: self.catalog.clone(),
            values: results,
            unsolved,
            closure,
            equations: self.model.system.equations.len(),
            ..Solution::of_problems(problems)
        };
        solution.with_problems(&cautions)
    }

    /// Blanks the `results` of what is `unsolved`, and every named variable that reads any of it.
    fn blank(&self, values: &[f64], unsolved: &HashSet<Arc<str>>, results: &mut [f64]) {
        let mut sound = values.to_vec();
        for (value, slot) in sound.iter_mut().zip(&self.model.system.slots) {
            let is_entered = slot.given && !slot.start.is_nan();
            let is_named = slot.name.is_empty();
            if !is_entered && (is_named || unsolved.contains(&slot.owner)) {
                *value = f64::NAN;
            }
        }
        let from_sound = self.variables.values(&sound);
        for ((path, result), from_sound) in self.catalog.paths().zip(results).zip(from_sound) {
            let is_sound = match path.owner() {
                Some(owner) => !unsolved.contains(owner),
                None => from_sound.is_finite(),
            };
            if !is_sound && !self.catalog.is_specified(path) {
                *result = f64::NAN;
            }
        }
    }

    /// Where the property method does not suit the states at `values`.
    pub fn cautions(
        &self,
        sheet: &Flowsheet,
        values: &[f64],
        unsolved: &HashSet<Arc<str>>,
    ) -> Vec<Problem> {
        self.observer.warnings(
            &self.model.observations,
            (sheet, &self.fluid),
            values,
            unsolved,
        )
    }
}

/// Adds all that is downstream of a failure to `unsolved`.
fn spread_failures(plant: &Plant, problems: &[Problem], unsolved: &mut HashSet<Arc<str>>) {
    for problem in problems.iter().filter(|problem| is_failure(problem)) {
        let mut sources: Vec<&str> = problem.related_items().collect();
        match &problem.subject {
            Subject::Item(name) => sources.push(name),
            _ => sources.extend(plant.units().map(|unit| unit.name.as_str())),
        }
        for source in sources {
            unsolved.extend(downstream(plant, source).into_iter().map(Arc::from));
        }
    }
    // What a unit gives is in its streams, so it has no answer while one of them has none.
    for stream in plant.streams() {
        if unsolved.contains(stream.name) {
            for (unit, _) in [stream.from, stream.to] {
                unsolved.insert(unit.name.as_str().into());
            }
        }
    }
}
