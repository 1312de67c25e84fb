//! Changing the units that a project is shown in, without changing what any of its numbers means.

use std::sync::Arc;

use super::Flowsheet;
use super::studies::{Span, is_value, sides};
use crate::measure::quantity::TIME;
use crate::measure::{UnitSet, format_digits, parse_number, with_unit};

impl Flowsheet {
    /// Events, studies and sliders may hold bare numbers, which are in the units that were shown.
    pub fn set_unit_set(&mut self, new: UnitSet) {
        let before = self.context();
        self.unit_set = new;
        let after = self.context();
        let measures = |of: &str| {
            let [old, new] = [&before, &after].map(|context| Some(context.measure_of(of).ok()?.1));
            old.zip(new).filter(|(old, new)| old.text != new.text)
        };
        let complete = |text: &mut String, of: &str| {
            measures(of)
                .iter()
                .for_each(|(old, _)| *text = with_unit(text, old))
        };
        for (name, named) in &mut self.named {
            let Some((old, new)) = measures(name) else {
                continue;
            };
            for end in [&mut named.min, &mut named.max] {
                *end = end.and_then(|end| {
                    parse_number(&format_digits(new.express(old.to_si(end)), 6)).ok()
                });
            }
        }
        self.events
            .iter_mut()
            .for_each(|event| complete(&mut event.to, &event.set));
        let studies = &mut self.studies;
        let spans = studies
            .sweep
            .vary
            .iter_mut()
            .chain(&mut studies.optimization.decisions);
        for Span {
            input, from, to, ..
        } in spans.chain([&mut studies.steady_states.vary])
        {
            [from, to].into_iter().for_each(|end| complete(end, input));
        }
        if let Some((names, cases)) = Arc::make_mut(&mut studies.sweep.cases).split_first_mut() {
            let old: Vec<_> = names.iter().map(|name| measures(name)).collect();
            let cells = cases.iter_mut().flat_map(|case| case.iter_mut().zip(&old));
            cells.for_each(|(cell, old)| {
                old.iter().for_each(|(old, _)| *cell = with_unit(cell, old))
            });
        }
        for meter in &mut studies.reconciliation.meters {
            [&mut meter.reading, &mut meter.sigma]
                .into_iter()
                .for_each(|text| complete(text, &meter.measures));
        }
        for constraint in &mut studies.optimization.constraints {
            let parts = sides(constraint);
            let Some((old, _)) = parts
                .iter()
                .find(|side| !is_value(side.0))
                .and_then(|side| measures(side.0))
            else {
                continue;
            };
            *constraint = parts
                .iter()
                .map(|(side, sign)| format!("{} {sign} ", with_unit(side, &old)))
                .collect::<String>()
                .trim()
                .to_owned();
        }
        let time = &mut studies.linearization.response_time;
        *time = with_unit(time, &before.sheet.unit_set.measure(TIME));
    }
}
