//! Adding, connecting and removing units.

use std::collections::HashSet;
use std::sync::Arc;

use super::Course;
use super::document::{Edge, Flowsheet, Unit};
use crate::measure::suggestion;
use crate::model::{Direction, FieldKind, Port, UnitType};

/// A unit's name and one of its ports.
pub type End<'a> = (&'a str, &'a str);

impl Flowsheet {
    /// Adds a unit under the next free tag, which it returns.
    pub fn add_unit(
        &mut self,
        kind: &'static UnitType,
        position: [f32; 2],
    ) -> Result<String, String> {
        let name = kind
            .tags()
            .find(|name| !self.has_item(name))
            .unwrap_or_default();
        let data = Default::default();
        self.insert_unit(Unit {
            name: name.clone(),
            kind,
            position,
            flipped: false,
            turns: 0,
            data,
        })?;
        Ok(name)
    }

    pub fn insert_unit(&mut self, unit: Unit) -> Result<(), String> {
        self.check_unit_name(&unit.name)?;
        let name = unit.name.clone();
        self.nodes.insert(name, self.graph.add_node(unit));
        Ok(())
    }

    /// The port at `end`, if it runs the right way and has room for another stream.
    pub fn free_port(
        &self,
        (unit, port): End,
        direction: Direction,
    ) -> Result<&'static Port, String> {
        let kind = self.unit(unit).ok_or_else(|| self.no_such_item(unit))?.kind;
        let side = if direction == Direction::In {
            "inlet"
        } else {
            "outlet"
        };
        let ports: Vec<&Port> = kind
            .ports
            .iter()
            .filter(|port| port.direction == direction)
            .collect();
        let names: Vec<&str> = ports.iter().map(|port| port.name).collect();
        let port = match (port, &ports[..]) {
            (_, []) => return Err(format!("{unit} has no {side}")),
            ("", [only]) => *only,
            ("", [first, others @ ..]) if others.iter().all(|port| port.auxiliary) => *first,
            ("", _) => {
                return Err(format!(
                    "{unit} has several {side}s; add one of .{}",
                    names.join(", .")
                ));
            }
            _ => ports
                .iter()
                .find(|known| known.name.eq_ignore_ascii_case(port))
                .ok_or_else(|| {
                    format!("{unit} has no {side} `{port}`{}", suggestion(port, &names))
                })?,
        };
        match self.streams_at(unit, port.name).first() {
            Some(other) if !port.many => Err(format!(
                "the {} of {unit} takes one stream, and has {}",
                port.name, other.name
            )),
            _ => Ok(port),
        }
    }

    /// Joins an outlet to an inlet by a stream of the next free name, which it returns.
    pub fn connect(&mut self, from: End, to: End) -> Result<String, String> {
        let name = self.free_stream_name();
        self.reshape(&self.with_their_lines(&[from.0, to.0]), |sheet| {
            sheet.insert_stream(&name, from, to)
        })?;
        Ok(name)
    }

    /// A port's name may be empty where the unit has only one on that side.
    pub fn insert_stream(&mut self, name: &str, from: End, to: End) -> Result<(), String> {
        self.check_stream_name(name)?;
        let ports = [
            self.free_port(from, Direction::Out)?.name,
            self.free_port(to, Direction::In)?.name,
        ];
        if from.0 == to.0 {
            return Err(format!("a stream cannot join {} to itself", to.0));
        }
        let edge = Edge {
            name: name.to_owned(),
            ports,
            course: Course::default(),
        };
        let edge = self
            .graph
            .add_edge(self.nodes[from.0], self.nodes[to.0], edge);
        self.edges.insert(name.to_owned(), edge);
        Ok(())
    }

    /// Moves the end of a stream that is at an inlet, or else at an outlet, to another port.
    pub fn reconnect(&mut self, name: &str, side: Direction, port: End) -> Result<(), String> {
        let old = self.stream(name).ok_or_else(|| self.no_such_item(name))?;
        let [from, to] = [old.from, old.to].map(|(unit, port)| (unit.name.clone(), port));
        let units = self.with_their_lines(&[&from.0, &to.0, port.0]);
        self.reshape(&units, |sheet| match side {
            Direction::In => sheet.replace_stream(name, (&from.0, from.1), port),
            Direction::Out => sheet.replace_stream(name, port, (&to.0, to.1)),
        })
    }

    /// It keeps its place among the streams, on which the units at its ends may rely.
    fn replace_stream(&mut self, name: &str, from: End, to: End) -> Result<(), String> {
        let (place, _, edge) = self
            .edges
            .shift_remove_full(name)
            .ok_or_else(|| self.no_such_item(name))?;
        self.graph.remove_edge(edge);
        self.insert_stream(name, from, to)?;
        self.edges.move_index(self.edges.len() - 1, place);
        Ok(())
    }

    /// Leads a stream into a unit, and a new stream from there to where it went.
    pub fn splice(&mut self, stream: &str, unit: &str) -> Result<(), String> {
        let kind = self.unit(unit).ok_or_else(|| self.no_such_item(unit))?.kind;
        let [inlet, outlet] = kind
            .through()
            .ok_or(format!("nothing flows through {unit}"))?;
        let old = self
            .stream(stream)
            .ok_or_else(|| self.no_such_item(stream))?;
        let ([from, to], new) = (
            [old.from, old.to].map(|(unit, port)| (unit.name.clone(), port)),
            self.free_stream_name(),
        );
        let form = self.context().form(&to.0)?;
        self.reshape(&self.with_their_lines(&[&from.0, &to.0, unit]), |sheet| {
            sheet.replace_stream(stream, (&from.0, from.1), (unit, inlet.name))?;
            sheet.insert_stream(&new, (unit, outlet.name), (&to.0, to.1))?;
            // What the unit downstream was told of the old stream, such as its feed stage, holds
            // for the new one.
            let follow = |(key, text): (&String, &String)| {
                let names = form
                    .field(key)
                    .is_some_and(|it| matches!(it.kind, FieldKind::Choice { names: true, .. }));
                let text = if names && text == stream { &new } else { text };
                (
                    key.replace(&format!("[{stream}]"), &format!("[{new}]")),
                    text.clone(),
                )
            };
            let downstream = sheet.unit_mut(&to.0)?;
            downstream.data = Arc::new(downstream.data.iter().map(follow).collect());
            Ok(())
        })
    }

    /// Removes streams, and units with their streams, and what shows their values.
    pub fn remove(&mut self, names: &[impl AsRef<str>]) -> Result<(), String> {
        let mut gone: HashSet<String> = names.iter().map(|name| name.as_ref().to_owned()).collect();
        let cut = self.streams().filter(|s| {
            [s.name, &s.from.0.name, &s.to.0.name]
                .iter()
                .any(|it| gone.contains(*it))
        });
        let (streams, ends): (Vec<String>, Vec<[&str; 2]>) = cut
            .map(|s| {
                (
                    s.name.to_owned(),
                    [s.from.0.name.as_str(), s.to.0.name.as_str()],
                )
            })
            .unzip();
        let affected = self.with_their_lines(ends.as_flattened());
        gone.extend(streams);
        self.trends.retain(|path| {
            path.split_once('.')
                .is_none_or(|(owner, _)| !gone.contains(owner))
        });
        self.sketch
            .readouts
            .retain(|readout| !gone.contains(&readout.of));
        self.solver.tears.retain(|tear| !gone.contains(tear));
        self.reshape(&affected, |sheet| {
            let Self {
                graph,
                nodes,
                edges,
                ..
            } = sheet;
            edges.retain(|name, edge| !gone.contains(name) || graph.remove_edge(*edge).is_none());
            nodes.retain(|name, node| !gone.contains(name) || graph.remove_node(*node).is_none());
            Ok(())
        })
    }
}
