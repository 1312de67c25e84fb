use std::collections::BTreeMap;

use crate::model::{Port, UnitType, Writer, chemical_equilibrium, entry};
use crate::numerics::dense::null_space;

pub const TYPE: UnitType = UnitType {
    key: "gibbs_reactor",
    label: "Gibbs",
    summary: "A reactor that finds the least Gibbs energy which the elements fed allow. It needs no reactions.",
    assumptions: "It holds nothing. The outlet is at chemical and phase equilibrium among the flowsheet's compounds. \
        An inert compound, or one without a formula, passes unchanged but still dilutes the rest. Solids \
        are not modelled.",
    equations: &[
        "Least Gibbs energy: Σ f_out[i] μ[i] is a minimum at the outlet's T and P",
        "Each element: Σ a[i] f_out[i] = Σ a[i] f_in[i], with a[i] its atoms in compound i",
        "Potential: μ[i] = G°[i](T) + R T ln(x[i] φ[i] P / P°), alike in every phase",
        "Standard state: G°[i] is the ideal gas's at P° = 1 atm, from its formation data and heat capacity",
        "Energy: F_out h_out = F_in h_in + duty, with one of T and duty given",
        "Pressure: P = P_in − pressure_drop",
        "Results: conversion[i] = 1 − f_out[i] / f_in[i]",
    ],
    group: "Vessels and reactors",
    tag: "R",
    symbol: "gibbs_reactor",
    ports: &[Port::inlet("inlet"), Port::outlet("outlet")],
    signals: &[],
    write,
};

fn write(u: &mut Writer) {
    let fluid = u.fluid;
    let inlet = u.receive("inlet");
    if !u.need_phases(true) {
        return u.send("outlet", &inlet);
    }
    // What is conserved: each element, and each inert compound by itself.
    let count = fluid.compounds.len();
    let mut conserved: BTreeMap<(&str, bool), Vec<f64>> = BTreeMap::new();
    u.heading("Compounds", "");
    for (i, compound) in fluid.compounds.iter().enumerate() {
        let role = entry(
            "role",
            "Compounds",
            "An inert compound passes unchanged, as does one without a formula.",
        )
        .of(&compound.name);
        let reacts = u.choice(role, &[("reacts", "Reacts"), ("inert", "Inert")]) == "reacts";
        let atoms = compound.formula.as_ref().filter(|_| reacts).map(|formula| {
            formula
                .0
                .iter()
                .map(|(element, atoms)| ((*element, true), *atoms))
                .collect()
        });
        for (what, amount) in atoms.unwrap_or_else(|| vec![((compound.name.as_str(), false), 1.0)])
        {
            conserved.entry(what).or_insert_with(|| vec![0.0; count])[i] = amount;
        }
    }
    chemical_equilibrium::write(
        u,
        &inlet,
        &null_space(conserved.into_values().collect(), count),
    );
}
