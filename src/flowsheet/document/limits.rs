//! How large a flowsheet may be. Edits and files are held to the same limits, so whatever can be
//! saved can be opened.

use super::Flowsheet;

pub const MOST_UNITS: usize = 10_000;
pub const MOST_COMPOUNDS: usize = 200;
/// Of any other list, and of one unit's entries.
pub const MOST_ITEMS: usize = 20_000;
/// The rows of a sweep's table of cases.
pub const MOST_CASES: usize = 100_000;
/// In characters.
pub const LONGEST_TEXT: usize = 100_000;
/// In canvas points from the origin.
pub const REACH: f32 = 1e6;

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum LimitError {
    #[error("a project may have {most} {what}, not {count}")]
    TooMany {
        what: &'static str,
        count: usize,
        most: usize,
    },
    #[error("{what} may not be more than {REACH} points from the origin")]
    TooFar { what: String },
}

pub fn check(sheet: &Flowsheet) -> Result<(), LimitError> {
    check_counts(sheet)?;
    match out_of_reach(sheet) {
        Some(what) => Err(LimitError::TooFar { what: what.into() }),
        None => Ok(()),
    }
}

fn check_counts(sheet: &Flowsheet) -> Result<(), LimitError> {
    let Flowsheet {
        plant,
        properties,
        sketch,
        studies,
        ..
    } = sheet;
    let cases = &studies.sweep.cases;
    let widest_case = cases.iter().map(Vec::len).max().unwrap_or(0);
    let most_entries = plant.units().map(|unit| unit.data.len()).max().unwrap_or(0);
    let counts = [
        ("units", plant.nodes.len(), MOST_UNITS),
        ("compounds", properties.compounds.len(), MOST_COMPOUNDS),
        ("streams", plant.edges.len(), MOST_ITEMS),
        ("named variables", sheet.named.len(), MOST_ITEMS),
        ("specifications", sheet.specifications.len(), MOST_ITEMS),
        ("events", sheet.events.len(), MOST_ITEMS),
        ("pairs", properties.pairs.len(), MOST_ITEMS),
        ("notes", sketch.notes.len(), MOST_ITEMS),
        ("readouts", sketch.readouts.len(), MOST_ITEMS),
        ("meters", studies.reconciliation.meters.len(), MOST_ITEMS),
        ("cases", cases.len().saturating_sub(1), MOST_CASES),
        ("inputs in a case", widest_case, MOST_ITEMS),
        ("entries in one unit", most_entries, MOST_ITEMS),
    ];
    for (what, count, most) in counts {
        if count > most {
            return Err(LimitError::TooMany { what, count, most });
        }
    }
    Ok(())
}

/// The first thing that is drawn too far from the origin.
fn out_of_reach(Flowsheet { plant, sketch, .. }: &Flowsheet) -> Option<&str> {
    let is_far = |points: &[[f32; 2]]| !points.as_flattened().iter().all(|it| it.abs() <= REACH);
    if let Some(unit) = plant.units().find(|unit| is_far(&[unit.position])) {
        return Some(&unit.name);
    }
    if let Some(stream) = plant
        .graph
        .edge_weights()
        .find(|it| is_far(&it.course.points))
    {
        return Some(&stream.name);
    }
    if sketch
        .notes
        .iter()
        .any(|note| is_far(&[note.at, note.frame.unwrap_or_default()]))
    {
        return Some("a note");
    }
    if sketch
        .readouts
        .iter()
        .any(|readout| is_far(readout.offset.as_slice()))
    {
        return Some("a readout");
    }
    None
}
