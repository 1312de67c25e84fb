//! The names that a formula may use.

use crate::expr::{Cause, Expr, Path};
use crate::measure::Quantity;

/// The name of the time since the start of a run.
pub const CLOCK: &str = "time";

/// What the names in a formula mean.
pub trait Scope {
    fn is_owner(&self, name: &str) -> bool;
    /// A variable's SI value and what it measures, or why there is no such variable.
    fn lookup(&mut self, path: &Path) -> Result<(Expr, Quantity), Cause>;

    /// For a free-standing value that is not marked as a difference: whether its unit has an
    /// offset, as °C has.
    fn has_offset(&self, _path: &Path) -> Option<bool> {
        None
    }

    /// The rate of change of a variable, where `der` may be used.
    fn derivative(&mut self, _of: Expr) -> Option<Expr> {
        None
    }
}
