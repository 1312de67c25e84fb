//! Purities, recoveries and stage temperatures among the column's own specifications.
//!
//! Each is a design specification that the column makes for itself: a flow takes its place in the
//! equations, as an open input. So it is met at steady state, and a run holds the flow that was
//! found.

use super::design::Design;
use crate::expr::Expr;
use crate::measure::quantity::{MASS_FRACTION, MOLE_FRACTION, NUMBER, TEMPERATURE};
use crate::model::{Severity, Var, Writer, entry, var};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum TargetKind {
    TopMoleFraction,
    BottomMoleFraction,
    TopMassFraction,
    BottomMassFraction,
    TopRecovery,
    BottomRecovery,
    StageTemperature,
}
use TargetKind::*;

/// The keys of the entries that go with one of the column's two specifications.
#[derive(Clone, Copy)]
pub struct Keys {
    pub compound: &'static str,
    pub stage: &'static str,
    pub value: &'static str,
}

/// A result, and the input that has the value for it.
pub struct Target {
    result: String,
    input: Var,
}

impl TargetKind {
    /// Those that this column can have.
    pub fn options(design: &Design) -> Vec<Self> {
        if design.is_batch {
            return Vec::new();
        }
        let mut options = vec![
            TopMoleFraction,
            BottomMoleFraction,
            TopMassFraction,
            BottomMassFraction,
        ];
        if !design.feeds.is_empty() {
            options.extend([TopRecovery, BottomRecovery]);
        }
        if design.has_bubble_points() {
            options.push(StageTemperature);
        }
        options
    }

    /// As it is stored. For a product it is also the name of the result.
    pub fn word(self) -> &'static str {
        match self {
            TopMoleFraction => "top_x",
            BottomMoleFraction => "bottom_x",
            TopMassFraction => "top_w",
            BottomMassFraction => "bottom_w",
            TopRecovery => "top_recovery",
            BottomRecovery => "bottom_recovery",
            StageTemperature => "stage_T",
        }
    }

    pub fn label(self) -> &'static str {
        match self {
            TopMoleFraction => "Top mole fraction",
            BottomMoleFraction => "Bottom mole fraction",
            TopMassFraction => "Top mass fraction",
            BottomMassFraction => "Bottom mass fraction",
            TopRecovery => "Top recovery",
            BottomRecovery => "Bottom recovery",
            StageTemperature => "Stage temperature",
        }
    }

    /// `None` until it is complete.
    pub fn ask(self, u: &mut Writer, design: &Design, keys: Keys) -> Option<Target> {
        let result = if self == StageTemperature {
            let stages = design.number(0)..=design.number(design.last_place());
            let field = entry(
                keys.stage,
                "On stage",
                "The stage whose temperature is specified.",
            );
            if !u.entries.is_entered(&field) {
                u.entries
                    .refuse(Severity::Missing, keys.stage, "give the stage");
            }
            let stage = u
                .entries
                .count(field, design.number(design.stage_count() / 2), stages);
            stage.map(|stage| format!("stage{stage}.T"))
        } else {
            let names: Vec<&str> = u.fluid.names().collect();
            let field = entry(
                keys.compound,
                "Of",
                "The compound whose share is specified.",
            );
            let compound = u.entries.pick(field, "Choose a compound", &names);
            if compound.is_none() {
                u.entries
                    .refuse(Severity::Missing, keys.compound, "choose the compound");
            }
            compound.map(|i| format!("{}[{}]", self.word(), names[i]))
        };
        let quantity = match self {
            TopMoleFraction | BottomMoleFraction => MOLE_FRACTION,
            TopMassFraction | BottomMassFraction => MASS_FRACTION,
            TopRecovery | BottomRecovery => NUMBER,
            StageTemperature => TEMPERATURE,
        };
        let help = "It is met at steady state. A run holds the flows that met it.";
        let declared = var(keys.value, self.label(), quantity, help);
        let input = if self == StageTemperature {
            declared.positive()
        } else {
            declared.fraction()
        };
        let value: Expr = u.input(input.clone());
        if u.equations.is_open(value) {
            return None;
        }
        Some(Target {
            result: result?,
            input,
        })
    }
}

impl Target {
    /// The column must have declared its results.
    pub fn write(&self, u: &mut Writer) {
        u.specify_result(&self.result, &self.input);
    }
}
