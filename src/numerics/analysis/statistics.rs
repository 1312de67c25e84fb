//! What a least-squares fit can say, and the χ² distribution by which it is judged.

use std::f64::consts::PI;

use faer::Mat;

use crate::numerics::bisect;

/// A direction that the readings see less than this share of the best-seen one is not seen at all.
const UNSEEN: f64 = 1e-8;

/// The chance that χ² with so many degrees of freedom is above `x`, by the sums of Abramowitz and
/// Stegun, 26.4.4 to 26.4.6.
pub fn chi_square_tail(x: f64, freedom: usize) -> f64 {
    if x <= 0.0 {
        return 1.0;
    }
    if x > beyond_any_chance(freedom) {
        return 0.0;
    }
    // The terms are x^a e^-x / Γ(a + 1) at half of x, for a in steps of 1 from 0 or from ½. Those
    // from a = freedom / 2 upwards add up to the rest of the chance.
    let half = x / 2.0;
    let (first_a, ln_gamma) = if freedom % 2 == 1 {
        (0.5, (PI.sqrt() / 2.0).ln())
    } else {
        (0.0, 0.0)
    };
    let skipped = freedom / 2;
    let counted = 2 * x as usize + 100;
    let mut ln_term = first_a * half.ln() - half - ln_gamma;
    let mut rest: f64 = 0.0;
    for k in 0..skipped + counted {
        if k >= skipped {
            rest += ln_term.exp();
        }
        ln_term += (half / (first_a + (k + 1) as f64)).ln();
    }
    (1.0 - rest).max(0.0)
}

fn beyond_any_chance(freedom: usize) -> f64 {
    3.0 * freedom as f64 + 100.0
}

/// The χ² that is passed with this `chance`.
pub fn chi_square_limit(chance: f64, freedom: usize) -> f64 {
    const HALVINGS: usize = 50;
    let [limit, _] = bisect([0.0, beyond_any_chance(freedom)], HALVINGS, |chi_square| {
        chi_square_tail(chi_square, freedom) >= chance
    });
    limit
}

/// A fit's weighted Jacobian, by its singular values.
pub struct Fit {
    /// For each reading, the share of its variance that is left in its estimate. At 1 nothing else
    /// checks it.
    pub leverages: Vec<f64>,
    /// The number of independent things that the readings fix.
    pub rank: usize,
    scales: Vec<f64>,
    /// The right singular vectors, and the singular values of those that are seen.
    directions: Mat<f64>,
    strengths: Vec<f64>,
}

impl Fit {
    /// `rows` are the readings' slopes over their standard deviations, and `scales` the variables'
    /// natural sizes.
    pub fn new(rows: &[Vec<f64>], scales: &[f64]) -> Option<Self> {
        let svd = Mat::from_fn(rows.len(), scales.len(), |i, j| rows[i][j] * scales[j])
            .svd()
            .ok()?;
        let all: Vec<f64> = svd.S().column_vector().iter().copied().collect();
        let strengths: Vec<f64> = all
            .iter()
            .copied()
            .take_while(|&it| it > UNSEEN * all[0].max(1.0))
            .collect();
        let leverages = (0..rows.len())
            .map(|i| (0..strengths.len()).map(|k| svd.U()[(i, k)].powi(2)).sum())
            .collect();
        Some(Self {
            leverages,
            rank: strengths.len(),
            scales: scales.to_vec(),
            directions: svd.V().to_owned(),
            strengths,
        })
    }

    /// The standard deviation of a value of this `size` that has these `slopes`, or `None` if the
    /// readings do not fix it.
    pub fn deviation(&self, slopes: &[f64], size: f64) -> Option<f64> {
        /// The part along unseen directions may be this share of the whole, or of the value.
        const SHARE_OF_SLOPES: f64 = 1e-6;
        const SHARE_OF_VALUE: f64 = 1e-10;
        let n = slopes.len();
        let part = |k: usize| {
            (0..n)
                .map(|j| slopes[j] * self.scales[j] * self.directions[(j, k)])
                .sum::<f64>()
        };
        let parts: Vec<f64> = (0..n).map(part).collect();
        let norm = |parts: &[f64]| parts.iter().map(|it| it * it).sum::<f64>().sqrt();
        let seen: Vec<f64> = parts
            .iter()
            .zip(&self.strengths)
            .map(|(part, strength)| part / strength)
            .collect();
        let unseen = norm(&parts[self.rank..]);
        let is_fixed = unseen <= SHARE_OF_SLOPES * norm(&parts) + SHARE_OF_VALUE * size.abs();
        is_fixed.then_some(norm(&seen))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_limits_of_chi_square_are_those_of_the_tables() {
        for (chance, freedom, limit) in [
            (0.05, 1, 3.841),
            (0.05, 2, 5.991),
            (0.01, 5, 15.086),
            (0.05, 100, 124.342),
        ] {
            assert!(
                (chi_square_limit(chance, freedom) - limit).abs() < 1e-3,
                "{freedom}"
            );
        }
    }
}
