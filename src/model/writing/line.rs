//! Pressure-driven flow. A line runs from a feed or a vessel, through a control valve, to a place
//! of known pressure. Its source leaves the flow unknown, the valve adds its law and an unknown
//! outlet pressure, and its end fixes that.

use super::{Arrival, Stream, Writer};
use crate::expr::Expr;
use crate::model::Material;
use crate::model::declare::{Range, Var, common};

const FORTH: usize = 0;
const BACK: usize = 1;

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

impl<'a> Writer<'a> {
    pub fn is_driven(&self, port: &str) -> bool {
        self.streams(port)
            .iter()
            .any(|stream| stream.line.is_driven)
    }

    /// The streams at an inlet that wait for this unit to fix their pressure.
    pub(super) fn ending_at(&self, port: &str) -> Vec<&'a Stream> {
        self.streams(port)
            .into_iter()
            .filter(|stream| stream.line.is_driven && stream.line.ends && self.fluid.has_energy())
            .collect()
    }

    /// Sends out as much of `contents`, which is one mole, as the line takes, and returns it.
    pub fn send_as_drawn(&mut self, port: &str, contents: &Material, declared: Var) -> Material {
        let flow = self.unknown(declared.within(Range::ANY), Expr::ONE);
        // The pressures say which way it flows. The flow itself would tie the composition, which
        // jumps, into the valve's law.
        let stream = self.streams(port).first().copied();
        stream.inspect(|stream| self.pass(stream, FORTH, contents));
        let back = stream.and_then(|stream| Some(&stream.ways.as_ref()?[BACK]));
        let moving = back.map_or_else(
            || contents.clone(),
            |back| Material::select(back.pressure - contents.pressure, back, contents),
        );
        let sent = Material {
            pressure: contents.pressure,
            enthalpy: moving.enthalpy,
            ..Material::of_fractions(flow, moving.fractions)
        };
        self.send(port, &sent);
        sent
    }

    /// Fixes the pressure of the lines that end at `port`, and says what would flow back into them.
    pub fn hold_back(&mut self, port: &str, pressure: Expr, contents: &Material) {
        self.streams(port)
            .into_iter()
            .for_each(|stream| self.hold_back_stream(stream, pressure, contents));
    }

    /// The same for one stream, if a line ends with it.
    pub fn hold_back_stream(&mut self, stream: &Stream, pressure: Expr, contents: &Material) {
        if stream.line.is_driven && stream.line.ends && self.fluid.has_energy() {
            self.equation(
                format!("pressure of {}", stream.name),
                stream.material.pressure,
                pressure,
            );
            self.pass(
                stream,
                BACK,
                &Material {
                    pressure,
                    ..contents.clone()
                },
            );
        }
    }

    /// Hands what would flow each way through a valve.
    pub fn pass_both_ways(&mut self, before: &Stream, after: &Stream) {
        if let Some(([forth, _], [_, back])) = before.ways.as_ref().zip(after.ways.as_ref()) {
            self.pass(after, FORTH, forth);
            self.pass(before, BACK, back);
        }
    }

    /// What enters a vessel. A line that can reverse lends it the state of its forward flow, which
    /// does not jump, and does not depend on the vessel.
    pub fn gather_into_vessel(&mut self, port: &str) -> Material {
        let mixed = self.gather(port);
        let forth = self
            .streams(port)
            .into_iter()
            .find_map(|stream| Some(stream.ways.as_ref()?[FORTH].clone()));
        forth.map_or(mixed.clone(), |forth| Material {
            fractions: forth.fractions,
            enthalpy: forth.enthalpy,
            ..mixed
        })
    }

    fn pass(&mut self, stream: &Stream, way: usize, material: &Material) {
        let Some(slots) = stream.ways.as_ref().map(|ways| &ways[way]) else {
            return;
        };
        let names = self
            .fluid
            .names()
            .map(|name| format!("fraction of {name}"))
            .chain(["enthalpy", "pressure"].map(str::to_owned));
        let parts = |material: &Material| {
            material
                .fractions
                .clone()
                .into_iter()
                .chain([material.enthalpy, material.pressure])
        };
        for (what, (slot, value)) in names.zip(parts(slots).zip(parts(material))) {
            self.model
                .guesses
                .extend(slot.as_slot().map(|slot| (slot, value)));
            self.equation(
                format!(
                    "{what} that would {} in {}",
                    ["go", "return"][way],
                    stream.name
                ),
                slot,
                value,
            );
        }
    }

    /// All that enters at a port, mixed. Lines that end there take the pressure of the other
    /// inlets, or one that is asked for.
    pub fn receive(&mut self, port: &str) -> Material {
        let mixed = self.gather(port);
        if !self.ending_at(port).is_empty() {
            let sets_pressure = |stream: &&Stream| {
                !stream.line.is_driven
                    && matches!(
                        stream.arrival,
                        Arrival::Fresh | Arrival::SharedLoop { is_nearest: true }
                    )
            };
            let others = self.streams(port).into_iter().filter(sets_pressure);
            let pressure = others
                .map(|stream| stream.material.pressure)
                .reduce(Expr::min);
            let pressure = pressure.unwrap_or_else(|| {
                self.input(
                    common::pressure()
                        .named("inlet_P", "Inlet pressure")
                        .of(&self.ending_at(port)[0].name),
                )
            });
            self.hold_back(port, pressure, &mixed);
        }
        mixed
    }

    /// W. Unlike that of the mixed inlets, it is right when some flow back.
    pub fn enthalpy_entering(&self, port: &str) -> Expr {
        self.streams(port)
            .iter()
            .map(|stream| stream.material.enthalpy_flow())
            .sum()
    }
}
