//! The ways in which a part is tried. Each attempt has a limit on its work, and leaves a line in the
//! trace.

use std::sync::Arc;

use crate::numerics::Budget;

/// One approach may take this many iterations on every block of its part, or the least effort if
/// that is more. The least is about two seconds' work.
const MOST_ITERATIONS: usize = 200;
const LEAST_EFFORT: usize = 500_000;

#[derive(Debug, Clone, Copy)]
pub enum Approach {
    LastAnswer,
    PickedState,
    FirstGuesses,
    Controllers,
    Passes,
    Recycles,
    PseudoTime,
    Continuation,
    Unbounded,
    Sequential,
    Shortcut,
    OpenInputsGuessed,
    Specifications,
    SpecificationsByStages,
    OuterLoop,
    Nearest,
}

impl Approach {
    pub fn name(self) -> &'static str {
        match self {
            Self::LastAnswer => "Newton from the last answer",
            Self::PickedState => "Newton from the picked steady state",
            Self::FirstGuesses => "Newton from first guesses",
            Self::Controllers => "controllers in manual, then set points ramped",
            Self::Passes => "passes round the recycles, then Newton",
            Self::Recycles => "recycles filled in pseudo-time",
            Self::PseudoTime => "pseudo-transient continuation",
            Self::Continuation => "continuation from the last answer",
            Self::Unbounded => "Newton without bounds, to find what runs short",
            Self::Sequential => "sequential passes",
            Self::Shortcut => "Newton from shortcut estimates",
            Self::OpenInputsGuessed => "start with the open inputs guessed",
            Self::Specifications => "Newton with the specifications",
            Self::SpecificationsByStages => "specifications ramped",
            Self::OuterLoop => "open inputs adjusted in an outer loop",
            Self::Nearest => "search for the specification at fault",
        }
    }

    /// Makes one attempt on `units`, with whatever is left of the budget. The error of `work` says
    /// why it ended.
    pub fn record<T>(
        self,
        units: &[Arc<str>],
        budget: &mut Budget,
        work: impl FnOnce(&mut Budget) -> Result<T, Setback>,
    ) -> Option<T> {
        let trace = budget.trace.clone();
        if let Some(trace) = &trace {
            trace.begin(units, self.name(), budget.work.newton_iterations);
        }
        let outcome = work(budget);
        let failure = outcome.as_ref().err().map(|Setback(why)| why.as_str());
        log::debug!(
            "{}: {}: {}",
            units.join(", "),
            self.name(),
            failure.unwrap_or("solved")
        );
        if let Some(trace) = &trace {
            trace.end(budget.work.newton_iterations, failure);
        }
        outcome.ok()
    }

    /// The same, within one approach's allowance. `iteration` is the effort of one on every block.
    pub fn attempt<T>(
        self,
        units: &[Arc<str>],
        iteration: usize,
        budget: &mut Budget,
        work: impl FnOnce(&mut Budget) -> Result<T, Setback>,
    ) -> Option<T> {
        if budget.is_spent() {
            return None;
        }
        budget.within(allowance(iteration), |budget| {
            self.record(units, budget, |budget| match work(budget) {
                Err(Setback(why)) if budget.is_spent() => {
                    Err(Setback(format!("{why}; its budget is spent")))
                }
                outcome => outcome,
            })
        })
    }
}

/// The effort that one approach may take.
pub fn allowance(iteration: usize) -> usize {
    LEAST_EFFORT.max(MOST_ITERATIONS * iteration)
}

/// Why an attempt ended without an answer, in words for the trace.
pub struct Setback(pub String);

impl From<&str> for Setback {
    fn from(why: &str) -> Self {
        Self(why.to_owned())
    }
}
