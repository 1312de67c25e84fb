//! Adds one unit's slots, first guesses, equations and links to the model.

use std::sync::Arc;

use super::written::ControlLoop;
use super::{Check, Inquiry, Link, LinkKind, Model, Shortcut};
use crate::expr::Expr;
use crate::measure::Quantity;
use crate::measure::quantity::{NUMBER, TEMPERATURE};
use crate::model::declare::{Problem, Severity, Var};
use crate::numerics::{Equation, EquationKind, Slot};

/// K. Rates grow exponentially with temperature, so Newton's method may not change one by more.
const MAX_TEMPERATURE_STEP: f64 = 25.0;

pub struct Equations<'a> {
    pub(super) model: &'a mut Model,
    pub(super) owner: Arc<str>,
    /// Where this unit's equations start among all.
    first: usize,
}

impl<'a> Equations<'a> {
    pub(super) fn new(model: &'a mut Model, owner: Arc<str>) -> Self {
        let first = model.system.equations.len();
        Self {
            model,
            owner,
            first,
        }
    }

    /// An unknown slot with the bounds of `var`.
    pub(super) fn add_slot(&mut self, key: String, var: &Var) -> usize {
        let mut slot = Slot::unknown(self.owner.clone(), key, var.quantity);
        slot.lower = var.range.lower;
        slot.upper = var.range.upper;
        slot.start = if var.range.open {
            var.quantity.typical()
        } else {
            0.0
        };
        if var.quantity == TEMPERATURE {
            slot.max_step = MAX_TEMPERATURE_STEP;
        }
        self.model.system.add_slot(slot)
    }

    pub(super) fn slot(&mut self, index: usize) -> &mut Slot {
        &mut self.model.system.slots[index]
    }

    /// Makes a slot a given one.
    pub(super) fn give(&mut self, index: usize, value: f64) {
        let slot = self.slot(index);
        slot.given = true;
        slot.start = value;
    }

    /// Adds a slot's first guess, and returns its place among the guesses.
    pub(super) fn guess(&mut self, slot: usize, guess: Expr) -> usize {
        self.model.guesses.push((slot, guess));
        self.model.guesses.len() - 1
    }

    /// Improves on an unknown's first guess. Where `guess` is not known, the earlier one stands.
    pub fn guess_again(&mut self, unknown: Expr, guess: Expr) {
        if let Some(slot) = unknown.as_slot() {
            self.guess(slot, guess);
        }
    }

    /// Gives an input a first guess, if it is open and the user has given none.
    pub fn suggest(&mut self, input: Expr, guess: f64) {
        for open in &mut self.model.open {
            if input.as_slot() == Some(open.slot) && guess.is_finite() {
                open.guess.get_or_insert(guess);
            }
        }
    }

    pub(super) fn add(&mut self, kind: EquationKind, name: String, left: Expr, right: Expr) {
        let owner = self.owner.clone();
        self.model.system.equations.push(Equation {
            owner,
            name,
            kind,
            left,
            right,
        });
    }

    pub(super) fn check(
        &mut self,
        severity: Severity,
        margin: Expr,
        message: String,
        shown: (Expr, Quantity),
    ) {
        let problem = Problem::of_item(severity, &self.owner, message);
        self.model.checks.push(Check {
            margin,
            problem,
            shown,
        });
    }

    /// Makes the unit's equations give no numbers. They keep their shape.
    pub(super) fn blank(&mut self) {
        for equation in &mut self.model.system.equations[self.first..] {
            equation.right += Expr::UNKNOWN;
        }
    }

    /// Gives a state a natural size that was not known when it was declared.
    pub fn resize(&mut self, state: Expr, size: Expr) {
        if let Some(slot) = state.as_slot() {
            self.slot(slot).size = Some(size);
        }
    }

    /// `limited`, except in the steady solver's first attempt: a limit is flat, and would give
    /// Newton's method nothing to follow.
    pub fn limit(&self, unlimited: impl Into<Expr>, limited: Expr) -> Expr {
        Expr::slot(self.model.unlimited).select(unlimited, limited)
    }

    /// Says that this unit feeds back, and so may hold a state that would not last without it.
    pub fn closes_a_loop(&mut self, measured: Expr, set_point: Expr, quantity: Quantity) {
        self.model.control_loops.push(ControlLoop {
            owner: self.owner.clone(),
            measured,
            set_point,
            may_hold_inventory: quantity != TEMPERATURE && !quantity.is_number(),
        });
    }

    /// Says that the unit may have several steady states, so that the first guesses must decide.
    pub(in crate::model) fn may_have_several_answers(&mut self) {
        self.model.with_several_answers.push(self.owner.clone());
    }

    /// The value of the variable at `path`, on behalf of the entry `key`.
    pub fn read(&mut self, key: &str, path: &str, quantity: Quantity) -> Expr {
        let slot = Slot::unknown(self.owner.clone(), key.to_owned(), quantity);
        let slot = self.model.system.add_slot(slot);
        self.read_into(slot, key, path);
        Expr::slot(slot)
    }

    /// Gives a slot the value of a formula, once all units have been written.
    pub(super) fn read_into(&mut self, slot: usize, key: &str, formula: &str) {
        let guess = self.guess(slot, Expr::UNKNOWN);
        self.link(key, formula, LinkKind::Read { slot, guess });
    }

    /// Sets the input at `path` to `value`, on behalf of the entry `key`. Vessels start as if it
    /// were `guess`.
    pub fn drive(
        &mut self,
        key: &str,
        path: &str,
        (value, quantity): (Expr, Quantity),
        guess: Expr,
    ) {
        self.link(
            key,
            path,
            LinkKind::Drive {
                value,
                quantity,
                guess,
            },
        );
    }

    fn link(&mut self, key: &str, text: &str, kind: LinkKind) {
        self.model.links.push(Link {
            owner: self.owner.clone(),
            key: key.to_owned(),
            text: text.to_owned(),
            kind,
        });
    }

    /// `account` is asked only after a failure, and must speak only if it is sure of the cause.
    pub fn explain(&mut self, account: impl Fn(&Inquiry) -> Option<String> + 'static) {
        self.model
            .explainers
            .push((self.owner.clone(), Box::new(account)));
    }

    /// A slot for one parameter of a [`Shortcut`].
    pub fn shortcut_parameter(&mut self, name: &str) -> usize {
        let slot = Slot::unknown(self.owner.clone(), name.to_owned(), NUMBER);
        self.model.system.add_slot(Slot {
            given: true,
            ..slot
        })
    }

    pub fn offer_shortcut(&mut self, shortcut: Shortcut) {
        self.model.shortcuts.push(shortcut);
    }

    /// Whether an input is left for a specification to fix.
    pub fn is_open(&self, input: Expr) -> bool {
        self.model
            .open
            .iter()
            .any(|open| input.as_slot() == Some(open.slot))
    }
}
