//! The steady state: every rate of change is zero.

use std::rc::Rc;
use std::sync::Arc;

use super::assembly::Assembly;
use super::run::InTime;
use super::{Solution, diagnosis};
use crate::flowsheet::Flowsheet;
use crate::model::{Problem, Severity, Subject};
use crate::numerics::{Effort, Failure, Plan, PseudoTime, Stop};

/// Continuation gives up on steps below this share of the way.
const SHORTEST_STRIDE: f64 = 1.0 / 256.0;

/// Solves one flowsheet again and again as it is edited.
pub struct Solver {
    pub(super) sheet: Arc<Flowsheet>,
    pub(super) assembly: Rc<Assembly>,
    /// The specified values, and a neutral start for every unknown.
    pub(super) start: Vec<f64>,
    plan: Plan,
    /// Made when it is first needed.
    pseudo_time: Option<PseudoTime>,
    /// The same equations in time, to test stability. `Some(None)` if they cannot run.
    in_time: Option<Option<InTime>>,
    /// The last sound answer.
    pub(super) answer: Option<Vec<f64>>,
}

/// Where an attempt ended, with NaN for what it could not find, and why.
type Stuck = (Vec<f64>, Failure);

impl Solver {
    pub fn new(sheet: Arc<Flowsheet>) -> Self {
        let assembly = Rc::new(Assembly::new(&sheet));
        let _entered = assembly.graph.enter();
        let system = &assembly.model.system;
        let plan = Plan::new(system, &system.known(system.accumulating().into_iter().map(|(_, rate)| rate)));
        Self {
            sheet,
            start: system.start_values(),
            plan,
            assembly: assembly.clone(),
            pseudo_time: None,
            in_time: None,
            answer: None,
        }
    }

    /// Follows an edit. If only numbers changed, nothing is rebuilt.
    pub fn update(&mut self, sheet: Arc<Flowsheet>) {
        match self.assembly.changes(&self.sheet, &sheet) {
            Some(changes) => {
                changes.into_iter().for_each(|(slot, value)| self.start[slot] = value);
                self.sheet = sheet;
            }
            None => *self = Self::new(sheet),
        }
    }

    /// Makes the next solve start from cold.
    pub fn forget(&mut self) {
        self.answer = None;
        self.assembly.graph.forget_calls();
    }

    pub fn solve(&mut self, effort: &mut Effort) -> Solution {
        let assembly = self.assembly.clone();
        let _entered = assembly.graph.enter();
        let system = &assembly.model.system;
        let (values, failure) = match self.search(effort) {
            Ok(values) => (values, None),
            Err((values, failure)) => (values, Some(failure)),
        };
        let mut problems = diagnosis::of_structure(system, &self.plan);
        problems.extend(assembly.findings(&self.sheet, &values));
        if !problems.iter().chain(&assembly.model.problems).any(Problem::is_error) {
            // Flows that have run away satisfy singular equations to within rounding, but not the overall balance.
            let runaway =
                || self.plan.not_unique.first().filter(|_| self.is_complete(&values) && !self.closes(&values));
            match failure.as_ref().or_else(runaway) {
                Some(failure) => problems.push(diagnosis::of_failure(system, &self.sheet, failure)),
                None => {
                    problems.extend(self.plan.not_unique.iter().map(|block| diagnosis::of_free_solution(system, block)))
                }
            }
            if failure.is_none() && self.is_unstable(&values) {
                let message = "This steady state is unstable: in a run, the least disturbance grows. Check any controller's action and gain";
                problems.push(Problem::new(Severity::Warning, Subject::Project, message));
            }
        }
        let solution = Solution { work: effort.work, ..assembly.conclude(&self.sheet, &values, true, problems) };
        if !solution.problems.iter().any(Problem::is_error) {
            self.answer = Some(values);
        }
        solution
    }

    fn is_complete(&self, values: &[f64]) -> bool {
        !values.iter().any(|value| value.is_nan())
    }

    fn is_unstable(&mut self, values: &[f64]) -> bool {
        let model = &self.assembly.model;
        if !(model.guess_decides || model.is_controlled) || !self.is_complete(values) {
            return false;
        }
        let in_time = self.in_time.get_or_insert_with(|| InTime::new(&model.system, values).ok());
        in_time.as_ref().is_some_and(|InTime { reduced, dae, .. }| {
            let mut values = values.to_vec();
            values.resize(reduced.system.slots.len(), 0.0);
            dae.is_unstable(&values)
        })
    }

    fn closes(&self, values: &[f64]) -> bool {
        self.assembly.balances.close(values, true).1.is_none()
    }

    fn search(&mut self, effort: &mut Effort) -> Result<Vec<f64>, Stuck> {
        let assembly = self.assembly.clone();
        let last = self.answer.clone();
        if let Some(last) = last.as_ref().filter(|_| !assembly.model.guess_decides)
            && let Ok(values) = self.newton(self.blend(last, last, 1.0), effort)
            && self.plan.not_unique.is_empty()
            && !assembly.findings(&self.sheet, &values).iter().any(Problem::is_error)
        {
            return Ok(values);
        }
        let mut guess = self.start.clone();
        assembly.guess(&mut guess);
        let stuck = match self.newton(guess.clone(), effort) {
            Err(stuck) if stuck.1.stop != Stop::Cancelled => stuck,
            // Left to itself a plant would not stay there, so the state that it would go to is preferred.
            Ok(values) if !assembly.model.is_controlled && self.is_unstable(&values) => {
                let not_unique = std::mem::take(&mut self.plan.not_unique);
                return Ok(self.settle(&guess, true, effort).unwrap_or_else(|| {
                    self.plan.not_unique = not_unique;
                    values
                }));
            }
            done => return done,
        };
        let found = self
            .settle(&guess, true, effort)
            .or_else(|| self.settle(&guess, false, effort))
            .or_else(|| self.continue_from(&last?, effort));
        // An answer outside the bounds is no answer, but its checks can say what runs short.
        let unbounded = |solver: &mut Self| {
            solver.plan.solve(&assembly.model.system, &mut guess, false, effort).ok();
            assembly.findings(&solver.sheet, &guess).iter().any(Problem::is_error).then_some(guess)
        };
        found.or_else(|| unbounded(self)).ok_or(stuck)
    }

    /// The unknowns of `values`, with the specified values `share` of the way from those of `last` to the present ones.
    fn blend(&self, last: &[f64], values: &[f64], share: f64) -> Vec<f64> {
        let slots = self.assembly.model.system.slots.iter().enumerate();
        let given =
            |i: usize| Some(last[i] + share * (self.start[i] - last[i])).filter(|v| share < 1.0 && v.is_finite());
        slots.map(|(i, slot)| if slot.given { given(i).unwrap_or(self.start[i]) } else { values[i] }).collect()
    }

    /// Newton's method without limits first, so that a controller holds its set point if it can, and then with them.
    fn newton(&mut self, start: Vec<f64>, effort: &mut Effort) -> Result<Vec<f64>, Stuck> {
        let model = &self.assembly.model;
        if self.plan.reads(model.unlimited) {
            let mut values = start.clone();
            values[model.unlimited] = 1.0;
            self.plan.solve(&model.system, &mut values, true, effort).ok();
            values[model.unlimited] = 0.0;
            values
                .iter_mut()
                .zip(&start)
                .filter(|(value, _)| value.is_nan())
                .for_each(|(value, start)| *value = *start);
            if let Ok(values) = self.limited(values, effort) {
                return Ok(values);
            }
        }
        self.limited(start, effort)
    }

    fn limited(&mut self, mut values: Vec<f64>, effort: &mut Effort) -> Result<Vec<f64>, Stuck> {
        match self.plan.solve(&self.assembly.model.system, &mut values, true, effort) {
            Ok(()) => Ok(values),
            Err(failure) => Err((values, failure)),
        }
    }

    /// Lets the vessels run from `start` towards where they would come to rest.
    fn settle(&mut self, start: &[f64], only_stable: bool, effort: &mut Effort) -> Option<Vec<f64>> {
        let mut pseudo_time = self.pseudo_time.take().or_else(|| PseudoTime::new(&self.assembly.model.system))?;
        let rates = self.assembly.model.system.accumulating();
        let found = pseudo_time.follow(start, effort, |mut values, effort| {
            rates.iter().for_each(|&(_, rate)| values[rate] = 0.0);
            self.limited(values, effort).ok().filter(|values| !only_stable || !self.is_unstable(values))
        });
        self.pseudo_time = Some(pseudo_time);
        found
    }

    /// Moves the specified values from those of the last answer to the present ones by stages.
    fn continue_from(&mut self, last: &[f64], effort: &mut Effort) -> Option<Vec<f64>> {
        let (mut values, mut done, mut stride) = (last.to_vec(), 0.0, 0.5_f64);
        while done < 1.0 {
            let next = f64::min(done + stride, 1.0);
            match self.limited(self.blend(last, &values, next), effort) {
                Ok(reached) => (values, done) = (reached, next),
                Err(_) if stride > SHORTEST_STRIDE => stride /= 2.0,
                Err(_) => return None,
            }
        }
        Some(values)
    }
}
