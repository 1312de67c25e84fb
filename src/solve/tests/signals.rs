//! Sources, transmitters, formulas, controllers, valves and the equation unit, against closed
//! forms.

use super::*;
use crate::flowsheet::edit::entries;

/// An example with more units. Each has a name, a type and its data as JSON.
fn with(id: &str, units: &[[&str; 3]]) -> Flowsheet {
    let mut file: serde_json::Value = serde_json::from_str(
        examples::ALL
            .iter()
            .find(|example| example.id == id)
            .unwrap()
            .json,
    )
    .unwrap();
    let unit = |[name, kind, data]: &[&str; 3]| {
        serde_json::from_str(&format!(
            r#"{{"name": "{name}", "type": "{kind}", "data": {{{data}}}}}"#
        ))
        .unwrap()
    };
    file["units"]
        .as_array_mut()
        .unwrap()
        .extend(units.iter().map(unit));
    from_json(&file.to_string()).unwrap().sheet
}

const RAMP: [&str; 3] = [
    "SG",
    "source",
    r#""manipulated": "Feed.T", "shape": "ramp", "start": "10 s", "to": "313 K", "duration": "20 s""#,
];

fn reading(data: &str) -> Run {
    start(&with(
        "steam-heated-tank",
        &[
            RAMP,
            [
                "TT",
                "transmitter",
                &format!(r#""measured": "Feed.T", {data}"#),
            ],
        ],
    ))
}

#[test]
fn a_transmitter_delays_lags_samples_and_saturates() {
    let lagged = 303.0 - 4.0 * (1.0 - (-2.5_f64).exp());
    for (data, expected) in [
        (r#""dead_time": "4 s""#, 299.0),
        (r#""lag": "4 s""#, lagged),
        (r#""sample_time": "6 s""#, 301.0),
        (r#""bias": "2 K""#, 305.0),
        (r#""max": "300 K""#, 300.0),
    ] {
        assert_near(&run_to(&mut reading(data), 20.0), "TT.PV", expected, 1e-6);
    }
}

#[test]
fn noise_has_its_size_and_repeats_with_its_seed() {
    let noise = |seed: u32| {
        let mut run = reading(&format!(
            r#""sample_time": "1 s", "noise": "0.5 K", "seed": {seed}"#
        ));
        (40..440)
            .map(|i| run_to(&mut run, f64::from(i) + 0.5).value("TT.PV").unwrap() - 313.0)
            .collect::<Vec<_>>()
    };
    let first = noise(1);
    let [mean, variance] =
        [1, 2].map(|power| first.iter().map(|x| x.powi(power)).sum::<f64>() / 400.0);
    assert!(
        mean.abs() < 0.08 && (variance.sqrt() - 0.5).abs() < 0.06,
        "{mean} {variance}"
    );
    assert!(first == noise(1) && first != noise(2));
}

#[test]
fn a_table_is_followed_in_lines_or_in_steps() {
    for (between, expected) in [("linear", 302.5), ("hold", 300.0)] {
        let data = format!(
            r#""manipulated": "Feed.T", "shape": "table", "between": "{between}", "time_unit": "min", "rows": "0 290\n1 300\n3 310""#
        );
        assert_near(
            &run_to(
                &mut start(&with("steam-heated-tank", &[["SG", "source", &data]])),
                90.0,
            ),
            "S1.T",
            expected,
            1e-9,
        );
    }
}

/// Jana, Chemical Process Modelling and Computer Simulation, exercises 2.3 to 2.8.
#[test]
fn an_implicit_formula_finds_the_first_root_and_passes_over_poles() {
    let root = |equation: &str, from: f64, to: f64| {
        solve(&with(
            "steam-heated-tank",
            &[[
                "FY",
                "formula",
                &format!(
                    r#""kind": "implicit", "equation": "{equation}", "from": {from}, "to": {to}"#
                ),
            ]],
        ))
    };
    for (equation, from, to, expected) in [
        ("1 = 2 * exp(x)", -5.0, 5.0, -std::f64::consts::LN_2),
        ("x = cos(x) / sin(x)", 0.1, 9.0, 0.860_333_6),
        ("x = cos(x) / sin(x)", 1.0, 9.0, 3.425_618_5),
        ("x = cos(x) / sin(x)", 4.0, 9.0, 6.437_298_2),
        ("x^3 - 5 * x^2 + 6 * x = 1", 1.0, 9.0, 1.554_958_1),
        ("x^3 - 5 * x + 1 = 0", -9.0, 9.0, -2.330_058_7),
        ("x^2 * exp(x) = 1", -9.0, 9.0, 0.703_467_4),
        ("cos(x) = x * exp(x)", -1.0, 1.0, 0.517_757_4),
        ("x^3 = 0.5", 0.0, 1.0, 0.793_700_5),
        ("ln(x) = x - 3", 1.0, 9.0, 4.505_241_5),
    ] {
        assert_near(&root(equation, from, to), "FY.value", expected, 2e-7);
    }
    assert_problem(&root("x^2 = -1", -9.0, 9.0), Status::Failed, "no root");
}

#[test]
fn a_cascade_holds_its_outer_set_point() {
    let outer = [
        "QC",
        "pid",
        r#""measured": "T-101.duty", "manipulated": "TC-101.SP", "SP": "200 kW", "gain": "0.01 K/kW", "integral_time": "60 s""#,
    ];
    let mut run = start(&with("stirred-tank-heater-control", &[outer]));
    assert_near(
        &run.solution(),
        "T-101.T",
        293.15 + 200.0 / (2.0 * 4.18),
        1e-8,
    );
    step(&mut run, "QC.SP", "250 kW");
    assert_near(
        &run_to(&mut run, 5e4),
        "TC-101.SP",
        293.15 + 250.0 / (2.0 * 4.18),
        1e-6,
    );
}

/// The curve is Jana's, section 3.2.
#[test]
fn each_kind_of_anti_windup_gives_its_own_overshoot() {
    for (remedy, expected) in [("none", 368.20), ("freeze", 361.55)] {
        let mut sheet = examples::sheet("batch-reactor");
        entries::configure(&mut sheet, "TC-101", "anti_windup", remedy, |_| None).unwrap();
        assert_near(
            &run_to(&mut start(&sheet), 300.0),
            "R-101.T",
            expected,
            1e-4,
        );
    }
}

#[test]
fn a_check_valve_stops_the_flow_from_reversing() {
    let mut run = start(&edited(
        "tank-between-valves",
        &[("CV-101.backflow", "blocked")],
    ));
    step(&mut run, "Supply.P", "1.1 bar");
    assert!(run_to(&mut run, 10.0).value("S2.F").unwrap().abs() < 1e-12);
    assert!(run_to(&mut run, 3e4).value("S2.F").unwrap() > 1.0);
}

#[test]
fn errors_in_an_equation_unit_point_into_its_text() {
    for (text, words) in [
        ("state x = 1 m\\nder(x) = x", "line 2: the left side"),
        ("variable y = 1\\n\\ny = 2 * z", "line 3"),
        (
            "variable y = 1\\nvariable z = 1\\ny = z",
            "1 equations for 2 unknowns",
        ),
        ("inlet a", "line 1: connect a stream"),
    ] {
        let problems = solve(&with(
            "steam-heated-tank",
            &[["U", "equations", &format!(r#""text": "{text}""#)]],
        ))
        .problems;
        assert!(
            problems
                .iter()
                .any(|problem| problem.is_error() && problem.message.contains(words)),
            "{problems:?}"
        );
    }
}

#[test]
fn a_short_pulse_comes_whole_through_long_dead_times() {
    let pulse = [
        "SG",
        "source",
        r#""manipulated": "Feed.T", "shape": "table", "rows": "1000 293\n1010 313\n1020 293\n1030 293\n1030 300""#,
    ];
    let first = [
        "XT",
        "transmitter",
        r#""measured": "Feed.T", "dead_time": "7 s""#,
    ];
    let second = [
        "YT",
        "transmitter",
        r#""measured": "XT.PV", "dead_time": "500 s""#,
    ];
    let lagged = [
        "ZT",
        "transmitter",
        r#""measured": "XT.PV", "dead_time": "500 s", "lag": "10 s""#,
    ];
    let mut run = start(&with("steam-heated-tank", &[pulse, first, second, lagged]));
    run_to(&mut run, 1517.0);
    assert_near(&run.solution(), "YT.PV", 313.0, 1e-9);
    assert_near(&run.solution(), "ZT.PV", 293.0 + 20.0 / 1.0_f64.exp(), 1e-6);
    assert_near(&run_to(&mut run, 1536.99), "YT.PV", 293.0, 1e-9);
    assert_near(&run_to(&mut run, 1537.01), "YT.PV", 300.0, 1e-9);
}

#[test]
fn signal_blocks_form_a_loop_by_themselves() {
    let controller = |measured: &str, set_point: &str, gain: &str| {
        format!(
            r#"{{"name": "C", "type": "pid", "data": {{"measured": "{measured}", "SP": "{set_point}", "gain": "{gain}",
            "output": "signal", "integral_time": "10 s"}}}}"#
        )
    };
    let lag = |measured: &str| {
        format!(
            r#"{{"name": "G", "type": "transmitter", "data": {{"measured": "{measured}", "lag": "10 s"}}}}"#
        )
    };
    let formula = |text: &str| {
        format!(r#"{{"name": "F", "type": "formula", "data": {{"formula": "{text}"}}}}"#)
    };
    let typed = r#"{"name": "G", "type": "equations", "data": {"text":
        "state PV = 300 K\nder(PV) = (300 [K] + 20 [K] * C.OP - PV) / 10 [s]"}}"#;
    for (mut units, path, expected) in [
        (
            vec![lag("C.OP"), controller("G.PV", "0.5", "1")],
            "G.PV",
            0.5,
        ),
        (
            vec![
                lag("F.value"),
                formula("300 [K] + 20 [K] * C.OP"),
                controller("G.PV", "310 K", "0.05 1/K"),
            ],
            "C.OP",
            0.5,
        ),
        (
            vec![lag("F.value"), formula("6 [kg/s] - 2 * G.PV")],
            "G.PV",
            2.0,
        ),
        (
            vec![lag("heat"), controller("G.PV", "1 kW", "1 1/kW")],
            "C.OP",
            0.25,
        ),
        (
            vec![
                typed.to_owned(),
                controller("G.value[PV]", "310 K", "0.05 1/K"),
            ],
            "C.OP",
            0.5,
        ),
    ] {
        let named = if units[0].contains("heat") {
            r#"{"name": "heat", "formula": "4 [kW] * C.OP"}"#
        } else {
            ""
        };
        for _ in 0..units.len() {
            units.rotate_left(1);
            let sheet = drawn(
                &format!(
                    r#""compounds": ["water"], "variables": [{named}], "units": [{}]"#,
                    units.join(",")
                ),
                "",
            );
            assert_near(&solve(&sheet), path, expected, 1e-9);
        }
    }
    // A PI controller whose integral time cancels the lag leaves a loop of first order.
    let members = format!(
        r#""compounds": ["water"], "units": [{}, {}]"#,
        lag("C.OP"),
        controller("G.PV", "0.5", "1")
    );
    let mut run = start(&drawn(&members, ""));
    step(&mut run, "C.SP", "0.6");
    assert_near(
        &run_to(&mut run, 10.0),
        "G.PV",
        0.6 - 0.1 / std::f64::consts::E,
        1e-6,
    );
    let wrong = format!(
        r#""compounds": ["water"], "units": [{}, {}]"#,
        lag("C.OQ"),
        controller("G.PV", "0.5", "1")
    );
    assert_problem(
        &solve(&drawn(&wrong, "")),
        Status::Invalid,
        "has no variable `OQ`",
    );
}
