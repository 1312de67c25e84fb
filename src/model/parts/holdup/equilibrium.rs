//! A vessel whose contents are at phase equilibrium. A flash of the holdup finds the phases, so
//! they can come and go.

use std::f64::consts::PI;

use super::charge::{Charge, LIQUIDS, VAPOUR, has_several_phases, phase};
use super::outflow::{COMMANDED, GRAVITY, Outflow, Phase, hold_inlets_back};
use super::shape::Shape;
use super::start::{Temperature, ask_initial_fractions};
use super::vessel::{Heating, Vessel};
use crate::expr::Expr;
use crate::measure::quantity::*;
use crate::model::kinetics::{self, Conditions};
use crate::model::reaction::Production;
use crate::model::{Material, Severity, Writer, common, describe, entry, var};
use crate::thermo::flash::{Fixed, Output, PhaseOutput};
use crate::thermo::{ATMOSPHERE, Equilibrium};

/// s. At a given pressure, any vapour that forms leaves with this time constant. A constraint in
/// its place would have no answer once the liquid stopped boiling.
const VENT_TIME: f64 = 0.1;
/// mol/m³, at ordinary conditions. They give the natural size of a holdup.
const GAS_DENSITY: f64 = 40.0;
const LIQUID_DENSITY: f64 = 1e4;
/// Beyond this share, liquid would be carried over with the vapour, and one that cannot be
/// compressed has no pressure.
const FULL: f64 = 0.99;

/// What becomes of the vapour.
#[derive(Clone, Copy)]
enum Top {
    /// It leaves as it forms, at this pressure.
    Vented { pressure: Expr },
    /// It is held, and sets the pressure.
    Closed(Outflow),
}

/// What a drum has and a gas vessel lacks.
#[derive(Clone, Copy)]
struct Bottom {
    outflow: Outflow,
    shape: Shape,
}

struct Design {
    vapour_port: &'static str,
    top: Top,
    bottom: Option<Bottom>,
    capacity: Expr,
    temperature: Temperature,
}

/// The phases in the vessel.
struct Contents {
    state: Equilibrium,
    vapour: Phase,
    liquid: Phase,
    wetted_area: Expr,
}

/// With `has_level` it has a liquid outlet too, and reactions run in the liquid. Otherwise it is
/// for a gas.
pub fn write(u: &mut Writer, has_level: bool) {
    let fluid = u.fluid;
    let feed = u.lines().gather_into_vessel("inlet");
    let vapour_port = if has_level { "vapour" } else { "outlet" };
    if !u.need_phases(true) || fluid.compounds.is_empty() {
        for port in [vapour_port, "liquid", "jacket_outlet"] {
            u.send(port, &feed);
        }
        return;
    }
    let design = Design::ask(u, vapour_port, has_level);
    let start = design.ask_start(u, &feed);
    let (vessel, energy) = design.fill(u, start, &feed);
    let state = design.flash(u, &vessel, energy, &feed);
    let contents = design.part_phases(u, &vessel, state);

    let medium = if has_level {
        &contents.liquid
    } else {
        &contents.vapour
    };
    let made = react(u, &contents, medium);
    let leaving = design.send(u, &vessel, &contents, &feed);
    describe_composition(u, &vessel, &contents, medium);
    if has_level {
        let has_vapour = has_several_phases(state).max(share(state, VAPOUR));
        let y = &contents.vapour.contents.fractions;
        let help = "Those under x are the liquid's.";
        u.outputs(
            var("y", "Vapour mole fractions", MOLE_FRACTION, help),
            |i| has_vapour.select(y[i], Expr::UNKNOWN),
        );
    }
    let heating = match design.temperature {
        Temperature::Held(_) => Heating::Held,
        Temperature::Free { .. } => Heating::Surfaces {
            temperature: state.get(Output::Temperature),
            wetted_area: contents.wetted_area,
        },
    };
    vessel.balance(u, &feed, &made, &leaving, heating);
}

/// Of the moles, in phase `k`.
fn share(state: Equilibrium, k: usize) -> Expr {
    state.get(Output::Phase(k, PhaseOutput::Share))
}

impl Design {
    fn ask(u: &mut Writer, vapour_port: &'static str, has_level: bool) -> Self {
        u.heading("Design", "Contents");
        let can_vent =
            has_level && u.ports.is_connected(vapour_port) && !u.ports.is_driven(vapour_port);
        let law = entry("pressure_law", "Pressure", "A vented drum holds no vapour.");
        let ways = [
            ("holdup", "From what it holds"),
            ("given", "Held by venting"),
        ];
        let top = if can_vent && u.choice(law, &ways) == "given" {
            Top::Vented {
                pressure: u.input(common::pressure().default(ATMOSPHERE)),
            }
        } else {
            Top::Closed(Outflow::ask_of_vapour(u, vapour_port))
        };
        let mut bottom = None;
        if has_level {
            bottom = Some(Bottom {
                outflow: Outflow::ask(u, "liquid", &[COMMANDED, GRAVITY]),
                shape: Shape::ask(u),
            });
        }
        u.heading("Design", "Geometry");
        let volume = var("volume", "Volume", VOLUME, "Of the whole vessel.");
        let capacity = match bottom {
            Some(bottom) => bottom.shape.capacity,
            None => u.input(volume.positive().default(1.0)),
        };
        Self {
            vapour_port,
            top,
            bottom,
            capacity,
            temperature: Temperature::ask(u),
        }
    }

    fn is_vented(&self) -> bool {
        matches!(self.top, Top::Vented { .. })
    }

    /// The state to start from. In a closed drum, contents that are given are those of the liquid.
    fn ask_start(&self, u: &mut Writer, feed: &Material) -> Equilibrium {
        let fluid = u.fluid;
        let given = ask_initial_fractions(u);
        let mut temperature = self.temperature.initial();
        if let Some(x) = &given {
            let initial = temperature.unwrap_or(feed.temperature(fluid));
            if self.bottom.is_some() && !self.is_vented() {
                return fluid.flash(
                    x,
                    [
                        (Fixed::Temperature, initial),
                        (Fixed::VapourFraction, Expr::ZERO),
                    ],
                );
            }
            temperature = Some(initial);
        }
        let help = "The first guess at steady state, and where a run from initial values starts. Empty: as the feed.";
        let initial = var("initial_P", "Initial pressure", PRESSURE, help);
        let pressure = match self.top {
            Top::Vented { pressure } => pressure,
            Top::Closed(_) => u.optional(initial).unwrap_or(feed.pressure),
        };
        let thermal = match temperature {
            Some(temperature) => (Fixed::Temperature, temperature),
            None => (Fixed::Enthalpy, feed.enthalpy),
        };
        let z = given.as_ref().unwrap_or(&feed.fractions);
        fluid.flash(z, [(Fixed::Pressure, pressure), thermal])
    }

    /// Declares the states. With the vessel comes its energy: the enthalpy if it is vented, and
    /// otherwise the internal energy.
    fn fill(&self, u: &mut Writer, start: Equilibrium, feed: &Material) -> (Vessel, Expr) {
        let fluid = u.fluid;
        let charge = match &self.bottom {
            Some(Bottom { shape, .. }) if self.is_vented() => {
                Charge::of(phase(fluid, start, LIQUIDS), shape.initial_volume)
            }
            Some(Bottom { shape, .. }) => Charge::of_closed_drum(fluid, start, feed, shape),
            None => Charge::of_gas_vessel(fluid, start, self.capacity),
        };
        let (density, initial_energy) = match self.top {
            Top::Vented { .. } => (LIQUID_DENSITY, charge.enthalpy),
            Top::Closed(_) => (GAS_DENSITY, charge.internal_energy),
        };
        let mut vessel = Vessel::new(u, &charge.amounts, self.capacity * density, feed);
        let energy = vessel.store_energy(u, initial_energy, self.temperature.is_held());
        (vessel, energy)
    }

    /// The equilibrium of what is held.
    fn flash(&self, u: &mut Writer, vessel: &Vessel, energy: Expr, feed: &Material) -> Equilibrium {
        let fluid = u.fluid;
        let moles = vessel.holdup.moles;
        let mechanical = match self.top {
            Top::Vented { pressure } => (Fixed::Pressure, pressure),
            Top::Closed(_) => (Fixed::Volume, self.capacity / moles.max(vessel.least())),
        };
        let thermal = match self.temperature {
            Temperature::Held(temperature) => (Fixed::Temperature, temperature),
            _ if self.is_vented() => (Fixed::Enthalpy, vessel.per_mole(energy, feed)),
            _ => (Fixed::Energy, vessel.per_mole(energy, feed)),
        };
        let state = fluid.flash(&vessel.fractions, [mechanical, thermal]);
        let temperature = state.get(Output::Temperature);
        let pressure = state.get(Output::Pressure);
        u.equations
            .observe_phases(fluid, state, moles - vessel.least());
        if self.temperature.is_held() {
            let mut held = moles * state.get(Output::Enthalpy);
            if !self.is_vented() {
                held = held - pressure * self.capacity;
            }
            u.equation("energy held", energy, held);
        }
        u.heading("Design", "Contents");
        u.output(common::temperature(), temperature);
        u.output(common::pressure(), pressure);
        state
    }

    /// Finds the phases' volumes and the level, and checks that the vessel suits them.
    fn part_phases(&self, u: &mut Writer, vessel: &Vessel, state: Equilibrium) -> Contents {
        let fluid = u.fluid;
        let part = |k| {
            let (contents, molar_volume) = phase(fluid, state, k);
            let volume = vessel.holdup.moles * share(state, k) * molar_volume;
            Phase {
                contents,
                molar_volume,
                volume,
                level: Expr::ZERO,
            }
        };
        let vapour = part(VAPOUR);
        let mut liquid = part(LIQUIDS);
        let wetted_area = if let Some(bottom) = &self.bottom {
            let fill = bottom.shape.fill(u, liquid.volume);
            liquid.level = fill.level;
            fill.wetted_area
        } else {
            let share = share(state, LIQUIDS);
            let message = "a share of {} of its contents is liquid, and stays in it";
            u.check(Severity::Warning, -share, message, (share, NUMBER));
            // A gas vessel is taken for a sphere.
            (36.0 * PI * self.capacity * self.capacity).pow(1.0 / 3.0)
        };
        if !self.is_vented() && (self.bottom.is_some() || !fluid.method.is_equation_of_state()) {
            let message =
                "it has filled with liquid, at {}; carry-over and relief are not modelled";
            let margin = FULL * self.capacity - liquid.volume;
            let pressure = state.get(Output::Pressure);
            u.check(Severity::Failed, margin, message, (pressure, PRESSURE));
        }
        Contents {
            state,
            vapour,
            liquid,
            wetted_area,
        }
    }

    /// Sends the phases out, ends the lines at the inlet, and returns all that leaves.
    fn send(
        &self,
        u: &mut Writer,
        vessel: &Vessel,
        contents: &Contents,
        feed: &Material,
    ) -> Vec<Material> {
        let Contents { vapour, liquid, .. } = contents;
        let moles = vessel.holdup.moles;
        u.heading("Results", "Flows");
        let sent = match self.top {
            Top::Closed(outflow) => {
                outflow.send_vapour(u, self.vapour_port, vapour, moles / vessel.least())
            }
            Top::Vented { .. } => {
                let flow = moles.max(0.0) * share(contents.state, VAPOUR) / VENT_TIME;
                let vented = vapour.contents.scaled(flow);
                u.send(self.vapour_port, &vented);
                vented
            }
        };
        let mut leaving = vec![sent];
        if let Some(Bottom { outflow, shape }) = &self.bottom {
            leaving.extend(outflow.send_liquid(u, "liquid", liquid, shape, feed, self.is_vented()));
        }
        let pool = self.bottom.as_ref().map(|bottom| (liquid, &bottom.shape));
        hold_inlets_back(u, &vapour.contents, pool, !self.is_vented());
        leaving
    }
}

/// Asks for the reactions, which run in `medium`.
fn react(u: &mut Writer, contents: &Contents, medium: &Phase) -> Production {
    let pressure = contents.state.get(Output::Pressure);
    let x = &medium.contents.fractions;
    let y = &contents.vapour.contents.fractions;
    let concentrations: Vec<Expr> = x.iter().map(|&x| x / medium.molar_volume).collect();
    let partial_pressures: Vec<Expr> = y.iter().map(|&y| y * pressure).collect();
    let conditions = Conditions {
        volume: medium.volume,
        temperature: contents.state.get(Output::Temperature),
        concentrations: &concentrations,
        partial_pressures: Some(&partial_pressures),
    };
    kinetics::ask(u, &conditions, false)
}

fn describe_composition(u: &mut Writer, vessel: &Vessel, contents: &Contents, medium: &Phase) {
    u.heading("Results", "Composition");
    let vapour_moles = vessel.holdup.moles * share(contents.state, VAPOUR);
    let vapour_mass = vapour_moles * u.fluid.mass(&contents.vapour.contents.fractions);
    u.output(
        var("vapour_mass", "Mass of vapour", MASS, "In the vessel."),
        vapour_mass,
    );
    describe::composition(u, &medium.contents.fractions, Some(medium.molar_volume));
}
