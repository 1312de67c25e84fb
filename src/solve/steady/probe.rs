//! A flowsheet's steady state as a function of its inputs, with exact slopes: what the studies work
//! on.

use std::collections::HashSet;
use std::sync::Arc;

use indexmap::IndexMap;

use super::Solver;
use super::search::Attempt;
use crate::expr::formula::{self, Scope};
use crate::expr::{Expr, Graph, Tape, lexer::Path};
use crate::flowsheet::{Context, Flowsheet, Role, Strategy};
use crate::measure::{Measure, Quantity};
use crate::model::{Problem, Range, Severity, Subject, Surroundings};
use crate::numerics::{Budget, Sensitivity, System};
use crate::solve::assembly::build::known_at_rest;
use crate::solve::checks::diagnosis;
use crate::solve::verdict::{Solution, Status};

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
pub struct Knob {
    pub term: Term,
    /// Where its entry is kept.
    pub path: String,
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
        self.context.sheet.has_item(name)
    }

    fn lookup(&mut self, path: &Path) -> Result<(Expr, Quantity), String> {
        let (text, variables) = (path.to_string(), &self.solver.assembly.model.variables);
        let quantity = self.context.reference(&text)?.quantity;
        Ok((
            variables
                .get(&text)
                .ok_or(format!("{text} has no value at steady state"))?
                .expr,
            quantity,
        ))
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
        self.solver.assembly.graph.clone()
    }

    /// The steady equations, with the specifications in place of the open inputs.
    pub fn system(&self) -> &System {
        &self.solver.whole().system
    }

    pub fn known(&self) -> Vec<bool> {
        known_at_rest(self.system())
    }

    /// Why nothing can be solved, whatever the values of the inputs.
    pub fn faults(&self) -> Vec<Problem> {
        let is_open = !self.open().is_empty() && self.solver.plain.plan.is_square();
        let problems = if is_open {
            self.solver.assembly.model.problems.clone()
        } else {
            self.solver.check().problems
        };
        problems.into_iter().filter(Problem::is_error).collect()
    }

    /// The inputs that have no value and that no specification fixes, by path, each with a guess.
    pub fn open(&self) -> Vec<(String, f64)> {
        let (model, guessed) = (&self.solver.assembly.model, self.solver.guessed(0));
        let open = model
            .open
            .iter()
            .filter(|_| model.specifications.is_empty());
        open.map(|open| (model.system.slots[open.slot].path(), guessed[open.slot]))
            .collect()
    }

    pub fn term(&self, text: &str) -> Result<Term, String> {
        let text = text.trim().trim_start_matches('=').trim();
        let (expr, quantity) = match self.context.sheet.path(text) {
            Some(path) => Scope::lookup(&mut &*self, &path)?,
            None => formula::parse(text, &mut &*self).map_err(|error| error.to_string())?,
        };
        Ok(Term {
            text: text.to_owned(),
            expr,
            quantity,
            measure: self.context.measure_of(text)?.1,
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

    pub fn knob(&self, name: &str) -> Result<Knob, String> {
        let (name, model) = (name.trim(), &self.solver.assembly.model);
        let setting = self.context.setting(name)?;
        let specified = || {
            Some(
                model
                    .specifications
                    .iter()
                    .find(|it| it.path == setting.path)?
                    .value,
            )
        };
        let input = model
            .variables
            .get(&setting.path)
            .and_then(|variable| variable.input)
            .or_else(specified);
        match (setting.role, input) {
            (Role::Driven(controller), _) => Err(format!(
                "{name} is set by {controller}; choose one of that unit's inputs"
            )),
            (Role::Calculated, _) => Err(format!(
                "{name} is calculated; choose an input or a specification"
            )),
            (_, Some((slot, input))) if self.system().slots[slot].given => {
                let term = Term {
                    text: name.to_owned(),
                    expr: Expr::slot(slot),
                    quantity: input.quantity,
                    measure: setting.measure,
                };
                Ok(Knob {
                    term,
                    path: setting.path,
                    slot,
                    range: input.range,
                })
            }
            (_, Some(_)) if setting.entry.is_some_and(|entry| entry.starts_with('=')) => Err(
                format!("{name} follows a formula; choose what that formula reads"),
            ),
            (_, Some(_)) => Err(format!(
                "{name} is calculated to meet a specification; choose the specification"
            )),
            (_, None) => Err(format!("{name} is left empty; give it a value first")),
        }
    }

    /// Every input that has a value and every specification, once, and by its name if it has one.
    pub fn knobs(&self) -> Vec<Knob> {
        let (model, mut seen) = (&self.solver.assembly.model, HashSet::new());
        let inputs = model
            .variables
            .iter()
            .filter(|(_, variable)| variable.input.is_some())
            .map(|(path, _)| path);
        let names = self
            .context
            .sheet
            .named
            .keys()
            .chain(inputs)
            .chain(model.specifications.iter().map(|it| &it.path));
        names
            .filter_map(|name| self.knob(name).ok())
            .filter(|knob| self.entered(knob).is_finite() && seen.insert(knob.slot))
            .collect()
    }

    /// NaN if it is open.
    pub fn entered(&self, knob: &Knob) -> f64 {
        self.solver.start[knob.slot]
    }

    /// The value of what depends on inputs alone.
    pub fn constant(&self, term: &Term) -> Option<f64> {
        let is_given = term
            .expr
            .slots()
            .iter()
            .all(|&slot| self.system().slots[slot].given);
        Some(Tape::new(&[term.expr]).values(&self.solver.start)[0])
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
        self.solver.is_sound(values)
    }

    pub fn verdict(&self, values: &[f64]) -> Solution {
        let (assembly, sheet) = (&self.solver.assembly, &self.context.sheet);
        assembly.conclude(sheet, values, true, assembly.findings(sheet, values))
    }

    /// The isolated steady state that Newton's method finds from `values`, whose inputs count too.
    pub fn polish(&mut self, values: Vec<f64>, budget: &mut Budget) -> Option<Vec<f64>> {
        let mut found = self.solver.whole_mut().solve(values, true, budget);
        // Newton's method leaves a trace of what is absent.
        found
            .values
            .iter_mut()
            .filter(|value| value.abs() < 1e-60)
            .for_each(|value| *value = 0.0);
        (self.solver.is_answer(&found)
            && found.not_unique.is_empty()
            && self.verdict(&found.values).status() == Status::Solved)
            .then_some(found.values)
    }

    /// The first check that `values` fail, with its margin.
    fn wall(&self, values: &[f64]) -> Option<(Problem, Option<Expr>)> {
        let assembly = &self.solver.assembly;
        let margins = assembly.checks.values(values);
        let failed = assembly
            .model
            .checks
            .iter()
            .zip(margins.chunks(2))
            .find(|(check, it)| check.problem.is_error() && it[0] < 0.0)?;
        Some((
            assembly
                .findings(&self.context.sheet, values)
                .into_iter()
                .find(Problem::is_error)?,
            Some(failed.0.margin),
        ))
    }

    /// The steady state for other values of some inputs: that which follows on from `near`, if
    /// there is one. The error has the margin of a check, if that state goes on but fails it.
    pub fn solve_with(
        &mut self,
        changes: &[(usize, f64)],
        near: Option<&[f64]>,
        budget: &mut Budget,
    ) -> Result<Vec<f64>, (Problem, Option<Expr>)> {
        let mut start = self.solver.start.clone();
        changes
            .iter()
            .for_each(|&(slot, value)| start[slot] = value);
        if let Some(near) = near {
            let search = self.solver.whole_mut();
            let near = search.blend(near, [near, &start], 1.0);
            if let Some(values) = self.polish(near.clone(), budget) {
                return Ok(values);
            }
            let beyond = self.solver.whole_mut().solve(near, false, budget).ok();
            if let Some(wall) = beyond.and_then(|beyond| self.wall(&beyond.values)) {
                return Err(wall);
            }
        }
        let entered = std::mem::replace(&mut self.solver.start, start);
        let outcome = self.solver.design(Strategy::Auto, budget);
        self.solver.start = entered;
        let (
            Attempt {
                values, failure, ..
            },
            sheet,
        ) = (outcome.attempt, &self.context.sheet);
        let failure = failure.map(|failure| diagnosis::of_failure(self.system(), sheet, &failure));
        let findings = self.solver.assembly.findings(sheet, &values);
        let problems = outcome
            .problems
            .into_iter()
            .chain(findings)
            .chain(failure)
            .chain(self.verdict(&values).problems);
        let unknown = || {
            Problem::new(
                Severity::Failed,
                Subject::Project,
                "there is no steady state",
            )
        };
        match { problems }.find(Problem::is_error) {
            None if values.iter().any(|value| value.is_nan()) => Err((unknown(), None)),
            None => Ok(values),
            Some(problem) => Err((problem, None)),
        }
    }

    /// What a project keeps so that it is solved to this steady state: the unknowns that are
    /// iterated on, by path.
    pub fn seeds(&self, values: &[f64]) -> IndexMap<String, f64> {
        let search = self.solver.whole();
        search
            .plan
            .iterated()
            .map(|slot| (search.system.slots[slot].path(), values[slot]))
            .collect()
    }
}
