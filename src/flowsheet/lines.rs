//! What runs between units besides single streams: lines whose flow a control valve sets, and signals.

use super::{Connection, Flowsheet, Unit};
use crate::expr::lexer::paths_in;
use crate::model::{Direction, Line, Passage};

fn passage((unit, port): (&Unit, &str)) -> Passage {
    unit.kind.ports.iter().find(|known| known.name == port).map_or(Passage::Fixed, |port| port.passage_for(&unit.data))
}

fn outlet_of(passage: Passage) -> Option<&'static str> {
    if let Passage::Through(outlet) | Passage::Throttles(outlet) | Passage::Resists(outlet) = passage {
        Some(outlet)
    } else {
        None
    }
}

impl Flowsheet {
    pub fn line(&self, stream: &str) -> Line {
        let at = |unit: &Unit, port: &str| self.streams_at(&unit.name, port).first().copied();
        let before = |&Connection { from: (unit, outlet), .. }: &Connection| {
            at(unit, unit.kind.ports.iter().find(|port| outlet_of(port.passage_for(&unit.data)) == Some(outlet))?.name)
        };
        let after = |stream: &Connection| at(stream.to.0, outlet_of(passage(stream.to))?);
        // A line may be drawn in a ring.
        let most = self.edges.len();
        let first = std::iter::successors(self.stream(stream), before)
            .take(most)
            .last()
            .filter(|first| passage(first.from) == Passage::Yields);
        let passages: Vec<Passage> =
            std::iter::successors(first, after).take(most).map(|stream| passage(stream.to)).collect();
        let is_valve = |passage: &Passage| matches!(passage, Passage::Throttles(_));
        let sets_flow =
            |passage: &Passage| matches!(passage, Passage::Throttles(_) | Passage::Resists(_) | Passage::Draws);
        // A line that is not yet drawn to its end is left alone.
        let Some((end, inner)) =
            passages.split_last().filter(|(end, _)| passages.iter().any(sets_flow) && outlet_of(**end).is_none())
        else {
            return Line::default();
        };
        let reverses = inner.iter().all(is_valve) && matches!(end, Passage::Returns { .. });
        Line {
            is_driven: true,
            ends: self.stream(stream).is_some_and(|stream| outlet_of(passage(stream.to)).is_none()),
            reverses,
            returns_contents: reverses && *end == Passage::Returns { contents: true },
        }
    }

    /// These units, and all those on the lines through them, whose forms depend on what else is on the line.
    pub(super) fn with_their_lines(&self, units: &[&str]) -> Vec<String> {
        let mut found: Vec<String> = units.iter().map(|&name| name.to_owned()).collect();
        let passes = |unit: &Unit| {
            unit.kind.ports.iter().any(|port| outlet_of(port.passage).is_some() || !port.otherwise.is_empty())
        };
        let mut next = 0;
        while let Some(name) = found.get(next).cloned() {
            for port in self.unit(&name).filter(|unit| passes(unit)).into_iter().flat_map(|unit| unit.kind.ports) {
                for end in self.streams_at(&name, port.name).iter().flat_map(|stream| [stream.from.0, stream.to.0]) {
                    found.extend((!found.contains(&end.name)).then(|| end.name.clone()));
                }
            }
            next += 1;
        }
        found
    }

    /// The units and streams that a unit reads from or sets: by its connections, and by formulas in or about a block.
    pub fn signals(&self, unit: &Unit) -> Vec<(String, Direction)> {
        let owner = |path: &str| self.target(path)?.owner.filter(|owner| *owner != unit.name);
        let mut signals: Vec<_> =
            unit.signals().filter_map(|(path, direction)| Some((owner(path)?, direction))).collect();
        let is_block = |unit: &Unit| unit.kind.ports.is_empty();
        let is_formula = |key: &String, text: &String| {
            text.starts_with('=') || is_block(unit) && unit.kind.signals.iter().all(|signal| signal.0 != key)
        };
        for (_, text) in unit.data.iter().filter(|(key, text)| is_formula(key, text)) {
            for read in paths_in(text, &|name| self.has_item(name)).iter().filter_map(|path| owner(&path.to_string())) {
                let signal = (read, Direction::In);
                if (is_block(unit) || self.unit(&signal.0).is_some_and(is_block)) && !signals.contains(&signal) {
                    signals.push(signal);
                }
            }
        }
        signals
    }
}
