//! A vessel that holds one liquid, at a given pressure.

use super::outflow::{Outflow, Phase, hold_inlets_back};
use super::shape::{Fill, Shape};
use super::start::{Temperature, ask_initial_fractions};
use super::transfer;
use super::vessel::{Heating, Vessel};
use crate::expr::Expr;
use crate::measure::quantity::*;
use crate::model::kinetics::{self, Conditions};
use crate::model::reaction::Production;
use crate::model::{Material, SATURATED, Severity, Writer, common, describe, var};
use crate::thermo::flash::{Fixed, Output, PhaseOutput};
use crate::thermo::{ATMOSPHERE, REFERENCE_TEMPERATURE};

/// s. A residence time beyond this is rounding in a flow of zero, and has no value.
const LONGEST_STAY: f64 = 1e12;
/// m³/mol, which is water's. A vessel's natural size in moles is by its bulkiest compound, or by
/// this.
const LEAST_MOLAR_VOLUME: f64 = 1.8e-5;

/// `laws` lists the ways in which it may drain, the default first.
pub fn write(u: &mut Writer, laws: &[(&'static str, &'static str)], reacts: bool) {
    let fluid = u.fluid;
    u.need_volumes();
    let feed = u.lines().gather_into_vessel("inlet");
    let outflow = Outflow::ask(u, "outlet", laws);
    let shape = if let Outflow::ConstantVolume = outflow {
        Shape::ask_volume(u)
    } else {
        Shape::ask(u)
    };
    let initial = ask_initial_fractions(u).unwrap_or(feed.fractions.clone());

    u.heading("Design", "Contents");
    let (pressure, given) = ask_conditions(u, reacts);
    let start = given.initial().unwrap_or_else(|| feed.temperature(fluid));
    u.heading("Design", "Contents");
    let temperature = match given {
        Temperature::Held(held) => held,
        Temperature::Free { .. } => u.unknown(common::temperature(), start),
    };

    let [_, initial_molar_volume] = fluid.liquid(&initial, start, pressure);
    let initial_moles = shape.initial_volume / initial_molar_volume;
    let initial: Vec<Expr> = initial.iter().map(|&x| x * initial_moles).collect();
    let bulkiest = fluid
        .compounds
        .iter()
        .map(|compound| compound.molar_volume)
        .fold(LEAST_MOLAR_VOLUME, f64::max);
    let mut vessel = Vessel::new(u, &initial, shape.capacity / bulkiest, &feed);
    let x = vessel.fractions.clone();
    let [total_enthalpy, volume] = fluid.liquid(&vessel.holdup.amounts, temperature, pressure);
    let [mut enthalpy, molar_volume] = fluid.liquid(&x, temperature, pressure);
    let Fill { level, wetted_area } = shape.fill(u, volume);

    let mut heating = Heating::None;
    if fluid.has_energy() {
        let [initial_enthalpy, _] = fluid.liquid(&initial, start, pressure);
        let energy = vessel.store_energy(u, initial_enthalpy, given.is_held());
        if given.is_held() {
            u.equation("enthalpy held", energy, total_enthalpy);
            heating = Heating::Held;
        } else {
            let stored = vessel.per_mole(energy, &feed);
            if fluid.is_real() {
                u.equation("temperature", enthalpy, stored);
            } else {
                u.equation(
                    "temperature",
                    temperature,
                    fluid.temperature(&x, stored, pressure),
                );
            }
            enthalpy = stored;
            heating = Heating::Surfaces {
                temperature,
                wetted_area,
            };
        }
    } else {
        enthalpy = Expr::ZERO;
    }
    if fluid.is_real() {
        check_one_liquid(u, &vessel, temperature, pressure);
    }

    let concentrations: Vec<Expr> = x.iter().map(|&x_i| x_i / molar_volume).collect();
    let conditions = Conditions {
        volume,
        temperature,
        concentrations: &concentrations,
        partial_pressures: None,
    };
    let made = if reacts {
        kinetics::ask(u, &conditions, true)
    } else {
        Production::of(u, [])
    };
    let contents = Material {
        pressure,
        enthalpy,
        ..Material::of_fractions(Expr::ONE, x.clone())
    };
    if !fluid.is_real() && !given.is_held() {
        u.observe(&contents, vessel.holdup.moles - vessel.least());
    }
    let phase = Phase {
        contents,
        molar_volume,
        volume,
        level,
    };
    let [sent, spilt] = outflow.send_liquid(u, "outlet", &phase, &shape, &feed, true);
    describe_residence_time(u, &vessel, sent.total());
    hold_inlets_back(u, &phase.contents, Some((&phase, &shape)), false);
    let mut leaving = vec![sent, spilt];
    leaving.extend(transfer::ask(u, &conditions, pressure));

    u.heading("Results", "Composition");
    describe::composition(u, &x, Some(molar_volume));
    let help = "The mass of one compound in each unit of volume.";
    u.outputs(var("rho", "Mass concentrations", DENSITY, help), |i| {
        concentrations[i] * fluid.compounds[i].molar_mass
    });
    vessel.balance(u, &feed, &made, &leaving, heating);
}

/// The pressure and the temperature. Without energy balances, only kinetics need a temperature.
fn ask_conditions(u: &mut Writer, reacts: bool) -> (Expr, Temperature) {
    if u.fluid.has_energy() {
        let pressure = u.input(common::pressure().default(ATMOSPHERE));
        return (pressure, Temperature::ask(u));
    }
    let temperature = if reacts {
        u.input(common::temperature().default(REFERENCE_TEMPERATURE))
    } else {
        REFERENCE_TEMPERATURE.into()
    };
    (Expr::ZERO, Temperature::Held(temperature))
}

/// Fails the answer if the contents would boil, or split in two.
fn check_one_liquid(u: &mut Writer, vessel: &Vessel, temperature: Expr, pressure: Expr) {
    let fluid = u.fluid;
    let x = &vessel.fractions;
    let state = fluid.flash(
        x,
        [
            (Fixed::Temperature, temperature),
            (Fixed::Pressure, pressure),
        ],
    );
    u.equations
        .observe_phases(fluid, state, vessel.holdup.moles - vessel.least());
    let second = state.get(Output::Phase(2, PhaseOutput::Share));
    u.check(
            Severity::Failed,
            SATURATED - second,
            "a share of {} of its contents would form a second liquid, and it holds only one; use a drum",
            (second, NUMBER),
        );
    let message = "its contents would boil at {}, and it holds only liquid; raise its pressure, cool it, or use a drum";
    u.check(
        Severity::Failed,
        SATURATED - state.get(Output::VAPOUR_FRACTION),
        message,
        (temperature, TEMPERATURE),
    );
}

fn describe_residence_time(u: &mut Writer, vessel: &Vessel, outflow: Expr) {
    let moles = vessel.holdup.moles;
    let has_one = (outflow * LONGEST_STAY - moles).min(moles - vessel.least());
    let help = "Liquid volume over outlet volume flow.";
    u.output(
        var("residence_time", "Residence time", TIME, help),
        has_one.select(moles / outflow, Expr::UNKNOWN),
    );
}
