//! Brings control loops in gently.
//!
//! A controller with integral action is a specification at steady state, and Newton's method can
//! fail on it in the same way. So the plant is first solved in manual, at the controllers' biases.
//! With each set point at what is then measured, that is an answer in automatic too. The set points
//! are moved from there to their own values by continuation.

use super::approach::Setback;
use super::case::Case;
use super::partition::Outline;
use super::search::{Attempt, Search};
use crate::expr::{Expr, Tape};
use crate::numerics::{Budget, EquationKind};
use crate::solve::assembly::Guesses;

/// A part with its controllers in manual. Those that may hold a level or a pressure stay in
/// automatic, since the plant may have no steady state without them.
pub struct Manual {
    plant: Search,
    /// The slots of the set points, and what is measured for each.
    set_points: Vec<usize>,
    measured: Tape,
    /// The controllers' own unknowns.
    own: Vec<usize>,
}

impl Manual {
    pub fn new(case: &Case, outline: &Outline) -> Option<Self> {
        let system = case.system();
        let mut owners = Vec::new();
        let mut set_points = Vec::new();
        let mut measured: Vec<Expr> = Vec::new();
        for control in &case.assembly.model.control_loops {
            if outline.units.contains(&control.owner)
                && !control.may_hold_inventory
                && let Some(slot) = control.set_point.as_slot()
                && system.slots[slot].given
            {
                owners.push(&control.owner);
                set_points.push(slot);
                measured.push(control.measured);
            }
        }
        if owners.is_empty() {
            return None;
        }
        let mut plant = outline.rating.clone();
        let mut own: Vec<usize> = plant.unknowns.clone();
        own.retain(|&slot| owners.contains(&&system.slots[slot].owner));
        let mut held = own.clone();
        plant.equations.retain(|&index| {
            let equation = &system.equations[index];
            let is_a_controllers = owners.contains(&&equation.owner);
            if is_a_controllers && equation.kind == EquationKind::Link {
                held.extend(equation.left.as_slot());
            }
            !is_a_controllers
        });
        plant.unknowns.retain(|slot| !held.contains(slot));
        if !case.equations.order(&plant).is_square() {
            return None;
        }
        Some(Self {
            plant: Search::new(&case.equations, plant),
            set_points,
            measured: Tape::new(&measured),
            own,
        })
    }

    /// Solves `automatic`, from the first guesses in `start`.
    pub fn solve(
        &self,
        automatic: &Search,
        guesses: &Guesses,
        start: &[f64],
        budget: &mut Budget,
    ) -> Result<Attempt, Setback> {
        let (found, _) = self.plant.newton_afresh(guesses, start.to_vec(), budget);
        let mut values = found.converged(automatic.system())?.values;
        let is_own = |slot: usize| self.own.contains(&slot);
        guesses.make_only(&mut values, is_own);
        for (&slot, value) in self.set_points.iter().zip(self.measured.values(&values)) {
            values[slot] = value;
        }
        guesses.make_only(&mut values, is_own);
        let ramped = automatic.continuation(&values, start, budget, |_| true);
        ramped.map_err(|_| "the set points could not be moved further".into())
    }
}
