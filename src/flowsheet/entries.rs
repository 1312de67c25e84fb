//! Changing what is typed into units, and keeping their entries in step with their forms.

use std::rc::Rc;
use std::sync::Arc;

use super::{Context, Flowsheet, Named, Source};
use crate::measure::{format_digits, with_unit};
use crate::model::{FieldKind, Form, Surroundings, split_key};
use crate::thermo::pairs::PairEntry;
use crate::thermo::{Method, Options};

/// A calculated value that becomes an entry keeps this many digits.
const KEPT_DIGITS: usize = 10;

impl Flowsheet {
    pub(super) fn context(&self) -> Context {
        Context::new(Arc::new(self.clone()))
    }

    /// Makes an edit that can change the forms of `units`, and drops the entries for which it
    /// leaves no place.
    pub(super) fn reshape(
        &mut self,
        units: &[String],
        edit: impl FnOnce(&mut Self) -> Result<(), String>,
    ) -> Result<(), String> {
        let before = self.context();
        let forms: Vec<(&String, Rc<Form>)> = units
            .iter()
            .filter_map(|name| Some((name, before.form(name).ok()?)))
            .collect();
        edit(self)?;
        // Dropping a choice can change the form once more.
        loop {
            let (after, mut dropped) = (self.context(), false);
            for (name, old) in &forms {
                let (Ok(new), Ok(unit)) = (after.form(name), self.unit_mut(name)) else {
                    continue;
                };
                let stale = |key: &str, text: &str| match new.field(key) {
                    _ if !old.field(key).is_some_and(|field| field.is_stored()) => false,
                    None if split_key(key).2.is_some_and(|index| {
                        !after.sheet.has_compound(index) && !after.sheet.has_item(index)
                    }) =>
                    {
                        true
                    }
                    _ if new.partial => false,
                    Some(field) => match &field.kind {
                        FieldKind::Choice { chosen, .. } => {
                            !chosen.eq_ignore_ascii_case(text.trim())
                        }
                        _ => !field.is_stored(),
                    },
                    None => true,
                };
                if unit.data.iter().any(|(key, text)| stale(key, text)) {
                    Arc::make_mut(&mut unit.data).retain(|key, text| !stale(key, text));
                    dropped = true;
                }
            }
            if !dropped {
                // A specification goes with its variable, and gives way if that has become an
                // input.
                let is_calculated = |context: &Context, path: &str| {
                    context.reference(path).is_ok_and(|it| it.input.is_none())
                };
                self.specifications.retain(|path, _| {
                    !path.contains('.')
                        || is_calculated(&after, path)
                        || !is_calculated(&before, path)
                });
                return Ok(());
            }
        }
    }

    fn reshape_all(&mut self, edit: impl FnOnce(&mut Self)) -> Result<(), String> {
        self.reshape(&self.nodes.keys().cloned().collect::<Vec<_>>(), |sheet| {
            edit(sheet);
            Ok(())
        })
    }

    pub fn set_method(&mut self, method: Method) -> Result<(), String> {
        self.reshape_all(|sheet| sheet.method = method)
    }

    pub fn set_options(&mut self, options: Options) -> Result<(), String> {
        self.reshape_all(|sheet| sheet.options = options)
    }

    /// Replaces the project's own parameters for a pair under the present method. Without any, the
    /// databank's apply.
    pub fn set_pair(&mut self, names: [&str; 2], entry: Option<PairEntry>) {
        self.pairs.retain(|pair| {
            pair.method != self.method
                || !pair
                    .compounds
                    .iter()
                    .all(|name| names.contains(&name.as_str()))
        });
        self.pairs.extend(entry);
    }

    pub fn remove_compound(&mut self, name: &str) -> Result<(), String> {
        self.pairs
            .retain(|pair| !pair.compounds.iter().any(|member| member == name));
        self.trends.retain(|path| split_key(path).2 != Some(name));
        self.sketch.readouts.retain_mut(|readout| {
            readout.show.retain(|key| split_key(key).2 != Some(name));
            !readout.show.is_empty()
        });
        self.reshape_all(|sheet| sheet.compounds.retain(|compound| compound.name != name))
    }

    pub fn remove_named(&mut self, name: &str) -> Result<(), String> {
        self.trends.retain(|path| path != name);
        self.specifications.shift_remove(name);
        self.named
            .shift_remove(name)
            .map(drop)
            .ok_or(format!("there is no variable `{name}`"))
    }

    /// Stores an entry as it is. An empty text clears it.
    pub fn store(&mut self, unit: &str, key: &str, text: &str) -> Result<(), String> {
        let data = Arc::make_mut(&mut self.unit_mut(unit)?.data);
        match text.trim() {
            "" => data.shift_remove(key),
            text => data.insert(key.to_owned(), text.to_owned()),
        };
        Ok(())
    }

    /// Stores an option or a text, which may change the unit's form. A value that was calculated
    /// and must now be given is taken from `solved`, so that the answer stays as it was.
    pub fn configure(
        &mut self,
        unit: &str,
        key: &str,
        text: &str,
        solved: impl Fn(&str) -> Option<f64>,
    ) -> Result<(), String> {
        let old = self.context().form(unit)?;
        self.reshape(&self.with_their_lines(&[unit]), |sheet| {
            sheet.store(unit, key, text)
        })?;
        for field in &self.context().form(unit)?.fields {
            if let FieldKind::Input(input) = field.kind
                && old
                    .field(&field.key)
                    .is_some_and(|old| old.kind == FieldKind::Output(input.quantity))
                && let Some(value) = solved(&format!("{unit}.{}", field.key))
                    .filter(|&value| input.range.contains(value))
                && (value != 0.0 || input.default != Some(0.0))
            {
                let measure = self.unit_set.measure(input.quantity);
                self.store(
                    unit,
                    &field.key,
                    &with_unit(
                        &format_digits(measure.express(value), KEPT_DIGITS),
                        &measure,
                    ),
                )?;
            }
        }
        Ok(())
    }

    /// What is typed at a path that [`Flowsheet::difference_from`] gives.
    pub fn entry(&self, path: &str) -> Option<String> {
        let in_unit = || {
            path.split_once('.')
                .and_then(|(unit, key)| self.unit(unit)?.data.get(key))
        };
        let named = || {
            self.named.get(path).and_then(|named| {
                if let Source::Value(text) = &named.source {
                    Some(text)
                } else {
                    None
                }
            })
        };
        self.specifications
            .get(path)
            .or_else(in_unit)
            .or_else(named)
            .cloned()
    }

    /// Puts such an entry back, if it still has a place.
    pub fn restore(&mut self, path: &str, text: Option<&str>) {
        match (
            self.specifications.get_mut(path),
            self.named.get_mut(path),
            path.split_once('.'),
            text,
        ) {
            (Some(value), .., Some(text))
            | (
                _,
                Some(Named {
                    source: Source::Value(value),
                    ..
                }),
                _,
                Some(text),
            ) => *value = text.to_owned(),
            (None, _, Some((unit, key)), _) => _ = self.store(unit, key, text.unwrap_or("")),
            _ => {}
        }
    }

    /// Sets an input or an option, as an event does.
    pub fn operate(
        &mut self,
        path: &str,
        text: &str,
        solved: impl Fn(&str) -> Option<f64>,
    ) -> Result<(), String> {
        match path
            .split_once('.')
            .filter(|_| self.context().is_option(path))
        {
            Some((unit, key)) => {
                if let Some(FieldKind::Choice { options, .. }) =
                    self.context().form(unit)?.field(key).map(|it| &it.kind)
                    && !options
                        .iter()
                        .any(|option| option.0.eq_ignore_ascii_case(text.trim()))
                {
                    let words: Vec<&str> = options.iter().map(|option| option.0.as_str()).collect();
                    return Err(format!("`{text}` is not one of: {}", words.join(", ")));
                }
                self.configure(unit, key, text, solved)
            }
            None => self.set(path, text),
        }
    }

    /// Adds `reaction1`, or the next number that is free, to the list `reaction`.
    pub fn add_part(&mut self, unit: &str, list: &str) -> Result<(), String> {
        let data = Arc::make_mut(&mut self.unit_mut(unit)?.data);
        let free = (1..)
            .map(|number| format!("{list}{number}"))
            .find(|part| !data.contains_key(part));
        data.extend(free.map(|part| (part, String::new())));
        Ok(())
    }

    pub fn remove_part(&mut self, unit: &str, part: &str) -> Result<(), String> {
        self.reshape(&[unit.to_owned()], |sheet| {
            Arc::make_mut(&mut sheet.unit_mut(unit)?.data)
                .retain(|key, _| key != part && split_key(key).0 != Some(part));
            Ok(())
        })
    }
}
