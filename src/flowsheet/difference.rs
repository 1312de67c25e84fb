//! How much of the solver's work an edit undoes.

use std::sync::Arc;

use super::{Connection, Dynamics, Flowsheet, Source};
use crate::measure::{Measure, with_unit};

#[derive(Debug, Clone, PartialEq)]
pub enum Difference {
    /// Only the drawing or the notes differ.
    None,
    /// At most these entries differ: each one's path, and its new text if it has any.
    Entries(Vec<(String, Option<String>)>),
    Structure,
}

impl Flowsheet {
    pub fn has_streams_of(&self, other: &Self) -> bool {
        fn ends<'a>(stream: Connection<'a>) -> [&'a str; 5] {
            [
                stream.name,
                &stream.from.0.name,
                stream.from.1,
                &stream.to.0.name,
                stream.to.1,
            ]
        }
        self.streams().map(ends).eq(other.streams().map(ends))
    }

    pub fn has_courses_of(&self, other: &Self) -> bool {
        self.streams()
            .map(|stream| stream.course)
            .eq(other.streams().map(|stream| stream.course))
    }

    pub fn difference_from(&self, old: &Self) -> Difference {
        let same_frame = self.has_fluid_of(old)
            && Dynamics {
                speed: old.dynamics.speed,
                ..self.dynamics
            } == old.dynamics
            && self.events == old.events
            && self
                .units()
                .map(|unit| (&unit.name, unit.kind))
                .eq(old.units().map(|unit| (&unit.name, unit.kind)))
            && self
                .named
                .iter()
                .map(|(name, v)| (name, &v.unit))
                .eq(old.named.iter().map(|(name, v)| (name, &v.unit)))
            && self.specifications.keys().eq(old.specifications.keys())
            && self.solver == old.solver
            && self.has_streams_of(old);
        if !same_frame {
            return Difference::Structure;
        }
        let mut entries = Vec::new();
        for (unit, before) in self
            .units()
            .zip(old.units())
            .filter(|(a, b)| !Arc::ptr_eq(&a.data, &b.data))
        {
            let removed = before
                .data
                .keys()
                .filter(|key| !unit.data.contains_key(*key));
            let changed = unit
                .data
                .keys()
                .chain(removed)
                .filter(|key| unit.data.get(*key) != before.data.get(*key));
            entries.extend(
                changed.map(|key| (format!("{}.{key}", unit.name), unit.data.get(key).cloned())),
            );
        }
        for ((name, named), before) in self.named.iter().zip(old.named.values()) {
            match (&named.source, &before.source, Measure::parse(&named.unit)) {
                (now, then, _) if now == then => {}
                (Source::Value(text), Source::Value(_), Ok(unit)) => {
                    entries.push((name.clone(), Some(with_unit(text, &unit))))
                }
                _ => return Difference::Structure,
            }
        }
        let respecified = self
            .specifications
            .iter()
            .filter(|(path, text)| old.specifications[*path] != **text);
        entries.extend(respecified.map(|(path, text)| (path.clone(), Some(text.clone()))));
        // Messages quote values in the project's units.
        if entries.is_empty() && self.unit_set == old.unit_set {
            Difference::None
        } else {
            Difference::Entries(entries)
        }
    }
}
