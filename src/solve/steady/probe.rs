//! A flowsheet's steady state as a function of its inputs, with exact slopes: what the studies work
//! on.

use std::collections::HashSet;
use std::sync::Arc;

use indexmap::IndexMap;

use super::part::Purpose;
use super::{Solver, starts};
use crate::expr::formula::{self, FormulaError, Scope};
use crate::expr::{Cause, Expr, Graph, Path, Tape};
use crate::flowsheet::{Context, Flowsheet, Role, Strategy};
use crate::measure::{Measure, Quantity};
use crate::model::{Problem, Range, ReferenceError, Severity, Subject, Surroundings};
use crate::numerics::{Budget, Sensitivity, System};
use crate::solve::assembly::build::known_at_rest;
use crate::solve::verdict::{Solution, Status};

/// Newton's method leaves a trace of what is absent. Below this it is taken as nothing.
const ABSENT: f64 = 1e-60;

/// Why a study cannot read or vary what it names.
#[derive(Debug, Clone, thiserror::Error)]
pub enum ProbeError {
    #[error("{path} has no value at steady state")]
    NoSteadyValue { path: Path },
    #[error("{name} is set by {controller}; choose one of that unit's inputs")]
    Driven { name: String, controller: String },
    #[error("{name} is calculated; choose an input or a specification")]
    Calculated { name: String },
    #[error("{name} follows a formula; choose what that formula reads")]
    FollowsFormula { name: String },
    #[error("{name} is calculated to meet a specification; choose the specification")]
    Freed { name: String },
    #[error("{name} is left empty; give it a value first")]
    Empty { name: String },
    #[error(transparent)]
    Reference(#[from] ReferenceError),
    #[error(transparent)]
    Formula(#[from] FormulaError),
}

/// Why there is no steady state for some values of the inputs.
#[derive(Clone)]
pub struct Unsolved {
    pub problem: Problem,
    /// If the equations do have an answer there, the margin of the check that it fails.
    pub margin: Option<Expr>,
}

/// A variable or a formula.
#[derive(Clone)]
pub struct Term {
    pub text: String,
    pub expr: Expr,
    pub quantity: Quantity,
    pub measure: Measure,
}

/// An input, or the value of a specification.
#[derive(Clone)]
pub struct Parameter {
    pub term: Term,
    /// Where its entry is kept.
    pub path: Path,
    pub slot: usize,
    pub range: Range,
}

/// Its expressions mean nothing unless its [`Probe::graph`] has been entered.
pub struct Probe {
    pub context: Context,
    pub(in crate::solve) solver: Solver,
}

impl Scope for &Probe {
    fn is_owner(&self, name: &str) -> bool {
        self.context.sheet.plant.has_item(name)
    }

    fn lookup(&mut self, path: &Path) -> Result<(Expr, Quantity), Cause> {
        Ok(self.variable(path)?)
    }

    fn has_offset(&self, path: &Path) -> Option<bool> {
        self.context.is_on_a_scale(path)
    }
}

impl Probe {
    pub fn new(sheet: Arc<Flowsheet>) -> Self {
        Self {
            context: Context::new(sheet.clone()),
            solver: Solver::new(sheet),
        }
    }

    pub fn graph(&self) -> Graph {
        self.solver.case.assembly.graph.clone()
    }

    /// The steady equations, with the specifications in place of the open inputs.
    pub fn system(&self) -> &System {
        self.solver.case.system()
    }

    pub fn known(&self) -> Vec<bool> {
        known_at_rest(self.system())
    }

    /// Why nothing can be solved, whatever the values of the inputs.
    pub fn faults(&self) -> Vec<Problem> {
        let is_open = !self.open().is_empty() && self.solver.structural_problems.is_empty();
        let problems = if is_open {
            self.solver.case.assembly.model.problems.clone()
        } else {
            self.solver.check().problems
        };
        problems.into_iter().filter(Problem::is_error).collect()
    }

    /// The inputs that have no value and that no specification fixes, by path, each with a guess.
    pub fn open(&self) -> Vec<(Path, f64)> {
        let model = &self.solver.case.assembly.model;
        if !model.specifications.is_empty() {
            return Vec::new();
        }
        let case = &self.solver.case;
        let open: Vec<_> = model.open.iter().collect();
        let given: Vec<usize> = (0..case.start.len())
            .filter(|&slot| model.system.slots[slot].given)
            .collect();
        let guessed = starts::guess_open(case, &open, &given, &case.start, 0);
        let slots = model.open.iter().map(|open| open.slot);
        slots
            .map(|slot| (model.system.slots[slot].path(), guessed[slot]))
            .collect()
    }

    fn variable(&self, path: &Path) -> Result<(Expr, Quantity), ProbeError> {
        let quantity = self.context.reference(path)?.quantity;
        match self.solver.case.assembly.model.variables.get(path) {
            Some(variable) => Ok((variable.expr, quantity)),
            None => Err(ProbeError::NoSteadyValue { path: path.clone() }),
        }
    }

    pub fn term(&self, text: &str) -> Result<Term, ProbeError> {
        let text = text.trim().trim_start_matches('=').trim();
        let (expr, quantity) = match self.context.sheet.path(text) {
            Some(path) => self.variable(&path)?,
            None => formula::parse(text, &mut &*self)?,
        };
        let (_, measure) = self.context.measure_of(text)?;
        Ok(Term {
            text: text.to_owned(),
            expr,
            quantity,
            measure,
        })
    }

    /// The named variables.
    pub fn named(&self) -> Vec<Term> {
        self.context
            .sheet
            .named
            .keys()
            .filter_map(|name| self.term(name).ok())
            .collect()
    }

    pub fn parameter(&self, name: &str) -> Result<Parameter, ProbeError> {
        let name = name.trim().to_owned();
        let setting = self.context.setting(&name)?;
        match setting.role {
            Role::Driven(controller) => return Err(ProbeError::Driven { name, controller }),
            Role::Calculated => return Err(ProbeError::Calculated { name }),
            Role::Given | Role::Freed | Role::Specified => {}
        }
        let Some((slot, input)) = self.solver.case.assembly.entered_at(&setting.path) else {
            return Err(ProbeError::Empty { name });
        };
        if !self.system().slots[slot].given {
            let is_formula = setting.entry.is_some_and(|entry| entry.starts_with('='));
            return Err(if is_formula {
                ProbeError::FollowsFormula { name }
            } else {
                ProbeError::Freed { name }
            });
        }
        let term = Term {
            text: name,
            expr: Expr::slot(slot),
            quantity: input.quantity,
            measure: setting.measure,
        };
        Ok(Parameter {
            term,
            path: setting.path,
            slot,
            range: input.range,
        })
    }

    /// Every input that has a value and every specification, once, and by its name if it has one.
    pub fn parameters(&self) -> Vec<Parameter> {
        let model = &self.solver.case.assembly.model;
        let named = self.context.sheet.named.keys().map(String::as_str);
        let inputs = model
            .variables
            .iter()
            .filter(|(_, it)| it.input.is_some())
            .map(|(path, _)| path.as_str());
        let specified = model.specifications.iter().map(|it| it.path.as_str());
        let mut seen = HashSet::new();
        let mut parameters = Vec::new();
        for name in named.chain(inputs).chain(specified) {
            if let Ok(parameter) = self.parameter(name)
                && self.entered(&parameter).is_finite()
                && seen.insert(parameter.slot)
            {
                parameters.push(parameter);
            }
        }
        parameters
    }

    /// NaN if it is open.
    pub fn entered(&self, parameter: &Parameter) -> f64 {
        self.solver.case.start[parameter.slot]
    }

    /// The value of what depends on inputs alone.
    pub fn constant(&self, term: &Term) -> Option<f64> {
        let is_given = term
            .expr
            .slots()
            .iter()
            .all(|&slot| self.system().slots[slot].given);
        Some(Tape::new(&[term.expr]).values(&self.solver.case.start)[0])
            .filter(|value| is_given && !value.is_nan())
    }

    pub fn slopes_of(&self, exprs: Vec<Expr>) -> Sensitivity {
        Sensitivity::new(self.system(), &self.known(), exprs)
    }

    /// The steady state that the editor shows: every slot's value, and the warnings.
    pub fn solve(&mut self, budget: &mut Budget) -> Result<(Vec<f64>, Vec<Problem>), Vec<Problem>> {
        let solution = self.solver.solve(budget);
        match self
            .solver
            .answer
            .clone()
            .filter(|_| solution.status() == Status::Solved)
        {
            Some(values) => Ok((values, solution.problems)),
            None => Err(solution.problems),
        }
    }

    pub fn is_sound(&self, values: &[f64]) -> bool {
        let assembly = &self.solver.case.assembly;
        assembly.conditions.hold(&assembly.model, values)
    }

    pub fn verdict(&self, values: &[f64]) -> Solution {
        let assembly = &self.solver.case.assembly;
        let sheet = &self.context.sheet;
        assembly.conclude(sheet, values, true, assembly.findings(sheet, values))
    }

    /// The isolated steady state that Newton's method finds from `values`, whose inputs count too.
    pub fn polish(&mut self, values: Vec<f64>, budget: &mut Budget) -> Option<Vec<f64>> {
        let _entered = self.graph().enter();
        let whole = self.solver.whole();
        let mut found = whole.search().solve(values, true, budget);
        for value in &mut found.values {
            if value.abs() < ABSENT {
                *value = 0.0;
            }
        }
        let is_solved = found.not_unique.is_empty()
            && whole.is_answer(&self.solver.case, &found)
            && self.verdict(&found.values).status() == Status::Solved;
        is_solved.then_some(found.values)
    }

    /// The first check that `values` fail.
    fn failed_check(&self, values: &[f64]) -> Option<Unsolved> {
        let assembly = &self.solver.case.assembly;
        let broken = assembly.conditions.broken(values);
        let mut checks = broken
            .iter()
            .map(|broken| &assembly.model.checks[broken.check]);
        let failed = checks.find(|check| check.problem.is_error())?;
        let findings = assembly.findings(&self.context.sheet, values);
        Some(Unsolved {
            problem: findings.into_iter().find(Problem::is_error)?,
            margin: Some(failed.margin),
        })
    }

    /// The steady state for other values of some inputs: that which follows on from `near`, if
    /// there is one.
    pub fn solve_with(
        &mut self,
        changes: &[(usize, f64)],
        near: Option<&[f64]>,
        budget: &mut Budget,
    ) -> Result<Vec<f64>, Unsolved> {
        let _entered = self.graph().enter();
        let mut start = self.solver.case.start.clone();
        for &(slot, value) in changes {
            start[slot] = value;
        }
        if let Some(near) = near {
            let near = self.solver.whole().search().with_inputs(near, &start);
            if let Some(values) = self.polish(near.clone(), budget) {
                return Ok(values);
            }
            if let Some(unbounded) = self.solver.whole().search().solve(near, false, budget).ok()
                && let Some(unsolved) = self.failed_check(&unbounded.values)
            {
                return Err(unsolved);
            }
        }
        let entered = std::mem::replace(&mut self.solver.case.start, start);
        let found = self.solver.search(Strategy::Auto, Purpose::Trial, budget);
        self.solver.case.start = entered;

        let values = found.values;
        let mut problems = found.problems;
        // The study may have given values to inputs that the flowsheet leaves open.
        problems.retain(|problem| problem.severity != Severity::Missing);
        problems.extend(self.verdict(&values).problems);
        if values.iter().any(|value| value.is_nan()) {
            problems.push(Problem::new(
                Severity::Failed,
                Subject::Project,
                "there is no steady state",
            ));
        }
        match problems.into_iter().find(Problem::is_error) {
            Some(problem) => Err(Unsolved {
                problem,
                margin: None,
            }),
            None => Ok(values),
        }
    }

    /// What a project keeps so that it is solved to this steady state: the unknowns that are
    /// iterated on, by path.
    pub fn seeds(&self, values: &[f64]) -> IndexMap<Path, f64> {
        let _entered = self.graph().enter();
        let iterated = self.solver.whole().search().iterated();
        iterated
            .into_iter()
            .map(|slot| (self.system().slots[slot].path(), values[slot]))
            .collect()
    }
}
