//! An exchanger's zones against a row of many heaters, and its sides the other way round.

use super::*;

const WATER: &str = r#""method": "steam", "compounds": ["water"]"#;
const STEAM: &str = r#""T": "250 degC", "P": "5 bar", "f[water]": "100 kmol/h""#;
const COOLANT: &str = r#""T": "20 degC", "P": "10 bar", "f[water]": "470 kmol/h""#;

fn exchanger(fluid: &str, hot: &str, cold: &str, given: &str) -> Flowsheet {
    let members = format!(
        r#"{fluid}, "units": [{{"name": "H", "type": "feed", "data": {{{hot}}}}}, {{"name": "C", "type": "feed", "data": {{{cold}}}}},
        {{"name": "E", "type": "exchanger", "data": {{{given}}}}}, {{"name": "O1", "type": "product"}}, {{"name": "O2", "type": "product"}}]"#
    );
    let streams = "H>E.hot_inlet, E.hot_outlet>O1, C>E.cold_inlet, E.cold_outlet>O2";
    drawn(&members, streams)
}

#[test]
fn a_dew_point_is_placed_at_the_pressure_that_is_there() {
    let given =
        r#""given": "hot_outlet_T", "hot_outlet_T": "60 degC", "hot_pressure_drop": "2 bar""#;
    let solution = solve(&exchanger(WATER, STEAM, COOLANT, given));
    // From 600 heaters in a row on each side. Their steps pass over the pinch by up to 0.15 K.
    assert_near(&solution, "E.UA", 41_483.0, 2e-3);
    assert_near(&solution, "E.approach", 4.56, 0.02);
}

#[test]
fn zones_crowd_together_near_a_critical_point() {
    let designed = |given: &str| {
        solve(&exchanger(
            r#""method": "pr", "compounds": ["carbon dioxide", "water"]"#,
            r#""T": "110 degC", "P": "75 bar", "f[carbon dioxide]": "100 kmol/h""#,
            r#""T": "15 degC", "P": "3 bar", "f[water]": "430 kmol/h""#,
            given,
        ))
    };
    let solution = designed(r#""given": "hot_outlet_T", "hot_outlet_T": "20 degC""#);
    // From 600 heaters in a row on each side.
    assert_near(&solution, "E.UA", 59_018.0, 2e-3);
    assert_near(&solution, "E.approach", 1.6526, 2e-3);
    let conductance = solution.value("E.UA").unwrap();
    let rated = designed(&format!(r#""UA": "{conductance} W/K""#));
    assert_near(&rated, "S2.T", 293.15, 1e-8);
}

#[test]
fn sides_that_are_the_other_way_round_give_the_same_outlets() {
    let same = |given| [given; 2];
    for [given, turned] in [
        same(r#""UA": "20 kW/K""#),
        same(r#""UA": "20 kW/K", "arrangement": "co""#),
        same(r#""given": "duty", "duty": "900 kW""#),
        same(r#""given": "approach", "approach": "10 K""#),
        [
            r#""given": "hot_outlet_T", "hot_outlet_T": "90 degC""#,
            r#""given": "cold_outlet_T", "cold_outlet_T": "90 degC""#,
        ],
        [
            r#""given": "hot_end_approach", "hot_end_approach": "130 K""#,
            r#""given": "cold_end_approach", "cold_end_approach": "130 K""#,
        ],
    ] {
        let usual = solve(&exchanger(WATER, STEAM, COOLANT, given));
        let solution = solve(&exchanger(WATER, COOLANT, STEAM, turned));
        assert_eq!(solution.problems, [], "{turned}");
        for [path, as_usual] in [["S2.h", "S4.h"], ["S4.h", "S2.h"], ["E.UA"; 2]] {
            assert_near(&solution, path, usual.value(as_usual).unwrap(), 1e-7);
        }
    }
}

#[test]
fn no_duty_passes_from_the_colder_side() {
    let given = r#""given": "duty", "duty": "-10 kW""#;
    let solution = solve(&exchanger(WATER, STEAM, COOLANT, given));
    assert_problem(&solution, Status::Failed, "from the colder side");
}
