//! Numbers and values as people type and read them.

use super::{Dimension, Measure, MeasureError, Quantity};

/// Reads the number at the start of `text`, with a decimal point or comma, and returns what follows
/// it.
fn leading_number(text: &str) -> Result<(f64, &str), MeasureError> {
    let trimmed = text.trim_start();
    let unsigned = trimmed.strip_prefix(['-', '−', '+']).unwrap_or(trimmed);
    let sign = if trimmed.starts_with(['-', '−']) {
        -1.0
    } else {
        1.0
    };
    let digits = |text: &str| {
        text.find(|c: char| !c.is_ascii_digit())
            .unwrap_or(text.len())
    };
    let mut end = unsigned
        .find(|c: char| !c.is_ascii_digit() && c != '.' && c != ',')
        .unwrap_or(unsigned.len());
    if let Some((whole, decimals)) = unsigned[..end].split_once(',') {
        let like_thousands =
            (1..=3).contains(&whole.len()) && !whole.starts_with('0') && decimals.len() == 3;
        if like_thousands || whole.contains('.') || decimals.contains(['.', ',']) {
            return Err(MeasureError::AmbiguousComma(unsigned[..end].to_owned()));
        }
    }
    if let Some(exponent) = unsigned[end..].strip_prefix(['e', 'E']) {
        let size = exponent.strip_prefix(['-', '+']).unwrap_or(exponent);
        if digits(size) > 0 {
            end = unsigned.len() - size.len() + digits(size);
        }
    }
    let size = unsigned[..end].replace(',', ".").parse::<f64>();
    Ok((
        sign * size.map_err(|_| MeasureError::NotANumber(text.trim().to_owned()))?,
        &unsigned[end..],
    ))
}

/// Splits `1200/24 kg/h` into its number, 50, and its unit.
pub fn split_value(text: &str) -> Result<(f64, &str), MeasureError> {
    let (mut value, mut rest) = leading_number(text)?;
    while let Some(operand) = rest.trim_start().strip_prefix(['/', '*'])
        && operand
            .trim_start()
            .starts_with(|c: char| c.is_ascii_digit() || c == '.')
    {
        let (next, after) = leading_number(operand)?;
        value = if rest.trim_start().starts_with('/') {
            value / next
        } else {
            value * next
        };
        rest = after;
    }
    if value.is_finite() {
        Ok((value, rest.trim()))
    } else {
        Err(MeasureError::NotFinite(text.trim().to_owned()))
    }
}

/// Reads a number that has no unit.
pub fn parse_number(text: &str) -> Result<f64, MeasureError> {
    parse_value(text, super::quantity::NUMBER)
}

/// Reads `80 degC` as an SI value of `quantity`. The unit may be left out only where it cannot
/// matter.
pub fn parse_value(text: &str, quantity: Quantity) -> Result<f64, MeasureError> {
    let (number, unit) = split_value(text)?;
    if unit.is_empty() && quantity.dimension != Dimension::NONE {
        let offset_scale = !quantity.difference
            && [
                super::quantity::TEMPERATURE.dimension,
                super::quantity::PRESSURE.dimension,
            ]
            .contains(&quantity.dimension);
        return if number == 0.0 && !offset_scale {
            Ok(0.0)
        } else {
            Err(MeasureError::NeedsUnit {
                text: text.trim().to_owned(),
                example: quantity.example(),
            })
        };
    }
    let si = Measure::parse_for(unit, quantity)?.to_si(number);
    if si.is_finite() {
        Ok(si)
    } else {
        Err(MeasureError::NotFinite(text.trim().to_owned()))
    }
}

/// Completes a bare number with the unit that the user had in view. Any other text is kept.
pub fn with_unit(text: &str, shown: &Measure) -> String {
    match split_value(text) {
        Ok((_, "")) if !["", "-"].contains(&shown.text.as_str()) => {
            format!("{} {}", text.trim(), shown.text)
        }
        _ => text.trim().to_owned(),
    }
}

/// A number to six significant digits, without trailing zeros.
pub fn format_number(value: f64) -> String {
    format_digits(value, 6)
}

/// A number to so many significant digits, without trailing zeros. Whole digits are never cut.
pub fn format_digits(value: f64, digits: usize) -> String {
    if !value.is_finite() {
        return "–".to_owned();
    }
    if value == 0.0 {
        return "0".to_owned();
    }
    let trim = |text: &str| {
        if text.contains('.') {
            text.trim_end_matches('0').trim_end_matches('.')
        } else {
            text
        }
        .to_owned()
    };
    let magnitude = value.abs().log10().floor() as i32;
    if (-4..9).contains(&magnitude) {
        return trim(&format!(
            "{value:.*}",
            (digits as i32 - 1 - magnitude).max(0) as usize
        ));
    }
    let scientific = format!("{value:.*e}", digits - 1);
    scientific
        .split_once('e')
        .map_or(scientific.clone(), |(mantissa, power)| {
            format!("{}e{power}", trim(mantissa))
        })
}

/// Seconds as a clock: `01:42:10`.
pub fn format_time(seconds: f64) -> String {
    let whole = seconds as u64;
    format!(
        "{:02}:{:02}:{:02}",
        whole / 3600,
        whole / 60 % 60,
        whole % 60
    )
}

#[cfg(test)]
mod tests {
    use super::super::quantity::*;
    use super::*;

    #[test]
    fn values_are_read_as_people_type_them() {
        assert_eq!(parse_value("3,5 bar", PRESSURE), Ok(3.5e5));
        assert_eq!(parse_value("0,125", NUMBER), Ok(0.125));
        assert_eq!(parse_value(" 1200/24 kg/s ", MASS_FLOW), Ok(50.0));
        assert_eq!(parse_value("−1.5e3W", POWER), Ok(-1500.0));
        assert_eq!(parse_value("5%", NUMBER), Ok(0.05));
        assert_eq!(parse_value("0.5 1/s", NUMBER.per(TIME)), Ok(0.5));
        assert_eq!(parse_value("0", MASS_FLOW), Ok(0.0));
    }

    #[test]
    fn a_value_that_could_be_misread_is_refused() {
        for text in [
            "1,000", "1,000.5", "1.000,5", "10 000", "1/0", "1e999", "NaN", "inf", "", "1.2.3",
        ] {
            assert!(parse_number(text).is_err(), "{text}");
        }
        assert!(matches!(
            parse_value("80", TEMPERATURE),
            Err(MeasureError::NeedsUnit { .. })
        ));
        assert!(matches!(
            parse_value("0", TEMPERATURE),
            Err(MeasureError::NeedsUnit { .. })
        ));
    }

    #[test]
    fn numbers_are_shown_to_six_digits() {
        let shown = [2632.1304, 0.05, 1_234_567.8, -3.2e-7, 99.999_999, 1e12].map(format_number);
        assert_eq!(
            shown,
            ["2632.13", "0.05", "1234568", "-3.2e-7", "100", "1e12"]
        );
    }
}
