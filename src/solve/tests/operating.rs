//! Runs: conservation, integrators, events and snapshots.

use super::*;
use crate::flowsheet::Event;
use crate::flowsheet::edit::wiring;
use crate::numerics::Scheme;

fn scheduled(id: &str, events: &[[&str; 3]]) -> Flowsheet {
    let mut sheet = examples::sheet(id);
    sheet.events = events
        .iter()
        .map(|event| event.map(str::to_owned))
        .map(|[when, set, to]| Event { when, set, to })
        .collect();
    sheet
}

/// The balances are rebuilt from the streams, the holdups and the reactions' rates, and integrated
/// by Simpson's rule.
#[test]
fn in_every_example_accumulation_is_in_minus_out_plus_generation() {
    const PIECES: u32 = 600;
    for example in examples::ALL {
        let sheet = examples::sheet(example.id);
        let has = |kinds: &[&str]| {
            sheet
                .plant
                .units()
                .any(|unit| kinds.contains(&unit.kind.key))
        };
        // A column holds its liquid by stages, and has a test of its own.
        if !has(&[
            "tank",
            "stirred_reactor",
            "gas_vessel",
            "drum",
            "evaporator",
        ]) || has(&["column"])
        {
            continue;
        }
        let mut run = start(&sheet);
        if let Some((name, named)) = sheet.named.iter().find(|(_, named)| named.max.is_some()) {
            step(
                &mut run,
                name,
                &(0.3 * named.min.unwrap() + 0.7 * named.max.unwrap()).to_string(),
            );
        }
        // The total mass, and each compound that no reaction names.
        let equations = || {
            sheet
                .plant
                .units()
                .flat_map(|unit| unit.data.iter())
                .filter(|(key, _)| key.ends_with(".equation"))
        };
        let inert = sheet
            .properties
            .compounds
            .iter()
            .filter(|compound| equations().all(|(_, text)| !text.contains(&compound.name)));
        let keys: Vec<[String; 2]> = inert
            .map(|it| [format!("n[{}]", it.name), format!("f[{}]", it.name)])
            .chain([["mass", "mass_flow"].map(String::from)])
            .collect();
        let read = |solution: &Solution, [held, flow]: &[String; 2]| {
            let held = sheet
                .plant
                .units()
                .filter_map(|unit| solution.value(&format!("{}.{held}", unit.name)))
                .sum::<f64>();
            let sign = |stream: &crate::flowsheet::Connection| {
                f64::from(stream.from.0.kind.key == "feed")
                    - f64::from(stream.to.0.kind.key == "product")
            };
            [
                held,
                sheet
                    .plant
                    .streams()
                    .map(|stream| {
                        sign(&stream) * solution.value(&format!("{}.{flow}", stream.name)).unwrap()
                    })
                    .sum(),
            ]
        };
        let h = 4.0 * sheet.dynamics.speed / f64::from(PIECES);
        let samples: Vec<Solution> = (0..=PIECES)
            .map(|i| run_to(&mut run, h * f64::from(i)))
            .collect();
        assert!(
            samples
                .iter()
                .all(|sample| sample.status() == Status::Solved),
            "{}",
            example.id
        );
        for key in &keys {
            let series: Vec<[f64; 2]> = samples.iter().map(|sample| read(sample, key)).collect();
            let net: f64 = series
                .windows(3)
                .step_by(2)
                .map(|three| h / 3.0 * (three[0][1] + 4.0 * three[1][1] + three[2][1]))
                .sum();
            let [first, last] = [series[0][0], series[series.len() - 1][0]];
            assert!(
                (last - first - net).abs() <= 1e-4 * first.max(last) + 1e-9,
                "{} {key:?}: {first} + {net} is not {last}",
                example.id
            );
        }
    }
}

/// Jana, Chemical Process Modelling and Computer Simulation, exercise 2.11.
#[test]
fn each_integrator_gives_its_own_textbook_answer() {
    let json = r#"{"format": 1, "compounds": [{"name": "H2O", "formula": "H2O"}], "dynamics": {"start": "initial_values"},
        "units": [{"name": "U", "type": "equations", "data": {"text": "state x = 3\nder(x) = -x / 3 [s]"}}]}"#;
    let mut sheet = from_json(json).unwrap().sheet;
    let exact = 3.0 * (-1.0_f64).exp();
    for (scheme, expected) in Scheme::ALL.into_iter().zip([
        exact, exact, exact, 0.888_889, 1.265_625, 1.130_144, 1.103_788, 1.103_788,
    ]) {
        sheet.dynamics.integrator = scheme;
        assert_near(
            &run_to(&mut start(&sheet), 3.0),
            "U.value[x]",
            expected,
            if scheme.is_fixed() { 1e-6 } else { 2e-5 },
        );
    }
    // After its start by Runge-Kutta, Adams's method is of fourth order.
    let mut miss = |step: f64| {
        sheet.dynamics.step = step;
        run_to(&mut start(&sheet), 3.0).value("U.value[x]").unwrap() - exact
    };
    let ratio = miss(0.05) / miss(0.025);
    assert!((14.0..18.0).contains(&ratio), "{ratio}");
}

#[test]
fn events_happen_at_their_time_or_at_the_moment_that_their_condition_holds() {
    let mut run = start(&scheduled(
        "surge-tank",
        &[["1 min", "inflow", "0"], ["level < 2 [ft]", "demand", "0"]],
    ));
    assert_near(&run_to(&mut run, 3600.0), "T-101.level", 2.0 * 0.3048, 1e-6);
    // The level falls 20 ft an hour.
    let times: Vec<f64> = run.happened.iter().map(|(time, _)| *time).collect();
    assert!(
        times.len() == 2 && times[0] == 60.0 && (times[1] - 600.0).abs() < 1e-3,
        "{times:?}"
    );
    // An edit of something else leaves the events' changes in force.
    step(&mut run, "T-101.height", "12");
    assert_near(&run_to(&mut run, 4000.0), "T-101.level", 2.0 * 0.3048, 1e-6);
    for (event, words) in [
        (["soon", "inflow", "0"], "Give a time"),
        (["1 s", "level", "1"], "event 1"),
        (["1 s", "inflow", "3 K"], "event 1"),
    ] {
        let problems = solve(&scheduled("surge-tank", &[event])).problems;
        assert!(
            problems
                .iter()
                .any(|problem| problem.message.contains(words)),
            "{problems:?}"
        );
    }
}

#[test]
fn a_run_that_returns_to_a_snapshot_goes_the_same_way_again() {
    let mut run = start(&examples::sheet("separator-control"));
    run_to(&mut run, 310.0);
    let bookmark = run.bookmark();
    let first = run_to(&mut run, 1850.0);
    let again = run_to(&mut Run::resume(&bookmark).unwrap(), 1850.0);
    for path in ["V-101.P", "V-101.T", "V-101.level"] {
        assert_near(&again, path, first.value(path).unwrap(), 1e-4);
    }
    assert!(first.value("V-101.T").unwrap() < 300.0, "a blowdown chills");
}

#[test]
fn a_drum_at_rest_splits_its_feed_as_a_flash_does() {
    let drum = solve(&examples::sheet("separator-control"));
    let mut sheet = examples::sheet("separator-control");
    (sheet.named, sheet.events) = Default::default();
    for name in ["PC-101", "LC-101", "PV-101", "LV-101", "V-101"] {
        wiring::remove(&mut sheet, &[name]).unwrap();
    }
    let flash = wiring::add_unit(
        &mut sheet,
        crate::units::find("flash_drum").unwrap(),
        [0.0; 2],
    )
    .unwrap();
    wiring::connect(&mut sheet, ("Well", ""), (&flash, "inlet")).unwrap();
    let gas = wiring::connect(&mut sheet, (&flash, "vapour"), ("Gas", "")).unwrap();
    wiring::connect(&mut sheet, (&flash, "liquid"), ("Condensate", "")).unwrap();
    for name in ["Gas", "Condensate"] {
        sheet.store(name, "P", "").unwrap();
    }
    sheet.store(&flash, "P", "40 bar").unwrap();
    sheet.store(&flash, "duty", "0 kW").unwrap();
    sheet.store(&flash, "first", "P").unwrap();
    sheet.store(&flash, "second", "duty").unwrap();
    let flashed = solve(&sheet);
    assert_near(
        &flashed,
        &format!("{gas}.F"),
        drum.value("S2.F").unwrap(),
        1e-7,
    );
    assert_near(
        &flashed,
        &format!("{flash}.T"),
        drum.value("V-101.T").unwrap(),
        1e-8,
    );
}

#[test]
fn a_controller_goes_to_manual_and_back_without_a_bump() {
    let events = [
        ["10 s", "TC-101.mode", "manual"],
        ["20 s", "TC-101.OP", "500 kW"],
        ["200 s", "TC-101.mode", "auto"],
    ];
    let mut run = start(&scheduled("stirred-tank-heater-control", &events));
    let rest = run.solution().value("TC-101.OP").unwrap();
    assert_near(&run_to(&mut run, 15.0), "T-101.duty", rest, 1e-7);
    assert_near(&run_to(&mut run, 200.001), "T-101.duty", 500e3, 1e-4);
    assert_near(&run_to(&mut run, 2e4), "T-101.T", 333.15, 1e-6);
}

#[test]
fn a_drum_stops_boiling_and_starts_again() {
    let mut run = start(&scheduled(
        "dynamic-flash-drum",
        &[
            ["10 s", "feed_temperature", "330"],
            ["2 h", "feed_temperature", "440"],
        ],
    ));
    let rest = run.solution();
    assert!(run_to(&mut run, 7000.0).value("S2.F").unwrap().abs() < 1e-9);
    assert_near(
        &run_to(&mut run, 3e4),
        "S2.F",
        rest.value("S2.F").unwrap(),
        1e-5,
    );
}
