//! Phase equilibrium. No flash needs a guess, and every answer has passed a tangent-plane test.
//!
//! The methods are those of Michelsen and Mollerup, *Thermodynamic Models: Fundamentals and
//! Computational Aspects* (2007).

mod conditions;
mod diagram;
mod known;
mod minimise;
mod outputs;
mod reacting;
mod search;
mod split;
mod stability;

pub use diagram::{Diagram, binary_diagram, envelope};
pub(super) use known::Known;
pub use outputs::{Flash, OnePhase, Output, PURE, PhaseOutput};
pub use reacting::Reacting;

use super::phase::Kind;
use crate::numerics::{largest, normalised};

/// What a flash holds fixed. It takes two.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fixed {
    Pressure,
    Temperature,
    /// These four are per mole.
    Enthalpy,
    Energy,
    Entropy,
    Volume,
    VapourFraction,
    /// The share of this compound that is in the vapour.
    Recovery(usize),
    /// ln K of this compound, for tracing an envelope.
    Ratio(usize),
}

pub type Spec = (Fixed, f64);

#[derive(Debug, Clone)]
pub struct Phase {
    pub kind: Kind,
    /// For an equation of state this is not always what `kind` says, since one root may serve both.
    pub is_vapour: bool,
    /// Its share of the moles. At a bubble or dew point, one phase has none.
    pub share: f64,
    pub x: Vec<f64>,
}

/// Phases in equilibrium: any vapour first, then the liquids by rising molar mass.
#[derive(Debug, Clone)]
pub struct State {
    pub t: f64,
    pub p: f64,
    pub phases: Vec<Phase>,
}
