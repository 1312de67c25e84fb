//! Numbers that carry a derivative, so that a model is written once and its derivatives follow.

use std::iter::Sum;
use std::ops::{Add, Div, Mul, Neg, Sub};

use super::operation::{Binary, Unary, select};

pub trait Scalar:
    Copy
    + From<f64>
    + Sum
    + Neg<Output = Self>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Add<f64, Output = Self>
    + Sub<f64, Output = Self>
    + Mul<f64, Output = Self>
    + Div<f64, Output = Self>
{
    /// Of the highest derivatives that it carries.
    const ORDER: usize;

    /// The plain number, without derivatives.
    fn value(self) -> f64;
    fn unary(self, op: Unary) -> Self;
    fn powf(self, power: f64) -> Self;

    fn exp(self) -> Self {
        self.unary(Unary::Exp)
    }

    fn ln(self) -> Self {
        self.unary(Unary::Ln)
    }

    fn sqrt(self) -> Self {
        self.unary(Unary::Sqrt)
    }

    fn recip(self) -> Self {
        Self::from(1.0) / self
    }

    fn squared(self) -> Self {
        self * self
    }

    /// `above` where this is above zero, else `otherwise`.
    fn select(self, above: Self, otherwise: Self) -> Self {
        match select(self.value(), 1.0, 0.0) {
            1.0 => above,
            0.0 => otherwise,
            _ => self,
        }
    }

    fn within(self, lower: f64, upper: f64) -> Self {
        (self - upper).select(upper.into(), (-self + lower).select(lower.into(), self))
    }

    fn binary(self, op: Binary, other: Self) -> Self {
        match op {
            Binary::Add => self + other,
            Binary::Sub => self - other,
            Binary::Mul => self * other,
            Binary::Div => self / other,
            Binary::Pow => self.select((self.ln() * other).exp(), self.powf(other.value())),
        }
    }
}

impl Scalar for f64 {
    const ORDER: usize = 0;

    #[inline]
    fn value(self) -> f64 {
        self
    }

    #[inline]
    fn unary(self, op: Unary) -> Self {
        op.apply(self)
    }

    fn powf(self, power: f64) -> Self {
        f64::powf(self, power)
    }
}

/// A value and its slope in one direction. Nested, it gives second derivatives.
#[derive(Debug, Clone, Copy)]
pub struct Dual<S = f64>(pub S, pub S);

impl<S: Scalar> Dual<S> {
    pub fn constant(value: S) -> Self {
        Self(value, 0.0.into())
    }

    /// The variable that slopes are taken by.
    pub fn variable(value: S) -> Self {
        Self(value, 1.0.into())
    }

    /// The value without this slope. Any slopes that it carries itself stay.
    #[inline]
    pub fn primal(self) -> S {
        self.0
    }

    #[inline]
    pub fn slope(self) -> S {
        self.1
    }
}

/// Values as constants, but for the one at `varied`.
pub fn lift<S: Scalar>(values: &[S], varied: Option<usize>) -> Vec<Dual<S>> {
    values
        .iter()
        .enumerate()
        .map(|(i, &value)| Dual(value, f64::from(Some(i) == varied).into()))
        .collect()
}

pub fn dot<S: Scalar + Mul<T, Output = S>, T: Copy>(a: &[S], b: &[T]) -> S {
    a.iter().zip(b).map(|(&a, &b)| a * b).sum()
}

impl<S: Scalar> Scalar for Dual<S> {
    const ORDER: usize = S::ORDER + 1;

    #[inline]
    fn value(self) -> f64 {
        self.0.value()
    }

    #[inline]
    fn unary(self, op: Unary) -> Self {
        let a = self.0;
        let y = self.0.unary(op);
        let slope = match op {
            Unary::Neg => -self.1,
            Unary::Sqrt => self.1 / (y * 2.0),
            Unary::Exp => self.1 * y,
            Unary::Ln => self.1 / a,
            Unary::Sin => self.1 * a.unary(Unary::Cos),
            Unary::Cos => -self.1 * a.unary(Unary::Sin),
            Unary::Tanh => self.1 * (-y * y + 1.0),
        };
        Self(y, slope)
    }

    fn powf(self, power: f64) -> Self {
        Self(
            self.0.powf(power),
            self.1 * self.0.powf(power - 1.0) * power,
        )
    }
}

impl<S: Scalar> From<f64> for Dual<S> {
    #[inline]
    fn from(value: f64) -> Self {
        Self::constant(value.into())
    }
}

impl<S: Scalar> Neg for Dual<S> {
    type Output = Self;
    #[inline]
    fn neg(self) -> Self {
        Self(-self.0, -self.1)
    }
}

impl<S: Scalar> Sum for Dual<S> {
    #[inline]
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(0.0.into(), |sum: Self, term| sum + term)
    }
}

macro_rules! operators {
    ($($op:ident $method:ident |$a:ident, $b:ident| $dual:expr, $plain:expr;)*) => {$(
        #[allow(clippy::suspicious_arithmetic_impl)]
        impl<S: Scalar> $op for Dual<S> {
            type Output = Self;
            #[inline]
            fn $method(self, $b: Self) -> Self {
                let $a = self;
                Self($a.0.$method($b.0), $dual)
            }
        }

        impl<S: Scalar> $op<f64> for Dual<S> {
            type Output = Self;
            #[inline]
            fn $method(self, $b: f64) -> Self {
                let $a = self;
                Self($a.0.$method($b), $plain)
            }
        }
    )*};
}

operators! {
    Add add |a, b| a.1 + b.1, a.1;
    Sub sub |a, b| a.1 - b.1, a.1;
    Mul mul |a, b| a.1 * b.0 + a.0 * b.1, a.1 * b;
    Div div |a, b| (a.1 - a.0 / b.0 * b.1) / b.0, a.1 / b;
}
