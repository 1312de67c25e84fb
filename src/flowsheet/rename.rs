//! Renaming, with every reference following.

use std::sync::Arc;

use super::{Event, Flowsheet, Source};
use crate::expr::lexer::{Path, rewrite_paths};
use crate::measure::split_value;
use crate::model::{FieldKind, TextKind, reaction, split_key};

#[derive(Clone, Copy, PartialEq)]
enum Renamed {
    Unit,
    Stream,
    Compound,
    Variable,
}

impl Flowsheet {
    /// Renames a unit or a stream.
    pub fn rename_item(&mut self, old: &str, new: &str) -> Result<(), String> {
        if old == new {
            return Ok(());
        }
        if let Some((place, _, &node)) = self.nodes.get_full(old) {
            self.check_unit_name(new)?;
            self.follow(Renamed::Unit, old, new)?;
            self.graph[node].name = new.to_owned();
            self.nodes.replace_index(place, new.to_owned()).ok();
        } else {
            let (place, _, &edge) = self
                .edges
                .get_full(old)
                .ok_or_else(|| self.no_such_item(old))?;
            self.check_stream_name(new)?;
            self.follow(Renamed::Stream, old, new)?;
            self.graph[edge].name = new.to_owned();
            self.edges.replace_index(place, new.to_owned()).ok();
        }
        Ok(())
    }

    pub fn rename_compound(&mut self, old: &str, new: &str) -> Result<(), String> {
        if old != new {
            self.check_compound_name(new)?;
            self.follow(Renamed::Compound, old, new)?;
            self.pairs
                .iter_mut()
                .flat_map(|pair| &mut pair.compounds)
                .filter(|name| *name == old)
                .for_each(|name| *name = new.to_owned());
            self.compounds
                .iter_mut()
                .filter(|compound| compound.name == old)
                .for_each(|c| c.name = new.to_owned());
        }
        Ok(())
    }

    pub fn rename_variable(&mut self, old: &str, new: &str) -> Result<(), String> {
        if let Some(place) = self.named.get_index_of(old).filter(|_| old != new) {
            self.check_variable_name(new)?;
            self.follow(Renamed::Variable, old, new)?;
            self.named.replace_index(place, new.to_owned()).ok();
        }
        Ok(())
    }

    /// Rewrites every reference to `old`, which must still have that name.
    fn follow(&mut self, what: Renamed, old: &str, new: &str) -> Result<(), String> {
        let context = self.context();
        let (is_owner, is_index) = (
            matches!(what, Renamed::Unit | Renamed::Stream),
            matches!(what, Renamed::Stream | Renamed::Compound),
        );
        let in_formula = |text: &str| {
            rewrite_paths(
                text,
                &|name| context.sheet.has_item(name),
                |Path { owner, name, index }| {
                    let bare = what == Renamed::Variable && owner.is_none() && index.is_none();
                    let places = [
                        owner.as_mut().filter(|_| is_owner),
                        index.as_mut().filter(|_| is_index),
                        Some(name).filter(|_| bare),
                    ];
                    places
                        .into_iter()
                        .flatten()
                        .filter(|place| *place == old)
                        .for_each(|place| *place = new.to_owned());
                },
            )
        };
        let in_reaction = |text: &str| {
            let mut rewritten = text.to_owned();
            let terms = reaction::parse(text, &context.fluid.names().collect::<Vec<_>>())
                .unwrap_or_default();
            for term in terms
                .into_iter()
                .rev()
                .filter(|term| text[term.span.clone()] == *old)
            {
                // Without a space, a coefficient would run into a name that starts with a digit.
                let gap = if text[..term.span.start].ends_with(|c: char| c.is_ascii_digit()) {
                    " "
                } else {
                    ""
                };
                rewritten.replace_range(term.span, &format!("{gap}{new}"));
            }
            rewritten
        };

        let mentions = |unit: &&super::Unit| {
            unit.data
                .iter()
                .any(|(key, text)| key.contains(old) || text.contains(old))
        };
        for unit in context.sheet.units().filter(mentions) {
            let form = context.form(&unit.name)?;
            let rewrite = |(key, text): (&String, &String)| {
                let text = match form.field(key).map(|field| &field.kind) {
                    Some(FieldKind::Choice { names: true, .. }) if is_index && text == old => {
                        new.to_owned()
                    }
                    Some(FieldKind::Text {
                        kind: TextKind::Reaction,
                        ..
                    }) if what == Renamed::Compound => in_reaction(text),
                    // In a rate law, T is the reactor's temperature whatever else has that name.
                    Some(FieldKind::Text {
                        kind: TextKind::Formula,
                        ..
                    }) if what == Renamed::Variable && [old, new].contains(&"T") => {
                        if new == "T" && in_formula(text) != *text {
                            return Err(format!(
                                "the rate law of {} uses {old}, and there T means the temperature",
                                unit.name
                            ));
                        }
                        text.clone()
                    }
                    Some(FieldKind::Text {
                        kind:
                            TextKind::Formula
                            | TextKind::Expression
                            | TextKind::Measured
                            | TextKind::Manipulated,
                        ..
                    }) => in_formula(text),
                    // Its ports and variables hide the flowsheet's names, so only compounds are
                    // sure to be meant.
                    Some(FieldKind::Text {
                        kind: TextKind::Equations,
                        ..
                    }) if what == Renamed::Compound => {
                        text.replace(&format!("[{old}]"), &format!("[{new}]"))
                    }
                    Some(FieldKind::Text {
                        kind: TextKind::Equations,
                        ..
                    }) if !text
                        .lines()
                        .any(|line| line.split([' ', '=']).nth(1) == Some(old)) =>
                    {
                        in_formula(text)
                    }
                    _ if text.starts_with('=') => in_formula(text),
                    _ => text.clone(),
                };
                let renamed = is_index && split_key(key).2 == Some(old);
                Ok((
                    if renamed {
                        key.replace(&format!("[{old}]"), &format!("[{new}]"))
                    } else {
                        key.clone()
                    },
                    text,
                ))
            };
            self.unit_mut(&unit.name)?.data = Arc::new(
                unit.data
                    .iter()
                    .map(rewrite)
                    .collect::<Result<_, String>>()?,
            );
        }
        for named in self.named.values_mut() {
            if let Source::Formula(formula) = &mut named.source {
                *formula = in_formula(formula);
            }
        }
        let specification = |(path, text): (&String, &String)| {
            (
                in_formula(path),
                if text.starts_with('=') {
                    in_formula(text)
                } else {
                    text.clone()
                },
            )
        };
        self.specifications = self.specifications.iter().map(specification).collect();
        self.solver
            .tears
            .iter_mut()
            .filter(|tear| what == Renamed::Stream && *tear == old)
            .for_each(|tear| *tear = new.to_owned());
        for Event { when, set, to } in &mut self.events {
            let is_formula = [
                split_value(when).is_err() || when.contains(['<', '>']),
                true,
                to.starts_with('='),
            ];
            [when, set, to]
                .into_iter()
                .zip(is_formula)
                .filter(|part| part.1)
                .for_each(|(text, _)| *text = in_formula(text));
        }
        self.trends
            .iter_mut()
            .for_each(|path| *path = in_formula(path));
        self.solver.near = self
            .solver
            .near
            .iter()
            .map(|(path, &value)| (in_formula(path), value))
            .collect();
        self.studies.rewrite(in_formula);
        self.sketch.rewrite(in_formula);
        for key in [&mut self.sketch.width_by, &mut self.sketch.colour_by]
            .into_iter()
            .filter(|_| is_index)
        {
            *key = key.replace(&format!("[{old}]"), &format!("[{new}]"));
        }
        if what == Renamed::Unit && self.studies.linearization.controller == old {
            new.clone_into(&mut self.studies.linearization.controller);
        }
        Ok(())
    }
}
