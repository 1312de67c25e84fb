//! Ways to find x = g(x) from values of g alone.
//!
//! Direct substitution takes g as the next x. Wegstein's (1958) method extrapolates each variable
//! by itself, along the secant through its last two values. Broyden's (1965) learns how the
//! variables act on one another, and keeps that as a sum of corrections in place of a matrix.

use crate::expr::dot;

/// Wegstein's factor is kept within these, which lets it speed an iteration sixfold and never slow
/// it.
const MIN_WEGSTEIN_FACTOR: f64 = -5.0;
const MAX_WEGSTEIN_FACTOR: f64 = 0.0;
/// Broyden's method starts afresh after this many updates, or when the residual has grown by this
/// factor.
const MOST_UPDATES: usize = 200;
const MOST_GROWTH: f64 = 100.0;
/// It also does if the update's denominator is below this share of the step's square.
const SINGULAR: f64 = 1e-12;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Update {
    Direct,
    Wegstein,
    Broyden,
}

pub struct FixedPoint {
    update: Update,
    last: Option<Pass>,
    /// The inverse Jacobian of g - x is -I + Σ u vᵀ, in variables that are divided by `scales`.
    corrections: Vec<Correction>,
    scales: Vec<f64>,
}

struct Pass {
    x: Vec<f64>,
    g: Vec<f64>,
}

struct Correction {
    u: Vec<f64>,
    v: Vec<f64>,
}

impl FixedPoint {
    pub fn new(update: Update) -> Self {
        Self {
            update,
            last: None,
            corrections: Vec::new(),
            scales: Vec::new(),
        }
    }

    /// The next x. `scales` are the variables' natural sizes. The first step is always direct.
    pub fn next(&mut self, x: &[f64], g: &[f64], scales: &[f64]) -> Vec<f64> {
        let last = self.last.replace(Pass {
            x: x.to_vec(),
            g: g.to_vec(),
        });
        let accelerated = match (self.update, last) {
            (Update::Wegstein, Some(last)) => Some(wegstein(x, g, &last)),
            (Update::Broyden, Some(last)) => self.broyden(x, g, &last),
            _ => None,
        };
        if let Some(next) = accelerated {
            return next;
        }
        self.corrections.clear();
        self.scales = scales.to_vec();
        g.to_vec()
    }

    /// Broyden's first update, by the Sherman-Morrison formula. `None` if it should start afresh.
    fn broyden(&mut self, x: &[f64], g: &[f64], last: &Pass) -> Option<Vec<f64>> {
        let scaled_difference = |a: &[f64], b: &[f64]| -> Vec<f64> {
            (0..a.len())
                .map(|i| (a[i] - b[i]) / self.scales[i])
                .collect()
        };
        let step = scaled_difference(x, &last.x);
        let f = scaled_difference(g, x);
        let old_f = scaled_difference(&last.g, &last.x);
        let change: Vec<f64> = f.iter().zip(&old_f).map(|(new, old)| new - old).collect();
        let predicted = self.inverse_times(&change);
        let denominator: f64 = dot(&step, &predicted);
        let can_update = denominator.abs() > SINGULAR * dot(&step, &step)
            && dot(&f, &f) < MOST_GROWTH.powi(2) * dot(&old_f, &old_f)
            && self.corrections.len() < MOST_UPDATES;
        if !can_update {
            return None;
        }
        let u = step
            .iter()
            .zip(&predicted)
            .map(|(step, predicted)| (step - predicted) / denominator)
            .collect();
        let v = self.transposed_inverse_times(&step);
        self.corrections.push(Correction { u, v });
        let back = self.inverse_times(&f);
        Some(
            (0..x.len())
                .map(|i| x[i] - back[i] * self.scales[i])
                .collect(),
        )
    }

    fn inverse_times(&self, vector: &[f64]) -> Vec<f64> {
        let mut product: Vec<f64> = vector.iter().map(|entry| -entry).collect();
        for Correction { u, v } in &self.corrections {
            add_multiple(&mut product, dot(v, vector), u);
        }
        product
    }

    fn transposed_inverse_times(&self, vector: &[f64]) -> Vec<f64> {
        let mut product: Vec<f64> = vector.iter().map(|entry| -entry).collect();
        for Correction { u, v } in &self.corrections {
            add_multiple(&mut product, dot(u, vector), v);
        }
        product
    }
}

fn add_multiple(sum: &mut [f64], weight: f64, vector: &[f64]) {
    for (sum, entry) in sum.iter_mut().zip(vector) {
        *sum += weight * entry;
    }
}

fn wegstein(x: &[f64], g: &[f64], last: &Pass) -> Vec<f64> {
    let next = |i: usize| {
        let slope = (g[i] - last.g[i]) / (x[i] - last.x[i]);
        let q = slope / (slope - 1.0);
        let q = if q.is_finite() {
            q.clamp(MIN_WEGSTEIN_FACTOR, MAX_WEGSTEIN_FACTOR)
        } else {
            0.0
        };
        g[i] + q * (x[i] - g[i])
    };
    (0..x.len()).map(next).collect()
}
