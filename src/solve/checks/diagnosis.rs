//! Why there is no answer, in an engineer's words.

use std::sync::Arc;

use indexmap::IndexSet;

use crate::expr::{Key, Path};
use crate::flowsheet::{Context, Flowsheet};
use crate::measure::quantity::MOLE_FLOW;
use crate::model::{Problem, Severity, Subject};
use crate::numerics::{Failure, Order, Slot, Stop, System};

/// Lists in messages are cut after this many items.
const LISTED: usize = 6;

/// What is missing from the flowsheet as a whole and from its compounds.
pub fn of_document(Context { sheet, fluid, .. }: &Context) -> Vec<Problem> {
    let mut problems = Vec::new();
    if sheet.lacks_compounds() {
        problems.push(Problem::new(
            Severity::Missing,
            Subject::Compound(None),
            "Add the compounds",
        ));
    }
    if sheet.plant.units().next().is_none() {
        problems.push(Problem::new(
            Severity::Missing,
            Subject::Project,
            "Add units: drag them from the palette",
        ));
    }
    for (entry, compound) in sheet.properties.compounds.iter().zip(&fluid.compounds) {
        let problem = |severity, message: &str| {
            Problem::new(
                severity,
                Subject::Compound(Some(entry.name.clone())),
                message,
            )
        };
        for fault in entry.faults() {
            problems.push(problem(Severity::Invalid, &fault));
        }
        if compound.molar_mass.is_nan()
            && !["molar_mass", "formula", "databank"]
                .iter()
                .any(|key| entry.data.contains_key(*key))
        {
            problems.push(problem(
                Severity::Missing,
                "give the molar mass or the formula",
            ));
        }
        if compound
            .formula
            .as_ref()
            .is_some_and(|formula| (compound.molar_mass / formula.molar_mass() - 1.0).abs() > 0.02)
        {
            problems.push(problem(
                Severity::Warning,
                "its molar mass is more than 2% from that of its formula",
            ));
        }
    }
    problems.extend(fluid.gaps().into_iter().map(Problem::from));
    problems
}

pub fn list<S: AsRef<str>>(items: impl IntoIterator<Item = S>) -> String {
    let items: IndexSet<String> = items
        .into_iter()
        .map(|item| item.as_ref().to_owned())
        .collect();
    let shown: Vec<&str> = items.iter().take(LISTED).map(String::as_str).collect();
    shown.join(", ")
        + if items.len() > LISTED {
            " and more"
        } else {
            ""
        }
}

fn paths<'a>(system: &'a System, slots: &'a [usize]) -> impl Iterator<Item = Path> + 'a {
    slots.iter().map(|&slot| system.slots[slot].path())
}

/// Equations that compete, and unknowns that nothing fixes.
pub fn of_structure(system: &System, order: &Order) -> Vec<Problem> {
    let mut problems = Vec::new();
    if let Some(&first) = order.conflicting.first() {
        let equations = list(
            order
                .conflicting
                .iter()
                .map(|&i| system.equations[i].to_string()),
        );
        let message = format!(
            "these cannot all hold: {equations}. Check that each controller can move what it measures"
        );
        problems.push(Problem::of_item(
            Severity::Failed,
            &system.equations[first].owner,
            message,
        ));
    }
    if let Some(&first) = order.undetermined.first() {
        let message = format!("nothing fixes {}", list(paths(system, &order.undetermined)));
        problems.push(Problem::of_item(
            Severity::Failed,
            &system.slots[first].owner,
            message,
        ));
    }
    problems
}

fn has_only_flows(system: &System, sheet: &Flowsheet, failure: &Failure) -> bool {
    failure
        .unknowns
        .iter()
        .map(|&slot| &system.slots[slot])
        .all(|slot| slot.quantity == MOLE_FLOW && sheet.plant.stream(&slot.owner).is_some())
}

/// Whether the failure proves that something has no way out.
pub fn is_closed_loop(system: &System, sheet: &Flowsheet, failure: &Failure) -> bool {
    failure.stop == Stop::Singular && has_only_flows(system, sheet, failure)
}

pub fn of_failure(system: &System, sheet: &Flowsheet, failure: &Failure) -> Problem {
    let equation = &system.equations[failure.equation];
    let slots = || failure.unknowns.iter().map(|&slot| &system.slots[slot]);
    let compounds = || list(slots().filter_map(|slot| Key::of(&slot.name).index));
    let is_stuck = matches!(failure.stop, Stop::Singular | Stop::NotConverged);
    let is_controller = |owner: &&Arc<str>| {
        sheet
            .plant
            .unit(owner)
            .is_some_and(|unit| crate::units::is_tunable(unit.kind))
    };
    // A column's stages and a tube's cells hold material too, but never more than fits.
    let has_free_holdup =
        |slot: &Slot| slot.derivative.is_some() && Key::of(&slot.name).part.is_none();
    let controllers = list(slots().map(|slot| &slot.owner).filter(is_controller));
    let message = match failure.stop {
        _ if is_stuck && !controllers.is_empty() => format!(
            "no steady state was found under {controllers}. Check that the set point is within reach, and give the output limits; its {} is furthest from holding",
            equation.name
        ),
        Stop::Cancelled => "the solve was cancelled".to_owned(),
        Stop::NotFinite => format!(
            "its {} is not a finite number. Look for a division by zero, the logarithm or root of a negative value, or a state beyond the range of the method",
            equation.name
        ),
        Stop::Singular if has_only_flows(system, sheet, failure) => format!(
            "there is no steady state, because {} cannot leave the recycle {}. Purge some of it",
            compounds(),
            list(slots().map(|slot| &slot.owner))
        ),
        Stop::NotConverged if has_only_flows(system, sheet, failure) => format!(
            "no steady state was found: the recycle {} keeps building up {}. Purge some, or make it easier to leave",
            list(slots().map(|slot| &slot.owner)),
            compounds()
        ),
        Stop::Singular | Stop::NotConverged if slots().any(has_free_holdup) => format!(
            "no steady state was found; its {} is furthest from holding. Check that the flows and duties given can be met together. A holdup whose flows are all given has none: let a valve or a controller set its outflow, or start a run from initial values",
            equation.name
        ),
        Stop::Singular | Stop::NotConverged => format!(
            "no answer was found for {}; its {} is furthest from holding. Check that the flows, duties and pressures given can be met together",
            list(
                slots()
                    .map(|slot| &slot.owner)
                    .filter(|owner| sheet.plant.stream(owner).is_none())
                    .chain([&equation.owner])
            ),
            equation.name,
        ),
    };
    Problem::of_item(Severity::Failed, &equation.owner, message)
}

pub fn of_free_solution(system: &System, block: &Failure) -> Problem {
    let message = format!(
        "this steady state is one of many: {} could have other values, depending on how the plant was started",
        list(paths(system, &block.unknowns))
    );
    Problem::of_item(
        Severity::Warning,
        &system.equations[block.equation].owner,
        message,
    )
}
