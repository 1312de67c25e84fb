//! Constrained minimisation by sequential quadratic programming in a trust region.
//!
//! Each step first finds how near the linearised constraints can be brought to holding, and then
//! does the best for the objective that keeps them so near (Byrd and Omojokun). A linear program is
//! solved by its first full step.

use super::quadratic::{self, Row};
use crate::expr::dot;
use crate::numerics::largest;

const MOST_ITERATIONS: usize = 300;
/// In the variables' scales. A shorter step is the last, and a variable that goes further has no
/// bound.
const SHORTEST_STEP: f64 = 1e-10;
const FURTHEST: f64 = 1e7;
/// A step this short, to where the functions have no value, ends the search.
const WALL: f64 = 1e-7;
/// A point is feasible if its constraints are together no further from holding than this, in the
/// same scales.
const FEASIBLE: f64 = 1e-7;
/// At an optimum, no more than this share of the greatest slope that was met is left unbalanced.
const STATIONARY: f64 = 1e-5;

/// A function's value and gradient.
#[derive(Debug, Clone)]
pub struct Local {
    pub value: f64,
    pub slopes: Vec<f64>,
}

#[derive(Clone)]
pub struct Sample {
    pub objective: Local,
    pub constraints: Vec<Local>,
    /// An estimate of the objective's second derivatives, as Gauss and Newton's. Without it they
    /// are learnt by BFGS.
    pub curvature: Option<Vec<Vec<f64>>>,
}

pub struct Program {
    pub bounds: Vec<[f64; 2]>,
    /// A large change in each variable.
    pub scales: Vec<f64>,
    /// For each constraint, whether it must be zero. The others must not be negative.
    pub equalities: Vec<bool>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum End {
    Unbounded,
    Optimal,
    /// Feasible, with no better point in reach, though the slopes say that there should be one.
    Stalled,
    Infeasible,
}

pub struct Optimum {
    pub end: End,
    pub x: Vec<f64>,
    pub sample: Sample,
    /// How far the constraints are from holding, each in the variables' scales.
    pub violations: Vec<f64>,
    pub is_active: Vec<bool>,
    /// The objective's rise for each unit that a constraint must exceed zero by, or that a
    /// variable's bound is raised by.
    pub prices: Vec<f64>,
    pub bound_prices: Vec<f64>,
    pub iterations: usize,
}

struct Step {
    /// In the variables' scales, as all here is.
    change: Vec<f64>,
    prices: Vec<f64>,
    bound_prices: Vec<f64>,
    /// What the linearised constraints would still lack.
    violation: f64,
}

impl Sample {
    /// The gradient of the Lagrangian.
    fn unbalanced(&self, prices: &[f64]) -> Vec<f64> {
        let held = |i: usize| {
            self.constraints
                .iter()
                .zip(prices)
                .map(|(it, price)| price * it.slopes[i])
                .sum::<f64>()
        };
        self.objective
            .slopes
            .iter()
            .enumerate()
            .map(|(i, slope)| slope - held(i))
            .collect()
    }
}

/// Powell's damped BFGS update, for the step `s` over which the gradient changed by `y`. An empty
/// matrix is zero.
fn learn(curvature: &mut Vec<Vec<f64>>, s: &[f64], y: &[f64], noise: f64) {
    let (n, sy) = (s.len(), dot(s, y));
    if curvature.is_empty() && sy > noise * largest(s) {
        *curvature = (0..n)
            .map(|i| {
                (0..n)
                    .map(|j| if i == j { sy / dot(s, s) } else { 0.0 })
                    .collect()
            })
            .collect();
    }
    let bs: Vec<f64> = curvature.iter().map(|row| dot(row, s)).collect();
    let sbs = dot(s, &bs);
    if sbs > 0.0 {
        let share = if sy >= 0.2 * sbs {
            1.0
        } else {
            0.8 * sbs / (sbs - sy)
        };
        let r: Vec<f64> = y
            .iter()
            .zip(&bs)
            .map(|(y, bs)| share * y + (1.0 - share) * bs)
            .collect();
        let sr = dot(s, &r);
        for (i, row) in curvature.iter_mut().enumerate() {
            row.iter_mut()
                .enumerate()
                .for_each(|(j, entry)| *entry += r[i] * r[j] / sr - bs[i] * bs[j] / sbs);
        }
    }
}

impl Program {
    fn violations(&self, values: impl Iterator<Item = f64>) -> Vec<f64> {
        values
            .zip(&self.equalities)
            .map(|(value, &is_equality)| {
                if is_equality {
                    value.abs()
                } else {
                    (-value).max(0.0)
                }
            })
            .collect()
    }

    fn violation(&self, sample: &Sample) -> f64 {
        self.violations(sample.constraints.iter().map(|it| it.value))
            .iter()
            .sum()
    }

    /// In the variables' scales, with each constraint divided by its size.
    fn scaled(&self, mut sample: Sample, sizes: &[f64]) -> Sample {
        let functions = sample
            .constraints
            .iter_mut()
            .zip(sizes)
            .chain([(&mut sample.objective, &1.0)]);
        for (Local { value, slopes }, size) in functions {
            *value /= size;
            slopes
                .iter_mut()
                .zip(&self.scales)
                .for_each(|(slope, scale)| *slope *= scale / size);
        }
        for (row, outer) in sample.curvature.iter_mut().flatten().zip(&self.scales) {
            row.iter_mut()
                .zip(&self.scales)
                .for_each(|(entry, inner)| *entry *= outer * inner);
        }
        sample
    }

    /// The quadratic programs are posed in shares of the radius, so that they stay precise as it
    /// shrinks.
    fn step(&self, x: &[f64], here: &Sample, curvature: &[Vec<f64>], radius: f64) -> Option<Step> {
        let (n, m) = (x.len(), self.equalities.len());
        let room =
            |i: usize, side: usize| (self.bounds[i][side] - x[i]).abs() / (self.scales[i] * radius);
        let floor = |slopes: Vec<(usize, f64)>, constant: f64| Row {
            slopes,
            constant,
            is_equality: false,
        };
        let walls = |reach: f64| {
            (0..2 * n).map(move |k| {
                floor(
                    vec![(k / 2, [1.0, -1.0][k % 2])],
                    room(k / 2, k % 2).min(reach),
                )
            })
        };
        let linearised = |(Local { value, slopes }, &is_equality): (&Local, &bool)| Row {
            slopes: slopes.iter().copied().enumerate().collect(),
            // What is out of reach either way need not spoil the scaling.
            constant: (value / radius).clamp(
                -2.0 * n as f64 * largest(slopes) - 1.0,
                2.0 * n as f64 * largest(slopes) + 1.0,
            ),
            is_equality,
        };
        let mut rows: Vec<Row> = here
            .constraints
            .iter()
            .zip(&self.equalities)
            .map(linearised)
            .collect();
        if self.violation(here) > 0.0 {
            let mut elastic: Vec<Row> = walls(0.8).collect();
            for (k, row) in rows.iter().enumerate() {
                elastic.push(floor(
                    [&row.slopes[..], &[(n + k, 1.0)]].concat(),
                    row.constant,
                ));
                let opposed = row
                    .slopes
                    .iter()
                    .map(|&(i, slope)| (i, -slope))
                    .filter(|_| row.is_equality);
                elastic.push(floor(
                    opposed.chain([(n + k, 1.0)]).collect(),
                    if row.is_equality { -row.constant } else { 0.0 },
                ));
            }
            let (nearest, _) =
                quadratic::minimise(&[], &[vec![0.0; n], vec![1.0; m]].concat(), &elastic)?;
            for (row, constraint) in rows.iter_mut().zip(&here.constraints) {
                let left = row.constant + dot(&constraint.slopes, &nearest);
                row.constant -= if row.is_equality { left } else { left.min(0.0) };
            }
        }
        rows.extend(walls(1.0));
        let stiffest = curvature.iter().map(largest).fold(0.0, f64::max);
        let size = largest(&here.objective.slopes)
            .max(1e-4 * radius * stiffest)
            .max(1e-100);
        let times =
            |row: &[f64], factor: f64| row.iter().map(|entry| entry * factor).collect::<Vec<_>>();
        let curvature: Vec<_> = curvature
            .iter()
            .map(|row| times(row, radius / size))
            .collect();
        let (shares, prices) = quadratic::minimise(
            &curvature,
            &times(&here.objective.slopes, 1.0 / size),
            &rows,
        )?;
        let (change, prices) = (times(&shares, radius), times(&prices, size));
        let held = |i: usize, side: usize| {
            if room(i, side) * radius < FEASIBLE {
                prices[m + 2 * i + side]
            } else {
                0.0
            }
        };
        Some(Step {
            violation: self
                .violations(
                    here.constraints
                        .iter()
                        .map(|it| it.value + dot(&it.slopes, &change)),
                )
                .iter()
                .sum(),
            bound_prices: (0..n).map(|i| held(i, 0) - held(i, 1)).collect(),
            prices: prices[..m].to_vec(),
            change,
        })
    }

    /// An interior-point method only comes near to a bound, so what is that near is put on it.
    fn moved(&self, x: &[f64], change: &[f64]) -> Vec<f64> {
        let moved = |i: usize| {
            let (wanted, near) = (
                x[i] + change[i] * self.scales[i],
                1e-8 * largest(change) * self.scales[i],
            );
            let [lower, upper] = self.bounds[i];
            self.bounds[i]
                .into_iter()
                .find(|bound| (wanted - bound).abs() <= near)
                .unwrap_or(wanted.clamp(lower, upper))
        };
        (0..x.len()).map(moved).collect()
    }

    /// A local search from `start`. `sample` gives `None` where the functions have no value; if
    /// that is at the start, so does this.
    pub fn minimise(
        &self,
        start: &[f64],
        mut sample: impl FnMut(&[f64]) -> Option<Sample>,
    ) -> Option<Optimum> {
        let mut x: Vec<f64> = start
            .iter()
            .zip(&self.bounds)
            .map(|(x, bounds)| x.clamp(bounds[0], bounds[1]))
            .collect();
        let (n, mut raw) = (x.len(), sample(&x)?);
        let (mut radius, mut penalty, mut steepest, mut learnt) = (1.0, 0.0, 0.0_f64, Vec::new());
        let (mut may_restart, mut sizes) = (true, vec![0.0; self.equalities.len()]);
        let mut is_walled = false;
        for iterations in 1.. {
            // A constraint is measured by its steepest slope here, so that a poor start leaves no
            // lax test behind.
            for (size, it) in sizes.iter_mut().zip(&raw.constraints) {
                let slope = largest(it.slopes.iter().zip(&self.scales).map(|(a, b)| a * b));
                let now = slope.max(1e-3 * it.value.abs());
                if !(0.03 * *size..30.0 * *size).contains(&now) {
                    (*size, penalty) = (if now > 0.0 { now } else { size.max(1e-100) }, 0.0);
                }
            }
            let here = self.scaled(raw.clone(), &sizes);
            let (violation, curvature) = (
                self.violation(&here),
                here.curvature.clone().unwrap_or(learnt.clone()),
            );
            let place = largest(x.iter().zip(&self.scales).map(|(x, scale)| x / scale));
            steepest = steepest.max(largest(&here.objective.slopes));
            let step = self.step(&x, &here, &curvature, radius);
            let is_solved = step.is_some();
            let Step {
                change,
                prices,
                bound_prices,
                violation: left,
            } = step.unwrap_or(Step {
                change: vec![0.0; n],
                prices: vec![0.0; sizes.len()],
                bound_prices: vec![0.0; n],
                violation,
            });
            let bend: f64 = curvature
                .iter()
                .zip(&change)
                .map(|(row, d)| d * dot(row, &change))
                .sum();
            let (cost, gain, length) = (
                dot(&here.objective.slopes, &change) + bend / 2.0,
                violation - left,
                largest(&change),
            );
            let least = if gain > 0.0 { 2.0 * cost / gain } else { 0.0 };
            penalty = f64::max(
                0.5 * penalty,
                (1.5 * largest(&prices))
                    .max(least)
                    .max(1e-3 * steepest)
                    .max(1e-100),
            );
            let promised = penalty * gain - cost;

            let is_stuck = violation > FEASIBLE && gain <= 1e-7 * radius.min(violation);
            let is_still = is_walled
                || length <= SHORTEST_STEP * (1.0 + place)
                || promised <= 1e-15 * here.objective.value.abs();
            let travel = (0..n)
                .map(|i| (x[i] - start[i]).abs() / self.scales[i])
                .fold(0.0, f64::max);
            let has_escaped = travel > FURTHEST && violation <= FEASIBLE * place;
            if !is_solved && radius > SHORTEST_STEP && iterations < MOST_ITERATIONS {
                radius /= 10.0;
                continue;
            }
            if is_stuck || is_still || has_escaped || iterations >= MOST_ITERATIONS {
                let slopes = here
                    .unbalanced(&prices)
                    .into_iter()
                    .zip(&bound_prices)
                    .map(|(slope, held)| slope - held);
                let unbalanced = largest(slopes) * travel.max(1.0);
                let end = match unbalanced <= STATIONARY * steepest.max(here.objective.value.abs())
                {
                    _ if has_escaped => End::Unbounded,
                    _ if violation > FEASIBLE => End::Infeasible,
                    true => End::Optimal,
                    false => End::Stalled,
                };
                if end > End::Optimal
                    && iterations < MOST_ITERATIONS
                    && !is_walled
                    && std::mem::take(&mut may_restart)
                {
                    (radius, learnt) = (0.1, Vec::new());
                    continue;
                }
                return Some(Optimum {
                    violations: self
                        .violations(here.constraints.iter().map(|it| it.value))
                        .into_iter()
                        .map(|it| {
                            if it > FEASIBLE / sizes.len() as f64 {
                                it
                            } else {
                                0.0
                            }
                        })
                        .collect(),
                    prices: prices
                        .iter()
                        .zip(&sizes)
                        .zip(&here.constraints)
                        .map(|((price, size), it)| {
                            if it.value.abs() <= FEASIBLE {
                                price / size
                            } else {
                                0.0
                            }
                        })
                        .collect(),
                    is_active: here
                        .constraints
                        .iter()
                        .map(|it| it.value.abs() <= FEASIBLE)
                        .collect(),
                    bound_prices: bound_prices
                        .iter()
                        .zip(&self.scales)
                        .map(|(price, scale)| price / scale)
                        .collect(),
                    end,
                    x,
                    sample: raw,
                    iterations,
                });
            }

            let merit = |it: &Sample| it.objective.value + penalty * self.violation(it);
            let mut attempt = |change: &[f64]| {
                let to = self.moved(&x, change);
                let raw = sample(&to)?;
                let there = self.scaled(raw.clone(), &sizes);
                Some(((merit(&here) - merit(&there)) / promised, to, raw, there))
            };
            let Some(mut trial) = attempt(&change) else {
                (radius, is_walled) = (length / 4.0, length < WALL);
                continue;
            };
            // A start that is already the optimum has no slope of its own to judge by.
            if iterations == 1 {
                steepest = steepest.max(1e-3 * largest(&trial.3.objective.slopes));
            }
            if trial.0 > 0.0 || learnt.is_empty() {
                let turn: Vec<f64> = trial
                    .3
                    .unbalanced(&prices)
                    .iter()
                    .zip(here.unbalanced(&prices))
                    .map(|(a, b)| a - b)
                    .collect();
                learn(&mut learnt, &change, &turn, 1e-11 * steepest);
            }
            if trial.0 < 0.5 && self.violation(&trial.3) > left {
                // The constraints curve, so the step is made again with their error allowed for.
                let mut corrected = here.clone();
                for (it, there) in corrected.constraints.iter_mut().zip(&trial.3.constraints) {
                    it.value = there.value - dot(&it.slopes, &change);
                }
                let again = self
                    .step(&x, &corrected, &curvature, radius)
                    .and_then(|step| attempt(&step.change));
                trial = again.filter(|again| again.0 > trial.0).unwrap_or(trial);
            }
            radius = match trial.0 {
                ratio if ratio > 0.6 => (4.0 * length).max(radius.min(100.0 * length)),
                ratio if ratio > 0.1 => radius.min(100.0 * length),
                _ => length / 3.0,
            };
            if trial.0 > 1e-4 {
                (x, raw) = (trial.1, trial.2);
            }
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::expr::{Expr, Tape, gradients};

    const FREE: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];

    fn solve(
        objective: Expr,
        constraints: &[(Expr, bool)],
        bounds: &[[f64; 2]],
        start: &[f64],
    ) -> Optimum {
        let local = |function: Expr, x: &[f64]| {
            let mut slopes = vec![0.0; x.len()];
            for &(i, slope) in &gradients(&[function], |slot| Some((slot, Expr::ONE)))[0] {
                slopes[i] = Tape::new(&[slope]).values(x)[0];
            }
            Local {
                value: Tape::new(&[function]).values(x)[0],
                slopes,
            }
        };
        let equalities = constraints.iter().map(|it| it.1).collect();
        let program = Program {
            bounds: bounds.to_vec(),
            scales: vec![1.0; start.len()],
            equalities,
        };
        let sample = |x: &[f64]| {
            let constraints = constraints.iter().map(|it| local(it.0, x)).collect();
            Some(Sample {
                objective: local(objective, x),
                constraints,
                curvature: None,
            })
        };
        program.minimise(start, sample).unwrap()
    }

    #[track_caller]
    fn assert_all(got: &[f64], wanted: &[f64]) {
        assert!(
            got.iter()
                .zip(wanted)
                .all(|(got, wanted)| (got - wanted).abs() < 2e-6),
            "{got:?}"
        );
    }

    #[test]
    fn problem_71_of_hock_and_schittkowski_has_its_published_optimum() {
        let [a, b, c, d] = std::array::from_fn(Expr::slot);
        let constraints = [
            (a * b * c * d - 25.0, false),
            (a * a + b * b + c * c + d * d - 40.0, true),
        ];
        let found = solve(
            a * d * (a + b + c) + c,
            &constraints,
            &[[1.0, 5.0]; 4],
            &[1.0, 5.0, 5.0, 1.0],
        );
        assert_eq!(found.end, End::Optimal);
        assert_all(&found.x, &[1.0, 4.742_999_6, 3.821_150_0, 1.379_408_3]);
        assert!(found.iterations < 20, "{}", found.iterations);
    }

    #[test]
    fn a_linear_program_ends_on_its_vertex_with_the_dual_as_its_prices() {
        let [x, y] = [0, 1].map(Expr::slot);
        let constraints = [
            (4.0 - x, false),
            (12.0 - 2.0 * y, false),
            (18.0 - 3.0 * x - 2.0 * y, false),
        ];
        let found = solve(
            -3.0 * x - 5.0 * y,
            &constraints,
            &[[0.0, f64::INFINITY]; 2],
            &[0.0; 2],
        );
        assert_eq!(found.end, End::Optimal);
        assert_all(
            &[found.x, found.prices].concat(),
            &[2.0, 6.0, 0.0, 1.5, 1.0],
        );
    }

    #[test]
    fn a_curved_valley_and_a_curved_constraint_are_followed() {
        let [x, y] = [0, 1].map(Expr::slot);
        let valley = solve(
            100.0 * (y - x * x).pow(2.0) + (1.0 - x).pow(2.0),
            &[],
            &[FREE; 2],
            &[-1.2, 1.0],
        );
        let ring = x * x + y * y - 1.0;
        let circle = solve(2.0 * ring - x, &[(ring, true)], &[FREE; 2], &[-0.6, 0.8]);
        assert_eq!([valley.end, circle.end], [End::Optimal; 2]);
        assert_all(&[valley.x, circle.x].concat(), &[1.0, 1.0, 1.0, 0.0]);
    }

    #[test]
    fn no_optimum_is_claimed_where_there_is_none() {
        let [x, y] = [0, 1].map(Expr::slot);
        let apart = [(x + y - 3.0, false), (1.0 - x * x - y * y, false)];
        assert_eq!(solve(x, &apart, &[FREE; 2], &[0.0; 2]).end, End::Infeasible);
        assert_eq!(
            solve(-x - y, &[(x - 2.0 * y, true)], &[FREE; 2], &[0.0, 1.0]).end,
            End::Unbounded
        );
        assert_eq!(
            solve(1.0 / x, &[], &[[0.1, f64::INFINITY]], &[1.0]).end,
            End::Unbounded
        );
        assert_eq!(
            solve((x - 0.3).abs() + 0.5 * x, &[], &[FREE], &[1.0]).end,
            End::Stalled
        );
    }
}
