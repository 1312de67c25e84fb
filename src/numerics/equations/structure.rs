//! Which equation gives which unknown, and in what order.
//!
//! Equations are matched to unknowns by augmenting paths. An equation then needs those that give its
//! other unknowns, and the strongly connected components of that graph are the blocks that must be
//! solved together.

use std::collections::VecDeque;

use indexmap::IndexMap;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxBuildHasher;

/// A matching of equations to unknowns.
pub struct Matching {
    pub unknown_of: Vec<Option<usize>>,
    pub equation_of: Vec<Option<usize>>,
}

/// How the search for an equation's unknown ends.
#[derive(Debug, PartialEq)]
pub enum Augmented {
    Matched,
    /// Every unknown in reach is taken. With their equations and this one, they are
    /// over-determined.
    Blocked {
        tried: Vec<usize>,
    },
}

impl Matching {
    /// A largest matching. `incidence` lists each equation's unknowns, its preferred one first.
    pub fn maximum(incidence: &[Vec<usize>], slots: usize) -> Self {
        let mut matching = Self {
            unknown_of: vec![None; incidence.len()],
            equation_of: vec![None; slots],
        };
        for (equation, unknowns) in incidence.iter().enumerate() {
            if let Some(&unknown) = unknowns.first()
                && matching.equation_of[unknown].is_none()
            {
                matching.pair(equation, unknown);
            }
        }
        for equation in 0..incidence.len() {
            if matching.unknown_of[equation].is_none() {
                matching.augment(incidence, equation, |_| true);
            }
        }
        matching
    }

    pub fn pair(&mut self, equation: usize, unknown: usize) {
        self.unknown_of[equation] = Some(unknown);
        self.equation_of[unknown] = Some(equation);
    }

    /// Finds an unknown for `start` by moving other equations along.
    pub fn augment(
        &mut self,
        incidence: &[Vec<usize>],
        start: usize,
        allowed: impl Fn(usize) -> bool,
    ) -> Augmented {
        let mut reached_from = IndexMap::<usize, usize, FxBuildHasher>::default();
        let mut queue = VecDeque::from([start]);
        while let Some(equation) = queue.pop_front() {
            for &unknown in &incidence[equation] {
                if !allowed(unknown) || reached_from.contains_key(&unknown) {
                    continue;
                }
                reached_from.insert(unknown, equation);
                if let Some(holder) = self.equation_of[unknown] {
                    queue.push_back(holder);
                    continue;
                }
                // This one is free. Each equation on the way back gives up its own for the next.
                let mut next = Some(unknown);
                while let Some(unknown) = next {
                    let equation = reached_from[&unknown];
                    next = self.unknown_of[equation];
                    self.pair(equation, unknown);
                }
                return Augmented::Matched;
            }
        }
        Augmented::Blocked {
            tried: reached_from.into_keys().collect(),
        }
    }

    /// The matched equations in blocks that must be solved together, each after those that it
    /// needs.
    pub fn blocks(&self, incidence: &[Vec<usize>]) -> Vec<Vec<usize>> {
        let mut needs = DiGraph::<(), ()>::with_capacity(incidence.len(), 0);
        for _ in incidence {
            needs.add_node(());
        }
        for (equation, unknowns) in incidence.iter().enumerate() {
            for needed in unknowns
                .iter()
                .filter_map(|&unknown| self.equation_of[unknown])
            {
                needs.add_edge(NodeIndex::new(equation), NodeIndex::new(needed), ());
            }
        }
        // Kosaraju's algorithm needs no recursion, and gives the components with dependencies
        // first.
        let sorted = |block: Vec<NodeIndex>| {
            let mut block: Vec<usize> = block.into_iter().map(NodeIndex::index).collect();
            block.sort_unstable();
            block
        };
        let blocks = petgraph::algo::kosaraju_scc(&needs).into_iter().map(sorted);
        blocks
            .filter(|block| self.unknown_of[block[0]].is_some())
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn blocks_come_after_what_they_need() {
        let incidence = [vec![0, 1, 2], vec![0, 1], vec![2], vec![2, 3, 1]];
        assert_eq!(
            Matching::maximum(&incidence, 4).blocks(&incidence),
            [vec![2], vec![0, 1], vec![3]]
        );
    }

    #[test]
    fn a_surplus_equation_names_the_unknowns_that_it_competes_for() {
        let incidence = [vec![0, 1], vec![1], vec![0], vec![2]];
        let mut matching = Matching::maximum(&incidence, 3);
        assert_eq!(
            matching.augment(&incidence, 2, |_| true),
            Augmented::Blocked { tried: vec![0, 1] }
        );
    }
}
