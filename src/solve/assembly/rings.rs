//! What a closed loop needs once all its units and specifications are written: a first guess at its
//! circulation, and a pressure if none of its units sets one.

use std::collections::{HashMap, HashSet};

use crate::expr::{Expr, Path};
use crate::flowsheet::Context;
use crate::flowsheet::analysis::Ring;
use crate::measure::quantity::{MASS_FLOW, MOLE_FLOW, NUMBER, POWER, PRESSURE};
use crate::model::circulation::{self, Stated};
use crate::model::{Check, Input, Model, Open, Problem, Range, Severity, Stream, Variable};
use crate::numerics::Slot;

/// J/mol. What a working fluid takes up in one pass: a usual heat of vaporisation.
const USUAL_HEAT: f64 = 2e4;
/// A pressure or a fraction may miss its value by this share.
const ROUNDING: f64 = 1e-6;

pub fn complete(model: &mut Model, context: &Context, streams: &HashMap<&str, Stream>) {
    for ring in context.rings() {
        let Some(Stream { material, .. }) = streams.get(ring.start.as_str()) else {
            continue;
        };
        guess_circulation(model, context, ring);
        if let Some(stated) = ring.whole_composition() {
            check_composition(model, context, ring, stated);
        }
        if let Some(pressure) = material.pressure.as_slot()
            && !is_anchored(model, pressure)
        {
            open_pressure(model, ring, pressure);
        }
        // The guesses for the whole loop follow from what sets out, so that comes before them all.
        let setting_out: Vec<Expr> = [&material.flows[..], &material.fractions].concat();
        let mut first = model.guesses.clone();
        first.retain(|&(slot, _)| setting_out.contains(&Expr::slot(slot)));
        model.guesses.splice(0..0, first);
    }
}

/// From the flows and the powers that are given in the ring, or failing those anywhere.
fn guess_circulation(model: &mut Model, context: &Context, ring: &Ring) {
    let compounds = &context.fluid.compounds;
    let molar_mass = compounds.iter().map(|it| it.molar_mass).sum::<f64>() / compounds.len() as f64;
    let mole_flow = |slot: &Slot| {
        let per_mole = match slot.quantity {
            MOLE_FLOW => 1.0,
            MASS_FLOW => molar_mass,
            POWER => USUAL_HEAT,
            _ => return None,
        };
        Some(slot.start.abs() / per_mole).filter(|flow| slot.given && flow.is_normal())
    };
    let slots = &model.system.slots;
    let own = slots.iter().filter(|it| ring.members.contains(&*it.owner));
    let nearby = own.filter_map(mole_flow).reduce(f64::max);
    let Some(flow) = nearby.or_else(|| slots.iter().filter_map(mole_flow).reduce(f64::max)) else {
        return;
    };
    let path = Path::of(&ring.host, circulation::FLOW);
    for open in &mut model.open {
        let slot = &slots[open.slot];
        if open.guess.is_none() && slot.path() == path {
            let is_by_mass = slot.quantity == MASS_FLOW;
            open.guess = Some(if is_by_mass { flow * molar_mass } else { flow });
        }
    }
}

/// The composition was put in at the ring's start, and must still hold where it was specified.
fn check_composition(model: &mut Model, context: &Context, ring: &Ring, stated: &Stated) {
    for share in &stated.shares {
        let target = context.sheet.target(&share.path);
        let variable = target.and_then(|path| model.variables.get(&path));
        let (Some(variable), Some(value)) = (variable, share.value) else {
            continue;
        };
        let message = format!(
            "it comes to {{}}, since the composition changes on the way from {}. Specify that stream's, or leave one fraction out",
            ring.start
        );
        model.checks.push(Check {
            margin: ROUNDING - (variable.expr - value).abs(),
            problem: Problem::of_path(Severity::Failed, &share.path, message),
            shown: (variable.expr, NUMBER),
        });
    }
}

/// Whether the pressure in this slot leads back to one that does not follow from another.
fn is_anchored(model: &Model, pressure: usize) -> bool {
    let slots = &model.system.slots;
    let sources: HashMap<usize, Expr> = model.guesses.iter().copied().collect();
    let mut seen = HashSet::new();
    let mut waiting = vec![pressure];
    while let Some(slot) = waiting.pop() {
        if !seen.insert(slot) {
            continue;
        }
        let mut before = sources.get(&slot).map_or(Vec::new(), |it| it.slots());
        before.retain(|&slot| slots[slot].quantity == PRESSURE);
        if before.is_empty() {
            return true;
        }
        waiting.extend(before);
    }
    false
}

/// Where all the units only raise or lower the pressure, its level is one more open input.
fn open_pressure(model: &mut Model, ring: &Ring, pressure: usize) {
    let at_start = Expr::slot(pressure);
    let mut equations = model.system.equations.iter();
    let Some(sent) = equations.position(|equation| equation.left == at_start) else {
        return;
    };
    let slot = model.system.add_slot(Slot {
        given: true,
        start: f64::NAN,
        lower: 0.0,
        ..Slot::unknown(ring.host.as_str().into(), "loop_P".to_owned(), PRESSURE)
    });
    let level = Expr::slot(slot);
    let input = Input {
        quantity: PRESSURE,
        range: Range::natural(PRESSURE),
        default: None,
    };
    let variable = Variable {
        expr: level,
        quantity: PRESSURE,
        input: Some((slot, input)),
    };
    model
        .variables
        .insert(model.system.slots[slot].path(), variable);
    let message = "nothing sets the pressure in its closed loop. Give the outlet pressure of one of the units";
    model.open.push(Open {
        slot,
        guess: None,
        problem: Problem::of_item(Severity::Missing, &ring.host, message),
    });
    for (guessed, guess) in &mut model.guesses {
        if *guessed == pressure {
            *guess = level;
        }
    }

    let returned = std::mem::replace(&mut model.system.equations[sent].right, level);
    let gap = (returned - level).abs();
    let message = "the rises and drops of pressure round its closed loop differ by {}. Give the outlet pressure of one of the units";
    model.checks.push(Check {
        margin: ROUNDING * level - gap,
        problem: Problem::of_item(Severity::Failed, &ring.host, message),
        shown: (gap, PRESSURE.difference()),
    });
}
