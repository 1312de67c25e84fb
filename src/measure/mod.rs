//! Dimensions, units of measure, and the one parser and formatter of numbers.
//!
//! Every value inside the program is SI. Text becomes SI in [`parse_value`], and SI becomes text
//! through a [`Measure`].

mod dimension;
mod hint;
mod number;
pub mod quantity;
mod unit;
mod unit_names;
mod unit_set;

pub use dimension::Dimension;
pub use hint::{Hint, suggestion};
pub use number::{
    format_digits, format_number, format_time, parse_number, parse_value, split_value, with_unit,
};
pub use quantity::Quantity;
pub use unit::Measure;
pub use unit_set::UnitSet;

/// Why a text is not a number, a unit, or a value of the wanted kind.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum MeasureError {
    #[error("`{0}` does not start with a number")]
    NotANumber(String),
    #[error("`{0}` is not a finite number")]
    NotFinite(String),
    #[error(
        "`{0}` is ambiguous: a comma can mark decimals or thousands. Use a decimal point, and no thousands mark"
    )]
    AmbiguousComma(String),
    #[error("`{unit}` is not a known unit{hint}")]
    UnknownUnit { unit: String, hint: Hint },
    #[error("`{unit}` is not a unit of {wanted}; use one such as {example}")]
    WrongDimension {
        unit: String,
        wanted: String,
        example: String,
    },
    #[error(
        "`{unit}` is a share by {given}, and this is a fraction by {wanted}. Use the variable on that basis: x for mole fractions, w for mass fractions"
    )]
    WrongBasis {
        unit: String,
        given: &'static str,
        wanted: &'static str,
    },
    #[error("`{text}` needs a unit, such as {example}")]
    NeedsUnit { text: String, example: String },
    #[error("`{name}` is not a kind of quantity{hint}")]
    UnknownQuantity { name: String, hint: Hint },
    #[error("{word} is not a set of units; use si, metric or us")]
    UnknownUnitSet { word: String },
    #[error("the unit of {quantity} must be a text")]
    UnitNotText { quantity: String },
}
