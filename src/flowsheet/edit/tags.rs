//! The names that units and streams are given for the user.

use super::{EditError, rename};
use crate::flowsheet::analysis::flow_order;
use crate::flowsheet::context::Context;
use crate::flowsheet::document::{Flowsheet, Unit, name_after};
use crate::measure::quantity::{LENGTH, PRESSURE, TEMPERATURE};
use crate::model::{Direction, Surroundings};

/// `TC` of `TC-101`, `S` of `S3`.
fn stem(name: &str) -> &str {
    name.trim_end_matches(|c: char| c.is_ascii_digit())
        .trim_end_matches([' ', '-'])
}

/// Whether a unit's name is one that it could have been given for the user.
fn has_given_tag(unit: &Unit) -> bool {
    match unit.kind.tag {
        "" => stem(&unit.name) == unit.kind.label,
        letters => stem(&unit.name) == letters && unit.name != letters,
    }
}

pub(super) fn free_stream_name(sheet: &Flowsheet) -> String {
    name_after("S0", |name| sheet.check_stream_name(name).is_err())
}

/// Tags an instrument by what it measures, as ISA 5.1 does: `C-101` on a temperature becomes
/// `TC-101`. One that the user has named keeps its name. Returns the name that it then has.
pub fn tag_instrument(sheet: &mut Flowsheet, name: &str) -> Result<String, EditError> {
    let Some(letters) = instrument_letters(sheet, name) else {
        return Ok(name.to_owned());
    };
    let tag = name_after(&format!("{letters}-100"), |tag| sheet.plant.has_item(tag));
    rename::item(sheet, name, &tag)?;
    Ok(tag)
}

fn instrument_letters(sheet: &Flowsheet, name: &str) -> Option<String> {
    let unit = sheet.plant.unit(name)?;
    if !has_given_tag(unit) || !unit.kind.ports.is_empty() {
        return None;
    }
    let (measured, _) = unit
        .signals()
        .find(|(_, direction)| *direction == Direction::In)?;
    let letter = match Context::of(sheet).reference(measured).ok()?.quantity {
        TEMPERATURE => 'T',
        PRESSURE => 'P',
        LENGTH => 'L',
        quantity if quantity.is_flow() => 'F',
        // An analyser, since it measures one compound.
        _ if sheet.target(measured)?.index().is_some() => 'A',
        _ => return None,
    };
    Some(format!("{letter}{}", unit.kind.tag.trim_start_matches('X')))
}

/// Numbers units and streams in the order of flow. Those that the user has named keep their names.
pub fn renumber(sheet: &mut Flowsheet) -> Result<(), EditError> {
    let mut units = Vec::new();
    let mut streams = Vec::new();
    for unit in flow_order(&sheet.plant).units {
        if has_given_tag(unit) {
            units.push((unit.name.clone(), unit.kind));
        }
        for port in unit
            .kind
            .ports
            .iter()
            .filter(|port| port.direction == Direction::Out)
        {
            for stream in sheet.plant.streams_at(&unit.name, port.name) {
                if stream.name != "S" && stem(stream.name) == "S" {
                    streams.push(stream.name.to_owned());
                }
            }
        }
    }
    // Every name is freed first.
    for name in units.iter_mut().map(|(name, _)| name).chain(&mut streams) {
        let parked = name_after("Unnumbered-0", |name| {
            sheet.check_stream_name(name).is_err()
        });
        rename::item(sheet, name, &parked)?;
        *name = parked;
    }
    for (parked, kind) in units {
        let tag = kind
            .tags()
            .find(|tag| !sheet.plant.has_item(tag))
            .unwrap_or_default();
        rename::item(sheet, &parked, &tag)?;
    }
    for parked in streams {
        let name = free_stream_name(sheet);
        rename::item(sheet, &parked, &name)?;
    }
    Ok(())
}
