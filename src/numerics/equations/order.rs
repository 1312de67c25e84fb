//! The order in which some equations give their unknowns: the block triangular form.

use rustc_hash::FxHashMap;

use super::System;
use super::structure::{Augmented, Matching};

/// Some of a system's equations, and the slots that they are solved for. Every other slot is known.
#[derive(Debug, Clone, Default)]
pub struct Subsystem {
    pub equations: Vec<usize>,
    pub unknowns: Vec<usize>,
}

impl Subsystem {
    pub fn whole(system: &System, known: &[bool]) -> Self {
        Self {
            equations: (0..system.equations.len()).collect(),
            unknowns: (0..known.len()).filter(|&slot| !known[slot]).collect(),
        }
    }

    /// The place of each unknown in the list.
    pub fn places(&self) -> FxHashMap<usize, usize> {
        self.unknowns.iter().copied().zip(0..).collect()
    }

    /// The known slots that the equations read, each once. `reads` is from [`System::reads`].
    pub fn inputs(&self, reads: &[Vec<usize>]) -> Vec<usize> {
        let places = self.places();
        let mut inputs: Vec<usize> = Vec::new();
        for &equation in &self.equations {
            inputs.extend(
                reads[equation]
                    .iter()
                    .filter(|slot| !places.contains_key(slot)),
            );
        }
        inputs.sort_unstable();
        inputs.dedup();
        inputs
    }
}

pub struct Order {
    /// Each needs only those before it. In each, an equation is matched to the unknown at the same
    /// place.
    pub blocks: Vec<Subsystem>,
    /// Unknowns that no equation is left to give.
    pub undetermined: Vec<usize>,
    /// Equations that compete for too few unknowns, and those unknowns.
    pub conflicting: Vec<usize>,
    pub contested: Vec<usize>,
}

impl Order {
    /// `reads` is from [`System::reads`].
    pub fn new(system: &System, reads: &[Vec<usize>], part: &Subsystem) -> Self {
        // From here on, equations and unknowns are numbered by their places in `part`.
        let incidence = incidence(system, reads, part);
        let mut matching = Matching::maximum(&incidence, part.unknowns.len());
        let undetermined: Vec<usize> = (0..part.unknowns.len())
            .filter(|&i| matching.equation_of[i].is_none())
            .collect();

        // An equation that is left over conflicts with all those whose unknowns it could have had.
        // None of them is solved, since the choice among them would be arbitrary.
        let mut conflicting: Vec<usize> = (0..incidence.len())
            .filter(|&i| matching.unknown_of[i].is_none())
            .collect();
        let mut contested = Vec::new();
        for &equation in &conflicting {
            if let Augmented::Blocked { tried } = matching.augment(&incidence, equation, |_| true) {
                contested.extend(tried);
            }
        }
        for &unknown in &contested {
            if let Some(equation) = matching.equation_of[unknown].take() {
                matching.unknown_of[equation] = None;
                conflicting.push(equation);
            }
        }

        let equations = |places: &[usize]| places.iter().map(|&i| part.equations[i]).collect();
        let slots = |places: &[usize]| places.iter().map(|&i| part.unknowns[i]).collect();
        let mut blocks = Vec::new();
        for block in matching.blocks(&incidence) {
            let unknowns: Vec<usize> = block
                .iter()
                .filter_map(|&i| matching.unknown_of[i])
                .collect();
            blocks.push(Subsystem {
                equations: equations(&block),
                unknowns: slots(&unknowns),
            });
        }
        Self {
            blocks,
            undetermined: slots(&undetermined),
            conflicting: equations(&conflicting),
            contested: slots(&contested),
        }
    }

    pub fn is_square(&self) -> bool {
        self.undetermined.is_empty() && self.conflicting.is_empty()
    }

    /// The equations that have an unknown to give, each at the place of that unknown.
    pub fn matched(&self) -> Subsystem {
        let mut matched = Subsystem::default();
        for block in &self.blocks {
            matched.equations.extend(&block.equations);
            matched.unknowns.extend(&block.unknowns);
        }
        matched
    }
}

/// Each equation's unknowns. One that stands alone on the left comes first, so that the matching
/// prefers it.
fn incidence(system: &System, reads: &[Vec<usize>], part: &Subsystem) -> Vec<Vec<usize>> {
    let places = part.places();
    let mut incidence = Vec::with_capacity(part.equations.len());
    for &equation in &part.equations {
        let mut unknowns: Vec<usize> = reads[equation]
            .iter()
            .filter_map(|slot| places.get(slot).copied())
            .collect();
        let left = system.equations[equation].left.as_slot();
        unknowns.sort_by_key(|&place| Some(part.unknowns[place]) != left);
        incidence.push(unknowns);
    }
    incidence
}
