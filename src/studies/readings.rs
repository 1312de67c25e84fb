//! Meters' readings, found in a table as a plant's historian or a spreadsheet lays it out.

use indexmap::IndexMap;

use super::counted;
use crate::flowsheet::studies::Meter;
use crate::flowsheet::{Context, Flowsheet};
use crate::measure::{Measure, format_digits, parse_value, split_value, with_unit};
use crate::model::Surroundings;
use crate::project::table::split_unit;

/// What the titles of columns start with, in lower case.
const VALUE: [&str; 6] = ["reading", "value", "measured", "pv", "average", "mean"];
const UNIT: [&str; 3] = ["unit", "uom", "eng"];
const SIGMA: [&str; 6] = ["sigma", "σ", "std", "sd", "standard dev", "uncertainty"];

/// The cells that a table has for one meter: values and a standard deviation, each with the unit that stands beside it.
#[derive(Default)]
struct Found {
    values: Vec<String>,
    sigma: Option<String>,
}

fn is_number(cell: &str) -> bool {
    cell.trim_start_matches(['-', '+', '−', '.', ',']).starts_with(|c: char| c.is_ascii_digit())
}

fn completed(cell: &str, unit: &str) -> String {
    if split_value(cell).is_ok_and(|it| it.1.is_empty()) {
        format!("{cell} {unit}").trim().to_owned()
    } else {
        cell.to_owned()
    }
}

/// By the meter's title, or by the path of a variable that has no meter yet.
fn find(context: &Context, rows: &[Vec<String>]) -> IndexMap<String, Found> {
    let meters = &context.sheet.studies.reconciliation.meters;
    let title = |name: &str| {
        let named = meters
            .iter()
            .find(|meter| meter.title() == name)
            .or_else(|| meters.iter().find(|meter| meter.title().to_lowercase() == name.to_lowercase()));
        let spelt = context.spelling_of(name).filter(|_| named.is_none());
        let name = spelt.as_deref().unwrap_or(name);
        let meter =
            named.or_else(|| meters.iter().find(|meter| meter.measures.trim() == name)).filter(|_| !name.is_empty());
        meter
            .map(|meter| meter.title().to_owned())
            .or_else(|| (name.contains('.') && context.reference(name).is_ok()).then(|| name.to_owned()))
    };
    let tag = |cell: &'_ str| {
        let (name, unit) = split_unit(cell, |name| title(name).is_some());
        Some((
            title(name).filter(|_| {
                !is_number(name) || split_value(name).is_err() || meters.iter().any(|it| it.name == name)
            })?,
            unit.to_owned(),
        ))
    };
    let mut found: IndexMap<String, Found> = IndexMap::new();
    let Some(top) = rows.iter().position(|row| row.iter().any(|cell| tag(cell).is_some())) else { return found };
    let tags: Vec<(usize, (String, String))> =
        rows[top].iter().enumerate().filter_map(|(k, cell)| Some((k, tag(cell)?))).collect();
    let (left, cell) = (tags[0].0, |row: &'_ Vec<String>, k: usize| row.get(k).cloned().unwrap_or_default());
    let runs_down = rows[top + 1..].iter().any(|row| tag(&cell(row, left)).is_some())
        || rows[top][left + 1..].iter().any(|it| is_number(it) && tag(it).is_none());
    if !runs_down {
        for (k, (title, unit)) in tags {
            let below = || rows[top + 1..].iter().map(|row| cell(row, k));
            let stated = below()
                .take_while(|cell| !is_number(cell))
                .map(|cell| cell.trim_matches(['(', ')', '[', ']']).to_owned())
                .find(|cell| !cell.is_empty() && cell != "-" && Measure::parse(cell).is_ok());
            let unit = if unit.is_empty() { stated.unwrap_or_default() } else { unit };
            found
                .entry(title)
                .or_default()
                .values
                .extend(below().filter(|cell| is_number(cell)).map(|cell| completed(&cell, &unit)));
        }
        return found;
    }
    let titled = |words: &[&str]| {
        let is_it = |cell: &String| words.iter().any(|word| cell.to_lowercase().starts_with(word));
        rows[..top].iter().rev().find_map(|row| {
            row.iter()
                .enumerate()
                .find(|(k, cell)| *k != left && is_it(cell))
                .map(|(k, cell)| (k, split_unit(cell, |_| false).1.to_owned()))
        })
    };
    let [value, unit, sigma] = [&VALUE[..], &UNIT, &SIGMA].map(titled);
    // Without a title, the values are in the first column of numbers that are not dates or times.
    let is_plain = |cell: &str| {
        is_number(cell)
            && !cell.contains(':')
            && cell.matches(['/', '.']).count() < 2
            && !cell.trim_start_matches(['-', '−']).replace("e-", "").replace("E-", "").contains('-')
    };
    let first = (left + 1..rows[top..].iter().map(Vec::len).max().unwrap_or(0))
        .find(|&k| rows[top..].iter().any(|row| is_plain(&cell(row, k))));
    let Some((column, above)) = value.or(first.map(|k| (k, String::new()))) else { return found };
    for (row, (title, own)) in rows[top..].iter().filter_map(|row| Some((row, tag(&cell(row, left))?))) {
        let beside = unit
            .as_ref()
            .map_or(Some(cell(row, column + 1)).filter(|it| !is_number(it) && Measure::parse(it).is_ok()), |it| {
                Some(cell(row, it.0))
            });
        let unit = [beside.unwrap_or_default(), own, above.clone()]
            .into_iter()
            .find(|unit| !unit.is_empty())
            .unwrap_or_default();
        let entry = found.entry(title).or_default();
        entry.values.extend(Some(cell(row, column)).filter(|it| is_number(it)).map(|it| completed(&it, &unit)));
        let deviation =
            sigma.as_ref().map(|(k, own)| completed(&cell(row, *k), if own.is_empty() { &unit } else { own }));
        entry.sigma = deviation.filter(|it| is_number(it)).or(entry.sigma.take());
    }
    found
}

/// Enters the readings in `rows`, and says what was done. Several for one meter are averaged. A meter for which there
/// is no number is left without a reading, since an old one would not be of the same moment.
pub fn import(sheet: &mut Flowsheet, rows: &[Vec<String>]) -> Result<String, String> {
    let context = Context::new(sheet.clone().into());
    let (found, mut meters) = (find(&context, rows), sheet.studies.reconciliation.meters.clone());
    if found.values().all(|it| it.values.is_empty()) {
        return Err("it has no reading for any meter. A meter is found by its name, or by a path such as S1.mass_flow"
            .to_owned());
    }
    let new: Vec<&String> = found.keys().filter(|title| meters.iter().all(|meter| meter.title() != *title)).collect();
    meters.extend(new.into_iter().map(|path| Meter { measures: path.clone(), ..Meter::default() }));
    let mut lacking = Vec::new();
    for meter in meters.iter_mut().filter(|meter| !meter.measures.trim().is_empty()) {
        let title = meter.title().to_owned();
        let Some(Found { values, sigma }) = found.get(&title).filter(|it| !it.values.is_empty()) else {
            meter.reading.clear();
            lacking.push(title);
            continue;
        };
        let (quantity, measure) = context.measure_of(&meter.measures).map_err(|cause| format!("{title}: {cause}"))?;
        let read = |text: &String| {
            parse_value(&with_unit(text, &measure), quantity).map_err(|error| format!("{title}: {error}"))
        };
        let mean = values.iter().map(read).sum::<Result<f64, _>>()? / values.len() as f64;
        let text = with_unit(
            &if values.len() == 1 { values[0].clone() } else { format_digits(measure.express(mean), 9) },
            &measure,
        );
        // A reading that is a slider's stays so.
        let slider = meter.reading.trim_start_matches('=').trim();
        match sheet.named.contains_key(slider) {
            true => sheet.set(slider, &text).map_err(|cause| format!("{title}: {cause}"))?,
            false => meter.reading = text,
        }
        sigma.iter().for_each(|sigma| meter.sigma = with_unit(sigma, &measure));
    }
    sheet.studies.reconciliation.meters = meters;
    let mut note = format!("Read {}", counted(found.values().filter(|it| !it.values.is_empty()).count(), "meter"));
    if let Some(most) = found.values().map(|it| it.values.len()).max().filter(|&most| most > 1) {
        note += &format!(", each the mean of up to {most} values");
    }
    Ok(if lacking.is_empty() { note } else { format!("{note}. There is no reading for {}", lacking.join(", ")) })
}
