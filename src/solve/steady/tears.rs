//! The streams at which recycles are torn, and the numbers that are iterated on for them.

use super::case::Case;
use crate::model::ENERGY_SPAN;

/// A torn flow that grows by this factor is building up.
const BUILDING_UP: f64 = 8.0;

/// One value of a torn stream, as it is guessed and as a pass finds it. The two slots are one and
/// the same where a pass overwrites its guess.
#[derive(Clone, Copy)]
pub struct Cut {
    pub guessed: usize,
    pub found: usize,
}

#[derive(Clone, Copy)]
pub enum Side {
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
    pub fn gap(self, values: &[f64]) -> f64 {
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
pub struct Iterate {
    pub values: Vec<f64>,
    /// Their natural sizes.
    pub scales: Vec<f64>,
}

impl Iterate {
    fn push(&mut self, value: f64, scale: f64) {
        self.values.push(value);
        self.scales.push(scale);
    }
}

pub struct Tears {
    tears: Vec<Tear>,
    /// J/mol. These are left out of a tear's enthalpy, so that a new composition does not change
    /// its temperature.
    formation: Vec<f64>,
}

impl Tears {
    /// Tears the named streams. `cut` is given each of their slots, with the unit that sends it.
    pub fn new(case: &Case, names: &[&str], mut cut: impl FnMut(usize, &str) -> Cut) -> Self {
        let mut tears = Vec::new();
        for &name in names {
            let (Some(slots), Some(stream)) = (
                case.assembly.streams.get(name),
                case.sheet.plant.stream(name),
            ) else {
                continue;
            };
            let (sender, _) = stream.from;
            let mut cut_all =
                |slots: &[usize]| slots.iter().map(|&slot| cut(slot, &sender.name)).collect();
            tears.push(Tear {
                flows: cut_all(&slots.flows),
                fractions: cut_all(&slots.fractions),
                state: cut_all(&slots.state),
            });
        }
        let compounds = case.assembly.fluid.compounds.iter();
        let formation = compounds
            .map(|compound| compound.heat_of_formation.unwrap_or(0.0))
            .collect();
        Self { tears, formation }
    }

    pub fn is_empty(&self) -> bool {
        self.tears.is_empty()
    }

    pub fn pressures(&self) -> impl Iterator<Item = Cut> {
        self.tears
            .iter()
            .filter_map(|tear| tear.state.first().copied())
    }

    pub fn flows(&self) -> impl Iterator<Item = Cut> {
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

    fn heat_of_formation(&self, tear: &Tear, values: &[f64], side: Side) -> f64 {
        let compounds = tear.fractions.iter().zip(&self.formation);
        compounds
            .map(|(fraction, heat)| fraction.value(values, side) * heat)
            .sum()
    }

    pub fn read(&self, values: &[f64], side: Side) -> Iterate {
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
    pub fn write(&self, mut values: Vec<f64>, next: &[f64]) -> Vec<f64> {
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
}
