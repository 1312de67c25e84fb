//! A reactor whose outlet is at chemical and phase equilibrium.

use super::conditions::{self, OUTLET_PRESSURE, PRESSURE_DROP};
use super::{Material, Subject, Term, Writer, common, entry, heat, var};
use crate::expr::Expr;
use crate::measure::quantity::NUMBER;

/// Sends out what `inlet` becomes when `reactions`, each a coefficient for every compound, run to equilibrium.
pub fn write(u: &mut Writer, inlet: &Material, reactions: &[Vec<f64>]) {
    let (fluid, z) = (u.fluid, &inlet.fractions);
    let mut has_data = true;
    for (_, compound) in
        fluid.compounds.iter().enumerate().filter(|(i, _)| reactions.iter().any(|reaction| reaction[*i] != 0.0))
    {
        if compound.heat_of_formation.and(compound.gibbs_energy_of_formation).is_none() {
            has_data = false;
            u.need(
                Subject::Compound(Some(compound.name.clone())),
                "give the heat and the Gibbs energy of formation: it reacts to equilibrium",
            );
        }
    }
    u.heading("Design", "");
    let pressure = conditions::ask_pressure(u, inlet.pressure, &[PRESSURE_DROP, OUTLET_PRESSURE]);
    let ways = [("given", "Outlet temperature"), ("balance", "Duty")];
    let (temperature, duty) =
        match u.choice(entry("temperature_law", "Heating given as", "What sets the outlet temperature."), &ways) {
            "given" => (u.input(common::temperature()), None),
            _ => {
                let duty = u.input(heat::duty().default(0.0));
                conditions::check_heat_has_flow(u, duty, inlet);
                let supplied = inlet.clone().carrying(inlet.enthalpy_flow() + duty).enthalpy;
                (
                    u.unknown(common::temperature(), fluid.reaction_temperature(z, reactions, supplied, pressure)),
                    Some((duty, supplied)),
                )
            }
        };
    let amounts = fluid.react(z, reactions, if has_data { temperature } else { Expr::UNKNOWN }, pressure);
    let total: Expr = amounts.iter().sum();
    let outlet = Material::of_fractions(inlet.total() * total, amounts.iter().map(|&n| n / total).collect()).at(
        fluid,
        temperature,
        pressure,
    );
    if let Some((_, supplied)) = duty {
        u.equation("energy balance", total * outlet.enthalpy, supplied);
    }
    let duty =
        duty.map_or_else(|| u.output(heat::duty(), outlet.enthalpy_flow() - inlet.enthalpy_flow()), |(duty, _)| duty);
    u.describe_state(&outlet);
    let made: Vec<Expr> = outlet.flows.iter().zip(&inlet.flows).map(|(&out, &fed)| out - fed).collect();
    u.account(Term::Source, 1.0, &made, duty);
    u.heading("Results", "");
    let conversions = var(
        "conversion",
        "Conversions",
        NUMBER,
        "The share of a compound's feed that is used up; negative if more is made.",
    );
    u.outputs(conversions, |i| z[i].select(1.0 - amounts[i] / z[i], Expr::UNKNOWN));
    if reactions.is_empty() {
        u.warn("no reaction is possible among its compounds");
    }
    u.send("outlet", &outlet);
}
