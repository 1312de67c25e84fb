//! The list of a flowsheet's variables. An answer gives its values in this order.

use indexmap::IndexMap;

use crate::expr::Path;
use crate::measure::Quantity;
use crate::model::Model;

#[derive(Debug)]
struct Entry {
    quantity: Quantity,
    /// The user gives its value.
    is_specified: bool,
}

#[derive(Debug, Default)]
pub struct Catalog {
    /// By path.
    variables: IndexMap<Path, Entry>,
    /// The units that have a profile.
    profiled: Vec<String>,
}

impl Catalog {
    pub(in crate::solve) fn new(model: &Model) -> Self {
        let is_given = |slot: usize| {
            model.system.slots[slot].given && !model.system.slots[slot].start.is_nan()
        };
        let mut variables = IndexMap::with_capacity(model.variables.len());
        for (path, variable) in &model.variables {
            let is_specified = variable.input.is_some_and(|(slot, _)| is_given(slot));
            variables.insert(
                path.clone(),
                Entry {
                    quantity: variable.quantity,
                    is_specified,
                },
            );
        }
        Self {
            variables,
            profiled: model.profiled.clone(),
        }
    }

    pub fn has_profile(&self, unit: &str) -> bool {
        self.profiled.iter().any(|known| known == unit)
    }

    pub fn paths(&self) -> impl ExactSizeIterator<Item = &Path> {
        self.variables.keys()
    }

    pub fn quantities(&self) -> impl Iterator<Item = Quantity> {
        self.variables.values().map(|entry| entry.quantity)
    }

    pub fn position(&self, path: &str) -> Option<usize> {
        self.variables.get_index_of(path)
    }

    pub fn is_specified(&self, path: &str) -> bool {
        self.variables
            .get(path)
            .is_some_and(|entry| entry.is_specified)
    }
}
