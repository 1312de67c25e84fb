//! Solving part by part: what an edit reaches, what a failure spoils, and what the trace says.

use super::*;
use crate::flowsheet::edit::{excerpt, rename, wiring};
use crate::model::{ProblemKind, Severity};
use crate::numerics::Ending;

/// Two copies of an example, side by side.
fn twice(id: &str) -> Flowsheet {
    let mut sheet = examples::sheet(id);
    let names: Vec<String> = sheet.plant.units().map(|unit| unit.name.clone()).collect();
    let copy = excerpt::excerpt(&sheet, &names, &[]).unwrap();
    excerpt::merge(&mut sheet, copy, [0.0, 600.0]).unwrap();
    sheet
}

fn worked_on(solution: &Solution, unit: &str) -> bool {
    solution
        .trace
        .iter()
        .any(|line| line.subjects.iter().any(|name| **name == *unit))
}

#[test]
fn an_edit_solves_only_what_it_reaches_even_with_kinetics() {
    let mut sheet = twice("cstr-multiplicity");
    let mut solver = Solver::new(Arc::new(sheet.clone()));
    let first = solver.solve(&mut Budget::default());
    assert!(worked_on(&first, "R-101") && worked_on(&first, "R-102"));

    let volume = first.value("R-102.volume").unwrap();
    sheet
        .set("R-102.volume", &format!("{} m3", 1.01 * volume))
        .unwrap();
    solver.update(Arc::new(sheet.clone()));
    let second = solver.solve(&mut Budget::default());
    assert!(!worked_on(&second, "R-101") && worked_on(&second, "R-102"));
    assert!(second.is_near(&solve(&sheet)));

    // A new unit has the equations written again.
    let heater = crate::units::ALL.iter().find(|kind| kind.key == "heater");
    wiring::add_unit(&mut sheet, heater.unwrap(), [900.0, 0.0]).unwrap();
    solver.update(Arc::new(sheet));
    let third = solver.solve(&mut Budget::default());
    assert!(!worked_on(&third, "R-101") && !worked_on(&third, "R-102"));
    assert_eq!(third.value("R-102.T"), second.value("R-102.T"));
}

#[test]
fn a_specification_that_cannot_be_met_spoils_only_its_own_part() {
    let mut sheet = twice("ethanol-water-column");
    let alone = solve(&sheet).value("T-101.top_x[ethanol]").unwrap();
    for (key, text) in [
        ("first", "top_x"),
        ("first_compound", "ethanol"),
        ("first_value", "0.99"),
    ] {
        entries::configure(&mut sheet, "T-102", key, text, |_| None).unwrap();
    }
    let solution = solve(&sheet);
    assert_problem(&solution, Status::Failed, "T-102.top_x[ethanol]");
    assert_eq!(solution.value("T-101.top_x[ethanol]"), Some(alone));
    assert_eq!(solution.value("T-102.reflux_ratio"), None);
    let has_failed = |unit: &str| {
        let mut lines = solution
            .trace
            .iter()
            .filter(|line| *line.subjects[0] == *unit);
        lines.any(|line| line.ending == Ending::Failed)
    };
    assert!(has_failed("T-102") && !has_failed("T-101"));
}

#[test]
fn any_two_of_a_columns_results_lead_back_to_the_flows_that_gave_them() {
    let rated = solve(&examples::sheet("debutanizer"));
    let names: Vec<String> = examples::sheet("debutanizer")
        .properties
        .compounds
        .iter()
        .map(|it| it.name.clone())
        .collect();
    let share = |name: &String| rated.value(&format!("T-101.top_recovery[{name}]")).unwrap();
    let light = names
        .iter()
        .filter(|name| share(name) > 0.5)
        .min_by(|a, b| share(a).total_cmp(&share(b)))
        .unwrap();
    let heavy = names
        .iter()
        .filter(|name| share(name) < 0.5)
        .max_by(|a, b| share(a).total_cmp(&share(b)))
        .unwrap();
    for pair in [
        [("top_x", heavy), ("bottom_x", light)],
        [("top_w", heavy), ("bottom_w", light)],
        [("top_recovery", light), ("bottom_recovery", heavy)],
        [("top_x", heavy), ("stage_T", light)],
    ] {
        let mut sheet = examples::sheet("debutanizer");
        for (place, (word, compound)) in ["first", "second"].into_iter().zip(pair) {
            let mut enter = |key: String, text: &str| {
                entries::configure(&mut sheet, "T-101", &key, text, |_| None).unwrap()
            };
            enter(place.to_owned(), word);
            let value = if word == "stage_T" {
                enter(format!("{place}_stage"), "14");
                format!("{} K", rated.value("T-101.stage14.T").unwrap())
            } else {
                enter(format!("{place}_compound"), compound);
                rated
                    .value(&format!("T-101.{word}[{compound}]"))
                    .unwrap()
                    .to_string()
            };
            enter(format!("{place}_value"), &value);
        }
        let designed = solve(&sheet);
        assert!(designed.freedom.is_balanced() && designed.freedom.total().left() == 0);
        for path in ["T-101.reflux", "T-101.distillate"] {
            assert_near(&designed, path, rated.value(path).unwrap(), 1e-6);
        }
        let later = run_to(&mut start(&sheet), 60.0);
        assert_near(
            &later,
            "T-101.reflux",
            rated.value("T-101.reflux").unwrap(),
            1e-6,
        );
    }
}

#[test]
fn a_large_plant_with_a_controller_the_wrong_way_round_is_found_unstable() {
    let is_unstable = |sheet: &Flowsheet| {
        let solution = solve(sheet);
        assert_eq!(solution.status(), Status::Solved, "{:?}", solution.problems);
        assert!(
            solution
                .problems
                .iter()
                .all(|it| !it.message.contains("untested"))
        );
        solution
            .problems
            .iter()
            .any(|it| it.kind == ProblemKind::Unstable)
    };
    let sheet = examples::sheet("debutanizer-control");
    assert!(!is_unstable(&sheet));
    for controller in sheet.plant.units().filter(|unit| unit.kind.key == "pid") {
        let is_direct = controller
            .data
            .get("action")
            .is_some_and(|it| it == "direct");
        let mut wrong = sheet.clone();
        wrong
            .store(
                &controller.name,
                "action",
                if is_direct { "reverse" } else { "direct" },
            )
            .unwrap();
        assert!(is_unstable(&wrong), "{}", controller.name);
    }
}

#[test]
fn a_guess_for_a_tear_stream_shortens_the_passes_and_follows_its_stream() {
    let mut sheet = examples::sheet("ammonia-loop");
    sheet.solver.method = Strategy::Direct;
    let cold = solve(&sheet);
    for compound in sheet.properties.compounds.clone() {
        let path = format!("S7.f[{}]", compound.name);
        let text = format!("{} mol/s", 0.9999 * cold.value(&path).unwrap());
        sheet.solver.guesses.insert(path.into(), text);
    }
    rename::item(&mut sheet, "S7", "Recycle").unwrap();
    let guessed = solve(&sheet);
    assert_near(&guessed, "S2.F", cold.value("S2.F").unwrap(), 1e-6);
    assert!(3 * guessed.work.passes < 2 * cold.work.passes);

    sheet
        .solver
        .guesses
        .insert("Recycle.T".into(), "5 bar".to_owned());
    assert_problem(&solve(&sheet), Status::Invalid, "first guess for Recycle.T");
    wiring::remove(&mut sheet, &["Recycle"]).unwrap();
    assert!(sheet.solver.guesses.is_empty());
}

#[test]
fn renaming_every_unit_and_stream_changes_no_answer() {
    for example in examples::ALL {
        let mut sheet = examples::sheet(example.id);
        if sheet.dynamics.start == Start::InitialValues {
            continue;
        }
        let before = solve(&sheet);
        let names: Vec<String> = sheet.plant.item_names().cloned().collect();
        // The new names sort in the opposite order to the old.
        for (name, number) in names.iter().zip((0..names.len()).rev()) {
            rename::item(&mut sheet, name, &format!("N{number:03}")).unwrap();
        }
        let after = solve(&sheet);
        assert_eq!(before.status(), after.status(), "{}", example.id);
        for ((path, old), new) in before
            .catalog
            .paths()
            .zip(&before.values)
            .zip(&after.values)
        {
            let agree = old == new
                || old.is_nan() && new.is_nan()
                || (old - new).abs() <= 1e-6 * old.abs() + 1e-6;
            assert!(agree, "{}: {path} was {old}, and is {new}", example.id);
        }
    }
}

#[test]
fn a_columns_faulty_targets_are_named_and_nothing_else_is_blamed() {
    let with = |entries: &[(&str, &str)]| {
        let mut sheet = examples::sheet("ethanol-water-column");
        for (key, text) in entries {
            entries::configure(&mut sheet, "T-101", key, text, |_| None).unwrap();
        }
        solve(&sheet)
    };
    let without_stage = with(&[("first", "stage_T"), ("first_value", "80 degC")]);
    assert_problem(&without_stage, Status::Incomplete, "give the stage");
    assert!(
        without_stage
            .problems
            .iter()
            .all(|it| it.severity != Severity::Failed),
        "{:?}",
        without_stage.problems
    );

    let twice = with(&[
        ("first", "stage_T"),
        ("first_stage", "11"),
        ("first_value", "85 degC"),
        ("second", "stage_T"),
        ("second_stage", "11"),
        ("second_value", "85 degC"),
    ]);
    assert_problem(&twice, Status::Incomplete, "it is not independent");
}
