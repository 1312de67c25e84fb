//! From JSON to a project.

use std::collections::HashMap;
use std::sync::{Arc, LazyLock};

use indexmap::{IndexMap, IndexSet};
use serde::Deserialize;

use super::entries::Entry;
use super::shape::{Shape, is_comment};
use super::{FORMAT, Project, View, schema};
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
    trends: Vec<String>,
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
pub fn from_json(json: &str) -> Result<Project, String> {
    if !json.trim_start().starts_with('{') && !is_comment(json.trim_start().as_bytes()) {
        return Err(
            "this is not a Tieline project: it must be a JSON object that starts with {".to_owned(),
        );
    }
    let value = SHAPE.read(json).map_err(|cause| match serde_json::from_str(json) {
        Ok(Version { format }) if format > FORMAT as f64 => {
            format!(
                "it is in format {format}, and this Tieline reads up to format {FORMAT}; a newer Tieline may open it"
            )
        }
        _ => cause,
    })?;
    let file: File = serde_path_to_error::deserialize(value).map_err(|error| error.to_string())?;
    if file.dynamics.speed == 0.0 {
        return Err("dynamics.speed: it must be above 0".to_owned());
    }
    Dynamics::checked_step(file.dynamics.step)
        .map_err(|cause| format!("dynamics.step: {cause}"))?;
    Dynamics::checked_tolerance(file.dynamics.tolerance)
        .map_err(|cause| format!("dynamics.tolerance: {cause}"))?;
    let mut sheet = Flowsheet::default();
    sheet.schema = file.schema;
    (sheet.title, sheet.description, sheet.trends) = (file.title, file.description, file.trends);
    (sheet.unit_set, sheet.method, sheet.dynamics) =
        (file.display_units, file.method, file.dynamics);
    (sheet.options, sheet.events, sheet.studies) = (file.method_options, file.events, file.studies);
    each("compounds", file.compounds, |entry| {
        if let Entry::Text(name) = &entry {
            return sheet.add_compound(CompoundEntry::from_databank(name, databank::find(name)?));
        }
        let mut data = entry.flatten()?;
        sheet.add_compound(CompoundEntry {
            name: data.shift_remove("name").ok_or("a compound needs a name")?,
            data,
        })
    })?;
    each("pairs", file.pairs, |pair| {
        read_pair(pair, &sheet).map(|pair| sheet.pairs.push(pair))
    })?;
    let unplaced: IndexSet<String> = file
        .units
        .iter()
        .filter(|unit| unit.at.is_none())
        .map(|unit| unit.name.clone())
        .collect();
    each("units", file.units, |unit| {
        sheet.insert_unit(read_unit(unit)?)
    })?;
    each("streams", file.streams, |stream| {
        let [from, to] =
            [&stream.from, &stream.to].map(|end| end.split_once('.').unwrap_or((end, "")));
        sheet.insert_stream(&stream.name, from, to)?;
        sheet.set_course(
            &stream.name,
            Course {
                points: stream.route.into(),
                by_hand: stream.by_hand,
            },
        );
        Ok(())
    })?;
    each(
        "variables",
        file.variables,
        |FileVariable {
             name,
             value,
             formula,
             unit,
             min,
             max,
             description,
         }| {
            let source = match (value, formula) {
                (Some(value), None) => Source::Value(value),
                (None, Some(formula)) => Source::Formula(formula),
                _ => return Err(format!("`{name}` needs either a value or a formula")),
            };
            sheet.add_named(
                &name,
                Named {
                    source,
                    unit,
                    min,
                    max,
                    description,
                },
            )
        },
    )?;
    for (name, text) in file
        .specifications
        .map_or(Ok(Default::default()), Entry::flatten)
        .map_err(|cause| format!("specifications: {cause}"))?
    {
        // A specification is kept under the path that its name stands for.
        let path = sheet
            .target(&name)
            .map_or(name.clone(), |path| path.to_string());
        if sheet.specifications.insert(path.clone(), text).is_some() {
            return Err(format!("specifications: {path} is given twice"));
        }
    }
    let streams = || sheet.streams().map(|stream| stream.name);
    if let Some(tear) = file
        .solver
        .tears
        .iter()
        .find(|tear| sheet.stream(tear).is_none())
    {
        return Err(format!(
            "solver.tears: there is no stream `{tear}`{}",
            suggestion(tear, streams())
        ));
    }
    if let Some(readout) = file
        .drawing
        .readouts
        .iter()
        .find(|readout| !sheet.has_item(&readout.of))
    {
        return Err(format!(
            "drawing.readouts: {}",
            sheet.no_such_item(&readout.of)
        ));
    }
    (sheet.solver, sheet.sketch) = (file.solver, file.drawing);
    place(&mut sheet, &unplaced)?;
    sheet.check_limits().map(|()| Project {
        sheet,
        view: file.view,
    })
}

fn each<T>(
    list: &str,
    items: Vec<T>,
    mut add: impl FnMut(T) -> Result<(), String>,
) -> Result<(), String> {
    items
        .into_iter()
        .enumerate()
        .try_for_each(|(i, item)| add(item).map_err(|cause| format!("{list}[{i}]: {cause}")))
}

fn read_unit(
    FileUnit {
        name,
        kind,
        at,
        flipped,
        turns,
        data,
    }: FileUnit,
) -> Result<Unit, String> {
    let kind = units::find(&kind).ok_or_else(|| format!("there is no type `{kind}`"))?;
    let data = data.map_or_else(|| Ok(Default::default()), Entry::flatten)?;
    Ok(Unit {
        name,
        kind,
        position: at.unwrap_or_default(),
        flipped,
        turns,
        data: Arc::new(data),
    })
}

fn read_pair(
    FilePair {
        method,
        compounds,
        values,
        estimated,
    }: FilePair,
    sheet: &Flowsheet,
) -> Result<PairEntry, String> {
    let [first, second] = &compounds;
    if let Some(name) = compounds.iter().find(|name| !sheet.has_compound(name)) {
        let hint = suggestion(name, sheet.compounds.iter().map(|compound| &compound.name));
        return Err(format!("`{name}` is not one of the compounds{hint}"));
    }
    if first == second
        || sheet.pairs.iter().any(|pair| {
            pair.method == method
                && pair.compounds.contains(first)
                && pair.compounds.contains(second)
        })
    {
        return Err(format!("{first} with {second} is not a new pair"));
    }
    let mut known = PairEntry {
        method,
        compounds: compounds.clone(),
        values: Default::default(),
        estimated,
    };
    for (key, value) in values {
        let keys = method.pair_keys();
        let lacking = || {
            format!(
                "{} has no parameter `{key}`; it has: {}",
                method.label(),
                keys.join(", ")
            )
        };
        let key = keys
            .iter()
            .find(|known| known.eq_ignore_ascii_case(&key))
            .ok_or_else(lacking)?;
        if known.values.insert((*key).to_owned(), value).is_some() {
            return Err(format!("`{key}` is given twice"));
        }
    }
    Ok(known)
}

/// Puts units in columns by how far downstream they are, below any that have positions.
fn place(sheet: &mut Flowsheet, unplaced: &IndexSet<String>) -> Result<(), String> {
    if unplaced.is_empty() {
        return Ok(());
    }
    let placed = sheet.units().filter(|unit| !unplaced.contains(&unit.name));
    let top = placed
        .map(|unit| unit.position[1] + SPACING[1])
        .fold(0.0, f32::max);
    let mut columns: HashMap<String, usize> = HashMap::new();
    for unit in sheet.flow_order().units {
        let streams = unit
            .kind
            .ports
            .iter()
            .flat_map(|port| sheet.streams_at(&unit.name, port.name));
        let column = streams
            .filter_map(|stream| Some(columns.get(&stream.from.0.name)? + 1))
            .max();
        columns.insert(unit.name.clone(), column.unwrap_or(0));
    }
    let mut filled: HashMap<usize, usize> = HashMap::new();
    for name in unplaced {
        let row = filled.entry(columns[name] % WRAP).or_default();
        let [x, y] = [columns[name] % WRAP + *row / WRAP, *row % WRAP];
        sheet.unit_mut(name)?.position = [x as f32 * SPACING[0], top + y as f32 * SPACING[1]];
        *row += 1;
    }
    Ok(())
}
