//! The sequential-modular methods: recycles are torn, and the flowsheet is passed through until its
//! balances close.

use std::ops::ControlFlow;

use super::search::{Attempt, Search};
use crate::expr::Expr;
use crate::flowsheet::Flowsheet;
use crate::model::ENERGY_SPAN;
use crate::numerics::fixed_point::{FixedPoint, Update};
use crate::numerics::{Budget, Progress};
use crate::solve::assembly::Assembly;

/// The balances must close to this, well within what an answer is held to.
const TOLERANCE: f64 = 1e-9;
/// The passes end when this many of them have not cut the least error by a hundredth.
const PATIENCE: usize = 300;

/// A torn stream's slots, each as that of its guess and that of the value which a pass gives.
struct Tear {
    flows: Vec<[usize; 2]>,
    fractions: Vec<[usize; 2]>,
    state: Vec<[usize; 2]>,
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
        let mut tear = |name: &str| {
            let (slots, sender) = (
                assembly.streams.get(name)?,
                &sheet.stream(name)?.from.0.name,
            );
            let mut cut = |&slot: &usize| {
                let found = system.add_slot(system.slots[slot].clone());
                system.slots[slot].given = true;
                let sent = system.equations.iter_mut().find(|equation| {
                    equation.left.as_slot() == Some(slot) && *equation.owner == **sender
                });
                sent.into_iter()
                    .for_each(|equation| equation.left = Expr::slot(found));
                [slot, found]
            };
            let [flows, fractions, state] = [&slots.flows, &slots.fractions, &slots.state]
                .map(|slots| slots.iter().map(&mut cut).collect());
            Some(Tear {
                flows,
                fractions,
                state,
            })
        };
        let tears = sheet
            .decompose()
            .tears()
            .into_iter()
            .filter_map(&mut tear)
            .collect();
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

    /// The slots of the torn flows that are many times larger in `late` than in `early`.
    pub fn grown(&self, early: &[f64], late: &[f64]) -> Vec<usize> {
        const MANY: f64 = 8.0;
        self.tears
            .iter()
            .flat_map(|tear| &tear.flows)
            .map(|slots| slots[0])
            .filter(|&slot| late[slot] > MANY * early[slot].abs() + 1e-12)
            .collect()
    }

    pub fn has_tears(&self) -> bool {
        !self.tears.is_empty()
    }

    fn formation(&self, tear: &Tear, values: &[f64], side: usize) -> f64 {
        tear.fractions
            .iter()
            .zip(&self.formation)
            .map(|(slots, heat)| values[slots[side]] * heat)
            .sum()
    }

    /// What is iterated on, as guessed (0) or as found (1), and its natural sizes.
    fn read(&self, values: &[f64], side: usize) -> (Vec<f64>, Vec<f64>) {
        let mut entries = Vec::new();
        for tear in &self.tears {
            let total: f64 = tear
                .flows
                .iter()
                .map(|slots| values[slots[side]].abs())
                .sum();
            entries.extend(
                tear.flows
                    .iter()
                    .map(|slots| (values[slots[side]], if total > 0.0 { total } else { 1.0 })),
            );
            if let [p, h] = tear.state[..] {
                entries.extend([
                    (values[p[side]], values[p[side]]),
                    (
                        values[h[side]] - self.formation(tear, values, side),
                        ENERGY_SPAN,
                    ),
                ]);
            }
        }
        entries.into_iter().unzip()
    }

    /// Takes `x` as the next guess. A flow is never extrapolated to below zero.
    fn write(&self, mut values: Vec<f64>, x: &[f64]) -> Vec<f64> {
        let mut x = x.iter().copied();
        for tear in &self.tears {
            for (&[guess, found], flow) in tear.flows.iter().zip(&mut x) {
                values[guess] = if flow < 0.0 && values[found] >= 0.0 {
                    values[found]
                } else {
                    flow
                };
            }
            let total: f64 = tear
                .flows
                .iter()
                .map(|slots| values[slots[0]].max(0.0))
                .sum();
            let is_flowing = total > 0.0 && tear.flows.iter().any(|slots| values[slots[1]] > 0.0);
            for (&[guess, found], flow) in tear.fractions.iter().zip(&tear.flows) {
                values[guess] = if is_flowing {
                    values[flow[0]].max(0.0) / total
                } else {
                    values[found]
                };
            }
            for ((&[guess, _], added), value) in tear
                .state
                .iter()
                .zip([0.0, self.formation(tear, &values, 0)])
                .zip(&mut x)
            {
                values[guess] = value + added;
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
        let history = budget.history.take();
        let (found, values) = self.search.newton_afresh(assembly, values, budget);
        let found = found
            .ok()
            .or_else(|| self.search.pseudo_transient(&values, budget, |_| true));
        budget.history = history;
        found.filter(|found| {
            self.read(&found.values, 1)
                .0
                .iter()
                .all(|value| value.is_finite())
                && !budget.cancel.is_cancelled()
        })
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
        let mut start = guess.to_vec();
        start.resize(self.search.system.slots.len(), 0.0);
        let mut empty = start.clone();
        self.tears
            .iter()
            .flat_map(|tear| &tear.flows)
            .for_each(|slots| empty[slots[0]] = 0.0);
        let mut here = self
            .pass(assembly, empty, budget)
            .or_else(|| self.pass(assembly, start, budget))?;
        let (mut method, mut best) = (FixedPoint::new(update), (0, f64::INFINITY));
        for pass in 1.. {
            let ((x, _), (g, scales)) = (self.read(&here.values, 0), self.read(&here.values, 1));
            let closure = assembly.balances.close(&here.values, true).0;
            let gap = |&[guess, found]: &[usize; 2]| {
                (here.values[found] - here.values[guess]).abs()
                    / here.values[found].abs().max(f64::MIN_POSITIVE)
            };
            let change = self
                .tears
                .iter()
                .flat_map(|tear| &tear.flows)
                .map(gap)
                .fold(0.0, f64::max);
            // No balance would show a pressure that is still moving.
            let pressures = self
                .tears
                .iter()
                .filter_map(|tear| tear.state.first())
                .map(gap);
            let error = pressures
                .chain(closure.energy)
                .chain(closure.elements)
                .fold(closure.compounds, f64::max);
            budget.history.iter_mut().for_each(|history| {
                history.push(Progress {
                    error,
                    change: Some(change),
                })
            });
            best = if error < 0.99 * best.1 {
                (pass, error)
            } else {
                best
            };
            if error < TOLERANCE || self.tears.is_empty() {
                break;
            }
            if pass >= best.0 + PATIENCE {
                return None;
            }
            if let ControlFlow::Break(outcome) = shortcut(pass, &here.values[..guess.len()], budget)
            {
                return outcome;
            }
            here = match self.pass(
                assembly,
                self.write(here.values.clone(), &method.next(&x, &g, &scales)),
                budget,
            ) {
                Some(next) => next,
                None => {
                    method = FixedPoint::new(update);
                    self.pass(assembly, self.write(here.values, &g), budget)?
                }
            };
        }
        here.values.truncate(guess.len());
        here.not_unique
            .iter_mut()
            .for_each(|block| block.unknowns.retain(|&slot| slot < guess.len()));
        Some(here)
    }
}
