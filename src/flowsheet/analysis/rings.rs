//! Rings: closed loops that no feed reaches, such as a refrigeration cycle.
//!
//! The balances round a ring hold for any circulation and any composition, so those are inputs.
//! They are given for one of its streams, the ring's start, and are fields of the unit that sends
//! it. The choice of that stream never depends on the order of the file. A loop whose flow is set
//! by a vessel's outflow or by a control valve is no ring.

use std::cell::LazyCell;
use std::cmp::Reverse;
use std::collections::{BTreeMap, HashSet};

use petgraph::Direction::Incoming;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::NodeIndex;

use super::lines;
use super::ports::{Placed, PortGraph};
use crate::expr::{Key, Path};
use crate::flowsheet::document::{Connection, Flowsheet, Start, Unit};
use crate::measure::parse_value;
use crate::model::circulation::{self, Amounts, Filling, Share, Stated};
use crate::model::{Direction, Passage};
use crate::units;

pub struct Ring {
    /// The stream whose flows are given, and the unit that sends it.
    pub start: String,
    pub host: String,
    /// Its streams and units.
    pub members: HashSet<String>,
    pub filling: Filling,
}

impl Ring {
    /// The specifications that are taken as its composition, and so need no equations.
    pub fn whole_composition(&self) -> Option<&Stated> {
        match &self.filling {
            Filling::Stated(stated) if stated.is_whole() => Some(stated),
            _ => None,
        }
    }

    /// Whether the specification at `path` is one of those.
    pub fn is_made_up_by(&self, path: &Path) -> bool {
        self.whole_composition()
            .is_some_and(|stated| stated.shares.iter().any(|share| share.path == *path))
    }
}

/// Whether a unit can send out what it holds.
fn has_contents(sheet: &Flowsheet, (unit, outlet): (&Unit, &str)) -> bool {
    let ports = unit.kind.ports;
    if ports.iter().any(|port| port.only_exit() == Some(outlet)) {
        return false;
    }
    let is_vessel = ports.iter().all(|port| port.optional)
        || ports.iter().any(|port| port.passage == Passage::Yields);
    let needs_no_feed = unit
        .kind
        .main_port(Direction::In)
        .is_some_and(|port| port.optional);
    is_vessel || needs_no_feed && sheet.dynamics.start == Start::InitialValues
}

pub fn rings(sheet: &Flowsheet) -> Vec<Ring> {
    let ports = PortGraph::new(&sheet.plant, &[]);
    let lines = LazyCell::new(|| lines(&sheet.plant));
    let mut loops: Vec<Vec<Placed>> = Vec::new();
    for nodes in kosaraju_scc(&ports.graph) {
        if nodes.len() == 1 {
            continue;
        }
        let nodes: HashSet<NodeIndex> = nodes.into_iter().collect();
        let is_entered = nodes
            .iter()
            .flat_map(|&node| ports.graph.neighbors_directed(node, Incoming))
            .any(|source| !nodes.contains(&source));
        if is_entered {
            continue;
        }
        let mut streams = ports.streams.clone();
        streams.retain(|placed| nodes.contains(&placed.node));
        streams.sort_by_key(|placed| placed.stream.name);
        let sets_the_flow = |placed: &Placed| {
            let (unit, _) = placed.stream.from;
            has_contents(sheet, placed.stream.from)
                && !units::keeps_its_volume(unit.kind, &unit.data)
        };
        let is_driven = |placed: &Placed| lines.contains_key(placed.stream.name);
        if !streams.iter().any(|it| sets_the_flow(it) || is_driven(it)) {
            loops.push(streams);
        }
    }
    loops.sort_by_key(|streams| streams[0].stream.name);
    let mut rings = Vec::new();
    for streams in loops {
        if let Some(ring) = with_start(sheet, &ports, &streams, &rings) {
            rings.push(ring);
        }
    }
    rings
}

/// Chooses the start of the ring of these `streams`. A unit is the host of one ring at most.
fn with_start(
    sheet: &Flowsheet,
    ports: &PortGraph,
    streams: &[Placed],
    others: &[Ring],
) -> Option<Ring> {
    let stated = stated_composition(sheet, streams);
    let alike = match &stated {
        Some(stated) => of_one_composition(&stated.stream, streams),
        None => HashSet::new(),
    };
    let is_free = |unit: &Unit| others.iter().all(|ring| ring.host != unit.name);
    // Of several that are equally good, this takes the first by name.
    let start = streams
        .iter()
        .filter(|placed| is_free(placed.stream.from.0))
        .min_by_key(|placed| {
            let (unit, _) = placed.stream.from;
            (
                Reverse(circulation::is_entered_in(&unit.data)),
                Reverse(alike.contains(placed.stream.name)),
                left_in_loops(ports, placed.node),
                Reverse(units::moves_fluid(unit.kind)),
                unit.kind.ports.len(),
            )
        })?;
    let (host, _) = start.stream.from;
    let mut members = HashSet::new();
    for Placed { stream, .. } in streams {
        members.insert(stream.name.to_owned());
        members.insert(stream.from.0.name.clone());
    }
    let filling = match stated {
        _ if streams.iter().any(|it| has_contents(sheet, it.stream.from)) => Filling::Contents,
        Some(stated) if !circulation::has_composition_in(&host.data) => Filling::Stated(stated),
        _ => Filling::Entered,
    };
    Some(Ring {
        start: start.stream.name.to_owned(),
        host: host.name.clone(),
        members,
        filling,
    })
}

/// How much of the graph is still in loops without this stream. Where that is least, the most of
/// the circulation passes.
fn left_in_loops(ports: &PortGraph, stream: NodeIndex) -> usize {
    let mut graph = ports.graph.clone();
    graph.remove_node(stream);
    let sizes = kosaraju_scc(&graph).into_iter().map(|nodes| nodes.len());
    sizes.filter(|&size| size > 1).sum()
}

/// The stream of this name, and those before and after it that carry the same material.
fn of_one_composition<'p>(name: &str, streams: &[Placed<'p>]) -> HashSet<&'p str> {
    let goes_on_as = |before: &Connection, after: &Connection| {
        let (unit, inlet) = before.to;
        let (sender, outlet) = after.from;
        let mut ports = unit.kind.ports.iter();
        unit.name == sender.name
            && ports.any(|port| port.name == inlet && port.only_exit() == Some(outlet))
    };
    let all = || streams.iter().map(|placed| placed.stream);
    let mut waiting: Vec<Connection> = all().filter(|it| it.name == name).collect();
    let mut found = HashSet::new();
    while let Some(stream) = waiting.pop() {
        if found.insert(stream.name) {
            waiting.extend(all().filter(|it| goes_on_as(it, &stream) || goes_on_as(&stream, it)));
        }
    }
    found
}

/// The largest family of specifications of the compounds in one of these streams.
fn stated_composition(sheet: &Flowsheet, streams: &[Placed]) -> Option<Stated> {
    let mut families: BTreeMap<(String, Amounts), Vec<Share>> = BTreeMap::new();
    for (path, text) in &sheet.specifications {
        let Some(target) = sheet.target(path) else {
            continue;
        };
        let Some((owner, key)) = target.owner_and_key() else {
            continue;
        };
        let Key { name, index, .. } = Key::of(key);
        if streams.iter().any(|placed| placed.stream.name == owner)
            && let Some(amounts) = Amounts::of_key(name)
            && let Some(compound) = index.filter(|name| sheet.properties.has_compound(name))
        {
            let share = Share {
                path: path.clone(),
                compound: compound.to_owned(),
                value: parse_value(text, amounts.quantity()).ok(),
            };
            let family = families.entry((owner.to_owned(), amounts)).or_default();
            family.push(share);
        }
    }
    let ((stream, amounts), shares) = families
        .into_iter()
        .min_by_key(|(_, shares)| Reverse(shares.len()))?;
    Some(Stated {
        stream,
        amounts,
        shares,
    })
}
