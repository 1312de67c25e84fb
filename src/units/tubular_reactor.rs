use std::f64::consts::{FRAC_PI_4, PI};

use crate::expr::Expr;
use crate::measure::quantity::*;
use crate::model::channel::{self, Cell, Channel, Dispersion, Duct, Passing, Room};
use crate::model::grid::{self, Trace};
use crate::model::kinetics::{self, Conditions};
use crate::model::{
    Material, PROFILE, Port, Range, SATURATED, Severity, UnitType, Writer, common, conditions,
    entry, heat, holdup, march, var,
};
use crate::thermo::flash::Output;
use crate::thermo::{ATMOSPHERE, REFERENCE_TEMPERATURE};

pub const TYPE: UnitType = UnitType {
    key: "tubular_reactor",
    label: "Tubular",
    summary: "A liquid or a gas in plug flow through tubes, with any reactions, axial dispersion, a cooled wall and a packed bed. Without reactions it is a heated tube or a delay.",
    assumptions: "One phase flows along z, with no radial gradients, and the equations are solved on equal \
        finite-volume cells. Rate laws are as in the CSTR, per volume of the empty tube. Neither the wall \
        nor the bed stores heat, and what disperses carries its enthalpy. Ergun's equation takes the \
        inlet's mass flux throughout.",
    equations: &[
        "Geometry: A = tubes π diameter² / 4; ε = voidage in a bed, and otherwise 1",
        "Compounds: ε ∂C[i]/∂t = −∂(F x[i] / A + J[i])/∂z + Σ ν[i] rate",
        "Dispersion: J[i] = −(dispersion / v) ∂x[i]/∂z",
        "Energy: ε ∂(h / v)/∂t = −∂(F h / A − conductivity ∂T/∂z)/∂z + q_wall + Q_r per volume",
        "Wall: q_wall = 4 U (utility_T − T) / diameter, or 0 if adiabatic; duty = A ∫ q_wall dz",
        "Held temperature: T is given, and duty = F_out h_out − F_in h_in − Q_r",
        "Ends: f_in[i] = F x[i] + A J[i] at the inlet, and J[i] = 0 at the outlet; likewise for heat",
        "Given drop: P = P_in − pressure_drop z / length; a gas under a method without phases has v = R T / P",
        "Ergun: −dP/dz = (G / ρ) (1 − ε) / (d ε³) · (150 viscosity (1 − ε) / d + 1.75 G)",
        "In that: d = particle_diameter, and G = the inlet's mass flow / A",
        "Results: conversion[i] = 1 − f_out[i] / f_in[i], residence_time = moles held / F_in",
    ],
    group: "Vessels and reactors",
    tag: "R",
    symbol: "tubular_reactor",
    ports: Port::IN_LINE,
    signals: &[],
    write,
};

struct Bed {
    voidage: Expr,
    particle: Expr,
    viscosity: Option<Expr>,
}

impl Bed {
    fn ask(u: &mut Writer) -> Self {
        let voidage = var(
            "voidage",
            "Voidage",
            NUMBER,
            "The share of the bed that the fluid fills. Rates are per volume of bed.",
        );
        Self {
            voidage: u.input(
                voidage
                    .within(Range {
                        lower: 0.0,
                        upper: 1.0,
                        open: true,
                    })
                    .default(0.4),
            ),
            particle: u.input(
                var(
                    "particle_diameter",
                    "Particle diameter",
                    LENGTH,
                    "Of a sphere with the same surface per volume.",
                )
                .positive(),
            ),
            viscosity: u.optional(conditions::viscosity()),
        }
    }

    /// Pa/m, by Ergun's (1952) equation. The mass flux is the inlet's, as it is everywhere at
    /// steady state.
    fn gradient(&self, u: &Writer, cell: &Cell, flux: Expr, is_gas: bool) -> Expr {
        let x = &cell.contents.fractions;
        let solid = 1.0 - self.voidage;
        let viscosity = self.viscosity.unwrap_or_else(|| {
            u.fluid
                .viscosity(x, cell.temperature, f64::from(is_gas).into())
        });
        let velocity = flux * cell.molar_volume / u.fluid.mass(x);
        velocity * solid / (self.particle * self.voidage.pow(3.0))
            * (150.0 * viscosity * solid / self.particle + 1.75 * flux)
    }
}

/// The temperature if it is held, and the wall's coefficient and temperature if it is cooled.
fn ask_heat(u: &mut Writer, needs_temperature: bool) -> (Option<Expr>, Option<[Expr; 2]>) {
    u.heading("Heat", "");
    if !u.fluid.has_energy() {
        let usual = common::temperature().default(REFERENCE_TEMPERATURE);
        return (
            Some(if needs_temperature {
                u.input(usual)
            } else {
                REFERENCE_TEMPERATURE.into()
            }),
            None,
        );
    }
    let laws = [
        ("adiabatic", "Adiabatic"),
        ("wall", "Cooled or heated wall"),
        ("given", "Held at a given value"),
    ];
    match u.choice(
        entry(
            "temperature_law",
            "Temperature",
            "What sets the temperature.",
        ),
        &laws,
    ) {
        "given" => (Some(u.input(common::temperature())), None),
        "wall" => {
            let coefficient = u.input(
                var(
                    "U",
                    "Overall coefficient",
                    HEAT_TRANSFER,
                    "On the inside of the tubes.",
                )
                .non_negative(),
            );
            (
                None,
                Some([
                    coefficient,
                    u.input(var(
                        "utility_T",
                        "Utility temperature",
                        TEMPERATURE,
                        "Outside the tubes.",
                    )),
                ]),
            )
        }
        _ => (None, None),
    }
}

/// The pressure at each face, and the bed if that is what sets them.
fn ask_pressures(
    u: &mut Writer,
    feed: &Material,
    count: usize,
    is_gas: bool,
) -> (Vec<Expr>, Option<Bed>) {
    u.heading("Design", "Pressure");
    if !u.fluid.has_energy() {
        return (
            vec![
                if is_gas {
                    u.input(common::pressure().default(ATMOSPHERE))
                } else {
                    Expr::ZERO
                };
                count + 1
            ],
            None,
        );
    }
    let laws = [("given", "A given drop"), ("bed", "A packed bed")];
    if u.choice(
        entry(
            "pressure_law",
            "Pressure from",
            "A bed's drop is by Ergun's equation.",
        ),
        &laws,
    ) == "given"
    {
        return (
            channel::falling(
                feed.pressure,
                u.input(conditions::pressure_drop().default(0.0)),
                count,
            ),
            None,
        );
    }
    let bed = Bed::ask(u);
    u.heading(PROFILE, "");
    let inner = (1..=count).map(|k| {
        u.in_part(&format!("cell{k}"), |u| {
            u.unknown(common::pressure(), feed.pressure)
        })
    });
    (
        [feed.pressure].into_iter().chain(inner).collect(),
        Some(bed),
    )
}

fn write(u: &mut Writer) {
    let fluid = u.fluid;
    let feed = u.receive("inlet");
    if fluid.compounds.is_empty() {
        return u.send("outlet", &feed);
    }
    u.heading("Design", "Tubes");
    let phases = [("liquid", "Liquid"), ("gas", "Gas")];
    let is_gas = u.choice(
        entry(
            "phase",
            "Fluid",
            "Where the method has no phases, a gas is ideal.",
        ),
        &phases,
    ) == "gas";
    let length = u.input(var("length", "Length", LENGTH, "Of each tube.").positive());
    let diameter = u.input(var("diameter", "Diameter", LENGTH, "Inside each tube.").positive());
    let tubes = u.input(
        var("tubes", "Tubes", NUMBER, "Side by side.")
            .positive()
            .default(1.0),
    );
    let count = grid::ask_cells(u, 40);
    let area = tubes * FRAC_PI_4 * diameter * diameter;
    let volume = u.output(
        var("volume", "Volume", VOLUME, "Of the empty tubes."),
        area * length,
    );
    let step = length / count as f64;
    let mass = u.optional(
        var(
            "dispersion",
            "Axial dispersion",
            DIFFUSIVITY,
            "On the whole cross-section. Empty: plug flow.",
        )
        .non_negative(),
    );
    let (held, wall) = ask_heat(
        u,
        is_gas || u.entries.has_parts(&crate::model::reaction::list()),
    );
    let conductivity = var(
        "conductivity",
        "Axial conductivity",
        CONDUCTIVITY,
        "Effective, on the whole cross-section.",
    );
    let conductivity = held
        .is_none()
        .then(|| u.optional(conductivity.non_negative()))
        .flatten();
    let (pressures, bed) = ask_pressures(u, &feed, count, is_gas);

    let initial = holdup::ask_initial_fractions(u);
    let warmth = held
        .is_none()
        .then(|| {
            u.optional(var(
                "initial_T",
                "Initial temperature",
                TEMPERATURE,
                "Empty: as the feed.",
            ))
        })
        .flatten();
    let starts_as_feed = initial.is_none() && warmth.is_none();
    let start = match (initial, warmth) {
        (None, None) => feed.clone(),
        (x, t) => Material::of_fractions(Expr::ONE, x.unwrap_or(feed.fractions.clone())).at(
            fluid,
            t.or(held).unwrap_or_else(|| feed.temperature(fluid)),
            feed.pressure,
        ),
    };
    let free = volume * bed.as_ref().map_or(Expr::ONE, |bed| bed.voidage);
    let room = if is_gas && !fluid.is_real() {
        Room::IdealGas(free)
    } else {
        Room::Volume(free)
    };
    matches!(room, Room::Volume(_)).then(|| u.need_volumes());
    let tube = Channel::new(
        u,
        &Duct {
            name: "cell",
            room,
            pressures: &pressures,
            temperature: held,
            start: &start,
        },
        &feed,
    );

    let concentrations: Vec<Vec<Expr>> = tube
        .cells
        .iter()
        .map(|cell| {
            cell.contents
                .fractions
                .iter()
                .map(|&x| x / cell.molar_volume)
                .collect()
        })
        .collect();
    let partial: Vec<Vec<Expr>> = tube
        .cells
        .iter()
        .map(|cell| {
            cell.contents
                .fractions
                .iter()
                .map(|&x| x * cell.contents.pressure)
                .collect()
        })
        .collect();
    let at = |k: usize| Conditions {
        volume: volume / count as f64,
        temperature: tube.cells[k].temperature,
        concentrations: &concentrations[k],
        partial_pressures: is_gas.then(|| &partial[k][..]),
    };
    let mut gains = kinetics::ask_everywhere(u, &(0..count).map(at).collect::<Vec<_>>(), false);
    let released: Expr = gains.iter().map(|gain| gain.heat).sum();
    let passed = tube.each(|cell| {
        wall.map_or(Expr::ZERO, |[coefficient, outside]| {
            coefficient * tubes * PI * diameter * step * (outside - cell.temperature)
        })
    });
    for (gain, &heat) in gains.iter_mut().zip(&passed) {
        gain.heat += heat;
    }
    let flux = fluid.mass(&feed.flows) / area;
    for (k, cell) in tube.cells.iter().enumerate() {
        if let Some(bed) = &bed {
            let gradient = bed.gradient(u, cell, flux, is_gas);
            u.equation(
                format!("cell{} pressure drop", k + 1),
                pressures[k] - pressures[k + 1],
                gradient * step,
            );
        }
        check_cell(u, cell, is_gas, step * (k as f64 + 0.5));
    }
    let dispersion = Dispersion {
        mass: mass.map(|mass| mass * area / step),
        heat: conductivity.map(|heat| heat * area / step),
    };
    let passing = tube.balance(u, &gains, dispersion);
    // Contents that the user has given decide which of several steady states is found.
    if starts_as_feed {
        let drop = match &bed {
            Some(bed) => bed.gradient(u, &tube.cells[0], flux, is_gas) * step,
            None => pressures[0] - pressures[1],
        };
        let marched = march::Tube {
            channel: &tube,
            feed: &feed,
            gain: &gains[0],
            drop,
        };
        for (k, face) in march::guess(u, &marched).into_iter().enumerate() {
            u.equations.guess_again(passing.flows[k + 1], face.flow);
            if bed.is_some() {
                u.equations.guess_again(pressures[k + 1], face.pressure);
            }
        }
    }
    u.send("outlet", &passing.outlet);

    u.heading("Results", "");
    if fluid.has_energy() {
        let duty = if held.is_some() {
            passing.outlet.enthalpy_flow() - feed.enthalpy_flow() - released
        } else {
            passed.iter().sum()
        };
        u.ledger.add_heat(duty);
        u.output(heat::duty(), duty);
        u.output(
            conditions::pressure_drop(),
            feed.pressure - pressures[count],
        );
    }
    let stay = free * grid::mean(&tube.each(|cell| 1.0 / cell.molar_volume)) / feed.total();
    u.output(
        var(
            "residence_time",
            "Residence time",
            TIME,
            "The moles held over the moles fed.",
        ),
        feed.is_flowing().select(stay, Expr::UNKNOWN),
    );
    let conversion = var(
        "conversion",
        "Conversions",
        NUMBER,
        "The share of what is fed that does not leave.",
    );
    u.outputs(conversion, |i| {
        feed.flows[i].select(1.0 - passing.outlet.flows[i] / feed.flows[i], Expr::UNKNOWN)
    });
    describe(u, (length, room), &passing, &pressures);
}

fn check_cell(u: &mut Writer, cell: &Cell, is_gas: bool, position: Expr) {
    if u.fluid.is_real() {
        let astray =
            (cell.contents.state(u.fluid).get(Output::VAPOUR_FRACTION) - f64::from(is_gas)).abs();
        let message = format!(
            "its fluid is not all {} at {{}} along it, and it holds one phase",
            if is_gas { "gas" } else { "liquid" }
        );
        u.check(
            Severity::Failed,
            SATURATED - astray,
            message,
            (position, LENGTH),
        );
    }
    let least = cell
        .contents
        .fractions
        .iter()
        .copied()
        .reduce(Expr::min)
        .unwrap_or(Expr::ZERO);
    u.check(
        Severity::Failed,
        least + 1e-6,
        "a reactant has run out {} along it and is still being used up; its rate law must fall to zero with it",
        (position, LENGTH),
    );
}

fn describe(u: &mut Writer, (length, room): (Expr, Room), passing: &Passing, pressures: &[Expr]) {
    let fluid = u.fluid;
    let temperatures = &passing.temperatures;
    let volume = |k: usize| match room {
        Room::IdealGas(_) => crate::thermo::GAS_CONSTANT * temperatures[k] / pressures[k],
        _ => Material::of_fractions(Expr::ONE, passing.fractions.iter().map(|x| x[k]).collect())
            .at(fluid, temperatures[k], pressures[k])
            .molar_volume(fluid),
    };
    let volumes: Vec<Expr> = (0..pressures.len()).map(volume).collect();
    let mut traces = Vec::new();
    if fluid.has_energy() {
        traces.extend([
            Trace::new(common::temperature(), temperatures.clone()),
            Trace::new(common::pressure(), pressures.to_vec()),
        ]);
    }
    for (name, x) in fluid.names().zip(&passing.fractions) {
        traces.push(Trace::new(
            common::concentrations().of(name),
            x.iter()
                .zip(&volumes)
                .map(|(&x, &volume)| x / volume)
                .collect(),
        ));
        traces.push(Trace::new(common::mole_fractions().of(name), x.clone()));
    }
    grid::publish(
        u,
        (var("z", "Position", LENGTH, "From the inlet."), length),
        &traces,
        vec![vec!["T"], vec!["C"], vec!["x"], vec!["P"]],
    );
}
