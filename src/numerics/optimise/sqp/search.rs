//! The trust-region iteration.
//!
//! A step is judged by the merit function: the objective, plus a penalty times the constraints'
//! violation. The ratio of the fall in merit to the fall that the model promised decides whether
//! the step is taken, and whether the radius grows or shrinks (Nocedal and Wright, *Numerical
//! Optimization*, 2006, chapter 18).

use super::bfgs;
use super::program::{End, FEASIBLE, Optimum, Program, Sample, TINY};
use super::step::Step;
use crate::expr::dot;
use crate::numerics::largest;

const MOST_ITERATIONS: usize = 300;
/// In the variables' scales. A shorter step is the last, and a variable that goes further has no
/// bound.
const SHORTEST_STEP: f64 = 1e-10;
const FURTHEST: f64 = 1e7;
/// A step this short, to where the functions have no value, ends the search.
const WALL: f64 = 1e-7;
/// At an optimum, no more than this share of the greatest slope that was met is left unbalanced.
const STATIONARY: f64 = 1e-5;
/// The search is stuck if a step would remove no more than this share of the violation, or of the
/// radius if that is less.
const STUCK: f64 = 1e-7;
/// A promised fall below this share of the objective is rounding.
const ROUNDING: f64 = 1e-15;
/// A change in the gradient below this share of the greatest slope is noise.
const NOISE: f64 = 1e-11;
/// A slope that is this share of another is slight beside it. It sets the least of several sizes.
const SLIGHT: f64 = 1e-3;

/// Ratios of the true fall in merit to the promised one. Above the first a step is taken, above the
/// second the radius is kept, and above the third it grows.
const ACCEPTABLE: f64 = 1e-4;
const FAIR: f64 = 0.1;
const GOOD: f64 = 0.6;
/// Below this ratio, a step is corrected for the curvature of the constraints.
const WORTH_CORRECTING: f64 = 0.5;

const FIRST_RADIUS: f64 = 1.0;
const RESTART_RADIUS: f64 = 0.1;
/// After a good step the radius is at least this multiple of its length. It is never more than the
/// second.
const GROWTH: f64 = 4.0;
const MOST_STEPS_IN_RADIUS: f64 = 100.0;
/// The radius is this many times shorter than a poor step, than a step to where the functions have
/// no value, and than a radius for which no step was found.
const POOR_CUT: f64 = 3.0;
const WALL_CUT: f64 = 4.0;
const UNSOLVED_CUT: f64 = 10.0;

/// The functions at a point, or `None` where they have no value.
type Sampler<'s> = &'s mut dyn FnMut(&[f64]) -> Option<Sample>;

impl Program {
    /// A local search from `start`. `sample` gives `None` where the functions have no value; if
    /// that is at the start, so does this.
    pub fn minimise(
        &self,
        start: &[f64],
        mut sample: impl FnMut(&[f64]) -> Option<Sample>,
    ) -> Option<Optimum> {
        let x: Vec<f64> = start
            .iter()
            .zip(&self.bounds)
            .map(|(x, &[lower, upper])| x.clamp(lower, upper))
            .collect();
        let search = Search {
            program: self,
            start,
            raw: sample(&x)?,
            x,
            iterations: 0,
            sizes: vec![0.0; self.equalities.len()],
            radius: FIRST_RADIUS,
            penalty: 0.0,
            steepest: 0.0,
            learnt: Vec::new(),
            has_restarted: false,
            is_walled: false,
        };
        Some(search.run(&mut sample))
    }
}

struct Search<'a> {
    program: &'a Program,
    start: &'a [f64],
    x: Vec<f64>,
    /// The sample at `x`, not scaled.
    raw: Sample,
    iterations: usize,
    /// What each constraint is divided by.
    sizes: Vec<f64>,
    radius: f64,
    penalty: f64,
    /// The objective's greatest slope so far.
    steepest: f64,
    /// The curvature by BFGS.
    learnt: Vec<Vec<f64>>,
    has_restarted: bool,
    /// The functions have no value just beyond `x`.
    is_walled: bool,
}

/// A step, with the model that it comes from.
struct Proposal {
    /// The scaled sample at its start.
    here: Sample,
    violation: f64,
    curvature: Vec<Vec<f64>>,
    step: Step,
    /// The fall in merit that the model promises.
    promised: f64,
}

/// Where a step leads.
struct Trial {
    x: Vec<f64>,
    raw: Sample,
    scaled: Sample,
    /// The fall in merit, over the promised one.
    ratio: f64,
}

impl Search<'_> {
    fn run(mut self, sample: Sampler) -> Optimum {
        loop {
            self.iterations += 1;
            let has_time = self.iterations < MOST_ITERATIONS;
            self.resize_constraints();
            let (proposal, is_solved) = self.propose();
            if !is_solved && self.radius > SHORTEST_STEP && has_time {
                self.radius /= UNSOLVED_CUT;
                continue;
            }
            match self.ending(&proposal) {
                None => self.try_step(&proposal, sample),
                // What has been learnt of the curvature may be what holds the search back.
                Some(End::Stalled | End::Infeasible)
                    if has_time && !self.is_walled && !self.has_restarted =>
                {
                    self.has_restarted = true;
                    self.radius = RESTART_RADIUS;
                    self.learnt.clear();
                }
                Some(end) => return self.into_optimum(end, &proposal),
            }
        }
    }

    /// A constraint is measured by its steepest slope here, so that a poor start leaves no lax test
    /// behind. Its size changes only when it is far out, since the penalty must then start again.
    fn resize_constraints(&mut self) {
        const LEAST_RATIO: f64 = 0.03;
        const MOST_RATIO: f64 = 30.0;
        for (size, constraint) in self.sizes.iter_mut().zip(&self.raw.constraints) {
            let slopes = constraint.slopes.iter().zip(&self.program.scales);
            let steepest = largest(slopes.map(|(slope, scale)| slope * scale));
            let now = steepest.max(SLIGHT * constraint.value.abs());
            if !(LEAST_RATIO * *size..MOST_RATIO * *size).contains(&now) {
                *size = if now > 0.0 { now } else { size.max(TINY) };
                self.penalty = 0.0;
            }
        }
    }

    /// The next step, and whether its subproblems were solved. If not, it is a step of nothing.
    fn propose(&mut self) -> (Proposal, bool) {
        let here = self.program.scaled(self.raw.clone(), &self.sizes);
        let violation = self.program.violation(&here);
        let curvature = here.curvature.as_ref().unwrap_or(&self.learnt).clone();
        self.steepest = self.steepest.max(largest(&here.objective.slopes));
        let step = self.program.step(&self.x, &here, &curvature, self.radius);
        let is_solved = step.is_some();
        let step = step.unwrap_or_else(|| Step {
            change: vec![0.0; self.x.len()],
            prices: vec![0.0; self.sizes.len()],
            bound_prices: vec![0.0; self.x.len()],
            violation,
        });

        let d = &step.change;
        let bend: f64 = curvature
            .iter()
            .zip(d)
            .map(|(row, d_i)| d_i * dot(row, d))
            .sum();
        let objective_rise = dot(&here.objective.slopes, d) + bend / 2.0;
        let violation_fall = violation - step.violation;
        self.update_penalty(&step.prices, objective_rise, violation_fall);
        let promised = self.penalty * violation_fall - objective_rise;
        (
            Proposal {
                here,
                violation,
                curvature,
                step,
                promised,
            },
            is_solved,
        )
    }

    /// The penalty must exceed every price, or the merit's minimum would not be feasible. It must
    /// also make the step worth twice what it costs the objective. It falls by half at most.
    fn update_penalty(&mut self, prices: &[f64], objective_rise: f64, violation_fall: f64) {
        const PRICE_MARGIN: f64 = 1.5;
        let for_descent = if violation_fall > 0.0 {
            2.0 * objective_rise / violation_fall
        } else {
            0.0
        };
        let needed = (PRICE_MARGIN * largest(prices))
            .max(for_descent)
            .max(SLIGHT * self.steepest)
            .max(TINY);
        self.penalty = needed.max(0.5 * self.penalty);
    }

    /// How the search ends, if it should end here.
    fn ending(&self, proposal: &Proposal) -> Option<End> {
        let &Proposal {
            violation,
            promised,
            ..
        } = proposal;
        let Proposal { here, step, .. } = proposal;
        let scales = &self.program.scales;
        let magnitude = largest(self.x.iter().zip(scales).map(|(x, scale)| x / scale));
        let travel = (0..self.x.len())
            .map(|i| (self.x[i] - self.start[i]).abs() / scales[i])
            .fold(0.0, f64::max);
        if travel > FURTHEST && violation <= FEASIBLE * magnitude {
            return Some(End::Unbounded);
        }
        let is_infeasible = violation > FEASIBLE;
        let is_stuck =
            is_infeasible && violation - step.violation <= STUCK * self.radius.min(violation);
        let is_still = self.is_walled
            || largest(&step.change) <= SHORTEST_STEP * (1.0 + magnitude)
            || promised <= ROUNDING * here.objective.value.abs();
        if !is_stuck && !is_still && self.iterations < MOST_ITERATIONS {
            return None;
        }
        if is_infeasible {
            return Some(End::Infeasible);
        }
        let gradient = here.lagrangian_gradient(&step.prices);
        let unbalanced = gradient
            .iter()
            .zip(&step.bound_prices)
            .map(|(slope, held)| slope - held);
        let tolerance = STATIONARY * self.steepest.max(here.objective.value.abs());
        if largest(unbalanced) * travel.max(1.0) <= tolerance {
            Some(End::Optimal)
        } else {
            Some(End::Stalled)
        }
    }

    /// Samples the end of the step, learns from it, moves there if it is better, and sets the
    /// radius.
    fn try_step(&mut self, proposal: &Proposal, sample: Sampler) {
        let Proposal { here, step, .. } = proposal;
        let length = largest(&step.change);
        let Some(mut trial) = self.trial(proposal, &step.change, sample) else {
            self.radius = length / WALL_CUT;
            self.is_walled = length < WALL;
            return;
        };
        // A start that is already the optimum has no slope of its own to judge by.
        if self.iterations == 1 {
            self.steepest = self
                .steepest
                .max(SLIGHT * largest(&trial.scaled.objective.slopes));
        }
        if trial.ratio > 0.0 || self.learnt.is_empty() {
            let before = here.lagrangian_gradient(&step.prices);
            let after = trial.scaled.lagrangian_gradient(&step.prices);
            let y: Vec<f64> = after
                .iter()
                .zip(before)
                .map(|(after, before)| after - before)
                .collect();
            bfgs::update(&mut self.learnt, &step.change, &y, NOISE * self.steepest);
        }
        if trial.ratio < WORTH_CORRECTING
            && self.program.violation(&trial.scaled) > step.violation
            && let Some(corrected) = self.second_order_correction(proposal, &trial, sample)
            && corrected.ratio > trial.ratio
        {
            trial = corrected;
        }
        let kept = self.radius.min(MOST_STEPS_IN_RADIUS * length);
        self.radius = if trial.ratio > GOOD {
            (GROWTH * length).max(kept)
        } else if trial.ratio > FAIR {
            kept
        } else {
            length / POOR_CUT
        };
        if trial.ratio > ACCEPTABLE {
            self.x = trial.x;
            self.raw = trial.raw;
        }
    }

    /// The step made again, allowing for the error that the constraints' curvature gave `trial`.
    fn second_order_correction(
        &self,
        proposal: &Proposal,
        trial: &Trial,
        sample: Sampler,
    ) -> Option<Trial> {
        let mut corrected = proposal.here.clone();
        for (constraint, there) in corrected
            .constraints
            .iter_mut()
            .zip(&trial.scaled.constraints)
        {
            constraint.value = there.value - dot(&constraint.slopes, &proposal.step.change);
        }
        let step = self
            .program
            .step(&self.x, &corrected, &proposal.curvature, self.radius)?;
        self.trial(proposal, &step.change, sample)
    }

    fn trial(&self, proposal: &Proposal, change: &[f64], sample: Sampler) -> Option<Trial> {
        let merit = |it: &Sample| it.objective.value + self.penalty * self.program.violation(it);
        let x = self.moved(change);
        let raw = sample(&x)?;
        let scaled = self.program.scaled(raw.clone(), &self.sizes);
        let ratio = (merit(&proposal.here) - merit(&scaled)) / proposal.promised;
        Some(Trial {
            x,
            raw,
            scaled,
            ratio,
        })
    }

    /// An interior-point method only comes near to a bound, so what is that near is put on it.
    fn moved(&self, change: &[f64]) -> Vec<f64> {
        /// As a share of the step's length.
        const NEAR: f64 = 1e-8;
        let length = largest(change);
        let moved = |i: usize| {
            let scale = self.program.scales[i];
            let [lower, upper] = self.program.bounds[i];
            let wanted = self.x[i] + change[i] * scale;
            let is_near = |bound: f64| (wanted - bound).abs() <= NEAR * length * scale;
            if is_near(lower) {
                lower
            } else if is_near(upper) {
                upper
            } else {
                wanted.clamp(lower, upper)
            }
        };
        (0..self.x.len()).map(moved).collect()
    }

    fn into_optimum(self, end: End, Proposal { here, step, .. }: &Proposal) -> Optimum {
        let values = || here.constraints.iter().map(|it| it.value);
        let negligible = FEASIBLE / self.sizes.len() as f64;
        let violations = self
            .program
            .violations(values())
            .map(|it| if it > negligible { it } else { 0.0 });
        let is_active: Vec<bool> = values().map(|value| value.abs() <= FEASIBLE).collect();
        let price = |k: usize| {
            if is_active[k] {
                step.prices[k] / self.sizes[k]
            } else {
                0.0
            }
        };
        let bound_prices = step.bound_prices.iter().zip(&self.program.scales);
        Optimum {
            end,
            violations: violations.collect(),
            prices: (0..self.sizes.len()).map(price).collect(),
            bound_prices: bound_prices.map(|(price, scale)| price / scale).collect(),
            is_active,
            x: self.x,
            sample: self.raw,
            iterations: self.iterations,
        }
    }
}
