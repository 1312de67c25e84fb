//! Which streams are recycles where they join others, whatever the order of the file.
//!
//! In a graph of ports, a stream is a recycle if every way to it from a feed passes the port that
//! it enters: that port dominates it. Without those streams, the loops that remain have several
//! entries.

use std::collections::HashMap;

use petgraph::algo::dominators::simple_fast;
use petgraph::algo::{dijkstra, kosaraju_scc};

use super::ports::{Placed, PortGraph};
use super::rings::Ring;
use crate::flowsheet::document::Plant;
use crate::model::Arrival;

/// By stream. One that is left out is fresh. The start of a ring counts as a feed.
pub fn arrivals<'p>(plant: &'p Plant, rings: &[Ring]) -> HashMap<&'p str, Arrival> {
    let starts: Vec<&str> = rings.iter().map(|ring| ring.start.as_str()).collect();
    let PortGraph {
        mut graph,
        outside,
        streams,
    } = PortGraph::new(plant, &starts);
    let dominators = simple_fast(&graph, outside);
    let distances = dijkstra(&graph, outside, None, |_| 1_usize);
    let mut arrivals = HashMap::new();
    for &Placed { stream, node, port } in streams
        .iter()
        .filter(|placed| distances.contains_key(&placed.port))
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
            arrivals.insert(stream.name, Arrival::Recycle);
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
    for Placed { stream, node, port } in streams {
        if loops[node.index()] == loops[port.index()] {
            // A loop of vessels that no feed reaches has no entry at all.
            let arrival = match distances.get(&node).zip(distances.get(&port)) {
                Some((stream, port)) => Arrival::SharedLoop {
                    is_nearest: stream < port,
                },
                None => Arrival::Fresh,
            };
            arrivals.insert(stream.name, arrival);
        }
    }
    arrivals
}
