//! What a part keeps from one solve to the next.

use super::part::Outcome;
use super::search::{Attempt, Search};

/// The values of some slots.
#[derive(Clone)]
pub struct Kept(pub Vec<(usize, f64)>);

impl Kept {
    fn of<'s>(slots: impl IntoIterator<Item = &'s usize>, values: &[f64]) -> Self {
        Self(
            slots
                .into_iter()
                .map(|&slot| (slot, values[slot]))
                .collect(),
        )
    }

    pub fn put_into(&self, mut values: Vec<f64>) -> Vec<f64> {
        for &(slot, value) in &self.0 {
            values[slot] = value;
        }
        values
    }

    fn is_as_in(&self, values: &[f64]) -> bool {
        self.0
            .iter()
            .all(|&(slot, value)| values[slot].to_bits() == value.to_bits())
    }

    /// `None` if any of its slots has no new number.
    fn renumbered(&self, new_slot: &dyn Fn(usize) -> Option<usize>) -> Option<Self> {
        let pairs = self
            .0
            .iter()
            .map(|&(slot, value)| Some((new_slot(slot)?, value)));
        pairs.collect::<Option<_>>().map(Self)
    }
}

/// A final solve, which holds for as long as all that it read stays the same.
struct Settled {
    read: Kept,
    found: Kept,
    /// Without its values.
    outcome: Outcome,
}

#[derive(Default)]
pub struct Memory {
    /// The inputs and unknowns of the last answer.
    answer: Option<Kept>,
    settled: Option<Settled>,
    /// It was settled before the equations were written again, so they are yet to confirm it.
    is_inherited: bool,
}

impl Memory {
    /// The last answer, with `inputs` for all that the part does not read.
    pub fn last_answer(&self, inputs: &[f64]) -> Option<Vec<f64>> {
        Some(self.answer.as_ref()?.put_into(inputs.to_vec()))
    }

    /// The last final outcome, if nothing that it rests on differs in `inputs`.
    pub fn as_before(&self, inputs: &[f64]) -> Option<Outcome> {
        let settled = self
            .settled
            .as_ref()
            .filter(|it| it.read.is_as_in(inputs))?;
        let mut outcome = settled.outcome.clone();
        outcome.attempt.values = settled.found.put_into(inputs.to_vec());
        Some(outcome)
    }

    pub fn is_inherited(&self) -> bool {
        self.is_inherited
    }

    pub fn keep_answer(&mut self, search: &Search, values: &[f64]) {
        self.answer = Some(Kept::of(
            search.inputs.iter().chain(&search.part.unknowns),
            values,
        ));
    }

    /// `read` has every known slot that the outcome rests on.
    pub fn settle(&mut self, search: &Search, read: &[usize], outcome: &Outcome) {
        let Attempt {
            values,
            failure,
            not_unique,
        } = &outcome.attempt;
        let attempt = Attempt {
            values: Vec::new(),
            failure: failure.clone(),
            not_unique: not_unique.clone(),
        };
        self.is_inherited = false;
        self.settled = Some(Settled {
            read: Kept::of(read, values),
            found: Kept::of(&search.part.unknowns, values),
            outcome: Outcome {
                attempt,
                problem: outcome.problem.clone(),
                dependent_at: None,
                is_unmet: outcome.is_unmet,
            },
        });
    }

    /// For the same part of a flowsheet whose equations have been written again. Only an isolated
    /// answer is passed on.
    pub fn renumbered(&self, new_slot: &dyn Fn(usize) -> Option<usize>) -> Option<Self> {
        let Settled {
            read,
            found,
            outcome,
        } = self.settled.as_ref()?;
        let is_whole = found.0.iter().all(|(_, value)| value.is_finite());
        if !is_whole || outcome.is_unmet || !outcome.attempt.not_unique.is_empty() {
            return None;
        }
        let settled = Settled {
            read: read.renumbered(new_slot)?,
            found: found.renumbered(new_slot)?,
            outcome: Outcome::default(),
        };
        Some(Self {
            answer: None,
            settled: Some(settled),
            is_inherited: true,
        })
    }
}
