//! A part of a formula with its dimension, and the arithmetic that keeps units straight.

use super::error::{Fault, Misfit};
use crate::expr::Expr;
use crate::measure::quantity::{PRESSURE, TEMPERATURE};
use crate::measure::{Dimension, Quantity};

/// Whether a formula's result may stand for an input.
pub fn check_fit(given: Quantity, wanted: Quantity) -> Result<(), Misfit> {
    if given.dimension != wanted.dimension {
        return Err(Misfit::Dimension { given, wanted });
    }
    if let Some((given, wanted)) = given.basis.zip(wanted.basis)
        && !given.serves_for(wanted)
    {
        return Err(Misfit::Basis { given, wanted });
    }
    if given.difference && !wanted.difference && has_scales(given.dimension) {
        return Err(Misfit::Difference { wanted });
    }
    Ok(())
}

/// Whether some of its units have an offset, as °C and barg have.
pub(super) fn has_scales(dimension: Dimension) -> bool {
    dimension == TEMPERATURE.dimension || dimension == PRESSURE.dimension
}

/// Tells `T1 - T2` from `(T1 + T2) / 2`, since only the second takes an offset when shown in °C.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Level {
    Difference,
    /// A constant such as `5 [K]`, which can be either.
    Either,
    Absolute,
    /// A constant such as `5 [degC]`. It is absolute, though it may have been meant as a
    /// difference.
    OnScale,
}

#[derive(Clone, Copy)]
pub(super) struct Value {
    pub expr: Expr,
    pub dimension: Dimension,
    pub level: Level,
}

impl Value {
    pub fn number(expr: impl Into<Expr>) -> Self {
        Self {
            expr: expr.into(),
            dimension: Dimension::NONE,
            level: Level::Difference,
        }
    }

    fn is_plain_zero(self) -> bool {
        self.expr == Expr::ZERO && self.dimension == Dimension::NONE
    }

    /// The dimension that two values must share. A plain zero fits any.
    pub fn shared_dimension(self, other: Self) -> Result<Dimension, Fault> {
        if self.dimension == other.dimension || other.is_plain_zero() {
            return Ok(self.dimension);
        }
        if self.is_plain_zero() {
            return Ok(other.dimension);
        }
        Err(Fault::DimensionsDiffer(
            Quantity::of(self.dimension),
            Quantity::of(other.dimension),
        ))
    }

    pub fn plus(self, other: Self) -> Result<Self, Fault> {
        let dimension = self.shared_dimension(other)?;
        let lower = self.level.min(other.level);
        let higher = self.level.max(other.level);
        if lower >= Level::Absolute && higher == Level::OnScale {
            return Err(Fault::SumOnAScale);
        }
        // A constant that can be either takes the level of what it is added to.
        let level = if higher == Level::Either {
            lower
        } else {
            higher
        };
        Ok(Self {
            expr: self.expr + other.expr,
            dimension,
            level,
        })
    }

    pub fn minus(self, other: Self) -> Result<Self, Fault> {
        let dimension = self.shared_dimension(other)?;
        let level = if other.level >= Level::Absolute {
            Level::Difference
        } else {
            self.level
        };
        Ok(Self {
            expr: self.expr - other.expr,
            dimension,
            level,
        })
    }

    pub fn times(self, other: Self) -> Self {
        Self {
            expr: self.expr * other.expr,
            dimension: self.dimension * other.dimension,
            level: self.level.max(other.level),
        }
    }

    pub fn over(self, other: Self) -> Self {
        Self {
            expr: self.expr / other.expr,
            dimension: self.dimension / other.dimension,
            ..self
        }
    }

    pub fn raised_to(self, power: Self) -> Result<Self, Fault> {
        power.shared_dimension(Self::number(1.0))?;
        let dimension = match power.expr.as_constant() {
            Some(power) => self.dimension.pow(power),
            None if self.dimension == Dimension::NONE => Dimension::NONE,
            None => {
                return Err(Fault::VariablePower);
            }
        };
        Ok(Self {
            expr: self.expr.pow(power.expr),
            dimension,
            ..self
        })
    }
}
