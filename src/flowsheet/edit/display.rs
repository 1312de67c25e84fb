//! Changing the units that a project is shown in, without changing what any of its numbers means.

use std::sync::Arc;

use crate::flowsheet::context::Context;
use crate::flowsheet::document::Flowsheet;
use crate::flowsheet::document::studies::{Studies, is_value, sides};
use crate::measure::quantity::TIME;
use crate::measure::{Measure, UnitSet, format_digits, parse_number, with_unit};

/// The ends of a slider keep this many digits.
const SLIDER_DIGITS: usize = 6;

/// Events, studies and sliders may hold bare numbers, which are in the units that were shown. A
/// slider's ends are converted, and the others have their old unit written out.
pub fn set_unit_set(sheet: &mut Flowsheet, new: UnitSet) {
    let before = Context::of(sheet);
    sheet.unit_set = new;
    let change = Change {
        before,
        after: Context::of(sheet),
    };
    for (name, named) in &mut sheet.named {
        let Some((old, new)) = change.measures(name) else {
            continue;
        };
        let convert = |end: f64| {
            parse_number(&format_digits(new.express(old.to_si(end)), SLIDER_DIGITS)).ok()
        };
        named.min = named.min.and_then(convert);
        named.max = named.max.and_then(convert);
    }
    for event in &mut sheet.events {
        change.write_out(&mut event.to, &event.set);
    }
    change.write_out_in_studies(&mut sheet.studies);
}

struct Change {
    before: Context,
    after: Context,
}

impl Change {
    /// The old and the new unit of a variable or a formula, if they differ.
    fn measures(&self, variable: &str) -> Option<(Measure, Measure)> {
        let (_, old) = self.before.measure_of(variable).ok()?;
        let (_, new) = self.after.measure_of(variable).ok()?;
        (old.text != new.text).then_some((old, new))
    }

    /// Adds the old unit of `variable` to a value of it that has none.
    fn write_out(&self, value: &mut String, variable: &str) {
        if let Some((old, _)) = self.measures(variable) {
            *value = with_unit(value, &old);
        }
    }

    fn write_out_in_studies(&self, studies: &mut Studies) {
        let spans = studies
            .sweep
            .vary
            .iter_mut()
            .chain(&mut studies.optimization.decisions);
        for span in spans.chain([&mut studies.steady_states.vary]) {
            self.write_out(&mut span.from, &span.input);
            self.write_out(&mut span.to, &span.input);
        }
        if let Some((names, cases)) = Arc::make_mut(&mut studies.sweep.cases).split_first_mut() {
            for (column, name) in names.iter().enumerate() {
                let Some((old, _)) = self.measures(name) else {
                    continue;
                };
                for cell in cases.iter_mut().filter_map(|case| case.get_mut(column)) {
                    *cell = with_unit(cell, &old);
                }
            }
        }
        for meter in &mut studies.reconciliation.meters {
            self.write_out(&mut meter.reading, &meter.measures);
            self.write_out(&mut meter.sigma, &meter.measures);
        }
        for constraint in &mut studies.optimization.constraints {
            let parts = sides(constraint);
            let variable = parts.iter().find(|(side, _)| !is_value(side));
            let Some((old, _)) = variable.and_then(|(side, _)| self.measures(side)) else {
                continue;
            };
            let written: String = parts
                .iter()
                .map(|(side, sign)| format!("{} {sign} ", with_unit(side, &old)))
                .collect();
            *constraint = written.trim().to_owned();
        }
        let time = &mut studies.linearization.response_time;
        *time = with_unit(time, &self.before.sheet.unit_set.measure(TIME));
    }
}
