//! From the values of the slots to a [`Solution`]: the checks, the balances, and what is left blank.

use std::collections::HashSet;
use std::sync::Arc;

use super::Solution;
use crate::expr::Path;
use crate::flowsheet::analysis::downstream;
use crate::flowsheet::{Flowsheet, Plant};
use crate::measure::format_digits;
use crate::model::{Inquiry, Problem, Severity, Subject};
use crate::solve::assembly::Assembly;

/// A flow or fraction below this share of its stream's total is rounding, and is shown as zero.
const ROUNDING: f64 = 4.0 * f64::EPSILON;

fn is_failure(problem: &Problem) -> bool {
    problem.severity == Severity::Failed
}

impl Assembly {
    /// The checks that `values` do not pass. Of the failures only the first counts, as the rest
    /// follow from it.
    pub fn findings(&self, sheet: &Flowsheet, values: &[f64]) -> Vec<Problem> {
        let mut found: Vec<Problem> = Vec::new();
        let mut raised: Vec<&Problem> = Vec::new();
        for (check, result) in self.model.checks.iter().zip(self.check_results(values)) {
            let is_broken = result.margin < 0.0;
            let follows_another = is_failure(&check.problem) && found.iter().any(is_failure);
            if !is_broken || follows_another || raised.contains(&&check.problem) {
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
            && let Some(fault) = self.calls.first_fault(values)
        {
            found.push(fault);
        }
        found
    }

    /// What a unit says of a failure, or of the specification that is `unmet`.
    pub fn inquire(
        &self,
        sheet: &Flowsheet,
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
            if let Some(message) = explain(&inquiry) {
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
            for (path, result) in self.catalog.paths().zip(&mut results) {
                let is_sound = path.owner().is_some_and(|owner| !unsolved.contains(owner));
                if !is_sound && !self.catalog.is_specified(path) {
                    *result = f64::NAN;
                }
            }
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
