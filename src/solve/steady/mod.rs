//! The steady state, at which every rate of change is zero.
//!
//! Start at `solver`, which follows edits and gives the verdict. What is to be solved is its `case`.
//! `partition` cuts that into parts, which `plant` solves one after another in the order of flow.
//! A `part` keeps its last answer in a `memory`, so an edit solves only what it reaches.
//!
//! A part is solved by trying one `approach` after another. `rating` lists those for a part whose
//! inputs are all given, and `design` those for one with design specifications, which begin at the
//! points that `starts`, `shortcut` and any `tear_guess` propose. Both are built from `search` (Newton's method,
//! pseudo-time, continuation) and `passes` (unit by unit round the recycles, whose `tears` are
//! updated in between). `controllers` brings control loops in gently, `stability` says whether an
//! answer would last, and `reach` explains specifications that cannot be met.
//!
//! `sequential` has the textbooks' methods, which the user may choose for the whole flowsheet.
//! `probe` offers all this to the studies as a function of the inputs.

mod approach;
mod case;
mod controllers;
mod design;
mod memory;
mod outer_loop;
mod part;
mod partition;
mod passes;
mod plant;
mod probe;
mod rating;
mod reach;
mod search;
mod sequential;
mod shortcut;
mod solver;
mod stability;
mod starts;
mod tear_guess;
mod tears;

pub use probe::{Parameter, Probe, ProbeError, Term, Unsolved};
pub use solver::Solver;
pub use tear_guess::check_tear_guess;
