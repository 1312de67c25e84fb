//! Adding, connecting and removing units.

use super::document::{Edge, Flowsheet, Unit};
use crate::measure::suggestion;
use crate::model::{Direction, Port, UnitType};

/// A unit's name and one of its ports.
pub type End<'a> = (&'a str, &'a str);

impl Flowsheet {
    /// Adds a unit under the next free tag, which it returns.
    pub fn add_unit(&mut self, kind: &'static UnitType, position: [f32; 2]) -> Result<String, String> {
        let tag = |number: usize| match (kind.tag, number) {
            ("", 1) => kind.label.to_owned(),
            ("", _) => format!("{} {number}", kind.label),
            (letters, _) => format!("{letters}-{}", 100 + number),
        };
        let name = (1..).map(tag).find(|name| !self.has_item(name)).unwrap_or_default();
        self.insert_unit(Unit { name: name.clone(), kind, position, flipped: false, data: Default::default() })?;
        Ok(name)
    }

    pub fn insert_unit(&mut self, unit: Unit) -> Result<(), String> {
        self.check_unit_name(&unit.name)?;
        let name = unit.name.clone();
        self.nodes.insert(name, self.graph.add_node(unit));
        Ok(())
    }

    /// The port at `end`, if it runs the right way and has room for another stream.
    pub fn free_port(&self, (unit, port): End, direction: Direction) -> Result<&'static Port, String> {
        let kind = self.unit(unit).ok_or_else(|| self.no_such_item(unit))?.kind;
        let side = if direction == Direction::In { "inlet" } else { "outlet" };
        let ports: Vec<&Port> = kind.ports.iter().filter(|port| port.direction == direction).collect();
        let names: Vec<&str> = ports.iter().map(|port| port.name).collect();
        let port = match (port, &ports[..]) {
            (_, []) => return Err(format!("{unit} has no {side}")),
            ("", [only]) => *only,
            ("", [first, others @ ..]) if others.iter().all(|port| port.auxiliary) => *first,
            ("", _) => return Err(format!("{unit} has several {side}s; add one of .{}", names.join(", ."))),
            _ => ports
                .iter()
                .find(|known| known.name.eq_ignore_ascii_case(port))
                .ok_or_else(|| format!("{unit} has no {side} `{port}`{}", suggestion(port, &names)))?,
        };
        match self.streams_at(unit, port.name).first() {
            Some(other) if !port.many => {
                Err(format!("the {} of {unit} takes one stream, and has {}", port.name, other.name))
            }
            _ => Ok(port),
        }
    }

    /// Joins an outlet to an inlet by a stream of the next free name, which it returns.
    pub fn connect(&mut self, from: End, to: End) -> Result<String, String> {
        let name = (1..).map(|number| format!("S{number}")).find(|name| self.check_stream_name(name).is_ok());
        let name = name.unwrap_or_default();
        self.reshape(&self.with_their_lines(&[from.0, to.0]), |sheet| sheet.insert_stream(&name, from, to))?;
        Ok(name)
    }

    /// A port's name may be empty where the unit has only one on that side.
    pub fn insert_stream(&mut self, name: &str, from: End, to: End) -> Result<(), String> {
        self.check_stream_name(name)?;
        let ports = [self.free_port(from, Direction::Out)?.name, self.free_port(to, Direction::In)?.name];
        if from.0 == to.0 {
            return Err(format!("a stream cannot join {} to itself", to.0));
        }
        let edge = self.graph.add_edge(self.nodes[from.0], self.nodes[to.0], Edge { name: name.to_owned(), ports });
        self.edges.insert(name.to_owned(), edge);
        Ok(())
    }

    /// Removes a stream, or a unit with its streams, and their trends.
    pub fn remove(&mut self, name: &str) -> Result<(), String> {
        let gone = |stream: &super::Connection| [stream.name, &stream.from.0.name, &stream.to.0.name].contains(&name);
        let streams: Vec<String> = self.streams().filter(gone).map(|stream| stream.name.to_owned()).collect();
        let ends: Vec<String> =
            self.streams().filter(gone).flat_map(|s| [s.from.0.name.clone(), s.to.0.name.clone()]).collect();
        self.trends.retain(|path| {
            path.split_once('.').is_none_or(|(owner, _)| owner != name && !streams.iter().any(|stream| stream == owner))
        });
        self.solver.tears.retain(|tear| !streams.contains(tear));
        self.reshape(&self.with_their_lines(&ends.iter().map(String::as_str).collect::<Vec<_>>()), |sheet| {
            for edge in streams.iter().filter_map(|stream| sheet.edges.shift_remove(stream)) {
                sheet.graph.remove_edge(edge);
            }
            sheet.nodes.shift_remove(name).map(|node| sheet.graph.remove_node(node));
            Ok(())
        })
    }
}
