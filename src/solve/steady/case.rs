//! A flowsheet's steady equations, with the values of their inputs.

use super::tear_guess::TearGuess;
use crate::model::Problem;
use std::collections::HashMap;
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::expr::Expr;
use crate::flowsheet::Flowsheet;
use crate::numerics::{Equation, EquationKind, Order, Response, Subsystem, System};
use crate::solve::assembly::build::known_at_rest;
use crate::solve::assembly::{Assembly, Conditions, Guesses};
use crate::solve::verdict::Freedom;

/// A system, with the slots that each of its equations reads.
#[derive(Clone)]
pub struct Equations {
    pub system: Rc<System>,
    pub reads: Rc<[Vec<usize>]>,
    /// The slot that switches limits off.
    pub unlimited: usize,
}

impl Equations {
    pub fn new(system: System, unlimited: usize) -> Self {
        Self {
            reads: system.reads().into(),
            system: Rc::new(system),
            unlimited,
        }
    }

    pub fn order(&self, part: &Subsystem) -> Order {
        Order::new(&self.system, &self.reads, part)
    }
}

pub struct Case {
    pub sheet: Arc<Flowsheet>,
    pub assembly: Rc<Assembly>,
    /// The model's own, and then one for each specification. The open inputs are unknowns.
    pub equations: Equations,
    /// The specified values, and a neutral start for every unknown.
    pub start: Vec<f64>,
    /// As the structure alone shows it.
    pub freedom: Arc<Freedom>,
    pub tear_guesses: Vec<TearGuess>,
    /// With those that cannot be read.
    pub tear_guess_problems: Vec<Problem>,
    /// The places among the model's guesses of those for each slot.
    guesses_of: FxHashMap<usize, Vec<usize>>,
    /// The places of the checks and of the calls of each unit and stream.
    checks_of: HashMap<String, Vec<usize>>,
    calls_of: HashMap<Arc<str>, Vec<usize>>,
}

impl Case {
    /// The assembly's graph must have been entered.
    pub fn new(sheet: Arc<Flowsheet>, assembly: Rc<Assembly>) -> Self {
        let model = &assembly.model;
        let mut guesses_of: FxHashMap<usize, Vec<usize>> = FxHashMap::default();
        for (place, &(slot, _)) in model.guesses.iter().enumerate() {
            guesses_of.entry(slot).or_default().push(place);
        }
        let mut checks_of: HashMap<String, Vec<usize>> = HashMap::new();
        for (place, check) in model.checks.iter().enumerate() {
            if let Some(name) = check.problem.subject.name() {
                checks_of.entry(name.to_owned()).or_default().push(place);
            }
        }
        let mut calls_of: HashMap<Arc<str>, Vec<usize>> = HashMap::new();
        for (place, call) in assembly.calls.iter().enumerate() {
            calls_of.entry(call.owner.clone()).or_default().push(place);
        }
        let (tear_guesses, tear_guess_problems) = TearGuess::all_in(&sheet, &assembly);
        Self {
            tear_guesses,
            tear_guess_problems,
            equations: Equations::new(with_specifications(&assembly), model.unlimited),
            freedom: Arc::new(Freedom::of_structure(&assembly, &sheet)),
            start: model.system.start_values(),
            guesses_of,
            checks_of,
            calls_of,
            assembly,
            sheet,
        }
    }

    pub fn system(&self) -> &System {
        &self.equations.system
    }

    /// The whole flowsheet, with every input given.
    pub fn rating(&self) -> Subsystem {
        let system = &self.assembly.model.system;
        Subsystem::whole(system, &known_at_rest(system))
    }

    /// The equation of the specification at this place in the model.
    pub fn equation_of(&self, specification: usize) -> usize {
        self.assembly.model.system.equations.len() + specification
    }

    /// The unit that a slot or an equation of this `owner` is solved with. A stream goes with the
    /// unit that sends it.
    pub fn unit_of(&self, owner: &Arc<str>) -> Arc<str> {
        match self.sheet.plant.stream(owner) {
            Some(stream) => stream.from.0.name.as_str().into(),
            None => owner.clone(),
        }
    }

    /// The model's guesses for these slots, in their order.
    pub fn guess_list(&self, slots: &[usize]) -> Vec<(usize, Expr)> {
        let mut places: Vec<usize> = slots
            .iter()
            .filter_map(|slot| self.guesses_of.get(slot))
            .flatten()
            .copied()
            .collect();
        places.sort_unstable();
        places
            .into_iter()
            .map(|place| self.assembly.model.guesses[place])
            .collect()
    }

    pub fn guesses(&self, slots: &[usize]) -> Guesses {
        Guesses::new(
            &self.assembly.model,
            &self.guess_list(slots),
            &self.assembly.recycled,
        )
    }

    /// Those of these units and streams.
    pub fn conditions<'o>(&self, owners: impl Iterator<Item = &'o Arc<str>>) -> Conditions {
        let mut checks: Vec<usize> = Vec::new();
        let mut calls: Vec<usize> = Vec::new();
        for owner in owners {
            checks.extend(self.checks_of.get(&**owner).into_iter().flatten());
            calls.extend(self.calls_of.get(owner).into_iter().flatten());
        }
        checks.sort_unstable();
        calls.sort_unstable();
        let calls: Vec<_> = calls
            .into_iter()
            .map(|place| self.assembly.calls[place].clone())
            .collect();
        Conditions::new(&self.assembly.model, checks, &calls)
    }

    /// How far each specification is missed at `values`, with its slopes by the inputs.
    pub fn responses(&self, values: &[f64]) -> Option<Vec<Response>> {
        let sensitivity = self.assembly.sensitivity.as_ref()?;
        sensitivity.at(&self.assembly.model.system, values)
    }

    /// The degrees of freedom by the numbers at `values`, or by the structure if those are lacking.
    pub fn freedom_at(&self, values: &[f64]) -> Arc<Freedom> {
        match self.responses(values) {
            Some(responses) => {
                Arc::new(Freedom::at(&self.assembly, &self.sheet, values, &responses))
            }
            None => self.freedom.clone(),
        }
    }
}

/// The steady equations with the specifications in place of the open inputs, if there are any
/// specifications.
fn with_specifications(Assembly { model, .. }: &Assembly) -> System {
    let mut system = model.system.clone();
    if model.specifications.is_empty() {
        return system;
    }
    for open in &model.open {
        system.slots[open.slot].given = false;
    }
    for specification in &model.specifications {
        let (value, _) = specification.value;
        system.equations.push(Equation {
            owner: system.slots[specification.offset].owner.clone(),
            kind: EquationKind::Specification,
            name: format!("specification of {}", specification.path.key()),
            left: specification.variable,
            right: Expr::slot(value) + Expr::slot(specification.offset),
        });
    }
    system
}
