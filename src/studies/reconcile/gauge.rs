//! A meter, as it is read against the flowsheet.

use crate::flowsheet::studies::Meter;
use crate::measure::quantity::NUMBER;
use crate::measure::{Measure, parse_number};
use crate::solve::{Probe, Term};
use crate::studies::{SetupError, entries};

/// In SI.
#[derive(Clone, Copy)]
pub struct Reading {
    pub value: f64,
    /// Its standard deviation.
    pub sigma: f64,
}

pub struct Gauge {
    pub name: String,
    pub term: Term,
    /// `None` if it is off or has none.
    pub reading: Option<Reading>,
}

impl Gauge {
    pub fn new(probe: &Probe, meter: &Meter) -> Result<Self, SetupError> {
        let term = probe.term(&meter.measures)?;
        let mut reading = None;
        if !meter.off
            && let Some(value) =
                entries::value(probe, &meter.reading, term.quantity, &term.measure)?
        {
            let sigma = deviation(probe, &meter.sigma, &term, value)?;
            reading = Some(Reading { value, sigma });
        }
        Ok(Self {
            name: meter.title().to_owned(),
            term,
            reading,
        })
    }
}

fn deviation(probe: &Probe, text: &str, term: &Term, reading: f64) -> Result<f64, SetupError> {
    // Of a fraction, a percentage is the unit itself.
    let is_relative = text.trim().ends_with('%') && term.quantity.dimension != NUMBER.dimension;
    let sigma = if is_relative {
        Some(parse_number(text)? * (reading - term.measure.to_si(0.0)).abs())
    } else {
        let measure = Measure::parse_for(&term.measure.text, term.quantity.difference())?;
        entries::value(probe, text, term.quantity.difference(), &measure)?
    };
    sigma
        .filter(|&sigma| sigma > 0.0 && sigma.is_finite())
        .ok_or(SetupError::NoDeviation)
}
