//! Reactions in the liquid that the stages hold.

use std::collections::BTreeMap;

use super::design::Design;
use super::mass_action;
use super::relaxation::Ramped;
use super::stage::Stage;
use crate::expr::Expr;
use crate::model::kinetics::{self, Conditions};
use crate::model::reaction::{self, Production, Reaction};
use crate::model::{Writer, entry};

/// What is made on each stage that reacts, by its place. The estimate leaves reactions out, so they
/// are added to `ramped`.
pub fn ask(
    u: &mut Writer,
    design: &Design,
    stages: &[Stage],
    ramped: &mut Vec<Ramped>,
) -> BTreeMap<usize, Production> {
    u.heading("Reactions", "");
    let mut places = 0..0;
    if u.entries.has_parts(&reaction::list()) {
        u.need_volumes();
        let help = "Reactions run in the liquid that is held on these stages.";
        let first = entry("first_reacting", "From stage", help);
        let last = entry("last_reacting", "To stage", help);
        places = design.ask_places(u, first, last, 0..stages.len());
    }
    let reacting = &stages[places.clone()];
    let volumes: Vec<Expr> = reacting.iter().map(|stage| stage.volume(u.fluid)).collect();
    let mut concentrations: Vec<Vec<Expr>> = Vec::new();
    for (stage, &volume) in reacting.iter().zip(&volumes) {
        concentrations.push(stage.amounts.iter().map(|&n| n / volume).collect());
    }
    let conditions: Vec<Conditions> = (0..reacting.len())
        .map(|k| Conditions {
            volume: volumes[k],
            temperature: reacting[k].temperature,
            concentrations: &concentrations[k],
            partial_pressures: None,
        })
        .collect();

    let mut at_equilibrium = |u: &mut Writer, reaction: &Reaction| {
        mass_action::write(u, design, reacting, reaction, ramped)
    };
    let reactions = kinetics::ask_extents(u, &conditions, Some(&mut at_equilibrium));
    for reaction in reactions.iter().filter(|it| !it.is_at_equilibrium) {
        ramped.extend(reaction.extents.iter().copied().map(Ramped::from_zero));
    }
    places
        .zip(kinetics::productions(u, &reactions, reacting.len()))
        .collect()
}
