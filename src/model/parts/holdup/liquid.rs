//! A vessel that holds one liquid, at a given pressure.

use super::outflow::{Outflow, Phase, hold_inlets_back};
use super::shape::Shape;
use super::{EMPTY, Holdup, ask_initial_fractions, ask_temperature, transfer};
use crate::expr::Expr;
use crate::measure::quantity::*;
use crate::model::kinetics::{self, Conditions};
use crate::model::machine::SATURATED;
use crate::model::reaction::Production;
use crate::model::{Material, Severity, Writer, common, var};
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
    let feed = u.gather_into_vessel("inlet");
    let outflow = Outflow::ask(u, "outlet", laws);
    let shape = if let Outflow::ConstantVolume = outflow {
        Shape::ask_volume(u)
    } else {
        Shape::ask(u)
    };
    let initial = ask_initial_fractions(u).unwrap_or(feed.fractions.clone());

    u.heading("Design", "Contents");
    let (pressure, (held, start)) = match fluid.has_energy() {
        true => (
            u.input(common::pressure().default(ATMOSPHERE)),
            ask_temperature(u),
        ),
        // Only kinetics then need a temperature.
        false if reacts => (
            Expr::ZERO,
            (
                Some(u.input(common::temperature().default(REFERENCE_TEMPERATURE))),
                None,
            ),
        ),
        false => (Expr::ZERO, (Some(REFERENCE_TEMPERATURE.into()), None)),
    };
    let start = start.or(held).unwrap_or_else(|| feed.temperature(fluid));
    u.heading("Design", "Contents");
    let temperature = held.unwrap_or_else(|| u.unknown(common::temperature(), start));
    let liquid = |moles: &[Expr]| fluid.liquid(moles, temperature, pressure);

    let initial_moles = shape.initial_volume / fluid.liquid(&initial, start, pressure)[1];
    let initial: Vec<Expr> = initial.iter().map(|&x| x * initial_moles).collect();
    let size = shape.capacity
        / fluid
            .compounds
            .iter()
            .map(|compound| compound.molar_volume)
            .fold(LEAST_MOLAR_VOLUME, f64::max);
    let holdup = Holdup::new(u, &initial, size, &feed);
    let (x, volume, [mut enthalpy, molar_volume]) = (
        &holdup.fractions,
        liquid(&holdup.amounts)[1],
        liquid(&holdup.fractions),
    );
    let [level, wetted_area] = shape.fill(u, volume);

    let stored = fluid.has_energy().then(|| {
        holdup.store(
            u,
            fluid.liquid(&initial, start, pressure)[0],
            held.is_some(),
        )
    });
    match &stored {
        None => enthalpy = Expr::ZERO,
        Some(stored) if stored.is_held => {
            u.equation("enthalpy held", stored.total, liquid(&holdup.amounts)[0])
        }
        Some(stored) => {
            let molar = holdup.per_mole(stored.total, &feed);
            let [left, right] = if fluid.is_real() {
                [enthalpy, molar]
            } else {
                [temperature, fluid.temperature(x, molar, pressure)]
            };
            u.equation("temperature", left, right);
            enthalpy = molar;
        }
    }
    if fluid.is_real() {
        let state = fluid.flash(
            x,
            [
                (Fixed::Temperature, temperature),
                (Fixed::Pressure, pressure),
            ],
        );
        u.observe_phases(state, holdup.moles - EMPTY * size);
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
    if !fluid.is_real() && stored.as_ref().is_some_and(|stored| !stored.is_held) {
        u.observe(&contents, holdup.moles - EMPTY * size);
    }
    let phase = Phase {
        contents,
        molar_volume,
        volume,
        level,
    };
    let mut leaving = outflow.send_liquid(u, "outlet", &phase, &shape, &feed, true);
    let (flow, residence) = (
        leaving[0].total(),
        var(
            "residence_time",
            "Residence time",
            TIME,
            "Liquid volume over outlet volume flow.",
        ),
    );
    u.output(
        residence,
        (flow * LONGEST_STAY - holdup.moles)
            .min(holdup.moles - EMPTY * size)
            .select(holdup.moles / flow, Expr::UNKNOWN),
    );
    hold_inlets_back(u, &phase.contents, Some((&phase, &shape)), false);
    leaving.extend(transfer::ask(u, &conditions, pressure));

    u.heading("Results", "Composition");
    u.describe_composition(x, Some(molar_volume));
    let by_mass = var(
        "rho",
        "Mass concentrations",
        DENSITY,
        "The mass of one compound in each unit of volume.",
    );
    u.outputs(by_mass, |i| {
        concentrations[i] * fluid.compounds[i].molar_mass
    });
    holdup.balance(
        u,
        &feed,
        &made,
        &leaving,
        stored.map(|stored| (stored, [temperature, wetted_area])),
    );
}
