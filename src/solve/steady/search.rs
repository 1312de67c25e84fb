//! The ways of solving one system of steady equations.

use crate::numerics::{Budget, Failure, Plan, PseudoTime, System};
use crate::solve::assembly::build::{Assembly, known_at_rest};

/// Continuation gives up on steps below this share of the way, or after this many.
const SHORTEST_STRIDE: f64 = 1e-5;
const MOST_STRIDES: usize = 120;
/// An end that lies on a bound can only be approached. This near to it is as good as there, if
/// nothing still moves.
const AS_GOOD: f64 = 1e-11;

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
        !self.not_unique.is_empty()
            && is_whole
            && assembly.balances.close(&self.values, true).1.is_some()
    }

    pub fn ok(self) -> Option<Self> {
        self.failure.is_none().then_some(self)
    }
}

pub struct Search {
    pub system: System,
    pub plan: Plan,
    /// The slots of the value and the offset of each specification that may be of a fraction.
    pub fractions: Vec<[usize; 2]>,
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

    /// The unknowns of `values`, with the given values `share` of the way from those of `from` to
    /// those of `to`.
    pub fn blend(&self, values: &[f64], [from, to]: [&[f64]; 2], share: f64) -> Vec<f64> {
        let given = |i: usize| {
            Some(from[i] + share * (to[i] - from[i])).filter(|v| share < 1.0 && v.is_finite())
        };
        self.system
            .slots
            .iter()
            .enumerate()
            .map(|(i, slot)| {
                if slot.given {
                    given(i).unwrap_or(to[i])
                } else {
                    values[i]
                }
            })
            .collect()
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
            values
                .iter_mut()
                .zip(&start)
                .filter(|(value, _)| value.is_nan())
                .for_each(|(value, start)| *value = *start);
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
            let place = found
                .failure
                .as_ref()
                .map(|failure| failure.unknowns.clone());
            let Some(unknowns) =
                place.filter(|place| failed_at.as_ref().is_none_or(|last| last < place))
            else {
                return (found, start);
            };
            let mut fresh: Vec<f64> = found
                .values
                .iter()
                .zip(&start)
                .map(|(&new, &old)| if new.is_nan() { old } else { new })
                .collect();
            assembly.guess_only(&mut fresh, |slot| found.values[slot].is_nan());
            if unknowns
                .iter()
                .all(|&slot| (fresh[slot] - start[slot]).abs() <= 1e-6 * start[slot].abs())
            {
                return (found, start);
            }
            log::debug!("guessing again from what has been solved");
            (start, failed_at) = (fresh, Some(unknowns));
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
            rates.iter().for_each(|&(_, rate)| values[rate] = 0.0);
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
        let (mut values, mut done, mut stride, mut may_grow) = (from.to_vec(), 0.0, 0.5_f64, false);
        let is_still = |before: &[f64], after: &[f64]| {
            !before
                .iter()
                .zip(after)
                .any(|(a, b)| (a - b).abs() > 1e-6 * (a.abs() + 1.0))
        };
        for _ in 0..MOST_STRIDES {
            let next = f64::min(done + stride, 1.0);
            log::debug!("continuation from {done:.4} to {next:.4} of the way");
            let mut trial = self.blend(&values, [from, to], next);
            // A purity x moves in equal steps of ln(x / (1 - x)), since going from 0.99 to 0.999 is
            // about as hard as going from 0.9 to 0.99.
            for &[value, offset] in self.fractions.iter().filter(|_| next < 1.0) {
                let [first, last] = [from, to]
                    .map(|end| end[value] + end[offset])
                    .map(|x| (x / (1.0 - x)).ln());
                let fraction = 1.0 / (1.0 + (-first - next * (last - first)).exp());
                if first.is_finite() && last.is_finite() {
                    trial[offset] = fraction - trial[value];
                }
            }
            match self.solve(trial, true, budget).ok().filter(&accept) {
                Some(found)
                    if next == 1.0 || next > 1.0 - AS_GOOD && is_still(&values, &found.values) =>
                {
                    return Ok(found);
                }
                Some(found) => {
                    (values, done, stride, may_grow) = (
                        found.values,
                        next,
                        if may_grow { 2.0 * stride } else { stride },
                        true,
                    )
                }
                None if stride > SHORTEST_STRIDE || next == 1.0 => {
                    (stride, may_grow) = ((next - done) / 2.0, false)
                }
                None => break,
            }
        }
        Err(values)
    }
}
