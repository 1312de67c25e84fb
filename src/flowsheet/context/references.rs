//! What a name, a path or a formula refers to and measures.

use super::Context;
use super::definitions::Definition;
use crate::expr::formula::{self, FormulaError, Scope};
use crate::expr::{Cause, Expr, Graph, Path};
use crate::flowsheet::document::{Named, Source};
use crate::measure::quantity::TIME;
use crate::measure::{Hint, Measure, Quantity, suggestion, with_unit};
use crate::model::{
    FREE, FieldKind, Input, NoSuchItem, Range, Reference, ReferenceError, Surroundings,
};

/// Looking for the name that was meant is slow, and in a file with thousands of wrong ones only the
/// first get it.
const MOST_HINTS: usize = 100;

impl Context {
    /// The name or path that `text` is, in any letter case. `None` if there is none, or more than
    /// one.
    pub fn spelling_of(&self, text: &str) -> Option<String> {
        let path = Path::from(text);
        let Some((owner, key)) = path.owner_and_key() else {
            return spelt_as(text, self.sheet.named.keys()).cloned();
        };
        let owner = spelt_as(owner, self.sheet.plant.item_names())?;
        let form = self.form(owner).ok()?;
        let variables = form
            .fields
            .iter()
            .filter(|field| field.quantity().is_some());
        let key = spelt_as(key, variables.map(|field| &field.key))?;
        Some(Path::of(owner, key).into())
    }

    fn hint<'c>(&self, name: &str, candidates: impl Iterator<Item = &'c String>) -> Hint {
        let mut hinted = self.hinted.borrow_mut();
        if hinted.len() < MOST_HINTS {
            hinted.insert(name.to_owned());
        }
        if hinted.contains(name) {
            suggestion(name, candidates)
        } else {
            Hint::default()
        }
    }

    pub(super) fn no_such_item(&self, name: &str) -> NoSuchItem {
        NoSuchItem {
            name: name.to_owned(),
            hint: self.hint(name, self.sheet.plant.item_names()),
        }
    }

    /// What a formula measures, or what is wrong with it.
    pub fn quantity_of(&self, formula: &str) -> Result<Quantity, FormulaError> {
        let _scratch = Graph::default().enter();
        let (_, quantity) = formula::parse(formula, &mut &*self)?;
        Ok(quantity)
    }

    /// What a name, a path or a formula measures, and the unit that it is shown in.
    pub fn measure_of(&self, text: &str) -> Result<(Quantity, Measure), FormulaError> {
        if let Ok(reference) = self.reference(text.trim()) {
            return Ok((reference.quantity, reference.measure));
        }
        let quantity = self.quantity_of(text)?;
        Ok((quantity, self.sheet.unit_set.measure(quantity)))
    }

    fn calculated(&self, quantity: Quantity) -> Reference {
        Reference::calculated(quantity, self.sheet.unit_set.measure(quantity))
    }

    /// What a named variable measures and, if it is an input, may be given.
    pub fn named_reference(&self, name: &str) -> Result<Reference, ReferenceError> {
        if name == formula::CLOCK {
            return Ok(self.calculated(TIME));
        }
        if let Some(known) = self.named.borrow().get(name) {
            return known.clone();
        }
        let Some(named) = self.sheet.named.get(name) else {
            return Err(ReferenceError::NoSuchVariable {
                name: name.to_owned(),
                hint: self.hint(name, self.sheet.named.keys()),
            });
        };
        self.work_out(Definition::Variable(name.to_owned()), || {
            let reference = self.define(named);
            self.named
                .borrow_mut()
                .insert(name.to_owned(), reference.clone());
            reference
        })
    }

    fn define(&self, named: &Named) -> Result<Reference, ReferenceError> {
        let mut reference = match &named.source {
            Source::Value(text) => return free_standing(text, &named.unit),
            Source::Formula(formula) if self.sheet.path(formula).is_some() => {
                self.reference(formula)?
            }
            Source::Formula(formula) => self.calculated(self.quantity_of(formula)?),
        };
        if !named.unit.is_empty() {
            reference.is_own_unit = true;
            reference.measure = Measure::parse_for(&named.unit, reference.quantity)?;
        }
        Ok(reference)
    }

    fn field_reference(&self, owner: &str, key: &str) -> Result<Reference, ReferenceError> {
        let form = self.form(owner)?;
        let variables = || {
            form.fields
                .iter()
                .filter_map(|field| Some((field, field.quantity()?)))
        };
        let Some((field, quantity)) = variables().find(|(field, _)| field.key == key) else {
            return Err(ReferenceError::NoSuchField {
                owner: owner.to_owned(),
                key: key.to_owned(),
                hint: self.hint(key, variables().map(|(field, _)| &field.key)),
            });
        };
        let mut reference = self.calculated(quantity);
        reference.range = field.range;
        if let FieldKind::Input(input) = field.kind {
            let unit = self.sheet.plant.unit(owner);
            let entered = match unit.and_then(|unit| unit.data.get(key)) {
                Some(text) => input.read(text).ok(),
                None => input.default,
            };
            reference.input = Some(input);
            reference.entered = entered.filter(|value| value.is_finite());
        }
        Ok(reference)
    }

    /// Why `text`, which could not be read as a path, is none.
    fn not_a_path(&self, text: &str) -> ReferenceError {
        match Path::from(text).owner() {
            Some(owner) if !self.sheet.plant.has_item(owner) => self.no_such_item(owner).into(),
            _ => ReferenceError::NotAPath {
                text: text.to_owned(),
            },
        }
    }
}

/// The one of `known` that is `text`, or else the only one that is so in another letter case.
fn spelt_as<'k>(text: &str, known: impl Iterator<Item = &'k String>) -> Option<&'k String> {
    let wanted = text.to_lowercase();
    let alike: Vec<&String> = known
        .filter(|it| it.len() == text.len() && it.to_lowercase() == wanted)
        .collect();
    match alike[..] {
        [only] => Some(only),
        _ => alike.into_iter().find(|it| *it == text),
    }
}

/// A named variable that is an input of its own.
fn free_standing(text: &str, unit: &str) -> Result<Reference, ReferenceError> {
    let measure = Measure::parse(unit)?;
    let quantity = measure.quantity();
    let range = if measure.has_offset() {
        Range::natural(quantity)
    } else {
        Range::ANY
    };
    let input = Input {
        quantity,
        range,
        default: None,
    };
    let entered = match text.strip_prefix(FREE) {
        Some(guess) => {
            input.guess(&with_unit(guess, &measure))?;
            None
        }
        None => Some(input.read(&with_unit(text, &measure))?),
    };
    Ok(Reference {
        quantity,
        measure,
        is_own_unit: true,
        range,
        input: Some(input),
        entered,
    })
}

impl Surroundings for Context {
    fn is_owner(&self, name: &str) -> bool {
        self.sheet.plant.has_item(name)
    }

    fn reference(&self, text: &str) -> Result<Reference, ReferenceError> {
        let path = self.sheet.path(text).ok_or_else(|| self.not_a_path(text))?;
        let definition = match path.owner() {
            Some(owner) => Definition::Form(owner.to_owned()),
            None => Definition::Variable(path.to_string()),
        };
        if self.closes_a_loop(&definition) {
            return Ok(self
                .assumptions
                .borrow_mut()
                .get(&path, &self.sheet.unit_set));
        }
        if let Some((owner, key)) = path.owner_and_key() {
            return self.field_reference(owner, key);
        }
        match self.named_reference(&path) {
            Err(cause) if self.sheet.named.contains_key(path.as_str()) => {
                Err(ReferenceError::InVariable {
                    name: path.into(),
                    cause: Box::new(cause),
                })
            }
            outcome => outcome,
        }
    }

    fn is_on_a_scale(&self, path: &Path) -> Option<bool> {
        match self.sheet.named.get(path.as_str())?.source {
            Source::Value(_) => Some(self.named_reference(path).ok()?.measure.has_offset()),
            Source::Formula(_) => None,
        }
    }

    fn is_driven(&self, path: &str) -> bool {
        self.drivers.contains_key(path)
    }
}

/// Checks a formula's names and dimensions. Every variable is given the same stand-in value.
impl Scope for &Context {
    fn is_owner(&self, name: &str) -> bool {
        self.sheet.plant.has_item(name)
    }

    fn lookup(&mut self, path: &Path) -> Result<(Expr, Quantity), Cause> {
        Ok((Expr::slot(0), self.reference(path)?.quantity))
    }

    fn has_offset(&self, path: &Path) -> Option<bool> {
        self.is_on_a_scale(path)
    }
}
