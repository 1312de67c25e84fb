//! Streams: how units take and send them, and what is shown of them.

use std::sync::Arc;

use super::{Arrival, Direction, Line, Port, Term, Writer};
use crate::expr::Expr;
use crate::measure::quantity::*;
use crate::model::Material;
use crate::model::declare::{Range, Severity, Subject, Var, common, var};
use crate::model::material::{NO_FLOW, share_of_flow};
use crate::thermo::ATMOSPHERE;
use crate::thermo::flash::{Output, PURE, PhaseOutput};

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
    /// If its line can reverse into a vessel: one mole of what would flow forwards, and of what
    /// would come back.
    pub ways: Option<[Material; 2]>,
}

impl<'a> Writer<'a> {
    /// Makes this writer's owner a stream. Unless `sent`, no unit gives its values and they stay
    /// unknown.
    pub fn stream(&mut self, sent: bool, recycle: bool, line: Line) -> Stream {
        let fluid = self.fluid;
        let mut slot = |var: Var, start: f64| {
            let index = self.new_slot(&var);
            let slot = &mut self.model.system.slots[index];
            (slot.given, slot.start) = (!sent, if sent { start } else { f64::NAN });
            Expr::slot(index)
        };
        let even = 1.0 / fluid.compounds.len() as f64;
        let family = if line.is_driven {
            common::mole_flows().within(Range::ANY)
        } else {
            common::mole_flows()
        };
        let flows = fluid
            .names()
            .map(|name| slot(family.of(name), 0.0))
            .collect();
        let fractions = fluid
            .names()
            .map(|name| slot(common::mole_fractions().of(name), even))
            .collect();
        let mut material = Material {
            flows,
            fractions,
            pressure: Expr::ZERO,
            enthalpy: Expr::ZERO,
        };
        if fluid.has_energy() {
            material.pressure = slot(common::pressure(), ATMOSPHERE);
            material.enthalpy = slot(
                enthalpy(),
                fluid
                    .formation(&Material::nothing(fluid).fractions)
                    .as_constant()
                    .unwrap_or(0.0),
            );
        }
        let way = |[x, p, h]: [&'static str; 3]| {
            let fractions = fluid
                .names()
                .map(|name| slot(common::mole_fractions().named(x, "").of(name), even))
                .collect();
            let pressure = slot(common::pressure().named(p, ""), crate::thermo::ATMOSPHERE);
            Material {
                pressure,
                enthalpy: slot(enthalpy().named(h, ""), 0.0),
                ..Material::of_fractions(Expr::ONE, fractions)
            }
        };
        let ways = (line.returns_contents && fluid.has_energy()).then(|| {
            [
                ["x_forth", "P_forth", "h_forth"],
                ["x_back", "P_back", "h_back"],
            ]
            .map(way)
        });
        Stream {
            name: self.owner.clone(),
            material,
            recycle,
            arrival: Arrival::Fresh,
            line,
            ways,
        }
    }

    /// All that enters at a port, mixed.
    pub fn gather(&mut self, port: &str) -> Material {
        let streams = self.streams(port);
        let inlets: Vec<&Material> = streams.iter().map(|stream| &stream.material).collect();
        inlets
            .iter()
            .for_each(|inlet| self.account(Term::Stream, 1.0, &inlet.flows, inlet.enthalpy_flow()));
        match inlets[..] {
            [] => return Material::nothing(self.fluid),
            [only] => return only.clone(),
            _ => {}
        }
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
        let compounds = 0..self.fluid.compounds.len();
        Material {
            flows: compounds
                .clone()
                .map(|i| inlets.iter().map(|inlet| inlet.flows[i]).sum())
                .collect(),
            fractions: compounds
                .map(|i| mean(&|inlet| inlet.fractions[i]))
                .collect(),
            pressure: self.junction_pressure(&streams),
            enthalpy: mean(&|inlet| inlet.enthalpy),
        }
    }

    /// What enters by an optional inlet, if it or the outlet that goes with it is connected. Then
    /// both must be.
    pub fn paired(&mut self, ports: [&str; 2]) -> Option<Material> {
        let loose: Vec<&str> = ports
            .into_iter()
            .filter(|port| self.streams(port).is_empty())
            .collect();
        if let [port] = loose[..] {
            self.need(
                Subject::Item(self.owner.to_string()),
                &format!("connect a stream to its {port}"),
            );
        }
        (loose.len() < 2).then(|| self.receive(ports[0]))
    }

    /// The steam tables and the method give the same water different enthalpies, so none may pass
    /// from one to the other.
    pub fn check_steam_tables(&mut self, ports: &[Port]) {
        let has = |direction| ports.iter().any(|port| port.direction == direction);
        let Some(water) = self
            .fluid
            .tabled_water()
            .filter(|_| has(Direction::In) && has(Direction::Out))
        else {
            return;
        };
        let (mut joining, mut pure, mut mixed) = (Expr::ZERO, Expr::ZERO, Expr::ZERO);
        for (port, stream) in ports.iter().flat_map(|port| {
            self.streams(port.name)
                .into_iter()
                .map(move |stream| (port, stream))
        }) {
            let (flow, is_pure) = (
                stream.material.total(),
                stream.material.fractions[water] - (1.0 - PURE),
            );
            joining += is_pure.select(
                if port.direction == Direction::In {
                    flow
                } else {
                    -flow
                },
                0.0,
            );
            (pure, mixed) = (
                pure + is_pure.select(flow, 0.0),
                mixed + is_pure.select(0.0, flow),
            );
        }
        let message = "{} of pure water joins or leaves a mixture here, where the steam tables would give a false temperature. Switch them off";
        self.check(
            Severity::Failed,
            mixed.select(1e-6 * pure - joining.abs(), 0.0),
            message,
            (joining.abs(), MOLE_FLOW),
        );
    }

    /// Sends `material` out of a port that takes one stream.
    pub fn send(&mut self, port: &str, material: &Material) {
        self.streams(port)
            .into_iter()
            .for_each(|stream| self.send_into(stream, material));
    }

    pub fn send_into(&mut self, stream: &Stream, material: &Material) {
        let (fluid, outlet) = (self.fluid, &stream.material);
        let mut set = |what: &str, slot: Expr, value: Expr| {
            self.model
                .guesses
                .extend(slot.as_slot().map(|slot| (slot, value)));
            self.equation(format!("{what} {}", stream.name), slot, value);
        };
        for (i, name) in fluid.names().enumerate() {
            set(
                &format!("flow of {name} in"),
                outlet.flows[i],
                material.flows[i],
            );
            set(
                &format!("fraction of {name} in"),
                outlet.fractions[i],
                material.fractions[i],
            );
        }
        if fluid.has_energy() {
            set("pressure of", outlet.pressure, material.pressure);
            set("enthalpy of", outlet.enthalpy, material.enthalpy);
            let (temperature, name) = (outlet.temperature(fluid), &stream.name);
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
        self.account(Term::Stream, -1.0, &outlet.flows, outlet.enthalpy_flow());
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
                flow + ROUNDING * throughput.abs() + NO_FLOW + self.flow_noise(),
                message(name),
                (flow, MOLE_FLOW),
            );
        }
    }

    /// Declares the temperature, pressure and vapour fraction, as far as the flowsheet has them.
    pub fn describe_state(&mut self, material: &Material) {
        if self.fluid.has_energy() {
            self.output(common::temperature(), material.temperature(self.fluid));
            self.output(common::pressure(), material.pressure);
        }
        if self.fluid.is_real() {
            self.output(
                common::vapour_fraction(),
                material.state(self.fluid).get(Output::VAPOUR_FRACTION),
            );
        }
    }

    /// Declares every result that a stream has.
    pub fn describe(&mut self, material: &Material) {
        let (fluid, x) = (self.fluid, &material.fractions);
        self.describe_state(material);
        self.output(common::mole_flow(), material.total());
        self.output(common::mass_flow(), fluid.mass(&material.flows));
        // With phases but no temperatures, a stream may be a vapour of any volume.
        let volume = (fluid.has_volumes() && fluid.is_real() == fluid.method.has_phases())
            .then(|| material.molar_volume(fluid));
        if let Some(volume) = volume {
            self.output(common::volume_flow(), material.total() * volume);
            self.output(
                var("density", "Density", DENSITY, "Of all its phases together."),
                fluid.mass(x) / volume,
            );
        }
        self.output(
            var(
                "molar_mass",
                "Molar mass",
                MOLAR_MASS,
                "The mean of the mixture.",
            ),
            fluid.mass(x),
        );
        if fluid.has_energy() {
            self.output(enthalpy(), material.enthalpy);
            let flow = var(
                "enthalpy_flow",
                "Enthalpy flow",
                POWER,
                "Mole flow times molar enthalpy.",
            );
            self.output(flow, material.enthalpy_flow());
        }
        let state = fluid.is_real().then(|| material.state(fluid));
        if let Some(state) = state {
            self.output(
                var(
                    "s",
                    "Molar entropy",
                    MOLAR_HEAT_CAPACITY,
                    "From the elements at 25 °C.",
                ),
                state.get(Output::Entropy),
            );
            let second = var(
                "second_liquid",
                "Second liquid",
                NUMBER,
                "The share of the moles in liquids other than that of the lowest molar mass.",
            );
            self.output(second, state.get(Output::Phase(2, PhaseOutput::Share)));
        }
        self.outputs(common::mole_flows(), |i| material.flows[i]);
        self.outputs(common::mass_flows(), |i| {
            material.flows[i] * fluid.compounds[i].molar_mass
        });
        self.describe_composition(x, volume);
        let phases = [
            ("x_vapour", "Vapour mole fractions"),
            ("x_liquid", "Liquid mole fractions"),
            ("x_second_liquid", "Second liquid's mole fractions"),
        ];
        for ((k, (name, label)), state) in phases.into_iter().enumerate().zip(state.iter().cycle())
        {
            let get = |output| state.get(Output::Phase(k, output));
            self.outputs(var(name, label, MOLE_FRACTION, "Within that phase."), |i| {
                get(PhaseOutput::Share).select(get(PhaseOutput::Fraction(i)), Expr::UNKNOWN)
            });
        }
    }

    /// Declares the mole fractions `x` on every basis.
    pub fn describe_composition(&mut self, x: &[Expr], molar_volume: Option<Expr>) {
        let (fluid, mass) = (self.fluid, self.fluid.mass(x));
        self.outputs(common::mole_fractions(), |i| x[i]);
        self.outputs(common::mass_fractions(), |i| {
            x[i] * fluid.compounds[i].molar_mass / mass
        });
        let Some(volume) = molar_volume else { return };
        self.outputs(common::concentrations(), |i| x[i] / volume);
        if let Some(ph) = fluid.ph(&x.iter().map(|&x| x / volume).collect::<Vec<_>>()) {
            self.output(
                var(
                    "pH",
                    "pH",
                    NUMBER,
                    "As a dilute solution in water at 25 °C.",
                ),
                ph,
            );
        }
    }

    /// One input for each compound.
    pub fn inputs(&mut self, family: Var) -> Vec<Expr> {
        self.fluid
            .names()
            .map(|name| self.input(family.of(name)))
            .collect()
    }

    /// One result for each compound.
    pub fn outputs(&mut self, family: Var, value: impl Fn(usize) -> Expr) {
        self.fluid
            .names()
            .enumerate()
            .for_each(|(i, name)| _ = self.output(family.of(name), value(i)));
    }
}

fn enthalpy() -> Var {
    var(
        "h",
        "Molar enthalpy",
        MOLAR_ENERGY,
        "From the elements at 25 °C, where heats of formation are given.",
    )
}
