//! What a unit may know of the rest of the flowsheet.

use crate::expr::Path;
use crate::measure::{Measure, Quantity};
use crate::model::declare::{Input, Range, ReferenceError};

/// What a unit may know about a variable elsewhere.
#[derive(Debug, Clone)]
pub struct Reference {
    pub quantity: Quantity,
    /// The unit that it is shown in.
    pub measure: Measure,
    /// That unit stays when the project's units are changed.
    pub is_own_unit: bool,
    /// The values that it can have.
    pub range: Range,
    /// If it is an input: what may be entered.
    pub input: Option<Input>,
    /// The number that is entered for it, or its default.
    pub entered: Option<f64>,
}

impl Reference {
    /// Of a result that may have any value of its kind.
    pub fn calculated(quantity: Quantity, measure: Measure) -> Self {
        Self {
            quantity,
            measure,
            is_own_unit: false,
            range: Range::natural(quantity),
            input: None,
            entered: None,
        }
    }

    /// What it can be specified as, if it is calculated.
    pub fn as_specification(&self) -> Input {
        Input {
            quantity: self.quantity,
            range: self.range,
            default: None,
        }
    }
}

/// The rest of the flowsheet.
pub trait Surroundings {
    fn is_owner(&self, name: &str) -> bool;
    fn reference(&self, path: &str) -> Result<Reference, ReferenceError>;
    /// As [`crate::expr::formula::Scope::has_offset`].
    fn is_on_a_scale(&self, path: &Path) -> Option<bool>;
    /// Whether a controller sets the input of this path.
    fn is_driven(&self, path: &str) -> bool;
}
