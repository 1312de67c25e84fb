//! How a flowsheet is solved, and how it is run in time.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use crate::expr::Path;
use crate::numerics::{Scheme, TOLERANCE};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Start {
    #[default]
    SteadyState,
    InitialValues,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Dynamics {
    pub start: Start,
    /// Simulated seconds for each real one, in the editor.
    pub speed: f64,
    pub integrator: Scheme,
    /// s, for an integrator that takes fixed steps.
    pub step: f64,
    /// Relative, for one that chooses its steps.
    pub tolerance: f64,
}

impl Default for Dynamics {
    fn default() -> Self {
        Self {
            start: Start::default(),
            speed: 60.0,
            integrator: Scheme::default(),
            step: 1.0,
            tolerance: TOLERANCE,
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, thiserror::Error)]
pub enum DynamicsError {
    #[error("the tolerance must be from 1e-10 to 1e-4")]
    Tolerance,
    #[error("the step must be from 1e-6 to 1e9 seconds")]
    Step,
}

impl Dynamics {
    pub fn checked_tolerance(tolerance: f64) -> Result<f64, DynamicsError> {
        if (1e-10..=1e-4).contains(&tolerance) {
            Ok(tolerance)
        } else {
            Err(DynamicsError::Tolerance)
        }
    }

    pub fn checked_step(step: f64) -> Result<f64, DynamicsError> {
        if (1e-6..=1e9).contains(&step) {
            Ok(step)
        } else {
            Err(DynamicsError::Step)
        }
    }
}

/// A change that a run makes by itself, once. All three are as typed.
#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Event {
    /// A time, or a condition.
    pub when: String,
    /// The name or path of an input or an option.
    pub set: String,
    pub to: String,
}

/// How the steady state is found.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Strategy {
    #[default]
    Auto,
    Simultaneous,
    Direct,
    Wegstein,
    Broyden,
}

impl Strategy {
    pub const ALL: [Self; 5] = [
        Self::Auto,
        Self::Simultaneous,
        Self::Direct,
        Self::Wegstein,
        Self::Broyden,
    ];

    pub fn label(self) -> &'static str {
        match self {
            Self::Auto => "Automatic",
            Self::Simultaneous => "Simultaneous Newton",
            Self::Direct => "Direct substitution",
            Self::Wegstein => "Bounded Wegstein",
            Self::Broyden => "Broyden",
        }
    }
}

#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct SolverSettings {
    pub method: Strategy,
    /// Streams that the user has chosen to tear. Others are added as they are needed.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub tears: Vec<String>,
    /// The user's first guesses for streams in recycles, as typed, by path: `f[…]`, `T` and `P`.
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    pub guesses: IndexMap<Path, String>,
    /// First guesses in SI, by path, which lead to the steady state that the user has picked.
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    pub near: IndexMap<Path, f64>,
}
