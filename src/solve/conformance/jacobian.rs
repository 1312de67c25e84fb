//! Every derivative of every equation is compared with a central difference.

use crate::expr::{Expr, Tape, gradients};
use crate::numerics::System;
use crate::solve::Solver;

/// The relative step of a difference.
const STEP: f64 = 1e-6;

/// Points within 1 % of the answer at which every equation has a value. The answer itself may lie
/// on a kink, where a derivative has two values.
fn points_near(system: &System, answer: &[f64]) -> Vec<Vec<f64>> {
    let residuals: Vec<Expr> = system
        .equations
        .iter()
        .map(|equation| equation.residual())
        .collect();
    let tape = Tape::new(&residuals);
    let mut points = Vec::new();
    for turn in 0..8 {
        let mut point = answer.to_vec();
        for (slot, value) in point.iter_mut().enumerate() {
            let shift = 0.01 * ((slot + turn) as f64).sin();
            let passes_bound = *value * (1.0 + shift) > system.slots[slot].upper;
            *value *= if passes_bound {
                1.0 - shift
            } else {
                1.0 + shift
            };
        }
        if tape.values(&point).iter().all(|value| value.is_finite()) {
            points.push(point);
        }
    }
    points
}

/// The slope of a residual by the logarithm of one slot.
fn central_difference(residual: &Tape, point: &[f64], slot: usize, step: f64) -> f64 {
    let mut moved = point.to_vec();
    moved[slot] = point[slot] * (1.0 + step);
    let above = residual.values(&moved)[0];
    moved[slot] = point[slot] * (1.0 - step);
    let below = residual.values(&moved)[0];
    (above - below) / (2.0 * step)
}

struct Comparison {
    slot: usize,
    exact: f64,
    by_differences: f64,
    tolerance: f64,
}

/// Gives nothing where halving the step changes a difference, which is then no measure of the
/// slope. That is so beside a kink, as where two cells of a flux limiter hold nearly the same.
fn compare_at(
    point: &[f64],
    residual: Expr,
    gradient: &[(usize, Expr)],
) -> Option<Vec<Comparison>> {
    let tape = Tape::new(&[residual]);
    let exact = |slot: usize| match gradient.iter().find(|(by, _)| *by == slot) {
        Some((_, derivative)) => Tape::new(&[*derivative]).values(point)[0] * point[slot],
        None => 0.0,
    };
    let slots: Vec<usize> = residual
        .slots()
        .into_iter()
        .filter(|&slot| point[slot].is_normal())
        .collect();
    let size: f64 = slots.iter().map(|&slot| exact(slot).abs()).sum();
    let tolerance = 1e-6 * size + 1e-9;
    let mut comparisons = Vec::new();
    for slot in slots {
        let by_differences = central_difference(&tape, point, slot, STEP);
        let by_half_steps = central_difference(&tape, point, slot, STEP / 2.0);
        if (by_differences - by_half_steps).abs() > tolerance / 2.0 {
            return None;
        }
        comparisons.push(Comparison {
            slot,
            exact: exact(slot),
            by_differences,
            tolerance,
        });
    }
    Some(comparisons)
}

pub(super) fn check_jacobian(title: &str, solver: &Solver) {
    let _entered = solver.case.assembly.graph.enter();
    let system = &solver.case.assembly.model.system;
    let points = points_near(system, solver.answer.as_ref().unwrap());
    let residuals: Vec<Expr> = system
        .equations
        .iter()
        .map(|equation| equation.residual())
        .collect();
    let gradients = gradients(&residuals, |slot| Some((slot, Expr::ONE)));
    for (equation, gradient) in system.equations.iter().zip(gradients) {
        let comparisons = points
            .iter()
            .find_map(|point| compare_at(point, equation.residual(), &gradient));
        let Some(comparisons) = comparisons else {
            panic!("{title}: {equation} has no value or is not smooth at any point tried");
        };
        for Comparison {
            slot,
            exact,
            by_differences,
            tolerance,
        } in comparisons
        {
            assert!(
                (by_differences - exact).abs() <= tolerance,
                "{title}: {equation} by {} is {exact}, and by differences {by_differences}",
                system.slots[slot].name
            );
        }
    }
}
