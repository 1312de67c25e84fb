//! Cuts a flowsheet into the parts that must each be solved as one, in the order of flow.
//!
//! A unit needs those that give the slots which its equations read. A design specification needs
//! those that give its variable, and is needed by the unit whose open input is to meet it. The parts
//! are the strongly connected components of that graph. So a recycle is one part, and so is all that
//! lies between a controller or a specification and the input that it moves. Nothing downstream of a
//! part can change its answer.
//!
//! With its recycles torn, a part is cut in the same way into the stages of one pass.

use std::collections::VecDeque;
use std::sync::Arc;

use indexmap::IndexSet;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::{FxHashMap, FxHashSet};

use super::case::Case;
use crate::numerics::{Augmented, Matching, Subsystem};

/// What belongs to one part.
#[derive(Clone, Default)]
pub struct Outline {
    /// In the order of flow.
    pub units: Vec<Arc<str>>,
    /// With the open inputs as known.
    pub rating: Subsystem,
    /// Places in the model's lists. There are as many of one as of the other, unless the outline is
    /// of the whole flowsheet.
    pub specifications: Vec<usize>,
    pub open: Vec<usize>,
}

impl Outline {
    pub fn whole(case: &Case) -> Self {
        let model = &case.assembly.model;
        let has_specifications = !model.specifications.is_empty();
        Self {
            units: case
                .sheet
                .plant
                .units()
                .map(|unit| unit.name.as_str().into())
                .collect(),
            rating: case.rating(),
            specifications: (0..model.specifications.len()).collect(),
            open: (0..model.open.len())
                .filter(|_| has_specifications)
                .collect(),
        }
    }
}

/// A specification, and the open input that is to meet it.
#[derive(Clone, Copy)]
struct Pair {
    specification: usize,
    open: usize,
    /// In units.
    distance: usize,
}

/// The equation that gives a slot, and the node of that equation's unit.
#[derive(Clone, Copy)]
struct Giver {
    equation: usize,
    node: usize,
}

/// The units are its nodes.
pub struct Dependencies<'c> {
    case: &'c Case,
    /// Each equation is at the place of the unknown that it gives.
    matched: &'c Subsystem,
    /// Other units read these as they were in the last pass.
    torn: &'c FxHashSet<usize>,
    units: IndexSet<Arc<str>>,
    givers: FxHashMap<usize, Giver>,
    /// The node that owns each unknown and each open input.
    owners: FxHashMap<usize, usize>,
}

impl<'c> Dependencies<'c> {
    pub fn new(
        case: &'c Case,
        matched: &'c Subsystem,
        open: &[usize],
        torn: &'c FxHashSet<usize>,
    ) -> Self {
        let system = case.system();
        let mut units = IndexSet::new();
        let mut nodes: FxHashMap<&Arc<str>, usize> = FxHashMap::default();
        let mut node_of = |owner: &'c Arc<str>| {
            *nodes
                .entry(owner)
                .or_insert_with(|| units.insert_full(case.unit_of(owner)).0)
        };
        // The model's equations are in the order of flow, and so then are the nodes.
        let mut pairs: Vec<(usize, usize)> = matched
            .equations
            .iter()
            .copied()
            .zip(matched.unknowns.iter().copied())
            .collect();
        pairs.sort_unstable();
        let mut givers = FxHashMap::default();
        for &(equation, slot) in &pairs {
            let node = node_of(&system.equations[equation].owner);
            givers.insert(slot, Giver { equation, node });
        }
        let open_slots = open.iter().map(|&k| case.assembly.model.open[k].slot);
        let mut owners = FxHashMap::default();
        for slot in matched.unknowns.iter().copied().chain(open_slots) {
            owners.insert(slot, node_of(&system.slots[slot].owner));
        }
        Self {
            case,
            matched,
            torn,
            units,
            givers,
            owners,
        }
    }

    /// The parts of a whole flowsheet. An open input stays unknown if no specification fixes it, or
    /// if too many compete for it.
    pub fn parts(&self, specifications: &[usize], open: &[usize]) -> Vec<Outline> {
        let (mut pairs, contested) = self.pair(specifications, open);
        pairs.retain(|pair| !contested.contains(&pair.open));
        self.outlines(&pairs)
    }

    /// The stages of a pass. A specification that could be met only by way of a recycle is in none
    /// of them, and nor is its open input.
    pub fn stages(&self, specifications: &[usize], open: &[usize]) -> Vec<Outline> {
        let (mut pairs, _) = self.pair(specifications, open);
        loop {
            let stages = self.outlines(&pairs);
            let with_a_recycle = stages.iter().filter(|stage| self.has_recycle(stage));
            let at_fault: Vec<usize> = with_a_recycle
                .flat_map(|stage| stage.open.clone())
                .collect();
            let candidates = (0..pairs.len()).filter(|&k| at_fault.contains(&pairs[k].open));
            match candidates.max_by_key(|&k| pairs[k].distance) {
                Some(furthest) => pairs.remove(furthest),
                None => return stages,
            };
        }
    }

    fn has_recycle(&self, stage: &Outline) -> bool {
        let own = stage.rating.places();
        stage.rating.unknowns.iter().any(|unknown| {
            let Giver { equation, node } = self.givers[unknown];
            let mut reads = self.case.equations.reads[equation].iter();
            reads.any(|&slot| own.contains_key(&slot) && self.is_cut(slot, node))
        })
    }

    /// Whether the unit at `node` reads this slot from the last pass.
    fn is_cut(&self, slot: usize, node: usize) -> bool {
        self.torn.contains(&slot) && self.givers[&slot].node != node
    }

    /// Gives as many specifications as it can an open input each, the nearest that is free. It also
    /// gives the open inputs that a specification without one could have had.
    fn pair(&self, specifications: &[usize], open: &[usize]) -> (Vec<Pair>, Vec<usize>) {
        let model = &self.case.assembly.model;
        let mut options: Vec<Vec<Pair>> = Vec::new();
        for &specification in specifications {
            let distances = self.distances_from(specification);
            let pair = |&open: &usize| {
                let distance = *distances.get(&model.open[open].slot)?;
                Some(Pair {
                    specification,
                    open,
                    distance,
                })
            };
            let mut pairs: Vec<Pair> = open.iter().filter_map(pair).collect();
            pairs.sort_by_key(|pair| pair.distance);
            options.push(pairs);
        }
        options.sort_by_key(|pairs| pairs.first().map(|pair| pair.distance));
        let incidence: Vec<Vec<usize>> = options
            .iter()
            .map(|pairs| pairs.iter().map(|pair| pair.open).collect())
            .collect();
        let mut matching = Matching {
            unknown_of: vec![None; incidence.len()],
            equation_of: vec![None; model.open.len()],
        };
        let mut contested = Vec::new();
        for row in 0..incidence.len() {
            if let Augmented::Blocked { tried } = matching.augment(&incidence, row, |_| true) {
                contested.extend(tried);
            }
        }
        let mut pairs = Vec::new();
        for (options, chosen) in options.iter().zip(&matching.unknown_of) {
            pairs.extend(options.iter().find(|pair| Some(pair.open) == *chosen));
        }
        (pairs, contested)
    }

    /// Every slot that a specification depends on, with the fewest steps from unit to unit.
    fn distances_from(&self, specification: usize) -> FxHashMap<usize, usize> {
        let reads = &self.case.equations.reads;
        let first = &reads[self.case.equation_of(specification)];
        let mut queue: VecDeque<(usize, usize)> = first.iter().map(|&slot| (slot, 0)).collect();
        let mut distances = FxHashMap::default();
        while let Some((slot, distance)) = queue.pop_front() {
            if distances.contains_key(&slot) {
                continue;
            }
            distances.insert(slot, distance);
            let Some(&Giver { equation, node }) = self.givers.get(&slot) else {
                continue;
            };
            for &read in &reads[equation] {
                if distances.contains_key(&read) || self.is_cut(read, node) {
                    continue;
                }
                match self.givers.get(&read) {
                    Some(giver) if giver.node != node => queue.push_back((read, distance + 1)),
                    _ => queue.push_front((read, distance)),
                }
            }
        }
        distances
    }

    /// An edge leads from each node to one that it needs. The pairs follow the units as nodes.
    fn graph(&self, pairs: &[Pair]) -> DiGraph<(), ()> {
        let reads = &self.case.equations.reads;
        let mut edges: Vec<[usize; 2]> = Vec::new();
        let mut add_needs = |node: usize, slot: usize| {
            let giver = self.givers.get(&slot).map(|giver| giver.node);
            for needed in [giver, self.owners.get(&slot).copied()]
                .into_iter()
                .flatten()
            {
                if needed != node {
                    edges.push([node, needed]);
                }
            }
        };
        for unknown in &self.matched.unknowns {
            let Giver { equation, node } = self.givers[unknown];
            for &slot in &reads[equation] {
                if !self.is_cut(slot, node) {
                    add_needs(node, slot);
                }
            }
        }
        for (node, pair) in (self.units.len()..).zip(pairs) {
            for &slot in &reads[self.case.equation_of(pair.specification)] {
                add_needs(node, slot);
            }
        }
        for (node, pair) in (self.units.len()..).zip(pairs) {
            let owner = self.owners[&self.case.assembly.model.open[pair.open].slot];
            edges.extend([[owner, node], [node, owner]]);
        }
        edges.sort_unstable();
        edges.dedup();
        let mut graph = DiGraph::new();
        for _ in 0..self.units.len() + pairs.len() {
            graph.add_node(());
        }
        for [from, to] in edges {
            graph.add_edge(NodeIndex::new(from), NodeIndex::new(to), ());
        }
        graph
    }

    fn outlines(&self, pairs: &[Pair]) -> Vec<Outline> {
        let graph = self.graph(pairs);
        let mut components: Vec<Vec<usize>> = Vec::new();
        let mut component_of = vec![0; graph.node_count()];
        // Kosaraju's algorithm gives each component after those that it needs.
        for nodes in petgraph::algo::kosaraju_scc(&graph) {
            let mut nodes: Vec<usize> = nodes.into_iter().map(NodeIndex::index).collect();
            nodes.sort_unstable();
            for &node in &nodes {
                component_of[node] = components.len();
            }
            components.push(nodes);
        }
        let mut outlines = vec![Outline::default(); components.len()];
        for (outline, nodes) in outlines.iter_mut().zip(&components) {
            for &node in nodes {
                match self.units.get_index(node) {
                    Some(unit) => outline.units.push(unit.clone()),
                    None => {
                        let pair = pairs[node - self.units.len()];
                        outline.specifications.push(pair.specification);
                        outline.open.push(pair.open);
                    }
                }
            }
        }
        for &slot in &self.matched.unknowns {
            let Giver { equation, node } = self.givers[&slot];
            let rating = &mut outlines[component_of[node]].rating;
            rating.equations.push(equation);
            rating.unknowns.push(slot);
        }
        for outline in &mut outlines {
            outline.rating.equations.sort_unstable();
            outline.rating.unknowns.sort_unstable();
            outline.specifications.sort_unstable();
            outline.open.sort_unstable();
        }
        outlines.retain(|outline| !outline.rating.equations.is_empty() || !outline.open.is_empty());
        outlines
    }
}
