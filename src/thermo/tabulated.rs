//! A dear function of temperature, kept as polynomials over narrow cells that are filled as they
//! are needed.

use std::cell::RefCell;

use rustc_hash::FxHashMap;

use crate::expr::{Dual, Scalar};

/// A cell is the temperatures that differ only in so many of their last bits: 1/64 of a doubling.
const BITS: u32 = 46;
/// A cell is used only if it is this near to the function at two points within it, as a share of
/// the function's size.
const TOLERANCE: f64 = 1e-13;

type Twice = Dual<Dual>;
/// The temperature about which they are taken, and the coefficients of each polynomial.
type Cell<const N: usize> = (f64, [[f64; 6]; N]);

/// A cell that is not smooth enough, as at the end of a correlation's range, has none.
#[derive(Clone, Default)]
pub struct Tabulated<const N: usize>(RefCell<FxHashMap<u64, Option<Cell<N>>>>);

fn taylor<const N: usize>(t: f64, exact: &dyn Fn(Twice) -> [Twice; N]) -> [[f64; 6]; N] {
    exact(Dual::variable(Dual::variable(t)))
        .map(|Dual(low, high)| [low.0, low.1, high.1 / 2.0, 0.0, 0.0, 0.0])
}

fn evaluate<S: Scalar>(&[a, b, c, d, e, f]: &[f64; 6], x: S) -> S {
    ((((x * f + e) * x + d) * x + c) * x + b) * x + a
}

/// Hermite's quintics, which have the function's value and first two derivatives at both ends.
fn fill<const N: usize>(key: u64, exact: &dyn Fn(Twice) -> [Twice; N]) -> Option<Cell<N>> {
    let [from, to] = [key, key.wrapping_add(1)].map(|key| f64::from_bits(key << BITS));
    let (h, [mut low, high]) = (to - from, [from, to].map(|t| taylor(t, exact)));
    for (low, high) in low.iter_mut().zip(&high) {
        let value = high[0] - low[0] - (low[1] + low[2] * h) * h;
        let slope = (high[1] - low[1] - 2.0 * low[2] * h) * h;
        let bend = (high[2] - low[2]) * h * h;
        low[3] = (10.0 * value - 4.0 * slope + bend) / h.powi(3);
        low[4] = (-15.0 * value + 7.0 * slope - 2.0 * bend) / h.powi(4);
        low[5] = (6.0 * value - 3.0 * slope + bend) / h.powi(5);
    }
    let fits = |share: f64| {
        let is_near = |(own, it): (&[f64; 6], [f64; 6])| {
            (evaluate(own, share * h) - it[0]).abs()
                <= TOLERANCE * (it[0].abs() + it[1].abs() * from)
        };
        low.iter().zip(taylor(from + share * h, exact)).all(is_near)
    };
    (fits(0.3) && fits(0.7)).then_some((from, low))
}

impl<const N: usize> Tabulated<N> {
    /// `exact` must always be the same function. Derivatives are right up to the second.
    pub fn at<S: Scalar>(&self, t: S, exact: &dyn Fn(Twice) -> [Twice; N]) -> [S; N] {
        let key = t.value().to_bits() >> BITS;
        let cell = *self
            .0
            .borrow_mut()
            .entry(key)
            .or_insert_with(|| fill(key, exact));
        let (about, polynomials) = cell.unwrap_or_else(|| (t.value(), taylor(t.value(), exact)));
        std::array::from_fn(|k| evaluate(&polynomials[k], t - about))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_table_gives_the_function_and_its_slope_even_beside_a_kink() {
        let table = Tabulated::default();
        let exact = |t: Twice| [t.ln() * t + t.within(0.0, 351.3).squared()];
        for t in (0..4000).map(|k| 20.0 + 0.37 * f64::from(k)) {
            let ([got], [wanted]) = (
                table.at(Dual::variable(t), &exact),
                exact(Dual::constant(Dual::variable(t))),
            );
            assert!(
                (got.0 / wanted.0.0 - 1.0).abs() < 1e-12 && (got.1 / wanted.0.1 - 1.0).abs() < 1e-9,
                "{t}"
            );
        }
        assert!(
            table
                .0
                .borrow()
                .values()
                .filter(|cell| cell.is_none())
                .count()
                == 1
        );
    }
}
