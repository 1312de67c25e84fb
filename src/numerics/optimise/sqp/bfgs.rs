//! Powell's (1978) damped BFGS update, which learns the Lagrangian's second derivatives from the
//! changes in its gradient. The damping keeps the matrix positive definite where the Lagrangian is
//! not convex, so that every quadratic program has a minimum.

use crate::expr::dot;
use crate::numerics::largest;

/// An update leaves at least this share of the curvature along the step, and takes at most the
/// rest. They are Powell's values.
const LEAST_KEPT: f64 = 0.2;
const MOST_TAKEN: f64 = 0.8;

/// Updates `b` for the step `s`, over which the gradient changed by `y`. An empty matrix is zero,
/// and stays so until the gradient changes by more than `noise`.
pub fn update(b: &mut Vec<Vec<f64>>, s: &[f64], y: &[f64], noise: f64) {
    let n = s.len();
    let sy = dot(s, y);
    if b.is_empty() && sy > noise * largest(s) {
        *b = vec![vec![0.0; n]; n];
        for (i, row) in b.iter_mut().enumerate() {
            row[i] = sy / dot(s, s);
        }
    }
    let bs: Vec<f64> = b.iter().map(|row| dot(row, s)).collect();
    let sbs = dot(s, &bs);
    if sbs > 0.0 {
        let theta = if sy >= LEAST_KEPT * sbs {
            1.0
        } else {
            MOST_TAKEN * sbs / (sbs - sy)
        };
        let r: Vec<f64> = y
            .iter()
            .zip(&bs)
            .map(|(y, bs)| theta * y + (1.0 - theta) * bs)
            .collect();
        let sr = dot(s, &r);
        for (i, row) in b.iter_mut().enumerate() {
            for (j, entry) in row.iter_mut().enumerate() {
                *entry += r[i] * r[j] / sr - bs[i] * bs[j] / sbs;
            }
        }
    }
}
