//! How some results of a solved system respond to each of its known values, by the adjoint method.

use std::cell::OnceCell;

use rustc_hash::FxHashMap;

use crate::expr::{Expr, Tape, gradients};
use crate::numerics::equations::System;
use crate::numerics::equations::structure::Matching;
use crate::numerics::linear::lu::Lu;
use crate::numerics::linear::sparse::Jacobian;

/// An adjoint larger than this, after scaling, is that of a singular system.
const SINGULAR: f64 = 1e12;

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
    /// The residuals' slopes and the results', with the results' values. They are compiled when
    /// first needed.
    compiled: OnceCell<([Slopes; 2], Jacobian, Tape)>,
}

/// The gradients of some expressions: the slots of each, and a tape for all their entries.
struct Slopes(Vec<Vec<usize>>, Tape);

impl Slopes {
    fn new(rows: &[Expr]) -> Self {
        let gradients = gradients(rows, |slot| Some((slot, Expr::ONE)));
        let tape = Tape::new(
            &gradients
                .iter()
                .flatten()
                .map(|entry| entry.1)
                .collect::<Vec<_>>(),
        );
        Self(
            gradients
                .iter()
                .map(|row| row.iter().map(|entry| entry.0).collect())
                .collect(),
            tape,
        )
    }

    fn at(&self, values: &[f64]) -> Vec<Vec<(usize, f64)>> {
        let mut slopes = self
            .1
            .values(values)
            .into_iter()
            .map(|slope| if slope.is_finite() { slope } else { 0.0 });
        self.0
            .iter()
            .map(|row| row.iter().copied().zip(&mut slopes).collect())
            .collect()
    }
}

impl Sensitivity {
    pub fn new(system: &System, known: &[bool], results: Vec<Expr>) -> Self {
        let reads: Vec<Vec<usize>> = system
            .equations
            .iter()
            .map(|equation| equation.residual().slots())
            .collect();
        let incidence: Vec<Vec<usize>> = reads
            .iter()
            .map(|slots| slots.iter().copied().filter(|&slot| !known[slot]).collect())
            .collect();
        let giver = Matching::maximum(&incidence, known.len()).equation_of;
        let reach = |result: &Expr| {
            let (mut reached, mut stack) = (vec![false; known.len()], result.slots());
            while let Some(slot) = stack.pop() {
                if !std::mem::replace(&mut reached[slot], true) {
                    stack.extend(giver[slot].iter().flat_map(|&equation| &reads[equation]));
                }
            }
            reached
        };
        let reaches: Vec<Vec<bool>> = results.iter().map(reach).collect();
        let needed = (0..known.len()).filter(|&slot| reaches.iter().any(|reached| reached[slot]));
        let (unknowns, residuals) = needed
            .filter_map(|slot| Some((slot, system.equations[giver[slot]?].residual())))
            .unzip();
        Self {
            reaches,
            results,
            residuals,
            unknowns,
            compiled: OnceCell::new(),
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
        let scale = |slot: usize| {
            values[slot]
                .abs()
                .max(1e-3 * system.slots[slot].quantity.typical())
        };
        let ([of_residuals, of_results], jacobian, results) = self.compiled.get_or_init(|| {
            let slopes = [&self.residuals, &self.results].map(|rows| Slopes::new(rows));
            (
                slopes,
                Jacobian::new(&self.residuals, &self.unknowns),
                Tape::new(&self.results),
            )
        });
        let place: FxHashMap<usize, usize> = self.unknowns.iter().copied().zip(0..).collect();
        let rows = of_residuals.at(values);
        let size = |row: &Vec<(usize, f64)>| {
            row.iter()
                .filter(|entry| place.contains_key(&entry.0))
                .map(|&(slot, slope)| (slope * scale(slot)).abs())
                .sum()
        };
        let sizes: Vec<f64> = rows.iter().map(size).collect();

        let scaled = |&(row, column): &(usize, usize)| {
            let slot = self.unknowns[column];
            rows[row]
                .iter()
                .find(|entry| entry.0 == slot)
                .map_or(0.0, |entry| entry.1 * scale(slot) / sizes[row])
        };
        let entries: Vec<f64> = jacobian.entries.iter().map(scaled).collect();
        let mut lu = if entries.is_empty() {
            None
        } else {
            Some(Lu::new(jacobian.pattern.as_ref())?)
        };
        if !lu
            .iter_mut()
            .all(|lu| lu.factor(jacobian.pattern.as_ref(), &entries))
        {
            return None;
        }

        let respond = |(gradient, value): (Vec<(usize, f64)>, f64)| {
            let (mut slopes, mut adjoint) =
                (vec![0.0; values.len()], vec![0.0; self.unknowns.len()]);
            for &(slot, slope) in &gradient {
                slopes[slot] = slope;
                place
                    .get(&slot)
                    .inspect(|&&i| adjoint[i] = slope * scale(slot));
            }
            let least =
                1e-9 * adjoint.iter().map(|entry| entry.abs()).sum::<f64>() + f64::MIN_POSITIVE;
            let size = gradient
                .iter()
                .map(|&(slot, slope)| (slope * values[slot]).abs())
                .filter(|term| term.is_finite())
                .sum::<f64>()
                .max(least);
            lu.iter_mut()
                .for_each(|lu| lu.solve_transposed(&mut adjoint));
            for ((row, weight), row_size) in rows.iter().zip(&adjoint).zip(&sizes) {
                row.iter()
                    .for_each(|&(slot, slope)| slopes[slot] -= weight * slope / row_size);
            }
            let is_regular = adjoint
                .iter()
                .all(|weight| weight.abs() <= SINGULAR * size.max(1e9 * least));
            (is_regular && value.is_finite()).then(|| Response {
                value,
                size,
                slopes: keep(slopes),
            })
        };
        of_results
            .at(values)
            .into_iter()
            .zip(results.values(values))
            .map(respond)
            .collect()
    }
}
