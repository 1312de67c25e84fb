//! A number with its slopes in several directions at once, so that a Jacobian takes few passes
//! through a model.

use std::array::from_fn;
use std::iter::Sum;
use std::ops::{Add, Div, Mul, Neg, Sub};

use super::operation::Unary;
use super::scalar::{Dual, Scalar};

const WIDTH: usize = 6;

#[derive(Debug, Clone, Copy)]
pub struct Lanes(pub f64, [f64; WIDTH]);

/// For each of `count` directions, the slopes of all that `model` gives. `model` is handed the
/// means to make a number from a value and its slope in each direction.
pub fn slopes_of(count: usize, mut model: impl FnMut(Seed) -> Vec<Lanes>) -> Vec<Vec<f64>> {
    let mut slopes = Vec::with_capacity(count);
    for first in (0..count).step_by(WIDTH) {
        let results = model(Seed { first, count });
        slopes.extend(
            (0..WIDTH.min(count - first))
                .map(|lane| results.iter().map(|result| result.1[lane]).collect()),
        );
    }
    slopes
}

/// Makes the numbers for one pass through a model.
#[derive(Clone, Copy)]
pub struct Seed {
    /// The first direction of this pass.
    first: usize,
    /// The directions of all the passes.
    count: usize,
}

impl Seed {
    pub fn number(self, value: f64, slope: impl Fn(usize) -> f64) -> Lanes {
        let in_lane = |lane: usize| {
            let direction = self.first + lane;
            if direction < self.count {
                slope(direction)
            } else {
                0.0
            }
        };
        Lanes(value, from_fn(in_lane))
    }

    /// Values of which each is a direction.
    pub fn variables(self, values: &[f64]) -> Vec<Lanes> {
        values
            .iter()
            .enumerate()
            .map(|(i, &value)| self.number(value, |direction| f64::from(direction == i)))
            .collect()
    }
}

impl Lanes {
    /// A function of it, from that function's value and slope. A slope of zero stays so, even where
    /// the function's is infinite.
    #[inline]
    fn chain(self, Dual(value, slope): Dual) -> Self {
        if slope.is_finite() {
            return Self(value, from_fn(|k| self.1[k] * slope));
        }
        Self(
            value,
            self.1.map(|own| if own == 0.0 { 0.0 } else { own * slope }),
        )
    }
}

impl Scalar for Lanes {
    const ORDER: usize = 1;

    #[inline]
    fn value(self) -> f64 {
        self.0
    }

    #[inline]
    fn unary(self, op: Unary) -> Self {
        self.chain(Dual::variable(self.0).unary(op))
    }

    fn powf(self, power: f64) -> Self {
        self.chain(Dual::variable(self.0).powf(power))
    }
}

impl From<f64> for Lanes {
    #[inline]
    fn from(value: f64) -> Self {
        Self(value, [0.0; WIDTH])
    }
}

impl Neg for Lanes {
    type Output = Self;
    #[inline]
    fn neg(self) -> Self {
        Self(-self.0, from_fn(|k| -self.1[k]))
    }
}

impl Sum for Lanes {
    #[inline]
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(0.0.into(), |sum: Self, term| sum + term)
    }
}

macro_rules! operators {
    ($($op:ident $method:ident |$a:ident, $b:ident, $k:ident| $both:expr, $plain:expr;)*) => {$(
        #[allow(clippy::suspicious_arithmetic_impl)]
        impl $op for Lanes {
            type Output = Self;
            #[inline(always)]
            fn $method(self, $b: Self) -> Self {
                let $a = self;
                Self($a.0.$method($b.0), from_fn(|$k| $both))
            }
        }

        #[allow(clippy::suspicious_arithmetic_impl)]
        impl $op<f64> for Lanes {
            type Output = Self;
            #[inline(always)]
            fn $method(self, $b: f64) -> Self {
                let $a = self;
                Self($a.0.$method($b), from_fn(|$k| $plain))
            }
        }
    )*};
}

operators! {
    Add add |a, b, k| a.1[k] + b.1[k], a.1[k];
    Sub sub |a, b, k| a.1[k] - b.1[k], a.1[k];
    Mul mul |a, b, k| a.1[k] * b.0 + a.0 * b.1[k], a.1[k] * b;
    Div div |a, b, k| (a.1[k] - a.0 / b.0 * b.1[k]) * b.0.recip(), a.1[k] * b.recip();
}
