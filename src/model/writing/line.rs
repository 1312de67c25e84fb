//! Pressure-driven flow. A line runs from a feed or a vessel, through a control valve, to a place
//! of known pressure. Its source leaves the flow unknown, the valve adds its law and an unknown
//! outlet pressure, and its end fixes that.

use super::{Arrival, Stream, Writer};
use crate::expr::Expr;
use crate::model::Material;
use crate::model::declare::{Range, Var, common};

/// How a stream stands in a line whose flow is set by a control valve.
#[derive(Debug, Clone, Copy, Default)]
pub struct Line {
    pub is_driven: bool,
    /// This is its last stream.
    pub ends: bool,
    /// It has nothing but valves, and flow can come back from its end.
    pub reverses: bool,
    /// What comes back is the contents of a vessel.
    pub returns_contents: bool,
}

/// One mole of what would flow each way along a stream whose line can reverse into a vessel.
#[derive(Debug, Clone)]
pub struct Ways {
    pub(super) forth: Material,
    pub(super) back: Material,
}

#[derive(Clone, Copy)]
enum Way {
    Forth,
    Back,
}

/// Writes a unit's share of the lines that start at it, pass through it or end at it.
pub struct Lines<'w, 'a> {
    pub(super) u: &'w mut Writer<'a>,
}

impl Lines<'_, '_> {
    /// Sends out as much of `contents`, which is one mole, as the line takes, and returns it.
    pub fn send_as_drawn(&mut self, port: &str, contents: &Material, declared: Var) -> Material {
        let flow = self.u.unknown(declared.within(Range::ANY), Expr::ONE);
        let mut moving = contents.clone();
        if let Some(stream) = self.u.ports.streams(port).first()
            && let Some(Ways { back, .. }) = &stream.ways
        {
            self.pass(stream, Way::Forth, contents);
            // The pressures say which way it flows. The flow itself would tie the composition,
            // which jumps, into the valve's law.
            moving = Material::select(back.pressure - contents.pressure, back, contents);
        }
        let sent = Material {
            pressure: contents.pressure,
            enthalpy: moving.enthalpy,
            ..Material::of_fractions(flow, moving.fractions)
        };
        self.u.send(port, &sent);
        sent
    }

    /// Fixes the pressure of the lines that end at `port`, and says what would flow back into them.
    pub fn hold_back(&mut self, port: &str, pressure: Expr, contents: &Material) {
        for stream in self.u.ports.streams(port) {
            self.hold_back_stream(stream, pressure, contents);
        }
    }

    /// The same for one stream, if a line ends with it.
    pub fn hold_back_stream(&mut self, stream: &Stream, pressure: Expr, contents: &Material) {
        if self.ends_a_line(stream) {
            let name = format!("pressure of {}", stream.name);
            self.u.equation(name, stream.material.pressure, pressure);
            let returning = Material {
                pressure,
                ..contents.clone()
            };
            self.pass(stream, Way::Back, &returning);
        }
    }

    /// Ends the lines at an inlet that has no pressure of its own. They take that of the other
    /// streams there, or else one that is asked for.
    pub(super) fn end_at(&mut self, port: &str, mixed: &Material) {
        let streams = self.u.ports.streams(port);
        let Some(first) = streams.iter().find(|stream| self.ends_a_line(stream)) else {
            return;
        };
        let lowest = streams
            .iter()
            .filter(|stream| !stream.line.is_driven)
            .filter(|stream| {
                matches!(
                    stream.arrival,
                    Arrival::Fresh | Arrival::SharedLoop { is_nearest: true }
                )
            })
            .map(|stream| stream.material.pressure)
            .reduce(Expr::min);
        let declared = common::pressure().named("inlet_P", "Inlet pressure");
        let pressure = match lowest {
            Some(pressure) => pressure,
            None => self.u.input(declared.of(&first.name)),
        };
        self.hold_back(port, pressure, mixed);
    }

    /// Hands what would flow each way through a valve.
    pub fn pass_both_ways(&mut self, before: &Stream, after: &Stream) {
        if let Some(upstream) = &before.ways
            && let Some(downstream) = &after.ways
        {
            self.pass(after, Way::Forth, &upstream.forth);
            self.pass(before, Way::Back, &downstream.back);
        }
    }

    /// What enters a vessel. A line that can reverse lends it the state of its forward flow, which
    /// does not jump, and does not depend on the vessel.
    pub fn gather_into_vessel(&mut self, port: &str) -> Material {
        let mut mixed = self.u.gather(port);
        let streams = self.u.ports.streams(port);
        if let Some(ways) = streams.iter().find_map(|stream| stream.ways.as_ref()) {
            mixed.fractions = ways.forth.fractions.clone();
            mixed.enthalpy = ways.forth.enthalpy;
        }
        mixed
    }

    /// Whether a stream waits for the unit that it enters to fix its pressure.
    fn ends_a_line(&self, stream: &Stream) -> bool {
        stream.line.is_driven && stream.line.ends && self.u.fluid.has_energy()
    }

    /// Says what would flow one way along a stream, if its line can reverse into a vessel.
    fn pass(&mut self, stream: &Stream, way: Way, material: &Material) {
        let Some(ways) = &stream.ways else { return };
        let (slots, verb) = match way {
            Way::Forth => (&ways.forth, "go"),
            Way::Back => (&ways.back, "return"),
        };
        let name = |what: &str| format!("{what} that would {verb} in {}", stream.name);
        for (i, compound) in self.u.fluid.names().enumerate() {
            let name = name(&format!("fraction of {compound}"));
            self.u
                .assign_fraction(name, slots.fractions[i], material.fractions[i]);
        }
        self.u
            .assign(name("enthalpy"), slots.enthalpy, material.enthalpy);
        self.u
            .assign(name("pressure"), slots.pressure, material.pressure);
    }
}
