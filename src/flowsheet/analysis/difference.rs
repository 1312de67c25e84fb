//! How much of the solver's work an edit undoes.

use std::sync::Arc;

use crate::expr::Path;
use crate::flowsheet::document::{Dynamics, Flowsheet, Source};
use crate::measure::{Measure, with_unit};

/// What is typed at a path.
#[derive(Debug, Clone, PartialEq)]
pub struct Entry {
    pub path: Path,
    /// `None` if it is left empty.
    pub text: Option<String>,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Difference {
    /// Only the drawing or the notes differ.
    None,
    /// At most these entries differ. They are given as they now are.
    Entries(Vec<Entry>),
    Structure,
}

impl Difference {
    pub fn between(old: &Flowsheet, new: &Flowsheet) -> Self {
        if !has_same_structure(old, new) {
            return Self::Structure;
        }
        let mut entries = Vec::new();
        for (unit, before) in new.plant.units().zip(old.plant.units()) {
            if Arc::ptr_eq(&unit.data, &before.data) {
                continue;
            }
            let removed = before
                .data
                .keys()
                .filter(|key| !unit.data.contains_key(*key));
            for key in unit.data.keys().chain(removed) {
                let text = unit.data.get(key);
                if text != before.data.get(key) {
                    entries.push(Entry {
                        path: Path::of(&unit.name, key),
                        text: text.cloned(),
                    });
                }
            }
        }
        for ((name, named), before) in new.named.iter().zip(old.named.values()) {
            if named.source == before.source {
                continue;
            }
            let (Source::Value(text), Source::Value(_)) = (&named.source, &before.source) else {
                return Self::Structure;
            };
            let Ok(unit) = Measure::parse(&named.unit) else {
                return Self::Structure;
            };
            entries.push(Entry {
                path: name.as_str().into(),
                text: Some(with_unit(text, &unit)),
            });
        }
        for (path, text) in &new.specifications {
            if old.specifications[path] != *text {
                entries.push(Entry {
                    path: path.clone(),
                    text: Some(text.clone()),
                });
            }
        }
        // Messages quote values in the project's units.
        if entries.is_empty() && new.unit_set == old.unit_set {
            Self::None
        } else {
            Self::Entries(entries)
        }
    }
}

/// Whether the two have the same units, streams, variables and settings, whatever is typed in them.
fn has_same_structure(old: &Flowsheet, new: &Flowsheet) -> bool {
    let [old_units, new_units] =
        [old, new].map(|sheet| sheet.plant.units().map(|unit| (&unit.name, unit.kind)));
    let [old_names, new_names] =
        [old, new].map(|sheet| sheet.named.iter().map(|(name, named)| (name, &named.unit)));
    // The speed at which a run is shown changes nothing in it.
    let dynamics = Dynamics {
        speed: old.dynamics.speed,
        ..new.dynamics
    };
    new.properties == old.properties
        && dynamics == old.dynamics
        && new.events == old.events
        && new_units.eq(old_units)
        && new_names.eq(old_names)
        && new.specifications.keys().eq(old.specifications.keys())
        && new.solver == old.solver
        && new.plant.has_streams_of(&old.plant)
}
