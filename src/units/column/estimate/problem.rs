//! The column as the estimate sees it.

use std::rc::Rc;

use super::inputs::Inputs;
use crate::model::Writer;
use crate::thermo::{Mixture, PhaseKind};
use crate::units::column::design::{Basis, Condenser, Design, FlowLaw};

/// What the column's options settle, whatever its numbers are.
pub struct Configuration {
    pub name: String,
    pub mixture: Rc<Mixture>,
    pub condenser: Condenser,
    pub has_reboiler: bool,
    pub flow_law: FlowLaw,
    pub rising_phase: PhaseKind,
    /// The basis of the K values, if they are given in the column.
    pub given_k: Option<Basis>,
    pub has_temperatures: bool,
    pub has_enthalpies: bool,
    /// Whether a liquid that splits is treated as two, on the first stage and on the others.
    pub splits_at_top: bool,
    pub splits_below: bool,
}

pub struct Problem<'c> {
    pub column: &'c Configuration,
    pub inputs: Inputs<f64>,
}

impl Configuration {
    pub fn of(u: &Writer, design: &Design) -> Self {
        Self {
            name: u.owner().to_owned(),
            mixture: u.fluid.mixture.clone(),
            condenser: design.condenser,
            has_reboiler: design.has_reboiler,
            flow_law: design.flow_law,
            rising_phase: design.rising_phase(),
            given_k: design.given_k.as_ref().map(|given| given.basis),
            has_temperatures: design.has_temperatures,
            has_enthalpies: u.fluid.is_real(),
            splits_at_top: design.allows_two_liquids(0),
            splits_below: design.liquids.split_on_trays,
        }
    }
}

impl Problem<'_> {
    pub fn stage_count(&self) -> usize {
        self.inputs.stages.len()
    }

    /// The place of the middle stage.
    pub fn middle(&self) -> usize {
        self.stage_count() / 2
    }

    pub fn total_feed(&self) -> f64 {
        self.inputs.stages.iter().flat_map(|stage| &stage.fed).sum()
    }
}
