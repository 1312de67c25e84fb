//! A stretch of one unit's equations, with which it can improve its own first guesses.

use super::equations::Equations;
use crate::expr::Expr;
use crate::model::declare::Severity;
use crate::numerics::{Equation, Slot};

/// How much had been written at some moment.
pub struct Mark {
    equations: usize,
    guesses: usize,
    checks: usize,
}

/// What has been written since a [`Mark`].
pub struct Excerpt {
    pub unknowns: Vec<Guessed>,
    pub equations: Vec<Equation>,
    /// An answer fails where one of these is below zero.
    pub margins: Vec<Expr>,
    /// None of these expressions reads this slot, or a later one.
    pub slot_count: usize,
}

/// An unknown with its first guess.
pub struct Guessed {
    pub index: usize,
    pub slot: Slot,
    pub guess: Expr,
    /// Among the model's guesses.
    place: usize,
}

impl Equations<'_> {
    pub fn mark(&self) -> Mark {
        Mark {
            equations: self.model.system.equations.len(),
            guesses: self.model.guesses.len(),
            checks: self.model.checks.len(),
        }
    }

    pub fn since(&self, mark: &Mark) -> Excerpt {
        let model = &self.model;
        let mut unknowns = Vec::new();
        for (place, &(index, guess)) in model.guesses.iter().enumerate().skip(mark.guesses) {
            // An input that is a formula gets its guess and its equation later.
            if guess != Expr::UNKNOWN {
                unknowns.push(Guessed {
                    index,
                    slot: model.system.slots[index].clone(),
                    guess,
                    place,
                });
            }
        }
        let checks = model.checks[mark.checks..].iter();
        Excerpt {
            unknowns,
            equations: model.system.equations[mark.equations..].to_vec(),
            margins: checks
                .filter(|check| check.problem.severity == Severity::Failed)
                .map(|check| check.margin)
                .collect(),
            slot_count: model.system.slots.len(),
        }
    }

    pub fn replace_guess(&mut self, unknown: &Guessed, guess: Expr) {
        self.model.guesses[unknown.place] = (unknown.index, guess);
    }
}
