//! The sequential-modular methods: recycles are torn, and the flowsheet is passed through until its
//! balances close.

use std::ops::ControlFlow;

use super::search::{Attempt, Search};
use crate::expr::Expr;
use crate::flowsheet::{Decomposition, Flowsheet};
use crate::model::ENERGY_SPAN;
use crate::numerics::fixed_point::{FixedPoint, Update};
use crate::numerics::{Budget, Progress, System};
use crate::solve::assembly::Assembly;

/// The balances must close to this, well within what an answer is held to.
const TOLERANCE: f64 = 1e-9;
/// The passes end when this many of them have not cut the least error by a hundredth.
const PATIENCE: usize = 300;

/// A torn flow that grows by this factor is building up.
const BUILDING_UP: f64 = 8.0;

/// One value of a torn stream, in two slots: as it is guessed, and as a pass finds it.
#[derive(Clone, Copy)]
struct Cut {
    guessed: usize,
    found: usize,
}

#[derive(Clone, Copy)]
enum Side {
    Guessed,
    Found,
}

impl Cut {
    fn value(self, values: &[f64], side: Side) -> f64 {
        match side {
            Side::Guessed => values[self.guessed],
            Side::Found => values[self.found],
        }
    }

    /// What a pass has changed it by, as a share.
    fn gap(self, values: &[f64]) -> f64 {
        let found = values[self.found];
        (found - values[self.guessed]).abs() / found.abs().max(f64::MIN_POSITIVE)
    }
}

struct Tear {
    flows: Vec<Cut>,
    fractions: Vec<Cut>,
    /// Pressure and enthalpy, if it has them.
    state: Vec<Cut>,
}

/// What is iterated on: each tear's flows, then its pressure and sensible enthalpy.
#[derive(Default)]
struct Iterate {
    values: Vec<f64>,
    /// Their natural sizes.
    scales: Vec<f64>,
}

impl Iterate {
    fn push(&mut self, value: f64, scale: f64) {
        self.values.push(value);
        self.scales.push(scale);
    }
}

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
    tears: Vec<Tear>,
    /// J/mol. These are left out of a tear's enthalpy, so that a new composition does not change
    /// its temperature.
    formation: Vec<f64>,
}

impl Torn {
    pub fn new(assembly: &Assembly, sheet: &Flowsheet) -> Self {
        let mut system = assembly.model.system.clone();
        let mut tears = Vec::new();
        for name in Decomposition::new(sheet).tears() {
            let (Some(slots), Some(stream)) =
                (assembly.streams.get(name), sheet.plant.stream(name))
            else {
                continue;
            };
            let (sender, _) = stream.from;
            let mut cut_all = |slots: &[usize]| {
                slots
                    .iter()
                    .map(|&slot| cut(&mut system, slot, &sender.name))
                    .collect()
            };
            tears.push(Tear {
                flows: cut_all(&slots.flows),
                fractions: cut_all(&slots.fractions),
                state: cut_all(&slots.state),
            });
        }
        let formation = assembly
            .fluid
            .compounds
            .iter()
            .map(|compound| compound.heat_of_formation.unwrap_or(0.0))
            .collect();
        Self {
            search: Search::new(system, assembly.model.unlimited),
            tears,
            formation,
        }
    }

    fn flows(&self) -> impl Iterator<Item = Cut> {
        self.tears
            .iter()
            .flat_map(|tear| tear.flows.iter().copied())
    }

    /// The slots of the torn flows that are many times larger in `late` than in `early`.
    pub fn grown(&self, early: &[f64], late: &[f64]) -> Vec<usize> {
        let slots = self.flows().map(|flow| flow.guessed);
        slots
            .filter(|&slot| late[slot] > BUILDING_UP * early[slot].abs() + 1e-12)
            .collect()
    }

    pub fn has_tears(&self) -> bool {
        !self.tears.is_empty()
    }

    fn heat_of_formation(&self, tear: &Tear, values: &[f64], side: Side) -> f64 {
        let compounds = tear.fractions.iter().zip(&self.formation);
        compounds
            .map(|(fraction, heat)| fraction.value(values, side) * heat)
            .sum()
    }

    fn read(&self, values: &[f64], side: Side) -> Iterate {
        let mut iterate = Iterate::default();
        for tear in &self.tears {
            let total: f64 = tear
                .flows
                .iter()
                .map(|flow| flow.value(values, side).abs())
                .sum();
            for flow in &tear.flows {
                iterate.push(
                    flow.value(values, side),
                    if total > 0.0 { total } else { 1.0 },
                );
            }
            if let [pressure, enthalpy] = tear.state[..] {
                let pressure = pressure.value(values, side);
                let sensible =
                    enthalpy.value(values, side) - self.heat_of_formation(tear, values, side);
                iterate.push(pressure, pressure);
                iterate.push(sensible, ENERGY_SPAN);
            }
        }
        iterate
    }

    /// Takes `next`, in the order of an [`Iterate`], as the guess. A flow is never extrapolated to
    /// below zero.
    fn write(&self, mut values: Vec<f64>, next: &[f64]) -> Vec<f64> {
        let mut next = next.iter().copied();
        for tear in &self.tears {
            for (flow, proposed) in tear.flows.iter().zip(&mut next) {
                let found = values[flow.found];
                values[flow.guessed] = if proposed < 0.0 && found >= 0.0 {
                    found
                } else {
                    proposed
                };
            }
            let total: f64 = tear
                .flows
                .iter()
                .map(|flow| values[flow.guessed].max(0.0))
                .sum();
            let is_flowing = total > 0.0 && tear.flows.iter().any(|flow| values[flow.found] > 0.0);
            for (fraction, flow) in tear.fractions.iter().zip(&tear.flows) {
                values[fraction.guessed] = if is_flowing {
                    values[flow.guessed].max(0.0) / total
                } else {
                    values[fraction.found]
                };
            }
            for (cut, proposed) in tear.state.iter().zip(&mut next) {
                values[cut.guessed] = proposed;
            }
            if let [_, enthalpy] = tear.state[..] {
                values[enthalpy.guessed] += self.heat_of_formation(tear, &values, Side::Guessed);
            }
        }
        values
    }

    fn pass(
        &mut self,
        assembly: &Assembly,
        values: Vec<f64>,
        budget: &mut Budget,
    ) -> Option<Attempt> {
        budget.work.passes += 1;
        // The history is of the passes, and not of the iterations within one.
        let history = budget.history.take();
        let (found, start) = self.search.newton_afresh(assembly, values, budget);
        let found = found
            .ok()
            .or_else(|| self.search.pseudo_transient(&start, budget, |_| true));
        budget.history = history;
        let found = found?;
        let is_finite = self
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
        let pressures = self.tears.iter().filter_map(|tear| tear.state.first());
        let error = pressures
            .map(|pressure| pressure.gap(values))
            .chain(closure.energy)
            .chain(closure.elements)
            .fold(closure.compounds, f64::max);
        let change = self
            .flows()
            .map(|flow| flow.gap(values))
            .fold(0.0, f64::max);
        Progress {
            error,
            change: Some(change),
        }
    }

    /// Starts with no flow in the tears. After each pass, `shortcut` is given its number and its
    /// values, and may end the search with an answer or with none.
    pub fn converge(
        &mut self,
        assembly: &Assembly,
        guess: &[f64],
        update: Update,
        budget: &mut Budget,
        mut shortcut: impl FnMut(usize, &[f64], &mut Budget) -> ControlFlow<Option<Attempt>>,
    ) -> Option<Attempt> {
        let untorn = guess.len();
        let mut start = guess.to_vec();
        start.resize(self.search.system.slots.len(), 0.0);
        let mut empty = start.clone();
        for flow in self.flows() {
            empty[flow.guessed] = 0.0;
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
            if let ControlFlow::Break(outcome) = shortcut(pass, &here.values[..untorn], budget) {
                return outcome;
            }
            let guessed = self.read(&here.values, Side::Guessed);
            let found = self.read(&here.values, Side::Found);
            let accelerated = method.next(&guessed.values, &found.values, &found.scales);
            here = match self.pass(
                assembly,
                self.write(here.values.clone(), &accelerated),
                budget,
            ) {
                Some(next) => next,
                None => {
                    log::debug!("pass {pass} failed, so it is made again by direct substitution");
                    method = FixedPoint::new(update);
                    self.pass(assembly, self.write(here.values, &found.values), budget)?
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
