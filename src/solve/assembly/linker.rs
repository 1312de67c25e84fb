//! References between units: named variables, formulas, signals and specifications.

use super::saturation;
use crate::expr::formula::{self, FormulaError, Misfit, Scope};
use crate::expr::{Cause, Expr, Path};
use crate::flowsheet::{Context, Source};
use crate::measure::quantity::{Basis, TIME};
use crate::measure::{Measure, Quantity, split_value, with_unit};
use crate::model::*;
use crate::numerics::{Equation, EquationKind, Slot};

/// A formula's value may pass the end of an input's range by this share of its typical size.
const RANGE_ROUNDING: f64 = 1e-9;

/// Why a reference cannot be resolved.
#[derive(Debug, thiserror::Error)]
enum LinkError {
    #[error("`{text}` is not a path")]
    NotAPath { text: String },
    #[error("it is an input, and takes its value in its own field")]
    SpecifiesAnInput,
    #[error("{text} is not an input that has a value")]
    DrivesAResult { text: String },
    #[error("{text} is already set by a formula or by another controller")]
    DrivenTwice { text: String },
    #[error(transparent)]
    Reference(#[from] ReferenceError),
    #[error(transparent)]
    Input(#[from] InputError),
    #[error(transparent)]
    Formula(#[from] FormulaError),
    #[error(transparent)]
    Misfit(#[from] Misfit),
}

/// Resolves named variables, formulas and signals, once every unit has declared its variables.
pub struct Linker<'a> {
    pub model: &'a mut Model,
    pub context: &'a Context,
}

impl Linker<'_> {
    pub fn link_all(&mut self) {
        for name in self.context.sheet.named.keys() {
            if let Err(cause) = self.named(name) {
                let subject = Subject::Named(name.clone());
                self.model.problems.push(Problem::new(
                    Severity::Invalid,
                    subject,
                    cause.to_string(),
                ));
            }
        }
        for (path, text) in &self.context.sheet.specifications {
            if self.context.rings().iter().any(|it| it.is_made_up_by(path)) {
                continue;
            }
            if let Err(cause) = self.specification(path, text) {
                let message = format!("it cannot be specified: {cause}");
                self.model
                    .problems
                    .push(Problem::of_path(Severity::Invalid, path, message));
            }
        }
        // A driven input's first guess comes before all others, which may read it.
        let mut driven = Vec::new();
        for link in std::mem::take(&mut self.model.links) {
            if let Err(cause) = self.resolve(&link, &mut driven) {
                let path = Path::of(&link.owner, &link.key);
                self.model.problems.push(Problem::of_path(
                    Severity::Invalid,
                    &path,
                    cause.to_string(),
                ));
            }
        }
        self.link_events();
        self.model
            .open
            .retain(|open| self.model.system.slots[open.slot].given);
        self.model.guesses.splice(0..0, driven);
    }

    /// Adds the slot and the first guess of any input that the link drives to `driven`.
    fn resolve(&mut self, link: &Link, driven: &mut Vec<(usize, Expr)>) -> Result<(), LinkError> {
        match link.kind {
            LinkKind::Read { slot, guess } => self.read(link, slot, guess)?,
            LinkKind::Drive {
                value,
                quantity,
                guess,
            } => driven.push((self.drive(link, value, quantity)?, guess)),
        }
        Ok(())
    }

    fn path(&self, text: &str) -> Result<Path, LinkError> {
        let path = self.context.sheet.path(text);
        path.ok_or_else(|| LinkError::NotAPath { text: text.into() })
    }

    fn specification(&mut self, path: &Path, text: &str) -> Result<(), LinkError> {
        let reference = self.context.reference(path)?;
        let Variable {
            expr,
            quantity,
            input: None,
        } = self.variable(&self.path(path)?)?
        else {
            return Err(LinkError::SpecifiesAnInput);
        };
        let (owner, key) = path.owner_and_key().unwrap_or((path, ""));
        let input = Input {
            quantity,
            ..reference.as_specification()
        };
        let formula = text.strip_prefix('=');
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
        let slot = add(formula.is_none(), start);
        let offset = add(true, 0.0);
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
        let fluid = &self.context.fluid;
        let variable = saturation::specified(self.model, fluid, expr, Expr::slot(slot));
        self.model.specifications.push(Specification {
            path: path.clone(),
            variable,
            value: (slot, input),
            offset,
        });
        Ok(())
    }

    fn named(&mut self, name: &str) -> Result<Variable, LinkError> {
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
                    let problem =
                        Problem::of_path(Severity::Missing, &name.into(), "give its value");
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
                    expr: formula::parse(text, self)?.0,
                    quantity,
                    input: None,
                },
            },
        };
        self.model.variables.insert(name.into(), variable.clone());
        Ok(variable)
    }

    fn variable(&mut self, path: &Path) -> Result<Variable, LinkError> {
        if let Some(variable) = self.model.variables.get(path) {
            return Ok(variable.clone());
        }
        let quantity = self.context.reference(path)?.quantity;
        // What is declared and not in the model is an optional input that is left empty.
        if path.owner().is_some() {
            Ok(Variable {
                expr: Expr::UNKNOWN,
                quantity,
                input: None,
            })
        } else {
            self.named(path)
        }
    }

    fn read(&mut self, link: &Link, slot: usize, guess: usize) -> Result<(), LinkError> {
        let outcome = self.formula(&link.text, self.model.system.slots[slot].quantity);
        // The slot needs its equation even if the formula is wrong.
        let value = *outcome.as_ref().unwrap_or(&Expr::UNKNOWN);
        self.model.guesses[guess].1 = value;
        self.equate(link, slot, value);
        outcome?;
        Ok(())
    }

    fn formula(&mut self, text: &str, wanted: Quantity) -> Result<Expr, LinkError> {
        let (value, given) = formula::parse(text, self)?;
        formula::check_fit(given, wanted)?;
        Ok(value)
    }

    /// Returns the slot of the input that is driven.
    fn drive(&mut self, link: &Link, value: Expr, quantity: Quantity) -> Result<usize, LinkError> {
        let text = link.text.clone();
        let Some((slot, _)) = self.variable(&self.path(&text)?)?.input else {
            return Err(LinkError::DrivesAResult { text });
        };
        if !self.model.system.slots[slot].given {
            return Err(LinkError::DrivenTwice { text });
        }
        formula::check_fit(quantity, self.model.system.slots[slot].quantity)?;
        self.model.system.slots[slot].given = false;
        self.equate(link, slot, value);
        Ok(slot)
    }

    /// A value that arrives by a link must keep to the range that a typed one would.
    fn equate(&mut self, link: &Link, slot: usize, value: Expr) {
        let target = &mut self.model.system.slots[slot];
        let left = Expr::slot(slot);
        let quantity = target.quantity;
        let slack = RANGE_ROUNDING * quantity.typical();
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
            kind: EquationKind::Link,
            name,
            left,
            right: value,
        });
    }
}

impl Scope for Linker<'_> {
    fn is_owner(&self, name: &str) -> bool {
        self.context.sheet.plant.has_item(name)
    }

    fn lookup(&mut self, path: &Path) -> Result<(Expr, Quantity), Cause> {
        let variable = self.variable(path)?;
        Ok((variable.expr, variable.quantity))
    }

    fn has_offset(&self, path: &Path) -> Option<bool> {
        self.context.is_on_a_scale(path)
    }
}
