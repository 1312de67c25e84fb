//! What a least-squares fit can say, and the χ² distribution by which it is judged.

use crate::numerics::bisect;
use faer::Mat;

/// A direction that the readings see less than this share of the best-seen one is not seen at all.
const UNSEEN: f64 = 1e-8;

/// The chance that χ² with so many degrees of freedom is above `x`, by the sums of Abramowitz and
/// Stegun, 26.4.4 to 26.4.6.
pub fn chi_square_tail(x: f64, freedom: usize) -> f64 {
    // The terms are x^a e^-x / Γ(a + 1) at half of x. Those from a = freedom / 2 upwards add up to
    // the rest of the chance.
    let (half, first) = (x / 2.0, (freedom % 2) as f64 / 2.0);
    let logarithm = first * half.ln()
        - half
        - if freedom % 2 == 1 {
            (std::f64::consts::PI.sqrt() / 2.0).ln()
        } else {
            0.0
        };
    if x <= 0.0 || x > 3.0 * freedom as f64 + 100.0 {
        return f64::from(x <= 0.0);
    }
    let terms = (1..).scan(logarithm, |term, k| {
        Some(std::mem::replace(
            term,
            *term + (half / (first + f64::from(k))).ln(),
        ))
    });
    (1.0 - terms
        .skip(freedom / 2)
        .take(2 * x as usize + 100)
        .map(f64::exp)
        .sum::<f64>())
    .max(0.0)
}

/// The χ² that is passed with this `chance`.
pub fn chi_square_limit(chance: f64, freedom: usize) -> f64 {
    let most = 3.0 * freedom as f64 + 100.0;
    let [limit, _] = bisect([0.0, most], 50, |chi_square| {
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
        let n = slopes.len();
        let part = |k: usize| {
            (0..n)
                .map(|j| slopes[j] * self.scales[j] * self.directions[(j, k)])
                .sum::<f64>()
        };
        let (parts, norm) = ((0..n).map(part).collect::<Vec<_>>(), |parts: &[f64]| {
            parts.iter().map(|it| it * it).sum::<f64>().sqrt()
        });
        let seen: Vec<f64> = parts
            .iter()
            .zip(&self.strengths)
            .map(|(part, strength)| part / strength)
            .collect();
        (norm(&parts[self.rank..]) <= 1e-6 * norm(&parts) + 1e-10 * size.abs()).then(|| norm(&seen))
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
