//! One backward-Euler step on a column's equations. An endless step gives the steady state.
//!
//! Newton's method has no line search here. Its steps are limited instead, as in Naphtali and
//! Sandholm's method (1971): a column's profile must often get worse before it gets better.

use rustc_hash::FxHashMap;

use super::Problem;
use crate::expr::{Expr, Tape, substitute};
use crate::measure::Dimension;
use crate::measure::quantity::TEMPERATURE;
use crate::numerics::{Jacobian, Lu, Slot};

/// K, in one iteration.
const LONGEST_TEMPERATURE_STEP: f64 = 15.0;
/// An unknown that would pass its bound keeps at least this share of its distance from it.
const KEPT_FROM_BOUND: f64 = 0.05;
/// An unknown's scale is its own size, and this share of the greatest of its dimension.
const SHARE_OF_GREATEST: f64 = 1e-2;
/// A temperature's scale is this share of itself.
const SHARE_OF_TEMPERATURE: f64 = 0.1;

/// What is asked of one step.
#[derive(Clone, Copy)]
pub struct Step {
    /// In residence times. It is infinite for the steady state.
    pub length: f64,
    /// How far the terms that the estimate leaves out have been brought in, from 0 to 1.
    pub ramp: f64,
    /// On the change in each unknown, as a share of its scale.
    pub tolerance: f64,
    pub most_iterations: usize,
}

struct Unknown {
    index: usize,
    slot: Slot,
    is_defined: bool,
}

pub struct Stepper {
    /// s
    pub residence_time: f64,
    /// All that it has made.
    pub iterations: usize,
    unknowns: Vec<Unknown>,
    residuals: Tape,
    /// For each equation, whether it has no rate of change in it.
    is_algebraic: Vec<bool>,
    jacobian: Jacobian,
    factors: Lu,
    definitions: Tape,
    /// Puts the feed on every stage.
    filling: Tape,
    margins: Tape,
    /// The slots of one over the step's length, and of the ramp.
    per_second: usize,
    ramp: usize,
}

/// How the Jacobian at one iterate is brought to unit size.
struct Scaling {
    rows: Vec<f64>,
    columns: Vec<f64>,
}

impl Stepper {
    /// It is `None` if there is not enough memory.
    pub fn new(problem: &Problem) -> Option<Self> {
        let written = &problem.written;
        let per_second = written.slot_count;
        let ramp = per_second + 1;

        // The slot of a rate of change holds the state as it was before the step.
        let mut differences = FxHashMap::default();
        for unknown in &written.unknowns {
            if let Some(rate) = unknown.slot.derivative {
                let change = Expr::slot(unknown.index) - Expr::slot(rate);
                differences.insert(Expr::slot(rate), change * Expr::slot(per_second));
            }
        }
        let mut stand_ins: FxHashMap<Expr, Expr> = problem
            .ramped
            .iter()
            .map(|term| term.at(Expr::slot(ramp)))
            .filter(|(term, _)| term.as_constant().is_none())
            .collect();
        let mut residuals = Vec::new();
        let mut is_algebraic = Vec::new();
        for equation in &written.equations {
            let ramped = substitute(equation.residual(), &mut stand_ins);
            let stepped = substitute(ramped, &mut differences);
            residuals.push(stepped);
            is_algebraic.push(stepped == ramped);
        }

        let mut unknowns = Vec::new();
        let mut definitions = Vec::new();
        for (unknown, &is_defined) in written.unknowns.iter().zip(&problem.is_defined) {
            if is_defined {
                let ramped = substitute(unknown.guess, &mut stand_ins);
                definitions.push((unknown.index, substitute(ramped, &mut differences)));
            }
            unknowns.push(Unknown {
                index: unknown.index,
                slot: unknown.slot.clone(),
                is_defined,
            });
        }
        let mut as_feed = problem.as_feed.iter().copied().collect();
        let mut filling = Vec::new();
        for unknown in problem.searched() {
            let filled = substitute(unknown.guess, &mut as_feed);
            if filled != unknown.guess && filled != Expr::slot(unknown.index) {
                filling.push((unknown.index, filled));
            }
        }
        let indices: Vec<usize> = unknowns.iter().map(|unknown| unknown.index).collect();
        let jacobian = Jacobian::new(&residuals, &indices);
        Some(Self {
            residence_time: f64::NAN,
            iterations: 0,
            unknowns,
            residuals: Tape::new(&residuals),
            is_algebraic,
            factors: Lu::new(jacobian.pattern.as_ref())?,
            jacobian,
            definitions: Tape::assignments(&definitions),
            filling: Tape::assignments(&filling),
            margins: Tape::new(&written.margins),
            per_second,
            ramp,
        })
    }

    /// Room for all the slots that it reads.
    pub fn blank(&self) -> Vec<f64> {
        vec![0.0; self.ramp + 1]
    }

    /// The same flows, with the feed at its bubble point on every stage.
    pub fn filled_with_feed(&self, values: &[f64]) -> Vec<f64> {
        let mut filled = values.to_vec();
        self.filling
            .assign(&mut filled, |_, value| value.is_finite());
        filled
    }

    /// Whether the stages pass their own checks, such as that of having two phases.
    pub fn is_sound(&self, values: &[f64]) -> bool {
        let margins = self.margins.values(values);
        margins.into_iter().all(|margin| margin >= 0.0)
    }

    /// The values after the step, and the iterations that it took.
    pub fn take(&mut self, from: &[f64], step: Step) -> Option<(Vec<f64>, usize)> {
        let mut values = self.prepared(from, step);
        let mut residuals = self.residuals.values(&values);
        // What the start lacks of an algebraic equation dies away in about a residence time. To
        // make it up within a short step would take flows without bound.
        let left_over: Vec<f64> = (0..residuals.len())
            .map(|row| f64::from(self.is_algebraic[row]) * residuals[row] / (1.0 + step.length))
            .collect();
        for (residual, left) in residuals.iter_mut().zip(&left_over) {
            *residual -= left;
        }

        for iteration in 1..=step.most_iterations {
            self.iterations += 1;
            let scaling = self.linearise(&values)?;
            let change = self.correction(&residuals, &scaling)?;
            let is_whole = self.advance(&mut values, &change);
            self.residuals.evaluate(&values, &mut residuals);
            for (residual, left) in residuals.iter_mut().zip(&left_over) {
                *residual -= left;
            }
            // The same factors tell how far there is left to go.
            let next = self.correction(&residuals, &scaling)?;
            let reach = self.reach(&values, &next, &scaling, step);
            log::trace!("iteration {iteration} leaves {reach:.2e} to go");
            if is_whole && reach < step.tolerance {
                self.advance(&mut values, &next);
                return Some((values, iteration));
            }
        }
        None
    }

    fn prepared(&self, from: &[f64], step: Step) -> Vec<f64> {
        let mut values = from.to_vec();
        values[self.ramp] = step.ramp;
        values[self.per_second] = 0.0;
        self.definitions.assign(&mut values, |_, _| true);
        for unknown in &self.unknowns {
            if let Some(rate) = unknown.slot.derivative {
                values[rate] = values[unknown.index];
            }
        }
        values[self.per_second] = 1.0 / (step.length * self.residence_time);
        values
    }

    fn linearise(&mut self, values: &[f64]) -> Option<Scaling> {
        let mut greatest: FxHashMap<Dimension, f64> = FxHashMap::default();
        for Unknown { index, slot, .. } in &self.unknowns {
            let size = greatest.entry(slot.quantity.dimension).or_default();
            *size = size.max(values[*index].abs());
        }
        let scale = |Unknown { index, slot, .. }: &Unknown| {
            if slot.quantity == TEMPERATURE {
                return SHARE_OF_TEMPERATURE * values[*index];
            }
            let least = SHARE_OF_GREATEST * greatest[&slot.quantity.dimension];
            values[*index].abs() + least.max(f64::EPSILON)
        };
        let columns: Vec<f64> = self.unknowns.iter().map(scale).collect();
        let scaled = self.jacobian.scaled(values, &columns);
        let pattern = self.jacobian.pattern.as_ref();
        if !self.factors.factor(pattern, &scaled.entries) {
            return None;
        }
        Some(Scaling {
            rows: scaled.row_sizes,
            columns,
        })
    }

    /// Newton's step, by the last factors. It is `None` if that is not finite.
    fn correction(&mut self, residuals: &[f64], scaling: &Scaling) -> Option<Vec<f64>> {
        let rows = residuals.iter().zip(&scaling.rows);
        let mut change: Vec<f64> = rows.map(|(residual, size)| -residual / size).collect();
        self.factors.solve(&mut change);
        for (change, scale) in change.iter_mut().zip(&scaling.columns) {
            *change *= scale;
        }
        change.iter().all(|it| it.is_finite()).then_some(change)
    }

    /// The most that `change` moves any unknown, as a share of its scale. On the way to the steady
    /// state a flow may rest on its bound, so there only the move that it could make counts.
    fn reach(&self, values: &[f64], change: &[f64], scaling: &Scaling, step: Step) -> f64 {
        let mut reach: f64 = 0.0;
        for (k, unknown) in self.unknowns.iter().enumerate() {
            if unknown.is_defined {
                continue;
            }
            let value = values[unknown.index];
            let mut moved = change[k];
            if step.length.is_finite() {
                moved = unknown.within_bounds(value, change[k]) - value;
            }
            reach = reach.max(moved.abs() / scaling.columns[k]);
        }
        reach
    }

    /// Makes as much of `change` as is safe, and says whether that was all of it.
    fn advance(&self, values: &mut [f64], change: &[f64]) -> bool {
        let mut damping: f64 = 1.0;
        for (unknown, change) in self.unknowns.iter().zip(change) {
            if unknown.slot.quantity == TEMPERATURE {
                damping = damping.min(LONGEST_TEMPERATURE_STEP / change.abs());
            }
        }
        for (unknown, change) in self.unknowns.iter().zip(change) {
            values[unknown.index] = unknown.within_bounds(values[unknown.index], damping * change);
        }
        self.definitions.assign(values, |_, _| true);
        damping == 1.0
    }
}

impl Unknown {
    fn within_bounds(&self, value: f64, change: f64) -> f64 {
        let wanted = value + change;
        let allowed = wanted.clamp(self.slot.lower, self.slot.upper);
        if wanted == allowed {
            wanted
        } else {
            allowed + KEPT_FROM_BOUND * (value - allowed)
        }
    }
}
