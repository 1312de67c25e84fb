//! Changing the options, texts and lists of units.

use std::sync::Arc;

use super::EditError;
use super::reshape::reshape;
use crate::expr::{Key, Path};
use crate::flowsheet::analysis::with_their_lines;
use crate::flowsheet::context::Context;
use crate::flowsheet::document::Flowsheet;
use crate::measure::{format_digits, with_unit};
use crate::model::FieldKind;

/// A calculated value that becomes an entry keeps this many digits.
const KEPT_DIGITS: usize = 10;

impl Flowsheet {
    /// Stores an entry as it is. An empty text clears it.
    pub fn store(&mut self, unit: &str, key: &str, text: &str) -> Result<(), EditError> {
        let data = Arc::make_mut(&mut self.plant.unit_mut(unit)?.data);
        match text.trim() {
            "" => data.shift_remove(key),
            text => data.insert(key.to_owned(), text.to_owned()),
        };
        Ok(())
    }
}

/// Stores an option or a text, which may change the unit's form. A value that was calculated and
/// must now be given is taken from `solved`, so that the answer stays as it was.
pub fn configure(
    sheet: &mut Flowsheet,
    unit: &str,
    key: &str,
    text: &str,
    solved: impl Fn(&str) -> Option<f64>,
) -> Result<(), EditError> {
    let old_form = Context::of(sheet).form(unit)?;
    let affected = with_their_lines(&sheet.plant, &[unit]);
    reshape(sheet, &affected, |sheet| sheet.store(unit, key, text))?;
    for field in &Context::of(sheet).form(unit)?.fields {
        let FieldKind::Input(input) = field.kind else {
            continue;
        };
        let old_field = old_form.field(&field.key);
        if !old_field.is_some_and(|old| old.kind == FieldKind::Output(input.quantity)) {
            continue;
        }
        let Some(value) = solved(&Path::of(unit, &field.key)) else {
            continue;
        };
        let is_default_zero = value == 0.0 && input.default == Some(0.0);
        if input.range.contains(value) && !is_default_zero {
            let measure = sheet.unit_set.measure(input.quantity);
            let number = format_digits(measure.express(value), KEPT_DIGITS);
            sheet.store(unit, &field.key, &with_unit(&number, &measure))?;
        }
    }
    Ok(())
}

/// Adds `reaction1`, or the next number that is free, to the list `reaction`.
pub fn add_part(sheet: &mut Flowsheet, unit: &str, list: &str) -> Result<(), EditError> {
    let data = Arc::make_mut(&mut sheet.plant.unit_mut(unit)?.data);
    let mut parts = (1..).map(|number| format!("{list}{number}"));
    if let Some(part) = parts.find(|part| !data.contains_key(part)) {
        data.insert(part, String::new());
    }
    Ok(())
}

pub fn remove_part(sheet: &mut Flowsheet, unit: &str, part: &str) -> Result<(), EditError> {
    reshape(sheet, &[unit.to_owned()], |sheet| {
        let data = Arc::make_mut(&mut sheet.plant.unit_mut(unit)?.data);
        data.retain(|key, _| key != part && Key::of(key).part != Some(part));
        Ok(())
    })
}
