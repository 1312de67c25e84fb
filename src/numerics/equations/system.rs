//! A system of equations over a vector of slots.

use std::sync::Arc;

use super::Subsystem;
use crate::expr::{Expr, Path};
use crate::measure::Quantity;
use crate::measure::quantity::TIME;

/// One number of the system: a given value, an unknown, or an unknown's rate of change.
#[derive(Debug, Clone)]
pub struct Slot {
    /// What it belongs to, and its name there, for messages.
    pub owner: Arc<str>,
    pub name: String,
    pub quantity: Quantity,
    pub given: bool,
    /// The given value, or a first guess. NaN where the user has yet to give one.
    pub start: f64,
    /// The range that Newton's method keeps to.
    pub lower: f64,
    pub upper: f64,
    /// The most that one Newton iteration may change it.
    pub max_step: f64,
    /// Its natural size, which sets the integrator's absolute tolerance.
    pub size: Option<Expr>,
    /// The slot that holds its rate of change.
    pub derivative: Option<usize>,
    /// Index reduction keeps the slots of the highest rank as states.
    pub state_rank: u8,
}

impl Slot {
    pub fn path(&self) -> Path {
        Path::of(&self.owner, &self.name)
    }

    pub fn unknown(owner: Arc<str>, name: String, quantity: Quantity) -> Self {
        Self {
            owner,
            name,
            quantity,
            given: false,
            start: 0.0,
            lower: f64::NEG_INFINITY,
            upper: f64::INFINITY,
            max_step: f64::INFINITY,
            size: None,
            derivative: None,
            state_rank: 0,
        }
    }
}

/// `left = right`. One whose left side is a lone unknown is computed rather than iterated on, where
/// the order allows.
#[derive(Debug, Clone)]
pub struct Equation {
    pub owner: Arc<str>,
    /// For messages alone.
    pub name: String,
    pub kind: EquationKind,
    pub left: Expr,
    pub right: Expr,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum EquationKind {
    /// A balance, a rate law, or anything else that a unit states.
    Physics,
    /// It defines a mole fraction of a stream from the flows.
    MoleFraction,
    /// It gives an input the value of a formula or of a controller's output.
    Link,
    /// A design specification.
    Specification,
}

impl Equation {
    pub fn residual(&self) -> Expr {
        self.left - self.right
    }
}

impl std::fmt::Display for Equation {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}: {}", self.owner, self.name)
    }
}

#[derive(Debug, Clone, Default)]
pub struct System {
    pub slots: Vec<Slot>,
    pub equations: Vec<Equation>,
    /// The given slot that holds the time, if there is one.
    pub clock: Option<usize>,
}

impl System {
    pub fn add_slot(&mut self, slot: Slot) -> usize {
        self.slots.push(slot);
        self.slots.len() - 1
    }

    /// The slot for the rate of change of `slot`, added on first use.
    pub fn derivative(&mut self, slot: usize) -> usize {
        if let Some(existing) = self.slots[slot].derivative {
            return existing;
        }
        let of = &self.slots[slot];
        let quantity = Quantity::of(of.quantity.dimension / TIME.dimension);
        let rate = Slot {
            size: of.size.map(|size| size / TIME.typical()),
            ..Slot::unknown(of.owner.clone(), format!("der({})", of.name), quantity)
        };
        let added = self.add_slot(rate);
        self.slots[slot].derivative = Some(added);
        added
    }

    /// Each slot that has a rate of change, with the slot of that rate.
    pub fn accumulating(&self) -> Vec<(usize, usize)> {
        self.slots
            .iter()
            .enumerate()
            .filter_map(|(i, slot)| Some((i, slot.derivative?)))
            .collect()
    }

    /// The same, for the unknowns of `part` alone.
    pub fn accumulating_in(&self, part: &Subsystem) -> Vec<(usize, usize)> {
        let with_rate = |&slot: &usize| Some((slot, self.slots[slot].derivative?));
        part.unknowns.iter().filter_map(with_rate).collect()
    }

    /// Marks the given slots and those in `also`.
    pub fn known(&self, also: impl IntoIterator<Item = usize>) -> Vec<bool> {
        let mut known: Vec<bool> = self.slots.iter().map(|slot| slot.given).collect();
        for slot in also {
            known[slot] = true;
        }
        known
    }

    /// Every slot that each equation reads, known or not.
    pub fn reads(&self) -> Vec<Vec<usize>> {
        self.equations
            .iter()
            .map(|equation| equation.residual().slots())
            .collect()
    }

    pub fn start_values(&self) -> Vec<f64> {
        self.slots.iter().map(|slot| slot.start).collect()
    }
}
