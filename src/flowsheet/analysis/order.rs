//! The order in which material reaches the units.

use std::collections::HashSet;

use petgraph::stable_graph::NodeIndex;
use petgraph::visit::{Dfs, EdgeRef};

use crate::flowsheet::document::{Plant, Unit};

pub struct FlowOrder<'a> {
    /// Each unit after those that feed it, recycles aside. Units without ports come last.
    pub units: Vec<&'a Unit>,
    /// The streams that lead back upstream.
    pub recycles: HashSet<&'a str>,
}

/// A depth-first search from the feeds. A stream that leads to a unit on the search's own path is a
/// recycle, and the reverse of the order in which the search leaves the units is the order of flow.
pub fn flow_order(plant: &Plant) -> FlowOrder<'_> {
    flow_order_from_main_feeds(plant, |_| false)
}

/// The same, where the search starts last from each feed that `is_make_up`. The recycles are then
/// those that the main feeds meet, wherever the others stand in the file.
pub fn flow_order_from_main_feeds(
    plant: &Plant,
    is_make_up: impl Fn(&Unit) -> bool,
) -> FlowOrder<'_> {
    let graph = &plant.graph;
    let is_fed = |node: &NodeIndex| {
        graph
            .edges_directed(*node, petgraph::Incoming)
            .next()
            .is_some()
    };
    let (fed, mut sources): (Vec<NodeIndex>, Vec<NodeIndex>) =
        plant.nodes.values().copied().partition(is_fed);
    sources.sort_by_key(|&node| is_make_up(&graph[node]));
    // Streams are followed in the document's order, not the graph's, so that saving cannot change
    // the result.
    let outlets = |node| {
        let mut edges: Vec<_> = graph.edges(node).collect();
        edges.sort_by_key(|edge| plant.edges.get_index_of(&edge.weight().name));
        edges.into_iter()
    };
    let mut seen = HashSet::new();
    let mut on_path = HashSet::new();
    let mut order = FlowOrder {
        units: Vec::new(),
        recycles: HashSet::new(),
    };
    for root in sources.into_iter().chain(fed) {
        if !seen.insert(root) {
            continue;
        }
        let mut path = vec![(root, outlets(root))];
        while let Some((node, edges)) = path.last_mut() {
            on_path.insert(*node);
            let Some(edge) = edges.next() else {
                on_path.remove(node);
                order.units.push(&graph[*node]);
                path.pop();
                continue;
            };
            if on_path.contains(&edge.target()) {
                order.recycles.insert(&edge.weight().name);
            } else if seen.insert(edge.target()) {
                path.push((edge.target(), outlets(edge.target())));
            }
        }
    }
    order.units.reverse();
    order.units.sort_by_key(|unit| unit.kind.ports.is_empty());
    order
}

/// The named unit or stream, and every unit and stream that its material reaches.
pub fn downstream<'a>(plant: &'a Plant, name: &'a str) -> Vec<&'a str> {
    let first_unit = plant.stream(name).map_or(name, |stream| &stream.to.0.name);
    let mut reached = vec![name];
    let Some(&start) = plant.nodes.get(first_unit) else {
        return reached;
    };
    let mut search = Dfs::new(&plant.graph, start);
    while let Some(node) = search.next(&plant.graph) {
        reached.push(&plant.graph[node].name);
        for edge in plant.graph.edges(node) {
            reached.push(&edge.weight().name);
        }
    }
    reached
}
