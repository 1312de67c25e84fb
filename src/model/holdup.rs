//! A well-mixed liquid holdup: the balances behind every vessel, at steady state and in time.

use std::f64::consts::PI;

use super::composition::{self, CONCENTRATIONS, MASS_FRACTIONS, MOLE_FRACTIONS};
use super::kinetics::Conditions;
use super::reaction::Production;
use super::stream::share;
use super::{FILL, Material, Port, Severity, Term, Writer, common, entry, heat, var};
use crate::expr::Expr;
use crate::measure::Quantity;
use crate::measure::quantity::*;
use crate::thermo::{ATMOSPHERE, REFERENCE_TEMPERATURE};

/// Below this share of its capacity a vessel counts as empty: its outflow dies away, and its
/// contents fade into those of its feed.
const EMPTY: f64 = 1e-6;
/// s. What stands above the rim runs off with this time constant.
const SPILL_TIME: f64 = 1e-3;
/// s. A residence time beyond this is rounding in a flow of zero, and has no value.
const LONGEST_STAY: f64 = 1e12;
/// K. The heat that warms the contents by this much is the natural size of their enthalpy.
const TEMPERATURE_SPAN: f64 = 100.0;
/// Compound holdups stay states for longer than the enthalpy does.
const AMOUNT_RANK: u8 = 2;
const ENTHALPY_RANK: u8 = 1;

pub const PORTS: &[Port] = &[Port::inlet("inlet").many().optional(), Port::outlet("outlet")];

pub const GRAVITY: (&str, &str) = ("gravity", "By gravity");
pub const COMMANDED: (&str, &str) = ("given", "Given flow");
pub const CONSTANT_VOLUME: (&str, &str) = ("constant_volume", "Constant volume");

enum Outflow {
    /// m³/s at a level of 1 m.
    Gravity(Expr),
    /// A flow on the basis of its quantity.
    Commanded(Expr, Quantity),
    ConstantVolume,
}

struct Shape {
    outflow: Outflow,
    /// m²
    area: Expr,
    /// m³, when full.
    capacity: Expr,
    initial_volume: Expr,
}

/// Writes a vessel. `outflows` lists the three laws above, the default first. `react` gives what
/// its contents make; with `None` it is a plain tank.
pub fn write(
    u: &mut Writer,
    outflows: &[(&'static str, &'static str)],
    react: Option<fn(&mut Writer, &Conditions) -> Production>,
) {
    let fluid = u.fluid;
    u.need_volumes();
    let feed = u.receive("inlet");
    let shape = ask_shape(u, outflows);
    let initial = ask_initial_fractions(u, &feed);

    u.heading("Results", "Holdup");
    let initial: Vec<Expr> = initial.iter().map(|&x| x * shape.initial_volume / fluid.volume(&initial)).collect();
    let family = var("n", "Amounts held", AMOUNT, "The moles of one compound in the vessel.").non_negative();
    let size = fluid
        .compounds
        .iter()
        .map(|compound| shape.capacity / compound.molar_volume)
        .reduce(Expr::min)
        .unwrap_or(Expr::ONE);
    let (amounts, rates): (Vec<Expr>, Vec<Expr>) =
        fluid.names().zip(&initial).map(|(name, &n)| u.state(family.of(name), n, size, AMOUNT_RANK)).unzip();
    let (moles, volume) = (amounts.iter().sum(), fluid.volume(&amounts));
    let x: Vec<Expr> =
        amounts.iter().zip(&feed.fractions).map(|(&n, &fed)| share(n, moles, EMPTY * size, fed)).collect();
    let level = volume / shape.area;

    u.heading("Design", "Contents");
    u.output(var("level", "Level", LENGTH, "The height of the liquid."), level.max(0.0));
    u.output(var("volume", "Volume", VOLUME, "The volume of the liquid."), volume.max(0.0));
    u.output(var(FILL, "Share full", NUMBER, "The liquid's share of the vessel."), volume.max(0.0) / shape.capacity);
    u.output(var("mass", "Mass", MASS, "The mass of the liquid."), fluid.mass(&amounts).max(0.0));
    let mut contents = Material::of_fractions(Expr::ONE, x.clone());
    let mut energy = None;
    let temperature = if fluid.has_energy() {
        contents.pressure = u.input(common::pressure().default(ATMOSPHERE));
        let wetted_area = shape.area + (4.0 * PI * shape.area).sqrt() * level;
        let held = Held { amounts: &amounts, initial: &initial, size, wetted_area };
        let (temperature, rate, duty) = ask_energy(u, &held, &feed, &mut contents);
        energy = Some((rate, duty));
        temperature
    } else if react.is_some() {
        u.input(common::temperature().default(REFERENCE_TEMPERATURE))
    } else {
        Expr::UNKNOWN
    };

    let concentrations: Vec<Expr> = x.iter().map(|&x_i| x_i / fluid.volume(&x)).collect();
    let made = match react {
        Some(react) => react(u, &Conditions { volume, temperature, concentrations: &concentrations }),
        None => Production::of(u, []),
    };

    u.heading("Results", "Flows");
    let (outflow, spill) = outflows_of(u, &shape, &feed, volume, &x);
    let (outlet, spilt) = (contents.scaled(outflow), contents.scaled(spill));
    u.send("outlet", &outlet);
    u.account(Term::Boundary, -1.0, &spilt.flows, spilt.enthalpy_flow());
    let residence = var("residence_time", "Residence time", TIME, "Liquid volume over outlet volume flow.");
    u.output(residence, (outflow * LONGEST_STAY - moles.abs()).select(moles / outflow, Expr::UNKNOWN));
    u.heading("Results", "Composition");
    u.describe_composition(&x);

    for (i, name) in fluid.names().enumerate() {
        u.equation(format!("{name} balance"), rates[i], feed.flows[i] + made.flows[i] - (outflow + spill) * x[i]);
        let message = format!("{name} has run out and is still being used up; its rate law must fall to zero with it");
        u.check(Severity::Failed, amounts[i] + EMPTY * size, message, (amounts[i], AMOUNT));
    }
    if let Some((rate, duty)) = energy {
        u.equation(
            "energy balance",
            rate,
            feed.enthalpy_flow() + duty + made.heat - (outflow + spill) * contents.enthalpy,
        );
    }
    u.account(Term::Source, -1.0, &rates, energy.map_or(Expr::ZERO, |(rate, _)| rate));
}

fn ask_shape(u: &mut Writer, outflows: &[(&'static str, &'static str)]) -> Shape {
    u.heading("Design", "Outflow");
    let outflow = match u.choice(entry("outflow_law", "Outflow", "What sets the flow that leaves."), outflows) {
        law if law == GRAVITY.0 => {
            let quantity = Quantity::of(VOLUME_FLOW.dimension / LENGTH.dimension.pow(0.5));
            let help = "The volume flow is this times the square root of the level.";
            Outflow::Gravity(u.input(var("outlet_coefficient", "Outlet coefficient", quantity, help).non_negative()))
        }
        law if law == COMMANDED.0 => {
            let bases = [("volume", "Volume flow"), ("mass", "Mass flow"), ("mole", "Mole flow")];
            let quantity = match u.choice(entry("outflow_basis", "Given as", "The basis of the given flow."), &bases) {
                "volume" => VOLUME_FLOW,
                "mass" => MASS_FLOW,
                _ => MOLE_FLOW,
            };
            let help = "What is drawn off for as long as there is liquid. A controller can set it.";
            Outflow::Commanded(u.input(var("draw", "Flow drawn", quantity, help).non_negative()), quantity)
        }
        _ => Outflow::ConstantVolume,
    };
    u.heading("Design", "Geometry");
    let area =
        u.input(var("area", "Cross-section", AREA, "The vessel is an upright cylinder.").positive().default(1.0));
    if let Outflow::ConstantVolume = outflow {
        let volume = u.input(var("volume", "Volume", VOLUME, "The volume of the liquid.").positive().default(1.0));
        return Shape { outflow, area, capacity: volume, initial_volume: volume };
    }
    let height =
        u.input(var("height", "Height", LENGTH, "Above this level the vessel spills.").positive().default(2.0));
    u.heading("Start", "");
    let help = "The first guess at steady state, and the level from which a run from initial values starts.";
    let level = u.input(var("initial_level", "Initial level", LENGTH, help).non_negative().default(1.0));
    Shape { outflow, area, capacity: area * height, initial_volume: area * level.min(height) }
}

fn ask_initial_fractions(u: &mut Writer, feed: &Material) -> Vec<Expr> {
    u.heading("Start", "");
    let help = "The first guess at steady state, and what a run from initial values starts with.";
    let bases = [("feed", "As the feed"), CONCENTRATIONS, MOLE_FRACTIONS, MASS_FRACTIONS];
    let fed = !u.streams("inlet").is_empty();
    let basis = u.choice(entry("initial_contents", "Initial contents", help), &bases[usize::from(!fed)..]);
    let (name, label) = match basis {
        "feed" => return feed.fractions.clone(),
        _ if basis == CONCENTRATIONS.0 => ("initial_C", "Initial concentrations"),
        _ if basis == MOLE_FRACTIONS.0 => ("initial_x", "Initial mole fractions"),
        _ => ("initial_w", "Initial mass fractions"),
    };
    composition::ask(u, basis, |family| family.named(name, label))
}

struct Held<'h> {
    amounts: &'h [Expr],
    initial: &'h [Expr],
    /// mol, when full.
    size: Expr,
    wetted_area: Expr,
}

/// Sets the molar enthalpy of `contents`. Returns the temperature, the rate of change of the enthalpy held, and the duty.
fn ask_energy(u: &mut Writer, held: &Held, feed: &Material, contents: &mut Material) -> (Expr, Expr, Expr) {
    let fluid = u.fluid;
    u.heading("Heat", "");
    let options = [("balance", "From the heat balance"), ("given", "Held at a given value")];
    let isothermal =
        u.choice(entry("temperature_law", "Temperature", "What sets the temperature."), &options) == "given";
    let start = if isothermal {
        u.input(common::temperature())
    } else {
        u.heading("Start", "");
        let help = "The first guess at steady state, and where a run from initial values starts. Empty: as the feed.";
        u.optional(var("initial_T", "Initial temperature", TEMPERATURE, help)).unwrap_or(feed.temperature(fluid))
    };
    u.heading("Results", "Holdup");
    let stored =
        var("enthalpy", "Enthalpy held", ENERGY, "Of all the liquid, on the basis of the streams' enthalpies.");
    let size = held.size * TEMPERATURE_SPAN * fluid.heat_capacity(&contents.fractions);
    let (enthalpy, rate) = u.state(stored, fluid.enthalpy(held.initial, start), size, ENTHALPY_RANK);
    let (temperature, duty) = if isothermal {
        u.equation("enthalpy held", enthalpy, fluid.enthalpy(held.amounts, start));
        contents.enthalpy = fluid.enthalpy(&contents.fractions, start);
        u.heading("Heat", "");
        (start, u.unknown(heat::duty(), Expr::ZERO))
    } else {
        contents.enthalpy = share(enthalpy, held.amounts.iter().sum(), EMPTY * held.size, feed.enthalpy);
        u.heading("Design", "Contents");
        let temperature = u.define(common::temperature(), contents.temperature(fluid));
        u.heading("Heat", "");
        let duty = heat::ask(u, temperature, held.wetted_area);
        (temperature, u.output(heat::duty(), duty))
    };
    u.account_heat(duty);
    (temperature, rate, duty)
}

/// The mole flows through the outlet and over the rim.
fn outflows_of(u: &mut Writer, shape: &Shape, feed: &Material, volume: Expr, x: &[Expr]) -> (Expr, Expr) {
    let fluid = u.fluid;
    let (molar_volume, least) = (fluid.volume(x), EMPTY * shape.capacity);
    let declared = var("outflow", "Outflow", MOLE_FLOW, "The mole flow through the outlet.");
    let outflow = match shape.outflow {
        Outflow::ConstantVolume => {
            u.equation("constant volume", volume, shape.capacity);
            let outflow = u.unknown(declared, feed.total());
            let message = "its contents shrink faster than it is fed, so a constant volume needs an outflow of {}";
            u.check(Severity::Failed, outflow + 1e-12 * shape.capacity / molar_volume, message, (outflow, MOLE_FLOW));
            return (outflow, Expr::ZERO);
        }
        // The square root of the level, turning linear at the bottom, where its slope would be infinite.
        Outflow::Gravity(coefficient) => {
            let volume = volume.max(0.0);
            coefficient * volume / (shape.area * volume.max(least)).sqrt() / molar_volume
        }
        Outflow::Commanded(flow, basis) => {
            let per_mole = if basis == VOLUME_FLOW {
                molar_volume
            } else if basis == MASS_FLOW {
                fluid.mass(x)
            } else {
                Expr::ONE
            };
            let wet = (volume / least).max(0.0).min(1.0);
            let margin = flow.select(wet - 0.999, 0.0);
            u.check(Severity::Warning, margin, "it has run dry, and cannot give the {} drawn", (flow, basis));
            flow / per_mole * u.limit(1.0, wet)
        }
    };
    let excess = (volume - shape.capacity).select(volume - shape.capacity, 0.0) / SPILL_TIME;
    let spill =
        u.output(var("spill", "Spill", VOLUME_FLOW, "What runs over the rim and is lost."), u.limit(0.0, excess));
    u.check(Severity::Warning, 1e-9 * shape.capacity - spill, "it is full, and spills {}", (spill, VOLUME_FLOW));
    (u.define(declared, outflow), spill / molar_volume)
}
