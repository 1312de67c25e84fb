//! References between units: named variables, formulas, signals and specifications.

use crate::expr::formula::{self, Scope};
use crate::expr::{Expr, lexer::Path};
use crate::flowsheet::{Context, Source};
use crate::measure::quantity::{Basis, TIME};
use crate::measure::{Measure, Quantity, split_value, with_unit};
use crate::model::*;
use crate::numerics::{Equation, Slot};

/// A formula's value may pass the end of an input's range by this share of its typical size.
const RANGE_ROUNDING: f64 = 1e-9;

/// Resolves named variables, formulas and signals, once every unit has declared its variables.
pub struct Linker<'a> {
    pub model: &'a mut Model,
    pub context: &'a Context,
}

impl Linker<'_> {
    pub fn link_all(&mut self) {
        for name in self.context.sheet.named.keys() {
            if let Err(cause) = self.named(name) {
                self.model.problems.push(Problem::new(
                    Severity::Invalid,
                    Subject::Named(name.clone()),
                    cause,
                ));
            }
        }
        for (path, text) in &self.context.sheet.specifications {
            let fault = self.specification(path, text).err();
            self.model.problems.extend(fault.map(|cause| {
                Problem::of_path(
                    Severity::Invalid,
                    path,
                    format!("it cannot be specified: {cause}"),
                )
            }));
        }
        let mut driven = Vec::new();
        for link in std::mem::take(&mut self.model.links) {
            let outcome = match link.kind {
                LinkKind::Read { slot, guess } => self.read(&link, slot, guess),
                LinkKind::Drive {
                    value,
                    quantity,
                    guess,
                } => self
                    .drive(&link, value, quantity)
                    .map(|slot| driven.push((slot, guess))),
            };
            let problem = |cause| {
                Problem::of_path(
                    Severity::Invalid,
                    format!("{}.{}", link.owner, link.key).trim_end_matches('.'),
                    cause,
                )
            };
            self.model.problems.extend(outcome.err().map(problem));
        }
        self.link_events();
        self.model
            .open
            .retain(|open| self.model.system.slots[open.slot].given);
        self.model.guesses.splice(0..0, driven);
    }

    fn specification(&mut self, text_of_path: &str, text: &str) -> Result<(), String> {
        let reference = self.context.reference(text_of_path)?;
        let path = self
            .context
            .sheet
            .path(text_of_path)
            .ok_or("it is not a name or a path")?;
        let Variable {
            expr,
            quantity,
            input: None,
        } = self.variable(&path)?
        else {
            return Err("it is an input, and takes its value in its own field".to_owned());
        };
        let (owner, key) = text_of_path.split_once('.').unwrap_or((text_of_path, ""));
        let (input, formula) = (
            Input {
                quantity,
                ..reference.as_specification()
            },
            text.strip_prefix('='),
        );
        let start = if formula.is_some() {
            quantity.typical()
        } else {
            input.read(text)?
        };
        let unit = split_value(text)
            .ok()
            .and_then(|(_, unit)| Measure::parse(unit).ok());
        if quantity.basis == Some(Basis::Moles)
            && unit.is_some_and(|unit| unit.basis == Some(Basis::Volume))
        {
            let message = format!(
                "the share by volume given for {key} is taken as a mole fraction, which is right only for a gas. Write it as `mol %` if that is meant"
            );
            self.model
                .problems
                .push(Problem::of_item(Severity::Warning, owner, message));
        }
        let mut add = |given, start| {
            self.model.system.add_slot(Slot {
                given,
                start,
                ..Slot::unknown(owner.into(), key.to_owned(), quantity)
            })
        };
        let (slot, offset) = (add(formula.is_none(), start), add(true, 0.0));
        if let Some(formula) = formula {
            let kind = LinkKind::Read {
                slot,
                guess: self.model.guesses.len(),
            };
            self.model.guesses.push((slot, Expr::UNKNOWN));
            self.model.links.push(Link {
                owner: owner.into(),
                key: key.to_owned(),
                text: formula.to_owned(),
                kind,
            });
        }
        self.model.specifications.push(Specification {
            path: text_of_path.to_owned(),
            variable: expr,
            value: (slot, input),
            offset,
        });
        Ok(())
    }

    fn named(&mut self, name: &str) -> Result<Variable, String> {
        if let Some(variable) = self.model.variables.get(name) {
            return Ok(variable.clone());
        }
        if name == formula::CLOCK {
            self.model.timing.is_read = true;
            return Ok(Variable {
                expr: Expr::slot(self.model.timing.clock),
                quantity: TIME,
                input: None,
            });
        }
        // This also refuses a definition by way of itself, so the recursion below ends.
        let reference = self.context.named_reference(name)?;
        let quantity = reference.quantity;
        let variable = match &self.context.sheet.named[name].source {
            Source::Value(text) => {
                let start = reference.entered.unwrap_or(f64::NAN);
                let slot = self.model.system.add_slot(Slot {
                    given: true,
                    start,
                    ..Slot::unknown(name.into(), String::new(), quantity)
                });
                if let Some((guess, input)) = text.strip_prefix(FREE).zip(reference.input) {
                    let problem = Problem::of_path(Severity::Missing, name, "give its value");
                    self.model.open.push(Open {
                        slot,
                        guess: input.guess(&with_unit(guess, &reference.measure))?,
                        problem,
                    });
                }
                Variable {
                    expr: Expr::slot(slot),
                    quantity,
                    input: reference.input.map(|input| (slot, input)),
                }
            }
            Source::Formula(text) => match self.context.sheet.path(text) {
                Some(path) => self.variable(&path)?,
                None => Variable {
                    expr: formula::parse(text, self).map_err(|e| e.to_string())?.0,
                    quantity,
                    input: None,
                },
            },
        };
        self.model
            .variables
            .insert(name.to_owned(), variable.clone());
        Ok(variable)
    }

    fn variable(&mut self, path: &Path) -> Result<Variable, String> {
        let text = path.to_string();
        if let Some(variable) = self.model.variables.get(&text) {
            return Ok(variable.clone());
        }
        let quantity = self.context.reference(&text)?.quantity;
        // What is declared and not in the model is an optional input that is left empty.
        if path.owner.is_some() {
            Ok(Variable {
                expr: Expr::UNKNOWN,
                quantity,
                input: None,
            })
        } else {
            self.named(&text)
        }
    }

    fn read(&mut self, link: &Link, slot: usize, guess: usize) -> Result<(), String> {
        let wanted = self.model.system.slots[slot].quantity;
        let value = formula::parse(&link.text, self)
            .map_err(|error| error.to_string())
            .and_then(|(value, given)| formula::check_fit(given, wanted).map(|()| value));
        self.model.guesses[guess].1 = value.clone().unwrap_or(Expr::UNKNOWN);
        self.equate(link, slot, self.model.guesses[guess].1);
        value.map(drop)
    }

    fn drive(&mut self, link: &Link, value: Expr, quantity: Quantity) -> Result<usize, String> {
        let text = &link.text;
        let path = self
            .context
            .sheet
            .path(text)
            .ok_or_else(|| format!("`{text}` is not a path"))?;
        let (slot, _) = self
            .variable(&path)?
            .input
            .ok_or_else(|| format!("{text} is not an input that has a value"))?;
        if !self.model.system.slots[slot].given {
            return Err(format!(
                "{text} is already set by a formula or by another controller"
            ));
        }
        formula::check_fit(quantity, self.model.system.slots[slot].quantity)?;
        self.model.system.slots[slot].given = false;
        self.equate(link, slot, value);
        Ok(slot)
    }

    /// A value that arrives by a link must keep to the range that a typed one would.
    fn equate(&mut self, link: &Link, slot: usize, value: Expr) {
        let target = &mut self.model.system.slots[slot];
        let (left, quantity, slack) = (
            Expr::slot(slot),
            target.quantity,
            RANGE_ROUNDING * target.quantity.typical(),
        );
        if target.lower.is_finite() {
            let message = format!(
                "{}.{} would be {{}}, which is out of its range",
                target.owner, target.name
            );
            let margin = (left - target.lower).min(target.upper - left) + slack;
            let problem = Problem::of_item(Severity::Failed, &link.owner, message);
            self.model.checks.insert(
                0,
                Check {
                    margin,
                    problem,
                    shown: (left, quantity),
                },
            );
        }
        let name = format!("value of {}", target.name);
        self.model.system.equations.push(Equation {
            owner: link.owner.clone(),
            name,
            left,
            right: value,
        });
    }
}

impl Scope for Linker<'_> {
    fn is_owner(&self, name: &str) -> bool {
        self.context.sheet.has_item(name)
    }

    fn lookup(&mut self, path: &Path) -> Result<(Expr, Quantity), String> {
        self.variable(path)
            .map(|variable| (variable.expr, variable.quantity))
    }

    fn has_offset(&self, path: &Path) -> Option<bool> {
        self.context.is_on_a_scale(path)
    }
}
