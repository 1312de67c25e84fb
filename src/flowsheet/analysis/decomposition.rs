//! The flowsheet as a sequential solver sees it: partitions, cycles, tears and an order.

use std::collections::HashMap;

use super::flow_order;
use crate::flowsheet::document::Flowsheet;
use crate::numerics::tearing::{Partition, decompose};

pub struct Decomposition {
    /// The names that the partitions' nodes and edges stand for. Units without ports are left out.
    pub units: Vec<String>,
    pub streams: Vec<String>,
    /// In the order of calculation.
    pub partitions: Vec<Partition>,
}

impl Decomposition {
    pub fn new(sheet: &Flowsheet) -> Self {
        let flow = flow_order(&sheet.plant);
        let units: Vec<String> = flow
            .units
            .iter()
            .filter(|unit| !unit.kind.ports.is_empty())
            .map(|unit| unit.name.clone())
            .collect();
        let place: HashMap<&String, usize> = units.iter().zip(0..).collect();
        let mut streams = Vec::new();
        let mut edges = Vec::new();
        let mut chosen = Vec::new();
        let mut recycles = Vec::new();
        for (edge, stream) in sheet.plant.streams().enumerate() {
            streams.push(stream.name.to_owned());
            edges.push([stream.from, stream.to].map(|(unit, _)| place[&unit.name]));
            if sheet.solver.tears.iter().any(|tear| tear == stream.name) {
                chosen.push(edge);
            }
            if flow.recycles.contains(stream.name) {
                recycles.push(edge);
            }
        }
        let mut partitions = decompose(units.len(), &edges, &chosen, &recycles);
        // A partition's first unit in the order of flow comes after that of any partition upstream.
        partitions.sort_by_key(|partition| partition.nodes.iter().min().copied());
        Self {
            units,
            streams,
            partitions,
        }
    }

    /// The partitions that have recycles.
    pub fn loops(&self) -> impl Iterator<Item = &Partition> {
        self.partitions
            .iter()
            .filter(|partition| partition.nodes.len() > 1)
    }

    pub fn unit_names(&self, nodes: &[usize]) -> Vec<&str> {
        nodes
            .iter()
            .map(|&node| self.units[node].as_str())
            .collect()
    }

    pub fn stream_names(&self, edges: &[usize]) -> Vec<&str> {
        edges
            .iter()
            .map(|&edge| self.streams[edge].as_str())
            .collect()
    }

    /// How good a partition's tears are.
    pub fn judge(partition: &Partition) -> String {
        let Some(fewest) = partition.smallest.first().map(Vec::len) else {
            return "chosen greedily, since it is too large to search".to_owned();
        };
        let size = if partition.tears.len() == fewest {
            "the fewest possible".to_owned()
        } else {
            format!("{fewest} would do")
        };
        format!(
            "{size}; {}",
            if partition.cuts_each_cycle_once(&partition.tears) {
                "each cycle is cut once"
            } else {
                "some cycle is cut twice"
            }
        )
    }

    pub fn order(&self) -> Vec<&str> {
        self.partitions
            .iter()
            .flat_map(|partition| self.unit_names(&partition.nodes))
            .collect()
    }

    pub fn tears(&self) -> Vec<&str> {
        self.loops()
            .flat_map(|partition| self.stream_names(&partition.tears))
            .collect()
    }
}
