//! A vessel whose contents are at phase equilibrium. A flash of the holdup finds the phases, so
//! they can come and go.

use super::outflow::{COMMANDED, GRAVITY, Outflow, Phase, hold_inlets_back};
use super::shape::Shape;
use super::{EMPTY, Holdup, ask_initial_fractions, ask_temperature};
use crate::expr::Expr;
use crate::measure::quantity::*;
use crate::model::kinetics::{self, Conditions};
use crate::model::{Material, Severity, Writer, common, entry, var};
use crate::thermo::flash::{Fixed, Output, PhaseOutput};
use crate::thermo::{ATMOSPHERE, Equilibrium, Fluid};

/// s. At a given pressure, any vapour that forms leaves with this time constant. A constraint in
/// its place would have no answer once the liquid stopped boiling.
const VENT_TIME: f64 = 0.1;
/// mol/m³ of a gas at ordinary conditions, and of a liquid: the natural sizes of a holdup.
const DENSITIES: [f64; 2] = [40.0, 1e4];
/// Beyond this share, liquid would be carried over with the vapour, and one that cannot be
/// compressed has no pressure.
const FULL: f64 = 0.99;
const VAPOUR: usize = 0;
const LIQUIDS: usize = 3;

/// One mole of a phase, and its volume.
fn phase(fluid: &Fluid, state: Equilibrium, k: usize) -> (Material, Expr) {
    let get = |output| state.get(Output::Phase(k, output));
    let fractions = (0..fluid.compounds.len())
        .map(|i| get(PhaseOutput::Fraction(i)))
        .collect();
    let material = Material {
        pressure: state.get(Output::Pressure),
        enthalpy: get(PhaseOutput::Enthalpy),
        ..Material::of_fractions(Expr::ONE, fractions)
    };
    (material, get(PhaseOutput::Volume))
}

/// The amounts in `volume` of a phase, and then their enthalpy and their internal energy.
fn charge((material, molar_volume): (Material, Expr), volume: Expr) -> Vec<Expr> {
    let held = material.scaled(volume / molar_volume);
    [
        held.flows.clone(),
        vec![
            held.enthalpy_flow(),
            held.enthalpy_flow() - held.pressure * volume,
        ],
    ]
    .concat()
}

/// The state to start from. Contents that are given are those of the liquid, if the vessel
/// `has_level`.
fn ask_start(
    u: &mut Writer,
    feed: &Material,
    pressure: Option<Expr>,
    temperature: Option<Expr>,
    has_level: bool,
) -> Equilibrium {
    let (fluid, given) = (u.fluid, ask_initial_fractions(u));
    let boiling = |z: &[Expr], temperature| {
        fluid.flash(
            z,
            [
                (Fixed::Temperature, temperature),
                (Fixed::VapourFraction, Expr::ZERO),
            ],
        )
    };
    let temperature = temperature.or(given.as_ref().map(|_| feed.temperature(fluid)));
    if let (Some(z), Some(temperature), None, true) = (&given, temperature, pressure, has_level) {
        return boiling(z, temperature);
    }
    let initial = var(
        "initial_P",
        "Initial pressure",
        PRESSURE,
        "The first guess at steady state, and where a run from initial values starts. Empty: as the feed.",
    );
    let pressure = pressure
        .or_else(|| u.optional(initial))
        .unwrap_or(feed.pressure);
    let thermal = temperature.map_or((Fixed::Enthalpy, feed.enthalpy), |temperature| {
        (Fixed::Temperature, temperature)
    });
    fluid.flash(
        given.as_ref().unwrap_or(&feed.fractions),
        [(Fixed::Pressure, pressure), thermal],
    )
}

/// With `has_level` it has a liquid outlet too, and reactions run in the liquid. Otherwise it is
/// for a gas.
pub fn write(u: &mut Writer, has_level: bool) {
    let (fluid, feed) = (u.fluid, u.gather_into_vessel("inlet"));
    let top = if has_level { "vapour" } else { "outlet" };
    if !u.need_phases(true) || fluid.compounds.is_empty() {
        return [top, "liquid", "jacket_outlet"]
            .into_iter()
            .for_each(|port| u.send(port, &feed));
    }
    u.heading("Design", "Contents");
    let ways = [
        ("holdup", "From what it holds"),
        ("given", "Held by venting"),
    ];
    let can_vent = has_level && !u.streams(top).is_empty() && !u.is_driven(top);
    let is_vented = can_vent
        && u.choice(
            entry("pressure_law", "Pressure", "A vented drum holds no vapour."),
            &ways,
        ) == "given";
    let given_pressure = is_vented.then(|| u.input(common::pressure().default(ATMOSPHERE)));
    let vapour_law = (!is_vented).then(|| Outflow::ask_of_vapour(u, top));
    let liquid_law = has_level.then(|| {
        (
            Outflow::ask(u, "liquid", &[COMMANDED, GRAVITY]),
            Shape::ask(u),
        )
    });
    u.heading("Design", "Geometry");
    let capacity = liquid_law.map_or_else(
        || {
            u.input(
                var("volume", "Volume", VOLUME, "Of the whole vessel.")
                    .positive()
                    .default(1.0),
            )
        },
        |(_, shape)| shape.capacity,
    );
    let (held, start) = ask_temperature(u);

    let start = ask_start(u, &feed, given_pressure, start, has_level);
    let initial = match liquid_law {
        Some((_, shape)) if is_vented => charge(phase(fluid, start, LIQUIDS), shape.initial_volume),
        Some((_, shape)) => {
            // A feed that has no vapour starts at its bubble point, and one that has no liquid
            // fills the vessel.
            let is_mixed = start.get(Output::Phases) - 1.5;
            let lone_liquid =
                is_mixed.select(0.0, start.get(Output::Phase(LIQUIDS, PhaseOutput::Share)));
            let bubble = [
                (
                    Fixed::Temperature,
                    lone_liquid.select(start.get(Output::Temperature), Expr::UNKNOWN),
                ),
                (Fixed::VapourFraction, Expr::ZERO),
            ];
            let [boiling, as_found] = [fluid.flash(&feed.fractions, bubble), start].map(|state| {
                let parts = [
                    (LIQUIDS, shape.initial_volume),
                    (VAPOUR, capacity - shape.initial_volume),
                ]
                .map(|(k, volume)| charge(phase(fluid, state, k), volume));
                parts[0]
                    .iter()
                    .zip(&parts[1])
                    .map(|(&liquid, &vapour)| liquid + vapour)
                    .collect::<Vec<_>>()
            });
            boiling
                .into_iter()
                .zip(as_found)
                .map(|(boiling, as_found)| lone_liquid.select(boiling, as_found))
                .collect()
        }
        None => charge(
            (
                Material {
                    enthalpy: start.get(Output::Enthalpy),
                    pressure: start.get(Output::Pressure),
                    ..whole(fluid, start)
                },
                start.get(Output::Volume),
            ),
            capacity,
        ),
    };
    let (amounts, energies) = initial.split_at(fluid.compounds.len());
    let holdup = Holdup::new(
        u,
        amounts,
        capacity * DENSITIES[usize::from(is_vented)],
        &feed,
    );
    let stored = holdup.store(u, energies[usize::from(!is_vented)], held.is_some());

    let least = EMPTY * holdup.size;
    let mechanical = given_pressure.map_or(
        (Fixed::Volume, capacity / holdup.moles.max(least)),
        |pressure| (Fixed::Pressure, pressure),
    );
    let by_energy = (
        if is_vented {
            Fixed::Enthalpy
        } else {
            Fixed::Energy
        },
        holdup.per_mole(stored.total, &feed),
    );
    let state = fluid.flash(
        &holdup.fractions,
        [
            mechanical,
            held.map_or(by_energy, |temperature| (Fixed::Temperature, temperature)),
        ],
    );
    let (temperature, pressure) = (state.get(Output::Temperature), state.get(Output::Pressure));
    u.observe_phases(state, holdup.moles - least);
    if stored.is_held {
        u.equation(
            "energy held",
            stored.total,
            holdup.moles * state.get(Output::Enthalpy)
                - if is_vented {
                    Expr::ZERO
                } else {
                    pressure * capacity
                },
        );
    }
    u.heading("Design", "Contents");
    u.output(common::temperature(), temperature);
    u.output(common::pressure(), pressure);
    let share = |k| state.get(Output::Phase(k, PhaseOutput::Share));
    let [vapour, mut liquid] = [VAPOUR, LIQUIDS].map(|k| {
        let (contents, molar_volume) = phase(fluid, state, k);
        Phase {
            contents,
            molar_volume,
            volume: holdup.moles * share(k) * molar_volume,
            level: Expr::ZERO,
        }
    });
    // A gas vessel is taken for a sphere.
    let mut wetted_area = (36.0 * std::f64::consts::PI * capacity * capacity).pow(1.0 / 3.0);
    match &liquid_law {
        Some((_, shape)) => [liquid.level, wetted_area] = shape.fill(u, liquid.volume),
        None => u.check(
            Severity::Warning,
            -share(LIQUIDS),
            "a share of {} of its contents is liquid, and stays in it",
            (share(LIQUIDS), NUMBER),
        ),
    }

    if !is_vented && (has_level || !fluid.method.is_equation_of_state()) {
        let message = "it has filled with liquid, at {}; carry-over and relief are not modelled";
        u.check(
            Severity::Failed,
            FULL * capacity - liquid.volume,
            message,
            (pressure, PRESSURE),
        );
    }

    let medium = if has_level { &liquid } else { &vapour };
    let concentrations: Vec<Expr> = medium
        .contents
        .fractions
        .iter()
        .map(|&x| x / medium.molar_volume)
        .collect();
    let partial_pressures: Vec<Expr> = vapour
        .contents
        .fractions
        .iter()
        .map(|&y| y * pressure)
        .collect();
    let made = kinetics::ask(
        u,
        &Conditions {
            volume: medium.volume,
            temperature,
            concentrations: &concentrations,
            partial_pressures: Some(&partial_pressures),
        },
        false,
    );

    u.heading("Results", "Flows");
    let mut leaving = vec![match vapour_law {
        Some(law) => law.send_vapour(u, top, &vapour, holdup.moles / least),
        None => {
            let vented = vapour
                .contents
                .scaled(holdup.moles.max(0.0) * share(VAPOUR) / VENT_TIME);
            u.send(top, &vented);
            vented
        }
    }];
    leaving.extend(
        liquid_law.iter().flat_map(|(law, shape)| {
            law.send_liquid(u, "liquid", &liquid, shape, &feed, is_vented)
        }),
    );
    hold_inlets_back(
        u,
        &vapour.contents,
        liquid_law.as_ref().map(|(_, shape)| (&liquid, shape)),
        !is_vented,
    );

    u.heading("Results", "Composition");
    u.output(
        var("vapour_mass", "Mass of vapour", MASS, "In the vessel."),
        holdup.moles * share(VAPOUR) * fluid.mass(&vapour.contents.fractions),
    );
    u.describe_composition(&medium.contents.fractions, Some(medium.molar_volume));
    if has_level {
        u.outputs(
            var(
                "y",
                "Vapour mole fractions",
                MOLE_FRACTION,
                "Those under x are the liquid's.",
            ),
            |i| {
                (state.get(Output::Phases) - 1.5)
                    .max(share(VAPOUR))
                    .select(vapour.contents.fractions[i], Expr::UNKNOWN)
            },
        );
    }
    holdup.balance(
        u,
        &feed,
        &made,
        &leaving,
        Some((stored, [temperature, wetted_area])),
    );
}

/// One mole of all the phases together.
fn whole(fluid: &Fluid, state: Equilibrium) -> Material {
    let part = |k, i| {
        state.get(Output::Phase(k, PhaseOutput::Share))
            * state.get(Output::Phase(k, PhaseOutput::Fraction(i)))
    };
    Material::of_fractions(
        Expr::ONE,
        (0..fluid.compounds.len())
            .map(|i| part(VAPOUR, i) + part(LIQUIDS, i))
            .collect(),
    )
}
