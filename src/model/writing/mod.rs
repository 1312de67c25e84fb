//! The [`Writer`], on which a unit states its equations, and what it leaves behind.
//!
//! Start at `writer`, which has the methods that most units need. It is made of four parts, each
//! with one job, and a unit goes to them for anything more special:
//!
//! - `u.entries` (`entries`) reads what the user typed, builds the form, and reports faults;
//! - `u.equations` (`equations`) adds slots, guesses, equations and links to the model;
//! - `u.ports` (`ports`) knows which streams are connected where;
//! - `u.ledger` (`ledger`) lists the unit's gains, so that its balances can be checked.
//!
//! `stream` receives and sends material, and `describe` declares its properties. `u.lines()`
//! (`line`) deals with pressure-driven flow, and `junction` with the pressure where streams join.
//! `u.timing()` reads the clock, and `u.schedule()` adds switches, dead times and samples (both in
//! `timing`).
//!
//! The rest is data. `unit_type` describes a kind of unit, `surroundings` what a unit may know of
//! the others, and `written` all that the units have written. An `observation` is a state whose
//! properties are checked, an `inquiry` asks a unit to explain a failure, and an `excerpt` hands a
//! unit its own equations back.

pub mod describe;
mod entries;
mod equations;
mod excerpt;
mod inquiry;
mod junction;
mod ledger;
mod line;
mod observation;
mod ports;
mod stream;
mod surroundings;
mod timing;
mod unit_type;
mod writer;
mod written;

pub use entries::Data;
pub use excerpt::{Excerpt, Guessed, Mark};
pub use inquiry::{Explainer, Inquiry};
pub use junction::{Arrival, Junction, check_recycle_pressures};
pub use ledger::{Ledger, Term};
pub use line::Line;
pub use observation::Observation;
pub use stream::Stream;
pub use surroundings::{Reference, Surroundings};
pub use timing::{Timing, Trigger};
pub use unit_type::{Alternative, Direction, Passage, Port, UnitType};
pub use writer::{FOLLOWS_INPUTS, Writer};
pub use written::{Check, Link, LinkKind, Model, Open, Shortcut, Specification, Variable};
