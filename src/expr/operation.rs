//! The operations of which every expression is made, and what each does to plain numbers.

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Unary {
    Neg,
    Sqrt,
    Exp,
    Ln,
    Sin,
    Cos,
    Tanh,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Binary {
    Add,
    Sub,
    Mul,
    Div,
    Pow,
}

impl Unary {
    #[inline]
    pub(super) fn apply(self, a: f64) -> f64 {
        match self {
            Self::Neg => -a,
            Self::Sqrt => a.sqrt(),
            Self::Exp => a.exp(),
            Self::Ln => a.ln(),
            Self::Sin => a.sin(),
            Self::Cos => a.cos(),
            Self::Tanh => a.tanh(),
        }
    }
}

impl Binary {
    #[inline]
    pub(super) fn apply(self, a: f64, b: f64) -> f64 {
        match self {
            Self::Add => a + b,
            Self::Sub => a - b,
            Self::Mul => a * b,
            Self::Div => a / b,
            // `powf` turns an unknown operand into 1 when the other is 0 or 1.
            Self::Pow if a.is_nan() || b.is_nan() => f64::NAN,
            Self::Pow => a.powf(b),
        }
    }
}

/// An unknown condition gives an unknown result, so that no NaN is ever hidden by a limit.
#[inline]
pub(super) fn select(condition: f64, above: f64, otherwise: f64) -> f64 {
    match condition {
        _ if condition > 0.0 => above,
        _ if condition <= 0.0 => otherwise,
        unknown => unknown,
    }
}
