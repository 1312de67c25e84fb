//! What units are written with: variable declarations, ports, streams, and the parts that units share.

pub mod channel;
pub mod chemical_equilibrium;
pub mod common;
pub mod composition;
pub mod conditions;
mod equations;
mod form;
pub mod grid;
pub mod heat;
pub mod holdup;
mod inquiry;
mod junction;
pub mod kinetics;
mod line;
pub mod machine;
pub mod mass_action;
mod material;
mod observation;
mod options;
mod problem;
pub mod reaction;
mod reaction_heat;
pub mod signal;
pub mod steam_chest;
mod stream;
mod timing;
mod unit_type;
mod variable;
mod writer;

pub use equations::{Check, Ledger, Link, LinkKind, Model, Open, Specification, Term, Variable};
pub use form::{
    Chart, FACEPLATE, FILL, FREE, Field, FieldKind, Form, Input, OPERATION, PROFILE, Profile, TextKind, split_key,
};
pub use inquiry::{Expert, Inquiry};
pub use junction::{Arrival, Junction};
pub use line::Line;
pub use material::Material;
pub use observation::Observation;
pub use problem::{Problem, Severity, Subject};
pub use stream::Stream;
pub use timing::Timing;
pub use unit_type::{Direction, Passage, Port, UnitType};
pub use variable::{Range, Var, entry, var};
pub use writer::{Data, FOLLOWS_INPUTS, Reference, Surroundings, Writer};

/// J/mol. The natural size of an enthalpy or an energy: the heat that warms a liquid by some 100 K.
pub const ENERGY_SPAN: f64 = 1e4;
