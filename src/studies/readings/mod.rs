//! Enters the readings of a table into a flowsheet's meters.

mod layouts;

use super::counted;
use crate::flowsheet::studies::Meter;
use crate::flowsheet::{Context, Flowsheet};
use crate::measure::{format_digits, parse_value, with_unit};
use crate::studies::ImportError;
use layouts::{Found, Readings, find};

/// The note on an import names no more rows than this.
const MOST_NAMED: usize = 8;

/// Enters the readings in `rows`, and says what was done. Several for one meter are averaged. A
/// meter for which there is no number is left without a reading, since an old one would not be of
/// the same moment.
pub fn import(sheet: &mut Flowsheet, rows: &[Vec<String>]) -> Result<String, ImportError> {
    let context = Context::new(sheet.clone().into());
    let Readings {
        meters: found,
        left_out,
        doubted,
        averaged,
    } = find(&context, rows)?;
    let mut meters = sheet.studies.reconciliation.meters.clone();
    if found.values().all(|it| it.values.is_empty()) {
        return Err(ImportError::NoReadings);
    }
    let new: Vec<&String> = found
        .keys()
        .filter(|title| meters.iter().all(|meter| meter.title() != *title))
        .collect();
    meters.extend(new.into_iter().map(|path| Meter {
        measures: path.clone(),
        ..Meter::default()
    }));
    let mut lacking = Vec::new();
    for meter in meters
        .iter_mut()
        .filter(|meter| !meter.measures.trim().is_empty())
    {
        let title = meter.title().to_owned();
        let Some(Found { values, sigma }) = found.get(&title).filter(|it| !it.values.is_empty())
        else {
            meter.reading.clear();
            lacking.push(title);
            continue;
        };
        let (quantity, measure) = context
            .measure_of(&meter.measures)
            .map_err(|cause| ImportError::of(&title, cause))?;
        let read = |text: &String| {
            parse_value(&with_unit(text, &measure), quantity)
                .map_err(|error| ImportError::of(&title, error))
        };
        let mean = values.iter().map(read).sum::<Result<f64, _>>()? / values.len() as f64;
        let text = with_unit(
            &if values.len() == 1 {
                values[0].clone()
            } else {
                format_digits(measure.express(mean), 9)
            },
            &measure,
        );
        // A reading that is a slider's stays so.
        let slider = meter.reading.trim_start_matches('=').trim();
        match sheet.named.contains_key(slider) {
            true => sheet
                .set(slider, &text)
                .map_err(|cause| ImportError::of(&title, cause))?,
            false => meter.reading = text,
        }
        for sigma in sigma.iter() {
            meter.sigma = with_unit(sigma, &measure);
        }
    }
    sheet.studies.reconciliation.meters = meters;
    let mut note = format!(
        "Read {}",
        counted(
            found.values().filter(|it| !it.values.is_empty()).count(),
            "meter"
        )
    );
    if let Some(most) = found
        .values()
        .map(|it| it.values.len())
        .max()
        .filter(|&most| most > 1)
    {
        note += &format!(", each the mean of up to {most} values");
    }
    if !averaged.is_empty() {
        let shown = averaged.len().min(MOST_NAMED);
        let rest = if averaged.len() > shown { ", …" } else { "" };
        note += &format!(" ({}{rest})", averaged[..shown].join(", "));
    }
    if doubted > 0 {
        note += &format!(
            ". Left out as bad or missing: {}",
            counted(doubted, "value")
        );
    }
    if !left_out.is_empty() {
        note += &format!(
            ". Left out as summaries: {}",
            Vec::from_iter(left_out).join(", ")
        );
    }
    Ok(if lacking.is_empty() {
        note
    } else {
        format!("{note}. There is no reading for {}", lacking.join(", "))
    })
}
