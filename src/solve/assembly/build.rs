//! One system of equations from all the units of a flowsheet.

use std::cell::{LazyCell, OnceCell};
use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use super::linker::Linker;
use super::{Catalog, Conditions, Guesses, OwnedCall, loop_pressures, make_up, rings, size};
use crate::expr::{Expr, Graph, Path, Tape};
use crate::flowsheet::{Context, Difference, Flowsheet, analysis};
use crate::model::*;
use crate::numerics::{Sensitivity, System};
use crate::solve::checks::cautions::Observer;
use crate::solve::checks::closure::Balances;
use crate::solve::checks::diagnosis;
use crate::thermo::Fluid;

/// In nodes of the expression graph, before any is differentiated.
const LARGEST: usize = 5_000_000;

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
    pub conditions: Conditions,
    pub balances: Balances,
    pub observer: Observer,
    pub fluid: Fluid,
    pub calls: Vec<OwnedCall>,
    /// Made when they are first needed.
    guesses: OnceCell<Guesses>,
    /// The slots of the flows in recycles.
    pub recycled: HashSet<usize>,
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
        rings::complete(&mut model, &context, &streams);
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
        let calls = OwnedCall::all_in(&model);
        Some(Self {
            catalog: Arc::new(Catalog::new(&model)),
            streams: streams
                .values()
                .map(|stream| (stream.name.clone(), slots_of(stream)))
                .collect(),
            sensitivity: (!misses.is_empty())
                .then(|| Sensitivity::new(&model.system, &known_at_rest(&model.system), misses)),
            variables: Tape::new(&variables),
            conditions: Conditions::new(&model, (0..model.checks.len()).collect(), &calls),
            balances: Balances::new(&model.ledgers, &context.fluid),
            observer: Observer::new(&model.observations),
            fluid: context.fluid.clone(),
            calls,
            guesses: OnceCell::new(),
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
        let rings = LazyCell::new(|| analysis::rings(new));
        for entry in entries {
            let is_specified = new.specifications.contains_key(&entry.path);
            if is_specified && rings.iter().any(|ring| ring.is_made_up_by(&entry.path)) {
                return None;
            }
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

    /// Those of the whole flowsheet.
    pub fn guesses(&self) -> &Guesses {
        self.guesses.get_or_init(|| {
            let _entered = self.graph.enter();
            Guesses::new(&self.model, &self.model.guesses, &self.recycled)
        })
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
    let arrivals = analysis::arrivals(plant, context.rings());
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
    make_up::ask_for_circulation(model, plant, &streams);
    let all: Vec<&Stream> = in_order.collect();
    make_up::warn_of_empty_loops(model, &context.fluid, all.iter().copied());
    check_streams(
        model,
        context,
        all.into_iter().filter(|stream| !stream.line.reverses),
    );
    Some(streams)
}

/// The slots that are known at steady state: what is given, and every rate of change.
pub fn known_at_rest(system: &System) -> Vec<bool> {
    system.known(system.accumulating().into_iter().map(|(_, rate)| rate))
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
