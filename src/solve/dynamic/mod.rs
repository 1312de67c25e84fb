//! A flowsheet in time.
//!
//! Start at `run`, which takes one step at a time, fires events and follows edits. `stepper` hides
//! which method of integration is in use, and `true_course` watches those that do not control their
//! error. `clock` keeps the samples, dead times and jumps at known times. `schedule` drives a whole
//! run for the command line and the studies, and `motion` linearises the plant about a steady
//! state.

mod clock;
mod motion;
mod run;
mod schedule;
mod stepper;
mod true_course;

pub use motion::{Linear, Motion};
pub use run::{Bookmark, Run};
pub use schedule::{Change, Milestone, Schedule, Series};
