//! The pressures of junctions in a loop that several feeds enter.
//!
//! Each is the lowest of its inlets. Taken as they stand, those equations go round in a circle, and
//! have many answers or none. So the pressure of each inlet is traced back through the units to the
//! feeds and machines that set it, along every way that passes no junction twice.

use std::collections::HashSet;

use rustc_hash::FxHashMap;

use crate::expr::{Expr, substitute};
use crate::model::{Arrival, Junction, Model, Stream};
use crate::numerics::{Equation, EquationKind};

/// The ways through a tangle of loops can be very many. For one junction, this many streams are
/// followed.
const MOST_FOLLOWED: usize = 5000;
/// And this many along one way.
const LONGEST_WAY: usize = 400;

struct Tracer<'a> {
    /// What each stream's pressure is set to, by its slot, if the stream is in such a loop.
    streams: FxHashMap<usize, Expr>,
    junctions: FxHashMap<usize, &'a Junction>,
    /// The slots that cannot depend on the loop: inputs, and the pressures of other streams.
    settled: HashSet<usize>,
    /// The junctions and streams on the way that is being followed.
    way: Vec<usize>,
    followed: usize,
}

impl Tracer<'_> {
    /// `None` if it follows from a junction on the way, or from a unit's own unknowns, as behind a
    /// pipe.
    fn trace(&mut self, pressure: Expr) -> Option<Expr> {
        let mut traced = FxHashMap::default();
        for slot in pressure.slots() {
            if !self.settled.contains(&slot) {
                traced.insert(Expr::slot(slot), self.trace_slot(slot)?);
            }
        }
        Some(substitute(pressure, &mut traced))
    }

    fn trace_slot(&mut self, slot: usize) -> Option<Expr> {
        self.followed += 1;
        if self.way.contains(&slot) || self.followed > MOST_FOLLOWED || self.way.len() > LONGEST_WAY
        {
            return None;
        }
        self.way.push(slot);
        let traced = match self.junctions.get(&slot).copied() {
            Some(junction) => {
                let counted = junction
                    .inlets
                    .iter()
                    .filter(|(_, arrival)| *arrival != Arrival::Recycle);
                counted
                    .filter_map(|&(pressure, _)| self.trace(pressure))
                    .reduce(Expr::min)
            }
            None => self
                .streams
                .get(&slot)
                .copied()
                .and_then(|pressure| self.trace(pressure)),
        };
        self.way.pop();
        traced
    }

    fn pressure_of(&mut self, junction: &Junction) -> Expr {
        self.followed = 0;
        self.way = vec![junction.slot];
        let mut pressures = Vec::new();
        for &(pressure, arrival) in &junction.inlets {
            match arrival {
                Arrival::Fresh => pressures.push(pressure),
                Arrival::Recycle => {}
                // The inlets that are nearest to the feeds form no circle, so they can stand as
                // they are.
                Arrival::SharedLoop { is_nearest } => match self.trace(pressure) {
                    Some(traced) => pressures.push(traced),
                    None if is_nearest => pressures.push(pressure),
                    None => {}
                },
            }
        }
        pressures
            .into_iter()
            .reduce(Expr::min)
            .unwrap_or(Expr::UNKNOWN)
    }
}

/// Writes the equation of each of the model's junctions.
pub fn close<'s>(model: &mut Model, streams: impl Iterator<Item = &'s Stream>) {
    let junctions = std::mem::take(&mut model.junctions);
    if junctions.is_empty() {
        return;
    }
    let sent: FxHashMap<usize, Expr> = model.guesses.iter().copied().collect();
    let mut tracer = Tracer {
        streams: FxHashMap::default(),
        junctions: junctions
            .iter()
            .map(|junction| (junction.slot, junction))
            .collect(),
        settled: model
            .variables
            .values()
            .filter_map(|variable| Some(variable.input?.0))
            .collect(),
        way: Vec::new(),
        followed: 0,
    };
    for stream in streams {
        let Some(slot) = stream.material.pressure.as_slot() else {
            continue;
        };
        match (stream.arrival, sent.get(&slot)) {
            (Arrival::SharedLoop { .. }, Some(&pressure)) => {
                tracer.streams.insert(slot, pressure);
            }
            _ => {
                tracer.settled.insert(slot);
            }
        }
    }
    for junction in &junctions {
        let pressure = tracer.pressure_of(junction);
        model.guesses[junction.guess].1 = pressure;
        model.system.equations.push(Equation {
            owner: junction.owner.clone(),
            kind: EquationKind::Physics,
            name: "pressure of its inlets together".to_owned(),
            left: Expr::slot(junction.slot),
            right: pressure,
        });
    }
}
