//! The ways in which a column's steady state is looked for, in order. Each is logged.

use super::Problem;
use super::stepper::{Step, Stepper};

#[derive(Debug, Clone, Copy)]
enum Attempt {
    Newton,
    /// The same, with the feed on every stage. Trays that the separation cannot use gather in a
    /// pinch near the feed's composition, and an estimate that lacks it gains only a tray or so in
    /// each iteration.
    NewtonFromFeed,
    /// Without the terms that the estimate leaves out, and then with more and more of them.
    Ramp,
    /// The column runs in time, in ever longer steps: Ketchum's relaxation method (1979).
    Transient,
}

const ATTEMPTS: [Attempt; 4] = [
    Attempt::Newton,
    Attempt::NewtonFromFeed,
    Attempt::Ramp,
    Attempt::Transient,
];

const STEADY: Step = Step {
    length: f64::INFINITY,
    ramp: 1.0,
    tolerance: 1e-7,
    most_iterations: 25,
};
/// A point on the way need not be precise, and is given up sooner.
const ON_THE_WAY: Step = Step {
    tolerance: 1e-2,
    most_iterations: 6,
    ..STEADY
};
/// For one attempt.
const MOST_ITERATIONS: usize = 500;

/// In residence times: the first step of a transient, the shortest, that beyond which the steady
/// state is tried, and that beyond which there is no hope of it.
const FIRST_LENGTH: f64 = 10.0;
const SHORTEST_LENGTH: f64 = 1e-3;
const NEARLY_STEADY: f64 = 1e6;
const LONGEST_LENGTH: f64 = 1e11;
/// A step is this much shorter after a failure, and this much longer after an easy success.
const GROWTH: f64 = 4.0;
/// After any other success, it is this much longer.
const SLOW_GROWTH: f64 = 1.5;
/// A step that takes no more iterations is easy.
const EASY: usize = 2;

/// The ramp r moves in ln (r / (1 − r)), since a fast reaction does most of its work near 0, and
/// equilibrium is neared by equal factors in 1 − r. That goes from minus this to plus this.
const FARTHEST_ODDS: f64 = 14.0;
const LONGEST_STRIDE: f64 = 3.0;
/// Where no shorter stride will do, the answers have turned back, and the transient is followed.
const SHORTEST_STRIDE: f64 = 0.3;

struct Search<'s> {
    stepper: &'s mut Stepper,
    /// The count of iterations at which it gives up.
    limit: usize,
}

/// The steady state, if any attempt finds one from `start`.
pub fn search(problem: &Problem, stepper: &mut Stepper, start: &[f64]) -> Option<Vec<f64>> {
    for attempt in ATTEMPTS {
        let before = stepper.iterations;
        let mut search = Search {
            stepper,
            limit: before + MOST_ITERATIONS,
        };
        let found = match attempt {
            Attempt::Newton => search.newton(start, STEADY),
            Attempt::NewtonFromFeed if problem.as_feed.is_empty() => continue,
            Attempt::NewtonFromFeed => {
                let filled = search.stepper.filled_with_feed(start);
                search.newton(&filled, STEADY)
            }
            Attempt::Ramp if problem.ramped.is_empty() => continue,
            Attempt::Ramp => search.ramp(start),
            Attempt::Transient => search.transient(start, STEADY),
        };
        let found = found.filter(|values| stepper.is_sound(values));
        let outcome = if found.is_some() { "solves" } else { "fails" };
        log::debug!(
            "{}: the attempt {attempt:?} {outcome} after {} iterations",
            problem.name,
            stepper.iterations - before
        );
        if found.is_some() {
            return found;
        }
    }
    None
}

impl Search<'_> {
    fn is_spent(&self) -> bool {
        self.stepper.iterations >= self.limit
    }

    fn newton(&mut self, start: &[f64], goal: Step) -> Option<Vec<f64>> {
        let (values, _) = self.stepper.take(start, goal)?;
        Some(values)
    }

    fn transient(&mut self, start: &[f64], goal: Step) -> Option<Vec<f64>> {
        let mut values = start.to_vec();
        let mut length = FIRST_LENGTH;
        while (SHORTEST_LENGTH..LONGEST_LENGTH).contains(&length) && !self.is_spent() {
            let step = Step {
                length,
                ramp: goal.ramp,
                ..ON_THE_WAY
            };
            let Some((next, iterations)) = self.stepper.take(&values, step) else {
                log::trace!("a step of {length:.2e} residence times fails");
                length /= GROWTH;
                continue;
            };
            log::trace!("a step of {length:.2e} residence times takes {iterations} iterations");
            values = next;
            if iterations > EASY {
                length *= SLOW_GROWTH;
                continue;
            }
            let last_step = Step {
                most_iterations: ON_THE_WAY.most_iterations,
                ..goal
            };
            if length > NEARLY_STEADY
                && let Some(steady) = self.newton(&values, last_step)
            {
                return Some(steady);
            }
            length *= GROWTH;
        }
        None
    }

    /// By Newton's method, or else by the transient.
    fn settle(&mut self, start: &[f64], goal: Step) -> Option<Vec<f64>> {
        if let Some(values) = self.newton(start, goal) {
            return Some(values);
        }
        self.transient(start, goal)
    }

    fn ramp(&mut self, start: &[f64]) -> Option<Vec<f64>> {
        let without = Step {
            ramp: 0.0,
            tolerance: ON_THE_WAY.tolerance,
            ..STEADY
        };
        let mut values = self.settle(start, without)?;
        let mut odds = -FARTHEST_ODDS;
        let mut stride = LONGEST_STRIDE;
        while odds < FARTHEST_ODDS {
            if self.is_spent() {
                return None;
            }
            let goal = Step {
                ramp: 1.0 / (1.0 + (-odds - stride).exp()),
                ..ON_THE_WAY
            };
            log::trace!("the ramp goes to {:.3e}", goal.ramp);
            values = match self.newton(&values, goal) {
                Some(next) => next,
                None if stride > SHORTEST_STRIDE => {
                    stride /= GROWTH;
                    continue;
                }
                None => self.transient(&values, goal)?,
            };
            odds += stride;
            stride = LONGEST_STRIDE.min(2.0 * stride);
        }
        self.settle(&values, STEADY)
    }
}
