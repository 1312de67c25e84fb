//! Renaming, with every reference following.

use std::sync::Arc;

use super::EditError;
use crate::expr::lexer::rewrite_paths;
use crate::expr::{Key, Path};
use crate::flowsheet::context::Context;
use crate::flowsheet::document::{Flowsheet, Source, Unit};
use crate::measure::split_value;
use crate::model::{Data, FieldKind, TextKind, reaction};

/// Renames a unit or a stream.
pub fn item(sheet: &mut Flowsheet, old: &str, new: &str) -> Result<(), EditError> {
    if old == new {
        return Ok(());
    }
    let what = if sheet.plant.unit(old).is_some() {
        sheet.plant.check_unit_name(new)?;
        Renamed::Unit
    } else if sheet.plant.has_item(old) {
        sheet.check_stream_name(new)?;
        Renamed::Stream
    } else {
        return Err(sheet.plant.no_such_item(old).into());
    };
    Renaming::new(sheet, what, old, new).rewrite_references(sheet)?;
    sheet.plant.rename_item(old, new);
    Ok(())
}

pub fn compound(sheet: &mut Flowsheet, old: &str, new: &str) -> Result<(), EditError> {
    if old != new {
        sheet.check_compound_name(new)?;
        Renaming::new(sheet, Renamed::Compound, old, new).rewrite_references(sheet)?;
        sheet.properties.rename_compound(old, new);
    }
    Ok(())
}

pub fn variable(sheet: &mut Flowsheet, old: &str, new: &str) -> Result<(), EditError> {
    if old != new
        && let Some(place) = sheet.named.get_index_of(old)
    {
        sheet.check_variable_name(new)?;
        Renaming::new(sheet, Renamed::Variable, old, new).rewrite_references(sheet)?;
        sheet.named.replace_index(place, new.to_owned()).ok();
    }
    Ok(())
}

#[derive(Clone, Copy, PartialEq)]
enum Renamed {
    Unit,
    Stream,
    Compound,
    Variable,
}

struct Renaming<'a> {
    what: Renamed,
    old: &'a str,
    new: &'a str,
    /// The flowsheet with the old name.
    before: Context,
}

impl<'a> Renaming<'a> {
    fn new(sheet: &Flowsheet, what: Renamed, old: &'a str, new: &'a str) -> Self {
        Self {
            what,
            old,
            new,
            before: Context::of(sheet),
        }
    }

    /// Whether the name can start a path.
    fn is_owner(&self) -> bool {
        matches!(self.what, Renamed::Unit | Renamed::Stream)
    }

    /// Whether the name can stand in brackets.
    fn is_index(&self) -> bool {
        matches!(self.what, Renamed::Stream | Renamed::Compound)
    }

    fn rewrite_references(&self, sheet: &mut Flowsheet) -> Result<(), EditError> {
        for unit in self.before.sheet.plant.units() {
            let mut entries = unit.data.iter();
            if entries.any(|(key, text)| key.contains(self.old) || text.contains(self.old)) {
                sheet.plant.unit_mut(&unit.name)?.data = Arc::new(self.in_unit(unit)?);
            }
        }
        for named in sheet.named.values_mut() {
            if let Source::Formula(formula) = &mut named.source {
                *formula = self.in_formula(formula);
            }
        }
        for (path, text) in std::mem::take(&mut sheet.specifications) {
            sheet
                .specifications
                .insert(self.in_formula(&path).into(), self.in_value(&text));
        }
        for tear in &mut sheet.solver.tears {
            if self.what == Renamed::Stream && tear == self.old {
                *tear = self.new.to_owned();
            }
        }
        for (path, text) in std::mem::take(&mut sheet.solver.guesses) {
            sheet
                .solver
                .guesses
                .insert(self.in_formula(&path).into(), text);
        }
        for (path, value) in std::mem::take(&mut sheet.solver.near) {
            sheet
                .solver
                .near
                .insert(self.in_formula(&path).into(), value);
        }
        for event in &mut sheet.events {
            let is_condition = split_value(&event.when).is_err() || event.when.contains(['<', '>']);
            if is_condition {
                event.when = self.in_formula(&event.when);
            }
            event.set = self.in_formula(&event.set);
            event.to = self.in_value(&event.to);
        }
        for path in &mut sheet.trends {
            *path = self.in_formula(path).into();
        }
        sheet.studies.rewrite(|text| self.in_formula(text));
        let controller = &mut sheet.studies.linearization.controller;
        if self.what == Renamed::Unit && controller == self.old {
            *controller = self.new.to_owned();
        }
        sheet.sketch.rewrite(|text| self.in_formula(text));
        sheet.sketch.width_by = self.in_key(&sheet.sketch.width_by);
        sheet.sketch.colour_by = self.in_key(&sheet.sketch.colour_by);
        Ok(())
    }

    fn in_unit(&self, unit: &Unit) -> Result<Data, EditError> {
        let form = self.before.form(&unit.name)?;
        let mut data = Data::new();
        for (key, text) in unit.data.iter() {
            let text = match form.field(key).map(|field| &field.kind) {
                Some(FieldKind::Choice { names: true, .. })
                    if self.is_index() && text == self.old =>
                {
                    self.new.to_owned()
                }
                Some(FieldKind::Text { kind, .. }) => self.in_text(unit, *kind, text)?,
                _ => self.in_value(text),
            };
            data.insert(self.in_key(key), text);
        }
        Ok(data)
    }

    fn in_text(&self, unit: &Unit, kind: TextKind, text: &str) -> Result<String, EditError> {
        let Self { what, old, new, .. } = *self;
        let declares_old = || {
            text.lines()
                .any(|line| line.split([' ', '=']).nth(1) == Some(old))
        };
        Ok(match kind {
            TextKind::Reaction if what == Renamed::Compound => self.in_reaction(text),
            // In a rate law, T is the reactor's temperature whatever else has that name.
            TextKind::Formula if what == Renamed::Variable && [old, new].contains(&"T") => {
                if new == "T" && self.in_formula(text) != text {
                    return Err(EditError::HiddenByTemperature {
                        unit: unit.name.clone(),
                        variable: old.into(),
                    });
                }
                text.to_owned()
            }
            TextKind::Formula
            | TextKind::Expression
            | TextKind::Measured
            | TextKind::Manipulated => self.in_formula(text),
            // The ports and variables of a unit of equations hide the flowsheet's names, so only
            // compounds are sure to be meant.
            TextKind::Equations if what == Renamed::Compound => {
                text.replace(&format!("[{old}]"), &format!("[{new}]"))
            }
            TextKind::Equations if !declares_old() => self.in_formula(text),
            _ => self.in_value(text),
        })
    }

    /// In an entry that is a number, or a formula after `=`.
    fn in_value(&self, text: &str) -> String {
        if text.starts_with('=') {
            self.in_formula(text)
        } else {
            text.to_owned()
        }
    }

    fn in_formula(&self, text: &str) -> String {
        let is_owner = |name: &str| self.before.sheet.plant.has_item(name);
        rewrite_paths(text, &is_owner, |path| self.in_path(path))
    }

    fn in_path(&self, path: &Path) -> Path {
        let key = self.in_key(path.key());
        match path.owner() {
            Some(owner) if self.is_owner() && owner == self.old => Path::of(self.new, &key),
            Some(owner) => Path::of(owner, &key),
            None if self.what == Renamed::Variable && key == self.old => self.new.into(),
            None => key.into(),
        }
    }

    fn in_key(&self, key: &str) -> String {
        if self.is_index() {
            Key::of(key).with_index_renamed(self.old, self.new)
        } else {
            key.to_owned()
        }
    }

    fn in_reaction(&self, text: &str) -> String {
        let names: Vec<&str> = self.before.fluid.names().collect();
        let mut rewritten = text.to_owned();
        // From the end, so that the spans that are left stay where they are.
        for term in reaction::parse(text, &names)
            .unwrap_or_default()
            .into_iter()
            .rev()
        {
            if text[term.span.clone()] != *self.old {
                continue;
            }
            // Without a space, a coefficient would run into a name that starts with a digit.
            let follows_digit = text[..term.span.start].ends_with(|c: char| c.is_ascii_digit());
            let gap = if follows_digit { " " } else { "" };
            rewritten.replace_range(term.span, &format!("{gap}{}", self.new));
        }
        rewritten
    }
}
