//! An answer with its verdict: the immutable snapshot that tables, plots and files are made from.

use std::collections::HashSet;
use std::sync::Arc;

use super::{Freedom, Structure};
use crate::flowsheet::Flowsheet;
use crate::measure::quantity::TEMPERATURE;
use crate::measure::{Quantity, format_digits};
use crate::model::{Inquiry, Problem, Severity, Subject};
use crate::numerics::{Progress, Work};
use crate::solve::assembly::Assembly;
use crate::solve::assembly::Catalog;
use crate::solve::checks::Closure;

/// A flow or fraction below this share of its stream's total is rounding, and is shown as zero.
const ROUNDING: f64 = 4.0 * f64::EPSILON;

#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    Solved,
    Incomplete,
    Invalid,
    Failed,
}

#[derive(Debug, Clone, Default)]
pub struct Solution {
    pub catalog: Arc<Catalog>,
    /// In SI, in the catalog's order. NaN where there is no sound answer.
    pub values: Vec<f64>,
    /// The gravest first.
    pub problems: Vec<Problem>,
    /// Units and streams that have no answer.
    pub unsolved: HashSet<Arc<str>>,
    pub closure: Option<Closure>,
    pub equations: usize,
    pub work: Work,
    /// The rest is given only for a steady state.
    pub history: Vec<Progress>,
    pub freedom: Arc<Freedom>,
    pub structure: Arc<Structure>,
    /// The left and right side of each equation of the structure, in SI.
    pub sides: Vec<f64>,
}

impl Solution {
    pub fn value(&self, path: &str) -> Option<f64> {
        Some(self.values[self.catalog.position(path)?]).filter(|value| value.is_finite())
    }

    pub fn status(&self) -> Status {
        match self.problems.first().map(|problem| problem.severity) {
            Some(Severity::Invalid) => Status::Invalid,
            Some(Severity::Missing) => Status::Incomplete,
            Some(Severity::Failed) => Status::Failed,
            Some(Severity::Warning) | None => Status::Solved,
        }
    }

    /// Whether the two are the same steady state, for inputs that differ by no more than rounding.
    pub fn is_near(&self, other: &Self) -> bool {
        let is_near = |((path, quantity), value): ((&str, Quantity), &f64)| {
            let slack = 1e-3 * value.abs().max(1e-3 * quantity.typical());
            !(quantity.is_flow() || quantity == TEMPERATURE)
                || other
                    .value(path)
                    .is_none_or(|theirs| !value.is_finite() || (theirs - value).abs() <= slack)
        };
        self.status() == other.status()
            && self
                .catalog
                .paths()
                .zip(self.catalog.quantities())
                .zip(&self.values)
                .all(is_near)
    }

    /// No numbers, and the reasons.
    pub fn of_problems(problems: Vec<Problem>) -> Self {
        Self::default().with_problems(&problems)
    }

    pub fn with_problems(mut self, problems: &[Problem]) -> Self {
        self.problems.extend_from_slice(problems);
        self.problems.sort_by_key(|problem| problem.severity);
        self
    }
}

impl Assembly {
    /// The checks that `values` do not pass. Of the failures only the first counts, as the rest
    /// follow from it.
    pub fn findings(&self, sheet: &Flowsheet, values: &[f64]) -> Vec<Problem> {
        let (mut found, mut raised): (Vec<Problem>, Vec<&Problem>) = Default::default();
        for (check, result) in self
            .model
            .checks
            .iter()
            .zip(self.checks.values(values).chunks(2))
        {
            let repeated = check.problem.severity == Severity::Failed
                && found.iter().any(|p| p.severity == Severity::Failed);
            if result[0] < 0.0 && !repeated && !raised.contains(&&check.problem) {
                raised.push(&check.problem);
                let shown = sheet.unit_set.measure(check.shown.1).show(result[1]);
                let percent = format!("{}%", format_digits(100.0 * result[1], 2));
                found.push(Problem {
                    message: check
                        .problem
                        .message
                        .replace("{}", &shown)
                        .replace("{%}", &percent),
                    ..check.problem.clone()
                });
            }
        }
        if !found.iter().any(Problem::is_error) {
            self.calls.1.values(values);
            let fault = self.calls.0.iter().find_map(|(owner, call)| {
                Some(Problem::of_item(Severity::Failed, owner, call.fault()?))
            });
            found.extend(fault);
        }
        found
    }

    /// What a unit says of a failure, or of the specification that is `unmet`.
    pub fn inquire(
        &self,
        sheet: &Flowsheet,
        values: &[f64],
        unmet: Option<(&str, f64)>,
    ) -> Option<Problem> {
        let (_entered, inquiry) = (
            self.graph.enter(),
            Inquiry {
                values,
                unit_set: sheet.unit_set.clone(),
                unmet,
            },
        );
        self.model.explainers.iter().find_map(|(owner, account)| {
            Some(Problem::of_item(
                Severity::Failed,
                owner,
                account(&inquiry)?,
            ))
        })
    }

    /// Every variable of the catalog.
    pub fn evaluate(&self, values: &[f64]) -> Vec<f64> {
        let mut values = values.to_vec();
        for slots in self
            .streams
            .values()
            .filter(|stream| !stream.reverses)
            .flat_map(|stream| [&stream.flows, &stream.fractions])
        {
            let total: f64 = slots.iter().map(|&slot| values[slot].abs()).sum();
            // A negative flow beyond rounding has failed a check, and is never shown.
            slots.iter().for_each(|&slot| {
                values[slot] = if values[slot] <= ROUNDING * total {
                    0.0
                } else {
                    values[slot]
                }
            });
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
        let slots = &self.model.system.slots;
        let mut unsolved: HashSet<Arc<str>> = slots
            .iter()
            .zip(values)
            .filter(|(_, v)| v.is_nan())
            .map(|(s, _)| s.owner.clone())
            .collect();
        let mut closure = None;
        if !problems.iter().any(Problem::is_error) {
            let (errors, open) = self.balances.close(values, steady);
            let lost = || {
                Problem::new(
                    Severity::Failed,
                    Subject::Project,
                    "a formula refers to a value that is left empty",
                )
            };
            closure = Some(errors);
            problems.extend(if unsolved.is_empty() {
                open
            } else {
                Some(lost())
            });
        }
        for problem in problems
            .iter()
            .filter(|problem| problem.severity == Severity::Failed)
        {
            unsolved.extend(
                problem
                    .related_items()
                    .flat_map(|name| sheet.downstream(name))
                    .map(Arc::from),
            );
            match &problem.subject {
                Subject::Item(name) => {
                    unsolved.extend(sheet.downstream(name).into_iter().map(Arc::from))
                }
                _ => unsolved.extend(
                    sheet
                        .units()
                        .flat_map(|unit| sheet.downstream(&unit.name))
                        .map(Arc::from),
                ),
            }
        }
        // What a unit gives is in its streams, so it has no answer while one of them has none.
        let waiting = sheet
            .streams()
            .filter(|stream| unsolved.contains(stream.name));
        let waiting: Vec<Arc<str>> = waiting
            .flat_map(|s| [s.from.0, s.to.0])
            .map(|unit| unit.name.as_str().into())
            .collect();
        unsolved.extend(waiting);
        let mut results = self.evaluate(values);
        if problems
            .iter()
            .any(|problem| problem.severity == Severity::Failed)
        {
            for (path, result) in self.catalog.paths().zip(&mut results) {
                let sound = path
                    .split_once('.')
                    .is_some_and(|(owner, _)| !unsolved.contains(owner));
                *result = if sound || self.catalog.is_specified(path) {
                    *result
                } else {
                    f64::NAN
                };
            }
        }
        let equations = self.model.system.equations.len();
        let solution = Solution {
            catalog: self.catalog.clone(),
            values: results,
            unsolved,
            closure,
            equations,
            ..Solution::of_problems(problems)
        };
        let cautions = self.cautions(sheet, values, &solution.unsolved);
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
