//! Checks that are made apart from the solver's own test of convergence.
//!
//! `closure` adds up the balances from the streams, and `cautions` asks whether the property method
//! suits the states that were reached. Where there is no answer, `diagnosis` says why in an
//! engineer's words.

pub(super) mod cautions;
pub(super) mod closure;
pub(super) mod diagnosis;

pub use closure::Closure;
