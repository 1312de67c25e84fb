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

/// The pressure after `streams` have joined.
pub(super) fn pressure(u: &mut Writer, streams: &[&Stream]) -> Expr {
    let is_in_shared_loop = streams
        .iter()
        .any(|stream| matches!(stream.arrival, Arrival::SharedLoop { .. }));
    if u.fluid.has_energy() && is_in_shared_loop {
        let declared = common::pressure().named("joined_P", "");
        let slot = u.new_slot(&declared.of(&streams[0].name));
        let junction = Junction {
            owner: u.equations.owner.clone(),
            slot,
            guess: u.equations.guess(slot, Expr::UNKNOWN),
            inlets: streams
                .iter()
                .map(|stream| (stream.material.pressure, stream.arrival))
                .collect(),
        };
        u.equations.model.junctions.push(junction);
        return Expr::slot(slot);
    }
    streams
        .iter()
        .filter(|stream| stream.arrival == Arrival::Fresh)
        .map(|stream| stream.material.pressure)
        .reduce(Expr::min)
        .unwrap_or(streams[0].material.pressure)
}

/// Warns of a recycle that could not flow into `pressure`.
pub fn check_recycle_pressures(u: &mut Writer, port: &str, pressure: Expr) {
    if !u.fluid.has_energy() {
        return;
    }
    for stream in u.ports.streams(port) {
        if stream.arrival == Arrival::Fresh {
            continue;
        }
        let lack = pressure - stream.material.pressure;
        let message = format!(
            "the recycle {} arrives {{}} too low in pressure to enter unaided",
            stream.name
        );
        u.check(
            Severity::Warning,
            pressure * ROUNDING - lack,
            message,
            (lack, PRESSURE.difference()),
        );
    }
}
