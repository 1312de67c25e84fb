//! One system of equations from all the units of a flowsheet.

use std::cell::LazyCell;
use std::collections::{HashMap, HashSet};
use std::rc::Rc;
use std::sync::Arc;

use super::linker::Linker;
use super::{Catalog, loop_pressures, size};
use crate::expr::{Call, Expr, Graph, Invocation, Path, Tape};
use crate::flowsheet::{Context, Difference, Flowsheet, analysis};
use crate::model::*;
use crate::numerics::{Sensitivity, System};
use crate::solve::checks::cautions::Observer;
use crate::solve::checks::closure::Balances;
use crate::solve::checks::diagnosis;
use crate::thermo::Fluid;

/// Passes over the first guesses, so that they travel round recycles and along signals.
const GUESS_PASSES: usize = 3;

/// In nodes of the expression graph, before any is differentiated.
const LARGEST: usize = 5_000_000;

/// Every procedure that the equations call, such as a flash.
pub struct Calls {
    /// Each with the first unit or stream that needs it.
    owned: Vec<(Arc<str>, Rc<Call>)>,
    /// Calls them all.
    tape: Tape,
}

/// One check, evaluated.
pub struct CheckResult {
    pub margin: f64,
    /// The value that its message shows.
    pub shown: f64,
}

pub struct StreamSlots {
    pub flows: Vec<usize>,
    pub fractions: Vec<usize>,
    /// Pressure and enthalpy, if it has them.
    pub state: Vec<usize>,
    pub reverses: bool,
}

/// The equations of a flowsheet. They stay the same for as long as only its numbers change.
pub struct Assembly {
    pub graph: Graph,
    pub model: Model,
    pub catalog: Arc<Catalog>,
    pub streams: HashMap<Arc<str>, StreamSlots>,
    /// Of how far each specification is missed, if there are any.
    pub sensitivity: Option<Sensitivity>,
    /// Every variable of the catalog.
    pub variables: Tape,
    /// Each check's margin, then the value that it shows.
    checks: Tape,
    pub balances: Balances,
    pub observer: Observer,
    pub fluid: Fluid,
    pub calls: Calls,
    guesses: Tape,
    /// The slots of the flows in recycles.
    recycled: HashSet<usize>,
}

impl Assembly {
    pub fn new(sheet: &Arc<Flowsheet>) -> Self {
        Self::within(sheet, LARGEST).unwrap_or_else(Self::too_large)
    }

    fn too_large() -> Self {
        let mut blank = Self::new(&Arc::default());
        let message = format!(
            "its equations would have more than {LARGEST} terms. Use fewer units, compounds, stages or cells"
        );
        blank.model.problems = vec![Problem::new(Severity::Invalid, Subject::Project, message)];
        blank
    }

    /// `None` if it would be larger than `limit`.
    pub(in crate::solve) fn within(sheet: &Arc<Flowsheet>, limit: usize) -> Option<Self> {
        let graph = Graph::default();
        let _entered = graph.enter();
        let context = Context::new(sheet.clone());
        let mut model = Model {
            problems: diagnosis::of_document(&context),
            ..Model::default()
        };
        let mut streams = HashMap::new();
        if !sheet.lacks_compounds() {
            // The final size is estimated only once the graph has passed a fiftieth of the limit,
            // which few flowsheets do.
            let surely_exceeds = LazyCell::new(|| size::surely_exceeds(&context, limit));
            let is_too_large =
                || graph.size() > limit || graph.size() > limit / 50 && *surely_exceeds;
            streams = write_plant(&context, &mut model, is_too_large)?;
        }
        Linker {
            model: &mut model,
            context: &context,
        }
        .link_all();
        let mut seen = HashSet::new();
        model
            .problems
            .retain(|problem| seen.insert(problem.clone()));

        let slots = |exprs: &[Expr]| -> Vec<usize> {
            exprs.iter().filter_map(|expr| expr.as_slot()).collect()
        };
        let slots_of = |Stream { material, line, .. }: &Stream| StreamSlots {
            reverses: line.reverses,
            flows: slots(&material.flows),
            fractions: slots(&material.fractions),
            state: slots(&[material.pressure, material.enthalpy]),
        };
        let misses: Vec<Expr> = model
            .specifications
            .iter()
            .map(Specification::miss)
            .collect();
        let variables: Vec<Expr> = model
            .variables
            .values()
            .map(|variable| variable.expr)
            .collect();
        let checks: Vec<Expr> = model
            .checks
            .iter()
            .flat_map(|check| [check.margin, check.shown.0])
            .collect();
        Some(Self {
            catalog: Arc::new(Catalog::new(&model)),
            streams: streams
                .values()
                .map(|stream| (stream.name.clone(), slots_of(stream)))
                .collect(),
            sensitivity: (!misses.is_empty())
                .then(|| Sensitivity::new(&model.system, &known_at_rest(&model.system), misses)),
            variables: Tape::new(&variables),
            checks: Tape::new(&checks),
            balances: Balances::new(&model.ledgers, &context.fluid),
            observer: Observer::new(&model.observations),
            fluid: context.fluid.clone(),
            calls: Calls::new(&model),
            guesses: Tape::assignments(&model.guesses),
            recycled: streams
                .values()
                .filter(|stream| stream.recycle)
                .flat_map(|stream| slots(&stream.material.flows))
                .collect(),
            graph: graph.clone(),
            model,
        })
    }

    /// The slot of the input or the specification at `path`, and what may be entered there.
    pub fn entered_at(&self, path: &Path) -> Option<(usize, Input)> {
        if let Some(input) = self.model.variables.get(path)?.input {
            return Some(input);
        }
        let mut specifications = self.model.specifications.iter();
        Some(specifications.find(|it| it.path == *path)?.value)
    }

    /// The slots and values that turn `old` into `new`, or `None` if the equations must be written
    /// again.
    pub fn changes(&self, old: &Flowsheet, new: &Flowsheet) -> Option<Vec<(usize, f64)>> {
        let entries = match Difference::between(old, new) {
            Difference::None => Vec::new(),
            Difference::Entries(entries) => entries,
            Difference::Structure => return None,
        };
        let mut changes = Vec::new();
        for entry in entries {
            let (index, input) = self.entered_at(&entry.path)?;
            let value = match &entry.text {
                Some(text) => input.read(text).ok()?,
                None => input.default?,
            };
            let slot = &self.model.system.slots[index];
            if !slot.given || slot.start.is_nan() || value.is_nan() {
                return None;
            }
            changes.push((index, value));
        }
        Some(changes)
    }

    /// In the order of the model's checks.
    pub fn check_results(&self, values: &[f64]) -> impl Iterator<Item = CheckResult> + use<> {
        let mut results = self.checks.values(values).into_iter();
        std::iter::from_fn(move || {
            Some(CheckResult {
                margin: results.next()?,
                shown: results.next()?,
            })
        })
    }

    /// mol/s, of any stream.
    pub fn largest_flow(&self, values: &[f64]) -> f64 {
        let total = |stream: &StreamSlots| {
            stream
                .flows
                .iter()
                .map(|&slot| values[slot].abs())
                .sum::<f64>()
        };
        self.streams.values().map(total).fold(0.0, f64::max)
    }

    /// Puts every unknown at its first guess, and so every state at its initial value.
    pub fn guess(&self, values: &mut [f64]) {
        self.guess_only(values, |_| true);
    }

    pub fn guess_only(&self, values: &mut [f64], wanted: impl Fn(usize) -> bool) {
        let slots = &self.model.system.slots;
        // Vessels take their initial contents while nothing is recycled, so "as the feed" means the
        // fresh feed. The recycles are guessed afterwards, with those contents left alone.
        self.make_guesses(values, |slot| {
            wanted(slot) && !self.recycled.contains(&slot)
        });
        if !self.recycled.is_empty() {
            self.make_guesses(values, |slot| {
                wanted(slot) && slots[slot].derivative.is_none()
            });
        }
    }

    fn make_guesses(&self, values: &mut [f64], wanted: impl Fn(usize) -> bool) {
        let slots = &self.model.system.slots;
        for _ in 0..GUESS_PASSES {
            self.guesses.assign(values, |slot, value| {
                wanted(slot)
                    && value.is_finite()
                    && (slots[slot].lower..=slots[slot].upper).contains(&value)
            });
        }
    }
}

/// Has every stream write itself, and then every unit in the order of flow. Gives the streams by
/// name, or `None` as soon as the model `is_too_large`.
fn write_plant<'c>(
    context: &'c Context,
    model: &mut Model,
    is_too_large: impl Fn() -> bool,
) -> Option<HashMap<&'c str, Stream>> {
    let plant = &context.sheet.plant;
    let order = analysis::flow_order(plant);
    let arrivals = analysis::arrivals(plant);
    let mut streams = HashMap::new();
    for name in plant.streams().map(|stream| stream.name) {
        let (mut stream, _) = context.write_stream(model, name, order.recycles.contains(name));
        stream.arrival = arrivals.get(name).copied().unwrap_or_default();
        streams.insert(name, stream);
        if is_too_large() {
            return None;
        }
    }
    for unit in order.units {
        context.write_unit(model, unit, |_, name| streams[name].clone());
        if is_too_large() {
            return None;
        }
    }
    loop_pressures::close(model, streams.values());
    let in_order = plant.streams().map(|stream| &streams[stream.name]);
    check_streams(
        model,
        context,
        in_order.filter(|stream| !stream.line.reverses),
    );
    Some(streams)
}

/// The slots that are known at steady state: what is given, and every rate of change.
pub fn known_at_rest(system: &System) -> Vec<bool> {
    system.known(system.accumulating().into_iter().map(|(_, rate)| rate))
}

impl Calls {
    fn new(model: &Model) -> Self {
        let variables = model
            .variables
            .iter()
            .filter_map(|(path, variable)| Some((path.owner()?, variable.expr)));
        let equations = model
            .system
            .equations
            .iter()
            .map(|equation| (&*equation.owner, equation.residual()));
        let checks = model
            .checks
            .iter()
            .filter_map(|check| Some((check.problem.subject.name()?, check.margin)));
        let mut seen = Default::default();
        let mut owned = Vec::new();
        let mut results = Vec::new();
        for (owner, root) in variables.chain(equations).chain(checks) {
            for invocation in Invocation::within(root, &mut seen) {
                results.push(invocation.result(0));
                owned.push((owner.into(), invocation.call()));
            }
        }
        Self {
            owned,
            tape: Tape::new(&results),
        }
    }

    /// Why the first that fails at `values` does so.
    pub fn first_fault(&self, values: &[f64]) -> Option<Problem> {
        self.tape.values(values);
        self.owned.iter().find_map(|(owner, call)| {
            Some(Problem::of_item(Severity::Failed, owner, call.fault()?))
        })
    }
}

/// Comes after the units' own checks, which can say more about the cause.
fn check_streams<'s>(
    model: &mut Model,
    context: &Context,
    streams: impl Iterator<Item = &'s Stream>,
) {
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
