//! The order in which material reaches the units.

use std::collections::HashSet;

use petgraph::stable_graph::NodeIndex;
use petgraph::visit::{Dfs, EdgeRef};

use super::{Flowsheet, Unit};

pub struct FlowOrder<'a> {
    /// Each unit after those that feed it, recycles aside. Units without ports come last.
    pub units: Vec<&'a Unit>,
    /// The streams that lead back upstream.
    pub recycles: HashSet<&'a str>,
}

impl Flowsheet {
    pub fn flow_order(&self) -> FlowOrder<'_> {
        let is_fed = |node: &NodeIndex| {
            self.graph
                .edges_directed(*node, petgraph::Incoming)
                .next()
                .is_some()
        };
        let (fed, sources): (Vec<NodeIndex>, Vec<NodeIndex>) =
            self.nodes.values().copied().partition(is_fed);
        // Streams are followed in the document's order, not the graph's, so that saving cannot
        // change the result.
        let outlets = |node| {
            let mut edges: Vec<_> = self.graph.edges(node).collect();
            edges.sort_by_key(|edge| self.edges.get_index_of(&edge.weight().name));
            edges.into_iter()
        };
        let (mut seen, mut on_path) = (HashSet::new(), HashSet::new());
        let mut order = FlowOrder {
            units: Vec::new(),
            recycles: HashSet::new(),
        };
        for root in sources.into_iter().chain(fed) {
            let mut path: Vec<_> = seen
                .insert(root)
                .then(|| (root, outlets(root)))
                .into_iter()
                .collect();
            while let Some((node, edges)) = path.last_mut() {
                on_path.insert(*node);
                match edges.next() {
                    Some(edge) if on_path.contains(&edge.target()) => {
                        _ = order.recycles.insert(&edge.weight().name)
                    }
                    Some(edge) if seen.insert(edge.target()) => {
                        path.push((edge.target(), outlets(edge.target())))
                    }
                    Some(_) => {}
                    None => {
                        on_path.remove(node);
                        order.units.push(&self.graph[*node]);
                        path.pop();
                    }
                }
            }
        }
        order.units.reverse();
        order.units.sort_by_key(|unit| unit.kind.ports.is_empty());
        order
    }

    /// The named unit or stream, and every unit and stream that its material reaches.
    pub fn downstream<'a>(&'a self, name: &'a str) -> Vec<&'a str> {
        let start = self
            .nodes
            .get(self.stream(name).map_or(name, |stream| &stream.to.0.name));
        let mut reached = vec![name];
        let mut search = start.map(|&node| Dfs::new(&self.graph, node));
        while let Some(node) = search.as_mut().and_then(|search| search.next(&self.graph)) {
            reached.push(&self.graph[node].name);
            reached.extend(
                self.graph
                    .edges(node)
                    .map(|edge| edge.weight().name.as_str()),
            );
        }
        reached
    }
}
