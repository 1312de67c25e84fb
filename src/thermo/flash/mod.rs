//! Phase equilibrium. No flash needs a guess, and every answer has passed a tangent-plane test.
//!
//! Start at `attempts`, which lists the ways in which a flash is tried. Each looks for a start from
//! which Newton's method can solve the `conditions` of equilibrium, and `problem` decides whether
//! the result is the answer. The starts come from a nearby state (`known`), from rough K values
//! (`estimate`), from a `search` along T or P, or as a last resort from a `scan`.
//!
//! The trials of a search are flashes at given T and P. That is `split`: it adds the phases that
//! the `stability` test finds, and converges them by `substitution` round `rachford_rice`, with
//! `minimise` for hard cases. All of these work at a `point`.
//!
//! A flowsheet's equations call the `procedures`, which return `outputs` with exact derivatives.
//! `liquids` splits a liquid with no vapour allowed, `reacting` adds chemical equilibrium, and
//! `diagram` draws phase diagrams.
//!
//! The methods are those of Michelsen and Mollerup, *Thermodynamic Models: Fundamentals and
//! Computational Aspects* (2007).

mod attempts;
mod conditions;
mod diagram;
mod error;
mod estimate;
mod known;
mod liquids;
mod minimise;
mod outputs;
mod point;
mod problem;
mod procedures;
mod rachford_rice;
mod reacting;
mod scan;
mod search;
mod split;
mod stability;
mod substitution;

pub use diagram::{Diagram, binary_diagram, envelope};
pub(super) use known::Known;
pub use liquids::{Layer, LiquidOutput, Liquids, TwoLiquids, mean_ln_phi};
pub use outputs::{Output, PhaseOutput};
pub use procedures::{Flash, OnePhase, PURE};
pub use reacting::Reacting;

use super::phase::Kind;

/// K values are kept within what a floating-point number can hold.
const MAX_LN_K: f64 = 600.0;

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

impl Fixed {
    /// Whether it says how the feed divides between vapour and liquid.
    fn is_split(self) -> bool {
        matches!(self, Self::VapourFraction | Self::Recovery(_))
    }
}

/// A specification: what is fixed, and its value in SI.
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

impl Phase {
    fn new(kind: Kind, share: f64, x: Vec<f64>) -> Self {
        Self {
            kind,
            is_vapour: kind == Kind::Vapour,
            share,
            x,
        }
    }
}

/// Phases in equilibrium: any vapour first, then the liquids by rising molar mass.
#[derive(Debug, Clone)]
pub struct State {
    pub t: f64,
    pub p: f64,
    pub phases: Vec<Phase>,
}

impl State {
    fn has_vapour_and_liquid(&self) -> bool {
        self.phases.len() > 1 && self.phases[0].is_vapour
    }
}
