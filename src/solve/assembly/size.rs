//! How many terms a flowsheet's equations will have, found without writing them all, so that one
//! which is far too large is refused at once.

use std::collections::HashMap;

use crate::expr::Graph;
use crate::flowsheet::{Context, Unit};
use crate::measure::split_value;
use crate::model::Model;

/// What decides how large a unit's equations are: its kind, its streams, its options, its texts and
/// its counts.
#[derive(PartialEq, Eq, Hash)]
struct Shape<'a> {
    kind: &'static str,
    streams: Vec<usize>,
    entries: Vec<(&'a str, &'a str)>,
}

fn shape_of<'a>(context: &Context, unit: &'a Unit) -> Shape<'a> {
    // A count has no unit, and is a whole number.
    let is_value = |text: &str| {
        split_value(text).is_ok_and(|(number, unit)| !unit.is_empty() || number.fract() != 0.0)
    };
    let is_text = |key: &str| key.ends_with("equation") || key.ends_with("formula");
    let entry = |(key, text): (&'a String, &'a String)| {
        (
            &**key,
            if is_value(text) && !is_text(key) {
                ""
            } else {
                &**text
            },
        )
    };
    Shape {
        kind: unit.kind.key,
        streams: unit
            .kind
            .ports
            .iter()
            .map(|port| context.sheet.plant.streams_at(&unit.name, port.name).len())
            .collect(),
        entries: unit.data.iter().map(entry).collect(),
    }
}

fn terms_of_stream(context: &Context) -> usize {
    let graph = Graph::default();
    let _entered = graph.enter();
    let mut model = Model::default();
    // The first also makes the constants that all share.
    context.write_stream(&mut model, "first", false);
    let before = graph.size();
    context.write_stream(&mut model, "second", false);
    graph.size() - before
}

fn terms_of_unit(context: &Context, unit: &Unit) -> usize {
    let graph = Graph::default();
    let _entered = graph.enter();
    let mut of_streams = 0;
    context.write_unit(&mut Model::default(), unit, |model, name| {
        let (stream, _) = context.write_stream(model, name, false);
        of_streams = graph.size();
        stream
    });
    graph.size() - of_streams
}

/// One unit of each shape is written, by itself. Units share a few terms, so only a clear excess
/// counts.
pub fn surely_exceeds(context: &Context, limit: usize) -> bool {
    let limit = limit + limit / 20;
    let mut shapes: HashMap<Shape, usize> = HashMap::new();
    let mut terms = terms_of_stream(context) * context.sheet.plant.streams().count();
    for unit in context.sheet.plant.units() {
        if terms > limit {
            break;
        }
        terms += *shapes
            .entry(shape_of(context, unit))
            .or_insert_with(|| terms_of_unit(context, unit));
    }
    terms > limit
}
