//! Ways to find x = g(x) from values of g alone.

use crate::expr::dot;

/// Wegstein's factor is kept within these, which lets it speed an iteration sixfold and never slow
/// it.
const WEGSTEIN_BOUNDS: [f64; 2] = [-5.0, 0.0];
/// Broyden's method starts afresh after this many updates, or when the residual has grown by this
/// factor.
const MOST_UPDATES: usize = 200;
const MOST_GROWTH: f64 = 100.0;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Update {
    Direct,
    Wegstein,
    Broyden,
}

pub struct FixedPoint {
    update: Update,
    /// x and g of the pass before.
    last: Option<(Vec<f64>, Vec<f64>)>,
    /// The inverse Jacobian of g - x is -I + Σ u vᵀ, in variables that are divided by `scales`.
    corrections: Vec<(Vec<f64>, Vec<f64>)>,
    scales: Vec<f64>,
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
        match (self.update, self.last.replace((x.to_vec(), g.to_vec()))) {
            (Update::Wegstein, Some((old_x, old_g))) => {
                let one = |i: usize| {
                    let slope = (g[i] - old_g[i]) / (x[i] - old_x[i]);
                    let q = Some(slope / (slope - 1.0))
                        .filter(|q| q.is_finite())
                        .unwrap_or(0.0);
                    g[i] + q.clamp(WEGSTEIN_BOUNDS[0], WEGSTEIN_BOUNDS[1]) * (x[i] - g[i])
                };
                (0..x.len()).map(one).collect()
            }
            (Update::Broyden, Some(last)) => self
                .broyden(x, g, last)
                .unwrap_or_else(|| self.restart(g, scales)),
            _ => self.restart(g, scales),
        }
    }

    fn restart(&mut self, g: &[f64], scales: &[f64]) -> Vec<f64> {
        (self.corrections, self.scales) = (Vec::new(), scales.to_vec());
        g.to_vec()
    }

    fn inverse_times(&self, vector: &[f64], transposed: bool) -> Vec<f64> {
        let mut product: Vec<f64> = vector.iter().map(|entry| -entry).collect();
        for (u, v) in self
            .corrections
            .iter()
            .map(|(u, v)| if transposed { (v, u) } else { (u, v) })
        {
            let weight: f64 = dot(v, vector);
            product
                .iter_mut()
                .zip(u)
                .for_each(|(entry, u)| *entry += weight * u);
        }
        product
    }

    /// Broyden's (1965) first update, by the Sherman-Morrison formula.
    fn broyden(
        &mut self,
        x: &[f64],
        g: &[f64],
        (old_x, old_g): (Vec<f64>, Vec<f64>),
    ) -> Option<Vec<f64>> {
        let gap = |a: &[f64], b: &[f64]| -> Vec<f64> {
            (0..a.len())
                .map(|i| (a[i] - b[i]) / self.scales[i])
                .collect()
        };
        let (step, f, old_f) = (gap(x, &old_x), gap(g, x), gap(&old_g, &old_x));
        let predicted = self.inverse_times(
            &f.iter()
                .zip(&old_f)
                .map(|(new, old)| new - old)
                .collect::<Vec<_>>(),
            false,
        );
        let along: f64 = dot(&step, &predicted);
        let is_sound = along.abs() > 1e-12 * dot(&step, &step)
            && dot(&f, &f) < MOST_GROWTH.powi(2) * dot(&old_f, &old_f);
        let can_update = is_sound && self.corrections.len() < MOST_UPDATES;
        if !can_update {
            return None;
        }
        let u = step
            .iter()
            .zip(&predicted)
            .map(|(step, predicted)| (step - predicted) / along)
            .collect();
        self.corrections.push((u, self.inverse_times(&step, true)));
        Some(
            self.inverse_times(&f, false)
                .iter()
                .enumerate()
                .map(|(i, back)| x[i] - back * self.scales[i])
                .collect(),
        )
    }
}
