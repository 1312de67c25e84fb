//! Reading a study's set-up against the flowsheet, and writing its values as users read them.

use serde_json::{Map, Value};

use super::SetupError;
use crate::expr::{Tape, formula};
use crate::flowsheet::Flowsheet;
use crate::flowsheet::studies::{Span, is_value};
use crate::measure::{Measure, Quantity, format_digits, parse_value, with_unit};
use crate::report::Cell;
use crate::solve::{Parameter, Probe, Term};

/// A value that a study enters keeps this many digits.
const KEPT_DIGITS: usize = 10;

/// The entries of a list that are not blank.
pub fn filled(list: &[String]) -> impl Iterator<Item = &str> {
    list.iter()
        .map(|text| text.trim())
        .filter(|text| !text.is_empty())
}

pub fn terms(probe: &Probe, list: &[String]) -> Result<Vec<Term>, SetupError> {
    filled(list)
        .map(|text| {
            probe
                .term(text)
                .map_err(|cause| SetupError::within(format!("output `{text}`"), cause))
        })
        .collect()
}

/// The named variables that are neither inputs nor specifications.
pub fn results(probe: &Probe) -> Vec<Term> {
    probe
        .named()
        .into_iter()
        .filter(|term| probe.parameter(&term.text).is_err())
        .collect()
}

/// The SI value of a number, which if bare is in `measure`, or of a formula of inputs. `None` if it
/// is empty.
pub fn value(
    probe: &Probe,
    text: &str,
    quantity: Quantity,
    measure: &Measure,
) -> Result<Option<f64>, SetupError> {
    if text.trim().is_empty() {
        return Ok(None);
    }
    let as_number = parse_value(&with_unit(text, measure), quantity);
    if is_value(text) {
        return Ok(Some(as_number?));
    }
    let starts_as_number = text.trim_start().starts_with(|c: char| c.is_ascii_digit());
    let term = match (probe.term(text), as_number) {
        (Ok(term), _) => term,
        (Err(_), Err(cause)) if starts_as_number => return Err(cause.into()),
        (Err(cause), _) => return Err(cause.into()),
    };
    formula::check_fit(term.quantity, quantity)?;
    match probe.constant(&term) {
        None => Err(SetupError::NotConstant { text: term.text }),
        Some(value) if !value.is_finite() => Err(SetupError::NotFinite { text: term.text }),
        Some(value) => Ok(Some(value)),
    }
}

/// The ends of the slider of this input, in SI.
pub fn slider(sheet: &Flowsheet, name: &str, measure: &Measure) -> [Option<f64>; 2] {
    sheet.named.get(name).map_or([None; 2], |named| {
        [named.min, named.max].map(|end| end.map(|end| measure.to_si(end)))
    })
}

/// An input, with the ends that are typed for it.
pub fn span(probe: &Probe, span: &Span) -> Result<(Parameter, [Option<f64>; 2]), SetupError> {
    let parameter = probe.parameter(&span.input)?;
    let Term {
        text: name,
        quantity,
        measure,
        ..
    } = &parameter.term;
    let end = |text: &str| match value(probe, text, *quantity, measure) {
        Ok(Some(end)) if !(parameter.range.lower..=parameter.range.upper).contains(&end) => {
            Err(SetupError::EndOutOfRange {
                name: name.clone(),
                range: parameter.range.describe(measure),
                value: measure.show(end),
            })
        }
        outcome => {
            outcome.map_err(|cause| SetupError::within(format!("the range of {name}"), cause))
        }
    };
    let ends = [end(&span.from)?, end(&span.to)?];
    Ok((parameter, ends))
}

/// The same, with its slider's ends for those that are not typed.
pub fn whole_span(probe: &Probe, typed: &Span) -> Result<(Parameter, [f64; 2]), SetupError> {
    let (parameter, [from, to]) = span(probe, typed)?;
    let [least, most] = slider(
        &probe.context.sheet,
        &parameter.term.text,
        &parameter.term.measure,
    );
    let ends = from
        .or(least)
        .zip(to.or(most))
        .ok_or(SetupError::OpenRange {
            name: parameter.term.text.clone(),
        })?;
    Ok((parameter, ends.into()))
}

/// `T (°C)`
pub fn title(text: &str, measure: &Measure) -> String {
    format!("{text} ({})", measure.text)
        .replace(" ()", "")
        .replace(" (-)", "")
}

/// The same, typeset.
pub fn axis(Term { text, measure, .. }: &Term) -> String {
    format!("{text} ({})", measure.symbol()).replace(" ()", "")
}

pub fn entry(si: f64, measure: &Measure) -> String {
    with_unit(&format_digits(measure.express(si), KEPT_DIGITS), measure)
}

/// The size of a change in a value, in its unit.
pub fn change(si: f64, measure: &Measure) -> f64 {
    si / measure.size()
}

/// The unit of a change in `above` for each unit of `below`.
pub fn ratio_unit(above: &Measure, below: &Measure) -> String {
    match (above.symbol(), below.symbol()) {
        (above, below) if below.is_empty() => above,
        (above, below) => format!("{above} per {below}").trim().to_owned(),
    }
}

pub fn heading<const N: usize>(titles: [&str; N]) -> Vec<Cell> {
    titles.map(Cell::from).into()
}

/// Each in its own unit.
pub fn shown(terms: &[Term], values: &[f64]) -> Vec<f64> {
    let si = Tape::new(&terms.iter().map(|term| term.expr).collect::<Vec<_>>()).values(values);
    terms
        .iter()
        .zip(si)
        .map(|(term, si)| term.measure.express(si))
        .collect()
}

/// Every named variable, in its own unit.
pub fn named(probe: &Probe, values: &[f64]) -> Map<String, Value> {
    let terms = probe.named();
    let solution = probe.verdict(values);
    terms
        .into_iter()
        .map(|it| {
            (
                it.text.clone(),
                solution
                    .value(&it.text)
                    .map(|si| it.measure.express(si))
                    .into(),
            )
        })
        .collect()
}
