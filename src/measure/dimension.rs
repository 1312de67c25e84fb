//! Powers of the five base quantities.

use std::ops::{Div, Mul};

/// Exponents are whole multiples of 1/3000, so that halves, thirds and thousandths compare exactly.
const STEPS: i32 = 3000;

/// Exponents of mass, length, time, temperature and amount, in that order.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
pub struct Dimension([i32; 5]);

impl Dimension {
    pub const NONE: Self = Self([0; 5]);

    pub const fn new(mass: i32, length: i32, time: i32, temperature: i32, amount: i32) -> Self {
        Self([
            mass * STEPS,
            length * STEPS,
            time * STEPS,
            temperature * STEPS,
            amount * STEPS,
        ])
    }

    pub fn pow(self, power: f64) -> Self {
        Self(
            self.0
                .map(|exponent| (f64::from(exponent) * power).round() as i32),
        )
    }

    pub fn exponents(self) -> [f64; 5] {
        self.0
            .map(|exponent| f64::from(exponent) / f64::from(STEPS))
    }
}

impl Mul for Dimension {
    type Output = Self;
    fn mul(self, other: Self) -> Self {
        Self(std::array::from_fn(|i| {
            self.0[i].saturating_add(other.0[i])
        }))
    }
}

impl Div for Dimension {
    type Output = Self;
    fn div(self, other: Self) -> Self {
        Self(std::array::from_fn(|i| {
            self.0[i].saturating_sub(other.0[i])
        }))
    }
}
