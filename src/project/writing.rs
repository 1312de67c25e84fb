//! From a project to its JSON.

use serde_json::{Map, Value, json};

use super::entries::{nest, scalar};
use super::{FORMAT, Project, text};
use crate::flowsheet::{Dynamics, SolverSettings, Source, Unit};
use crate::thermo::pairs::PairEntry;
use crate::thermo::{Options, databank};

pub fn to_json(Project { sheet, view }: &Project) -> String {
    let number = |value: f64| {
        scalar(&value.to_string())
            .as_number()
            .map_or(json!(value), |short| json!(short))
    };
    let points = |values: &[f32]| {
        values
            .iter()
            .map(|value| number(value.to_string().parse().unwrap_or(0.0)))
            .collect::<Vec<_>>()
    };
    let compounds =
        sheet
            .properties
            .compounds
            .iter()
            .map(|compound| match compound.data.get("databank") {
                Some(name)
                    if compound.data.len() == 1
                        && *name == compound.name
                        && databank::find(name).is_ok_and(|record| record.name == *name) =>
                {
                    json!(name)
                }
                _ => Value::Object(
                    [("name".to_owned(), json!(compound.name))]
                        .into_iter()
                        .chain(nest(&compound.data))
                        .collect(),
                ),
            });
    let pairs = sheet.properties.pairs.iter().map(
        |PairEntry {
             method,
             compounds,
             values,
             estimated,
         }| {
            let values: Map<String, Value> = values
                .iter()
                .map(|(key, &value)| (key.clone(), number(value)))
                .collect();
            let mut pair =
                terse(json!({"method": method, "compounds": compounds, "estimated": estimated}));
            pair["values"] = values.into();
            pair
        },
    );
    let units = sheet.plant.units().map(|unit| {
let at = points(&unit.position);
let data = nest(&unit.data);
let kind = unit.kind.key;
let flipped = unit.flipped;
let turns = Some(unit.turns).filter(|&turns| turns > 0);
        terse(json!({"name": unit.name, "type": kind, "at": at, "flipped": flipped, "turns": turns, "data": data}))
    });
    let end = |(unit, port): (&Unit, &str)| format!("{}.{port}", unit.name);
    let streams = sheet.plant.streams().map(|stream| {
        let route: Vec<_> = stream.course.points.iter().map(|corner| points(corner)).collect();
let from = end(stream.from);
let to = end(stream.to);
let by_hand = stream.course.by_hand;
        terse(json!({"name": stream.name, "from": from, "to": to, "route": route, "by_hand": by_hand}))
    });
    let variables = sheet.named.iter().map(|(name, named)| {
        let (key, source) = match &named.source {
            Source::Value(text) => ("value", scalar(text)),
            Source::Formula(text) => ("formula", json!(text)),
        };
        let min = named.min.map(number);
        let max = named.max.map(number);
        let rest = terse(
            json!({"unit": named.unit, "min": min, "max": max, "description": named.description}),
        );
        let head = [("name".to_owned(), json!(name)), (key.to_owned(), source)];
        head.into_iter()
            .chain(rest.as_object().cloned().unwrap_or_default())
            .collect::<Map<_, _>>()
    });
    let usual = Dynamics::default();
    text::pretty(&terse(json!({
        "$schema": sheet.schema,
        "format": FORMAT,
        "title": sheet.title,
        "description": sheet.description,
        "display_units": sheet.unit_set,
        "method": sheet.properties.method,
        "method_options": Some(sheet.properties.options).filter(|options| *options != Options::default()),
        "compounds": compounds.collect::<Vec<_>>(),
        "pairs": pairs.collect::<Vec<_>>(),
        "units": units.collect::<Vec<_>>(),
        "streams": streams.collect::<Vec<_>>(),
        "variables": variables.collect::<Vec<_>>(),
        "specifications": sheet.specifications.iter().map(|(path, text)| (path.to_string(), scalar(text))).collect::<Map<_, _>>(),
        "solver": Some(&sheet.solver).filter(|solver| **solver != SolverSettings::default()),
        "trends": sheet.trends,
        "dynamics": terse(json!({
            "start": sheet.dynamics.start,
            "speed": number(sheet.dynamics.speed),
            "integrator": Some(sheet.dynamics.integrator).filter(|scheme| *scheme != usual.integrator),
            "tolerance": Some(sheet.dynamics.tolerance).filter(|tolerance| *tolerance != usual.tolerance),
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
    if let Some(members) = object.as_object_mut() {
        members.retain(|_, member| !nothing.contains(member));
    }
    object
}

/// Canvas points with no more digits than they have.
fn shortened(value: Value) -> Value {
    match value {
        Value::Number(number) => number
            .as_f64()
            .map_or(Value::Null, |long| scalar(&(long as f32).to_string())),
        Value::Array(items) => items.into_iter().map(shortened).collect(),
        Value::Object(members) => members
            .into_iter()
            .map(|(key, member)| (key, shortened(member)))
            .collect(),
        other => other,
    }
}

/// A study keeps its numbers as texts, and a file has them as numbers.
fn as_stored(value: Value) -> Value {
    match value {
        Value::String(text) => scalar(&text),
        Value::Array(items) => items.into_iter().map(as_stored).collect(),
        Value::Object(members) => terse(
            members
                .into_iter()
                .map(|(key, member)| (key, as_stored(member)))
                .collect(),
        ),
        other => other,
    }
}
