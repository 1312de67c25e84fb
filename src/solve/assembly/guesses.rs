//! The units' first guesses, for the whole flowsheet or for a part of it.

use crate::expr::slots_in;
use std::collections::HashSet;

use rustc_hash::FxHashMap;

use crate::expr::{Expr, Tape};
use crate::model::Model;

/// Passes over the first guesses, so that they travel round recycles and along signals.
const PASSES: usize = 3;

#[derive(Clone, Copy)]
struct Guessed {
    lower: f64,
    upper: f64,
    is_state: bool,
    /// It is a flow in a recycle.
    is_recycled: bool,
}

pub struct Guesses {
    tape: Tape,
    slots: FxHashMap<usize, Guessed>,
    has_recycles: bool,
    /// Every slot that they read.
    pub reads: Vec<usize>,
}

impl Guesses {
    /// `list` has some of the model's guesses, in their order.
    pub fn new(model: &Model, list: &[(usize, Expr)], recycled: &HashSet<usize>) -> Self {
        let mut slots = FxHashMap::default();
        let mut exprs = Vec::new();
        for &(index, expr) in list {
            let slot = &model.system.slots[index];
            slots.insert(
                index,
                Guessed {
                    lower: slot.lower,
                    upper: slot.upper,
                    is_state: slot.derivative.is_some(),
                    is_recycled: recycled.contains(&index),
                },
            );
            exprs.push(expr);
        }
        Self {
            tape: Tape::assignments(list),
            has_recycles: slots.values().any(|slot| slot.is_recycled),
            slots,
            reads: slots_in(&exprs),
        }
    }

    /// Puts every unknown at its first guess, and so every state at its initial value.
    pub fn make(&self, values: &mut [f64]) {
        self.make_only(values, |_| true);
    }

    pub fn make_only(&self, values: &mut [f64], wanted: impl Fn(usize) -> bool) {
        // Vessels take their initial contents while nothing is recycled, so "as the feed" means the
        // fresh feed. The recycles are guessed afterwards, with those contents left alone.
        self.pass(values, |index, slot| wanted(index) && !slot.is_recycled);
        if self.has_recycles {
            self.pass(values, |index, slot| wanted(index) && !slot.is_state);
        }
    }

    fn pass(&self, values: &mut [f64], wanted: impl Fn(usize, Guessed) -> bool) {
        for _ in 0..PASSES {
            self.tape.assign(values, |index, value| {
                let slot = self.slots[&index];
                wanted(index, slot)
                    && value.is_finite()
                    && (slot.lower..=slot.upper).contains(&value)
            });
        }
    }
}
