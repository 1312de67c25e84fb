//! Between a project and its JSON.

use std::collections::HashMap;
use std::sync::Arc;

use serde::Deserialize;
use serde_json::{Map, Value, json};

use super::entries::{Entry, nest, scalar};
use super::{Project, View, text};
use crate::flowsheet::{Course, Dynamics, Event, Flowsheet, Named, Sketch, SolverSettings, Source, Unit};
use crate::measure::{UnitSet, parse_number, suggestion};
use crate::thermo::pairs::PairEntry;
use crate::thermo::{CompoundEntry, Method, Options, databank};
use crate::units;

/// The version that is written. Raise it, with a migration, for any change that an older file would not survive.
const FORMAT: u64 = 1;
/// Canvas points between units that a file gives no position, and the furthest that one may be from the origin.
const SPACING: [f32; 2] = [160.0, 140.0];
const REACH: f32 = 1e6;

#[derive(Deserialize)]
struct Version {
    format: u64,
}

#[derive(Deserialize, Default)]
#[serde(default, deny_unknown_fields)]
struct File {
    #[serde(rename = "format")]
    _format: u64,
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
    trends: Vec<String>,
    dynamics: Dynamics,
    events: Vec<Event>,
    studies: Option<Value>,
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
    values: Entry,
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
    value: Option<Entry>,
    formula: Option<String>,
    #[serde(default)]
    unit: String,
    min: Option<f64>,
    max: Option<f64>,
    #[serde(default)]
    description: String,
}

/// Only the file's structure can fail here. A bad entry is kept, and reported when the flowsheet is solved.
pub fn from_json(json: &str) -> Result<Project, String> {
    if !json.trim_start().starts_with('{') {
        return Err("this is not a Tieline project: it must be a JSON object that starts with {".to_owned());
    }
    let Version { format } = parse(json)?;
    if format != FORMAT {
        return Err(format!(
            "it is in format {format}, and this Tieline reads format {FORMAT}; a newer Tieline may open it"
        ));
    }
    let file: File = parse(json)?;
    if !(file.dynamics.speed > 0.0 && file.dynamics.speed <= 1e9) {
        return Err("dynamics.speed: it must be above 0 and at most 1e9".to_owned());
    }
    Dynamics::checked_step(file.dynamics.step).map_err(|cause| format!("dynamics.step: {cause}"))?;
    let mut sheet = Flowsheet::default();
    (sheet.title, sheet.description, sheet.trends) = (file.title, file.description, file.trends);
    (sheet.unit_set, sheet.method, sheet.dynamics) = (file.display_units, file.method, file.dynamics);
    (sheet.options, sheet.events) = (file.method_options, file.events);
    each("compounds", file.compounds, |entry| {
        if let Entry::Text(name) = &entry {
            return sheet.add_compound(CompoundEntry::from_databank(name, databank::find(name)?));
        }
        let mut data = entry.flatten()?;
        sheet.add_compound(CompoundEntry { name: data.shift_remove("name").ok_or("a compound needs a name")?, data })
    })?;
    each("pairs", file.pairs, |pair| read_pair(pair, &sheet).map(|pair| sheet.pairs.push(pair)))?;
    let unplaced: Vec<String> =
        file.units.iter().filter(|unit| unit.at.is_none()).map(|unit| unit.name.trim().to_owned()).collect();
    each("units", file.units, |unit| sheet.insert_unit(read_unit(unit)?))?;
    each("streams", file.streams, |stream| {
        let [from, to] = [&stream.from, &stream.to].map(|end| end.trim().split_once('.').unwrap_or((end.trim(), "")));
        sheet.insert_stream(stream.name.trim(), from, to)?;
        within_reach(&stream.name, stream.route.as_flattened())?;
        sheet.set_course(stream.name.trim(), Course { points: stream.route.into(), by_hand: stream.by_hand });
        Ok(())
    })?;
    each("variables", file.variables, |FileVariable { name, value, formula, unit, min, max, description }| {
        let source = match (value, formula) {
            (Some(Entry::Text(value)), None) => Source::Value(value),
            (None, Some(formula)) => Source::Formula(formula),
            _ => return Err(format!("`{name}` needs either a value or a formula")),
        };
        sheet.add_named(name.trim(), Named { source, unit, min, max, description })
    })?;
    for (name, text) in file
        .specifications
        .map_or(Ok(Default::default()), Entry::flatten)
        .map_err(|cause| format!("specifications: {cause}"))?
    {
        // A specification is kept under the path that its name stands for.
        let path = sheet.target(&name).map_or(name.clone(), |path| path.to_string());
        if sheet.specifications.insert(path.clone(), text).is_some() {
            return Err(format!("specifications: {path} is given twice"));
        }
    }
    if let Some(tear) = file.solver.tears.iter().find(|tear| sheet.stream(tear).is_none()) {
        return Err(format!("solver.tears: there is no stream `{tear}`"));
    }
    sheet.solver = file.solver;
    each("drawing.notes", file.drawing.notes.iter().collect(), |note| {
        within_reach("it", [note.at, note.frame.unwrap_or_default()].as_flattened())
    })?;
    each("drawing.readouts", file.drawing.readouts.iter().collect(), |readout| match sheet.has_item(&readout.of) {
        true => within_reach("it", &readout.offset.unwrap_or_default()),
        false => Err(sheet.no_such_item(&readout.of)),
    })?;
    sheet.sketch = file.drawing;
    if let Some(studies) = file.studies {
        sheet.studies =
            serde_path_to_error::deserialize(as_typed(studies)).map_err(|error| format!("studies.{error}"))?;
    }
    place(&mut sheet, &unplaced)?;
    Ok(Project { sheet, view: file.view })
}

fn parse<'de, T: Deserialize<'de>>(json: &'de str) -> Result<T, String> {
    let mut reader = serde_json::Deserializer::from_str(json);
    let value = serde_path_to_error::deserialize(&mut reader).map_err(|error| error.to_string())?;
    reader.end().map(|()| value).map_err(|error| error.to_string())
}

fn each<T>(list: &str, items: Vec<T>, mut add: impl FnMut(T) -> Result<(), String>) -> Result<(), String> {
    items.into_iter().enumerate().try_for_each(|(i, item)| add(item).map_err(|cause| format!("{list}[{i}]: {cause}")))
}

fn within_reach(name: &str, coordinates: &[f32]) -> Result<(), String> {
    let is_near = coordinates.iter().all(|coordinate| coordinate.abs() <= REACH);
    is_near.then_some(()).ok_or_else(|| format!("{name} is more than {REACH} points from the origin"))
}

fn read_unit(FileUnit { name, kind, at, flipped, turns, data }: FileUnit) -> Result<Unit, String> {
    let known = units::ALL.iter().map(|known| known.key);
    let kind = units::find(&kind)
        .ok_or_else(|| format!("{name} is of the unknown type `{kind}`{}", suggestion(&kind, known)))?;
    let position = at.unwrap_or_default();
    within_reach(&name, &position)?;
    let data = data.map_or_else(|| Ok(Default::default()), Entry::flatten)?;
    Ok(Unit { name: name.trim().to_owned(), kind, position, flipped, turns: turns % 4, data: Arc::new(data) })
}

fn read_pair(
    FilePair { method, compounds, values, estimated }: FilePair,
    sheet: &Flowsheet,
) -> Result<PairEntry, String> {
    let [first, second] = &compounds;
    if let Some(name) = compounds.iter().find(|name| !sheet.has_compound(name)) {
        return Err(format!("`{name}` is not one of the compounds"));
    }
    if first == second
        || sheet
            .pairs
            .iter()
            .any(|pair| pair.method == method && pair.compounds.contains(first) && pair.compounds.contains(second))
    {
        return Err(format!("{first} with {second} is not a new pair"));
    }
    let value = |(key, text): (String, String)| match parse_number(&text) {
        _ if !method.pair_keys().contains(&key.as_str()) => {
            Err(format!("{} has no parameter `{key}`; it has: {}", method.label(), method.pair_keys().join(", ")))
        }
        number => Ok((key, number.map_err(|error| error.to_string())?)),
    };
    Ok(PairEntry {
        method,
        compounds,
        values: values.flatten()?.into_iter().map(value).collect::<Result<_, _>>()?,
        estimated,
    })
}

/// Puts units in columns by how far downstream they are, below any that have positions.
fn place(sheet: &mut Flowsheet, unplaced: &[String]) -> Result<(), String> {
    let placed = sheet.units().filter(|unit| !unplaced.contains(&unit.name));
    let top = placed.map(|unit| unit.position[1] + SPACING[1]).fold(0.0, f32::max);
    let mut columns: HashMap<String, usize> = HashMap::new();
    for unit in sheet.flow_order().units.into_iter().filter(|_| !unplaced.is_empty()) {
        let streams = unit.kind.ports.iter().flat_map(|port| sheet.streams_at(&unit.name, port.name));
        let column = streams.filter_map(|stream| Some(columns.get(&stream.from.0.name)? + 1)).max();
        columns.insert(unit.name.clone(), column.unwrap_or(0));
    }
    let mut filled: HashMap<usize, f32> = HashMap::new();
    for name in unplaced {
        let row = filled.entry(columns[name]).or_default();
        sheet.unit_mut(name)?.position = [columns[name] as f32 * SPACING[0], top + *row * SPACING[1]];
        *row += 1.0;
    }
    Ok(())
}

pub fn to_json(Project { sheet, view }: &Project) -> String {
    let number = |value: f64| scalar(&value.to_string()).as_number().map_or(json!(value), |short| json!(short));
    let points = |values: &[f32]| {
        values.iter().map(|value| number(value.to_string().parse().unwrap_or(0.0))).collect::<Vec<_>>()
    };
    let compounds = sheet.compounds.iter().map(|compound| match compound.data.get("databank") {
        Some(name)
            if compound.data.len() == 1
                && *name == compound.name
                && databank::find(name).is_ok_and(|record| record.name == *name) =>
        {
            json!(name)
        }
        _ => {
            Value::Object([("name".to_owned(), json!(compound.name))].into_iter().chain(nest(&compound.data)).collect())
        }
    });
    let pairs = sheet.pairs.iter().map(|PairEntry { method, compounds, values, estimated }| {
        let values: Map<String, Value> = values.iter().map(|(key, &value)| (key.clone(), number(value))).collect();
        let mut pair = terse(json!({"method": method, "compounds": compounds, "estimated": estimated}));
        pair["values"] = values.into();
        pair
    });
    let units = sheet.units().map(|unit| {
        let (at, data) = (points(&unit.position), nest(&unit.data));
        let (kind, flipped, turns) = (unit.kind.key, unit.flipped, Some(unit.turns).filter(|&turns| turns > 0));
        terse(json!({"name": unit.name, "type": kind, "at": at, "flipped": flipped, "turns": turns, "data": data}))
    });
    let end = |(unit, port): (&Unit, &str)| format!("{}.{port}", unit.name);
    let streams = sheet.streams().map(|stream| {
        let route: Vec<_> = stream.course.points.iter().map(|corner| points(corner)).collect();
        let (from, to, by_hand) = (end(stream.from), end(stream.to), stream.course.by_hand);
        terse(json!({"name": stream.name, "from": from, "to": to, "route": route, "by_hand": by_hand}))
    });
    let variables = sheet.named.iter().map(|(name, named)| {
        let (key, source) = match &named.source {
            Source::Value(text) => ("value", scalar(text)),
            Source::Formula(text) => ("formula", json!(text)),
        };
        let (min, max) = (named.min.map(number), named.max.map(number));
        let rest = terse(json!({"unit": named.unit, "min": min, "max": max, "description": named.description}));
        let head = [("name".to_owned(), json!(name)), (key.to_owned(), source)];
        head.into_iter().chain(rest.as_object().cloned().unwrap_or_default()).collect::<Map<_, _>>()
    });
    let usual = Dynamics::default();
    text::pretty(&terse(json!({
        "format": FORMAT,
        "title": sheet.title,
        "description": sheet.description,
        "display_units": sheet.unit_set,
        "method": sheet.method,
        "method_options": Some(sheet.options).filter(|options| *options != Options::default()),
        "compounds": compounds.collect::<Vec<_>>(),
        "pairs": pairs.collect::<Vec<_>>(),
        "units": units.collect::<Vec<_>>(),
        "streams": streams.collect::<Vec<_>>(),
        "variables": variables.collect::<Vec<_>>(),
        "specifications": sheet.specifications.iter().map(|(path, text)| (path.clone(), scalar(text))).collect::<Map<_, _>>(),
        "solver": Some(&sheet.solver).filter(|solver| **solver != SolverSettings::default()),
        "trends": sheet.trends,
        "dynamics": terse(json!({
            "start": sheet.dynamics.start,
            "speed": number(sheet.dynamics.speed),
            "integrator": Some(sheet.dynamics.integrator).filter(|scheme| *scheme != usual.integrator),
            "step": Some(sheet.dynamics.step).filter(|step| *step != usual.step).map(number),
        })),
        "events": sheet.events,
        "studies": as_stored(json!(sheet.studies)),
        "drawing": terse(shortened(json!(sheet.sketch))),
        "view": terse(json!({"mode": view.mode, "camera": view.camera.map(|camera| points(&camera))})),
    })))
}

/// Leaves out the members that say nothing.
fn terse(mut object: Value) -> Value {
    let nothing = [json!(null), json!(false), json!(""), json!([]), json!({})];
    object.as_object_mut().into_iter().for_each(|members| members.retain(|_, member| !nothing.contains(member)));
    object
}

/// Canvas points with no more digits than they have.
fn shortened(value: Value) -> Value {
    match value {
        Value::Number(number) => number.as_f64().map_or(Value::Null, |long| scalar(&(long as f32).to_string())),
        Value::Array(items) => items.into_iter().map(shortened).collect(),
        Value::Object(members) => members.into_iter().map(|(key, member)| (key, shortened(member))).collect(),
        other => other,
    }
}

/// A study keeps its numbers as texts.
fn as_typed(value: Value) -> Value {
    match value {
        Value::Number(number) => number.to_string().into(),
        Value::Array(items) => items.into_iter().map(as_typed).collect(),
        Value::Object(members) => members.into_iter().map(|(key, member)| (key, as_typed(member))).collect(),
        other => other,
    }
}

fn as_stored(value: Value) -> Value {
    match value {
        Value::String(text) => scalar(&text),
        Value::Array(items) => items.into_iter().map(as_stored).collect(),
        Value::Object(members) => terse(members.into_iter().map(|(key, member)| (key, as_stored(member))).collect()),
        other => other,
    }
}
