//! Adding, connecting and removing units.

use std::collections::HashSet;
use std::sync::Arc;

use super::EditError;
use super::reshape::reshape;
use super::tags::free_stream_name;
use crate::expr::Key;
use crate::flowsheet::analysis::with_their_lines;
use crate::flowsheet::context::Context;
use crate::flowsheet::document::{End, Flowsheet, Plant, Unit, WiringError};
use crate::model::{Data, Direction, FieldKind, NoSuchItem, UnitType};

/// The ends of a stream, kept while the plant changes.
struct Ends {
    source: String,
    outlet: &'static str,
    destination: String,
    inlet: &'static str,
}

impl Ends {
    fn of(plant: &Plant, stream: &str) -> Result<Self, NoSuchItem> {
        let stream = plant
            .stream(stream)
            .ok_or_else(|| plant.no_such_item(stream))?;
        let (source, outlet) = stream.from;
        let (destination, inlet) = stream.to;
        Ok(Self {
            source: source.name.clone(),
            outlet,
            destination: destination.name.clone(),
            inlet,
        })
    }

    fn from(&self) -> End<'_> {
        (&self.source, self.outlet)
    }

    fn to(&self) -> End<'_> {
        (&self.destination, self.inlet)
    }
}

/// Adds a unit under the next free tag, which it returns.
pub fn add_unit(
    sheet: &mut Flowsheet,
    kind: &'static UnitType,
    position: [f32; 2],
) -> Result<String, EditError> {
    let name = kind
        .tags()
        .find(|name| !sheet.plant.has_item(name))
        .unwrap_or_default();
    sheet.plant.insert_unit(Unit {
        name: name.clone(),
        kind,
        position,
        flipped: false,
        turns: 0,
        data: Arc::default(),
    })?;
    Ok(name)
}

/// Joins an outlet to an inlet by a stream of the next free name, which it returns.
pub fn connect(sheet: &mut Flowsheet, from: End, to: End) -> Result<String, EditError> {
    let name = free_stream_name(sheet);
    let affected = with_their_lines(&sheet.plant, &[from.0, to.0]);
    reshape(sheet, &affected, |sheet| {
        Ok(sheet.insert_stream(&name, from, to)?)
    })?;
    Ok(name)
}

/// Moves the end of a stream that is at an inlet, or else at an outlet, to another port.
pub fn reconnect(
    sheet: &mut Flowsheet,
    stream: &str,
    side: Direction,
    port: End,
) -> Result<(), EditError> {
    let old = Ends::of(&sheet.plant, stream)?;
    let (from, to) = match side {
        Direction::In => (old.from(), port),
        Direction::Out => (port, old.to()),
    };
    let affected = with_their_lines(&sheet.plant, &[&old.source, &old.destination, port.0]);
    reshape(sheet, &affected, |sheet| {
        Ok(sheet.plant.move_stream(stream, from, to)?)
    })
}

/// Leads a stream into a unit, and a new stream from there to where it went.
pub fn splice(sheet: &mut Flowsheet, stream: &str, unit: &str) -> Result<(), EditError> {
    let plant = &sheet.plant;
    let kind = plant
        .unit(unit)
        .ok_or_else(|| plant.no_such_item(unit))?
        .kind;
    let Some([inlet, outlet]) = kind.through() else {
        return Err(WiringError::NothingFlowsThrough { unit: unit.into() }.into());
    };
    let old = Ends::of(plant, stream)?;
    let new_stream = free_stream_name(sheet);
    let form = Context::of(sheet).form(&old.destination)?;
    let affected = with_their_lines(plant, &[&old.source, &old.destination, unit]);
    reshape(sheet, &affected, |sheet| {
        sheet
            .plant
            .move_stream(stream, old.from(), (unit, inlet.name))?;
        sheet.insert_stream(&new_stream, (unit, outlet.name), old.to())?;
        // What the unit downstream was told of the old stream, such as its feed stage, holds for
        // the new one.
        let downstream = sheet.plant.unit_mut(&old.destination)?;
        let mut data = Data::new();
        for (key, text) in downstream.data.iter() {
            let is_a_name = form
                .field(key)
                .is_some_and(|field| matches!(field.kind, FieldKind::Choice { names: true, .. }));
            let text = if is_a_name && text == stream {
                &new_stream
            } else {
                text
            };
            data.insert(
                Key::of(key).with_index_renamed(stream, &new_stream),
                text.clone(),
            );
        }
        downstream.data = Arc::new(data);
        Ok(())
    })
}

/// Removes streams, and units with their streams, and what shows their values.
pub fn remove(sheet: &mut Flowsheet, names: &[impl AsRef<str>]) -> Result<(), EditError> {
    let mut gone: HashSet<String> = names.iter().map(|name| name.as_ref().to_owned()).collect();
    let mut neighbours = Vec::new();
    for stream in sheet.plant.streams() {
        let ends = [stream.from, stream.to].map(|(unit, _)| unit.name.as_str());
        if gone.contains(stream.name) || ends.iter().any(|end| gone.contains(*end)) {
            gone.insert(stream.name.to_owned());
            neighbours.extend(ends);
        }
    }
    let affected = with_their_lines(&sheet.plant, &neighbours);
    sheet
        .trends
        .retain(|path| path.owner().is_none_or(|owner| !gone.contains(owner)));
    sheet
        .sketch
        .readouts
        .retain(|readout| !gone.contains(&readout.of));
    sheet
        .solver
        .guesses
        .retain(|path, _| path.owner().is_none_or(|owner| !gone.contains(owner)));
    sheet.solver.tears.retain(|tear| !gone.contains(tear));
    reshape(sheet, &affected, |sheet| {
        sheet.plant.remove_items(&gone);
        Ok(())
    })
}
