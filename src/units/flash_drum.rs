use crate::expr::Expr;
use crate::measure::quantity::{self, NUMBER};
use crate::model::{
    Material, Port, Severity, UnitType, Writer, common, conditions, entry, heat, layers, var,
};
use crate::thermo::REFERENCE_TEMPERATURE;
use crate::thermo::flash::{Fixed, Output, PhaseOutput};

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
        [0, 1, 2, 3].map(|k| layers::phase(fluid, &inlet, state, pressure, k));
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
        let [light, heavy] = layers::by_density(u, &inlet, state, [&first, &second], Expr::ZERO);
        u.send("liquid", &light);
        u.send("liquid2", &heavy);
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

fn recoveries() -> crate::model::Var {
    var(
        "recovery",
        "Recoveries",
        NUMBER,
        "The share of a compound that leaves as vapour.",
    )
    .fraction()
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
