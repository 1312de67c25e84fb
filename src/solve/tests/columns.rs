//! The staged column against closed forms and other units, and what it says of the impossible.

use super::*;
use crate::flowsheet::edit::entries;
use crate::flowsheet::edit::wiring;

/// Benzene and toluene at a relative volatility of 2.5, with these entries for the column.
fn binary(entries: &str) -> Flowsheet {
    let compounds = r#"{"name": "A", "molar_mass": "78 g/mol", "relative_volatility": 2.5}, {"name": "B", "molar_mass": "92 g/mol", "relative_volatility": 1}"#;
    column(
        "volatility",
        compounds,
        &[r#""f": {"A": "4 mol/s", "B": "6 mol/s"}"#],
        entries,
    )
}

/// The feeds are F0, F1 and so on, and the products D and B.
fn column(method: &str, compounds: &str, feeds: &[&str], entries: &str) -> Flowsheet {
    let feed = |(i, data): (usize, &&str)| {
        format!(r#"{{"name": "Feed{i}", "type": "feed", "data": {{{data}}}}},"#)
    };
    let stream = |i: usize| format!(r#"{{"name": "F{i}", "from": "Feed{i}", "to": "C.feed"}},"#);
    let (units, streams): (String, String) = (
        feeds.iter().enumerate().map(feed).collect(),
        (0..feeds.len()).map(stream).collect(),
    );
    let json = format!(
        r#"{{"format": 1, "display_units": "si", "method": "{method}", "compounds": [{compounds}],
        "units": [{units} {{"name": "C", "type": "column", "data": {{{entries}}}}}, {{"name": "Top", "type": "product"}}, {{"name": "Bottom", "type": "product"}}],
        "streams": [{streams} {{"name": "D", "from": "C.top", "to": "Top"}}, {{"name": "Bo", "from": "C.bottom", "to": "Bottom"}}]}}"#
    );
    from_json(&json).unwrap().sheet
}

fn with(mut sheet: Flowsheet, values: &[(&str, &str)]) -> Solution {
    for (name, text) in values.iter() {
        sheet.specify(name, text).unwrap();
    }
    solve(&sheet)
}

#[test]
fn at_total_reflux_it_follows_fenske() {
    let solution = solve(&binary(
        r#""trays": 7, "first": "reflux_fraction", "reflux_fraction": 1, "second": "boilup", "boilup": "1e8 mol/s""#,
    ));
    let odds = 0.4 / 0.6 * 2.5f64.powi(8);
    assert_near(&solution, "D.x[B]", 1.0 / (1.0 + odds), 1e-5);
    assert_near(&solution, "Bo.F", 10.0, 1e-7);
}

#[test]
fn with_many_stages_the_reflux_falls_to_underwoods_minimum() {
    let solution = with(
        binary(r#""trays": 90"#),
        &[("D.x[A]", "0.98"), ("Bo.x[A]", "0.03")],
    );
    assert_near(
        &solution,
        "C.reflux_ratio",
        (0.98 / 0.4 - 2.5 * 0.02 / 0.6) / 1.5,
        1e-5,
    );
}

#[test]
fn every_pair_of_given_values_gives_the_same_column() {
    let sheet = examples::sheet("ethanol-water-column");
    let answer = solve(&sheet);
    let top = [
        "reflux_ratio",
        "reflux",
        "reflux_fraction",
        "condenser_duty",
        "boilup",
        "reboiler_duty",
    ];
    let others = [
        "distillate_share",
        "bottoms",
        "boilup_ratio",
        "distillate",
        "reflux",
        "reflux_ratio",
    ];
    for (first, second) in top.into_iter().zip(others) {
        let mut changed = edited("ethanol-water-column", &[("Feed.P", "101.325 kPa")]);
        entries::configure(&mut changed, "T-101", "first", first, |path| {
            answer.value(path)
        })
        .unwrap();
        entries::configure(&mut changed, "T-101", "second", second, |path| {
            answer.value(path)
        })
        .unwrap();
        assert_near(
            &solve(&changed),
            "S3.x[ethanol]",
            answer.value("S3.x[ethanol]").unwrap(),
            1e-6,
        );
    }
}

#[test]
fn a_reboiler_alone_is_a_flash() {
    let compounds = r#""propane", "n-hexane""#;
    let feed = r#""f": {"propane": "1 mol/s", "n-hexane": "2 mol/s"}, "P": "5 bar""#;
    let still = solve(&column(
        "pr",
        compounds,
        &[feed],
        r#""condenser": "none", "trays": 0, "P": "5 bar", "distillate_share": 0.3"#,
    ));
    let heater = solve(&train(
        "pr",
        compounds,
        feed,
        &[(
            "heater",
            r#""temperature_law": "saturated", "vapour_fraction": 0.3"#,
        )],
    ));
    assert_near(
        &still,
        "C.reboiler_duty",
        heater.value("U1.duty").unwrap(),
        1e-7,
    );
    assert_near(
        &still,
        "D.x[propane]",
        heater.value("S2.x_vapour[propane]").unwrap(),
        1e-7,
    );
}

#[test]
fn one_extraction_stage_gives_the_two_liquids_of_a_flash() {
    let compounds = r#""water", "acetone", "toluene""#;
    let feeds = [
        r#""f": {"water": "9 mol/s", "acetone": "1 mol/s"}"#,
        r#""f": {"toluene": "3 mol/s"}"#,
    ];
    let mixed = solve(&train(
        "unifac",
        compounds,
        r#""f": {"water": "9 mol/s", "acetone": "1 mol/s", "toluene": "3 mol/s"}"#,
        &[],
    ));
    let extract = |trays: usize| {
        solve(&column(
            "unifac",
            compounds,
            &feeds,
            &format!(r#""service": "extraction", "trays": {trays}"#),
        ))
    };
    assert_near(
        &extract(1),
        "D.x[acetone]",
        mixed.value("S1.x_second_liquid[acetone]").unwrap(),
        1e-7,
    );
    assert!(
        extract(6).value("Bo.f[acetone]").unwrap()
            < 0.2 * extract(1).value("Bo.f[acetone]").unwrap()
    );
    let miscible = column(
        "unifac",
        r#""water", "acetone", "methanol""#,
        &[feeds[0], r#""f": {"methanol": "3 mol/s"}"#],
        r#""service": "extraction""#,
    );
    assert_eq!(solve(&miscible).status(), Status::Failed);
}

#[test]
fn a_side_duty_and_a_side_draw_act_on_their_stages() {
    let mut sheet = edited(
        "ethanol-water-column",
        &[
            ("Feed.P", "1.1 bar"),
            ("T-101.heater", "+"),
            ("T-101.heater1.stage", "6"),
            ("T-101.heater1.duty", "-800 kW"),
        ],
    );
    let product =
        wiring::add_unit(&mut sheet, crate::units::find("product").unwrap(), [0.0; 2]).unwrap();
    let side = wiring::connect(&mut sheet, ("T-101", "side"), (&product, "")).unwrap();
    sheet
        .set(&format!("T-101.side_flow[{side}]"), "40 kmol/h")
        .unwrap();
    let solution = solve(&sheet);
    let value = |path: &str| solution.value(path).unwrap();
    assert_near(
        &solution,
        &format!("{side}.x[ethanol]"),
        value("T-101.stage3.x[ethanol]"),
        1e-12,
    );
    assert_near(&solution, "S3.F", 730.0 / 3.6, 1e-9);
    // What the cooler takes condenses vapour, at about 39.5 kJ/mol.
    let lost = |stage: usize| {
        value(&format!("T-101.stage{}.V", stage + 1)) - value(&format!("T-101.stage{stage}.V"))
    };
    assert!(
        ((lost(6) - (lost(5) + lost(7)) / 2.0) * 39.5e3 / 8e5 - 1.0).abs() < 0.1,
        "{:?}",
        [5, 6, 7].map(lost)
    );
}

#[test]
fn a_simple_batch_still_follows_rayleigh() {
    let mut sheet = binary(
        r#""service": "batch", "condenser": "none", "trays": 0, "boilup": "1 mol/s", "initial_base_holdup": "1000 mol", "initial_x": {"A": 0.5, "B": 0.5}"#,
    );
    wiring::remove(&mut sheet, &["Feed0"]).unwrap();
    sheet.dynamics.start = Start::InitialValues;
    let mut run = start(&sheet);
    let solution = run_to(&mut run, 600.0);
    let left = |name: &str| solution.value(&format!("C.stage1.n[{name}]")).unwrap() / 500.0;
    assert!(
        (left("A") / left("B").powf(2.5) - 1.0).abs() < 1e-5
            && (left("A") + left("B") - 0.8).abs() < 1e-7
    );
    let end = (0..10_000)
        .find_map(|_| run.step_towards(2000.0).err())
        .unwrap();
    assert!(end.message.contains("has run dry"), "{end}");
}

#[test]
fn events_send_each_cut_to_its_own_receiver() {
    let solution = run_to(&mut start(&examples::sheet("batch-cuts")), 9.0 * 3600.0);
    let value = |path: &str| solution.value(path).unwrap();
    assert!(
        value("benzene_purity") > 0.98
            && value("toluene_purity") > 0.97
            && value("Toluene.moles") > 4e3
    );
    let held = (0..16)
        .map(|number| format!("T-101.stage{number}"))
        .chain(["Benzene", "Slop", "Toluene"].map(str::to_owned));
    let toluene: f64 = held
        .map(|place| value(&format!("{place}.n[toluene]")))
        .sum();
    assert!((toluene / (0.35 * 30_480.0) - 1.0).abs() < 1e-6);
}

#[test]
fn a_plant_under_control_runs_to_its_new_steady_state() {
    let mut run = start(&examples::sheet("reactor-column"));
    step(&mut run, "feed_flow", "22");
    let later = run_to(&mut run, 1e6);
    let steady = solve(run.document());
    for name in ["purity", "recycle", "heat"] {
        assert_near(&later, name, steady.value(name).unwrap(), 1e-4);
    }
}

#[test]
fn the_impossible_is_explained() {
    let ethanol = || examples::sheet("ethanol-water-column");
    for (solution, words) in [
        (
            with(ethanol(), &[("distillate_flow", "1200")]),
            "more product than feed: 1200 kmol/h from 1000 kmol/h",
        ),
        (
            with(
                ethanol(),
                &[
                    ("reflux_ratio", "?"),
                    ("S2.x[ethanol]", "0.87"),
                    ("distillate_flow", "300"),
                ],
            ),
            "261 kmol/h of ethanol, and 200",
        ),
        (
            with(
                ethanol(),
                &[
                    ("reflux_ratio", "?"),
                    ("S2.x[ethanol]", "0.95"),
                    ("distillate_flow", "100"),
                ],
            ),
            "beyond the azeotrope with water",
        ),
        (
            with(
                binary(r#""trays": 30, "reflux_ratio": 0.8"#),
                &[("D.x[A]", "0.98")],
            ),
            "reflux is below the minimum",
        ),
        (
            with(
                binary(r#""trays": 3"#),
                &[("D.x[A]", "0.99"), ("Bo.x[A]", "0.01")],
            ),
            "too few stages",
        ),
        (
            with(binary(r#""reflux_ratio": 2"#), &[("D.x[B]", "0.9")]),
            "More of A than of B goes to that end",
        ),
        (
            solve(&column(
                "pr",
                r#""methane", "n-decane""#,
                &[
                    r#""f": {"n-decane": "9 mol/s"}, "P": "50 bar""#,
                    r#""f": {"methane": "1 mol/s"}, "P": "50 bar""#,
                ],
                r#""service": "absorption", "P": "50 bar""#,
            )),
            "all liquid",
        ),
        (
            solve(&binary(
                r#""first": "reflux", "reflux": "9 mol/s", "second": "boilup", "boilup": "8 mol/s""#,
            )),
            "distillate would be -1 mol/s",
        ),
    ] {
        assert_problem(&solution, Status::Failed, words);
        assert!(solution.value("D.F").or(solution.value("S2.F")).is_none());
    }
}

#[test]
fn a_liquid_that_would_split_is_not_passed_in_silence() {
    let feed = r#""f": {"water": "7 mol/s", "1-butanol": "3 mol/s"}, "T": "350 K""#;
    let solution = solve(&column(
        "unifac",
        r#""water", "1-butanol""#,
        &[feed],
        r#""trays": 4, "reflux_ratio": 1, "distillate_share": 0.3"#,
    ));
    assert_problem(&solution, Status::Solved, "would split in two");
}
