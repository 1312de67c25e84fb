//! A nonlinear program, a sample of its functions, and its answer.

/// A point is feasible if its scaled constraints are together no further from holding than this.
pub(super) const FEASIBLE: f64 = 1e-7;
/// The least of a size that is divided by.
pub(super) const TINY: f64 = 1e-100;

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

impl Sample {
    /// The part of the objective's gradient that the constraints, at these prices, do not balance.
    pub(super) fn lagrangian_gradient(&self, prices: &[f64]) -> Vec<f64> {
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

impl Local {
    fn scale(&mut self, scales: &[f64], size: f64) {
        self.value /= size;
        for (slope, scale) in self.slopes.iter_mut().zip(scales) {
            *slope *= scale / size;
        }
    }
}

impl Program {
    /// How far each constraint is from holding, if these are their values.
    pub(super) fn violations(
        &self,
        values: impl Iterator<Item = f64>,
    ) -> impl Iterator<Item = f64> {
        values.zip(&self.equalities).map(|(value, &is_equality)| {
            if is_equality {
                value.abs()
            } else {
                (-value).max(0.0)
            }
        })
    }

    pub(super) fn violation(&self, sample: &Sample) -> f64 {
        self.violations(sample.constraints.iter().map(|it| it.value))
            .sum()
    }

    /// In the variables' scales, with each constraint divided by its size.
    pub(super) fn scaled(&self, mut sample: Sample, sizes: &[f64]) -> Sample {
        sample.objective.scale(&self.scales, 1.0);
        for (constraint, &size) in sample.constraints.iter_mut().zip(sizes) {
            constraint.scale(&self.scales, size);
        }
        if let Some(curvature) = &mut sample.curvature {
            for (row, outer) in curvature.iter_mut().zip(&self.scales) {
                for (entry, inner) in row.iter_mut().zip(&self.scales) {
                    *entry *= outer * inner;
                }
            }
        }
        sample
    }
}
