//! The ways that material can take, as a graph of streams and of the ports that they enter.
//!
//! Unlike the graph of units, it keeps apart the sides of an exchanger, and a vessel from its jacket.

use std::collections::HashMap;

use petgraph::graph::{DiGraph, NodeIndex};

use crate::flowsheet::document::{Connection, Plant, Unit};
use crate::model::Direction;

/// A stream's place in the graph.
#[derive(Clone, Copy)]
pub(super) struct Placed<'p> {
    pub stream: Connection<'p>,
    pub node: NodeIndex,
    /// The node of the port that it enters.
    pub port: NodeIndex,
}

pub(super) struct PortGraph<'p> {
    pub graph: DiGraph<(), ()>,
    /// Where the feeds come from.
    pub outside: NodeIndex,
    pub streams: Vec<Placed<'p>>,
}

/// The inlets of a unit whose material can leave by `outlet`.
fn inlets_of(unit: &Unit, outlet: &str) -> Vec<&'static str> {
    let ports = unit.kind.ports.iter();
    let inlets = ports.filter(|port| port.direction == Direction::In);
    match inlets.clone().find(|port| port.only_exit() == Some(outlet)) {
        Some(port) => vec![port.name],
        None => inlets
            .filter(|port| port.only_exit().is_none())
            .map(|port| port.name)
            .collect(),
    }
}

impl<'p> PortGraph<'p> {
    /// The streams in `starts` are taken to come from outside, as feeds do.
    pub fn new(plant: &'p Plant, starts: &[&str]) -> Self {
        let mut graph = DiGraph::new();
        let outside = graph.add_node(());
        let mut ports: HashMap<(&str, &str), NodeIndex> = HashMap::new();
        for stream in plant.streams() {
            ports
                .entry((&stream.to.0.name, stream.to.1))
                .or_insert_with(|| graph.add_node(()));
        }
        let mut streams = Vec::new();
        for stream in plant.streams() {
            let node = graph.add_node(());
            let (unit, outlet) = stream.from;
            let mut sources: Vec<NodeIndex> = inlets_of(unit, outlet)
                .into_iter()
                .filter_map(|port| ports.get(&(&*unit.name, port)).copied())
                .collect();
            if sources.is_empty() || starts.contains(&stream.name) {
                sources = vec![outside];
            }
            for source in sources {
                graph.add_edge(source, node, ());
            }
            let port = ports[&(&*stream.to.0.name, stream.to.1)];
            graph.add_edge(node, port, ());
            streams.push(Placed { stream, node, port });
        }
        Self {
            graph,
            outside,
            streams,
        }
    }
}
