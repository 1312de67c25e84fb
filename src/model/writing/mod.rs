//! The [`Writer`], on which a unit states its equations, and what it leaves behind.
//!
//! `unit_type` describes a kind of unit, and `equations` holds what all units have written.
//! `writer` has the inputs, unknowns, states, results, equations and checks. Each other file adds
//! the methods for one subject: `options` for choices and lists, `stream` for receiving and
//! sending, `line` and `junction` for pressures, `timing` for the clock, `observation` for the
//! states whose properties are checked, and `inquiry` for explaining a failure.

mod equations;
mod inquiry;
mod junction;
mod line;
mod observation;
mod options;
mod stream;
mod timing;
mod unit_type;
mod writer;

pub use equations::{Check, Ledger, Link, LinkKind, Model, Open, Specification, Term, Variable};
pub use inquiry::{Explainer, Inquiry};
pub use junction::{Arrival, Junction};
pub use line::Line;
pub use observation::Observation;
pub use stream::Stream;
pub use timing::Timing;
pub use unit_type::{Direction, Passage, Port, UnitType};
pub use writer::{Data, FOLLOWS_INPUTS, Reference, Surroundings, Writer};
