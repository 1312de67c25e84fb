//! An answer with its verdict: the immutable snapshot that tables, plots and files are made from.

use std::collections::HashSet;
use std::sync::Arc;

use super::{Freedom, Structure};
use crate::expr::Path;
use crate::measure::Quantity;
use crate::measure::quantity::TEMPERATURE;
use crate::model::{Problem, Severity};
use crate::numerics::{Progress, TraceLine, Work};
use crate::solve::assembly::Catalog;
use crate::solve::checks::Closure;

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
    pub trace: Vec<TraceLine>,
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
        let is_near = |((path, quantity), value): ((&Path, Quantity), &f64)| {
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
