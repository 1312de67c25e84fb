//! Lines: the runs of streams whose flow a control valve sets.

use std::collections::HashMap;

use crate::flowsheet::document::{Connection, Plant, Unit};
use crate::model::{Line, Passage, circulation};

fn passage((unit, port): (&Unit, &str)) -> Passage {
    unit.kind
        .ports
        .iter()
        .find(|known| known.name == port)
        .map_or(Passage::Fixed, |port| port.passage_for(&unit.data))
}

/// By stream, for those that are in such a line.
pub fn lines(plant: &Plant) -> HashMap<String, Line> {
    let next = |stream: &Connection| {
        plant
            .streams_at(&stream.to.0.name, passage(stream.to).outlet()?)
            .first()
            .copied()
    };
    let is_valve = |passage: &Passage| matches!(passage, Passage::Throttles(_));
    let sets_flow = |passage: &Passage| {
        matches!(
            passage,
            Passage::Throttles(_) | Passage::Resists(_) | Passage::Draws
        )
    };
    let mut lines = HashMap::new();
    for first in plant
        .streams()
        .filter(|stream| passage(stream.from) == Passage::Yields)
    {
        let streams: Vec<Connection> = std::iter::successors(Some(first), next)
            .take(plant.edges.len())
            .collect();
        let passages: Vec<Passage> = streams.iter().map(|stream| passage(stream.to)).collect();
        let Some((end, inner)) = passages.split_last() else {
            continue;
        };
        // A line that is not yet drawn to its end is left alone.
        if !passages.iter().any(sets_flow) || end.outlet().is_some() {
            continue;
        }
        let reverses = inner.iter().all(is_valve) && matches!(end, Passage::Returns { .. });
        let returns_contents = reverses && *end == Passage::Returns { contents: true };
        for (place, stream) in streams.iter().enumerate() {
            let line = Line {
                is_driven: true,
                ends: place == inner.len(),
                reverses,
                returns_contents,
            };
            lines.insert(stream.name.to_owned(), line);
        }
    }
    lines
}

/// These units, and all those on the lines through them, whose forms depend on what else is on
/// the line. With them come those that have entries for a closed loop, which any edit may open.
pub fn with_their_lines(plant: &Plant, units: &[&str]) -> Vec<String> {
    let may_be_on_a_line = |unit: &Unit| {
        let mut ports = unit.kind.ports.iter();
        ports.any(|port| port.passage.outlet().is_some() || !port.otherwise.is_empty())
    };
    let mut found: Vec<String> = units.iter().map(|&name| name.to_owned()).collect();
    let mut next = 0;
    while next < found.len() {
        let unit = plant.unit(&found[next]);
        next += 1;
        let Some(unit) = unit.filter(|unit| may_be_on_a_line(unit)) else {
            continue;
        };
        for port in unit.kind.ports {
            for stream in plant.streams_at(&unit.name, port.name) {
                for (end, _) in [stream.from, stream.to] {
                    if !found.contains(&end.name) {
                        found.push(end.name.clone());
                    }
                }
            }
        }
    }
    for unit in plant.units() {
        if circulation::is_entered_in(&unit.data) && !found.contains(&unit.name) {
            found.push(unit.name.clone());
        }
    }
    found
}
