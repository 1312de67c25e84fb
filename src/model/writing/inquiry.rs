//! Asking a unit why there is no answer.

use std::sync::Arc;

use crate::expr::{Expr, Path, Tape};
use crate::measure::{Quantity, UnitSet};

pub struct Inquiry<'a> {
    /// As far as they were found, with NaN for the rest.
    pub values: &'a [f64],
    pub unit_set: UnitSet,
    /// The path and the value of a specification that is out of reach. The values are then the
    /// nearest to it.
    pub unmet: Option<(&'a Path, f64)>,
}

/// A unit's name, and its account of what cannot be done, if it has one.
pub type Explainer = (Arc<str>, Box<dyn Fn(&Inquiry) -> Option<String>>);

impl Inquiry<'_> {
    pub fn value(&self, expr: Expr) -> f64 {
        Tape::new(&[expr]).values(self.values)[0]
    }

    pub fn show(&self, si: f64, quantity: Quantity) -> String {
        self.unit_set.measure(quantity).show(si)
    }
}
