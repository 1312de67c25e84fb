//! Copying a part of a flowsheet, and pasting it into the same one or another.

use std::collections::HashSet;

use super::{EditError, properties, rename, wiring};
use crate::expr::lexer::paths_in;
use crate::flowsheet::document::{Course, Flowsheet, Note, Sketch, Source, Unit, name_after};

/// These units and notes, with the streams between the units and all that their entries need.
pub fn excerpt(
    sheet: &Flowsheet,
    units: &[String],
    notes: &[usize],
) -> Result<Flowsheet, EditError> {
    let mut rest = sheet.clone();
    let others = sheet
        .plant
        .units()
        .map(|unit| &unit.name)
        .filter(|name| !units.contains(name));
    wiring::remove(&mut rest, &others.collect::<Vec<_>>())?;
    let mut part = Flowsheet {
        properties: rest.properties,
        plant: rest.plant,
        named: rest.named,
        sketch: Sketch {
            notes: notes
                .iter()
                .filter_map(|&k| sheet.sketch.notes.get(k).cloned())
                .collect(),
            readouts: rest.sketch.readouts,
            ..Sketch::default()
        },
        ..Flowsheet::default()
    };
    // A signal is copied only with both its ends.
    for unit in sheet
        .plant
        .units()
        .filter(|unit| units.contains(&unit.name))
    {
        for (key, _) in unit.kind.signals {
            let Some(text) = unit.data.get(*key) else {
                continue;
            };
            let end = sheet.target(text).unwrap_or_default();
            let is_copied = end.owner().is_some_and(|owner| part.plant.has_item(owner));
            part.store(&unit.name, key, if is_copied { &end } else { "" })?;
        }
    }
    for (path, text) in &sheet.specifications {
        if path.owner().is_some_and(|owner| part.plant.has_item(owner)) {
            part.specifications.insert(path.clone(), text.clone());
        }
    }
    let needed = variables_read(&part, sheet);
    part.named.retain(|name, _| needed.contains(name));
    Ok(part)
}

/// The named variables of `whole` that the entries of `part` read, directly or through others.
fn variables_read(part: &Flowsheet, whole: &Flowsheet) -> HashSet<String> {
    let entries = part.plant.units().flat_map(|unit| unit.data.values());
    let mut texts: Vec<&String> = entries.chain(part.specifications.values()).collect();
    let mut read = HashSet::new();
    while let Some(text) = texts.pop() {
        for path in paths_in(text, &|name| whole.plant.has_item(name)) {
            if let Some(named) = whole.named.get(path.as_str())
                && read.insert(path.into())
            {
                let (Source::Value(text) | Source::Formula(text)) = &named.source;
                texts.push(text);
            }
        }
    }
    read
}

/// Adds all of `part`, moved by `shift`, and returns the names of its units. A name that is in use
/// gives way to the next one. The compounds of `sheet` stay as they are, and so does its method once
/// it has units.
pub fn merge(
    sheet: &mut Flowsheet,
    mut part: Flowsheet,
    shift: [f32; 2],
) -> Result<Vec<String>, EditError> {
    let own = &mut sheet.properties;
    if sheet.plant.is_empty() && own.compounds.is_empty() {
        own.method = part.properties.method;
        own.options = part.properties.options;
    } else if own.method != part.properties.method || own.options != part.properties.options {
        properties::set_method(&mut part, own.method)?;
        properties::set_options(&mut part, own.options)?;
    }
    rename_clashing_items(&mut part, sheet)?;
    rename_clashing_variables(&mut part, sheet)?;
    add_new_compounds(sheet, &part)?;

    let moved = |[x, y]: [f32; 2]| [x + shift[0], y + shift[1]];
    for unit in part.plant.units() {
        sheet.plant.insert_unit(Unit {
            position: moved(unit.position),
            ..unit.clone()
        })?;
    }
    for stream in part.plant.streams() {
        let [from, to] = [stream.from, stream.to].map(|(unit, port)| (unit.name.as_str(), port));
        sheet.insert_stream(stream.name, from, to)?;
        let course = Course {
            points: stream.course.points.iter().copied().map(moved).collect(),
            by_hand: stream.course.by_hand,
        };
        sheet.plant.set_course(stream.name, course);
    }
    for (name, named) in part.named {
        sheet.named.entry(name).or_insert(named);
    }
    sheet.specifications.extend(part.specifications);
    sheet.sketch.readouts.extend(part.sketch.readouts);
    for note in part.sketch.notes {
        sheet.sketch.notes.push(Note {
            at: moved(note.at),
            ..note
        });
    }
    Ok(part.plant.units().map(|unit| unit.name.clone()).collect())
}

fn rename_clashing_items(part: &mut Flowsheet, sheet: &Flowsheet) -> Result<(), EditError> {
    let uses = |sheet: &Flowsheet, name: &str| {
        sheet.plant.has_item(name) || sheet.properties.has_compound(name)
    };
    let clashing: Vec<String> = part
        .plant
        .item_names()
        .filter(|name| uses(sheet, name))
        .cloned()
        .collect();
    for name in clashing {
        let free = name_after(&name, |name| uses(sheet, name) || uses(part, name));
        rename::item(part, &name, &free)?;
    }
    Ok(())
}

/// A variable that is the same in both is shared. Renaming one changes those that use it, which may
/// then differ too.
fn rename_clashing_variables(part: &mut Flowsheet, sheet: &Flowsheet) -> Result<(), EditError> {
    let first_clash = |part: &Flowsheet| {
        for (name, theirs) in &part.named {
            if let Some(own) = sheet.named.get(name)
                && (own.source != theirs.source || own.unit != theirs.unit)
            {
                return Some(name.clone());
            }
        }
        None
    };
    while let Some(name) = first_clash(part) {
        let is_numbered = name.ends_with(|c: char| c.is_ascii_digit());
        let numbered = if is_numbered {
            name.clone()
        } else {
            format!("{name}1")
        };
        let free = name_after(&numbered, |name| {
            sheet.named.contains_key(name) || part.named.contains_key(name)
        });
        rename::variable(part, &name, &free)?;
    }
    Ok(())
}

fn add_new_compounds(sheet: &mut Flowsheet, part: &Flowsheet) -> Result<(), EditError> {
    let mut new = part.properties.compounds.clone();
    new.retain(|compound| !sheet.properties.has_compound(&compound.name));
    let is_new = |name: &String| new.iter().any(|compound| compound.name == *name);
    for pair in &part.properties.pairs {
        if pair.compounds.iter().any(is_new) {
            sheet.properties.pairs.push(pair.clone());
        }
    }
    for compound in new {
        sheet.add_compound(compound)?;
    }
    Ok(())
}
