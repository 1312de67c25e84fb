//! From JSON to a project.

use std::collections::HashMap;
use std::sync::{Arc, LazyLock};

use indexmap::{IndexMap, IndexSet};
use serde::Deserialize;

use super::entries::Entry;
use super::shape::{Shape, is_comment};
use super::{FORMAT, Project, ReadError, View, schema};
use crate::expr::Path;
use crate::flowsheet::analysis::flow_order;
use crate::flowsheet::limits;
use crate::flowsheet::studies::Studies;
use crate::flowsheet::{
    Course, Dynamics, Event, Flowsheet, Named, Sketch, SolverSettings, Source, Unit,
};
use crate::measure::{UnitSet, suggestion};
use crate::thermo::pairs::PairEntry;
use crate::thermo::{CompoundEntry, Method, Options, databank};
use crate::units;

/// Canvas points between units that a file gives no position, and how many go across or down before
/// they wrap.
const SPACING: [f32; 2] = [160.0, 140.0];
const WRAP: usize = 3000;

static SHAPE: LazyLock<Shape> = LazyLock::new(schema::project);

#[derive(Deserialize)]
struct Version {
    #[serde(alias = "Format", alias = "FORMAT")]
    format: f64,
}

#[derive(Deserialize, Default)]
#[serde(default, deny_unknown_fields)]
struct File {
    #[serde(rename = "format")]
    _format: u64,
    #[serde(rename = "$schema")]
    schema: String,
    title: String,
    description: String,
    display_units: UnitSet,
    method: Method,
    method_options: Options,
    compounds: Vec<Entry>,
    pairs: Vec<FilePair>,
    units: Vec<FileUnit>,
    streams: Vec<FileStream>,
    variables: Vec<FileVariable>,
    specifications: Option<Entry>,
    solver: SolverSettings,
    trends: Vec<Path>,
    dynamics: Dynamics,
    events: Vec<Event>,
    studies: Studies,
    drawing: Sketch,
    view: View,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct FileUnit {
    name: String,
    #[serde(rename = "type")]
    kind: String,
    at: Option<[f32; 2]>,
    #[serde(default)]
    flipped: bool,
    #[serde(default)]
    turns: u8,
    data: Option<Entry>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct FilePair {
    method: Method,
    compounds: [String; 2],
    values: IndexMap<String, f64>,
    #[serde(default)]
    estimated: bool,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct FileStream {
    name: String,
    from: String,
    to: String,
    #[serde(default)]
    route: Vec<[f32; 2]>,
    #[serde(default)]
    by_hand: bool,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct FileVariable {
    name: String,
    value: Option<String>,
    formula: Option<String>,
    #[serde(default)]
    unit: String,
    min: Option<f64>,
    max: Option<f64>,
    #[serde(default)]
    description: String,
}

/// Only the file's structure can fail here. A bad entry is kept, and reported when the flowsheet is
/// solved.
pub fn from_json(json: &str) -> Result<Project, ReadError> {
    let file = parse(json)?;
    check_dynamics(&file.dynamics)?;
    let mut sheet = Flowsheet {
        schema: file.schema,
        title: file.title,
        description: file.description,
        unit_set: file.display_units,
        trends: file.trends,
        dynamics: file.dynamics,
        events: file.events,
        studies: file.studies,
        solver: file.solver,
        sketch: file.drawing,
        ..Flowsheet::default()
    };
    sheet.properties.method = file.method;
    sheet.properties.options = file.method_options;
    let without_position = file.units.iter().filter(|unit| unit.at.is_none());
    let unplaced: IndexSet<String> = without_position.map(|unit| unit.name.clone()).collect();
    add_each(&mut sheet, "compounds", file.compounds, add_compound)?;
    add_each(&mut sheet, "pairs", file.pairs, add_pair)?;
    add_each(&mut sheet, "units", file.units, add_unit)?;
    add_each(&mut sheet, "streams", file.streams, add_stream)?;
    add_each(&mut sheet, "variables", file.variables, add_variable)?;
    if let Some(specifications) = file.specifications {
        add_specifications(&mut sheet, specifications)
            .map_err(|cause| ReadError::at("specifications", cause))?;
    }
    check_tears_and_readouts(&sheet)?;
    place(&mut sheet, &unplaced)?;
    limits::check(&sheet)?;
    Ok(Project {
        sheet,
        view: file.view,
    })
}

fn parse(json: &str) -> Result<File, ReadError> {
    if !json.trim_start().starts_with('{') && !is_comment(json.trim_start().as_bytes()) {
        return Err(ReadError::NotAProject);
    }
    let value = SHAPE
        .read(json)
        .map_err(|cause| match serde_json::from_str(json) {
            Ok(Version { format }) if format > FORMAT as f64 => ReadError::NewerFormat { format },
            _ => cause,
        })?;
    Ok(serde_path_to_error::deserialize(value)?)
}

fn check_dynamics(dynamics: &Dynamics) -> Result<(), ReadError> {
    if dynamics.speed == 0.0 {
        return Err(ReadError::at("dynamics.speed", ReadError::NotPositive));
    }
    Dynamics::checked_step(dynamics.step).map_err(|cause| ReadError::at("dynamics.step", cause))?;
    Dynamics::checked_tolerance(dynamics.tolerance)
        .map_err(|cause| ReadError::at("dynamics.tolerance", cause))?;
    Ok(())
}

fn check_tears_and_readouts(sheet: &Flowsheet) -> Result<(), ReadError> {
    let plant = &sheet.plant;
    for tear in &sheet.solver.tears {
        if plant.stream(tear).is_none() {
            let hint = suggestion(tear, plant.streams().map(|stream| stream.name));
            return Err(ReadError::at(
                "solver.tears",
                ReadError::NoSuchStream {
                    name: tear.clone(),
                    hint,
                },
            ));
        }
    }
    for readout in &sheet.sketch.readouts {
        if !plant.has_item(&readout.of) {
            return Err(ReadError::at(
                "drawing.readouts",
                plant.no_such_item(&readout.of),
            ));
        }
    }
    Ok(())
}

/// An error is given its place in the `list`.
fn add_each<T>(
    sheet: &mut Flowsheet,
    list: &str,
    items: Vec<T>,
    add: fn(&mut Flowsheet, T) -> Result<(), ReadError>,
) -> Result<(), ReadError> {
    for (i, item) in items.into_iter().enumerate() {
        add(sheet, item).map_err(|cause| ReadError::at(format!("{list}[{i}]"), cause))?;
    }
    Ok(())
}

fn add_compound(sheet: &mut Flowsheet, entry: Entry) -> Result<(), ReadError> {
    let compound = if let Entry::Text(name) = &entry {
        CompoundEntry::from_databank(name, databank::find(name)?)
    } else {
        let mut data = entry.flatten()?;
        let name = data
            .shift_remove("name")
            .ok_or(ReadError::UnnamedCompound)?;
        CompoundEntry { name, data }
    };
    Ok(sheet.add_compound(compound)?)
}

fn add_stream(sheet: &mut Flowsheet, stream: FileStream) -> Result<(), ReadError> {
    // An end is `unit.port`, or the unit alone.
    let [from, to] = [&stream.from, &stream.to].map(|end| end.split_once('.').unwrap_or((end, "")));
    sheet.insert_stream(&stream.name, from, to)?;
    let course = Course {
        points: stream.route.into(),
        by_hand: stream.by_hand,
    };
    sheet.plant.set_course(&stream.name, course);
    Ok(())
}

fn add_variable(sheet: &mut Flowsheet, variable: FileVariable) -> Result<(), ReadError> {
    let source = match (variable.value, variable.formula) {
        (Some(value), None) => Source::Value(value),
        (None, Some(formula)) => Source::Formula(formula),
        _ => {
            return Err(ReadError::NoSource {
                name: variable.name,
            });
        }
    };
    let named = Named {
        source,
        unit: variable.unit,
        min: variable.min,
        max: variable.max,
        description: variable.description,
    };
    Ok(sheet.add_named(&variable.name, named)?)
}

fn add_specifications(sheet: &mut Flowsheet, specifications: Entry) -> Result<(), ReadError> {
    for (name, text) in specifications.flatten()? {
        // A specification is kept under the path that its name stands for.
        let path = sheet.target(&name).unwrap_or(name.into());
        if sheet.specifications.insert(path.clone(), text).is_some() {
            return Err(ReadError::RepeatedSpecification { path: path.into() });
        }
    }
    Ok(())
}

fn add_unit(sheet: &mut Flowsheet, unit: FileUnit) -> Result<(), ReadError> {
    let Some(kind) = units::find(&unit.kind) else {
        return Err(ReadError::NoSuchType { kind: unit.kind });
    };
    let data = unit
        .data
        .map(Entry::flatten)
        .transpose()?
        .unwrap_or_default();
    sheet.plant.insert_unit(Unit {
        name: unit.name,
        kind,
        position: unit.at.unwrap_or_default(),
        flipped: unit.flipped,
        turns: unit.turns,
        data: Arc::new(data),
    })?;
    Ok(())
}

fn add_pair(sheet: &mut Flowsheet, pair: FilePair) -> Result<(), ReadError> {
    let properties = &mut sheet.properties;
    let method = pair.method;
    for name in &pair.compounds {
        if !properties.has_compound(name) {
            let hint = suggestion(name, properties.compounds.iter().map(|it| &it.name));
            return Err(ReadError::NoSuchCompound {
                name: name.clone(),
                hint,
            });
        }
    }
    let [first, second] = pair.compounds;
    let is_same = |other: &PairEntry| {
        other.method == method
            && other.compounds.contains(&first)
            && other.compounds.contains(&second)
    };
    if first == second || properties.pairs.iter().any(is_same) {
        return Err(ReadError::RepeatedPair { first, second });
    }
    let mut entry = PairEntry {
        method,
        compounds: [first, second],
        values: Default::default(),
        estimated: pair.estimated,
    };
    let known = method.pair_keys();
    for (key, value) in pair.values {
        let Some(&key) = known.iter().find(|it| it.eq_ignore_ascii_case(&key)) else {
            return Err(ReadError::NoSuchParameter {
                method: method.label(),
                key,
                known,
            });
        };
        if entry.values.insert(key.to_owned(), value).is_some() {
            return Err(ReadError::RepeatedKey { key: key.into() });
        }
    }
    properties.pairs.push(entry);
    Ok(())
}

/// Puts units in columns by how far downstream they are, below any that have positions.
fn place(sheet: &mut Flowsheet, unplaced: &IndexSet<String>) -> Result<(), ReadError> {
    if unplaced.is_empty() {
        return Ok(());
    }
    let placed = sheet
        .plant
        .units()
        .filter(|unit| !unplaced.contains(&unit.name));
    let top = placed
        .map(|unit| unit.position[1] + SPACING[1])
        .fold(0.0, f32::max);
    let mut columns: HashMap<String, usize> = HashMap::new();
    for unit in flow_order(&sheet.plant).units {
        let streams = unit
            .kind
            .ports
            .iter()
            .flat_map(|port| sheet.plant.streams_at(&unit.name, port.name));
        let column = streams
            .filter_map(|stream| Some(columns.get(&stream.from.0.name)? + 1))
            .max();
        columns.insert(unit.name.clone(), column.unwrap_or(0));
    }
    let mut filled: HashMap<usize, usize> = HashMap::new();
    for name in unplaced {
        let row = filled.entry(columns[name] % WRAP).or_default();
        let [x, y] = [columns[name] % WRAP + *row / WRAP, *row % WRAP];
        sheet.plant.unit_mut(name)?.position = [x as f32 * SPACING[0], top + y as f32 * SPACING[1]];
        *row += 1;
    }
    Ok(())
}
