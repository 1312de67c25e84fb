//! Scaled, bounded, damped Newton's method on one block of equations.

use rustc_hash::FxHashMap;

use crate::expr::{Expr, Tape};
use crate::measure::Dimension;
use crate::numerics::equations::{Slot, System};
use crate::numerics::linear::lu::Lu;
use crate::numerics::linear::sparse::Jacobian;
use crate::numerics::{Budget, Progress};

const MAX_ITERATIONS: usize = 60;
/// Converged when no unknown moves by more than this share of its scale.
const STEP_TOLERANCE: f64 = 1e-10;
/// Also converged when each residual is this share of its equation's terms: no more than rounding.
const RESIDUAL_TOLERANCE: f64 = 1e-14;
/// A step below this share of the scale is in the last stage of convergence.
const NEARLY_THERE: f64 = 1e-3;
/// A scaled Jacobian that magnifies by more than this is singular.
const SINGULAR_GAIN: f64 = 1e13;
const MAX_HALVINGS: usize = 8;
/// Steps that make no progress are taken this often, since they can carry the iterate over a kink.
const MAX_STALLS: usize = 6;

/// Old factors serve for as long as each step with them is at most this share of the one before,
/// and for so many solves.
const CONTRACTION: f64 = 0.1;
const MOST_REUSES: usize = 50;

/// Why a block was not solved.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Stop {
    /// An equation, or its slope, gave NaN or infinity.
    NotFinite,
    Singular,
    NotConverged,
    Cancelled,
}

/// Equations that must be solved together for as many unknowns.
pub struct Block {
    pub equations: Vec<usize>,
    pub unknowns: Vec<usize>,
    residuals: Tape,
    jacobian: Jacobian,
    lu: Option<Lu>,
    /// The scaling of the factors with which it last found a unique answer, and how often they have
    /// served since.
    kept: Option<(Scaling, usize)>,
}

/// The Jacobian at one iterate, with rows and columns scaled to unit size.
struct Scaling {
    rows: Vec<f64>,
    columns: Vec<f64>,
}

impl Scaling {
    /// The most that a step moves any unknown, as a share of its scale.
    fn reach(&self, step: &[f64]) -> f64 {
        largest(step.iter().zip(&self.columns).map(|(dx, scale)| dx / scale)).1
    }
}

impl Block {
    pub fn new(system: &System, equations: Vec<usize>, unknowns: Vec<usize>) -> Self {
        let residuals: Vec<Expr> = equations
            .iter()
            .map(|&i| system.equations[i].residual())
            .collect();
        let jacobian = Jacobian::new(&residuals, &unknowns);
        Self {
            lu: Lu::new(jacobian.pattern.as_ref()),
            residuals: Tape::new(&residuals),
            jacobian,
            equations,
            unknowns,
            kept: None,
        }
    }

    /// Solves in place on the factors of an earlier solve, if those are still good. Otherwise
    /// nothing changes.
    pub fn solve_on_old_factors(&mut self, values: &mut [f64]) -> bool {
        let Some((scaling, uses)) = self.kept.take().filter(|kept| kept.1 < MOST_REUSES) else {
            return false;
        };
        let start: Vec<f64> = self.unknowns.iter().map(|&slot| values[slot]).collect();
        // A small step proves little if the factors are of a much steeper Jacobian, so steps must
        // be seen to shrink.
        let mut last = f64::NAN;
        loop {
            let step = self.step(&self.residuals.values(values), &scaling);
            let reach = scaling.reach(&step);
            if !reach.is_finite()
                || reach > (CONTRACTION * last).max(1e-4 * STEP_TOLERANCE) && !last.is_nan()
            {
                self.unknowns
                    .iter()
                    .zip(start)
                    .for_each(|(&slot, value)| values[slot] = value);
                return false;
            }
            if reach <= 1e-4 * STEP_TOLERANCE || reach <= 1e-2 * STEP_TOLERANCE && !last.is_nan() {
                self.kept = Some((scaling, uses + 1));
                return true;
            }
            self.unknowns
                .iter()
                .zip(&step)
                .for_each(|(&slot, dx)| values[slot] += dx);
            last = reach;
        }
    }

    fn conclude(&mut self, scaling: Scaling, factored: bool) -> bool {
        self.kept = (factored && self.is_regular(&scaling)).then_some((scaling, 0));
        self.kept.is_some()
    }

    /// Solves in place. Success tells whether the solution is locally unique; failure gives the
    /// reason and the equation that is furthest from holding.
    pub fn solve(
        &mut self,
        slots: &[Slot],
        values: &mut [f64],
        bounded: bool,
        budget: &mut Budget,
    ) -> Result<bool, (Stop, usize)> {
        let mut residuals = self.residuals.values(values);
        self.kept = None;
        let (mut stalls, mut worst) = (0, self.equations[0]);
        let mut last_error = f64::INFINITY;
        for _ in 0..MAX_ITERATIONS {
            if budget.cancel.is_cancelled() {
                return Err((Stop::Cancelled, worst));
            }
            if let Some(row) = residuals.iter().position(|r| !r.is_finite()) {
                return Err((Stop::NotFinite, self.equations[row]));
            }
            budget.work.newton_iterations += 1;
            let (scaling, factored) = self.linearise(slots, values);
            let (row, error) = largest(
                residuals
                    .iter()
                    .zip(&scaling.rows)
                    .map(|(r, size)| r / size),
            );
            worst = self.equations[row];
            budget.history.iter_mut().for_each(|history| {
                history.push(Progress {
                    error,
                    change: None,
                })
            });
            let step = if factored {
                self.step(&residuals, &scaling)
            } else {
                vec![f64::NAN]
            };
            let reach = scaling.reach(&step);
            let start: Vec<f64> = self.unknowns.iter().map(|&slot| values[slot]).collect();
            // Where holdups are not fixed by the steady equations, as in a batch, a step could
            // wander among the answers. Only following them in time finds the one that they lead
            // to.
            if self
                .unknowns
                .iter()
                .any(|&slot| slots[slot].derivative.is_some())
                && !(factored && self.is_regular(&scaling))
            {
                return if error <= 100.0 * RESIDUAL_TOLERANCE {
                    Ok(false)
                } else {
                    Err((Stop::Singular, worst))
                };
            }
            if reach <= STEP_TOLERANCE {
                self.advance(slots, values, &start, &step, 1.0, bounded);
            }
            if reach <= STEP_TOLERANCE || error <= RESIDUAL_TOLERANCE {
                return Ok(self.conclude(scaling, factored));
            }
            if !reach.is_finite() {
                return Err((Stop::Singular, worst));
            }
            // In rounding, the residuals hop about, and a line search takes every other hop for
            // progress.
            if error > 0.5 * last_error
                && reach < NEARLY_THERE
                && self.is_rounding(values, &start, &scaling)
            {
                return Ok(self.is_regular(&scaling));
            }
            last_error = error;

            let limit = |(&slot, dx): (&usize, &f64)| slots[slot].max_step / dx.abs();
            let mut damping = self
                .unknowns
                .iter()
                .zip(&step)
                .map(limit)
                .fold(1.0, f64::min);
            let spans: Vec<f64> = scaling
                .columns
                .iter()
                .zip(&step)
                .map(|(s, dx)| s.max(dx.abs()))
                .collect();
            let (distance, misfit) = (norm(&step, &spans), norm(&residuals, &scaling.rows));
            for halvings in 0..=MAX_HALVINGS {
                self.advance(slots, values, &start, &step, damping, bounded);
                self.residuals.evaluate(values, &mut residuals);
                // After a whole step, the same factors tell how far there is left to go.
                let next = self.step(&residuals, &scaling);
                if damping == 1.0
                    && scaling.reach(&next) <= 1e-2 * STEP_TOLERANCE
                    && reach < NEARLY_THERE
                {
                    let here: Vec<f64> = self.unknowns.iter().map(|&slot| values[slot]).collect();
                    self.advance(slots, values, &here, &next, 1.0, bounded);
                    let error = largest(
                        residuals
                            .iter()
                            .zip(&scaling.rows)
                            .map(|(r, size)| r / size),
                    )
                    .1;
                    budget.history.iter_mut().for_each(|history| {
                        history.push(Progress {
                            error,
                            change: None,
                        })
                    });
                    return Ok(self.conclude(scaling, factored));
                }
                // Either test will do. The second is Deuflhard's, which no scaling of the equations
                // can mislead.
                let gain = 1.0 - 0.01 * damping;
                if norm(&residuals, &scaling.rows) < gain * misfit
                    || norm(&next, &spans) < gain * distance
                {
                    break;
                }
                if halvings == 0 && self.is_rounding(values, &start, &scaling) {
                    return Ok(self.is_regular(&scaling));
                }
                damping /= 2.0;
                stalls += usize::from(halvings == MAX_HALVINGS);
            }
            if stalls > MAX_STALLS {
                break;
            }
        }
        Err((Stop::NotConverged, worst))
    }

    /// Moves to `start`, and says whether each residual there is lost in rounding: that of its
    /// terms, or of its unknowns' scales. An unknown near zero in an equation whose known terms are
    /// large, as a rate of change is in a balance at rest, can be found no better than that.
    fn is_rounding(&self, values: &mut [f64], start: &[f64], scaling: &Scaling) -> bool {
        for (&slot, &value) in self.unknowns.iter().zip(start) {
            values[slot] = value;
        }
        let terms = self.residuals.term_sizes(values);
        let is_lost = |(row, residual): (usize, f64)| {
            terms[row].is_finite()
                && residual.abs() <= RESIDUAL_TOLERANCE * terms[row].max(scaling.rows[row])
        };
        self.residuals
            .values(values)
            .into_iter()
            .enumerate()
            .all(is_lost)
    }

    /// Scales and factors the Jacobian. An unknown near zero is judged against others of its
    /// dimension.
    fn linearise(&mut self, slots: &[Slot], values: &[f64]) -> (Scaling, bool) {
        let mut greatest: FxHashMap<Dimension, f64> = FxHashMap::default();
        for &slot in &self.unknowns {
            let size = greatest.entry(slots[slot].quantity.dimension).or_default();
            *size = size.max(values[slot].abs());
        }
        let scale = |&slot: &usize| {
            let quantity = slots[slot].quantity;
            values[slot]
                .abs()
                .max(1e-3 * greatest[&quantity.dimension])
                .max(1e-6 * quantity.typical())
        };
        let columns: Vec<f64> = self.unknowns.iter().map(scale).collect();
        let mut entries = self.jacobian.tape.values(values);
        let mut rows = vec![f64::MIN_POSITIVE; columns.len()];
        for (entry, &(row, column)) in entries.iter_mut().zip(&self.jacobian.entries) {
            // An infinite slope, as of a square root at zero, says nothing of where the root is.
            *entry = if entry.is_finite() {
                *entry * columns[column]
            } else {
                0.0
            };
            rows[row] += entry.abs();
        }
        for (entry, &(row, _)) in entries.iter_mut().zip(&self.jacobian.entries) {
            *entry /= rows[row];
        }
        let factored = self
            .lu
            .as_mut()
            .is_some_and(|lu| lu.factor(self.jacobian.pattern.as_ref(), &entries));
        (Scaling { rows, columns }, factored)
    }

    /// The Newton step for these residuals, by the last factors.
    fn step(&mut self, residuals: &[f64], scaling: &Scaling) -> Vec<f64> {
        let mut step: Vec<f64> = residuals
            .iter()
            .zip(&scaling.rows)
            .map(|(r, size)| -r / size)
            .collect();
        self.lu.iter_mut().for_each(|lu| lu.solve(&mut step));
        step.iter_mut()
            .zip(&scaling.columns)
            .for_each(|(dx, scale)| *dx *= scale);
        step
    }

    /// Probes the last factors with an irregular vector, which a singular matrix would magnify
    /// without bound.
    fn is_regular(&mut self, scaling: &Scaling) -> bool {
        let mut probe: Vec<f64> = (1..=scaling.rows.len())
            .map(|i| ((i * i) as f64 * 0.618_033_988_749_895).fract() * 2.0 - 1.0)
            .collect();
        self.lu.iter_mut().for_each(|lu| lu.solve(&mut probe));
        largest(probe.into_iter()).1 < SINGULAR_GAIN
    }

    /// An unknown that would pass a bound goes most of the way to it, or onto it if it would only
    /// just pass.
    fn advance(
        &self,
        slots: &[Slot],
        values: &mut [f64],
        start: &[f64],
        step: &[f64],
        damping: f64,
        bounded: bool,
    ) {
        for ((&slot, &from), dx) in self.unknowns.iter().zip(start).zip(step) {
            let wanted = from + damping * dx;
            let bound = if bounded {
                wanted.clamp(slots[slot].lower, slots[slot].upper)
            } else {
                wanted
            };
            let only_just = (wanted - bound).abs() <= 1e-6 * (from - bound).abs();
            values[slot] = if only_just {
                bound
            } else {
                bound + 0.05 * (from - bound)
            };
        }
    }
}

/// The place and size of the largest entry. NaN counts as infinite.
fn largest(entries: impl Iterator<Item = f64>) -> (usize, f64) {
    let sizes = entries.map(|v| if v.is_nan() { f64::INFINITY } else { v.abs() });
    sizes.enumerate().fold(
        (0, 0.0),
        |best, next| if next.1 > best.1 { next } else { best },
    )
}

fn norm(vector: &[f64], scales: &[f64]) -> f64 {
    vector
        .iter()
        .zip(scales)
        .map(|(v, scale)| (v / scale).powi(2))
        .sum::<f64>()
        .sqrt()
}
