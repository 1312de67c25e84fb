//! What can be wrong with a formula.

use crate::measure::quantity::Basis;
use crate::measure::{Hint, Quantity};

/// A formula that cannot be read, with the place of the first fault.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[error("{message} (at character {position})")]
pub struct FormulaError {
    pub message: String,
    /// Counted from 1.
    pub position: usize,
}

/// What is wrong with one operation or call. The parser adds its place.
#[derive(Debug, thiserror::Error)]
pub(super) enum Fault {
    #[error("{} and {} do not match; a constant takes a unit as in 5 [kg/h]", .0.name(), .1.name())]
    DimensionsDiffer(Quantity, Quantity),
    #[error("this adds a value on a scale such as °C to another; give a difference in K or bar")]
    SumOnAScale,
    #[error("a value with a unit can only be raised to a fixed power")]
    VariablePower,
    #[error("{function} needs a pure number; divide by a unit, as in T / 1 [K]")]
    NotAPureNumber { function: String },
    #[error("der is for the states of an equation unit")]
    NotAState,
    #[error("{function} takes {takes}")]
    WrongArguments {
        function: String,
        takes: &'static str,
    },
    #[error("log is ambiguous; write ln or log10")]
    AmbiguousLog,
    #[error("there is no function `{name}`{hint}")]
    NoSuchFunction { name: String, hint: Hint },
}

/// Why a formula's result may not stand for an input.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum Misfit {
    #[error("the formula gives {}, where {} is needed", given.name(), wanted.name())]
    Dimension { given: Quantity, wanted: Quantity },
    #[error("the formula gives a share by {}, where one by {} is needed", given.name(), wanted.name())]
    Basis { given: Basis, wanted: Basis },
    #[error("the formula gives a difference, not a {}; give what it subtracts in K or bar", wanted.name())]
    Difference { wanted: Quantity },
}
