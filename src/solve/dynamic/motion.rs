//! A flowsheet's equations in time, near a steady state: their linear model, and paths from other
//! states.

use faer::Mat;

use crate::expr::{Expr, Tape};
use crate::model::{FOLLOWS_INPUTS, Problem, Severity, Subject};
use crate::numerics::state_space::StateSpace;
use crate::numerics::{Budget, Integrator, Reduced, Scheme, Sensitivity};
use crate::solve::assembly::in_time::InTime;
use crate::solve::steady::Probe;

/// The linear model is dense.
const MOST_STATES: usize = 1000;
/// Of a path: the most steps of the integrator.
const MOST_STEPS: usize = 1500;

pub struct Motion {
    equations: InTime,
    inputs: Vec<usize>,
    outputs: Tape,
    /// The slot of what comes out of each dead time.
    delayed: Vec<usize>,
    delay_lengths: Tape,
    /// The holdups that the states and inputs fix between them.
    tied: Vec<usize>,
    /// Of the rates, the outputs, what enters each dead time, and the tied holdups.
    slopes: Sensitivity,
}

pub struct Linear {
    pub model: StateSpace,
    pub states: Vec<String>,
    /// The places of the inputs that cannot be stepped, since that would alter a holdup at once.
    pub abrupt: Vec<usize>,
}

impl Motion {
    /// Specifications do not hold in time: what they have freed stays as it is in `values`.
    pub fn new(
        probe: &Probe,
        values: &[f64],
        inputs: &[usize],
        outputs: &[Expr],
    ) -> Result<Self, Vec<Problem>> {
        let model = &probe.solver.case.assembly.model;
        let equations = InTime::new(&model.system, values)?;
        let Reduced { system, states } = &equations.reduced;
        let lags = &model.timing.lags;
        if states.len() > MOST_STATES {
            let message = format!(
                "It has {} states, and a linear model may have {MOST_STATES}. Use fewer cells or stages",
                states.len()
            );
            return Err(vec![Problem::new(
                Severity::Failed,
                Subject::Project,
                message,
            )]);
        }
        let is_tied = |pair: &(usize, usize)| {
            !states.contains(pair) && system.slots[pair.0].state_rank != FOLLOWS_INPUTS
        };
        let tied: Vec<usize> = model
            .system
            .accumulating()
            .into_iter()
            .filter(|pair| is_tied(pair) && !inputs.is_empty())
            .map(|pair| pair.0)
            .collect();
        let results = (states.iter().map(|state| Expr::slot(state.1)))
            .chain(outputs.iter().copied())
            .chain(lags.iter().map(|lag| lag.input))
            .chain(tied.iter().map(|&slot| Expr::slot(slot)));
        Ok(Self {
            slopes: Sensitivity::new(
                system,
                &system.known(states.iter().map(|state| state.0)),
                results.collect(),
            ),
            delayed: lags.iter().map(|lag| lag.slot).collect(),
            delay_lengths: Tape::new(&lags.iter().map(|lag| lag.length).collect::<Vec<_>>()),
            inputs: inputs.to_vec(),
            outputs: Tape::new(outputs),
            tied,
            equations,
        })
    }

    pub fn states(&self) -> Vec<usize> {
        self.equations
            .reduced
            .states
            .iter()
            .map(|state| state.0)
            .collect()
    }

    fn widened(&self, values: &[f64]) -> Vec<f64> {
        let mut values = values.to_vec();
        values.resize(self.equations.reduced.system.slots.len(), 0.0);
        values
    }

    /// In SI. `None` if the equations have no slopes there.
    pub fn linear(&self, values: &[f64]) -> Option<Linear> {
        let values = self.widened(values);
        let system = &self.equations.reduced.system;
        let states = self.states();
        let columns = [&states[..], &self.inputs, &self.delayed].concat();
        let rows = self.slopes.by(&columns, system, &values)?;
        let (rows, tied) = rows.split_at(rows.len() - self.tied.len());
        let size = |slot: usize| {
            values[slot]
                .abs()
                .max(1e-3 * system.slots[slot].quantity.typical())
        };
        let is_abrupt = |&k: &usize| {
            let moves = |(row, &slot): (&crate::numerics::Response, &usize)| {
                (row.slopes[states.len() + k] * size(self.inputs[k])).abs() > 1e-6 * size(slot)
            };
            tied.iter().zip(&self.tied).any(moves)
        };
        let mut model = StateSpace {
            matrix: Mat::from_fn(rows.len(), columns.len(), |i, j| rows[i].slopes[j]),
            states: states.len(),
        };
        let mut names: Vec<String> = states
            .iter()
            .map(|&slot| system.slots[slot].path().into())
            .collect();
        for (&slot, length) in self
            .delayed
            .iter()
            .zip(self.delay_lengths.values(&values))
            .rev()
        {
            model = model.with_last_delayed(length);
            for k in 1..=model.states - names.len() {
                names.push(format!("{} dead time {k}", system.slots[slot].owner));
            }
        }
        let abrupt = (0..self.inputs.len()).filter(is_abrupt).collect();
        model.matrix.is_all_finite().then_some(Linear {
            model,
            states: names,
            abrupt,
        })
    }

    /// Solves for all that follows from the states in `values`, and gives the outputs.
    pub fn complete(&mut self, values: &mut Vec<f64>, budget: &mut Budget) -> Option<Vec<f64>> {
        *values = self.widened(values);
        self.equations
            .plan
            .solve(&self.equations.reduced.system, values, false, budget)
            .ok()?;
        Some(self.outputs.values(values))
    }

    /// The outputs after each step of a run of this `length` from `values`, for as long as it is
    /// sound. Dead times and schedules take no part.
    pub fn path(
        &mut self,
        probe: &Probe,
        mut values: Vec<f64>,
        length: f64,
        budget: &mut Budget,
    ) -> Vec<Vec<f64>> {
        let mut path: Vec<Vec<f64>> = self.complete(&mut values, budget).into_iter().collect();
        let Ok(mut integrator) = Integrator::start(
            &self.equations.dae,
            &values,
            0.0,
            (Scheme::Bdf, crate::numerics::TOLERANCE),
        ) else {
            return path;
        };
        while integrator.time < length && path.len() < MOST_STEPS && !budget.cancel.is_cancelled() {
            let moved = integrator.step(f64::INFINITY).is_ok()
                && integrator.read(integrator.time, &mut values).is_ok();
            match self
                .complete(&mut values, budget)
                .filter(|_| moved && probe.is_sound(&values))
            {
                Some(outputs) => path.push(outputs),
                None => break,
            }
        }
        path
    }
}
