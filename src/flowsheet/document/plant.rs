//! The units of a flowsheet and the streams between them, as a graph.

use std::collections::HashSet;
use std::sync::Arc;

use indexmap::IndexMap;
use petgraph::stable_graph::{EdgeIndex, NodeIndex, StableDiGraph};
use petgraph::visit::EdgeRef;

use super::Course;
use super::names::{self, NameError};
use crate::measure::{Hint, suggestion};
use crate::model::{Data, Direction, NoSuchItem, Port, UnitType};

#[derive(Debug, Clone, PartialEq)]
pub struct Unit {
    pub name: String,
    pub kind: &'static UnitType,
    /// The centre of its symbol, in canvas points.
    pub position: [f32; 2],
    /// Mirrored, so that it runs from right to left.
    pub flipped: bool,
    /// Quarter turns clockwise, after any mirroring.
    pub turns: u8,
    /// Shared between snapshots until it changes.
    pub data: Arc<Data>,
}

impl Unit {
    /// The paths that it reads or sets.
    pub fn signals(&self) -> impl Iterator<Item = (&str, Direction)> {
        self.kind
            .signals
            .iter()
            .filter_map(|(key, direction)| Some((self.data.get(*key)?.as_str(), *direction)))
    }
}

#[derive(Debug, Clone)]
pub(in crate::flowsheet) struct Edge {
    pub name: String,
    /// The port that it leaves, and the one that it enters.
    outlet: &'static str,
    inlet: &'static str,
    pub course: Course,
}

/// A stream, with the unit and port at each end.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Connection<'a> {
    pub name: &'a str,
    pub from: (&'a Unit, &'static str),
    pub to: (&'a Unit, &'static str),
    pub course: &'a Course,
}

/// A unit's name and one of its ports.
pub type End<'a> = (&'a str, &'a str);

/// Why a stream cannot be drawn.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum WiringError {
    #[error(transparent)]
    Name(#[from] NameError),
    #[error(transparent)]
    NoSuchItem(#[from] NoSuchItem),
    #[error("{unit} has no {side}")]
    NoPortOnThatSide { unit: String, side: &'static str },
    #[error("{unit} has several {side}s; add one of .{}", ports.join(", ."))]
    SeveralPorts {
        unit: String,
        side: &'static str,
        ports: Vec<&'static str>,
    },
    #[error("{unit} has no {side} `{port}`{hint}")]
    NoSuchPort {
        unit: String,
        side: &'static str,
        port: String,
        hint: Hint,
    },
    #[error("the {port} of {unit} takes one stream, and has {stream}")]
    PortTaken {
        unit: String,
        port: &'static str,
        stream: String,
    },
    #[error("a stream cannot join {unit} to itself")]
    JoinsItself { unit: String },
    #[error("a {} has no port for this stream", kind.to_lowercase())]
    NoPortForStream { kind: &'static str },
    #[error("nothing flows through {unit}")]
    NothingFlowsThrough { unit: String },
}

#[derive(Debug, Clone, Default)]
pub struct Plant {
    pub(in crate::flowsheet) graph: StableDiGraph<Unit, Edge>,
    /// By name, in the order in which they were added, which the graph's indices do not keep.
    pub(in crate::flowsheet) nodes: IndexMap<String, NodeIndex>,
    pub(in crate::flowsheet) edges: IndexMap<String, EdgeIndex>,
}

impl Plant {
    pub fn is_empty(&self) -> bool {
        self.nodes.is_empty()
    }

    pub fn units(&self) -> impl Iterator<Item = &Unit> {
        self.nodes.values().map(|&node| &self.graph[node])
    }

    pub fn unit(&self, name: &str) -> Option<&Unit> {
        self.nodes.get(name).map(|&node| &self.graph[node])
    }

    pub fn unit_mut(&mut self, name: &str) -> Result<&mut Unit, NoSuchItem> {
        match self.nodes.get(name) {
            Some(&node) => Ok(&mut self.graph[node]),
            None => Err(self.no_such_item(name)),
        }
    }

    pub fn streams(&self) -> impl Iterator<Item = Connection<'_>> {
        self.edges
            .values()
            .filter_map(|&edge| self.connection(edge))
    }

    pub fn stream(&self, name: &str) -> Option<Connection<'_>> {
        self.connection(*self.edges.get(name)?)
    }

    fn connection(&self, index: EdgeIndex) -> Option<Connection<'_>> {
        let (from, to) = self.graph.edge_endpoints(index)?;
        let edge = &self.graph[index];
        Some(Connection {
            name: &edge.name,
            from: (&self.graph[from], edge.outlet),
            to: (&self.graph[to], edge.inlet),
            course: &edge.course,
        })
    }

    /// The streams at one port of a unit, in the order in which they were added.
    pub fn streams_at(&self, unit: &str, port: &str) -> Vec<Connection<'_>> {
        let Some(&node) = self.nodes.get(unit) else {
            return Vec::new();
        };
        let leaving = self
            .graph
            .edges_directed(node, petgraph::Outgoing)
            .filter(|edge| edge.weight().outlet == port);
        let entering = self
            .graph
            .edges_directed(node, petgraph::Incoming)
            .filter(|edge| edge.weight().inlet == port);
        let mut streams: Vec<_> = leaving
            .chain(entering)
            .filter_map(|edge| self.connection(edge.id()))
            .collect();
        streams.sort_by_key(|stream| self.edges.get_index_of(stream.name));
        streams
    }

    /// Whether a unit or a stream has this name.
    pub fn has_item(&self, name: &str) -> bool {
        self.nodes.contains_key(name) || self.edges.contains_key(name)
    }

    /// The names of the units, and then of the streams.
    pub fn item_names(&self) -> impl Iterator<Item = &String> {
        self.nodes.keys().chain(self.edges.keys())
    }

    pub fn no_such_item(&self, name: &str) -> NoSuchItem {
        NoSuchItem {
            name: name.to_owned(),
            hint: suggestion(name, self.item_names()),
        }
    }

    /// Whether both have streams of the same names between the same ports, in the same order.
    pub fn has_streams_of(&self, other: &Self) -> bool {
        fn ends(stream: Connection<'_>) -> [&str; 5] {
            let (source, outlet) = stream.from;
            let (destination, inlet) = stream.to;
            [stream.name, &source.name, outlet, &destination.name, inlet]
        }
        self.streams().map(ends).eq(other.streams().map(ends))
    }

    pub fn has_courses_of(&self, other: &Self) -> bool {
        let theirs = other.streams().map(|stream| stream.course);
        self.streams().map(|stream| stream.course).eq(theirs)
    }

    pub fn set_course(&mut self, stream: &str, course: Course) {
        if let Some(&edge) = self.edges.get(stream) {
            self.graph[edge].course = course;
        }
    }

    pub(in crate::flowsheet) fn check_unit_name(&self, name: &str) -> Result<(), NameError> {
        names::check_item(name, self.has_item(name))
    }

    pub fn insert_unit(&mut self, unit: Unit) -> Result<(), NameError> {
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
    ) -> Result<&'static Port, WiringError> {
        let kind = self.unit(unit).ok_or_else(|| self.no_such_item(unit))?.kind;
        let side = match direction {
            Direction::In => "inlet",
            Direction::Out => "outlet",
        };
        let ports: Vec<&Port> = kind
            .ports
            .iter()
            .filter(|port| port.direction == direction)
            .collect();
        let names = || ports.iter().map(|port| port.name);
        let Some((&first, others)) = ports.split_first() else {
            return Err(WiringError::NoPortOnThatSide {
                unit: unit.into(),
                side,
            });
        };
        let found = if port.is_empty() {
            if !others.iter().all(|other| other.auxiliary) {
                return Err(WiringError::SeveralPorts {
                    unit: unit.into(),
                    side,
                    ports: names().collect(),
                });
            }
            first
        } else {
            let named = ports
                .iter()
                .find(|known| known.name.eq_ignore_ascii_case(port));
            *named.ok_or_else(|| WiringError::NoSuchPort {
                unit: unit.into(),
                side,
                port: port.into(),
                hint: suggestion(port, names()),
            })?
        };
        match self.streams_at(unit, found.name).first() {
            Some(other) if !found.many => Err(WiringError::PortTaken {
                unit: unit.into(),
                port: found.name,
                stream: other.name.into(),
            }),
            _ => Ok(found),
        }
    }

    /// The caller has checked the name.
    pub(super) fn insert_stream(
        &mut self,
        name: &str,
        from: End,
        to: End,
    ) -> Result<(), WiringError> {
        let edge = Edge {
            name: name.to_owned(),
            outlet: self.free_port(from, Direction::Out)?.name,
            inlet: self.free_port(to, Direction::In)?.name,
            course: Course::default(),
        };
        let (source, _) = from;
        let (destination, _) = to;
        if source == destination {
            return Err(WiringError::JoinsItself {
                unit: source.into(),
            });
        }
        let edge = self
            .graph
            .add_edge(self.nodes[source], self.nodes[destination], edge);
        self.edges.insert(name.to_owned(), edge);
        Ok(())
    }

    /// The stream keeps its place among the others, on which the units at its ends may rely.
    pub(in crate::flowsheet) fn move_stream(
        &mut self,
        name: &str,
        from: End,
        to: End,
    ) -> Result<(), WiringError> {
        let Some((place, _, edge)) = self.edges.shift_remove_full(name) else {
            return Err(self.no_such_item(name).into());
        };
        self.graph.remove_edge(edge);
        self.insert_stream(name, from, to)?;
        self.edges.move_index(self.edges.len() - 1, place);
        Ok(())
    }

    /// `names` must include the streams of any unit among them.
    pub(in crate::flowsheet) fn remove_items(&mut self, names: &HashSet<String>) {
        for (name, &edge) in &self.edges {
            if names.contains(name) {
                self.graph.remove_edge(edge);
            }
        }
        for (name, &node) in &self.nodes {
            if names.contains(name) {
                self.graph.remove_node(node);
            }
        }
        self.edges.retain(|name, _| !names.contains(name));
        self.nodes.retain(|name, _| !names.contains(name));
    }

    /// Changes only the name itself, which the caller has checked.
    pub(in crate::flowsheet) fn rename_item(&mut self, old: &str, new: &str) {
        if let Some((place, _, &node)) = self.nodes.get_full(old) {
            self.graph[node].name = new.to_owned();
            self.nodes.replace_index(place, new.to_owned()).ok();
        } else if let Some((place, _, &edge)) = self.edges.get_full(old) {
            self.graph[edge].name = new.to_owned();
            self.edges.replace_index(place, new.to_owned()).ok();
        }
    }
}

impl PartialEq for Plant {
    fn eq(&self, other: &Self) -> bool {
        self.units().eq(other.units()) && self.has_streams_of(other) && self.has_courses_of(other)
    }
}
