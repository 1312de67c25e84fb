//! How some results of a solved system respond to each of its known values, by the adjoint method.
//!
//! The residuals F(u, p) stay zero as the known values p change, so a result r(u, p) has the slopes
//! dr/dp = ∂r/∂p - λᵀ ∂F/∂p, where the adjoint λ solves (∂F/∂u)ᵀ λ = ∂r/∂u. One solve for each result
//! gives its slopes by every known value.

use std::cell::OnceCell;

use rustc_hash::FxHashMap;

use crate::expr::{Expr, Tape, gradients};
use crate::numerics::equations::structure::Matching;
use crate::numerics::equations::{Subsystem, System};
use crate::numerics::linear::lu::Lu;
use crate::numerics::linear::sparse::Jacobian;

/// An adjoint larger than this, after scaling, is that of a singular system.
const SINGULAR: f64 = 1e12;
/// An unknown's scale is at least this share of what is typical of its quantity.
const SHARE_OF_TYPICAL: f64 = 1e-3;
/// A result's size is at least this share of what a change of one scale in its unknowns would do.
const LEAST_SIZE: f64 = 1e-9;

/// One result at one point.
pub struct Response {
    pub value: f64,
    /// The size of its terms, against which the value is small or not.
    pub size: f64,
    /// Its derivative by each known slot.
    pub slopes: Vec<f64>,
}

pub struct Sensitivity {
    /// For each result, whether it depends on each slot.
    pub reaches: Vec<Vec<bool>>,
    results: Vec<Expr>,
    /// Those that the results depend on.
    residuals: Vec<Expr>,
    unknowns: Vec<usize>,
    /// They are compiled when first needed.
    tapes: OnceCell<Tapes>,
}

struct Tapes {
    residual_slopes: Slopes,
    result_slopes: Slopes,
    /// Only its pattern is used.
    jacobian: Jacobian,
    results: Tape,
}

/// An expression's slopes, each with its slot.
type Gradient = Vec<(usize, f64)>;

/// The gradients of some expressions.
struct Slopes {
    /// Those that each expression reads.
    slots: Vec<Vec<usize>>,
    /// All the entries, one gradient after another.
    tape: Tape,
}

impl Slopes {
    fn new(rows: &[Expr]) -> Self {
        let gradients = gradients(rows, |slot| Some((slot, Expr::ONE)));
        let entries: Vec<Expr> = gradients
            .iter()
            .flatten()
            .map(|&(_, slope)| slope)
            .collect();
        Self {
            slots: gradients
                .iter()
                .map(|row| row.iter().map(|&(slot, _)| slot).collect())
                .collect(),
            tape: Tape::new(&entries),
        }
    }

    fn at(&self, values: &[f64]) -> Vec<Gradient> {
        let finite = |slope: f64| if slope.is_finite() { slope } else { 0.0 };
        let mut slopes = self.tape.values(values).into_iter().map(finite);
        self.slots
            .iter()
            .map(|row| row.iter().copied().zip(&mut slopes).collect())
            .collect()
    }
}

impl Sensitivity {
    pub fn new(system: &System, known: &[bool], results: Vec<Expr>) -> Self {
        Self::of_part(
            system,
            &system.reads(),
            &Subsystem::whole(system, known),
            results,
        )
    }

    /// Every slot that is no unknown of `part` counts as known.
    pub fn of_part(
        system: &System,
        reads: &[Vec<usize>],
        part: &Subsystem,
        results: Vec<Expr>,
    ) -> Self {
        let places = part.places();
        let unknowns_of = |&equation: &usize| {
            let slots = reads[equation].iter().copied();
            slots.filter(|slot| places.contains_key(slot)).collect()
        };
        let incidence: Vec<Vec<usize>> = part.equations.iter().map(unknowns_of).collect();
        let count = system.slots.len();
        let matched = Matching::maximum(&incidence, count).equation_of;
        let giver: Vec<Option<usize>> = matched
            .into_iter()
            .map(|place| Some(part.equations[place?]))
            .collect();
        let reach = |result: &Expr| {
            let mut reached = vec![false; count];
            let mut stack = result.slots();
            while let Some(slot) = stack.pop() {
                if !reached[slot]
                    && let Some(equation) = giver[slot]
                {
                    stack.extend(&reads[equation]);
                }
                reached[slot] = true;
            }
            reached
        };
        let reaches: Vec<Vec<bool>> = results.iter().map(reach).collect();
        let needed = (0..count).filter(|&slot| reaches.iter().any(|reached| reached[slot]));
        let (unknowns, residuals) = needed
            .filter_map(|slot| Some((slot, system.equations[giver[slot]?].residual())))
            .unzip();
        Self {
            reaches,
            results,
            residuals,
            unknowns,
            tapes: OnceCell::new(),
        }
    }

    /// `None` if the equations are singular at `values`, or have no value there.
    pub fn at(&self, system: &System, values: &[f64]) -> Option<Vec<Response>> {
        self.respond(system, values, |slopes| slopes)
    }

    /// The same, with the slopes by these slots alone.
    pub fn by(&self, slots: &[usize], system: &System, values: &[f64]) -> Option<Vec<Response>> {
        self.respond(system, values, |slopes| {
            slots.iter().map(|&slot| slopes[slot]).collect()
        })
    }

    fn respond(
        &self,
        system: &System,
        values: &[f64],
        keep: impl Fn(Vec<f64>) -> Vec<f64>,
    ) -> Option<Vec<Response>> {
        let tapes = self.tapes.get_or_init(|| Tapes {
            residual_slopes: Slopes::new(&self.residuals),
            result_slopes: Slopes::new(&self.results),
            jacobian: Jacobian::new(&self.residuals, &self.unknowns),
            results: Tape::new(&self.results),
        });
        let mut linearised = Linearised::new(&self.unknowns, tapes, system, values)?;
        let gradients = tapes.result_slopes.at(values);
        let mut responses = Vec::with_capacity(gradients.len());
        for (gradient, value) in gradients.iter().zip(tapes.results.values(values)) {
            let mut response = linearised.respond(gradient, value)?;
            response.slopes = keep(response.slopes);
            responses.push(response);
        }
        Some(responses)
    }
}

/// The residuals about one point, with ∂F/∂u scaled and factored.
struct Linearised<'a> {
    values: &'a [f64],
    column_of: FxHashMap<usize, usize>,
    scales: Vec<f64>,
    rows: Vec<Gradient>,
    row_sizes: Vec<f64>,
    /// `None` if there are no unknowns.
    lu: Option<Lu>,
}

impl<'a> Linearised<'a> {
    fn new(unknowns: &[usize], tapes: &Tapes, system: &System, values: &'a [f64]) -> Option<Self> {
        let scale = |&slot: &usize| {
            values[slot]
                .abs()
                .max(SHARE_OF_TYPICAL * system.slots[slot].quantity.typical())
        };
        let scales: Vec<f64> = unknowns.iter().map(scale).collect();
        let column_of: FxHashMap<usize, usize> = unknowns.iter().copied().zip(0..).collect();
        let rows = tapes.residual_slopes.at(values);
        let scaled_size =
            |(slot, slope): &(usize, f64)| Some((slope * scales[*column_of.get(slot)?]).abs());
        let row_sizes: Vec<f64> = rows
            .iter()
            .map(|row| row.iter().filter_map(scaled_size).sum())
            .collect();
        let entry = |&(row, column): &(usize, usize)| match rows[row]
            .iter()
            .find(|&&(slot, _)| slot == unknowns[column])
        {
            Some((_, slope)) => slope * scales[column] / row_sizes[row],
            None => 0.0,
        };
        let entries: Vec<f64> = tapes.jacobian.entries.iter().map(entry).collect();
        let mut lu = None;
        if !entries.is_empty() {
            let pattern = tapes.jacobian.pattern.as_ref();
            let mut factors = Lu::new(pattern)?;
            if !factors.factor(pattern, &entries) {
                return None;
            }
            lu = Some(factors);
        }
        Some(Self {
            values,
            column_of,
            scales,
            rows,
            row_sizes,
            lu,
        })
    }

    /// The response of a result that has this gradient and value.
    fn respond(&mut self, gradient: &Gradient, value: f64) -> Option<Response> {
        let mut slopes = vec![0.0; self.values.len()];
        let mut adjoint = vec![0.0; self.scales.len()];
        for &(slot, slope) in gradient {
            slopes[slot] = slope;
            if let Some(&column) = self.column_of.get(&slot) {
                adjoint[column] = slope * self.scales[column];
            }
        }
        let least =
            LEAST_SIZE * adjoint.iter().map(|entry| entry.abs()).sum::<f64>() + f64::MIN_POSITIVE;
        let terms = gradient
            .iter()
            .map(|&(slot, slope)| (slope * self.values[slot]).abs());
        let size = terms
            .filter(|term| term.is_finite())
            .sum::<f64>()
            .max(least);
        if let Some(lu) = &mut self.lu {
            lu.solve_transposed(&mut adjoint);
        }
        for ((row, weight), row_size) in self.rows.iter().zip(&adjoint).zip(&self.row_sizes) {
            for &(slot, slope) in row {
                slopes[slot] -= weight * slope / row_size;
            }
        }
        // The adjoint is measured against the result, or against its right-hand side.
        let limit = SINGULAR * size.max(1e9 * least);
        let is_regular = adjoint.iter().all(|weight| weight.abs() <= limit);
        (is_regular && value.is_finite()).then_some(Response {
            value,
            size,
            slopes,
        })
    }
}
