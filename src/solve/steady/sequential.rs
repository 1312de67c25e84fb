//! The sequential-modular methods: recycles are torn, and the flowsheet is passed through until its
//! balances close.

use super::case::{Case, Equations};
use super::search::{Attempt, Search};
use super::tears::{Cut, Side, Tears};
use crate::expr::Expr;
use crate::flowsheet::Decomposition;
use crate::numerics::fixed_point::{FixedPoint, Update};
use crate::numerics::{Budget, Progress, Subsystem, System};
use crate::solve::assembly::Assembly;
use crate::solve::assembly::build::known_at_rest;

/// The balances must close to this, well within what an answer is held to.
const TOLERANCE: f64 = 1e-9;
/// The passes end when this many of them have not cut the least error by a hundredth.
const PATIENCE: usize = 300;

/// Makes `slot` given, and has the unit that sends the stream write to a new slot instead.
fn cut(system: &mut System, slot: usize, sender: &str) -> Cut {
    let found = system.add_slot(system.slots[slot].clone());
    system.slots[slot].given = true;
    let mut equations = system.equations.iter_mut();
    if let Some(sent) = equations.find(|it| it.left.as_slot() == Some(slot) && *it.owner == *sender)
    {
        sent.left = Expr::slot(found);
    }
    Cut {
        guessed: slot,
        found,
    }
}

/// With its tears given, the system falls apart into the units' own blocks, in the order of
/// calculation.
pub struct Torn {
    search: Search,
    tears: Tears,
}

impl Torn {
    pub fn new(case: &Case) -> Self {
        let model = &case.assembly.model;
        let mut system = model.system.clone();
        let decomposition = Decomposition::new(&case.sheet);
        let tears = Tears::new(case, &decomposition.tears(), |slot, sender| {
            cut(&mut system, slot, sender)
        });
        let whole = Subsystem::whole(&system, &known_at_rest(&system));
        Self {
            search: Search::new(&Equations::new(system, model.unlimited), whole),
            tears,
        }
    }

    fn pass(&self, assembly: &Assembly, values: Vec<f64>, budget: &mut Budget) -> Option<Attempt> {
        budget.work.passes += 1;
        // The history is of the passes, and not of the iterations within one.
        let history = budget.history.take();
        let (found, start) = self
            .search
            .newton_afresh(assembly.guesses(), values, budget);
        let found = found
            .ok()
            .or_else(|| self.search.pseudo_transient(&start, budget, |_| true));
        budget.history = history;
        let found = found?;
        let is_finite = self
            .tears
            .read(&found.values, Side::Found)
            .values
            .iter()
            .all(|it| it.is_finite());
        (is_finite && !budget.cancel.is_cancelled()).then_some(found)
    }

    /// The error is that of the balances, since a tight recycle changes little in a pass while it is
    /// still far from its answer.
    fn progress(&self, assembly: &Assembly, values: &[f64]) -> Progress {
        let (closure, _) = assembly.balances.close(values, true);
        // No balance would show a pressure that is still moving.
        let pressures = self.tears.pressures();
        let error = pressures
            .map(|pressure| pressure.gap(values))
            .chain(closure.energy)
            .chain(closure.elements)
            .fold(closure.compounds, f64::max);
        let change = self
            .tears
            .flows()
            .map(|flow| flow.gap(values))
            .fold(0.0, f64::max);
        Progress {
            error,
            change: Some(change),
        }
    }

    /// Starts with no flow in the tears, unless the user has guessed one.
    pub fn converge(
        &self,
        case: &Case,
        guess: &[f64],
        update: Update,
        budget: &mut Budget,
    ) -> Option<Attempt> {
        let assembly = &case.assembly;
        let untorn = guess.len();
        let mut start = guess.to_vec();
        start.resize(self.search.system().slots.len(), 0.0);
        let mut empty = start.clone();
        for flow in self.tears.flows() {
            if !case
                .tear_guesses
                .iter()
                .any(|tear| tear.slots.contains(&flow.guessed))
            {
                empty[flow.guessed] = 0.0;
            }
        }
        let mut here = self
            .pass(assembly, empty, budget)
            .or_else(|| self.pass(assembly, start, budget))?;
        let mut method = FixedPoint::new(update);
        let mut least_error = f64::INFINITY;
        let mut best_pass = 0;
        for pass in 1.. {
            let progress = self.progress(assembly, &here.values);
            let error = progress.error;
            if let Some(history) = &mut budget.history {
                history.push(progress);
            }
            budget.note(|| format!("pass {pass}, with the balances open by {error:.1e}"));
            if error < 0.99 * least_error {
                least_error = error;
                best_pass = pass;
            }
            if error < TOLERANCE || self.tears.is_empty() {
                break;
            }
            if pass >= best_pass + PATIENCE {
                return None;
            }
            let guessed = self.tears.read(&here.values, Side::Guessed);
            let found = self.tears.read(&here.values, Side::Found);
            let accelerated = method.next(&guessed.values, &found.values, &found.scales);
            here = match self.pass(
                assembly,
                self.tears.write(here.values.clone(), &accelerated),
                budget,
            ) {
                Some(next) => next,
                None => {
                    log::debug!("pass {pass} failed, so it is made again by direct substitution");
                    method = FixedPoint::new(update);
                    self.pass(
                        assembly,
                        self.tears.write(here.values, &found.values),
                        budget,
                    )?
                }
            };
        }
        here.values.truncate(untorn);
        for block in &mut here.not_unique {
            block.unknowns.retain(|&slot| slot < untorn);
        }
        Some(here)
    }
}
