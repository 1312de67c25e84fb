//! Which equation gives which unknown, and in what order.

use petgraph::graph::{DiGraph, NodeIndex};

/// A matching of equations to unknowns.
pub struct Matching {
    pub unknown_of: Vec<Option<usize>>,
    pub equation_of: Vec<Option<usize>>,
}

impl Matching {
    /// A largest matching. `incidence` lists each equation's unknowns, its preferred one first.
    pub fn maximum(incidence: &[Vec<usize>], slots: usize) -> Self {
        let mut matching = Self {
            unknown_of: vec![None; incidence.len()],
            equation_of: vec![None; slots],
        };
        for (equation, unknowns) in incidence.iter().enumerate() {
            if let Some(&unknown) = unknowns
                .first()
                .filter(|&&unknown| matching.equation_of[unknown].is_none())
            {
                matching.pair(equation, unknown);
            }
        }
        for equation in 0..incidence.len() {
            if matching.unknown_of[equation].is_none() {
                matching.augment(incidence, equation, |_| true).ok();
            }
        }
        matching
    }

    pub fn pair(&mut self, equation: usize, unknown: usize) {
        self.unknown_of[equation] = Some(unknown);
        self.equation_of[unknown] = Some(equation);
    }

    /// Finds an unknown for `start` by moving other equations along. If there is none, the error
    /// lists the unknowns that were tried: with their equations and `start`, they are
    /// over-determined.
    pub fn augment(
        &mut self,
        incidence: &[Vec<usize>],
        start: usize,
        allowed: impl Fn(usize) -> bool,
    ) -> Result<(), Vec<usize>> {
        let mut reached_from =
            indexmap::IndexMap::<usize, usize, rustc_hash::FxBuildHasher>::default();
        let mut queue = std::collections::VecDeque::from([start]);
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
                let mut next = Some(unknown);
                while let Some(unknown) = next {
                    let equation = reached_from[&unknown];
                    next = self.unknown_of[equation];
                    self.pair(equation, unknown);
                }
                return Ok(());
            }
        }
        Err(reached_from.into_keys().collect())
    }

    /// The matched equations in blocks that must be solved together, each after those that it
    /// needs.
    pub fn blocks(&self, incidence: &[Vec<usize>]) -> Vec<Vec<usize>> {
        let mut needs = DiGraph::<(), ()>::with_capacity(incidence.len(), 0);
        incidence.iter().for_each(|_| _ = needs.add_node(()));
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
        assert_eq!(matching.augment(&incidence, 2, |_| true), Err(vec![0, 1]));
    }
}
