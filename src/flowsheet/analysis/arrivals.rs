//! Which streams are recycles where they join others, whatever the order of the file.
//!
//! In a graph of ports, a stream is a recycle if every way to it from a feed passes the port that
//! it enters: that port dominates it. Without those streams, the loops that remain have several
//! entries.

use std::collections::HashMap;

use petgraph::algo::dominators::simple_fast;
use petgraph::algo::{dijkstra, kosaraju_scc};
use petgraph::graph::{DiGraph, NodeIndex};

use crate::flowsheet::document::{Plant, Unit};
use crate::model::{Arrival, Direction};

/// The inlets of a unit whose material can leave by `outlet`. The sides of an exchanger or a jacket
/// are kept apart.
fn inlets_of(unit: &Unit, outlet: &str) -> Vec<&'static str> {
    let inlets = || {
        unit.kind
            .ports
            .iter()
            .filter(|port| port.direction == Direction::In)
    };
    match inlets().find(|port| port.passage.outlet() == Some(outlet)) {
        Some(port) => vec![port.name],
        None => inlets()
            .filter(|port| port.passage.outlet().is_none())
            .map(|port| port.name)
            .collect(),
    }
}

/// By stream. One that is left out is fresh.
pub fn arrivals(plant: &Plant) -> HashMap<&str, Arrival> {
    let mut graph: DiGraph<(), ()> = DiGraph::new();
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
        let sources: Vec<NodeIndex> = inlets_of(unit, outlet)
            .into_iter()
            .filter_map(|port| ports.get(&(&*unit.name, port)).copied())
            .collect();
        if sources.is_empty() {
            graph.add_edge(outside, node, ());
        }
        for source in sources {
            graph.add_edge(source, node, ());
        }
        let port = ports[&(&*stream.to.0.name, stream.to.1)];
        graph.add_edge(node, port, ());
        streams.push((stream.name, node, port));
    }

    let dominators = simple_fast(&graph, outside);
    let distances = dijkstra(&graph, outside, None, |_| 1_usize);
    let mut arrivals = HashMap::new();
    for &(name, node, port) in streams
        .iter()
        .filter(|(_, _, port)| distances.contains_key(port))
    {
        // Only what is further from the feeds can be dominated, which spares the walk along a
        // long train.
        let is_further = distances
            .get(&node)
            .is_some_and(|distance| *distance > distances[&port]);
        if is_further
            && dominators
                .strict_dominators(node)
                .is_some_and(|mut all| all.any(|it| it == port))
        {
            arrivals.insert(name, Arrival::Recycle);
            if let Some(edge) = graph.find_edge(node, port) {
                graph.remove_edge(edge);
            }
        }
    }
    let mut loops = vec![0; graph.node_count()];
    for (number, members) in kosaraju_scc(&graph).into_iter().enumerate() {
        for member in members {
            loops[member.index()] = number;
        }
    }
    for (name, node, port) in streams {
        if loops[node.index()] == loops[port.index()] {
            // A ring that no feed reaches has no entry at all.
            let arrival = match distances.get(&node).zip(distances.get(&port)) {
                Some((stream, port)) => Arrival::SharedLoop {
                    is_nearest: stream < port,
                },
                None => Arrival::Fresh,
            };
            arrivals.insert(name, arrival);
        }
    }
    arrivals
}
