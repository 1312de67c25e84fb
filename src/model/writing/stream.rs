//! Streams: how they are made, and how units receive and send them.

use std::sync::Arc;

use super::line::Ways;
use super::{Arrival, Direction, Line, Port, Term, Writer, describe, junction};
use crate::expr::Expr;
use crate::measure::quantity::*;
use crate::model::Material;
use crate::model::declare::{Range, Severity, Subject, Var, common};
use crate::model::material::{NO_FLOW, share_of_flow};
use crate::numerics::EquationKind;
use crate::thermo::ATMOSPHERE;
use crate::thermo::flash::PURE;

/// A negative flow of less than this share of the total is rounding.
const ROUNDING: f64 = 1e-9;

/// Material whose every value is a slot, on its way from one unit to another.
#[derive(Debug, Clone)]
pub struct Stream {
    pub name: Arc<str>,
    pub material: Material,
    /// It returns to a unit that is written earlier, so no first guess can wait for it.
    pub recycle: bool,
    pub arrival: Arrival,
    pub line: Line,
    /// Its flows are the inputs of a closed loop, and not what its unit sends.
    pub starts_ring: bool,
    /// Only if its line can reverse into a vessel.
    pub(super) ways: Option<Ways>,
}

/// Makes the slots of a stream.
struct Slots<'w, 'a> {
    u: &'w mut Writer<'a>,
    /// Some unit gives their values. Otherwise they are given, as not known.
    is_sent: bool,
}

impl Slots<'_, '_> {
    fn one(&mut self, var: Var, start: f64) -> Expr {
        let slot = self.u.new_slot(&var);
        if self.is_sent {
            self.u.equations.slot(slot).start = start;
        } else {
            self.u.equations.give(slot, f64::NAN);
        }
        Expr::slot(slot)
    }

    fn by_compound(&mut self, family: Var, start: f64) -> Vec<Expr> {
        self.u
            .fluid
            .names()
            .map(|name| self.one(family.of(name), start))
            .collect()
    }

    fn fractions(&mut self, family: Var) -> Vec<Expr> {
        self.by_compound(family, 1.0 / self.u.fluid.compounds.len() as f64)
    }

    fn material(&mut self, line: Line) -> Material {
        let fluid = self.u.fluid;
        let mut flows = common::mole_flows();
        if line.is_driven {
            flows = flows.within(Range::ANY);
        }
        let mut material = Material {
            flows: self.by_compound(flows, 0.0),
            fractions: self.fractions(common::mole_fractions()),
            pressure: Expr::ZERO,
            enthalpy: Expr::ZERO,
        };
        if fluid.has_energy() {
            material.pressure = self.one(common::pressure(), ATMOSPHERE);
            let formation = fluid.formation(&Material::nothing(fluid).fractions);
            material.enthalpy =
                self.one(common::enthalpy(), formation.as_constant().unwrap_or(0.0));
        }
        material
    }

    /// One mole, with these names for its fractions, pressure and enthalpy.
    fn one_mole(&mut self, x: &'static str, p: &'static str, h: &'static str) -> Material {
        let fractions = self.fractions(common::mole_fractions().named(x, ""));
        Material {
            pressure: self.one(common::pressure().named(p, ""), ATMOSPHERE),
            enthalpy: self.one(common::enthalpy().named(h, ""), 0.0),
            ..Material::of_fractions(Expr::ONE, fractions)
        }
    }
}

/// The everyday dealings of a unit with its streams.
impl Writer<'_> {
    /// All that enters at a port, mixed. Lines that end there take the pressure of the other
    /// inlets, or one that is asked for.
    pub fn receive(&mut self, port: &str) -> Material {
        let mixed = self.gather(port);
        self.lines().end_at(port, &mixed);
        mixed
    }

    /// The same, for a unit that itself fixes the pressure of the lines that end there.
    pub fn gather(&mut self, port: &str) -> Material {
        let streams = self.ports.streams(port);
        for Stream { material, .. } in &streams {
            self.ledger
                .add(Term::Stream, 1.0, &material.flows, material.enthalpy_flow());
        }
        match streams[..] {
            [] => Material::nothing(self.fluid),
            [only] => only.material.clone(),
            _ => mix(self, &streams),
        }
    }

    /// What enters by an optional inlet, if it or the outlet that goes with it is connected. Then
    /// both must be.
    pub fn paired(&mut self, [inlet, outlet]: [&str; 2]) -> Option<Material> {
        if !self.ports.is_connected(inlet) && !self.ports.is_connected(outlet) {
            return None;
        }
        for port in [inlet, outlet] {
            if !self.ports.is_connected(port) {
                let subject = Subject::Item(self.owner().to_owned());
                self.entries
                    .need(subject, &format!("connect a stream to its {port}"));
            }
        }
        Some(self.receive(inlet))
    }

    /// Sends `material` out of a port that takes one stream.
    pub fn send(&mut self, port: &str, material: &Material) {
        for stream in self.ports.streams(port) {
            self.send_into(stream, material);
        }
    }

    /// Gives a stream the flows and the fractions of `material`.
    pub(in crate::model) fn assign_flows(&mut self, stream: &Stream, material: &Material) {
        let outlet = &stream.material;
        let name = &stream.name;
        for (i, compound) in self.fluid.names().enumerate() {
            self.assign(
                format!("flow of {compound} in {name}"),
                outlet.flows[i],
                material.flows[i],
            );
            self.assign_fraction(
                format!("fraction of {compound} in {name}"),
                outlet.fractions[i],
                material.fractions[i],
            );
        }
    }

    pub fn send_into(&mut self, stream: &Stream, material: &Material) {
        let outlet = &stream.material;
        let name = &stream.name;
        if stream.starts_ring {
            self.returned = Some(material.clone());
        } else {
            self.assign_flows(stream, material);
        }
        if self.fluid.has_energy() {
            self.assign(
                format!("pressure of {name}"),
                outlet.pressure,
                material.pressure,
            );
            self.assign(
                format!("enthalpy of {name}"),
                outlet.enthalpy,
                material.enthalpy,
            );
            let temperature = outlet.temperature(self.fluid);
            let cold = format!(
                "{name} would leave at {{}}, below absolute zero; check the duty and the heat of reaction"
            );
            self.check(
                Severity::Failed,
                temperature,
                cold,
                (temperature, TEMPERATURE),
            );
            let vacuum = format!(
                "{name} would leave at {{}}; the pressure drop is more than the inlet pressure"
            );
            self.check(
                Severity::Failed,
                outlet.pressure - f64::MIN_POSITIVE,
                vacuum,
                (outlet.pressure, PRESSURE),
            );
        }
        self.ledger
            .add(Term::Stream, -1.0, &outlet.flows, outlet.enthalpy_flow());
    }

    /// Gives one of a stream's slots its value, as an equation and as its first guess.
    pub(super) fn assign(&mut self, name: String, slot: Expr, value: Expr) {
        self.assign_as(EquationKind::Physics, name, slot, value);
    }

    pub(super) fn assign_fraction(&mut self, name: String, slot: Expr, value: Expr) {
        self.assign_as(EquationKind::MoleFraction, name, slot, value);
    }

    fn assign_as(&mut self, kind: EquationKind, name: String, slot: Expr, value: Expr) {
        if let Some(index) = slot.as_slot() {
            self.equations.guess(index, value);
        }
        let name = self.entries.within_part(name);
        self.equations.add(kind, name, slot, value);
    }
}

/// What the flowsheet writes for every stream and every unit.
impl Writer<'_> {
    /// Makes this writer's owner a stream. Unless `is_sent`, no unit gives its values and they stay
    /// unknown.
    pub fn stream(&mut self, is_sent: bool, recycle: bool, line: Line) -> Stream {
        let name = self.equations.owner.clone();
        let has_ways = line.returns_contents && self.fluid.has_energy();
        let mut slots = Slots { u: self, is_sent };
        let material = slots.material(line);
        let mut ways = None;
        if has_ways {
            ways = Some(Ways {
                forth: slots.one_mole("x_forth", "P_forth", "h_forth"),
                back: slots.one_mole("x_back", "P_back", "h_back"),
            });
        }
        Stream {
            name,
            material,
            recycle,
            arrival: Arrival::Fresh,
            line,
            starts_ring: false,
            ways,
        }
    }

    /// Declares every result that a stream has.
    pub fn describe(&mut self, material: &Material) {
        describe::stream(self, material);
    }

    /// Fails the answer if a compound's flow is negative by more than the rounding of `throughput`,
    /// or a run's error.
    pub fn check_flows(
        &mut self,
        flows: &[Expr],
        throughput: Expr,
        message: impl Fn(&str) -> String,
    ) {
        for (name, &flow) in self.fluid.names().zip(flows) {
            self.check(
                Severity::Failed,
                flow + ROUNDING * throughput.abs() + NO_FLOW + self.timing().flow_noise(),
                message(name),
                (flow, MOLE_FLOW),
            );
        }
    }

    /// The steam tables and the method give the same water different enthalpies, so none may pass
    /// from one to the other.
    pub fn check_steam_tables(&mut self, ports: &[Port]) {
        let has = |direction| ports.iter().any(|port| port.direction == direction);
        let Some(water) = self.fluid.tabled_water() else {
            return;
        };
        if !has(Direction::In) || !has(Direction::Out) {
            return;
        }
        // The flows of pure water and of mixtures through all ports, and the net gain of the first.
        let mut pure = Expr::ZERO;
        let mut mixed = Expr::ZERO;
        let mut joining = Expr::ZERO;
        for port in ports {
            for stream in self.ports.streams(port.name) {
                let flow = stream.material.total();
                let is_pure = stream.material.fractions[water] - (1.0 - PURE);
                let entering = match port.direction {
                    Direction::In => flow,
                    Direction::Out => -flow,
                };
                joining += is_pure.select(entering, 0.0);
                pure += is_pure.select(flow, 0.0);
                mixed += is_pure.select(0.0, flow);
            }
        }
        let message = "{} of pure water joins or leaves a mixture here, where the steam tables would give a false temperature. Switch them off";
        self.check(
            Severity::Failed,
            mixed.select(1e-6 * pure - joining.abs(), 0.0),
            message,
            (joining.abs(), MOLE_FLOW),
        );
    }
}

/// Several streams as one. Where none flows, the mixture is the plain mean of those that are not
/// recycles.
fn mix(u: &mut Writer, streams: &[&Stream]) -> Material {
    let inlets: Vec<&Material> = streams.iter().map(|stream| &stream.material).collect();
    let weights: Vec<Expr> = inlets.iter().map(|inlet| inlet.total()).collect();
    let fresh: Vec<&Material> = streams
        .iter()
        .filter(|stream| !stream.recycle)
        .map(|stream| &stream.material)
        .collect();
    let fresh = if fresh.is_empty() { &inlets } else { &fresh };
    let mean = |value: &dyn Fn(&Material) -> Expr| {
        let weighted = inlets
            .iter()
            .zip(&weights)
            .map(|(inlet, &weight)| weight * value(inlet))
            .sum();
        let plain = fresh.iter().map(|inlet| value(inlet)).sum::<Expr>() / fresh.len() as f64;
        share_of_flow(weighted, weights.iter().sum(), plain)
    };
    let compounds = 0..u.fluid.compounds.len();
    Material {
        flows: compounds
            .clone()
            .map(|i| inlets.iter().map(|inlet| inlet.flows[i]).sum())
            .collect(),
        fractions: compounds
            .map(|i| mean(&|inlet| inlet.fractions[i]))
            .collect(),
        pressure: junction::pressure(u, streams),
        enthalpy: mean(&|inlet| inlet.enthalpy),
    }
}
