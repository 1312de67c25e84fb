//! Setting inputs and specifications, and swapping the two.

use super::{EditError, entries};
use crate::expr::{Path, formula};
use crate::flowsheet::context::{Context, Role, Setting};
use crate::flowsheet::document::{Flowsheet, Source};
use crate::measure::{Hint, with_unit};
use crate::model::{FREE, FieldKind, InputError, ReferenceError};

impl Flowsheet {
    /// Gives a value to the input or specification with this name or path. A bare number is in the
    /// unit that it is shown in; a text that starts with `=` is a formula; `?` has it calculated;
    /// an empty one restores the default.
    pub fn set(&mut self, name: &str, text: &str) -> Result<(), EditError> {
        let context = Context::of(self);
        let setting = context.setting(name)?;
        if setting.role == Role::Calculated {
            return Err(EditError::Calculated { name: name.into() });
        }
        enter(self, &context, name, setting, text)
    }

    /// The same, but a calculated variable becomes a specification.
    pub fn specify(&mut self, name: &str, text: &str) -> Result<(), EditError> {
        let context = Context::of(self);
        enter(self, &context, name, context.setting(name)?, text)
    }
}

fn enter(
    sheet: &mut Flowsheet,
    context: &Context,
    name: &str,
    setting: Setting,
    text: &str,
) -> Result<(), EditError> {
    let is_input = match setting.role {
        Role::Driven(controller) => {
            return Err(EditError::Driven {
                name: name.into(),
                controller,
            });
        }
        Role::Given | Role::Freed => true,
        Role::Calculated | Role::Specified => false,
    };
    // A named variable that is an input of its own takes no formula, and has no default.
    let is_free_standing = is_input && setting.path.owner().is_none();
    let mut text = with_unit(text, &setting.measure);
    if let Some(typed) = text.strip_prefix(FREE) {
        let guess = first_guess(&setting, typed)?;
        text = if is_input {
            format!("{FREE} {guess}").trim().to_owned()
        } else {
            String::new()
        };
    } else if let Some(formula) = text.strip_prefix('=')
        && !is_free_standing
    {
        formula::check_fit(context.quantity_of(formula)?, setting.input.quantity)?;
    } else if is_free_standing || !text.is_empty() {
        setting.input.read(&text)?;
    }

    if is_input {
        return store_input(sheet, &setting.path, &text);
    }
    if text.is_empty() {
        sheet.specifications.shift_remove(&setting.path);
    } else {
        sheet.specifications.insert(setting.path, text);
    }
    Ok(())
}

/// For an input that is being freed: what is `typed`, or else the value that it had.
fn first_guess(setting: &Setting, typed: &str) -> Result<String, InputError> {
    let old = setting
        .entry
        .as_deref()
        .unwrap_or("")
        .trim_start_matches(FREE);
    let is_old_usable = typed.is_empty() && setting.input.read(old).is_ok();
    let guess = with_unit(if is_old_usable { old } else { typed }, &setting.measure);
    setting.input.guess(&guess)?;
    Ok(guess)
}

/// Stores the entry of a unit's input or of a free-standing variable, without reading it.
pub(super) fn store_input(sheet: &mut Flowsheet, path: &Path, text: &str) -> Result<(), EditError> {
    match path.owner_and_key() {
        Some((unit, key)) => sheet.store(unit, key, text),
        None => {
            sheet.named[path.as_str()].source = Source::Value(text.to_owned());
            Ok(())
        }
    }
}

/// Sets an input or an option, as an event does.
pub fn operate(
    sheet: &mut Flowsheet,
    path: &str,
    text: &str,
    solved: impl Fn(&str) -> Option<f64>,
) -> Result<(), EditError> {
    let path = Path::from(path);
    if let Some((unit, key)) = path.owner_and_key()
        && let Ok(form) = Context::of(sheet).form(unit)
        && let Some(field) = form.field(key)
        && let FieldKind::Choice { options, .. } = &field.kind
    {
        let options: Vec<String> = options.iter().map(|(word, _)| word.clone()).collect();
        if !options
            .iter()
            .any(|word| word.eq_ignore_ascii_case(text.trim()))
        {
            return Err(EditError::NoSuchOption {
                text: text.into(),
                options,
            });
        }
        return entries::configure(sheet, unit, key, text, solved);
    }
    sheet.set(&path, text)
}

/// Puts back what [`Flowsheet::entry`] gave, if it still has a place.
pub fn restore(sheet: &mut Flowsheet, path: &Path, text: Option<&str>) {
    if let Some(value) = sheet.specifications.get_mut(path) {
        if let Some(text) = text {
            *value = text.to_owned();
        }
    } else if let Some((unit, key)) = path.owner_and_key() {
        sheet.store(unit, key, text.unwrap_or("")).ok();
    } else if let Some(named) = sheet.named.get_mut(path.as_str())
        && let Source::Value(value) = &mut named.source
        && let Some(text) = text
    {
        *value = text.to_owned();
    }
}

/// Removes a named variable, with its trend and its specification.
pub fn remove_named(sheet: &mut Flowsheet, name: &str) -> Result<(), EditError> {
    sheet.trends.retain(|path| path != name);
    sheet.specifications.shift_remove(name);
    if sheet.named.shift_remove(name).is_none() {
        return Err(ReferenceError::NoSuchVariable {
            name: name.into(),
            hint: Hint::default(),
        }
        .into());
    }
    Ok(())
}
