//! Everything that the units of a flowsheet have written.

use std::sync::Arc;

use indexmap::IndexMap;

use super::{Explainer, Junction, Ledger, Observation, Timing};
use crate::expr::{Expr, Path};
use crate::measure::Quantity;
use crate::measure::quantity::NUMBER;
use crate::model::Material;
use crate::model::declare::{Input, Problem};
use crate::numerics::{Slot, System};

/// A value with a path.
#[derive(Debug, Clone)]
pub struct Variable {
    pub expr: Expr,
    pub quantity: Quantity,
    /// For an input: its slot, and what may be entered.
    pub input: Option<(usize, Input)>,
}

/// A reference to another unit's variable, which is resolved once all units have been written.
#[derive(Debug, Clone)]
pub struct Link {
    pub owner: Arc<str>,
    /// The entry that holds the reference.
    pub key: String,
    pub text: String,
    pub kind: LinkKind,
}

#[derive(Debug, Clone, Copy)]
pub enum LinkKind {
    /// The slot takes the value of the formula. `guess` is its place in [`Model::guesses`].
    Read { slot: usize, guess: usize },
    /// The input of this path takes the value. Until that is known it takes the guess.
    Drive {
        value: Expr,
        quantity: Quantity,
        guess: Expr,
    },
}

/// A condition on the answer.
#[derive(Debug, Clone)]
pub struct Check {
    /// The condition holds where this is not negative.
    pub margin: Expr,
    /// What to report otherwise. `{}` in its message stands for `shown`.
    pub problem: Problem,
    pub shown: (Expr, Quantity),
}

/// An input that has no value, so that specifications may fix it. Its slot is given, as NaN.
#[derive(Debug, Clone)]
pub struct Open {
    pub slot: usize,
    pub guess: Option<f64>,
    /// What to report if nothing fixes it.
    pub problem: Problem,
}

/// A value that a calculated variable must have at steady state.
#[derive(Debug, Clone)]
pub struct Specification {
    pub path: Path,
    pub variable: Expr,
    /// The slot of the value, and what may be entered for it.
    pub value: (usize, Input),
    /// The slot of a shift of that value, which is zero except on the way to the answer.
    pub offset: usize,
}

impl Specification {
    pub fn miss(&self) -> Expr {
        self.variable - Expr::slot(self.value.0)
    }
}

/// A controller in automatic.
#[derive(Debug, Clone)]
pub struct ControlLoop {
    pub owner: Arc<str>,
    pub measured: Expr,
    pub set_point: Expr,
    /// It measures a level, a pressure or the like, which may have no steady state without it.
    pub may_hold_inventory: bool,
}

/// A rough model of a unit that has open inputs, from which they are estimated. It has two
/// parameters, and the solver looks for those at which the specifications are met.
#[derive(Debug, Clone)]
pub struct Shortcut {
    /// The slots of the parameters. Each goes from 0 to 1.
    pub parameters: [usize; 2],
    /// The values of each that are tried first.
    pub grid: [Vec<f64>; 2],
    /// Results of the unit, each with what the rough model has in its place.
    pub stand_ins: Vec<(Expr, Expr)>,
    /// The slot of each open input, with its estimate.
    pub estimates: Vec<(usize, Expr)>,
    /// These should be near zero too, such as the misses of the inputs that are given.
    pub misses: Vec<Expr>,
}

pub struct Model {
    pub system: System,
    pub variables: IndexMap<Path, Variable>,
    /// First guesses, to be made in order. A state's guess is also its initial value.
    pub guesses: Vec<(usize, Expr)>,
    pub links: Vec<Link>,
    pub open: Vec<Open>,
    pub specifications: Vec<Specification>,
    pub checks: Vec<Check>,
    pub observations: Vec<Observation>,
    pub junctions: Vec<Junction>,
    /// Each vapour fraction that is calculated, with the material that has it.
    pub vapour_fractions: Vec<(Expr, Material)>,
    pub explainers: Vec<Explainer>,
    pub ledgers: Vec<Ledger>,
    pub problems: Vec<Problem>,
    /// A slot that is 1 while the steady solver looks for an answer as if nothing had limits, and
    /// otherwise 0.
    pub unlimited: usize,
    /// The units that may have several steady states, so that their answers must come from the
    /// first guesses and not from earlier ones.
    pub with_several_answers: Vec<Arc<str>>,
    pub control_loops: Vec<ControlLoop>,
    pub shortcuts: Vec<Shortcut>,
    pub timing: Timing,
    /// The units that have a profile.
    pub profiled: Vec<String>,
}

impl Default for Model {
    fn default() -> Self {
        let mut system = System::default();
        let unlimited = system.add_slot(Slot {
            given: true,
            ..Slot::unknown("".into(), "unlimited".into(), NUMBER)
        });
        let timing = Timing::new(&mut system);
        Self {
            system,
            variables: IndexMap::new(),
            guesses: Vec::new(),
            links: Vec::new(),
            open: Vec::new(),
            specifications: Vec::new(),
            checks: Vec::new(),
            observations: Vec::new(),
            junctions: Vec::new(),
            vapour_fractions: Vec::new(),
            explainers: Vec::new(),
            ledgers: Vec::new(),
            problems: Vec::new(),
            unlimited,
            with_several_answers: Vec::new(),
            control_loops: Vec::new(),
            shortcuts: Vec::new(),
            timing,
            profiled: Vec::new(),
        }
    }
}
