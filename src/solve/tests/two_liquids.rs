//! Two liquids in a decanter, a condenser and on trays, and gas in a total condenser.

use super::*;

/// A feed F and a column C. The streams are the feed S1, the top S2, the bottom S3 and, if the drum
/// `decants`, what is decanted S4.
fn column(fluid: &str, feed: &str, entries: &str, decants: bool) -> Flowsheet {
    let mut products =
        r#"{"name": "Top", "type": "product"}, {"name": "Bottom", "type": "product"}"#.to_owned();
    let mut streams = "F>C.feed, C.top>Top, C.bottom>Bottom".to_owned();
    if decants {
        products += r#", {"name": "Layer", "type": "product"}"#;
        streams += ", C.decanted>Layer";
    }
    let members = format!(
        r#"{fluid}, "units": [{products}, {{"name": "F", "type": "feed", "data": {{{feed}}}}},
        {{"name": "C", "type": "column", "data": {{{entries}}}}}]"#
    );
    drawn(&members, &streams)
}

/// The streams are the feed S1, the light liquid S2 and the heavy one S3.
fn decanter(compounds: &str, feed: &str, entries: &str) -> Solution {
    let members = format!(
        r#""method": "unifac", "compounds": [{compounds}], "units": [
        {{"name": "F", "type": "feed", "data": {{{feed}}}}}, {{"name": "V", "type": "decanter", "data": {{{entries}}}}},
        {{"name": "Light", "type": "product"}}, {{"name": "Heavy", "type": "product"}}]"#
    );
    solve(&drawn(&members, "F>V, V.light>Light, V.heavy>Heavy"))
}

const BUTANOL: &str = r#""method": "unifac", "compounds": ["water", "1-butanol"]"#;

fn wet_butanol(water: f64) -> String {
    let butanol = 100.0 - water;
    format!(r#""T": "360 K", "f": {{"water": "{water} mol/s", "1-butanol": "{butanol} mol/s"}}"#)
}

#[track_caller]
fn assert_no_word_of(solution: &Solution, words: &str) {
    let problems = &solution.problems;
    let says = problems.iter().any(|it| it.message.contains(words));
    assert!(!says, "{problems:?}");
}

#[test]
fn a_decanter_parts_its_liquids_by_density() {
    for (organic, aqueous) in [("toluene", "S3"), ("chloroform", "S2")] {
        let feed = format!(r#""f": {{"water": "1 mol/s", "{organic}": "1 mol/s"}}"#);
        let solution = decanter(&format!(r#""water", "{organic}""#), &feed, "");
        assert_near(&solution, &format!("{aqueous}.f[water]"), 1.0, 0.01);
        assert_near(&solution, &format!("{aqueous}.x[water]"), 1.0, 0.01);
    }
}

#[test]
fn a_lone_liquid_keeps_to_its_own_outlet() {
    for (compounds, fed, outlet) in [
        (r#""water", "toluene""#, "water", "S3"),
        (r#""water", "toluene""#, "toluene", "S2"),
        (r#""water", "chloroform""#, "water", "S2"),
        (r#""water""#, "water", "S3"),
        (r#""n-hexane", "aniline""#, "aniline", "S3"),
        (r#""n-hexane", "aniline""#, "n-hexane", "S2"),
    ] {
        let solution = decanter(compounds, &format!(r#""f": {{"{fed}": "1 mol/s"}}"#), "");
        assert_near(&solution, &format!("{outlet}.F"), 1.0, 1e-9);
    }
}

#[test]
fn a_decanter_that_would_boil_is_refused() {
    let feed = r#""f": {"water": "1 mol/s", "toluene": "1 mol/s"}"#;
    let heated = r#""temperature_law": "given", "T": "95 degC""#;
    let solution = decanter(r#""water", "toluene""#, feed, heated);
    assert_problem(&solution, Status::Failed, "would be vapour");
}

#[test]
fn a_condensate_of_two_liquids_has_no_vapour() {
    let solution = solve(&column(
        r#""method": "uniquac", "compounds": ["tetrahydrofuran", "water"]"#,
        r#""T": "50 degC", "P": "2 bar", "f": {"tetrahydrofuran": "220 kmol/h", "water": "1950 kmol/h"}"#,
        r#""trays": 15, "feed_stage": {"S1": 11}, "P": "1.1 bar", "reflux_ratio": 0.5, "second": "distillate", "distillate": "300 kmol/h""#,
        false,
    ));
    assert_near(&solution, "S2.vapour_fraction", 0.0, 1e-5);
    assert_near(&solution, "S2.T", solution.value("C.top_T").unwrap(), 1e-9);
    assert_problem(&solution, Status::Solved, "its condensate is two liquids");
}

#[test]
fn light_gas_in_a_total_condenser_calls_for_a_partial_one() {
    for (gas, status) in [
        ("hydrogen", Status::Failed),
        ("nitrogen", Status::Failed),
        ("methane", Status::Solved),
    ] {
        let solution = solve(&column(
            &format!(r#""method": "pr", "compounds": ["{gas}", "benzene", "toluene"]"#),
            &format!(
                r#""T": "90 degC", "P": "2 bar", "f": {{"{gas}": "0.3 mol/s", "benzene": "50 mol/s", "toluene": "50 mol/s"}}"#
            ),
            r#""trays": 20, "P": "1.5 bar", "reflux_ratio": 2, "distillate_share": 0.5"#,
            false,
        ));
        assert_problem(&solution, status, "Choose a partial condenser");
    }
}

#[test]
fn two_liquids_on_trays_boil_at_the_heterogeneous_azeotrope() {
    let entries = r#""trays": 4, "liquids": "two", "reflux_ratio": 1, "distillate_share": 0.3"#;
    let solution = solve(&column(BUTANOL, &wet_butanol(70.0), entries, false));
    // By the phase rule, two compounds in three phases have one temperature at a given pressure.
    // The bottoms' is found by a flash of its own.
    let azeotrope = solution.value("S3.T").unwrap();
    for stage in 0..=5 {
        assert_near(&solution, &format!("C.stage{stage}.T"), azeotrope, 1e-8);
    }
    assert!(solution.value("C.stage2.heavy_share").unwrap() > 0.1);
    assert_no_word_of(&solution, "would split");
}

#[test]
fn a_drum_decants_either_liquid_as_a_decanter_would() {
    for (water, layer, boilup, outlet) in [(30.0, "heavy", 80, "S3"), (98.5, "light", 15, "S2")] {
        let entries = format!(
            r#""trays": 10, "feed_stage": {{"S1": 3}}, "first": "reflux_fraction", "reflux_fraction": 1,
            "second": "boilup", "boilup": "{boilup} mol/s", "subcooling": "30 K", "decanted_liquid": "{layer}""#
        );
        let solution = solve(&column(BUTANOL, &wet_butanol(water), &entries, true));
        let drum = solution.value("C.top_T").unwrap();
        let cooled = format!(r#""temperature_law": "given", "T": "{drum} K""#);
        let layers = decanter(r#""water", "1-butanol""#, &wet_butanol(75.0), &cooled);
        let expected = layers.value(&format!("{outlet}.x[water]")).unwrap();
        assert_near(&solution, "S4.x[water]", expected, 1e-7);
        // The bottoms are on the feed's side of the azeotrope, and nearly pure.
        let bottoms = solution.value("S3.x[water]").unwrap();
        assert!(
            (bottoms - (water / 100.0).round()).abs() < 1e-3,
            "{bottoms}"
        );
    }
}

#[test]
fn a_column_that_returns_all_of_one_liquid_may_be_given_its_bottoms() {
    let entries = r#""trays": 10, "feed_stage": {"S1": 3}, "liquids": "two", "first": "reflux_fraction",
        "reflux_fraction": 1, "second": "bottoms", "bottoms": "70 mol/s""#;
    let solution = solve(&column(BUTANOL, &wet_butanol(30.0), entries, true));
    assert_near(&solution, "S4.F", 30.0, 1e-7);
}

#[test]
fn free_water_leaves_a_drum_in_a_run_as_at_steady_state() {
    let sheet = column(
        r#""method": "pr", "compounds": ["water", "n-hexane", "n-decane"]"#,
        r#""T": "350 K", "P": "2 bar", "f": {"water": "5 mol/s", "n-hexane": "40 mol/s", "n-decane": "60 mol/s"}"#,
        r#""trays": 6, "P": "1.5 bar", "reflux_ratio": 2, "second": "distillate", "distillate": "39 mol/s", "subcooling": "20 K""#,
        true,
    );
    let mut run = start(&sheet);
    step(&mut run, "F.f[water]", "6 mol/s");
    let steady = solve(run.document());
    assert_near(&steady, "S4.x[water]", 1.0, 1e-6);
    let later = run_to(&mut run, 1e4);
    assert_near(&later, "S4.F", steady.value("S4.F").unwrap(), 1e-5);
}
