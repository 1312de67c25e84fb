//! Which values are specified and which are calculated, and swapping the two.

use super::{Context, Flowsheet, Source};
use crate::expr::formula;
use crate::measure::{Measure, with_unit};
use crate::model::{Direction, FREE, Input, Surroundings};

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
    pub path: String,
    pub role: Role,
    pub input: Input,
    pub measure: Measure,
    /// With its unit.
    pub entry: Option<String>,
}

impl Context {
    pub fn setting(&self, name: &str) -> Result<Setting, String> {
        let (sheet, measure) = (&self.sheet, self.reference(name)?.measure);
        let mut target = sheet
            .target(name)
            .ok_or_else(|| format!("`{name}` is not a name or a path"))?;
        let source = target
            .owner
            .as_deref()
            .and_then(|owner| sheet.stream(owner))
            .map(|stream| stream.from.0);
        if let Some(feed) = source.filter(|unit| {
            unit.kind
                .ports
                .iter()
                .all(|port| port.direction == Direction::Out)
        }) && !sheet.specifications.contains_key(&target.to_string())
            && self
                .reference(&format!("{}.{}", feed.name, target.key()))
                .is_ok_and(|it| it.input.is_some())
        {
            target.owner = Some(feed.name.clone());
        }
        let path = target.to_string();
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
        let entry = match (
            &target.owner,
            sheet.named.get(&path).map(|named| &named.source),
        ) {
            (None, Some(Source::Value(text))) => Some(with_unit(text, &reference.measure)),
            (owner, _) => owner
                .as_ref()
                .and_then(|owner| sheet.unit(owner)?.data.get(&target.key()).cloned()),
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
}

impl Flowsheet {
    /// Gives a value to the input or specification with this name or path. A bare number is in the
    /// unit that it is shown in; a text that starts with `=` is a formula; `?` has it calculated;
    /// an empty one restores the default.
    pub fn set(&mut self, name: &str, text: &str) -> Result<(), String> {
        self.enter(name, text, false)
    }

    /// The same, but a calculated variable becomes a specification.
    pub fn specify(&mut self, name: &str, text: &str) -> Result<(), String> {
        self.enter(name, text, true)
    }

    fn enter(&mut self, name: &str, text: &str, may_specify: bool) -> Result<(), String> {
        let context = self.context();
        let Setting {
            path,
            role,
            input,
            measure,
            entry,
        } = context.setting(name)?;
        let is_input = match role {
            Role::Driven(controller) => {
                return Err(format!(
                    "{name} is set by {controller}; change that controller's set point instead"
                ));
            }
            Role::Calculated if !may_specify => {
                return Err(format!(
                    "{name} is calculated, so it cannot be set. Make it a specification first"
                ));
            }
            role => matches!(role, Role::Given | Role::Freed),
        };
        let (owner, mut text) = (path.split_once('.'), with_unit(text, &measure));
        let is_plain = is_input && owner.is_none();
        if let Some(guess) = text.strip_prefix(FREE) {
            // Without a new guess, the value that it had serves as one.
            let old = entry
                .as_deref()
                .map(|old| old.trim_start_matches(FREE))
                .filter(|old| input.read(old).is_ok());
            let guess = with_unit(
                if guess.is_empty() {
                    old.unwrap_or("")
                } else {
                    guess
                },
                &measure,
            );
            input.guess(&guess)?;
            text = if is_input {
                format!("{FREE} {guess}").trim().to_owned()
            } else {
                String::new()
            };
        } else if let Some(formula) = text.strip_prefix('=').filter(|_| !is_plain) {
            formula::check_fit(context.quantity_of(formula)?, input.quantity)?;
        } else if is_plain || !text.is_empty() {
            input.read(&text)?;
        }
        match owner {
            _ if !is_input && text.is_empty() => _ = self.specifications.shift_remove(&path),
            _ if !is_input => _ = self.specifications.insert(path, text),
            Some((unit, key)) => self.store(unit, key, &text)?,
            None => self.named[&path].source = Source::Value(text),
        }
        Ok(())
    }
}
