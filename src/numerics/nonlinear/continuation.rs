//! The curve of a system's solutions as one of its known values changes, followed round its turning
//! points by Keller's pseudo-arclength method.
//!
//! Each step predicts along the tangent, and Newton's method corrects at right angles to it. The
//! parameter is free in that correction, so a point where the curve turns back is no special case.
//! Directions and lengths are in scaled variables: the unknowns, and last the parameter.

use rustc_hash::FxHashMap;

use crate::expr::{Expr, Tape, dot, gradients};
use crate::measure::Dimension;
use crate::numerics::Budget;
use crate::numerics::equations::{Slot, System};
use crate::numerics::largest;
use crate::numerics::linear::lu::Lu;
use crate::numerics::linear::sparse::Jacobian;

/// Steps are in shares of the scale of whatever moves most.
const SHORTEST_STEP: f64 = 1e-6;
/// What is not allowed is approached as near as this.
const NEAREST: f64 = 3e-4;
/// A step this short may turn a corner, as at a limit.
const CORNER_STEP: f64 = 1e-4;
/// The cosine of the sharpest bend in any longer one.
const STRAIGHT: f64 = 0.985;
const TOLERANCE: f64 = 1e-9;
const MOST_CORRECTIONS: usize = 7;
/// The curve has run away when a value is this many times the greatest of its kind at the start.
const RUNAWAY: f64 = 100.0;
/// Each correction is at most this share of the one before.
const CONTRACTION: f64 = 0.7;
/// The first step is this many times shorter than the longest.
const FIRST_STEP_CUT: f64 = 4.0;
/// A step grows by the first after a success, and shrinks by the second after a failure.
const STEP_GROWTH: f64 = 1.6;
const STEP_CUT: f64 = 3.0;
/// The curve has left its start at this many longest steps from it, and has closed once it is back
/// within this share of a step.
const LEFT_START: f64 = 2.0;
const BACK_AT_START: f64 = 0.75;
/// The greatest value of a dimension counts as at least this share of what is typical.
const SHARE_OF_TYPICAL: f64 = 1e-3;
/// An unknown's scale is at least this share of the greatest of its dimension.
const SHARE_OF_GREATEST: f64 = 1e-4;
/// A turning point is bisected for this often, or until the parameter's part of the tangent is
/// below `AT_TURN`.
const HALVINGS: usize = 30;
const AT_TURN: f64 = 1e-6;

#[derive(Clone)]
pub struct Point {
    pub values: Vec<f64>,
    /// The curve turns back here.
    pub is_turn: bool,
}

/// One way along a curve, from its start.
pub struct Branch {
    pub points: Vec<Point>,
    /// It ended by leaving its range, closing on itself, running away or meeting what is not
    /// allowed, and not by failing to converge or running out of steps.
    pub is_complete: bool,
}

/// How far and how finely to follow a curve.
pub struct Course<'a> {
    /// The known slot that changes, and the range to keep it in, which may be infinite.
    pub parameter: usize,
    pub range: [f64; 2],
    pub longest_step: f64,
    /// Each way.
    pub most_steps: usize,
    pub allows: &'a dyn Fn(&[f64]) -> bool,
}

pub struct Continuation<'a> {
    system: &'a System,
    /// The unknowns, and then the parameter.
    slots: Vec<usize>,
    rows: Vec<Expr>,
    residuals: Tape,
    jacobian: Jacobian,
    lu: Lu,
    /// The residuals' slopes by the parameter.
    parameter_slopes: Tape,
    /// Of each of `slots`.
    scales: Vec<f64>,
    /// For each unknown, the greatest value of its dimension at the start.
    sizes: Vec<f64>,
}

struct Linearised {
    /// Newton's step with the parameter held.
    newton_step: Vec<f64>,
    /// The curve's direction for a rise of 1 in the parameter.
    direction: Vec<f64>,
}

/// A point of the curve, with the tangent of length 1 that leads on.
struct Position {
    values: Vec<f64>,
    tangent: Vec<f64>,
}

impl Position {
    /// The parameter's part of the tangent, which changes its sign at a turning point.
    fn rise(&self) -> f64 {
        self.tangent[self.tangent.len() - 1]
    }
}

/// `vector` at length 1, and pointing the other way if `sign` is negative.
fn unit(vector: &[f64], sign: f64) -> Vec<f64> {
    let norm = dot(vector, vector).sqrt().copysign(sign);
    vector.iter().map(|entry| entry / norm).collect()
}

impl<'a> Continuation<'a> {
    /// `None` unless there are as many unknowns as equations.
    pub fn new(system: &'a System, known: &[bool]) -> Option<Self> {
        let mut slots: Vec<usize> = (0..known.len()).filter(|&slot| !known[slot]).collect();
        let rows: Vec<Expr> = system
            .equations
            .iter()
            .map(|equation| equation.residual())
            .collect();
        if slots.len() != rows.len() || rows.is_empty() {
            return None;
        }
        let jacobian = Jacobian::new(&rows, &slots);
        // The parameter's place, which each trace fills.
        slots.push(0);
        Some(Self {
            system,
            slots,
            lu: Lu::new(jacobian.pattern.as_ref())?,
            residuals: Tape::new(&rows),
            rows,
            jacobian,
            parameter_slopes: Tape::default(),
            scales: Vec::new(),
            sizes: Vec::new(),
        })
    }

    /// Both ways from the solution `start`: with the parameter falling, and rising. `None` if it is
    /// not isolated.
    pub fn trace(
        &mut self,
        start: &[f64],
        course: &Course,
        budget: &mut Budget,
    ) -> Option<[Branch; 2]> {
        self.set_parameter(course.parameter);
        self.set_scales(start, course)?;
        let scales = self.scales.clone();
        let direction = self.linearise(start)?.direction;
        Some([-1.0, 1.0].map(|sign| {
            self.scales.clone_from(&scales);
            self.follow(start, unit(&direction, sign), course, budget)
        }))
    }

    fn set_parameter(&mut self, parameter: usize) {
        self.slots[self.rows.len()] = parameter;
        let gradients = gradients(&self.rows, |slot| {
            (slot == parameter).then_some((0, Expr::ONE))
        });
        let slope =
            |gradient: &Vec<(usize, Expr)>| gradient.first().map_or(Expr::ZERO, |&(_, it)| it);
        self.parameter_slopes = Tape::new(&gradients.iter().map(slope).collect::<Vec<_>>());
    }

    /// The parameter's scale is its range. If that has no end, it is the change that would move
    /// some unknown by its whole scale. `None` if `start` is not isolated.
    fn set_scales(&mut self, start: &[f64], course: &Course) -> Option<()> {
        let n = self.rows.len();
        let mut greatest: FxHashMap<Dimension, f64> = FxHashMap::default();
        for (slot, value) in self.system.slots.iter().zip(start) {
            if value.is_finite() {
                let least = SHARE_OF_TYPICAL * slot.quantity.typical();
                let size = greatest.entry(slot.quantity.dimension).or_insert(least);
                *size = size.max(value.abs());
            }
        }
        self.sizes.clear();
        self.scales.clear();
        for &slot in &self.slots[..n] {
            let size = greatest[&self.system.slots[slot].quantity.dimension];
            self.sizes.push(size);
            self.scales
                .push(start[slot].abs().max(SHARE_OF_GREATEST * size));
        }
        self.scales.push(1.0);
        let response = largest(&self.linearise(start)?.direction[..n]);
        let [lowest, highest] = course.range;
        let span = highest - lowest;
        self.scales[n] = if span.is_finite() {
            span
        } else {
            1.0 / response.max(1e-100)
        };
        Some(())
    }

    fn follow(
        &mut self,
        start: &[f64],
        tangent: Vec<f64>,
        course: &Course,
        budget: &mut Budget,
    ) -> Branch {
        let mut here = Position {
            values: start.to_vec(),
            tangent,
        };
        let mut length = course.longest_step / FIRST_STEP_CUT;
        let mut points = vec![Point {
            values: start.to_vec(),
            is_turn: false,
        }];
        // Whether the last point that was found is one that is not allowed.
        let mut was_refused = false;
        let mut has_left = false;
        while points.len() < course.most_steps && !budget.cancel.is_cancelled() {
            let shortest = if was_refused { NEAREST } else { SHORTEST_STEP };
            let can_step = length > shortest;
            if !can_step {
                break;
            }
            let is_smooth = |next: &Position| {
                length <= CORNER_STEP || dot(&next.tangent, &here.tangent) > STRAIGHT
            };
            let Some(mut next) = self.advance(&here, length, budget).filter(is_smooth) else {
                length /= STEP_CUT;
                continue;
            };
            was_refused = !self.is_allowed(&next.values, course);
            if was_refused {
                length /= STEP_CUT;
                continue;
            }

            let turns = here.rise() * next.rise() < 0.0
                && here.rise().abs().max(next.rise().abs()) > TOLERANCE;
            if turns && let Some(values) = self.turning_point(&here, length, budget) {
                points.push(Point {
                    values,
                    is_turn: true,
                });
            }
            points.push(Point {
                values: next.values.clone(),
                is_turn: false,
            });

            let distance = self.distance(start, &next.values);
            let has_closed = has_left && distance < BACK_AT_START * length;
            if has_closed {
                points.push(points[0].clone());
            }
            if has_closed || self.has_run_away(&next.values) {
                return Branch {
                    points,
                    is_complete: true,
                };
            }
            has_left |= distance > LEFT_START * course.longest_step;
            self.grow_scales(start, &mut next);
            here = next;
            length = course.longest_step.min(STEP_GROWTH * length);
        }
        Branch {
            points,
            is_complete: was_refused && length <= NEAREST,
        }
    }

    fn is_allowed(&self, values: &[f64], course: &Course) -> bool {
        let is_within_bounds = |(&slot, scale): (&usize, &f64)| {
            let Slot { lower, upper, .. } = self.system.slots[slot];
            let slack = TOLERANCE * scale;
            (lower - slack..=upper + slack).contains(&values[slot])
        };
        let unknowns = &self.slots[..self.rows.len()];
        let [lowest, highest] = course.range;
        unknowns.iter().zip(&self.scales).all(is_within_bounds)
            && (lowest..=highest).contains(&values[course.parameter])
            && (course.allows)(values)
    }

    fn distance(&self, from: &[f64], to: &[f64]) -> f64 {
        let scaled = |(&slot, scale): (&usize, &f64)| (to[slot] - from[slot]) / scale;
        largest(self.slots.iter().zip(&self.scales).map(scaled))
    }

    fn has_run_away(&self, values: &[f64]) -> bool {
        self.slots
            .iter()
            .zip(&self.sizes)
            .any(|(&slot, size)| values[slot].abs() > RUNAWAY * size)
    }

    /// Each unknown is measured against the greatest that it has been, and the parameter against
    /// the furthest that it has come. The tangent is put in the new scales.
    fn grow_scales(&mut self, start: &[f64], position: &mut Position) {
        for (i, &slot) in self.slots.iter().enumerate() {
            let origin = if i == self.rows.len() {
                start[slot]
            } else {
                0.0
            };
            let grown = self.scales[i].max((position.values[slot] - origin).abs());
            position.tangent[i] = position.tangent[i] * self.scales[i] / grown;
            self.scales[i] = grown;
        }
        position.tangent = unit(&position.tangent, 1.0);
    }

    /// The point within a step at which the parameter stands still.
    fn turning_point(
        &mut self,
        from: &Position,
        length: f64,
        budget: &mut Budget,
    ) -> Option<Vec<f64>> {
        let mut before = 0.0;
        let mut after = length;
        let mut found = None;
        for _ in 0..HALVINGS {
            let middle = (before + after) / 2.0;
            let Some(there) = self.advance(from, middle, budget) else {
                break;
            };
            let rise = there.rise();
            if rise * from.rise() < 0.0 {
                after = middle;
            } else {
                before = middle;
            }
            found = Some(there.values);
            if rise.abs() < AT_TURN {
                break;
            }
        }
        found
    }

    /// The point of the curve that lies `length` along the tangent.
    fn advance(&mut self, from: &Position, length: f64, budget: &mut Budget) -> Option<Position> {
        let tangent = &from.tangent;
        let mut values = from.values.clone();
        let fastest = largest(tangent);
        let prediction: Vec<f64> = tangent
            .iter()
            .map(|entry| entry * length / fastest)
            .collect();
        self.shift(&mut values, &prediction);
        let mut last_size = length.max(1e3 * TOLERANCE);
        for _ in 0..MOST_CORRECTIONS {
            budget.work.newton_iterations += 1;
            let Linearised {
                newton_step,
                direction,
            } = self.linearise(&values)?;
            // Sliding back along the curve leaves the correction at right angles to the tangent.
            let along = dot(tangent, &direction);
            let back = dot(tangent, &newton_step) / along;
            let correction: Vec<f64> = newton_step
                .iter()
                .zip(&direction)
                .map(|(step, slope)| step - back * slope)
                .collect();
            self.shift(&mut values, &correction);
            let size = largest(&correction);
            if size <= TOLERANCE {
                return Some(Position {
                    values,
                    tangent: unit(&direction, along),
                });
            }
            let is_contracting = size < CONTRACTION * last_size;
            let is_at_corner = length <= CORNER_STEP && size < 10.0 * CORNER_STEP;
            if !is_contracting && !is_at_corner {
                return None;
            }
            last_size = size;
        }
        None
    }

    /// Adds a scaled change to `values`.
    fn shift(&self, values: &mut [f64], change: &[f64]) {
        for ((&slot, dx), scale) in self.slots.iter().zip(change).zip(&self.scales) {
            values[slot] += dx * scale;
        }
    }

    /// `None` if the Jacobian is singular.
    fn linearise(&mut self, values: &[f64]) -> Option<Linearised> {
        let scaled = self.jacobian.scaled(values, &self.scales);
        if !self
            .lu
            .factor(self.jacobian.pattern.as_ref(), &scaled.entries)
        {
            return None;
        }
        let mut cancel = |mut side: Vec<f64>, factor: f64| {
            for (entry, size) in side.iter_mut().zip(&scaled.row_sizes) {
                *entry *= -factor / size;
            }
            self.lu.solve(&mut side);
            side
        };
        let mut newton_step = cancel(self.residuals.values(values), 1.0);
        let mut direction = cancel(
            self.parameter_slopes.values(values),
            self.scales[self.rows.len()],
        );
        newton_step.push(0.0);
        direction.push(1.0);
        let is_finite = largest(&newton_step).is_finite() && largest(&direction).is_finite();
        is_finite.then_some(Linearised {
            newton_step,
            direction,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::super::plan::tests::system;
    use super::*;

    fn turns(curve: Expr, start: [f64; 2]) -> (Vec<f64>, bool) {
        let system = system(&start, &[(curve, Expr::ZERO)]);
        let course = Course {
            parameter: 1,
            range: [-3.0, 3.0],
            longest_step: 0.05,
            most_steps: 600,
            allows: &|_| true,
        };
        let [_, rising] = Continuation::new(&system, &[false, true])
            .unwrap()
            .trace(&start, &course, &mut Budget::default())
            .unwrap();
        (
            rising
                .points
                .iter()
                .filter(|point| point.is_turn)
                .map(|point| point.values[1])
                .collect(),
            rising.is_complete,
        )
    }

    #[test]
    fn an_s_curve_and_a_closed_one_are_followed_round_their_turning_points() {
        let [x, p] = [0, 1].map(Expr::slot);
        for ((found, is_complete), fold) in [
            (turns(x * x * x - 3.0 * x - p, [-2.0, -2.0]), 2.0),
            (turns(x * x + p * p - 1.0, [1.0, 0.0]), 1.0),
        ] {
            assert!(
                is_complete
                    && found.len() == 2
                    && (found[0] - fold).abs() + (found[1] + fold).abs() < 1e-9,
                "{found:?}"
            );
        }
    }
}
