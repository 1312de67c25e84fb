//! What can be wrong with the data of a compound or a pair.

use super::Method;
use super::property::ROLES;
use crate::expr::formula::FormulaError;
use crate::measure::{Hint, MeasureError};

#[derive(Debug, thiserror::Error)]
pub enum DataError {
    #[error("`{name}` is not in the databank{hint}")]
    NotInDatabank { name: String, hint: Hint },
    #[error("`{name}` could be {}", candidates.join(" or "))]
    AmbiguousName {
        name: String,
        candidates: Vec<String>,
    },
    #[error("there is no constant `{key}`{hint}")]
    NoSuchConstant { key: String, hint: Hint },
    #[error("it is not a number")]
    NotANumber,
    #[error("it must be above zero")]
    NotPositive,
    #[error("it takes {count} numbers")]
    WrongCount { count: usize },
    #[error("`{text}` is not one of: {}", ROLES.map(|(word, _)| word).join(", "))]
    NoSuchRole { text: String },
    #[error("`{name}` is not a UNIFAC subgroup{hint}")]
    NoSuchGroup { name: String, hint: Hint },
    #[error("`{text}` is not a count")]
    NotACount { text: String },
    #[error("UNIFAC cannot estimate {} with {}: {gap}", names[0], names[1])]
    NoEstimate { names: [String; 2], gap: String },
    #[error("{} could not be fitted to UNIFAC", method.label())]
    NoFit { method: Method },
    #[error(transparent)]
    Measure(#[from] MeasureError),
    #[error(transparent)]
    Elements(#[from] ElementsError),
    #[error(transparent)]
    Curve(#[from] CurveError),
}

/// What is wrong with a chemical formula.
#[derive(Debug, thiserror::Error)]
pub enum ElementsError {
    #[error("`{text}` is not a formula such as C2H5OH, Ca(OH)2 or CuSO4·5H2O")]
    NotAFormula { text: String },
    #[error("`{symbol}` is not a known element")]
    NoSuchElement { symbol: String },
    #[error("`{digits}` is not a count of atoms. Is its zero meant as the letter O?")]
    ZeroForOxygen { digits: String },
    #[error(
        "in `{text}` a full stop could be a decimal point, or join two molecules. Join them with \
         · or *, or name each element once"
    )]
    AmbiguousFullStop { text: String },
    #[error("the formula lacks a closing bracket")]
    OpenBracket,
    #[error(transparent)]
    Count(#[from] MeasureError),
}

/// What is wrong with a typed correlation in temperature.
#[derive(Debug, thiserror::Error)]
pub enum CurveError {
    #[error("Wagner's equation needs the critical temperature and pressure")]
    NoCriticalPoint,
    #[error("write it as {form} {constants}")]
    WrongConstants {
        form: String,
        constants: &'static str,
    },
    #[error("end a formula with the unit of its result, as in `; in {example}`")]
    NoUnit { example: String },
    #[error("write it in plain numbers, and give the units after it")]
    HasUnits,
    #[error("`{name}` is not known here; the formula is in {known}")]
    NoSuchSymbol { name: String, known: &'static str },
    #[error(transparent)]
    Measure(#[from] MeasureError),
    #[error(transparent)]
    Formula(#[from] FormulaError),
}
