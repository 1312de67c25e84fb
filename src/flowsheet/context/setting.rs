//! Which values are specified and which are calculated.

use super::Context;
use crate::expr::Path;
use crate::flowsheet::document::Source;
use crate::measure::{Measure, with_unit};
use crate::model::{Direction, FREE, Input, ReferenceError, Surroundings};

#[derive(Debug, Clone, PartialEq)]
pub enum Role {
    /// An input that has a value, a formula or a default, or is still empty.
    Given,
    /// An input that is to be calculated.
    Freed,
    /// An input that this controller sets.
    Driven(String),
    Calculated,
    /// A calculated variable whose value is specified.
    Specified,
}

/// What is known of a variable before anything is solved.
pub struct Setting {
    /// Where its entry is kept: beyond any other names for it, and for a feed's stream in the feed.
    pub path: Path,
    pub role: Role,
    pub input: Input,
    pub measure: Measure,
    /// With its unit.
    pub entry: Option<String>,
}

impl Context {
    pub fn setting(&self, name: &str) -> Result<Setting, ReferenceError> {
        let sheet = &self.sheet;
        let measure = self.reference(name)?.measure;
        let Some(target) = sheet.target(name) else {
            return Err(ReferenceError::NotAPath {
                text: name.to_owned(),
            });
        };
        let path = self.input_of_feed(&target).unwrap_or(target);
        let reference = self.reference(&path)?;
        let Some(input) = reference.input else {
            let entry = sheet.specifications.get(&path).cloned();
            let role = if entry.is_some() {
                Role::Specified
            } else {
                Role::Calculated
            };
            return Ok(Setting {
                path,
                role,
                input: reference.as_specification(),
                measure,
                entry,
            });
        };
        let entry = match path.owner_and_key() {
            Some((owner, key)) => sheet
                .plant
                .unit(owner)
                .and_then(|unit| unit.data.get(key).cloned()),
            None => match sheet.named.get(path.as_str()).map(|named| &named.source) {
                Some(Source::Value(text)) => Some(with_unit(text, &reference.measure)),
                _ => None,
            },
        };
        let role = match self.driver(&path) {
            Some(controller) => Role::Driven(controller.to_owned()),
            None if entry.as_ref().is_some_and(|text| text.starts_with(FREE)) => Role::Freed,
            None => Role::Given,
        };
        Ok(Setting {
            path,
            role,
            input,
            measure,
            entry,
        })
    }

    /// For a variable of a feed's stream, the feed's own input of that key, if it has one and the
    /// stream's is not specified.
    fn input_of_feed(&self, path: &Path) -> Option<Path> {
        let (stream, key) = path.owner_and_key()?;
        let (source, _) = self.sheet.plant.stream(stream)?.from;
        let is_feed = source
            .kind
            .ports
            .iter()
            .all(|port| port.direction == Direction::Out);
        if !is_feed || self.sheet.specifications.contains_key(path) {
            return None;
        }
        let in_feed = Path::of(&source.name, key);
        let is_input = self.reference(&in_feed).is_ok_and(|it| it.input.is_some());
        is_input.then_some(in_feed)
    }
}
