//! What an answer must satisfy besides the equations: the units' checks, and that no flash fails.

use std::rc::Rc;
use std::sync::Arc;

use crate::expr::{Call, Expr, Invocation, Tape};
use crate::model::{Model, Problem, Severity};

/// A procedure that the equations call, such as a flash.
#[derive(Clone)]
pub struct OwnedCall {
    /// The first unit or stream that needs it.
    pub owner: Arc<str>,
    invocation: Invocation,
}

impl OwnedCall {
    pub fn all_in(model: &Model) -> Vec<Self> {
        let variables = model
            .variables
            .iter()
            .filter_map(|(path, variable)| Some((path.owner()?, variable.expr)));
        let equations = model
            .system
            .equations
            .iter()
            .map(|equation| (&*equation.owner, equation.residual()));
        let checks = model
            .checks
            .iter()
            .filter_map(|check| Some((check.problem.subject.name()?, check.margin)));
        let mut seen = Default::default();
        let mut calls = Vec::new();
        for (owner, root) in variables.chain(equations).chain(checks) {
            for invocation in Invocation::within(root, &mut seen) {
                calls.push(Self {
                    owner: owner.into(),
                    invocation,
                });
            }
        }
        calls
    }
}

/// A check that does not hold.
pub struct Broken {
    /// Its place among the model's checks.
    pub check: usize,
    /// The value that its message shows.
    pub shown: f64,
}

/// Those of the whole flowsheet, or of a part of it.
pub struct Conditions {
    /// The places of the checks in the model.
    pub checks: Vec<usize>,
    /// Each check's margin, then the value that it shows.
    margins: Tape,
    calls: Vec<(Arc<str>, Rc<Call>)>,
    /// Makes every call.
    calling: Tape,
}

impl Conditions {
    pub fn new(model: &Model, checks: Vec<usize>, calls: &[OwnedCall]) -> Self {
        let margins: Vec<Expr> = checks
            .iter()
            .flat_map(|&i| [model.checks[i].margin, model.checks[i].shown.0])
            .collect();
        let results: Vec<Expr> = calls.iter().map(|it| it.invocation.result(0)).collect();
        Self {
            checks,
            margins: Tape::new(&margins),
            calls: calls
                .iter()
                .map(|it| (it.owner.clone(), it.invocation.call()))
                .collect(),
            calling: Tape::new(&results),
        }
    }

    /// In the order of the model's checks.
    pub fn broken(&self, values: &[f64]) -> Vec<Broken> {
        let mut broken = Vec::new();
        for (&check, result) in self
            .checks
            .iter()
            .zip(self.margins.values(values).chunks(2))
        {
            if result[0] < 0.0 {
                broken.push(Broken {
                    check,
                    shown: result[1],
                });
            }
        }
        broken
    }

    /// Why the first call that fails at `values` does so.
    pub fn first_fault(&self, values: &[f64]) -> Option<Problem> {
        self.calling.values(values);
        self.calls.iter().find_map(|(owner, call)| {
            Some(Problem::of_item(Severity::Failed, owner, call.fault()?))
        })
    }

    /// Whether `values` give no error. They may give warnings.
    pub fn hold(&self, model: &Model, values: &[f64]) -> bool {
        let is_error = |broken: &Broken| model.checks[broken.check].problem.is_error();
        !self.broken(values).iter().any(is_error) && self.first_fault(values).is_none()
    }
}
