use crate::expr::Expr;
use crate::measure::quantity::{self, NUMBER};
use crate::model::{
    Material, Port, Severity, UnitType, Writer, common, conditions, entry, heat, var,
};
use crate::thermo::flash::{Fixed, Output, PhaseOutput};
use crate::thermo::{Compound, Equilibrium, Fluid, REFERENCE_TEMPERATURE};

pub const TYPE: UnitType = UnitType {
    key: "flash_drum",
    label: "Flash",
    summary: "Parts vapour from liquid at equilibrium. Of two liquids, the denser leaves by `liquid2` if that is connected, and keeps to it when it is alone.",
    assumptions: "It holds nothing, and its outlets leave at equilibrium, at one T and P. Two specifications fix it, \
        or one under constant relative volatilities. Two liquids are each at equilibrium with the vapour, \
        and x below is that of both together. A lone liquid is aqueous if water, glycols and the lower \
        alcohols are most of its mass, and its density is set beside that of the other kind in the feed.",
    equations: &[
        "Compounds: z[i] = β y[i] + (1 − β) x[i], with β = vapour_fraction and Σ y[i] = Σ x[i] = 1",
        "Equilibrium: K[i] = y[i] / x[i], which for one liquid is φ_L[i] / φ_V[i]",
        "Outlets: F_V = β F_in, F_L = (1 − β) F_in",
        "Energy: duty = F_V h_V + F_L h_L − F_in h_in",
        "Pressure: P = P_in − pressure_drop, if the drop is what is given",
        "Recovery: recovery[i] = β y[i] / z[i]",
    ],
    group: "Separation",
    tag: "V",
    symbol: "flash_drum",
    ports: &[
        Port::inlet("inlet").many(),
        Port::outlet("vapour"),
        Port::outlet("liquid"),
        Port::outlet("liquid2").auxiliary(),
    ],
    signals: &[],
    write,
};

const DROP: (&str, &str) = ("pressure_drop", "Pressure drop");
const PRESSURE: (&str, &str) = ("P", "Pressure");
const TEMPERATURE: (&str, &str) = ("T", "Temperature");
const DUTY: (&str, &str) = ("duty", "Duty");
const FRACTION: (&str, &str) = ("vapour_fraction", "Vapour fraction");
const RECOVERY: (&str, &str) = ("recovery", "Recovery of a compound");

fn write(u: &mut Writer) {
    let fluid = u.fluid;
    let inlet = u.receive("inlet");
    if !u.need_phases(false) || fluid.compounds.is_empty() {
        for port in ["vapour", "liquid", "liquid2"] {
            u.send(port, &inlet);
        }
        return;
    }
    let (specs, given_duty) = ask_specifications(u, &inlet);
    let state = fluid.flash(&inlet.fractions, specs);
    if specs.map(|spec| spec.0) == [Fixed::Temperature, Fixed::Enthalpy]
        && !fluid.method.is_equation_of_state()
    {
        let message = "it has one phase at {}, so the duty does not fix its pressure; give the pressure instead";
        u.check(
            Severity::Failed,
            state.get(Output::Phases) - 1.5,
            message,
            (specs[0].1, quantity::TEMPERATURE),
        );
    }
    let pressure = match specs {
        [(Fixed::Pressure, given), _] => given,
        _ => state.get(Output::Pressure),
    };
    let [vapour, first, second, liquids] =
        [0, 1, 2, 3].map(|k| phase(u, &inlet, state, pressure, k));
    if !fluid.has_energy() && fluid.method.has_temperatures() {
        u.equations.observe_phases(fluid, state, inlet.is_flowing());
    }
    let share = |k| state.get(Output::Phase(k, PhaseOutput::Share));

    u.send("vapour", &vapour);
    if !u.ports.is_connected("liquid2") {
        u.send("liquid", &liquids);
        u.check(
            Severity::Warning,
            -share(2),
            "two liquids form, and leave together; connect liquid2 to part them",
            (share(2), NUMBER),
        );
    } else {
        let density = |k, liquid: &Material| {
            fluid.mass(&liquid.fractions) / state.get(Output::Phase(k, PhaseOutput::Volume))
        };
        let aqueous = |liquid: &Material| aqueous_share(fluid, &liquid.fractions);
        // Above zero where the first liquid is the heavy one.
        let swapped = if fluid
            .compounds
            .iter()
            .all(|compound| compound.density.is_some())
        {
            share(2).select(
                density(1, &first) - density(2, &second),
                is_heavy_alone(fluid, &inlet, &first),
            )
        } else {
            let message = "without the density of every compound, the more aqueous liquid is taken for the denser. Give the densities";
            u.check(Severity::Warning, -share(2), message, (share(2), NUMBER));
            aqueous(&first) - share(2).select(aqueous(&second), 0.5)
        };
        u.send("liquid", &Material::select(swapped, &second, &first));
        u.send("liquid2", &Material::select(swapped, &first, &second));
    }

    if fluid.method.has_temperatures() {
        u.output(common::temperature(), state.get(Output::Temperature));
        u.output(common::pressure(), state.get(Output::Pressure));
    }
    u.output(common::vapour_fraction(), share(0));
    if fluid.has_energy() {
        let duty = u.output(
            heat::duty(),
            inlet.total() * (state.get(Output::Enthalpy) - inlet.enthalpy),
        );
        u.ledger.add_heat(given_duty.unwrap_or(duty));
        let rise = state.get(Output::Pressure) - inlet.pressure;
        u.check(
            Severity::Warning,
            1e-6 * inlet.pressure - rise,
            "its pressure is {} above its inlet's, with no pump or compressor",
            (rise, quantity::PRESSURE.difference()),
        );
    }
    u.heading("Results", "");
    let both = |value: Expr| (state.get(Output::Phases) - 1.5).select(value, Expr::UNKNOWN);
    u.outputs(
        var(
            "K",
            "K values",
            NUMBER,
            "The vapour's mole fraction over the liquid's.",
        ),
        |i| both(vapour.fractions[i] / liquids.fractions[i]),
    );
    u.outputs(recoveries(), |i| {
        share(0) * vapour.fractions[i] / inlet.fractions[i]
    });
}

/// The share of the mass that is water, or the like of it.
fn aqueous_share(fluid: &Fluid, fractions: &[Expr]) -> Expr {
    let aqueous = fractions
        .iter()
        .zip(&fluid.compounds)
        .filter(|(_, compound)| compound.is_aqueous());
    aqueous
        .map(|(&x, compound)| x * compound.molar_mass)
        .sum::<Expr>()
        / fluid.mass(fractions)
}

/// Above zero where a lone `liquid` would be the denser if there were two, so that it keeps its
/// port as the other comes and goes. The other liquid is made of the compounds of the other kind,
/// aqueous or not, as they are in the `inlet`.
fn is_heavy_alone(fluid: &Fluid, inlet: &Material, liquid: &Material) -> Expr {
    /// A compound that is not fed counts for this mole fraction.
    const ABSENT: f64 = 1e-12;
    let density = |fractions: &[Expr], is_member: &dyn Fn(&Compound) -> bool| {
        let mut mass = Expr::ZERO;
        let mut volume = Expr::ZERO;
        for (&x, compound) in fractions.iter().zip(&fluid.compounds) {
            if let Some(density) = compound.liquid_density().filter(|_| is_member(compound)) {
                mass += (x + ABSENT) * compound.molar_mass;
                volume += (x + ABSENT) * compound.molar_mass / density;
            }
        }
        // Permanent gases alone are lighter than any liquid.
        if mass == Expr::ZERO {
            Expr::ZERO
        } else {
            mass / volume
        }
    };
    if fluid.compounds.iter().all(Compound::is_aqueous)
        || !fluid.compounds.iter().any(Compound::is_aqueous)
    {
        return Expr::ZERO;
    }
    let organic = density(&inlet.fractions, &|compound| !compound.is_aqueous());
    let aqueous = density(&inlet.fractions, &Compound::is_aqueous);
    let is_aqueous = aqueous_share(fluid, &liquid.fractions) - 0.5;
    is_aqueous.select(
        aqueous - organic,
        density(&liquid.fractions, &|compound| !compound.is_aqueous()) - aqueous,
    )
}

fn recoveries() -> crate::model::Var {
    var(
        "recovery",
        "Recoveries",
        NUMBER,
        "The share of a compound that leaves as vapour.",
    )
    .fraction()
}

fn phase(u: &Writer, inlet: &Material, state: Equilibrium, pressure: Expr, k: usize) -> Material {
    let get = |output| state.get(Output::Phase(k, output));
    let fractions = (0..inlet.flows.len())
        .map(|i| get(PhaseOutput::Fraction(i)))
        .collect();
    let material = Material::of_fractions(inlet.total() * get(PhaseOutput::Share), fractions);
    match u.fluid.has_energy() {
        true => Material {
            pressure,
            enthalpy: get(PhaseOutput::Enthalpy),
            ..material
        },
        false => material,
    }
}

/// The two specifications, and the duty if it is one of them.
fn ask_specifications(u: &mut Writer, inlet: &Material) -> ([(Fixed, Expr); 2], Option<Expr>) {
    let fluid = u.fluid;
    let (firsts, mut seconds) = match (fluid.has_energy(), fluid.method.has_temperatures()) {
        (true, _) => (
            vec![DROP, PRESSURE, TEMPERATURE, FRACTION],
            vec![DUTY, TEMPERATURE, FRACTION, RECOVERY],
        ),
        (_, true) => (
            vec![PRESSURE, TEMPERATURE, FRACTION],
            vec![TEMPERATURE, FRACTION, RECOVERY],
        ),
        _ => (vec![], vec![FRACTION, RECOVERY]),
    };
    let first = (!firsts.is_empty()).then(|| {
        u.choice(
            entry(
                "first",
                "Specify",
                "One of the two values that fix the drum.",
            ),
            &firsts,
        )
    });
    seconds.retain(|second| Some(second.0) != first);
    let second = u.choice(
        entry(
            "second",
            if first.is_some() { "And" } else { "Specify" },
            "The other value that fixes the drum.",
        ),
        &seconds,
    );

    let mut duty = None;
    let mut ask = |word: &str| match word {
        "pressure_drop" => (
            Fixed::Pressure,
            inlet.pressure - u.input(conditions::pressure_drop().default(0.0)),
        ),
        "P" => (Fixed::Pressure, u.input(common::pressure())),
        "T" => (Fixed::Temperature, u.input(common::temperature())),
        "vapour_fraction" => (Fixed::VapourFraction, u.input(common::vapour_fraction())),
        "duty" => {
            let given = *duty.insert(u.input(heat::duty().default(0.0)));
            conditions::check_heat_has_flow(u, given, inlet);
            (
                Fixed::Enthalpy,
                inlet
                    .clone()
                    .carrying(inlet.enthalpy_flow() + given)
                    .enthalpy,
            )
        }
        _ => {
            let names: Vec<&str> = fluid.names().collect();
            let key = u.entries.pick_one(
                entry(
                    "key",
                    "Key compound",
                    "The compound whose recovery is given.",
                ),
                &names,
            );
            (Fixed::Recovery(key), u.input(recoveries().of(names[key])))
        }
    };
    // Relative volatilities hold at any temperature.
    (
        [
            first.map_or((Fixed::Temperature, REFERENCE_TEMPERATURE.into()), &mut ask),
            ask(second),
        ],
        duty,
    )
}
