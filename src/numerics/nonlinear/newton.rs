//! Scaled, bounded, damped Newton's method on one block of equations.
//!
//! A flowsheet's unknowns differ in size by many powers of ten, so each iteration first scales the
//! Jacobian's columns and rows to unit size, and every test is made in those scales. A step is
//! halved until either the residuals or the next step are shorter; the second is the natural
//! monotonicity test of Deuflhard, *Newton Methods for Nonlinear Problems* (2004). [`Convergence`]
//! lists the ways in which the iteration succeeds, and [`Stop`] those in which it fails.

use rustc_hash::FxHashMap;

use crate::expr::{Expr, Tape};
use crate::measure::Dimension;
use crate::numerics::equations::{Slot, System};
use crate::numerics::linear::lu::Lu;
use crate::numerics::linear::sparse::Jacobian;
use crate::numerics::{Budget, largest};

const MAX_ITERATIONS: usize = 60;
/// Converged when no unknown moves by more than this share of its scale.
const STEP_TOLERANCE: f64 = 1e-10;
/// A step by the factors of an earlier iterate is less sure, and must be this small. If no step
/// has come before it to show that they shrink, it must be smaller still.
const LATER_STEP_TOLERANCE: f64 = 1e-2 * STEP_TOLERANCE;
const FIRST_STEP_TOLERANCE: f64 = 1e-4 * STEP_TOLERANCE;
/// Also converged when each residual is this share of its equation's terms: no more than rounding.
const RESIDUAL_TOLERANCE: f64 = 1e-14;
/// The same for holdups that the steady equations do not fix, where no step can be taken.
const AT_REST_TOLERANCE: f64 = 100.0 * RESIDUAL_TOLERANCE;
/// A step below this share of the scale is in the last stage of convergence.
const NEARLY_THERE: f64 = 1e-3;
/// An iteration that leaves more than this share of the error may have run into rounding.
const POOR_PROGRESS: f64 = 0.5;
/// A scaled Jacobian that magnifies by more than this is singular.
const SINGULAR_GAIN: f64 = 1e13;
/// A whole step must shorten the residuals, or the next step, by this share.
const SUFFICIENT_DECREASE: f64 = 0.01;
const MAX_HALVINGS: usize = 8;
/// Steps that make no progress are taken this often, since they can carry the iterate over a kink.
const MAX_STALLS: usize = 6;

/// An unknown's scale is at least this share of the block's greatest of its dimension.
const SHARE_OF_GREATEST: f64 = 1e-3;
/// It is also at least this share of what is typical of its quantity.
const SHARE_OF_TYPICAL: f64 = 1e-6;

/// Old factors serve for as long as each step with them is at most this share of the one before,
/// and for so many solves.
const CONTRACTION: f64 = 0.1;
const MOST_REUSES: usize = 50;

/// Why a block counts as solved.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Convergence {
    /// Newton's step is negligible.
    SmallStep,
    /// After a whole step, the same factors give a negligible one.
    SmallNextStep,
    /// The scaled residuals are negligible.
    SmallResiduals,
    /// No step makes progress, and the residuals are lost in the rounding of their terms.
    Rounding,
    /// The equations do not fix the holdups, but hold at those that they were given.
    AlreadyAtRest,
}

pub struct Solved {
    pub convergence: Convergence,
    /// There is no other solution nearby.
    pub is_unique: bool,
}

/// Why a block was not solved.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Stop {
    /// An equation, or its slope, gave NaN or infinity.
    NotFinite,
    Singular,
    NotConverged,
    Cancelled,
}

pub struct Stopped {
    pub stop: Stop,
    /// The equation that is furthest from holding.
    pub equation: usize,
}

/// Equations that must be solved together for as many unknowns.
pub struct Block {
    pub equations: Vec<usize>,
    pub unknowns: Vec<usize>,
    residuals: Tape,
    jacobian: Jacobian,
    lu: Option<Lu>,
    /// Set while the factors are those with which it last found a unique answer.
    kept: Option<KeptFactors>,
}

struct KeptFactors {
    scaling: Scaling,
    uses: usize,
}

/// How the Jacobian at one iterate is brought to unit size.
struct Scaling {
    rows: Vec<f64>,
    columns: Vec<f64>,
    /// False if the scaled Jacobian has no factors.
    is_factored: bool,
}

impl Scaling {
    /// The most that a step moves any unknown, as a share of its scale.
    fn reach(&self, step: &[f64]) -> f64 {
        largest(step.iter().zip(&self.columns).map(|(dx, scale)| dx / scale))
    }

    /// The row and the size of the largest scaled residual. NaN counts as infinite.
    fn worst(&self, residuals: &[f64]) -> (usize, f64) {
        let mut worst_row = 0;
        let mut error = 0.0;
        for (row, (residual, size)) in residuals.iter().zip(&self.rows).enumerate() {
            let scaled = residual / size;
            let scaled = if scaled.is_nan() {
                f64::INFINITY
            } else {
                scaled.abs()
            };
            if scaled > error {
                worst_row = row;
                error = scaled;
            }
        }
        (worst_row, error)
    }
}

/// The slots of a system as one solve sees them.
struct Iterate<'a> {
    slots: &'a [Slot],
    values: &'a mut [f64],
    /// Unknowns are kept within their ranges.
    bounded: bool,
    residuals: Vec<f64>,
}

enum LineSearch {
    Progressed,
    /// Not even the shortest step made progress. It has been taken all the same.
    Stalled,
    Converged(Convergence),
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
        let Some(KeptFactors { scaling, uses }) = self.kept.take() else {
            return false;
        };
        if uses >= MOST_REUSES {
            return false;
        }
        let start = self.read(values);
        // A small step proves little if the factors are of a much steeper Jacobian, so steps must
        // be seen to shrink.
        let mut longest = f64::INFINITY;
        let mut tolerance = FIRST_STEP_TOLERANCE;
        loop {
            let step = self.step(&self.residuals.values(values), &scaling);
            let reach = scaling.reach(&step);
            if !reach.is_finite() || reach > longest {
                self.write(values, &start);
                return false;
            }
            if reach <= tolerance {
                self.kept = Some(KeptFactors {
                    scaling,
                    uses: uses + 1,
                });
                return true;
            }
            for (&slot, dx) in self.unknowns.iter().zip(&step) {
                values[slot] += dx;
            }
            longest = (CONTRACTION * reach).max(FIRST_STEP_TOLERANCE);
            tolerance = LATER_STEP_TOLERANCE;
        }
    }

    /// Solves in place. Without `bounded`, unknowns may leave their ranges.
    pub fn solve(
        &mut self,
        slots: &[Slot],
        values: &mut [f64],
        bounded: bool,
        budget: &mut Budget,
    ) -> Result<Solved, Stopped> {
        self.kept = None;
        let residuals = self.residuals.values(values);
        let mut iterate = Iterate {
            slots,
            values,
            bounded,
            residuals,
        };
        let (convergence, scaling) = self.converge(&mut iterate, budget)?;
        let is_unique = convergence != Convergence::AlreadyAtRest && self.is_regular(&scaling);
        if is_unique && convergence != Convergence::Rounding {
            self.kept = Some(KeptFactors { scaling, uses: 0 });
        }
        Ok(Solved {
            convergence,
            is_unique,
        })
    }

    /// The iteration itself. It gives the scaling of its last factors too.
    fn converge(
        &mut self,
        iterate: &mut Iterate,
        budget: &mut Budget,
    ) -> Result<(Convergence, Scaling), Stopped> {
        let has_holdups = self
            .unknowns
            .iter()
            .any(|&slot| iterate.slots[slot].derivative.is_some());
        let stopped = |stop, equation| Err(Stopped { stop, equation });
        let mut worst = self.equations[0];
        let mut last_error = f64::INFINITY;
        let mut stalls = 0;
        for _ in 0..MAX_ITERATIONS {
            if budget.cancel.is_cancelled() {
                return stopped(Stop::Cancelled, worst);
            }
            if let Some(row) = iterate.residuals.iter().position(|r| !r.is_finite()) {
                return stopped(Stop::NotFinite, self.equations[row]);
            }
            if budget.is_spent() {
                break;
            }
            budget.count_iteration(self.unknowns.len());
            let scaling = self.linearise(iterate);
            let (row, error) = scaling.worst(&iterate.residuals);
            worst = self.equations[row];
            budget.record(error);

            let step = if scaling.is_factored {
                self.step(&iterate.residuals, &scaling)
            } else {
                vec![f64::NAN]
            };
            // Where holdups are not fixed by the steady equations, as in a batch, a step could
            // wander among the answers. Only following them in time finds the one that they lead
            // to.
            if has_holdups && !self.is_regular(&scaling) {
                if error <= AT_REST_TOLERANCE {
                    return Ok((Convergence::AlreadyAtRest, scaling));
                }
                return stopped(Stop::Singular, worst);
            }
            let reach = scaling.reach(&step);
            let start = self.read(iterate.values);
            if reach <= STEP_TOLERANCE {
                self.advance(iterate, &start, &step, 1.0);
                return Ok((Convergence::SmallStep, scaling));
            }
            if error <= RESIDUAL_TOLERANCE {
                return Ok((Convergence::SmallResiduals, scaling));
            }
            if !reach.is_finite() {
                return stopped(Stop::Singular, worst);
            }
            // Once the residuals are only rounding error, they rise and fall at random. The line
            // search would take each fall for progress, so this is tested before it.
            if error > POOR_PROGRESS * last_error
                && reach < NEARLY_THERE
                && self.is_rounding(iterate.values, &scaling)
            {
                return Ok((Convergence::Rounding, scaling));
            }
            last_error = error;

            match self.line_search(iterate, &start, &step, &scaling, budget) {
                LineSearch::Converged(convergence) => return Ok((convergence, scaling)),
                LineSearch::Progressed => {}
                LineSearch::Stalled => stalls += 1,
            }
            if stalls > MAX_STALLS {
                break;
            }
        }
        stopped(Stop::NotConverged, worst)
    }

    /// Moves the unknowns from `start` by as much of `step` as makes progress.
    fn line_search(
        &mut self,
        iterate: &mut Iterate,
        start: &[f64],
        step: &[f64],
        scaling: &Scaling,
        budget: &mut Budget,
    ) -> LineSearch {
        let mut damping: f64 = 1.0;
        for (&slot, dx) in self.unknowns.iter().zip(step) {
            damping = damping.min(iterate.slots[slot].max_step / dx.abs());
        }
        let spans: Vec<f64> = scaling
            .columns
            .iter()
            .zip(step)
            .map(|(scale, dx)| scale.max(dx.abs()))
            .collect();
        let step_norm = norm(step, &spans);
        let residual_norm = norm(&iterate.residuals, &scaling.rows);
        for halvings in 0..=MAX_HALVINGS {
            self.advance(iterate, start, step, damping);
            self.residuals
                .evaluate(iterate.values, &mut iterate.residuals);
            // After a whole step, the same factors tell how far there is left to go.
            let next = self.step(&iterate.residuals, scaling);
            if damping == 1.0
                && scaling.reach(&next) <= LATER_STEP_TOLERANCE
                && scaling.reach(step) < NEARLY_THERE
            {
                let here = self.read(iterate.values);
                self.advance(iterate, &here, &next, 1.0);
                let (_, error) = scaling.worst(&iterate.residuals);
                budget.record(error);
                return LineSearch::Converged(Convergence::SmallNextStep);
            }
            // Either test will do. The second is Deuflhard's, which no scaling of the equations can
            // mislead.
            let share = 1.0 - SUFFICIENT_DECREASE * damping;
            if norm(&iterate.residuals, &scaling.rows) < share * residual_norm
                || norm(&next, &spans) < share * step_norm
            {
                return LineSearch::Progressed;
            }
            if halvings == 0 {
                self.write(iterate.values, start);
                if self.is_rounding(iterate.values, scaling) {
                    return LineSearch::Converged(Convergence::Rounding);
                }
            }
            damping /= 2.0;
        }
        LineSearch::Stalled
    }

    fn read(&self, values: &[f64]) -> Vec<f64> {
        self.unknowns.iter().map(|&slot| values[slot]).collect()
    }

    fn write(&self, values: &mut [f64], unknowns: &[f64]) {
        for (&slot, &value) in self.unknowns.iter().zip(unknowns) {
            values[slot] = value;
        }
    }

    /// Whether each residual is lost in rounding: that of its terms, or of its unknowns' scales. An
    /// unknown near zero in an equation whose known terms are large, as a rate of change is in a
    /// balance at rest, can be found no better than that.
    fn is_rounding(&self, values: &[f64], scaling: &Scaling) -> bool {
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
    fn linearise(&mut self, Iterate { slots, values, .. }: &Iterate) -> Scaling {
        let mut greatest: FxHashMap<Dimension, f64> = FxHashMap::default();
        for &slot in &self.unknowns {
            let size = greatest.entry(slots[slot].quantity.dimension).or_default();
            *size = size.max(values[slot].abs());
        }
        let scale = |&slot: &usize| {
            let quantity = slots[slot].quantity;
            values[slot]
                .abs()
                .max(SHARE_OF_GREATEST * greatest[&quantity.dimension])
                .max(SHARE_OF_TYPICAL * quantity.typical())
        };
        let columns: Vec<f64> = self.unknowns.iter().map(scale).collect();
        let scaled = self.jacobian.scaled(values, &columns);
        let is_factored = match &mut self.lu {
            Some(lu) => lu.factor(self.jacobian.pattern.as_ref(), &scaled.entries),
            None => false,
        };
        Scaling {
            rows: scaled.row_sizes,
            columns,
            is_factored,
        }
    }

    /// The Newton step for these residuals, by the last factors.
    fn step(&mut self, residuals: &[f64], scaling: &Scaling) -> Vec<f64> {
        let mut step: Vec<f64> = residuals
            .iter()
            .zip(&scaling.rows)
            .map(|(r, size)| -r / size)
            .collect();
        if let Some(lu) = &mut self.lu {
            lu.solve(&mut step);
        }
        for (dx, scale) in step.iter_mut().zip(&scaling.columns) {
            *dx *= scale;
        }
        step
    }

    /// Probes the last factors with an irregular vector, which a singular matrix would magnify
    /// without bound.
    fn is_regular(&mut self, scaling: &Scaling) -> bool {
        /// Its multiples have fractional parts that fall into no pattern.
        const GOLDEN_SECTION: f64 = 0.618_033_988_749_895;
        let Some(lu) = &mut self.lu else { return false };
        if !scaling.is_factored {
            return false;
        }
        let mut probe: Vec<f64> = (1..=scaling.rows.len())
            .map(|i| ((i * i) as f64 * GOLDEN_SECTION).fract() * 2.0 - 1.0)
            .collect();
        lu.solve(&mut probe);
        largest(probe) < SINGULAR_GAIN
    }

    /// Sets the unknowns to `start` plus `damping` times `step`. One that would pass a bound goes
    /// most of the way to it, or onto it if it would only just pass.
    fn advance(&self, iterate: &mut Iterate, start: &[f64], step: &[f64], damping: f64) {
        /// An unknown that overshoots by less than this share of its distance to the bound is put
        /// on the bound.
        const ONLY_JUST: f64 = 1e-6;
        /// After a larger overshoot, it stops this share of that distance short of the bound.
        const LEFT: f64 = 0.05;
        for ((&slot, &from), dx) in self.unknowns.iter().zip(start).zip(step) {
            let wanted = from + damping * dx;
            let Slot { lower, upper, .. } = iterate.slots[slot];
            let allowed = if iterate.bounded {
                wanted.clamp(lower, upper)
            } else {
                wanted
            };
            iterate.values[slot] = if (wanted - allowed).abs() <= ONLY_JUST * (from - allowed).abs()
            {
                allowed
            } else {
                allowed + LEFT * (from - allowed)
            };
        }
    }
}

fn norm(vector: &[f64], scales: &[f64]) -> f64 {
    vector
        .iter()
        .zip(scales)
        .map(|(v, scale)| (v / scale).powi(2))
        .sum::<f64>()
        .sqrt()
}
