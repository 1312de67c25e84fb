use crate::expr::Expr;
use crate::measure::quantity::*;
use crate::model::conditions::{self, OUTLET_PRESSURE, PRESSURE_DROP};
use crate::model::{Material, Port, SATURATED, Severity, UnitType, Writer, layers, var};
use crate::thermo::flash::{Output, PhaseOutput};

pub const TYPE: UnitType = UnitType {
    key: "decanter",
    label: "Decanter",
    summary: "Parts two liquids at equilibrium, by density. A lone liquid keeps to its own outlet.",
    assumptions: "It holds nothing, has no vapour, and its liquids part fully. A lone liquid is aqueous if water, \
        glycols and the lower alcohols are most of its mass, and its density is set beside that of the other \
        kind in the feed. Where all the compounds are aqueous it is heavy, and where none is, it is heavy if \
        it is nearer to the densest compound than to the lightest.",
    equations: &[
        "Compounds: z[i] = (1 − β) x_light[i] + β x_heavy[i], with β = heavy_share",
        "Equilibrium: x_light[i] φ_light[i] = x_heavy[i] φ_heavy[i], and K[i] = x_light[i] / x_heavy[i]",
        "Energy: duty = F_light h_light + F_heavy h_heavy − F_in h_in",
        "Pressure: P = P_in − pressure_drop",
    ],
    group: "Separation",
    tag: "V",
    symbol: "decanter",
    ports: &[
        Port::inlet("inlet").many(),
        Port::outlet("light"),
        Port::outlet("heavy"),
    ],
    signals: &[],
    write,
};

fn write(u: &mut Writer) {
    let fluid = u.fluid;
    let inlet = u.receive("inlet");
    if !u.need_phases(true) || fluid.compounds.is_empty() {
        u.send("light", &inlet);
        return u.send("heavy", &inlet);
    }
    let pressure = conditions::ask_pressure(u, inlet.pressure, &[PRESSURE_DROP, OUTLET_PRESSURE]);
    let supplied = inlet.enthalpy_flow();
    let contents = conditions::ask_heating(u, inlet, pressure, supplied, false);
    let state = contents.state(fluid);

    let vapour = state.get(Output::VAPOUR_FRACTION);
    let message =
        "{%} of its contents would be vapour. Cool them, raise the pressure, or use a flash drum";
    let margin = contents.is_flowing().select(SATURATED - vapour, 0.0);
    u.check(Severity::Failed, margin, message, (vapour, NUMBER));

    // Any vapour stays with the first liquid, so that the balances close on the way to an answer.
    let second = layers::phase(fluid, &contents, state, pressure, 2);
    let second_share = state.get(Output::Phase(2, PhaseOutput::Share));
    let rest = layers::without_second_liquid(&contents, state);
    let if_one_kind = layers::is_heavy_among_its_kind(fluid, &contents.fractions);
    let [light, heavy] = layers::by_density(u, &contents, state, [&rest, &second], if_one_kind);
    u.send("light", &light);
    u.send("heavy", &heavy);

    if fluid.mixture.can_form_two_liquids() {
        let margin = contents
            .is_flowing()
            .select(second_share - f64::MIN_POSITIVE, 0.0);
        let message = "it holds one liquid, so it parts nothing";
        u.check(Severity::Warning, margin, message, (second_share, NUMBER));
    } else {
        u.warn("the property method never gives two liquids. Choose NRTL, UNIQUAC, UNIFAC or an equation of state");
    }
    describe(u, &contents, [&light, &heavy], second_share);
}

fn describe(u: &mut Writer, contents: &Material, [light, heavy]: [&Material; 2], second: Expr) {
    u.heading("Results", "");
    let share = heavy.total() / contents.total();
    u.output(
        var("heavy_share", "Heavy liquid", NUMBER, "By moles."),
        contents.is_flowing().select(share, Expr::UNKNOWN),
    );
    let help = "The light liquid's mole fraction over the heavy one's.";
    u.outputs(var("K", "K values", NUMBER, help), |i| {
        let ratio = light.fractions[i] / heavy.fractions[i];
        second.select(ratio, Expr::UNKNOWN)
    });
}
