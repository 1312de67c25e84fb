use crate::model::reaction::{self, Reaction};
use crate::model::{Port, Severity, UnitType, Writer, chemical_equilibrium};

pub const TYPE: UnitType = UnitType {
    key: "equilibrium_reactor",
    label: "Equilibrium",
    summary: "A reactor in which the given reactions reach equilibrium, by the compounds' Gibbs energies of formation.",
    assumptions: "It holds nothing. The outlet is at chemical and phase equilibrium, and only the reactions that are \
        listed can run. Each compound that reacts needs its heat and Gibbs energy of formation. Solids are \
        not modelled.",
    equations: &[
        "Compounds: f_out[i] = f_in[i] + Σ ν[i] extent",
        "Each reaction: Σ ν[i] μ[i] = 0 over its compounds, at the outlet's T and P",
        "Potential: μ[i] = G°[i](T) + R T ln(x[i] φ[i] P / P°), alike in every phase",
        "Standard state: G°[i] is the ideal gas's at P° = 1 atm, from its formation data and heat capacity",
        "Energy: F_out h_out = F_in h_in + duty, with one of T and duty given",
        "Pressure: P = P_in − pressure_drop",
        "Results: conversion[i] = 1 − f_out[i] / f_in[i]",
    ],
    group: "Vessels and reactors",
    tag: "R",
    symbol: "equilibrium_reactor",
    ports: &[Port::inlet("inlet"), Port::outlet("outlet")],
    signals: &[],
    write,
};

fn write(u: &mut Writer) {
    let inlet = u.receive("inlet");
    u.heading("Reactions", "");
    let reactions = u.parts(reaction::list(), |u| {
        Reaction::ask_equation(u).0.coefficients
    });
    if reactions.is_empty() {
        u.entries
            .refuse(Severity::Missing, "reaction", "add a reaction");
    }
    if !u.need_phases(true) {
        return u.send("outlet", &inlet);
    }
    chemical_equilibrium::write(
        u,
        &inlet,
        &reactions
            .into_iter()
            .map(|(_, coefficients)| coefficients)
            .collect::<Vec<_>>(),
    );
}
