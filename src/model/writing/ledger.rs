//! A unit's gains of material and energy, from which its balances are checked apart from its
//! equations.

use std::sync::Arc;

use crate::expr::Expr;

/// How material or energy reaches a unit.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Term {
    /// In a stream from another unit.
    Stream,
    /// With material that crosses the edge of the flowsheet.
    Boundary,
    /// By reaction or heating, or out of the unit's own holdup.
    Source,
}

/// One unit's gains, signed. At any answer they add up to nothing.
#[derive(Debug, Clone)]
pub struct Ledger {
    pub owner: Arc<str>,
    /// Each has a mole flow for every compound, then an energy flow.
    pub entries: Vec<(Term, Vec<Expr>)>,
    compounds: usize,
}

impl Ledger {
    pub(super) fn new(owner: Arc<str>, compounds: usize) -> Self {
        Self {
            owner,
            entries: Vec::new(),
            compounds,
        }
    }

    /// Enters a gain, or with a `sign` of -1 a loss.
    pub fn add(&mut self, term: Term, sign: f64, flows: &[Expr], energy: Expr) {
        let gains = flows.iter().chain([&energy]).map(|&gain| gain * sign);
        self.entries.push((term, gains.collect()));
    }

    /// Enters heat or work that the unit receives.
    pub fn add_heat(&mut self, heat: Expr) {
        self.add(Term::Source, 1.0, &vec![Expr::ZERO; self.compounds], heat);
    }
}
