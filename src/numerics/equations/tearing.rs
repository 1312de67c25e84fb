//! The partitions and cycles of a directed graph, and the fewest edges that break them.
//!
//! A partition is a strongly connected component. All its simple cycles are listed, and the edges
//! to tear are a smallest set that meets every one, found by branch and bound. Both steps can take
//! exponential time, so each has a limit, past which a greedy heuristic chooses the tears.

use std::collections::{BTreeSet, HashMap};

use petgraph::graph::{DiGraph, Edges, NodeIndex};
use petgraph::visit::EdgeRef;
use rustc_hash::FxHashSet;

/// Past these limits on one partition, its tears are chosen greedily.
const MOST_CYCLES: usize = 2000;
const MOST_STEPS: usize = 20_000_000;
/// No more than this many of its smallest tear sets are compared.
const MOST_SETS: usize = 1000;

/// Nodes that can all reach one another. Nodes and edges go by their places in the whole graph.
#[derive(Debug, Clone, Default)]
pub struct Partition {
    /// In the order of calculation.
    pub nodes: Vec<usize>,
    /// Every simple cycle, in the order of flow. Empty if there are too many.
    pub cycles: Vec<Vec<usize>>,
    pub tears: Vec<usize>,
    /// The smallest tear sets, the best first. Empty if they could not be found in time.
    pub smallest: Vec<Vec<usize>>,
}

impl Partition {
    pub fn cuts_each_cycle_once(&self, tears: &[usize]) -> bool {
        cuts(&self.cycles, tears) == self.cycles.len()
    }
}

fn cuts(cycles: &[Vec<usize>], tears: &[usize]) -> usize {
    cycles
        .iter()
        .flatten()
        .filter(|edge| tears.binary_search(edge).is_ok())
        .count()
}

/// The partitions, upstream first. The `chosen` edges are torn, with the fewest others that are
/// needed. Of sets of one size the best makes the fewest cuts in cycles, and then has the most
/// `preferred` edges.
pub fn decompose(
    count: usize,
    edges: &[[usize; 2]],
    chosen: &[usize],
    preferred: &[usize],
) -> Vec<Partition> {
    let groups = petgraph::algo::kosaraju_scc(&graph_of(count, edges.iter().copied().enumerate()));
    let mut group_of = vec![0; count];
    let mut components = Vec::with_capacity(groups.len());
    for (k, group) in groups.iter().enumerate() {
        let mut nodes: Vec<usize> = group.iter().map(|node| node.index()).collect();
        nodes.sort_unstable();
        for &node in &nodes {
            group_of[node] = k;
        }
        components.push(Component {
            nodes,
            inner: Vec::new(),
            edges,
        });
    }
    for (edge, &[from, to]) in edges.iter().enumerate() {
        if group_of[from] == group_of[to] {
            components[group_of[from]].inner.push(edge);
        }
    }
    // Kosaraju's algorithm gives the components downstream first.
    components
        .iter()
        .rev()
        .map(|component| component.tear(chosen, preferred))
        .collect()
}

/// A partition before it is torn.
struct Component<'a> {
    /// In rising order.
    nodes: Vec<usize>,
    /// The edges between them.
    inner: Vec<usize>,
    /// The ends of every edge of the whole graph.
    edges: &'a [[usize; 2]],
}

impl Component<'_> {
    fn tear(&self, chosen: &[usize], preferred: &[usize]) -> Partition {
        let chosen: Vec<usize> = self
            .inner
            .iter()
            .copied()
            .filter(|edge| chosen.contains(edge))
            .collect();
        let cycles = cycles_of(&self.without(&[]));
        let sets_with = |torn: &[usize]| match &cycles {
            Some(cycles) => ranked_tear_sets(cycles, torn, preferred),
            None => Vec::new(),
        };
        let smallest = sets_with(&[]);
        let best = if chosen.is_empty() {
            smallest.first().cloned()
        } else {
            sets_with(&chosen).into_iter().next()
        };
        let tears = best.unwrap_or_else(|| self.greedy_tears(chosen));
        let order = in_order(&self.without(&tears));
        Partition {
            nodes: order.into_iter().map(|i| self.nodes[i]).collect(),
            cycles: cycles.unwrap_or_default(),
            tears,
            smallest,
        }
    }

    /// Its own graph, less some edges. Nodes go by their places in `nodes`.
    fn without(&self, torn: &[usize]) -> Graph {
        let place = |node: usize| self.nodes.partition_point(|&other| other < node);
        let kept = self.inner.iter().filter(|edge| !torn.contains(edge));
        graph_of(
            self.nodes.len(),
            kept.map(|&edge| (edge, self.edges[edge].map(place))),
        )
    }

    /// Completes `tears` by the heuristic of Eades, Lin and Smyth (1993), less any tear that proves
    /// needless.
    fn greedy_tears(&self, mut tears: Vec<usize>) -> Vec<usize> {
        const MOST_PRUNED: usize = 200;
        let chosen = tears.len();
        let rest = self.without(&tears);
        tears.extend(petgraph::algo::greedy_feedback_arc_set(&rest).map(|edge| *edge.weight()));
        for i in (chosen..tears.len()).rev().take(MOST_PRUNED) {
            let tear = tears.remove(i);
            let has_cycle = in_order(&self.without(&tears)).len() < self.nodes.len();
            if has_cycle {
                tears.insert(i, tear);
            }
        }
        tears.sort_unstable();
        tears
    }
}

/// The smallest tear sets that include `torn`, the best first.
fn ranked_tear_sets(cycles: &[Vec<usize>], torn: &[usize], preferred: &[usize]) -> Vec<Vec<usize>> {
    let mut sets = Cover::smallest(cycles, torn);
    sets.sort_by_cached_key(|set| {
        let unwanted = set.iter().filter(|edge| !preferred.contains(edge)).count();
        (cuts(cycles, set), unwanted, set.clone())
    });
    sets
}

/// Each edge carries its place in the whole graph.
type Graph = DiGraph<(), usize>;

fn graph_of(count: usize, edges: impl Iterator<Item = (usize, [usize; 2])>) -> Graph {
    let mut graph = Graph::default();
    for _ in 0..count {
        graph.add_node(());
    }
    for (id, [from, to]) in edges {
        graph.add_edge(NodeIndex::new(from), NodeIndex::new(to), id);
    }
    graph
}

/// The nodes that no cycle leads to, each after those that lead to it and otherwise by number.
fn in_order(graph: &Graph) -> Vec<usize> {
    let mut waiting: Vec<usize> = graph
        .node_indices()
        .map(|node| graph.edges_directed(node, petgraph::Incoming).count())
        .collect();
    let mut ready: BTreeSet<usize> = (0..waiting.len())
        .filter(|&node| waiting[node] == 0)
        .collect();
    let mut order = Vec::new();
    while let Some(node) = ready.pop_first() {
        order.push(node);
        for next in graph.neighbors(NodeIndex::new(node)).map(NodeIndex::index) {
            waiting[next] -= 1;
            if waiting[next] == 0 {
                ready.insert(next);
            }
        }
    }
    order
}

/// A node on the path of a depth-first search, with the edges out of it that are yet to be tried.
struct Visit<'g> {
    node: NodeIndex,
    outlets: Edges<'g, usize, petgraph::Directed>,
}

/// Every simple cycle, the shortest first, or `None` if there are too many. Each is found from its
/// lowest node.
fn cycles_of(graph: &Graph) -> Option<Vec<Vec<usize>>> {
    let visit = |node| Visit {
        node,
        outlets: graph.edges(node),
    };
    let mut cycles: Vec<Vec<usize>> = Vec::new();
    let mut steps = 0;
    let mut on_path = vec![false; graph.node_count()];
    for start in graph.node_indices() {
        let mut sources = graph.neighbors_directed(start, petgraph::Incoming);
        if sources.all(|from| from < start) {
            continue;
        }
        let mut path = vec![visit(start)];
        let mut path_edges = Vec::new();
        while let Some(Visit { node, outlets }) = path.last_mut() {
            steps += 1;
            if steps >= MOST_STEPS / 4 || cycles.len() > MOST_CYCLES {
                return None;
            }
            on_path[node.index()] = true;
            let Some(edge) = outlets.next() else {
                on_path[node.index()] = false;
                path.pop();
                path_edges.pop();
                continue;
            };
            let target = edge.target();
            if target == start {
                cycles.push([&path_edges[..], &[*edge.weight()]].concat());
            } else if target > start && !on_path[target.index()] {
                path.push(visit(target));
                path_edges.push(*edge.weight());
            }
        }
    }
    cycles.sort_by(|a, b| a.len().cmp(&b.len()).then_with(|| a.cmp(b)));
    Some(cycles)
}

/// A branch-and-bound search for the smallest sets of edges that meet every cycle.
#[derive(Default)]
struct Cover {
    found: Vec<Vec<usize>>,
    steps: usize,
}

impl Cover {
    fn smallest(cycles: &[Vec<usize>], torn: &[usize]) -> Vec<Vec<usize>> {
        let open: Vec<Vec<usize>> = cycles
            .iter()
            .filter(|cycle| !cycle.iter().any(|e| torn.contains(e)))
            .cloned()
            .collect();
        let mut cover = Self::default();
        for more in 0..=open.len() {
            cover.extend(&mut torn.to_vec(), open.clone(), more);
            if !cover.found.is_empty() {
                break;
            }
        }
        cover.found
    }

    fn is_exhausted(&self) -> bool {
        self.steps > MOST_STEPS || self.found.len() >= MOST_SETS
    }

    /// Finds the ways to finish `torn` with `more` edges. `open` has the cycles that are still
    /// whole, less the edges that this branch may not tear.
    fn extend(&mut self, torn: &mut Vec<usize>, mut open: Vec<Vec<usize>>, more: usize) {
        self.steps += open.iter().map(Vec::len).sum::<usize>();
        if self.is_exhausted() {
            return;
        }
        open.sort_by_key(Vec::len);
        let Some(mut shortest) = open.first().cloned() else {
            let mut set = torn.clone();
            set.sort_unstable();
            self.found.push(set);
            return;
        };
        if tears_needed(&open) > more {
            return;
        }
        // One edge of the shortest cycle must be torn. Those in the most cycles are tried first.
        let mut cycles_through: HashMap<usize, usize> = HashMap::new();
        for &edge in open.iter().flatten() {
            *cycles_through.entry(edge).or_default() += 1;
        }
        shortest.sort_by_key(|edge| std::cmp::Reverse(cycles_through[edge]));
        for edge in shortest {
            let rest = open
                .iter()
                .filter(|cycle| !cycle.contains(&edge))
                .cloned()
                .collect();
            torn.push(edge);
            self.extend(torn, rest, more - 1);
            torn.pop();
            if self.is_exhausted() {
                return;
            }
            // Every set with this edge has been found.
            for cycle in &mut open {
                cycle.retain(|&other| other != edge);
            }
        }
    }
}

/// A lower bound: cycles that share no edge each need a tear of their own.
fn tears_needed(cycles: &[Vec<usize>]) -> usize {
    let mut used = FxHashSet::default();
    let mut count = 0;
    for cycle in cycles {
        if cycle.iter().all(|edge| !used.contains(edge)) {
            used.extend(cycle.iter().copied());
            count += 1;
        }
    }
    count
}

#[cfg(test)]
mod tests {
    use serde_json::Value;

    use super::*;

    #[test]
    fn every_reference_graph_has_its_partitions_cycles_and_tear_sets() {
        let file: Value =
            serde_json::from_str(include_str!("../../../tests/graphs/tearing.json")).unwrap();
        for graph in file["graphs"].as_array().unwrap() {
            let list = |value: &Value| value.as_array().unwrap().clone();
            let streams: Vec<Value> = list(&graph["streams"])
                .into_iter()
                .filter(|s| !s["from"].is_null() && !s["to"].is_null())
                .collect();
            let units = list(&graph["units"]);
            let ids = streams
                .iter()
                .map(|stream| stream["id"].clone())
                .collect::<Vec<_>>();
            let place = |among: &[Value], name: &Value| {
                among.iter().position(|known| known == name).unwrap()
            };
            let sorted = |set: &[usize]| set.iter().copied().collect::<BTreeSet<_>>();
            let expected = |key: &str, among: &[Value]| -> Vec<BTreeSet<usize>> {
                list(&graph[key])
                    .iter()
                    .map(|set| list(set).iter().map(|name| place(among, name)).collect())
                    .collect()
            };
            let edges: Vec<[usize; 2]> = streams
                .iter()
                .map(|stream| ["from", "to"].map(|end| place(&units, &stream[end])))
                .collect();
            let found = decompose(units.len(), &edges, &[], &[]);

            assert_eq!(
                found
                    .iter()
                    .map(|part| sorted(&part.nodes))
                    .collect::<Vec<_>>(),
                expected("partitions", &units)
            );
            let cycles: BTreeSet<_> = found
                .iter()
                .flat_map(|part| &part.cycles)
                .map(|cycle| sorted(cycle))
                .collect();
            assert_eq!(cycles, expected("cycles", &ids).into_iter().collect());
            for (key, once) in [
                ("min_tear_sets", false),
                ("min_tear_sets_cutting_each_cycle_once", true),
            ] {
                let sets = found
                    .iter()
                    .fold(BTreeSet::from([BTreeSet::new()]), |sets, part| {
                        let own = || {
                            part.smallest
                                .iter()
                                .filter(|set| !once || part.cuts_each_cycle_once(set))
                        };
                        sets.iter()
                            .flat_map(|set| own().map(move |more| set | &sorted(more)))
                            .collect()
                    });
                assert!(
                    sets.contains(&found.iter().flat_map(|part| part.tears.clone()).collect())
                        || sets.is_empty()
                );
                assert_eq!(
                    sets,
                    expected(key, &ids).into_iter().collect(),
                    "{}",
                    graph["id"]
                );
            }
            assert_runs_forwards(&edges, &found);
        }
    }

    fn assert_runs_forwards(edges: &[[usize; 2]], found: &[Partition]) {
        let turn: HashMap<usize, usize> = found
            .iter()
            .flat_map(|part| part.nodes.clone())
            .zip(0..)
            .collect();
        let torn: BTreeSet<usize> = found.iter().flat_map(|part| part.tears.clone()).collect();
        assert!(
            edges
                .iter()
                .enumerate()
                .all(|(e, [from, to])| torn.contains(&e) || turn[from] < turn[to])
        );
    }

    #[test]
    fn a_chosen_tear_is_kept_and_completed() {
        let edges = [[0, 1], [1, 0], [1, 2], [2, 0]];
        assert_eq!(decompose(3, &edges, &[], &[])[0].tears, [0]);
        assert_eq!(decompose(3, &edges, &[1], &[3])[0].tears, [1, 3]);
    }

    #[test]
    fn a_long_cascade_is_exact_and_a_tangle_falls_back() {
        let cascade: Vec<[usize; 2]> = (0..200).flat_map(|i| [[i, i + 1], [i + 1, i]]).collect();
        let found = decompose(201, &cascade, &[], &[]);
        assert!(found[0].tears.len() == 200 && !found[0].smallest.is_empty());
        let random = &mut fastrand::Rng::with_seed(1);
        let tangle: Vec<[usize; 2]> = (0..3000)
            .map(|i| [i % 1000, (i + random.usize(1..1000)) % 1000])
            .collect();
        let found = decompose(1000, &tangle, &[], &[]);
        assert!(
            found
                .iter()
                .any(|part| part.nodes.len() > 1 && part.smallest.is_empty())
        );
        assert_runs_forwards(&tangle, &found);
    }
}
