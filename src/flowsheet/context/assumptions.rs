//! What the variables in a loop of signals measure.
//!
//! A block's fields depend on what it reads, so in a loop each form waits for the next. The loop is
//! cut where it closes: that variable is assumed to be a pure number, the forms are written, and
//! what the variable then turns out to be is the next assumption, until the two agree.

use indexmap::IndexMap;

use crate::measure::quantity::NUMBER;
use crate::measure::{Quantity, UnitSet};
use crate::model::{Input, Range, Reference};

/// Enough to try every named quantity for one variable, and to let a few others follow.
pub const MOST_ROUNDS: usize = 40;

#[derive(Default)]
pub struct Assumptions(IndexMap<String, Assumption>);

struct Assumption {
    reference: Reference,
    /// How many of the named quantities have been tried in vain.
    tried: usize,
}

/// It passes for an input too, since a controller in the loop may set it.
fn stand_in(quantity: Quantity, units: &UnitSet) -> Reference {
    let input = Some(Input {
        quantity,
        range: Range::ANY,
        default: None,
    });
    Reference {
        input,
        ..Reference::calculated(quantity, units.measure(quantity))
    }
}

impl Assumptions {
    pub fn get(&mut self, path: &str, units: &UnitSet) -> Reference {
        let first = || Assumption {
            reference: stand_in(NUMBER, units),
            tried: 0,
        };
        self.0
            .entry(path.to_owned())
            .or_insert_with(first)
            .reference
            .clone()
    }

    pub fn paths(&self) -> Vec<String> {
        self.0.keys().cloned().collect()
    }

    /// Takes what the variable turned out to be, and says whether that changes the assumption. If
    /// its unit could not be written at all, as when a formula's dimensions do not match, another
    /// quantity is tried.
    pub fn revise(&mut self, path: &str, found: Option<Reference>, units: &UnitSet) -> bool {
        let Some(assumption) = self.0.get_mut(path) else {
            return false;
        };
        let Some(found) = found else {
            let Some((_, quantity)) = UnitSet::quantities().nth(assumption.tried) else {
                return false;
            };
            assumption.tried += 1;
            assumption.reference = stand_in(quantity, units);
            return true;
        };
        let old = std::mem::replace(&mut assumption.reference, found);
        let new = &assumption.reference;
        old.quantity != new.quantity
            || old.entered != new.entered
            || old.input.map(|it| it.range) != new.input.map(|it| it.range)
    }
}
