//! The pressure at which several streams join: the lowest of them, leaving out any that only
//! follows from this one.

use std::sync::Arc;

use super::{Stream, Writer};
use crate::expr::Expr;
use crate::measure::quantity::PRESSURE;
use crate::model::declare::{Severity, common};

/// A shortfall of less than this share of the pressure is rounding.
const ROUNDING: f64 = 1e-9;

/// How a stream comes to the place where it joins others. It follows from the drawing alone, never
/// from the file's order.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Arrival {
    /// From upstream.
    #[default]
    Fresh,
    /// All of it has passed this place before.
    Recycle,
    /// Round a loop that has other entries too, so that only some of it has. It may be the inlet
    /// nearest to a feed.
    SharedLoop { is_nearest: bool },
}

/// A junction in a loop with several entries. Its equation is written once every unit's pressures
/// are known.
pub struct Junction {
    pub owner: Arc<str>,
    /// The slot of its pressure, and that slot's place among the first guesses.
    pub slot: usize,
    pub guess: usize,
    /// The pressure of each inlet, with how it arrives.
    pub inlets: Vec<(Expr, Arrival)>,
}

impl Writer<'_> {
    pub(super) fn junction_pressure(&mut self, streams: &[&Stream]) -> Expr {
        let inlets: Vec<(Expr, Arrival)> = streams
            .iter()
            .map(|it| (it.material.pressure, it.arrival))
            .collect();
        if self.fluid.has_energy()
            && inlets
                .iter()
                .any(|(_, arrival)| matches!(arrival, Arrival::SharedLoop { .. }))
        {
            let slot = self.new_slot(
                &common::pressure()
                    .named("joined_P", "")
                    .of(&streams[0].name),
            );
            let guess = self.model.guesses.len();
            self.model.guesses.push((slot, Expr::UNKNOWN));
            self.model.junctions.push(Junction {
                owner: self.owner.clone(),
                slot,
                guess,
                inlets,
            });
            return Expr::slot(slot);
        }
        let fresh = inlets
            .iter()
            .filter(|(_, arrival)| *arrival == Arrival::Fresh);
        fresh
            .map(|&(pressure, _)| pressure)
            .reduce(Expr::min)
            .unwrap_or(inlets[0].0)
    }

    /// Warns of a recycle that could not flow into `pressure`.
    pub fn check_recycle_pressures(&mut self, port: &str, pressure: Expr) {
        if !self.fluid.has_energy() {
            return;
        }
        for stream in self
            .streams(port)
            .into_iter()
            .filter(|stream| stream.arrival != Arrival::Fresh)
        {
            let lack = pressure - stream.material.pressure;
            let message = format!(
                "the recycle {} arrives {{}} too low in pressure to enter unaided",
                stream.name
            );
            self.check(
                Severity::Warning,
                pressure * ROUNDING - lack,
                message,
                (lack, PRESSURE.difference()),
            );
        }
    }
}
