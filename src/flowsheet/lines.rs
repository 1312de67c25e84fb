//! What runs between units besides single streams: lines whose flow a control valve sets, and
//! signals.

use std::collections::HashMap;

use super::{Connection, Flowsheet, Unit};
use crate::expr::lexer::paths_in;
use crate::model::{Direction, Line, Passage};

fn passage((unit, port): (&Unit, &str)) -> Passage {
    unit.kind
        .ports
        .iter()
        .find(|known| known.name == port)
        .map_or(Passage::Fixed, |port| port.passage_for(&unit.data))
}

impl Flowsheet {
    /// By stream, for those that are in such a line.
    pub fn lines(&self) -> HashMap<String, Line> {
        let next = |stream: &Connection| {
            self.streams_at(&stream.to.0.name, passage(stream.to).outlet()?)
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
        for first in self
            .streams()
            .filter(|stream| passage(stream.from) == Passage::Yields)
        {
            let streams: Vec<Connection> = std::iter::successors(Some(first), next)
                .take(self.edges.len())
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
    /// the line.
    pub(super) fn with_their_lines(&self, units: &[&str]) -> Vec<String> {
        let mut found: Vec<String> = units.iter().map(|&name| name.to_owned()).collect();
        let passes = |unit: &Unit| {
            unit.kind
                .ports
                .iter()
                .any(|port| port.passage.outlet().is_some() || !port.otherwise.is_empty())
        };
        let mut next = 0;
        while let Some(name) = found.get(next).cloned() {
            for port in self
                .unit(&name)
                .filter(|unit| passes(unit))
                .into_iter()
                .flat_map(|unit| unit.kind.ports)
            {
                for end in self
                    .streams_at(&name, port.name)
                    .iter()
                    .flat_map(|stream| [stream.from.0, stream.to.0])
                {
                    found.extend((!found.contains(&end.name)).then(|| end.name.clone()));
                }
            }
            next += 1;
        }
        found
    }

    /// The units and streams that a unit reads from or sets: by its connections, and by formulas in
    /// or about a block.
    pub fn signals(&self, unit: &Unit) -> Vec<(String, Direction)> {
        let owner = |path: &str| self.target(path)?.owner.filter(|owner| *owner != unit.name);
        let mut signals: Vec<_> = unit
            .signals()
            .filter_map(|(path, direction)| Some((owner(path)?, direction)))
            .collect();
        let is_block = |unit: &Unit| unit.kind.ports.is_empty();
        let is_formula = |key: &String, text: &String| {
            text.starts_with('=')
                || is_block(unit) && unit.kind.signals.iter().all(|signal| signal.0 != key)
        };
        for (_, text) in unit.data.iter().filter(|(key, text)| is_formula(key, text)) {
            for read in paths_in(text, &|name| self.has_item(name))
                .iter()
                .filter_map(|path| owner(&path.to_string()))
            {
                let signal = (read, Direction::In);
                if (is_block(unit) || self.unit(&signal.0).is_some_and(is_block))
                    && !signals.contains(&signal)
                {
                    signals.push(signal);
                }
            }
        }
        signals
    }
}
