//! Steady states and their stability, linear models, and tuning.

use crate::flowsheet::edit::values;
use crate::flowsheet::edit::wiring;
use std::f64::consts::PI;

use super::*;
use crate::solve::{Run, Solver};

#[test]
fn the_reactor_ignites_and_quenches_at_its_turning_points_and_runs_from_the_state_that_is_picked() {
    let mut sheet = examples::sheet("cstr-multiplicity");
    let Findings {
        data,
        changes,
        exhibits,
        ..
    } = run(Study::SteadyStates, &sheet);
    for (k, [jacket, reactor]) in [[305.91, 323.5], [290.33, 354.9]].into_iter().enumerate() {
        assert_near(&data["turning_points"][k]["jacket_T"], jacket, 2e-5);
        assert_near(&data["turning_points"][k]["T"], reactor, 2e-4);
    }
    for (state, (_, change)) in data["states"].as_array().unwrap().iter().zip(&changes) {
        change.apply(&mut sheet).unwrap();
        let run = Run::start(
            &mut Solver::new(Arc::new(sheet.clone())),
            &mut Budget::default(),
        )
        .ok()
        .unwrap();
        assert_near(
            &state["named"]["T"],
            run.solution().value("T").unwrap(),
            1e-9,
        );
        assert_eq!(state["stable"], run.warnings().is_empty());
    }
    sheet.set("jacket_T", "295").unwrap();
    assert!(solved(&sheet, "T") > 360.0);

    let Some((_, Exhibit::Figures(plane))) = exhibits.last() else {
        panic!("there is no phase plane")
    };
    let ends: Vec<f64> = plane[0]
        .curves
        .iter()
        .filter(|it| it.name.is_empty())
        .map(|it| it.points.last().unwrap()[1])
        .collect();
    let counts = [311.171, 368.063]
        .map(|state| ends.iter().filter(|end| (*end - state).abs() < 0.1).count());
    assert!(
        counts[0] > 3 && counts[1] > 3 && counts[0] + counts[1] == ends.len(),
        "{ends:?}"
    );
}

#[test]
fn a_vessel_whose_flows_are_all_given_has_no_separate_steady_states() {
    assert_says(
        &run(Study::SteadyStates, &examples::sheet("gas-holder")),
        Severity::Failed,
        "not separate",
    );
}

#[test]
fn the_mixing_tank_has_the_bode_plot_of_one_lag() {
    let data = found(
        Study::Linearization,
        &examples::sheet("mixing-tank-response"),
    );
    let response = &data["bode"]["x_out / feed_fraction"];
    let frequencies = data["frequencies"].as_array().unwrap();
    assert!(frequencies.len() > 100);
    for (k, turn) in frequencies
        .iter()
        .map(|it| 600.0 * it.as_f64().unwrap())
        .enumerate()
    {
        assert_near(&response["amplitude"][k], 1.0 / turn.hypot(1.0), 1e-9);
        assert_near(&response["phase"][k], -turn.atan().to_degrees(), 1e-9);
    }
}

#[test]
fn column_a_has_its_slowest_time_constant_and_gains_that_its_steady_states_bear_out() {
    let sheet = examples::sheet("column-a");
    let data = found(Study::Linearization, &sheet);
    assert_near(&data["poles"][0][0], -1.0 / (194.0 * 60.0), 1e-3);
    let slope = |output: &str, input: &str| {
        let moved = example(
            "column-a",
            &[(input, &(solved(&sheet, input) * 0.06 + 1e-7).to_string())],
            Value::Null,
        );
        (solved(&moved, output) - solved(&sheet, output)) / 1e-7
    };
    let [a, b, c, d] = [
        slope("yD", "reflux"),
        slope("yD", "boilup"),
        slope("xB", "reflux"),
        slope("xB", "boilup"),
    ];
    assert_near(&data["gains"][1][0], c, 1e-4);
    assert_near(&data["rga"][0][0], a * d / (a * d - b * c), 2e-3);
}

/// A PI controller on the mixing tank, a lag of 600 s and gain 1, behind a dead time of 60 s.
fn delayed_loop() -> Flowsheet {
    let mut sheet = example(
        "mixing-tank-response",
        &[],
        json!({"linearization": {"controller": "C-101"}}),
    );
    wiring::remove(&mut sheet, &["SG-101"]).unwrap();
    for name in ["feed_fraction", "amplitude", "period"] {
        values::remove_named(&mut sheet, name).unwrap();
    }
    for (kind, entries) in [
        (
            "transmitter",
            &[("measured", "x_out"), ("dead_time", "60 s")][..],
        ),
        (
            "pid",
            &[
                ("measured", "XT-101.PV"),
                ("manipulated", "Feed.x[tracer]"),
                ("SP", "0.2"),
                ("gain", "1"),
                ("integral_time", "600 s"),
            ],
        ),
    ] {
        let name =
            wiring::add_unit(&mut sheet, crate::units::find(kind).unwrap(), [0.0; 2]).unwrap();
        for (key, text) in entries.iter() {
            sheet.store(&name, key, text).unwrap();
        }
    }
    sheet
}

#[test]
fn a_loop_with_dead_time_has_the_margins_and_settings_of_the_closed_forms() {
    let mut sheet = delayed_loop();
    let Findings {
        data,
        changes,
        problems,
        ..
    } = run(Study::Linearization, &sheet);
    assert!(problems.is_empty(), "{problems:?}");
    // The integral cancels the lag, which leaves exp(-60 s) / (600 s).
    assert_near(&data["margins"]["gain_margin"], 5.0 * PI, 1e-6);
    assert_near(
        &data["margins"]["phase_margin"],
        90.0 - 0.1f64.to_degrees(),
        1e-6,
    );
    assert_near(&data["margins"]["delay_margin"], 300.0 * PI - 60.0, 1e-6);
    assert_near(&data["settings"][0]["gain"], 5.0, 1e-4);
    assert_near(&data["settings"][0]["integral_time"], 480.0, 1e-4);
    let frequency = (0..20).fold(0.0, |frequency: f64, _| {
        (PI - (600.0 * frequency).atan()) / 60.0
    });
    assert_near(
        &data["settings"][3]["gain"],
        0.6 * (600.0 * frequency).hypot(1.0),
        1e-5,
    );
    assert_near(
        &data["settings"][3]["derivative_time"],
        PI / (4.0 * frequency),
        1e-5,
    );

    changes[1].1.apply(&mut sheet).unwrap();
    assert_near(
        &found(Study::Linearization, &sheet)["margins"]["gain_margin"],
        2.0,
        1e-3,
    );
    sheet.set("C-101.gain", "17").unwrap();
    assert!(
        run(Study::Linearization, &sheet)
            .summary
            .contains("unstable")
    );
    values::operate(&mut sheet, "C-101.mode", "manual", |_| None).unwrap();
    assert_near(
        &found(Study::Linearization, &sheet)["settings"][0]["gain"],
        5.0,
        1e-4,
    );
}

#[test]
fn a_level_is_tuned_as_an_integrator_once_a_pace_is_given() {
    let setup =
        |time: &str| json!({"linearization": {"controller": "LC-101", "response_time": time}});
    assert_says(
        &run(
            Study::Linearization,
            &example("stirred-tank-heater-control", &[], setup("")),
        ),
        Severity::Warning,
        "Give a response time",
    );
    let sheet = example("stirred-tank-heater-control", &[], setup("100 s"));
    let setting = &found(Study::Linearization, &sheet)["settings"][0];
    assert_near(&setting["gain"], solved(&sheet, "T-101.area") / 100.0, 1e-4);
    assert_eq!(
        (
            setting["integral_time"].as_f64(),
            setting["action"].as_str()
        ),
        (Some(400.0), Some("direct"))
    );
}

#[test]
fn an_input_that_would_fill_a_vessel_at_once_gets_a_warning() {
    let setup = json!({"linearization": {"inputs": ["volume", "flow"], "outputs": ["x_out"]}});
    let findings = run(
        Study::Linearization,
        &example("mixing-tank-response", &[], setup),
    );
    assert_says(&findings, Severity::Warning, "volume alters a holdup");
    assert_eq!(findings.problems.len(), 1);
}
