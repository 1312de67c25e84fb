//! The choice of solver.

use super::*;
use crate::flowsheet::edit::entries;
use crate::flowsheet::edit::wiring;
use crate::units;

fn by(method: Strategy, sheet: &Flowsheet) -> Solution {
    let mut sheet = sheet.clone();
    sheet.solver.method = method;
    solve(&sheet)
}

/// Returns whether it converged. If it did not, it must say so, and show no numbers.
#[track_caller]
fn agrees(method: Strategy, sheet: &Flowsheet, answer: &Solution, title: &str) -> bool {
    let solution = by(method, sheet);
    if solution.status() != Status::Solved {
        assert_problem(&solution, Status::Failed, "did not converge");
        assert!(
            sheet
                .plant
                .streams()
                .all(|stream| solution.value(&format!("{}.F", stream.name)).is_none())
        );
        return false;
    }
    for path in answer
        .catalog
        .paths()
        .filter(|path| path.contains(".f[") || path.ends_with(".T"))
    {
        let [got, expected] = [&solution, answer].map(|it| it.value(path).unwrap_or(0.0));
        assert!(
            (got - expected).abs() <= 2e-6 * expected.abs() + 1e-10,
            "{title} {method:?}: {path} is {got}, not {expected}"
        );
    }
    true
}

#[test]
fn every_method_solves_every_example_alike() {
    for example in examples::steady() {
        let sheet = examples::sheet(example.id);
        // Passes through a whole plant's columns, inside a loop for its specifications, take minutes.
        let has_column = sheet.plant.units().any(|unit| unit.kind.key == "column");
        if example.topic == "Whole plants" && has_column {
            continue;
        }
        let answer = solve(&sheet);
        for method in Strategy::ALL {
            // Its controllers act across every tear, so no unit can be solved alone, and the passes
            // must say so.
            let is_refused = example.id == "evaporator-control"
                && ![Strategy::Auto, Strategy::Simultaneous].contains(&method);
            assert_eq!(
                agrees(method, &sheet, &answer, example.id),
                !is_refused,
                "{} {method:?}",
                example.id
            );
        }
    }
}

#[test]
fn the_passes_through_one_loop_are_those_of_the_textbook() {
    let file: serde_json::Value =
        serde_json::from_str(include_str!("../../../tests/graphs/tearing.json")).unwrap();
    for row in file["convergence"].as_array().unwrap() {
        let mut sheet = specified(
            "tight-recycle",
            &[("recycle_fraction", &row["r"].to_string())],
        );
        sheet.solver.tears = vec!["S2".to_owned()];
        for (method, by_change, by_closure) in [
            (Strategy::Direct, "direct", "direct_to_closure"),
            (
                Strategy::Wegstein,
                "wegstein_bounded",
                "wegstein_bounded_to_closure",
            ),
        ] {
            let history = by(method, &sheet).history;
            let passes = |error: fn(&crate::numerics::Progress) -> f64| {
                history
                    .iter()
                    .position(|pass| error(pass) < 1e-4)
                    .map(|i| i as u64 + 1)
            };
            assert_eq!(
                (
                    passes(|pass| pass.change.unwrap()),
                    passes(|pass| pass.error)
                ),
                (row[by_change].as_u64(), row[by_closure].as_u64()),
                "{row}"
            );
        }
        assert!(by(Strategy::Broyden, &sheet).work.passes <= 4);
    }
}

#[test]
fn a_fault_of_the_flowsheet_is_told_from_one_of_the_method() {
    for method in Strategy::ALL {
        assert_problem(
            &by(
                method,
                &specified("tight-recycle", &[("recycle_fraction", "1")]),
            ),
            Status::Failed,
            "water cannot leave",
        );
    }
    assert_problem(
        &by(
            Strategy::Direct,
            &specified("tight-recycle", &[("recycle_fraction", "0.999999")]),
        ),
        Status::Failed,
        "did not converge",
    );
}

#[test]
fn passes_through_the_units_lead_newton_to_a_distant_answer() {
    for (id, name, value) in [("cavett", "p4", "13"), ("cavett-rosen", "p3", "100")] {
        assert_eq!(
            solve(&specified(id, &[(name, value)])).status(),
            Status::Solved,
            "{id}"
        );
    }
}

#[test]
fn a_gas_that_a_drum_keeps_sending_back_is_named() {
    let mut sheet = train(
        "ideal",
        r#""water", {"name": "Ar", "databank": "argon", "volatility": "insoluble"}"#,
        r#""f": {"water": "1 mol/s", "Ar": "0.1 mol/s"}"#,
        &[("mixer", "")],
    );
    wiring::remove(&mut sheet, &["S2"]).unwrap();
    let drum = wiring::add_unit(&mut sheet, units::find("flash_drum").unwrap(), [0.0; 2]).unwrap();
    for (from, to) in [
        (("U1", ""), drum.as_str()),
        ((&drum, "vapour"), "U1"),
        ((&drum, "liquid"), "U2"),
    ] {
        wiring::connect(&mut sheet, from, (to, "")).unwrap();
    }
    assert_problem(
        &solve(&sheet),
        Status::Failed,
        "keeps building up water, Ar",
    );
}

/// A row of stages, each a mixer, a unit and a splitter that sends a share back to any mixer so
/// far. Every compound can go on to the end, so there is always an answer.
fn random_plant(random: &mut fastrand::Rng) -> Flowsheet {
    let real = random.usize(0..4) == 0;
    let head = format!(
        r#"{{"format": 1, "method": "{}", "compounds": ["methane", "n-butane", "isobutane", "n-octane"]}}"#,
        if real { "pr" } else { "material" }
    );
    let mut sheet = from_json(&head).unwrap().sheet;
    let add = |sheet: &mut Flowsheet, kind: &str, from: Option<(&str, &str)>| {
        let name = wiring::add_unit(sheet, units::find(kind).unwrap(), [0.0; 2]).unwrap();
        (
            name.clone(),
            from.map(|from| wiring::connect(sheet, from, (&name, "")).unwrap()),
        )
    };
    let names: Vec<String> = sheet
        .properties
        .compounds
        .iter()
        .map(|compound| compound.name.clone())
        .collect();
    let mut last = add(&mut sheet, "feed", None).0;
    let mut mixers = Vec::new();
    for name in names.iter() {
        sheet
            .store(
                &last,
                &format!("f[{name}]"),
                &format!("{} mol/s", 0.01 + random.f64()),
            )
            .unwrap();
    }
    for _ in 0..random.usize(2..if real { 4 } else { 9 }) {
        let mixer = add(&mut sheet, "mixer", Some((&last, "outlet"))).0;
        let kind = [
            "conversion_reactor",
            "separator",
            if real { "flash_drum" } else { "separator" },
        ][random.usize(0..3)];
        let unit = add(&mut sheet, kind, Some((&mixer, ""))).0;
        mixers.push(mixer);
        let mut entries: Vec<(String, String)> = Vec::new();
        let (onward, back) = match kind {
            "separator" => {
                entries.extend(
                    names
                        .iter()
                        .map(|name| (format!("split[{name}]"), (0.9 * random.f64()).to_string())),
                );
                ("bottom", Some("top"))
            }
            "flash_drum" => {
                entries.extend(
                    [
                        ("second", "T".to_owned()),
                        ("T", format!("{} K", 280.0 + 80.0 * random.f64())),
                    ]
                    .map(|(key, text)| (key.to_owned(), text)),
                );
                ("liquid", Some("vapour"))
            }
            _ => {
                let (basis, key) =
                    [("conversion", "conversion"), ("equilibrium", "K")][random.usize(0..2)];
                let reaction = [
                    ("equation", "n-butane -> isobutane"),
                    ("basis", basis),
                    (key, &(0.05 + 0.9 * random.f64()).to_string()),
                ];
                entries.extend(
                    reaction.map(|(key, text)| (format!("reaction1.{key}"), text.to_owned())),
                );
                entries::add_part(&mut sheet, &unit, "reaction").unwrap();
                ("outlet", None)
            }
        };
        for (key, text) in entries.iter() {
            sheet.store(&unit, key, text).unwrap();
        }
        last = add(&mut sheet, "splitter", Some((&unit, onward))).0;
        let side = back.map(|port| add(&mut sheet, "splitter", Some((&unit, port))).0);
        for splitter in side.iter().chain([&last]) {
            let recycle = wiring::connect(
                &mut sheet,
                (splitter, ""),
                (random.choice(&mixers).unwrap(), ""),
            )
            .unwrap();
            let share = if side.as_ref() == Some(splitter) {
                0.9
            } else {
                0.6
            };
            // The outlet that is connected last takes the rest.
            if side.as_ref() == Some(splitter) {
                add(&mut sheet, "product", Some((splitter, "")));
            }
            sheet
                .store(
                    splitter,
                    &format!("fraction[{recycle}]"),
                    &(share * random.f64()).to_string(),
                )
                .unwrap();
        }
    }
    add(&mut sheet, "product", Some((&last, "")));
    sheet
}

#[test]
fn random_plants_with_nested_recycles_solve_from_cold_and_the_methods_agree() {
    let plants: u64 = std::env::var("TIELINE_PLANTS").map_or(60, |count| count.parse().unwrap());
    let mut converged = [0; 5];
    for seed in 0..plants {
        let sheet = random_plant(&mut fastrand::Rng::with_seed(seed));
        let answer = solve(&sheet);
        assert_eq!(
            answer.status(),
            Status::Solved,
            "seed {seed}: {:?}",
            answer.problems
        );
        for method in Strategy::ALL {
            converged[method as usize] +=
                u64::from(agrees(method, &sheet, &answer, &format!("seed {seed}")));
        }
    }
    println!(
        "of {plants} plants, {:?} converged by {:?}",
        converged,
        Strategy::ALL
    );
    assert!(
        converged.iter().all(|&count| 10 * count >= 9 * plants),
        "{converged:?}"
    );
}
