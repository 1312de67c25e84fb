//! A system of index one in the form that an integrator takes.

use rustc_hash::FxHashMap;

use crate::expr::{Expr, Tape, substitute};
use crate::numerics::equations::System;
use crate::numerics::linear::sparse::Jacobian;
use crate::numerics::nonlinear::Plan;
use crate::numerics::nonlinear::plan::Step;

/// `d(states)/dt = f`, `0 = g`, with every explicit equation substituted away.
pub struct Dae {
    /// The states, then the algebraic unknowns.
    pub(in crate::numerics) unknowns: Vec<usize>,
    pub(in crate::numerics) states: usize,
    pub(super) clock: Option<usize>,
    /// f, and then g.
    pub(super) rows: Tape,
    pub(in crate::numerics) jacobian: Jacobian,
    pub(in crate::numerics) sizes: Tape,
}

impl Dae {
    /// `plan` solves `system` when the states are known.
    pub fn new(system: &System, states: &[(usize, usize)], plan: &Plan) -> Self {
        let mut explicit = FxHashMap::default();
        let mut unknowns: Vec<usize> = states.iter().map(|&(slot, _)| slot).collect();
        let mut rows: Vec<Expr> = states.iter().map(|&(_, rate)| Expr::slot(rate)).collect();
        for step in &plan.steps {
            match step {
                Step::Assign(assignments, _) => {
                    for assignment in assignments {
                        let value = substitute(assignment.value, &mut explicit);
                        explicit.insert(Expr::slot(assignment.slot), value);
                    }
                }
                Step::Solve(block) => {
                    unknowns.extend(&block.unknowns);
                    rows.extend(
                        block
                            .equations
                            .iter()
                            .map(|&i| system.equations[i].residual()),
                    );
                }
            }
        }
        let rows: Vec<Expr> = rows
            .into_iter()
            .map(|row| substitute(row, &mut explicit))
            .collect();
        let size = |&slot: &usize| {
            let typical = system.slots[slot].quantity.typical();
            system.slots[slot]
                .size
                .map_or(typical.into(), |size| size.select(size, typical))
        };
        Self {
            states: states.len(),
            clock: system.clock,
            rows: Tape::new(&rows),
            jacobian: Jacobian::new(&rows, &unknowns),
            sizes: Tape::new(&unknowns.iter().map(size).collect::<Vec<_>>()),
            unknowns,
        }
    }

    /// The natural size of each state, and then of each algebraic unknown.
    pub fn sizes(&self, values: &[f64]) -> Vec<f64> {
        self.sizes.values(values)
    }
}
