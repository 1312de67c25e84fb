//! The ways of solving one system of steady equations.

use crate::numerics::{Budget, Failure, Plan, PseudoTime, System};
use crate::solve::assembly::build::{Assembly, known_at_rest};

/// Continuation gives up on steps below this share of the way, or after this many.
const SHORTEST_STRIDE: f64 = 1e-5;
const MOST_STRIDES: usize = 120;
/// An end that lies on a bound can only be approached. This near to it is as good as there, if
/// nothing still moves.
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
    /// Values that have run away satisfy singular equations to within rounding, but not the
    /// balances.
    pub fn has_run_away(&self, assembly: &Assembly) -> bool {
        let is_whole = !self.values.iter().any(|value| value.is_nan());
        if self.not_unique.is_empty() || !is_whole {
            return false;
        }
        let (_, open_balance) = assembly.balances.close(&self.values, true);
        open_balance.is_some()
    }

    pub fn ok(self) -> Option<Self> {
        self.failure.is_none().then_some(self)
    }
}

/// The slots of a specification's value, and of the shift that it has on the way to the answer.
#[derive(Clone, Copy)]
pub struct Shifted {
    pub value: usize,
    pub offset: usize,
}

pub struct Search {
    pub system: System,
    pub plan: Plan,
    /// The specifications that may be of a fraction.
    pub fractions: Vec<Shifted>,
    /// The slot that switches limits off.
    unlimited: usize,
    /// Made when it is first needed.
    pseudo_time: Option<PseudoTime>,
}

impl Search {
    pub fn new(system: System, unlimited: usize) -> Self {
        Self {
            plan: Plan::new(&system, &known_at_rest(&system)),
            system,
            fractions: Vec::new(),
            unlimited,
            pseudo_time: None,
        }
    }

    /// The unknowns of `values`, with the given values of `inputs`.
    pub fn with_inputs(&self, values: &[f64], inputs: &[f64]) -> Vec<f64> {
        let slots = self.system.slots.iter().enumerate();
        slots
            .map(|(i, slot)| if slot.given { inputs[i] } else { values[i] })
            .collect()
    }

    /// The unknowns of `values`, with the given values `share` of the way from those of `from` to
    /// those of `to`.
    fn part_way(&self, values: &[f64], from: &[f64], to: &[f64], share: f64) -> Vec<f64> {
        let mut trial = self.with_inputs(values, to);
        if share >= 1.0 {
            return trial;
        }
        for (i, slot) in self.system.slots.iter().enumerate() {
            let between = from[i] + share * (to[i] - from[i]);
            if slot.given && between.is_finite() {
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

    /// Without `bounded`, unknowns may leave their ranges.
    pub fn solve(&mut self, mut values: Vec<f64>, bounded: bool, budget: &mut Budget) -> Attempt {
        let failure = self
            .plan
            .solve(&self.system, &mut values, bounded, budget)
            .err();
        Attempt {
            values,
            failure,
            not_unique: std::mem::take(&mut self.plan.not_unique),
        }
    }

    /// Newton's method without limits first, so that a controller holds its set point if it can,
    /// and then with them.
    pub fn newton(&mut self, start: Vec<f64>, budget: &mut Budget) -> Attempt {
        if self.plan.reads(self.unlimited) {
            log::debug!("Newton's method, first without the limits of controllers and valves");
            let mut values = start.clone();
            values[self.unlimited] = 1.0;
            values = self.solve(values, true, budget).values;
            values[self.unlimited] = 0.0;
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
        &mut self,
        assembly: &Assembly,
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
            assembly.guess_only(&mut fresh, |slot| found.values[slot].is_nan());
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
        &mut self,
        start: &[f64],
        budget: &mut Budget,
        accept: impl Fn(&Attempt) -> bool,
    ) -> Option<Attempt> {
        let mut pseudo_time = self
            .pseudo_time
            .take()
            .or_else(|| PseudoTime::new(&self.system))?;
        log::debug!("following the transient in pseudo-time");
        let rates = self.system.accumulating();
        let found = pseudo_time.follow(start, budget, |mut values, budget| {
            for &(_, rate) in &rates {
                values[rate] = 0.0;
            }
            self.solve(values, true, budget).ok().filter(&accept)
        });
        self.pseudo_time = Some(pseudo_time);
        found
    }

    /// Moves the given values from those of the answer `from` to those of `to` by stages. If it
    /// cannot get there, the error holds the last answer that it reached.
    pub fn continuation(
        &mut self,
        from: &[f64],
        to: &[f64],
        budget: &mut Budget,
        accept: impl Fn(&Attempt) -> bool,
    ) -> Result<Attempt, Vec<f64>> {
        let mut values = from.to_vec();
        let mut done = 0.0;
        let mut stride: f64 = 0.5;
        // The stride doubles only after two successes in a row.
        let mut may_grow = false;
        for _ in 0..MOST_STRIDES {
            let next = f64::min(done + stride, 1.0);
            log::debug!("continuation from {done:.4} to {next:.4} of the way");
            let trial = self.part_way(&values, from, to, next);
            let Some(found) = self.solve(trial, true, budget).ok().filter(&accept) else {
                if stride <= SHORTEST_STRIDE && next < 1.0 {
                    break;
                }
                stride = (next - done) / 2.0;
                may_grow = false;
                continue;
            };
            if next == 1.0 || next > 1.0 - AS_GOOD && !has_moved(&values, &found.values) {
                return Ok(found);
            }
            values = found.values;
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

fn has_moved(before: &[f64], after: &[f64]) -> bool {
    before
        .iter()
        .zip(after)
        .any(|(a, b)| (a - b).abs() > STILL * (a.abs() + 1.0))
}
