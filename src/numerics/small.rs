//! Small things that many solvers need.

use std::convert::Infallible;

/// Narrows `ends` round the place where `is_near` turns false. The first end stays on its side of
/// it.
pub fn bisect(ends: [f64; 2], halvings: usize, mut is_near: impl FnMut(f64) -> bool) -> [f64; 2] {
    let Ok(ends) = try_bisect::<Infallible>(ends, halvings, |middle| Ok(is_near(middle)));
    ends
}

/// The same, for a test that can fail.
pub fn try_bisect<E>(
    [mut near, mut far]: [f64; 2],
    halvings: usize,
    mut is_near: impl FnMut(f64) -> Result<bool, E>,
) -> Result<[f64; 2], E> {
    for _ in 0..halvings {
        let middle = (near + far) / 2.0;
        if middle == near || middle == far {
            break;
        }
        if is_near(middle)? {
            near = middle;
        } else {
            far = middle;
        }
    }
    Ok([near, far])
}

/// The largest size among `values`. NaN counts as infinite.
pub fn largest(values: impl IntoIterator<Item = impl std::borrow::Borrow<f64>>) -> f64 {
    values
        .into_iter()
        .fold(0.0, |most: f64, value| match value.borrow().abs() {
            size if size <= most => most,
            size if size.is_nan() => f64::INFINITY,
            size => size,
        })
}

/// In proportion to `amounts`, and adding up to 1.
pub fn normalised(mut amounts: Vec<f64>) -> Vec<f64> {
    let total: f64 = amounts.iter().sum();
    for amount in &mut amounts {
        *amount /= total;
    }
    amounts
}
