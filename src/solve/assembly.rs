//! One system of equations from all the units of a flowsheet.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;
use std::sync::Arc;

use super::closure::Balances;
use super::{Catalog, diagnosis};
use crate::expr::formula::{self, Scope};
use crate::expr::lexer::Path;
use crate::expr::{Call, Expr, Graph, Invocation, Tape};
use crate::flowsheet::{Context, Difference, Flowsheet, Source};
use crate::measure::Quantity;
use crate::model::*;
use crate::numerics::{Equation, Slot};
use crate::thermo::Fluid;

/// Passes over the first guesses, so that they travel round recycles and along signals.
const GUESS_PASSES: usize = 3;
/// A formula's value may pass the end of an input's range by this share of its typical size.
const RANGE_ROUNDING: f64 = 1e-9;

/// The equations of a flowsheet. They stay the same for as long as only its numbers change.
pub struct Assembly {
    pub graph: Graph,
    pub model: Model,
    pub catalog: Arc<Catalog>,
    /// The slots of each stream's compound flows and mole fractions.
    pub streams: Vec<[Vec<usize>; 2]>,
    /// Every variable of the catalog.
    pub variables: Tape,
    /// Each check's margin, then the value that it shows.
    pub checks: Tape,
    pub balances: Balances,
    pub fluid: Fluid,
    /// Every procedure that is called, with the first unit or stream that needs it, and a tape that calls them.
    pub calls: (Vec<(Arc<str>, Rc<Call>)>, Tape),
    guesses: Tape,
    /// The slots of the flows in recycles.
    recycled: HashSet<usize>,
}

impl Assembly {
    pub fn new(sheet: &Arc<Flowsheet>) -> Self {
        let graph = Graph::default();
        let _entered = graph.enter();
        let context = Context::new(sheet.clone());
        let mut model = Model { problems: diagnosis::of_document(&context), ..Model::default() };
        let mut streams: HashMap<&str, Stream> = HashMap::new();
        if !sheet.compounds.is_empty() {
            let order = sheet.flow_order();
            for name in sheet.streams().map(|stream| stream.name) {
                streams.insert(name, context.write_stream(&mut model, name, order.recycles.contains(name)).0);
            }
            for unit in order.units {
                context.write_unit(&mut model, unit, |_, name| streams[name].clone());
            }
            check_streams(&mut model, &context, sheet.streams().map(|stream| &streams[stream.name]));
        }
        Linker { model: &mut model, context: &context }.link_all();
        let mut seen = HashSet::new();
        model.problems.retain(|problem| seen.insert(problem.clone()));

        let slots = |exprs: &[Expr]| -> Vec<usize> { exprs.iter().filter_map(|expr| expr.as_slot()).collect() };
        let variables: Vec<Expr> = model.variables.values().map(|variable| variable.expr).collect();
        let checks: Vec<Expr> = model.checks.iter().flat_map(|check| [check.margin, check.shown.0]).collect();
        Self {
            catalog: Arc::new(Catalog::new(&model)),
            streams: streams
                .values()
                .map(|stream| [slots(&stream.material.flows), slots(&stream.material.fractions)])
                .collect(),
            variables: Tape::new(&variables),
            checks: Tape::new(&checks),
            balances: Balances::new(&model.ledgers, &context.fluid),
            fluid: context.fluid.clone(),
            calls: calls_of(&model),
            guesses: Tape::assignments(&model.guesses),
            recycled: streams
                .values()
                .filter(|stream| stream.recycle)
                .flat_map(|stream| slots(&stream.material.flows))
                .collect(),
            graph: graph.clone(),
            model,
        }
    }

    /// The slots and values that turn `old` into `new`, or `None` if the equations must be written again.
    pub fn changes(&self, old: &Flowsheet, new: &Flowsheet) -> Option<Vec<(usize, f64)>> {
        let change = |(path, text): (String, Option<String>)| {
            let (slot, input) = self.model.variables.get(&path)?.input?;
            let value = text.map_or(input.default, |text| input.read(&text).ok()).filter(|value| !value.is_nan())?;
            let known = &self.model.system.slots[slot];
            (known.given && !known.start.is_nan()).then_some((slot, value))
        };
        match new.difference_from(old) {
            Difference::None => Some(Vec::new()),
            Difference::Entries(entries) => entries.into_iter().map(change).collect(),
            Difference::Structure => None,
        }
    }

    /// Puts every unknown at its first guess, and so every state at its initial value.
    pub fn guess(&self, values: &mut [f64]) {
        self.guess_only(values, |_| true);
    }

    pub fn guess_only(&self, values: &mut [f64], wanted: impl Fn(usize) -> bool) {
        let slots = &self.model.system.slots;
        // Vessels take their initial contents while nothing is recycled, so "as the feed" means the fresh feed.
        let held = [&|slot| self.recycled.contains(&slot), &|slot: usize| slots[slot].derivative.is_some()]
            as [&dyn Fn(usize) -> bool; 2];
        for is_held in held
            .into_iter()
            .take(1 + usize::from(!self.recycled.is_empty()))
            .flat_map(|is_held| [is_held; GUESS_PASSES])
        {
            self.guesses.assign(values, |slot, value| {
                wanted(slot)
                    && !is_held(slot)
                    && value.is_finite()
                    && (slots[slot].lower..=slots[slot].upper).contains(&value)
            });
        }
    }
}

fn calls_of(model: &Model) -> (Vec<(Arc<str>, Rc<Call>)>, Tape) {
    let variables =
        model.variables.iter().filter_map(|(path, variable)| Some((path.split_once('.')?.0, variable.expr)));
    let equations = model.system.equations.iter().map(|equation| (&*equation.owner, equation.residual()));
    let checks = model.checks.iter().filter_map(|check| Some((check.problem.subject.name()?, check.margin)));
    let mut seen = Default::default();
    let mut calls = Vec::new();
    for (owner, root) in variables.chain(equations).chain(checks) {
        calls.extend(Invocation::within(root, &mut seen).into_iter().map(|call| (owner, call)));
    }
    let tape = Tape::new(&calls.iter().map(|(_, call)| call.result(0)).collect::<Vec<_>>());
    (calls.into_iter().map(|(owner, call)| (owner.into(), call.call())).collect(), tape)
}

/// Comes after the units' own checks, which can say more about the cause.
fn check_streams<'s>(model: &mut Model, context: &Context, streams: impl Iterator<Item = &'s Stream>) {
    for Stream { name, material, .. } in streams {
        let data = Data::new();
        let message = |compound: &str| format!("it would need a flow of {{}} of {compound}");
        Writer::new(model, &context.fluid, context, name, &data, &[]).check_flows(
            &material.flows,
            material.total(),
            message,
        );
    }
}

/// Resolves named variables, formulas and signals, once every unit has declared its variables.
struct Linker<'a> {
    model: &'a mut Model,
    context: &'a Context,
}

impl Linker<'_> {
    fn link_all(&mut self) {
        for name in self.context.sheet.named.keys() {
            if let Err(cause) = self.named(name) {
                self.model.problems.push(Problem::new(Severity::Invalid, Subject::Named(name.clone()), cause));
            }
        }
        let mut driven = Vec::new();
        for link in std::mem::take(&mut self.model.links) {
            let outcome = match link.kind {
                LinkKind::Read { slot, guess } => self.read(&link, slot, guess),
                LinkKind::Drive { value, guess } => self.drive(&link, value).map(|slot| driven.push((slot, guess))),
            };
            let problem =
                |cause| Problem { key: Some(link.key), ..Problem::of_item(Severity::Invalid, &link.owner, cause) };
            self.model.problems.extend(outcome.err().map(problem));
        }
        self.model.guesses.splice(0..0, driven);
    }

    fn named(&mut self, name: &str) -> Result<Variable, String> {
        if let Some(variable) = self.model.variables.get(name) {
            return Ok(variable.clone());
        }
        // This also refuses a definition by way of itself, so the recursion below ends.
        let reference = self.context.named_reference(name)?;
        let quantity = reference.quantity;
        let variable = match &self.context.sheet.named[name].source {
            Source::Value(_) => {
                let start = reference.entered.unwrap_or(f64::NAN);
                let slot = self.model.system.add_slot(Slot {
                    given: true,
                    start,
                    ..Slot::unknown(name.into(), String::new(), quantity)
                });
                Variable { expr: Expr::slot(slot), quantity, input: reference.input.map(|input| (slot, input)) }
            }
            Source::Formula(text) => match self.context.sheet.path(text) {
                Some(path) => self.variable(&path)?,
                None => {
                    Variable { expr: formula::parse(text, self).map_err(|e| e.to_string())?.0, quantity, input: None }
                }
            },
        };
        self.model.variables.insert(name.to_owned(), variable.clone());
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
            Ok(Variable { expr: Expr::UNKNOWN, quantity, input: None })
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

    fn drive(&mut self, link: &Link, value: Expr) -> Result<usize, String> {
        let text = &link.text;
        let path = self.context.sheet.path(text).ok_or_else(|| format!("`{text}` is not a path"))?;
        let (slot, _) = self.variable(&path)?.input.ok_or_else(|| format!("give {text} a value first"))?;
        if !self.model.system.slots[slot].given {
            return Err(format!("{text} is already set by a formula or by another controller"));
        }
        self.model.system.slots[slot].given = false;
        self.equate(link, slot, value);
        Ok(slot)
    }

    /// A value that arrives by a link must keep to the range that a typed one would.
    fn equate(&mut self, link: &Link, slot: usize, value: Expr) {
        let target = &mut self.model.system.slots[slot];
        let (left, quantity, slack) = (Expr::slot(slot), target.quantity, RANGE_ROUNDING * target.quantity.typical());
        if target.lower.is_finite() {
            let message = format!("{}.{} would be {{}}, which is out of its range", target.owner, target.name);
            let margin = (left - target.lower).min(target.upper - left) + slack;
            let problem = Problem::of_item(Severity::Failed, &link.owner, message);
            self.model.checks.insert(0, Check { margin, problem, shown: (left, quantity) });
        }
        let name = format!("value of {}", target.name);
        self.model.system.equations.push(Equation { owner: link.owner.clone(), name, left, right: value });
    }
}

impl Scope for Linker<'_> {
    fn is_owner(&self, name: &str) -> bool {
        self.context.sheet.has_item(name)
    }

    fn lookup(&mut self, path: &Path) -> Result<(Expr, Quantity), String> {
        self.variable(path).map(|variable| (variable.expr, variable.quantity))
    }

    fn has_offset(&self, path: &Path) -> Option<bool> {
        Scope::has_offset(&self.context, path)
    }
}
