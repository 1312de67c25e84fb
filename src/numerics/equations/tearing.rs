//! The partitions and cycles of a directed graph, and the fewest edges that break them.

use std::collections::{BTreeSet, HashMap};

use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::EdgeRef;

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
    groups
        .iter()
        .enumerate()
        .for_each(|(k, group)| group.iter().for_each(|node| group_of[node.index()] = k));
    let mut inner = vec![Vec::new(); groups.len()];
    (0..edges.len())
        .filter(|&e| group_of[edges[e][0]] == group_of[edges[e][1]])
        .for_each(|e| inner[group_of[edges[e][0]]].push(e));

    let partition = |(group, inner): (Vec<NodeIndex>, Vec<usize>)| {
        let nodes: Vec<usize> = group
            .into_iter()
            .map(NodeIndex::index)
            .collect::<BTreeSet<_>>()
            .into_iter()
            .collect();
        let local = |e: usize| {
            (
                e,
                edges[e].map(|node| nodes.partition_point(|&other| other < node)),
            )
        };
        let without = |torn: &[usize]| {
            graph_of(
                nodes.len(),
                inner
                    .iter()
                    .copied()
                    .filter(|e| !torn.contains(e))
                    .map(local),
            )
        };
        let chosen: Vec<usize> = inner
            .iter()
            .copied()
            .filter(|e| chosen.contains(e))
            .collect();
        let cycles = cycles_of(&without(&[]));
        let best_sets = |torn: &[usize]| {
            let mut sets = cycles
                .as_ref()
                .map(|cycles| Cover::smallest(cycles, torn))
                .unwrap_or_default();
            let unwanted = |set: &[usize]| set.iter().filter(|e| !preferred.contains(e)).count();
            sets.sort_by_cached_key(|set| {
                (
                    cuts(cycles.as_deref().unwrap_or_default(), set),
                    unwanted(set),
                    set.clone(),
                )
            });
            sets
        };
        let smallest = best_sets(&[]);
        let best = if chosen.is_empty() {
            smallest.first().cloned()
        } else {
            best_sets(&chosen).into_iter().next()
        };
        let tears = best.unwrap_or_else(|| greedy(chosen, without));
        let order = in_order(&without(&tears))
            .into_iter()
            .map(|i| nodes[i])
            .collect();
        Partition {
            nodes: order,
            cycles: cycles.unwrap_or_default(),
            tears,
            smallest,
        }
    };
    groups.into_iter().zip(inner).rev().map(partition).collect()
}

/// Each edge carries its place in the whole graph.
type Graph = DiGraph<(), usize>;

fn graph_of(count: usize, edges: impl Iterator<Item = (usize, [usize; 2])>) -> Graph {
    let mut graph = Graph::default();
    (0..count).for_each(|_| _ = graph.add_node(()));
    edges.for_each(|(id, [from, to])| {
        _ = graph.add_edge(NodeIndex::new(from), NodeIndex::new(to), id)
    });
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
            ready.extend((waiting[next] == 0).then_some(next));
        }
    }
    order
}

/// Each cycle is found from its lowest node.
fn cycles_of(graph: &Graph) -> Option<Vec<Vec<usize>>> {
    let (mut cycles, mut steps, mut on_path) = (Vec::new(), 0, vec![false; graph.node_count()]);
    for start in graph.node_indices().filter(|&node| {
        graph
            .neighbors_directed(node, petgraph::Incoming)
            .any(|from| from >= node)
    }) {
        let mut path = vec![(start, usize::MAX, graph.edges(start))];
        while let Some((node, _, outlets)) = path.last_mut() {
            steps += 1;
            let is_within_limits = steps < MOST_STEPS / 4 && cycles.len() <= MOST_CYCLES;
            if !is_within_limits {
                return None;
            }
            on_path[node.index()] = true;
            match outlets.next() {
                Some(edge) if edge.target() == start => cycles.push(
                    path[1..]
                        .iter()
                        .map(|step| step.1)
                        .chain([*edge.weight()])
                        .collect::<Vec<_>>(),
                ),
                Some(edge) if edge.target() > start && !on_path[edge.target().index()] => {
                    path.push((edge.target(), *edge.weight(), graph.edges(edge.target())))
                }
                Some(_) => {}
                None => {
                    on_path[node.index()] = false;
                    path.pop();
                }
            }
        }
    }
    cycles.sort_by_key(|cycle| (cycle.len(), cycle.clone()));
    Some(cycles)
}

/// The heuristic of Eades, Lin and Smyth (1993), less any tear that proves needless.
fn greedy(mut tears: Vec<usize>, without: impl Fn(&[usize]) -> Graph) -> Vec<usize> {
    const MOST_PRUNED: usize = 200;
    let (kept, rest) = (tears.len(), without(&tears));
    tears.extend(petgraph::algo::greedy_feedback_arc_set(&rest).map(|edge| *edge.weight()));
    for i in (kept..tears.len()).rev().take(MOST_PRUNED) {
        let tear = tears.remove(i);
        if in_order(&without(&tears)).len() < rest.node_count() {
            tears.insert(i, tear);
        }
    }
    tears.sort_unstable();
    tears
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

    /// `open` has the cycles that are still whole, less the edges that this branch may not tear.
    fn extend(&mut self, torn: &mut Vec<usize>, mut open: Vec<Vec<usize>>, more: usize) {
        self.steps += open.iter().map(Vec::len).sum::<usize>();
        if self.steps > MOST_STEPS || self.found.len() >= MOST_SETS {
            return;
        }
        open.sort_by_key(Vec::len);
        let Some(mut shortest) = open.first().cloned() else {
            return self.found.push(
                torn.iter()
                    .copied()
                    .collect::<BTreeSet<_>>()
                    .into_iter()
                    .collect(),
            );
        };
        // Cycles that share no edge each need a tear of their own.
        let mut used = rustc_hash::FxHashSet::default();
        let apart = open.iter().filter(|cycle| {
            cycle.iter().all(|e| !used.contains(e)) && {
                used.extend(cycle.iter().copied());
                true
            }
        });
        if apart.count() > more {
            return;
        }
        let mut shares: HashMap<usize, usize> = HashMap::new();
        open.iter()
            .flatten()
            .for_each(|&e| *shares.entry(e).or_default() += 1);
        shortest.sort_by_key(|e| std::cmp::Reverse(shares[e]));
        for edge in shortest {
            torn.push(edge);
            self.extend(
                torn,
                open.iter()
                    .filter(|cycle| !cycle.contains(&edge))
                    .cloned()
                    .collect(),
                more - 1,
            );
            torn.pop();
            if self.steps > MOST_STEPS || self.found.len() >= MOST_SETS {
                return;
            }
            open.iter_mut()
                .for_each(|cycle| cycle.retain(|&e| e != edge));
        }
    }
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
            let (units, ids) = (
                list(&graph["units"]),
                streams
                    .iter()
                    .map(|stream| stream["id"].clone())
                    .collect::<Vec<_>>(),
            );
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
