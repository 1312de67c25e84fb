//! Scaling a flowsheet to a new basis.

use super::{Flowsheet, Role, Source};
use crate::measure::{Measure, format_digits, parse_number, split_value, with_unit};
use crate::model::{FREE, FieldKind};

const DIGITS: usize = 12;

impl Flowsheet {
    /// Multiplies every flow, duty and size by `factor`, in the units that they were typed in.
    /// Heights stay as they are. Returns the paths of formulas that give such values, since
    /// constants in them are not scaled.
    pub fn scale(&mut self, factor: f64) -> Result<Vec<String>, String> {
        if !(factor > 0.0 && factor.is_finite()) {
            return Err("the old flow and the new one must both be above zero".to_owned());
        }
        let (context, mut formulas) = (self.context(), Vec::new());
        let sheet = &context.sheet;
        let free_standing = sheet
            .named
            .iter()
            .filter(|(_, named)| matches!(named.source, Source::Value(_)))
            .map(|(name, _)| name);
        let mut paths: Vec<String> = sheet
            .specifications
            .keys()
            .chain(free_standing)
            .cloned()
            .collect();
        for unit in sheet.units() {
            let inputs = context
                .form(&unit.name)?
                .fields
                .clone()
                .into_iter()
                .filter(|field| matches!(field.kind, FieldKind::Input(_)));
            paths.extend(inputs.map(|field| format!("{}.{}", unit.name, field.key)));
        }
        for setting in paths
            .iter()
            .filter_map(|path| context.setting(path).ok())
            .filter(|it| it.input.quantity.extent() != 0)
        {
            let default = setting.input.default.filter(|value| value.is_normal());
            let default = default.map(|si| {
                with_unit(
                    &format_digits(setting.measure.express(si), DIGITS),
                    &setting.measure,
                )
            });
            let Some(entry) = setting.entry.or(default) else {
                continue;
            };
            let mark = if entry.starts_with(FREE) { FREE } else { "" };
            let Ok((number, unit)) = split_value(&entry[mark.len()..]) else {
                formulas.extend(entry.starts_with('=').then_some(setting.path));
                continue;
            };
            let number = format_digits(
                number * factor.powi(setting.input.quantity.extent()),
                DIGITS,
            );
            let text = format!(
                "{mark} {}",
                with_unit(
                    &number,
                    &Measure::parse(unit).map_err(|error| error.to_string())?
                )
            );
            match (setting.role, setting.path.split_once('.')) {
                (Role::Driven(_), Some((unit, key))) => self.store(unit, key, &text)?,
                (Role::Driven(_), None) => {
                    self.named[&setting.path].source = Source::Value(text.trim().to_owned())
                }
                _ => self.set(&setting.path, text.trim())?,
            }
        }
        for (name, named) in &mut self.named {
            let growth = factor.powi(
                context
                    .named_reference(name)
                    .map_or(0, |it| it.quantity.extent()),
            );
            for end in [&mut named.min, &mut named.max].into_iter().flatten() {
                *end = parse_number(&format_digits(*end * growth, DIGITS)).unwrap_or(*end);
            }
        }
        Ok(formulas)
    }
}
