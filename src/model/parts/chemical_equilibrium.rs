//! A reactor whose outlet is at chemical and phase equilibrium.

use super::conditions::{self, OUTLET_PRESSURE, PRESSURE_DROP};
use super::{heat, reaction_heat};
use crate::expr::Expr;
use crate::measure::quantity::NUMBER;
use crate::model::Material;
use crate::model::declare::{Severity, Subject, common, entry, var};
use crate::model::writing::{Term, Writer, describe};
use crate::thermo::flash::{Fixed, Output};
use crate::thermo::{Formula, REFERENCE_TEMPERATURE};

/// K. Below this, carbon forms too slowly to matter, however much it is favoured.
const COKING: f64 = 700.0;

/// Sends out what `inlet` becomes when `reactions`, each a coefficient for every compound, run to
/// equilibrium.
pub fn write(u: &mut Writer, inlet: &Material, reactions: &[Vec<f64>]) {
    let fluid = u.fluid;
    let z = &inlet.fractions;
    let has_data = need_formation_data(u, reactions);
    u.heading("Design", "");
    let pressure = conditions::ask_pressure(u, inlet.pressure, &[PRESSURE_DROP, OUTLET_PRESSURE]);
    let ways = [("given", "Outlet temperature"), ("balance", "Duty")];
    let (temperature, duty) = match u.choice(
        entry(
            "temperature_law",
            "Heating given as",
            "What sets the outlet temperature.",
        ),
        &ways,
    ) {
        "given" => (u.input(common::temperature()), None),
        _ => {
            let duty = u.input(heat::duty().default(0.0));
            conditions::check_heat_has_flow(u, duty, inlet);
            let supplied = inlet
                .clone()
                .carrying(inlet.enthalpy_flow() + duty)
                .enthalpy;
            (
                u.unknown(
                    common::temperature(),
                    fluid.reaction_temperature(z, reactions, supplied, pressure),
                ),
                Some((duty, supplied)),
            )
        }
    };
    let amounts = fluid.react(
        z,
        reactions,
        if has_data { temperature } else { Expr::UNKNOWN },
        pressure,
    );
    let total: Expr = amounts.iter().sum();
    let outlet = Material::of_fractions(
        inlet.total() * total,
        amounts.iter().map(|&n| n / total).collect(),
    )
    .at(fluid, temperature, pressure);
    if let Some((_, supplied)) = duty {
        u.equation("energy balance", total * outlet.enthalpy, supplied);
    }
    let duty = duty.map_or_else(
        || u.output(heat::duty(), outlet.enthalpy_flow() - inlet.enthalpy_flow()),
        |(duty, _)| duty,
    );
    describe::state(u, &outlet);
    let made: Vec<Expr> = outlet
        .flows
        .iter()
        .zip(&inlet.flows)
        .map(|(&out, &fed)| out - fed)
        .collect();
    u.ledger.add(Term::Source, 1.0, &made, duty);
    u.heading("Results", "");
    let conversions = var(
        "conversion",
        "Conversions",
        NUMBER,
        "The share of a compound's feed that is used up; negative if more is made.",
    );
    u.outputs(conversions, |i| {
        z[i].select(1.0 - amounts[i] / z[i], Expr::UNKNOWN)
    });
    if reactions.is_empty() {
        u.warn("no reaction is possible among its compounds");
    }
    check_carbon(u, &outlet, temperature, reactions);
    u.send("outlet", &outlet);
}

/// Whether every compound that reacts has its formation data. Any that lacks them is asked for.
pub fn need_formation_data(u: &mut Writer, reactions: &[Vec<f64>]) -> bool {
    let fluid = u.fluid;
    let mut has_data = true;
    for (_, compound) in fluid
        .compounds
        .iter()
        .enumerate()
        .filter(|(i, _)| reactions.iter().any(|reaction| reaction[*i] != 0.0))
    {
        reaction_heat::check_formation_data(u, compound, Expr::ZERO);
        if compound
            .heat_of_formation
            .and(compound.gibbs_energy_of_formation)
            .is_none()
        {
            has_data = false;
            u.entries.need(
                Subject::Compound(Some(compound.name.clone())),
                "give the heat and the Gibbs energy of formation: it reacts to equilibrium",
            );
        }
    }
    has_data
}

/// Warns where a reformer's or a gasifier's outlet would deposit carbon, by 2 CO = C + CO2 or else
/// by CH4 = C + 2 H2.
fn check_carbon(u: &mut Writer, outlet: &Material, temperature: Expr, reactions: &[Vec<f64>]) {
    let fluid = u.fluid;
    let state = fluid.flash(
        &outlet.fractions,
        [
            (Fixed::Pressure, outlet.pressure),
            (Fixed::Temperature, temperature),
        ],
    );
    // Over RT, if the compound takes part in the equilibrium.
    let potential = |formula: &str| {
        let formula = Formula::parse(formula).ok();
        let i = fluid
            .compounds
            .iter()
            .position(|compound| compound.formula == formula)?;
        let reacts = reactions.iter().any(|reaction| reaction[i] != 0.0);
        reacts.then(|| state.get(Output::Potential(i)) + outlet.fractions[i].ln())
    };
    let by_boudouard = potential("CO")
        .zip(potential("CO2"))
        .map(|(monoxide, dioxide)| 2.0 * monoxide - dioxide);
    let by_cracking = || {
        potential("CH4")
            .zip(potential("H2"))
            .map(|(methane, hydrogen)| methane - 2.0 * hydrogen)
    };
    let Some(carbon) = by_boudouard.or_else(by_cracking) else {
        return;
    };
    let ln_activity = carbon - graphite_potential(temperature);
    let message = "solid carbon would form, at an activity of {}, and solids are not modelled. The answer holds only where the catalyst does not coke; more steam or oxygen prevents it";
    u.check(
        Severity::Warning,
        (temperature - COKING).select(-ln_activity, 0.0),
        message,
        (ln_activity.exp(), NUMBER),
    );
}

/// G/RT from the elements at 25 °C, with Kelley's Cp/R = A + B T + D / T² (U.S. Bureau of Mines
/// Bulletin 584, 1960).
fn graphite_potential(t: Expr) -> Expr {
    const A: f64 = 1.771;
    const B: f64 = 0.771e-3;
    const D: f64 = -0.867e5;
    const T0: f64 = REFERENCE_TEMPERATURE;
    let enthalpy = A * (t - T0) + B / 2.0 * (t * t - T0 * T0) - D * (1.0 / t - 1.0 / T0);
    let entropy = A * (t / T0).ln() + B * (t - T0) - D / 2.0 * (1.0 / (t * t) - 1.0 / (T0 * T0));
    enthalpy / t - entropy
}
