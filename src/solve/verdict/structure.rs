//! The steady equations as data: which unknowns each one has, and the order in which they are
//! solved.

use std::sync::Arc;

use crate::expr::Path;
use crate::numerics::{Order, Subsystem, System};
use crate::solve::assembly::build::known_at_rest;

#[derive(Debug, Default)]
pub struct Structure {
    /// Each equation's owner and name.
    pub equations: Vec<(Arc<str>, String)>,
    pub unknowns: Vec<Path>,
    /// The unknowns of each equation.
    pub incidence: Vec<Vec<usize>>,
    /// The equations and the unknowns in the order of solution. Those that could not be matched
    /// come last.
    pub order: [Vec<usize>; 2],
    /// The size of each block, in that order.
    pub blocks: Vec<usize>,
}

impl Structure {
    pub(in crate::solve) fn new(system: &System, reads: &[Vec<usize>], solved: &Order) -> Self {
        let known = known_at_rest(system);
        let slots: Vec<usize> = (0..known.len()).filter(|&slot| !known[slot]).collect();
        let columns = |of: &Vec<usize>| -> Vec<usize> {
            of.iter()
                .filter_map(|slot| slots.binary_search(slot).ok())
                .collect()
        };
        let mut order = [Vec::new(), Vec::new()];
        let mut blocks = Vec::new();
        for Subsystem {
            equations,
            unknowns,
        } in &solved.blocks
        {
            blocks.push(equations.len());
            order[0].extend(equations);
            order[1].extend(columns(unknowns));
        }
        for (order, count) in order.iter_mut().zip([system.equations.len(), slots.len()]) {
            let mut is_left = vec![true; count];
            for &i in order.iter() {
                is_left[i] = false;
            }
            order.extend((0..count).filter(|&i| is_left[i]));
        }
        Self {
            equations: system
                .equations
                .iter()
                .map(|equation| (equation.owner.clone(), equation.name.clone()))
                .collect(),
            unknowns: slots
                .iter()
                .map(|&slot| system.slots[slot].path())
                .collect(),
            incidence: reads.iter().map(columns).collect(),
            order,
            blocks,
        }
    }
}
