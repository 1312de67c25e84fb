//! What units are written with: variable declarations, ports, streams, and the parts that units share.

pub mod composition;
mod equations;
mod form;
pub mod heat;
pub mod holdup;
pub mod kinetics;
mod problem;
pub mod reaction;
mod stream;
mod unit_type;
mod variable;
mod writer;

pub use equations::{Check, Ledger, Link, LinkKind, Model, Term, Variable};
pub use form::{FACEPLATE, FILL, Field, FieldKind, Form, Input, TextKind, split_key};
pub use problem::{Problem, Severity, Subject};
pub use stream::{Material, Stream, common};
pub use unit_type::{Direction, Port, UnitType};
pub use variable::{Range, Var, entry, var};
pub use writer::{Data, Reference, Surroundings, Writer};
