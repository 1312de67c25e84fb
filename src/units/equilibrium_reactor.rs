use crate::model::reaction::{self, Reaction};
use crate::model::{Port, Severity, UnitType, Writer, chemical_equilibrium};

pub const TYPE: UnitType = UnitType {
    key: "equilibrium_reactor",
    label: "Equilibrium",
    summary: "A reactor in which the given reactions reach equilibrium, by the compounds' Gibbs energies of formation.",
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
    let reactions = u.parts(reaction::list(), |u| Reaction::ask_equation(u).0.coefficients);
    if reactions.is_empty() {
        u.refuse(Severity::Missing, "reaction", "add a reaction");
    }
    if !u.need_phases(true) {
        return u.send("outlet", &inlet);
    }
    chemical_equilibrium::write(
        u,
        &inlet,
        &reactions.into_iter().map(|(_, coefficients)| coefficients).collect::<Vec<_>>(),
    );
}
