//! Scaling a flowsheet to a new basis.

use super::EditError;
use super::values::store_input;
use crate::expr::Path;
use crate::flowsheet::context::{Context, Role, Setting};
use crate::flowsheet::document::{Flowsheet, Source};
use crate::measure::{Measure, format_digits, parse_number, split_value, with_unit};
use crate::model::{FREE, FieldKind, ReferenceError};

const DIGITS: usize = 12;

/// Multiplies every flow, duty and size by `factor`, in the units that they were typed in. Heights
/// stay as they are. Returns the paths of formulas that give such values, since constants in them
/// are not scaled.
pub fn scale(sheet: &mut Flowsheet, factor: f64) -> Result<Vec<Path>, EditError> {
    if !(factor > 0.0 && factor.is_finite()) {
        return Err(EditError::ScaleNotPositive);
    }
    let context = Context::of(sheet);
    let mut formulas = Vec::new();
    for path in settable_paths(&context)? {
        let Ok(setting) = context.setting(&path) else {
            continue;
        };
        let extent = setting.input.quantity.extent();
        if extent == 0 {
            continue;
        }
        let Some(entry) = entry_or_default(&setting) else {
            continue;
        };
        let mark = if entry.starts_with(FREE) { FREE } else { "" };
        let Ok((number, unit)) = split_value(&entry[mark.len()..]) else {
            if entry.starts_with('=') {
                formulas.push(setting.path);
            }
            continue;
        };
        let number = format_digits(number * factor.powi(extent), DIGITS);
        let text = format!("{mark} {}", with_unit(&number, &Measure::parse(unit)?));
        match setting.role {
            Role::Driven(_) => store_input(sheet, &setting.path, text.trim())?,
            _ => sheet.set(&setting.path, text.trim())?,
        }
    }
    for (name, named) in &mut sheet.named {
        let extent = context
            .named_reference(name)
            .map_or(0, |it| it.quantity.extent());
        for end in [&mut named.min, &mut named.max].into_iter().flatten() {
            *end = parse_number(&format_digits(*end * factor.powi(extent), DIGITS)).unwrap_or(*end);
        }
    }
    Ok(formulas)
}

/// Every specification, free-standing variable and input of a unit.
fn settable_paths(context: &Context) -> Result<Vec<Path>, ReferenceError> {
    let sheet = &context.sheet;
    let mut paths: Vec<Path> = sheet.specifications.keys().cloned().collect();
    for (name, named) in &sheet.named {
        if matches!(named.source, Source::Value(_)) {
            paths.push(name.as_str().into());
        }
    }
    for unit in sheet.plant.units() {
        for field in &context.form(&unit.name)?.fields {
            if matches!(field.kind, FieldKind::Input(_)) {
                paths.push(Path::of(&unit.name, &field.key));
            }
        }
    }
    Ok(paths)
}

fn entry_or_default(setting: &Setting) -> Option<String> {
    if setting.entry.is_some() {
        return setting.entry.clone();
    }
    let default = setting.input.default.filter(|value| value.is_normal())?;
    let number = format_digits(setting.measure.express(default), DIGITS);
    Some(with_unit(&number, &setting.measure))
}
