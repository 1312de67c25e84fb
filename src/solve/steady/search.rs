//! The ways of solving one system of steady equations.

use std::cell::{OnceCell, RefCell};

use super::approach::Setback;
use super::case::Equations;
use crate::numerics::{Budget, Failure, Plan, PseudoTime, Stop, Subsystem, System};
use crate::solve::assembly::Guesses;

/// From a good start, Newton's method needs fewer iterations than this. It is held to that only
/// where they take more than the least effort, since on small systems patience is cheap.
const FEW_ITERATIONS: usize = 16;
const LEAST_EFFORT: usize = 1600;
/// Continuation gives up on steps below this share of the way, or after this many.
const SHORTEST_STRIDE: f64 = 1e-5;
const MOST_STRIDES: usize = 120;
/// The same, where iterations are dear.
const SHORTEST_DEAR_STRIDE: f64 = 2e-3;
/// An end that lies on a bound can only be approached. Continuation has arrived if it is within
/// this share of the way from it, and nothing still moves.
const AS_GOOD: f64 = 1e-11;
/// A value that changes by less than this share has not moved.
const STILL: f64 = 1e-6;

/// Where an attempt ended, with NaN for what it could not find.
#[derive(Clone, Default)]
pub struct Attempt {
    pub values: Vec<f64>,
    pub failure: Option<Failure>,
    /// The blocks whose solution is not the only one nearby.
    pub not_unique: Vec<Failure>,
}

impl Attempt {
    pub fn ok(self) -> Option<Self> {
        self.failure.is_none().then_some(self)
    }

    pub fn converged(self, system: &System) -> Result<Self, Setback> {
        match self.setback(system) {
            Some(setback) => Err(setback),
            None => Ok(self),
        }
    }

    pub fn setback(&self, system: &System) -> Option<Setback> {
        let Failure { stop, equation, .. } = self.failure.as_ref()?;
        let how = match stop {
            Stop::NotFinite => "no finite value",
            Stop::Singular => "singular",
            Stop::NotConverged => "not converged",
            Stop::Cancelled => "cancelled",
        };
        Some(Setback(format!("{how} at {}", system.equations[*equation])))
    }
}

/// The slots of a specification's value, and of the shift that it has on the way to the answer.
#[derive(Clone, Copy)]
pub struct Shifted {
    pub value: usize,
    pub offset: usize,
}

pub struct Search {
    equations: Equations,
    pub part: Subsystem,
    /// The known slots that it reads.
    pub inputs: Vec<usize>,
    /// The specifications that may be of a fraction.
    pub fractions: Vec<Shifted>,
    /// These are made when they are first needed.
    plan: OnceCell<RefCell<Plan>>,
    pseudo_time: OnceCell<Option<RefCell<PseudoTime>>>,
}

impl Search {
    pub fn new(equations: &Equations, part: Subsystem) -> Self {
        Self {
            inputs: part.inputs(&equations.reads),
            equations: equations.clone(),
            part,
            fractions: Vec::new(),
            plan: OnceCell::new(),
            pseudo_time: OnceCell::new(),
        }
    }

    pub fn system(&self) -> &System {
        &self.equations.system
    }

    fn plan(&self) -> &RefCell<Plan> {
        let Equations { system, reads, .. } = &self.equations;
        self.plan
            .get_or_init(|| Plan::of_part(system, reads.clone(), &self.part).into())
    }

    /// The unknowns that need a first guess.
    pub fn iterated(&self) -> Vec<usize> {
        self.plan().borrow().iterated().collect()
    }

    /// The effort of one iteration on every block. It is 0 if every equation is explicit.
    pub fn iteration(&self) -> usize {
        self.plan().borrow().effort_of_an_iteration()
    }

    pub fn is_square(&self) -> bool {
        self.plan().borrow().order.is_square()
    }

    pub fn is_dear(&self) -> bool {
        FEW_ITERATIONS * self.iteration() > LEAST_EFFORT
    }

    /// The unknowns of `values`, with all else as in `inputs`.
    pub fn with_inputs(&self, values: &[f64], inputs: &[f64]) -> Vec<f64> {
        let mut combined = inputs.to_vec();
        for &slot in &self.part.unknowns {
            combined[slot] = values[slot];
        }
        combined
    }

    /// The unknowns of `values`, with the inputs `share` of the way from those of `from` to those
    /// of `to`.
    fn part_way(&self, values: &[f64], from: &[f64], to: &[f64], share: f64) -> Vec<f64> {
        let mut trial = self.with_inputs(values, to);
        if share >= 1.0 {
            return trial;
        }
        for &i in &self.inputs {
            let between = from[i] + share * (to[i] - from[i]);
            if between.is_finite() {
                trial[i] = between;
            }
        }
        // A purity x moves in equal steps of ln(x / (1 - x)), since going from 0.99 to 0.999 is
        // about as hard as going from 0.9 to 0.99.
        for &Shifted { value, offset } in &self.fractions {
            let [first, last] = [from, to]
                .map(|end| end[value] + end[offset])
                .map(|x| (x / (1.0 - x)).ln());
            if first.is_finite() && last.is_finite() {
                let fraction = 1.0 / (1.0 + (-first - share * (last - first)).exp());
                trial[offset] = fraction - trial[value];
            }
        }
        trial
    }

    /// Moves the unknowns of `trial` on along the secant from `earlier`, by `ratio` times as far
    /// again. One that must be positive moves by factors, as traces do.
    fn predict(&self, trial: &mut [f64], earlier: &[f64], ratio: f64) {
        for &i in &self.part.unknowns {
            let slot = &self.system().slots[i];
            let next = if slot.lower == 0.0 && trial[i] > 0.0 && earlier[i] > trial[i] {
                trial[i] * (trial[i] / earlier[i]).powf(ratio)
            } else {
                trial[i] + ratio * (trial[i] - earlier[i])
            };
            if (slot.lower..=slot.upper).contains(&next) {
                trial[i] = next;
            }
        }
    }

    /// Without `bounded`, unknowns may leave their ranges.
    pub fn solve(&self, mut values: Vec<f64>, bounded: bool, budget: &mut Budget) -> Attempt {
        let plan = &mut *self.plan().borrow_mut();
        let failure = plan
            .solve(self.system(), &mut values, bounded, budget)
            .err();
        Attempt {
            values,
            failure,
            not_unique: std::mem::take(&mut plan.not_unique),
        }
    }

    /// Gives `work` no more effort than Newton's method needs from a good start.
    pub fn briefly<T>(&self, budget: &mut Budget, work: impl FnOnce(&mut Budget) -> T) -> T {
        budget.within(LEAST_EFFORT.max(FEW_ITERATIONS * self.iteration()), work)
    }

    /// Newton's method without limits first, so that a controller holds its set point if it can,
    /// and then with them.
    pub fn newton(&self, start: Vec<f64>, budget: &mut Budget) -> Attempt {
        let unlimited = self.equations.unlimited;
        if self.inputs.binary_search(&unlimited).is_ok() {
            log::debug!("Newton's method, first without the limits of controllers and valves");
            let mut values = start.clone();
            values[unlimited] = 1.0;
            values = self.solve(values, true, budget).values;
            values[unlimited] = 0.0;
            fill_gaps(&mut values, &start);
            if let Some(found) = self.solve(values, true, budget).ok() {
                return found;
            }
        }
        self.solve(start, true, budget)
    }

    /// The same, and after a failure again with new first guesses from what has been solved.
    /// Returns the last start as well.
    pub fn newton_afresh(
        &self,
        guesses: &Guesses,
        mut start: Vec<f64>,
        budget: &mut Budget,
    ) -> (Attempt, Vec<f64>) {
        let mut failed_at: Option<Vec<usize>> = None;
        loop {
            let found = self.newton(start.clone(), budget);
            let Some(failure) = &found.failure else {
                return (found, start);
            };
            // Each round must get further, to a later block.
            let unknowns = failure.unknowns.clone();
            if failed_at.is_some_and(|earlier| earlier >= unknowns) {
                return (found, start);
            }
            let mut fresh = found.values.clone();
            fill_gaps(&mut fresh, &start);
            guesses.make_only(&mut fresh, |slot| found.values[slot].is_nan());
            let is_as_before =
                |&slot: &usize| (fresh[slot] - start[slot]).abs() <= STILL * start[slot].abs();
            if unknowns.iter().all(is_as_before) {
                return (found, start);
            }
            log::debug!("guessing again from what has been solved");
            start = fresh;
            failed_at = Some(unknowns);
        }
    }

    /// Lets the vessels run from `start` towards where they would come to rest.
    pub fn pseudo_transient(
        &self,
        start: &[f64],
        budget: &mut Budget,
        accept: impl Fn(&Attempt) -> bool,
    ) -> Option<Attempt> {
        self.follow(start, budget, |values, budget| {
            self.solve(values, true, budget).ok().filter(&accept)
        })
    }

    /// The same, where `finish` is offered points along the way, with every rate of change at zero.
    pub fn follow(
        &self,
        start: &[f64],
        budget: &mut Budget,
        mut finish: impl FnMut(Vec<f64>, &mut Budget) -> Option<Attempt>,
    ) -> Option<Attempt> {
        let Equations { system, reads, .. } = &self.equations;
        let pseudo_time = self
            .pseudo_time
            .get_or_init(|| PseudoTime::new(system, reads, &self.part).map(RefCell::new));
        let rates = system.accumulating_in(&self.part);
        pseudo_time
            .as_ref()?
            .borrow_mut()
            .follow(start, budget, |mut values, budget| {
                for &(_, rate) in &rates {
                    values[rate] = 0.0;
                }
                finish(values, budget)
            })
    }

    pub fn has_moved(&self, before: &[f64], after: &[f64]) -> bool {
        let has_moved = |&i: &usize| (before[i] - after[i]).abs() > STILL * (before[i].abs() + 1.0);
        self.part.unknowns.iter().any(has_moved)
    }

    pub fn has_holdups(&self) -> bool {
        !self.system().accumulating_in(&self.part).is_empty()
    }

    /// Moves the given values from those of the answer `from` to those of `to` by stages. If it
    /// cannot get there, the error holds the last answer that it reached.
    pub fn continuation(
        &self,
        from: &[f64],
        to: &[f64],
        budget: &mut Budget,
        accept: impl Fn(&Attempt) -> bool,
    ) -> Result<Attempt, Vec<f64>> {
        let mut values = from.to_vec();
        let mut done: f64 = 0.0;
        let mut stride: f64 = 0.5;
        // The stride doubles only after two successes in a row.
        let mut may_grow = false;
        let shortest = if self.is_dear() {
            SHORTEST_DEAR_STRIDE
        } else {
            SHORTEST_STRIDE
        };
        // The answer before `values`, with its share of the way.
        let mut earlier: Option<(Vec<f64>, f64)> = None;
        for _ in 0..MOST_STRIDES {
            if budget.is_spent() {
                break;
            }
            let next = f64::min(done + stride, 1.0);
            budget.note(|| format!("{:.0}% of the way", (100.0 * done).floor()));
            let mut trial = self.part_way(&values, from, to, next);
            if let Some((earlier, then)) = earlier.as_ref().filter(|_| self.is_dear()) {
                self.predict(&mut trial, earlier, (next - done) / (done - then));
            }
            let found = self.briefly(budget, |budget| self.solve(trial, true, budget));
            let Some(found) = found.ok().filter(&accept) else {
                if stride <= shortest && next < 1.0 {
                    break;
                }
                stride = (next - done) / 2.0;
                may_grow = false;
                continue;
            };
            if next == 1.0 || next > 1.0 - AS_GOOD && !self.has_moved(&values, &found.values) {
                budget.note(String::new);
                return Ok(found);
            }
            earlier = Some((std::mem::replace(&mut values, found.values), done));
            done = next;
            if may_grow {
                stride *= 2.0;
            }
            may_grow = true;
        }
        Err(values)
    }
}

/// Gives each value that was not found its value in `start`.
fn fill_gaps(values: &mut [f64], start: &[f64]) {
    for (value, &start) in values.iter_mut().zip(start) {
        if value.is_nan() {
            *value = start;
        }
    }
}
