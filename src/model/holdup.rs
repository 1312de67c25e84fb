//! A well-mixed liquid holdup: the balances behind every vessel, at steady state and in time.

use std::f64::consts::PI;

use super::composition::{self, CONCENTRATIONS, MASS_FRACTIONS, MOLE_FRACTIONS};
use super::kinetics::Conditions;
use super::reaction::Production;
use super::stream::share;
use super::thermal::{Energy, Held, Thermal};
use super::{FILL, Material, Port, Severity, Term, Writer, entry, var};
use crate::expr::Expr;
use crate::measure::Quantity;
use crate::measure::quantity::*;

/// Below this share of its capacity a vessel counts as empty: its outflow dies away, and its
/// contents fade into those of its feed.
const EMPTY: f64 = 1e-6;
/// s. What stands above the rim runs off with this time constant.
const SPILL_TIME: f64 = 1e-3;
/// s. A residence time beyond this is rounding in a flow of zero, and has no value.
const LONGEST_STAY: f64 = 1e12;
/// m³/mol, which is water's. A vessel's natural size in moles is by its bulkiest compound, or by this.
const LEAST_MOLAR_VOLUME: f64 = 1.8e-5;
/// Compound holdups are the last to be given up as states.
const AMOUNT_RANK: u8 = 2;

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
    let thermal = Thermal::ask(u, &feed, react.is_some());
    let (temperature, pressure) = (thermal.temperature, thermal.pressure);

    u.heading("Results", "Holdup");
    let initial_moles = shape.initial_volume / fluid.liquid(&initial, thermal.start, pressure)[1];
    let initial: Vec<Expr> = initial.iter().map(|&x| x * initial_moles).collect();
    let family = var("n", "Amounts held", AMOUNT, "The moles of one compound in the vessel.").non_negative();
    let size = shape.capacity
        / fluid.compounds.iter().map(|compound| compound.molar_volume).fold(LEAST_MOLAR_VOLUME, f64::max);
    let (amounts, rates): (Vec<Expr>, Vec<Expr>) =
        fluid.names().zip(&initial).map(|(name, &n)| u.state(family.of(name), n, size, AMOUNT_RANK)).unzip();
    let (moles, least) = (amounts.iter().sum(), EMPTY * size);
    let x: Vec<Expr> = amounts.iter().zip(&feed.fractions).map(|(&n, &fed)| share(n, moles, least, fed)).collect();
    let [volume, molar_volume] = [&amounts, &x].map(|moles| fluid.liquid(moles, temperature, pressure)[1]);
    let level = volume / shape.area;

    u.heading("Design", "Contents");
    u.output(var("level", "Level", LENGTH, "The height of the liquid."), level.max(0.0));
    u.output(var("volume", "Volume", VOLUME, "The volume of the liquid."), volume.max(0.0));
    u.output(var(FILL, "Share full", NUMBER, "The liquid's share of the vessel."), volume.max(0.0) / shape.capacity);
    u.output(var("mass", "Mass", MASS, "The mass of the liquid."), fluid.mass(&amounts).max(0.0));
    let wetted_area = shape.area + (4.0 * PI * shape.area).sqrt() * level;
    let held = Held { amounts: &amounts, initial: &initial, fractions: &x, size, least, wetted_area };
    let energy = fluid.has_energy().then(|| thermal.hold_energy(u, &held, &feed));
    let enthalpy = energy.as_ref().map_or(Expr::ZERO, |energy| energy.molar_enthalpy);
    let contents = Material { pressure, enthalpy, ..Material::of_fractions(Expr::ONE, x.clone()) };

    let concentrations: Vec<Expr> = x.iter().map(|&x_i| x_i / molar_volume).collect();
    let made = match react {
        Some(react) => react(u, &Conditions { volume, temperature, concentrations: &concentrations }),
        None => Production::of(u, []),
    };

    u.heading("Results", "Flows");
    let (outflow, spill) = outflows_of(u, &shape, &feed, [volume, molar_volume], &x);
    let (outlet, spilt) = (contents.scaled(outflow), contents.scaled(spill));
    u.send("outlet", &outlet);
    u.account(Term::Boundary, -1.0, &spilt.flows, spilt.enthalpy_flow());
    let residence = var("residence_time", "Residence time", TIME, "Liquid volume over outlet volume flow.");
    u.output(residence, (outflow * LONGEST_STAY - moles.abs()).select(moles / outflow, Expr::UNKNOWN));
    u.heading("Results", "Composition");
    u.describe_composition(&x, Some(molar_volume));

    for (i, name) in fluid.names().enumerate() {
        u.equation(format!("{name} balance"), rates[i], feed.flows[i] + made.flows[i] - (outflow + spill) * x[i]);
        let message = format!("{name} has run out and is still being used up; its rate law must fall to zero with it");
        u.check(Severity::Failed, amounts[i] + EMPTY * size, message, (amounts[i], AMOUNT));
    }
    if let Some(Energy { accumulation, duty, .. }) = energy {
        u.equation(
            "energy balance",
            accumulation,
            feed.enthalpy_flow() + duty + made.heat - (outflow + spill) * enthalpy,
        );
    }
    u.account(Term::Source, -1.0, &rates, energy.map_or(Expr::ZERO, |energy| energy.accumulation));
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
    let initial = var("initial_level", "Initial level", LENGTH, help).non_negative().default(1.0);
    let level = u.input(initial.clone());
    if u.is_entered(&initial) {
        u.check(
            Severity::Warning,
            height - level,
            "its initial level is above its height, so it starts at {}",
            (height, LENGTH),
        );
    }
    Shape { outflow, area, capacity: area * height, initial_volume: area * level.min(height) }
}

fn ask_initial_fractions(u: &mut Writer, feed: &Material) -> Vec<Expr> {
    u.heading("Start", "");
    let help = "The first guess at steady state, and what a run from initial values starts with.";
    let mut bases = vec![("feed", "As the feed"), CONCENTRATIONS, MOLE_FRACTIONS, MASS_FRACTIONS];
    // A real liquid's concentrations would need its density before its composition is known.
    bases.retain(|&basis| basis != CONCENTRATIONS || !u.fluid.is_real());
    let fed = !u.streams("inlet").is_empty();
    let basis = u.choice(entry("initial_contents", "Initial contents", help), &bases[usize::from(!fed)..]);
    let (name, label) = match basis {
        "feed" => return feed.fractions.clone(),
        _ if basis == CONCENTRATIONS.0 => ("initial_C", "Initial concentrations"),
        _ if basis == MOLE_FRACTIONS.0 => ("initial_x", "Initial mole fractions"),
        _ => ("initial_w", "Initial mass fractions"),
    };
    composition::ask(u, basis, None, |family| family.named(name, label))
}

/// The mole flows through the outlet and out of the flowsheet, as over the rim.
fn outflows_of(
    u: &mut Writer,
    shape: &Shape,
    feed: &Material,
    [volume, molar_volume]: [Expr; 2],
    x: &[Expr],
) -> (Expr, Expr) {
    let fluid = u.fluid;
    let least = EMPTY * shape.capacity;
    let declared = var("outflow", "Outflow", MOLE_FLOW, "The mole flow through the outlet.");
    let outflow = match shape.outflow {
        Outflow::ConstantVolume => {
            u.equation("constant volume", volume, shape.capacity);
            let outflow = u.unknown(declared, feed.total());
            let message = "its contents shrink faster than it is fed, so a constant volume needs an outflow of {}. For a batch, give it an outflow of zero instead";
            u.check(Severity::Failed, outflow + 1e-12 * shape.capacity / molar_volume, message, (outflow, MOLE_FLOW));
            // A negative outflow is never sent on: it is rounding, a passing iterate, or fails that check.
            return (outflow.max(0.0), outflow - outflow.max(0.0));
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
            let margin = flow.select(volume - 2.0 * least, 0.0);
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
