//! Dimensions, units of measure, and the one parser and formatter of numbers.
//!
//! Every value inside the program is SI. Text becomes SI in [`parse_value`], and SI becomes text
//! through a [`Measure`].

mod dimension;
mod number;
pub mod quantity;
mod unit;
mod unit_names;
mod unit_set;

pub use dimension::Dimension;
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
    UnknownUnit { unit: String, hint: String },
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
}

/// "; did you mean `x`?" for the candidate nearest to `name`, or nothing if none is near.
pub fn suggestion<S: AsRef<str>>(name: &str, candidates: impl IntoIterator<Item = S>) -> String {
    // These keep a file with thousands of wrong names from taking minutes.
    const MOST_COMPARED: usize = 2000;
    const LONGEST: usize = 300;
    let wanted = name.to_lowercase();
    let reach = (name.chars().count() / 3).clamp(1, 3);
    candidates
        .into_iter()
        .filter(|candidate| {
            name.len() <= LONGEST && candidate.as_ref().len().abs_diff(name.len()) <= 2 * reach
        })
        .take(MOST_COMPARED)
        .map(|candidate| {
            (
                strsim::osa_distance(&wanted, &candidate.as_ref().to_lowercase()),
                candidate,
            )
        })
        .filter(|(distance, _)| *distance <= reach && *distance < name.chars().count())
        .min_by_key(|(distance, _)| *distance)
        .map_or_else(String::new, |(_, nearest)| {
            format!("; did you mean `{}`?", nearest.as_ref())
        })
}
