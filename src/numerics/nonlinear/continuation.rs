//! The curve of a system's solutions as one of its known values changes, followed round its turning
//! points by Keller's pseudo-arclength method.

use rustc_hash::FxHashMap;

use crate::expr::dot;
use crate::expr::{Expr, Tape, gradients};
use crate::measure::Dimension;
use crate::numerics::Budget;
use crate::numerics::equations::System;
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
const HALVINGS: usize = 30;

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
    pull: Tape,
    scales: Vec<f64>,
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
        let jacobian = (slots.len() == rows.len() && !rows.is_empty())
            .then(|| Jacobian::new(&rows, &slots))?;
        slots.push(0);
        let (lu, residuals) = (Lu::new(jacobian.pattern.as_ref())?, Tape::new(&rows));
        Some(Self {
            system,
            slots,
            rows,
            residuals,
            jacobian,
            lu,
            pull: Tape::default(),
            scales: Vec::new(),
        })
    }

    /// In the scales: Newton's step with the parameter held, and the curve's direction for a rise
    /// in the parameter.
    fn linearise(&mut self, values: &[f64]) -> Option<[Vec<f64>; 2]> {
        let (n, mut entries) = (self.rows.len(), self.jacobian.tape.values(values));
        let mut sizes = vec![f64::MIN_POSITIVE; n];
        for (entry, &(row, column)) in entries.iter_mut().zip(&self.jacobian.entries) {
            *entry = if entry.is_finite() {
                *entry * self.scales[column]
            } else {
                0.0
            };
            sizes[row] += entry.abs();
        }
        entries
            .iter_mut()
            .zip(&self.jacobian.entries)
            .for_each(|(entry, &(row, _))| *entry /= sizes[row]);
        if !self.lu.factor(self.jacobian.pattern.as_ref(), &entries) {
            return None;
        }
        let sides = [
            (self.residuals.values(values), 1.0, 0.0),
            (self.pull.values(values), self.scales[n], 1.0),
        ];
        let solved = sides.map(|(mut side, factor, last)| {
            side.iter_mut()
                .zip(&sizes)
                .for_each(|(entry, size)| *entry *= -factor / size);
            self.lu.solve(&mut side);
            side.push(last);
            side
        });
        solved
            .iter()
            .all(|side| largest(side).is_finite())
            .then_some(solved)
    }

    /// The point of the curve `length` along `tangent` from `from`, with its own tangent, of length
    /// 1.
    fn advance(
        &mut self,
        from: &[f64],
        tangent: &[f64],
        length: f64,
        budget: &mut Budget,
    ) -> Option<[Vec<f64>; 2]> {
        let (mut values, mut last) = (from.to_vec(), length.max(1e3 * TOLERANCE));
        let mut change: Vec<f64> = tangent
            .iter()
            .map(|entry| entry * length / largest(tangent))
            .collect();
        for _ in 0..MOST_CORRECTIONS {
            self.slots
                .iter()
                .zip(&change)
                .zip(&self.scales)
                .for_each(|((&slot, dx), scale)| values[slot] += dx * scale);
            budget.work.newton_iterations += 1;
            let [held, direction] = self.linearise(&values)?;
            let along = dot(tangent, &direction);
            change = held
                .iter()
                .zip(&direction)
                .scan(dot(tangent, &held) / along, |back, (a, b)| {
                    Some(a - *back * b)
                })
                .collect();
            let size = largest(&change);
            if size <= TOLERANCE {
                self.slots
                    .iter()
                    .zip(&change)
                    .zip(&self.scales)
                    .for_each(|((&slot, dx), scale)| values[slot] += dx * scale);
                let norm = dot(&direction, &direction).sqrt().copysign(along);
                return Some([values, direction.iter().map(|entry| entry / norm).collect()]);
            }
            let is_contracting = size < 0.7 * last;
            let is_at_corner = length <= CORNER_STEP && size < 10.0 * CORNER_STEP;
            if !is_contracting && !is_at_corner {
                return None;
            }
            last = size;
        }
        None
    }

    /// Both ways from the solution `start`: with the parameter falling, and rising. `None` if it is
    /// not isolated.
    pub fn trace(
        &mut self,
        start: &[f64],
        course: &Course,
        budget: &mut Budget,
    ) -> Option<[Branch; 2]> {
        let n = self.rows.len();
        self.slots[n] = course.parameter;
        let pulls = gradients(&self.rows, |slot| {
            (slot == course.parameter).then_some((0, Expr::ONE))
        });
        self.pull = Tape::new(
            &pulls
                .iter()
                .map(|row| row.first().map_or(Expr::ZERO, |it| it.1))
                .collect::<Vec<_>>(),
        );
        let mut greatest: FxHashMap<Dimension, f64> = FxHashMap::default();
        for (slot, value) in self
            .system
            .slots
            .iter()
            .zip(start)
            .filter(|(_, value)| value.is_finite())
        {
            let size = greatest
                .entry(slot.quantity.dimension)
                .or_insert(1e-3 * slot.quantity.typical());
            *size = size.max(value.abs());
        }
        let sizes: Vec<f64> = self.slots[..n]
            .iter()
            .map(|&slot| greatest[&self.system.slots[slot].quantity.dimension])
            .collect();
        self.scales = self
            .slots
            .iter()
            .zip(&sizes)
            .map(|(&slot, size)| start[slot].abs().max(1e-4 * size))
            .collect();
        self.scales.push(1.0);
        let (span, response) = (
            course.range[1] - course.range[0],
            largest(&self.linearise(start)?[1][..n]),
        );
        self.scales[n] = if span.is_finite() {
            span
        } else {
            1.0 / response.max(1e-100)
        };
        let (scales, [_, direction]) = (self.scales.clone(), self.linearise(start)?);
        Some([-1.0, 1.0].map(|sign| {
            self.scales.clone_from(&scales);
            let norm = sign * dot(&direction, &direction).sqrt();
            self.follow(
                start,
                direction.iter().map(|entry| entry / norm).collect(),
                (course, &sizes),
                budget,
            )
        }))
    }

    fn follow(
        &mut self,
        start: &[f64],
        mut tangent: Vec<f64>,
        (course, sizes): (&Course, &[f64]),
        budget: &mut Budget,
    ) -> Branch {
        let (n, mut here, mut length) =
            (self.rows.len(), start.to_vec(), course.longest_step / 4.0);
        let mut points = vec![Point {
            values: here.clone(),
            is_turn: false,
        }];
        let (mut was_refused, mut has_left) = (false, false);
        while points.len() < course.most_steps
            && length > if was_refused { NEAREST } else { SHORTEST_STEP }
            && !budget.cancel.is_cancelled()
        {
            let next = self.advance(&here, &tangent, length, budget);
            let next = next
                .filter(|[_, onward]| length <= CORNER_STEP || dot(onward, &tangent) > STRAIGHT);
            let is_allowed = |[values, _]: &[Vec<f64>; 2]| {
                let is_within = |(&slot, scale): (&usize, &f64)| {
                    let (bounds, slack) = (&self.system.slots[slot], TOLERANCE * scale);
                    (bounds.lower - slack..=bounds.upper + slack).contains(&values[slot])
                };
                self.slots[..n].iter().zip(&self.scales).all(is_within)
                    && (course.range[0]..=course.range[1]).contains(&values[course.parameter])
                    && (course.allows)(values)
            };
            was_refused = next.as_ref().map_or(was_refused, |next| !is_allowed(next));
            let Some([next, mut onward]) = next.filter(|_| !was_refused) else {
                length /= 3.0;
                continue;
            };
            if tangent[n] * onward[n] < 0.0 && tangent[n].abs().max(onward[n].abs()) > TOLERANCE {
                points.extend(
                    self.turn(&here, &tangent, length, budget)
                        .map(|values| Point {
                            values,
                            is_turn: true,
                        }),
                );
            }
            points.push(Point {
                values: next.clone(),
                is_turn: false,
            });
            let away = |i: usize| (next[self.slots[i]] - start[self.slots[i]]) / self.scales[i];
            let distance = largest((0..=n).map(away));
            if has_left && distance < 0.75 * length {
                points.push(points[0].clone());
                return Branch {
                    points,
                    is_complete: true,
                };
            }
            has_left |= distance > 2.0 * course.longest_step;
            if self
                .slots
                .iter()
                .zip(sizes)
                .any(|(&slot, size)| next[slot].abs() > RUNAWAY * size)
            {
                return Branch {
                    points,
                    is_complete: true,
                };
            }
            // Each value is measured against the greatest that it has been.
            for (i, (scale, entry)) in self.scales.iter_mut().zip(&mut onward).enumerate() {
                let grown = scale.max(
                    (next[self.slots[i]] - if i == n { start[self.slots[n]] } else { 0.0 }).abs(),
                );
                (*entry, *scale) = (*entry * *scale / grown, grown);
            }
            let norm = dot(&onward, &onward).sqrt();
            tangent = onward.iter().map(|entry| entry / norm).collect();
            (here, length) = (next, course.longest_step.min(1.6 * length));
        }
        Branch {
            points,
            is_complete: was_refused && length <= NEAREST,
        }
    }

    /// The point within a step at which the parameter stands still.
    fn turn(
        &mut self,
        from: &[f64],
        tangent: &[f64],
        length: f64,
        budget: &mut Budget,
    ) -> Option<Vec<f64>> {
        let (n, mut ends, mut found) = (self.rows.len(), [0.0, length], None);
        for _ in 0..HALVINGS {
            let middle = (ends[0] + ends[1]) / 2.0;
            let Some([values, onward]) = self.advance(from, tangent, middle, budget) else {
                break;
            };
            ends[usize::from(onward[n] * tangent[n] < 0.0)] = middle;
            found = Some(values);
            if onward[n].abs() < 1e-6 {
                break;
            }
        }
        found
    }
}

#[cfg(test)]
mod tests {
    use super::super::plan::tests::system;
    use super::*;

    fn turns(curve: Expr, start: [f64; 2]) -> (Vec<f64>, bool) {
        let (system, course) = (
            system(&start, &[(curve, Expr::ZERO)]),
            Course {
                parameter: 1,
                range: [-3.0, 3.0],
                longest_step: 0.05,
                most_steps: 600,
                allows: &|_| true,
            },
        );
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
