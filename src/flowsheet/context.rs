//! A flowsheet as its units see it: their forms, and what each path refers to.

use std::cell::{OnceCell, RefCell};
use std::collections::{HashMap, HashSet};
use std::rc::Rc;
use std::sync::Arc;

use indexmap::IndexMap;

use super::assumptions::{Assumptions, MOST_ROUNDS};
use super::{Decomposition, Difference, Flowsheet, Named, Source, Unit};
use crate::expr::formula::{self, Scope};
use crate::expr::{Expr, Graph, lexer::Path};
use crate::measure::quantity::TIME;
use crate::measure::{Measure, Quantity, suggestion, with_unit};
use crate::model::*;
use crate::thermo::{Fluid, Method};

/// How long a chain of definitions that refer to one another may be.
const MAX_DEPTH: usize = 32;
/// Looking for the name that was meant is slow, and in a file with thousands of wrong ones only the
/// first get it.
const MOST_HINTS: usize = 100;

/// Answers questions about one snapshot of a flowsheet without solving it, and remembers the
/// answers.
pub struct Context {
    pub sheet: Arc<Flowsheet>,
    pub fluid: Fluid,
    /// The controller that sets each input, by the input's path.
    drivers: HashMap<String, String>,
    forms: RefCell<IndexMap<String, Rc<Form>>>,
    named: RefCell<IndexMap<String, Result<Reference, String>>>,
    advice: OnceCell<(Vec<Method>, &'static str)>,
    decomposition: OnceCell<Decomposition>,
    lines: OnceCell<HashMap<String, Line>>,
    /// The definitions now being worked out, to catch one that refers to itself.
    open: RefCell<Vec<String>>,
    assumptions: RefCell<Assumptions>,
    /// The wrong names for which a right one has been looked for.
    hinted: RefCell<HashSet<String>>,
}

impl Flowsheet {
    pub fn path(&self, text: &str) -> Option<Path> {
        Path::parse(text, &|name| self.has_item(name))
    }

    /// The path that `text` stands for in the end, through any names that are only other names.
    pub fn target(&self, text: &str) -> Option<Path> {
        let alias = |path: &Path| match &self.named.get(&path.to_string())?.source {
            Source::Formula(formula) => self.path(formula),
            Source::Value(_) => None,
        };
        std::iter::successors(self.path(text), alias)
            .take(MAX_DEPTH)
            .last()
    }
}

impl Context {
    pub fn new(sheet: Arc<Flowsheet>) -> Self {
        let mut drivers = HashMap::new();
        for unit in sheet.units() {
            let driven = unit
                .signals()
                .filter(|signal| signal.1 == Direction::Out)
                .filter_map(|signal| sheet.target(signal.0));
            drivers.extend(driven.map(|path| (path.to_string(), unit.name.clone())));
        }
        Self {
            fluid: sheet.fluid(),
            sheet,
            drivers,
            forms: RefCell::default(),
            named: RefCell::default(),
            advice: OnceCell::new(),
            decomposition: OnceCell::new(),
            lines: OnceCell::new(),
            open: RefCell::default(),
            assumptions: RefCell::default(),
            hinted: RefCell::default(),
        }
    }

    /// For the flowsheet after an edit. If only the drawing has changed, what is known is kept.
    pub fn after(&self, sheet: Arc<Flowsheet>) -> Self {
        let new = Self::new(sheet);
        match new.sheet.difference_from(&self.sheet) {
            Difference::None => Self {
                forms: self.forms.clone(),
                named: self.named.clone(),
                advice: self.advice.clone(),
                ..new
            },
            _ => new,
        }
    }

    /// The methods that suit the compounds and have their data, the best first, and why.
    pub fn advice(&self) -> &(Vec<Method>, &'static str) {
        let sheet = &self.sheet;
        let has_data = |method: Method| {
            let gaps = Fluid::new(method, sheet.options, &sheet.compounds, &sheet.pairs).gaps();
            gaps.iter()
                .all(|gap| !gap.blocks && (gap.compound.is_some() || method.is_equation_of_state()))
        };
        self.advice
            .get_or_init(|| Method::advice(&self.fluid.compounds, has_data))
    }

    pub fn decomposition(&self) -> &Decomposition {
        self.decomposition.get_or_init(|| self.sheet.decompose())
    }

    /// The name or path that `text` is, in any letter case. `None` if there is none, or more than
    /// one.
    pub fn spelling_of(&self, text: &str) -> Option<String> {
        fn one<'k>(text: &str, known: impl Iterator<Item = &'k String>) -> Option<&'k String> {
            let wanted = text.to_lowercase();
            let alike: Vec<_> = known
                .filter(|it| it.len() == text.len() && it.to_lowercase() == wanted)
                .collect();
            alike
                .iter()
                .find(|it| **it == text)
                .or(alike.first().filter(|_| alike.len() == 1))
                .copied()
        }
        let Some((owner, key)) = text.split_once('.') else {
            return one(text, self.sheet.named.keys()).cloned();
        };
        let owner = one(
            owner,
            self.sheet.nodes.keys().chain(self.sheet.edges.keys()),
        )?;
        let form = self.form(owner).ok()?;
        Some(format!(
            "{owner}.{}",
            one(
                key,
                form.fields
                    .iter()
                    .filter(|it| it.quantity().is_some())
                    .map(|it| &it.key)
            )?
        ))
    }

    pub fn is_option(&self, path: &str) -> bool {
        let is_choice = |field: &Field| matches!(field.kind, FieldKind::Choice { .. });
        path.split_once('.').is_some_and(|(unit, key)| {
            self.form(unit)
                .is_ok_and(|it| it.field(key).is_some_and(is_choice))
        })
    }

    /// The controller that sets the input at this path.
    pub fn driver(&self, path: &str) -> Option<&str> {
        self.drivers.get(path).map(String::as_str)
    }

    /// Adds a stream to `model`, with its results.
    pub fn write_stream(&self, model: &mut Model, name: &str, recycle: bool) -> (Stream, Form) {
        let data = Data::new();
        let mut writer = Writer::new(model, &self.fluid, self, name, &data, &[]);
        let line = self
            .lines
            .get_or_init(|| self.sheet.lines())
            .get(name)
            .copied()
            .unwrap_or_default();
        let stream = writer.stream(true, recycle, line);
        writer.heading("Results", "");
        writer.describe(&stream.material);
        writer.observe(&stream.material, stream.material.is_flowing());
        (stream, writer.finish())
    }

    /// Adds a unit to `model`. A port that lacks its stream is reported, and gets a stand-in.
    pub fn write_unit(
        &self,
        model: &mut Model,
        unit: &Unit,
        mut stream: impl FnMut(&mut Model, &str) -> Stream,
    ) -> Form {
        let mut ports = Vec::new();
        for port in unit.kind.ports {
            let connected = self.sheet.streams_at(&unit.name, port.name);
            ports.extend(
                connected
                    .iter()
                    .map(|connection| (port.name, stream(model, connection.name))),
            );
            if connected.is_empty() && !port.optional {
                let message = format!("connect a stream to its {}", port.name.replace('_', " "));
                model
                    .problems
                    .push(Problem::of_item(Severity::Missing, &unit.name, message));
                let (name, data) = (format!("its {}", port.name), Data::new());
                let mut writer = Writer::new(model, &self.fluid, self, &name, &data, &[]);
                ports.push((
                    port.name,
                    writer.stream(port.direction == Direction::Out, false, Line::default()),
                ));
            }
        }
        let mut writer = Writer::new(model, &self.fluid, self, &unit.name, &unit.data, &ports);
        (unit.kind.write)(&mut writer);
        writer.check_steam_tables(unit.kind.ports);
        writer.finish()
    }

    /// The fields that every stream has.
    pub fn stream_form(&self) -> Rc<Form> {
        self.remembered("", |model| self.write_stream(model, "", false).1)
    }

    /// The fields of a unit or a stream.
    pub fn form(&self, name: &str) -> Result<Rc<Form>, String> {
        match self.sheet.unit(name) {
            Some(unit) => self.guarded(format!("{name}."), || {
                Ok(self.remembered(name, |model| {
                    self.write_unit(model, unit, |model, s| self.write_stream(model, s, false).0)
                }))
            }),
            None if self.sheet.has_item(name) => Ok(self.stream_form()),
            None => Err(self.no_such_item(name)),
        }
    }

    fn deserves_hint(&self, name: &str) -> bool {
        let mut hinted = self.hinted.borrow_mut();
        hinted.contains(name) || hinted.len() < MOST_HINTS && hinted.insert(name.to_owned())
    }

    fn hint<'c>(&self, name: &str, candidates: impl Iterator<Item = &'c String>) -> String {
        if self.deserves_hint(name) {
            suggestion(name, candidates)
        } else {
            String::new()
        }
    }

    fn no_such_item(&self, name: &str) -> String {
        if self.deserves_hint(name) {
            self.sheet.no_such_item(name)
        } else {
            format!("there is no unit or stream `{name}`")
        }
    }

    fn remembered(&self, name: &str, write: impl FnOnce(&mut Model) -> Form) -> Rc<Form> {
        if let Some(form) = self.forms.borrow().get(name) {
            return form.clone();
        }
        let _scratch = Graph::default().enter();
        let form = Rc::new(write(&mut Model::default()));
        self.forms
            .borrow_mut()
            .insert(name.to_owned(), form.clone());
        form
    }

    fn guarded<T>(&self, name: String, work: impl Fn() -> Result<T, String>) -> Result<T, String> {
        if self.open.borrow().contains(&name) || self.open.borrow().len() > MAX_DEPTH {
            return Err(format!(
                "{} is defined by way of itself, or of more than {MAX_DEPTH} others",
                name.trim_end_matches('.')
            ));
        }
        let attempt = || {
            self.open.borrow_mut().push(name.clone());
            let outcome = work();
            self.open.borrow_mut().pop();
            outcome
        };
        if !self.open.borrow().is_empty() {
            return attempt();
        }
        let known_forms = self.forms.borrow().len();
        let known_names = self.named.borrow().len();
        let mut outcome = attempt();
        for _ in 0..MOST_ROUNDS {
            if !self.revise_assumptions() {
                break;
            }
            self.forms.borrow_mut().truncate(known_forms);
            self.named.borrow_mut().truncate(known_names);
            outcome = attempt();
        }
        self.assumptions.take();
        outcome
    }

    /// Sets what was assumed in any loop of signals beside what came of it, and says whether to try
    /// again.
    fn revise_assumptions(&self) -> bool {
        // Looking a variable up comes back to `guarded`, which must find nothing to revise.
        let mut assumptions = self.assumptions.take();
        let mut has_changed = false;
        for path in assumptions.paths() {
            has_changed |=
                assumptions.revise(&path, self.reference(&path).ok(), &self.sheet.unit_set);
        }
        self.assumptions.replace(assumptions);
        has_changed
    }

    /// Whether the definition `name` is being worked out, and has come back to itself by way of a
    /// unit. Names that are defined by one another alone are a mistake.
    fn closes_a_loop(&self, name: &str) -> bool {
        let open = self.open.borrow();
        open.iter()
            .skip_while(|it| *it != name)
            .any(|it| it.ends_with('.'))
    }

    /// What a formula measures, or what is wrong with it.
    pub fn quantity_of(&self, formula: &str) -> Result<Quantity, String> {
        let _scratch = Graph::default().enter();
        formula::parse(formula, &mut &*self)
            .map(|(_, quantity)| quantity)
            .map_err(|error| error.to_string())
    }

    /// What a name, a path or a formula measures, and the unit that it is shown in.
    pub fn measure_of(&self, text: &str) -> Result<(Quantity, Measure), String> {
        match self.reference(text.trim()) {
            Ok(reference) => Ok((reference.quantity, reference.measure)),
            Err(_) => self
                .quantity_of(text)
                .map(|quantity| (quantity, self.sheet.unit_set.measure(quantity))),
        }
    }

    /// What a named variable measures and, if it is an input, may be given.
    pub fn named_reference(&self, name: &str) -> Result<Reference, String> {
        if name == formula::CLOCK {
            return Ok(Reference::calculated(
                TIME,
                self.sheet.unit_set.measure(TIME),
            ));
        }
        if let Some(known) = self.named.borrow().get(name) {
            return known.clone();
        }
        let unknown = || {
            format!(
                "there is no variable `{name}`{}",
                self.hint(name, self.sheet.named.keys())
            )
        };
        let named = self.sheet.named.get(name).ok_or_else(unknown)?;
        self.guarded(name.to_owned(), || {
            let reference = self.work_out(named);
            self.named
                .borrow_mut()
                .insert(name.to_owned(), reference.clone());
            reference
        })
    }

    fn work_out(&self, named: &Named) -> Result<Reference, String> {
        let mut reference = match &named.source {
            Source::Value(text) => {
                let measure = Measure::parse(&named.unit).map_err(|error| error.to_string())?;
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
                    Some(guess) => input.guess(&with_unit(guess, &measure)).map(|_| None)?,
                    None => Some(input.read(&with_unit(text, &measure))?),
                };
                return Ok(Reference {
                    quantity,
                    measure,
                    is_own_unit: true,
                    range,
                    input: Some(input),
                    entered,
                });
            }
            Source::Formula(formula) if self.sheet.path(formula).is_some() => {
                self.reference(formula)?
            }
            Source::Formula(formula) => {
                let quantity = self.quantity_of(formula)?;
                Reference::calculated(quantity, self.sheet.unit_set.measure(quantity))
            }
        };
        if !named.unit.is_empty() {
            reference.is_own_unit = true;
            reference.measure = Measure::parse_for(&named.unit, reference.quantity)
                .map_err(|error| error.to_string())?;
        }
        Ok(reference)
    }
}

impl Surroundings for Context {
    fn is_owner(&self, name: &str) -> bool {
        self.sheet.has_item(name)
    }

    fn reference(&self, text: &str) -> Result<Reference, String> {
        let path = self
            .sheet
            .path(text)
            .ok_or_else(|| match text.split_once('.') {
                Some((owner, _)) if !self.sheet.has_item(owner) => self.no_such_item(owner),
                _ => format!("`{text}` is not a name or a path such as R-101.T"),
            })?;
        let key = path.key();
        if self.closes_a_loop(
            &path
                .owner
                .as_ref()
                .map_or(key.clone(), |owner| format!("{owner}.")),
        ) {
            return Ok(self
                .assumptions
                .borrow_mut()
                .get(&path.to_string(), &self.sheet.unit_set));
        }
        let Some(owner) = &path.owner else {
            let in_variable = |cause| {
                if self.sheet.named.contains_key(&key) {
                    format!("in {key}, {cause}")
                } else {
                    cause
                }
            };
            return self.named_reference(&key).map_err(in_variable);
        };
        let form = self.form(owner)?;
        let variables = || {
            form.fields
                .iter()
                .filter(|field| field.quantity().is_some())
        };
        let field = variables().find(|field| field.key == key);
        let (field, quantity) = field
            .and_then(|field| Some((field, field.quantity()?)))
            .ok_or_else(|| {
                format!(
                    "{owner} has no variable `{key}`{}",
                    self.hint(&key, variables().map(|field| &field.key))
                )
            })?;
        let input = if let FieldKind::Input(input) = field.kind {
            Some(input)
        } else {
            None
        };
        let entry = self.sheet.unit(owner).and_then(|unit| unit.data.get(&key));
        let entered =
            input.and_then(|input| entry.map_or(input.default, |text| input.read(text).ok()));
        let entered = entered.filter(|value| value.is_finite());
        Ok(Reference {
            range: field.range,
            input,
            entered,
            ..Reference::calculated(quantity, self.sheet.unit_set.measure(quantity))
        })
    }

    fn is_on_a_scale(&self, path: &Path) -> Option<bool> {
        self.sheet
            .named
            .get(&path.to_string())
            .filter(|named| matches!(named.source, Source::Value(_)))?;
        Some(self.named_reference(&path.name).ok()?.measure.has_offset())
    }

    fn is_driven(&self, path: &str) -> bool {
        self.drivers.contains_key(path)
    }
}

/// Checks a formula's names and dimensions. Every variable is given the same stand-in value.
impl Scope for &Context {
    fn is_owner(&self, name: &str) -> bool {
        self.sheet.has_item(name)
    }

    fn lookup(&mut self, path: &Path) -> Result<(Expr, Quantity), String> {
        Ok((Expr::slot(0), self.reference(&path.to_string())?.quantity))
    }

    fn has_offset(&self, path: &Path) -> Option<bool> {
        self.is_on_a_scale(path)
    }
}
