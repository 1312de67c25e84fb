//! A flowsheet in time.

use std::collections::HashMap;
use std::rc::Rc;
use std::sync::Arc;

use super::assembly::Assembly;
use super::{Catalog, Freedom, Solution, Solver, Status, diagnosis};
use crate::flowsheet::{Flowsheet, Start};
use crate::measure::format_number;
use crate::model::{FOLLOWS_INPUTS, Problem, Severity, Subject};
use crate::numerics::{Dae, Effort, Integrator, Plan, Reduced, System, Work, reduce_index};

/// A run has stalled if this many steps together cover less than this many seconds.
const STALL: (usize, f64) = (20_000, 1.0);
/// A change of inputs may not move a holdup by more than this share of it.
const JUMP: f64 = 1e-6;

/// A system made ready to run.
pub(super) struct InTime {
    pub reduced: Reduced,
    /// Gives every unknown from the states.
    plan: Plan,
    pub dae: Rc<Dae>,
}

impl InTime {
    /// States are chosen at the point `values`.
    pub fn new(original: &System, values: &[f64]) -> Result<Self, Vec<Problem>> {
        let reduced = reduce_index(original, values).map_err(|equation| {
            let message = format!("its {} cannot hold in time together with the other specifications", equation.name);
            vec![Problem::of_item(Severity::Failed, &equation.owner, message)]
        })?;
        let Reduced { system, states } = &reduced;
        let plan = Plan::new(system, &system.known(states.iter().map(|&(state, _)| state)));
        if !plan.is_square() {
            return Err(diagnosis::of_structure(system, &plan));
        }
        Ok(Self { dae: Rc::new(Dae::new(system, states, &plan)), reduced, plan })
    }
}

pub struct Run {
    sheet: Arc<Flowsheet>,
    assembly: Rc<Assembly>,
    reduced: Reduced,
    plan: Plan,
    dae: Rc<Dae>,
    /// Started when it is first needed after each change.
    integrator: Option<Integrator>,
    values: Vec<f64>,
    /// s
    time: f64,
    effort: Effort,
    /// The time at the last multiple of the steps in [`STALL`].
    checkpoint: f64,
    warnings: Vec<Problem>,
}

impl Run {
    /// Starts at time zero, in the way that the flowsheet asks for. The error is the solution that says why it cannot.
    pub fn start(solver: &mut Solver, effort: &mut Effort) -> Result<Self, Box<Solution>> {
        let (mut values, mut remarks) = (solver.start.clone(), Vec::new());
        let (model, from_rest) = (&solver.assembly.model, solver.sheet.dynamics.start == Start::SteadyState);
        let freed: Vec<usize> = model.open.iter().map(|open| open.slot).collect();
        if from_rest
            || !freed.is_empty()
            || !model.specifications.is_empty()
            || model.problems.iter().any(Problem::is_error)
        {
            let steady = solver.solve(effort);
            remarks.extend(steady.problems.iter().filter(|_| from_rest).cloned());
            let answer = solver.answer.clone().filter(|_| steady.status() == Status::Solved).ok_or(steady)?;
            freed.into_iter().for_each(|slot| values[slot] = answer[slot]);
            values = if from_rest { answer } else { values };
        }
        if !from_rest {
            solver.assembly.guess(&mut values);
        }
        let mut run =
            Self::new(solver.sheet.clone(), solver.assembly.clone(), values, 0.0).map_err(Solution::of_problems)?;
        // What was said of the steady state holds until the run leaves it.
        let repeated = run.solution().problems;
        run.warnings.extend(remarks.into_iter().filter(|remark| !repeated.contains(remark)));
        Ok(run)
    }

    fn new(
        sheet: Arc<Flowsheet>,
        assembly: Rc<Assembly>,
        mut values: Vec<f64>,
        time: f64,
    ) -> Result<Self, Vec<Problem>> {
        let _entered = assembly.graph.enter();
        let InTime { reduced, plan, dae } = InTime::new(&assembly.model.system, &values)?;
        values.resize(reduced.system.slots.len(), 0.0);
        let (integrator, effort, warnings) = Default::default();
        let mut run =
            Self { sheet, assembly, reduced, plan, dae, integrator, values, time, effort, checkpoint: time, warnings };
        run.accept(run.values.clone(), time).map_err(|problem| vec![problem])?;
        Ok(run)
    }

    pub fn time(&self) -> f64 {
        self.time
    }

    pub fn sheet(&self) -> &Arc<Flowsheet> {
        &self.sheet
    }

    pub fn work(&self) -> Work {
        self.effort.work
    }

    pub fn warnings(&self) -> &[Problem] {
        &self.warnings
    }

    pub fn catalog(&self) -> &Arc<Catalog> {
        &self.assembly.catalog
    }

    /// Every variable of the catalog, now.
    pub fn sample(&self) -> Vec<f64> {
        self.assembly.evaluate(&self.values)
    }

    pub fn solution(&self) -> Solution {
        Solution {
            work: self.effort.work,
            ..self.assembly.conclude(&self.sheet, &self.values, false, self.warnings.clone())
        }
    }

    pub(super) fn at(time: f64, problem: Problem) -> Problem {
        Problem { message: format!("at {} s, {}", format_number(time), problem.message), ..problem }
    }

    /// Solves for all that follows from the states in `values`, and moves there if it is sound.
    fn accept(&mut self, mut values: Vec<f64>, time: f64) -> Result<(), Problem> {
        let outcome = self.plan.solve(&self.reduced.system, &mut values, false, &mut self.effort);
        let (errors, warnings): (Vec<_>, Vec<_>) =
            self.assembly.findings(&self.sheet, &values).into_iter().partition(Problem::is_error);
        let failure = outcome.err().map(|failure| diagnosis::of_failure(&self.reduced.system, &self.sheet, &failure));
        let unknown = || {
            values.iter().any(|value| value.is_nan()).then(|| {
                Problem::new(Severity::Failed, Subject::Project, "a formula refers to a value that is left empty")
            })
        };
        if let Some(problem) = errors.into_iter().next().or(failure).or_else(unknown) {
            return Err(Self::at(time, problem));
        }
        (self.values, self.time, self.warnings) = (values, time, warnings);
        Ok(())
    }

    /// Moves on by at most one step of the integrator, and not past `end`. After an error the run is where it was.
    pub fn step_towards(&mut self, end: f64) -> Result<(), Problem> {
        if self.reduced.states.is_empty() || end <= self.time {
            self.time = self.time.max(end);
            return Ok(());
        }
        let unable = |time, cause: String| Self::at(time, Problem::new(Severity::Failed, Subject::Project, cause));
        let mut integrator = match self.integrator.take() {
            Some(integrator) => integrator,
            None => Integrator::start(&self.dae, &self.values, self.time)
                .map_err(|error| unable(self.time, error.to_string()))?,
        };
        if integrator.time() <= self.time {
            self.effort.work.time_steps += 1;
            let checkpoint = self
                .effort
                .work
                .time_steps
                .is_multiple_of(STALL.0)
                .then(|| std::mem::replace(&mut self.checkpoint, self.time));
            if integrator.step().is_err() || checkpoint.is_some_and(|earlier| self.time - earlier < STALL.1) {
                return Err(self.blame(integrator.last_trial()));
            }
        }
        let (mut values, time) = (self.values.clone(), integrator.time().min(end));
        integrator.read(time, &mut values).map_err(|error| unable(time, error.to_string()))?;
        self.accept(values, time)?;
        self.integrator = Some(integrator);
        Ok(())
    }

    /// Names the equation that gave no number at the integrator's last trial, or else the state that changes fastest.
    fn blame(&mut self, mut trial: Vec<f64>) -> Problem {
        let Reduced { system, states } = &self.reduced;
        if let Err(failure) = self.plan.solve(system, &mut trial, false, &mut self.effort) {
            return Self::at(self.time, diagnosis::of_failure(system, &self.sheet, &failure));
        }
        let pace = |&(state, rate): &(usize, usize)| {
            self.values[rate].abs() / self.values[state].abs().max(JUMP * system.slots[state].quantity.typical())
        };
        let fastest =
            &system.slots[states.iter().max_by(|a, b| pace(a).total_cmp(&pace(b))).map_or(0, |state| state.0)];
        let message =
            format!("{} changes too abruptly to follow. Look for a runaway, or a formula that jumps", fastest.name);
        Self::at(self.time, Problem::of_item(Severity::Failed, &fastest.owner, message))
    }

    /// Goes on with an edited flowsheet, from the present contents of every vessel and controller.
    /// After an error the run is as it was.
    pub fn update(&mut self, sheet: Arc<Flowsheet>) -> Result<(), Vec<Problem>> {
        let Some(changes) = self.assembly.changes(&self.sheet, &sheet) else { return self.rebuild(sheet) };
        if !changes.is_empty() {
            let (before, warnings) = (self.values.clone(), self.warnings.clone());
            let mut values = before.clone();
            changes.into_iter().for_each(|(slot, value)| values[slot] = value);
            self.accept(values, self.time).map_err(|problem| vec![problem])?;
            if let Err(problems) = self.check_no_jump(|slot| Some(before[slot])) {
                (self.values, self.warnings) = (before, warnings);
                return Err(problems);
            }
            (self.integrator, self.checkpoint) = (None, f64::NEG_INFINITY);
        }
        self.sheet = sheet;
        Ok(())
    }

    fn rebuild(&mut self, sheet: Arc<Flowsheet>) -> Result<(), Vec<Problem>> {
        let assembly = Rc::new(Assembly::new(&sheet));
        let (old, new) = (&self.assembly.model.system, &assembly.model.system);
        let problems = [assembly.model.problems.clone(), Freedom::new(&assembly, &sheet, None).problems].concat();
        if problems.iter().any(Problem::is_error) {
            return Err(problems);
        }
        let vessel_lost = old.accumulating().iter().any(|&(slot, _)| sheet.unit(&old.slots[slot].owner).is_none());
        if !sheet.has_fluid_of(&self.sheet)
            || vessel_lost && sheet.units().any(|unit| self.sheet.unit(&unit.name).is_none())
        {
            let message = "A run cannot follow new compound data, or a renamed vessel or controller. Reset, or undo";
            return Err(vec![Problem::new(Severity::Failed, Subject::Project, message)]);
        }
        let known: HashMap<_, f64> =
            old.slots.iter().zip(&self.values).map(|(s, &v)| ((&s.owner, &s.name, s.quantity), v)).collect();
        let carried = |slot: usize| {
            known.get(&(&new.slots[slot].owner, &new.slots[slot].name, new.slots[slot].quantity)).copied()
        };
        let mut values = new.start_values();
        // Freed values are held, as they were when the run started.
        (0..values.len())
            .filter(|&i| !new.slots[i].given || new.slots[i].start.is_nan())
            .for_each(|i| values[i] = carried(i).unwrap_or(values[i]));
        // What is new takes its first guess from the plant as it is now.
        assembly.guess_only(&mut values, |slot| carried(slot).is_none());
        let run = Self::new(sheet, assembly.clone(), values, self.time)?;
        run.check_no_jump(carried)?;
        *self = Self { effort: self.effort.clone(), ..run };
        Ok(())
    }

    /// A step in a value that ties holdups together, such as a fixed volume, would make matter or energy from nothing.
    fn check_no_jump(&self, before: impl Fn(usize) -> Option<f64>) -> Result<(), Vec<Problem>> {
        let system = &self.assembly.model.system;
        let jumped = |&(slot, _): &(usize, usize)| {
            let size = self.values[slot].abs().max(system.slots[slot].quantity.typical() * JUMP);
            system.slots[slot].state_rank != FOLLOWS_INPUTS
                && before(slot).is_some_and(|before| (self.values[slot] - before).abs() > JUMP * size)
        };
        system.accumulating().into_iter().find(jumped).map_or(Ok(()), |(slot, _)| {
            let message =
                "this change would alter its contents in no time, which a run cannot do. Make it before the run starts";
            Err(vec![Self::at(self.time, Problem::of_item(Severity::Failed, &system.slots[slot].owner, message))])
        })
    }
}
