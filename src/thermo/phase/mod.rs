//! The properties of one phase, under any method.
//!
//! Every method is put in the same terms: a fugacity coefficient φ for each compound in each phase.
//! Start at `mixture`, which holds the compounds and the model. An `isotherm` is a mixture at one
//! temperature, and gives ln φ. `caloric` gives enthalpy and entropy, and `volume` the densities.
//!
//! The models are `activity`, `cubic`, `bwr` and `steam`. Each is written once, over any
//! [`Scalar`](crate::expr::Scalar), so that its derivatives follow. `critical` finds a mixture's
//! critical point, by which a lone phase is called vapour or liquid.

mod activity;
mod bwr;
mod caloric;
mod critical;
mod cubic;
mod isotherm;
mod mixture;
mod steam;
mod volume;

pub use activity::Activity;
pub use caloric::Caloric;
pub use isotherm::Isotherm;
pub use mixture::Mixture;

/// For an equation of state, the root to take where there are several.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Vapour,
    Liquid,
}

impl Kind {
    pub(super) fn of(is_vapour: bool) -> Self {
        if is_vapour {
            Self::Vapour
        } else {
            Self::Liquid
        }
    }
}
