//! What units are written with.
//!
//! A unit is a [`UnitType`] with one function, which is handed a [`Writer`]. On that it declares
//! its variables, receives and sends [`Material`], and states its equations and checks. What all
//! units have written is a [`Model`], and what one has declared is its [`Form`], from which the
//! inspector and the manual are made.
//!
//! Each room uses only those before it: `declare`, `material`, `writing`, `parts`.

mod declare;
mod material;
mod parts;
mod writing;

pub use declare::common::VAPOUR_FRACTION;
pub use declare::{
    Bar, Chart, FACEPLATE, FILL, FREE, Field, FieldKind, Form, Input, InputError, NoSuchItem,
    OPERATION, PROFILE, Problem, ProblemKind, Profile, Range, ReferenceError, Severity, Subject,
    TextKind, Var, common, entry, var,
};
pub use material::{Material, SATURATED};
pub use parts::{
    channel, chemical_equilibrium, circulation, composition, conditions, grid, heat, holdup,
    kinetics, layers, machine, march, mass_action, reaction, signal, steam_chest,
};
pub use writing::{
    Alternative, Arrival, Check, Data, Direction, FOLLOWS_INPUTS, Inquiry, Junction, Ledger, Line,
    Link, LinkKind, Model, Observation, Open, Passage, Port, Reference, Shortcut, Specification,
    Stream, Surroundings, Term, Timing, Trigger, UnitType, Variable, Writer,
    check_recycle_pressures, describe,
};
pub use writing::{Excerpt, Guessed, Mark};

/// J/mol. The natural size of an enthalpy or an energy: the heat that warms a liquid by some 100 K.
pub const ENERGY_SPAN: f64 = 1e4;
