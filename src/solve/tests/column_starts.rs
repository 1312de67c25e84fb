//! Columns that the estimate alone does not start, and what runs inside them.

use super::*;

const PRODUCTS: &str =
    r#"{"name": "Top", "type": "product"}, {"name": "Bottom", "type": "product"}"#;

/// The streams are the feeds S1 and S2, then the top S3 and the bottom S4.
fn with_two_feeds(method_and_compounds: &str, feeds: [&str; 2], column: &str) -> Flowsheet {
    let [first, second] = feeds;
    let members = format!(
        r#"{method_and_compounds}, "units": [{PRODUCTS},
        {{"name": "F1", "type": "feed", "data": {{{first}}}}},
        {{"name": "F2", "type": "feed", "data": {{{second}}}}},
        {{"name": "C", "type": "column", "data": {{{column}}}}}]"#
    );
    drawn(&members, "F1>C.feed, F2>C.feed, C.top>Top, C.bottom>Bottom")
}

#[test]
fn a_wide_boiling_column_starts_from_its_boilup_ratio() {
    for (ratio, overhead) in [(0.217_164_332_8, 2.5), (0.295_756_942_4, 3.0)] {
        let members = format!(
            r#""method": "pr", "compounds": ["methane", "water", "triethylene glycol"], "units": [{PRODUCTS},
            {{"name": "F", "type": "feed", "data": {{"P": "1.1 bar", "T": "378 K",
                "f": {{"methane": "1 mol/s", "water": "3 mol/s", "triethylene glycol": "11.1 mol/s"}}}}}},
            {{"name": "C", "type": "column", "data": {{"trays": 3, "condenser": "partial", "feed_stage": {{"S1": 2}},
                "reflux_ratio": 1, "second": "boilup_ratio", "boilup_ratio": {ratio}}}}}]"#
        );
        let solution = solve(&drawn(&members, "F>C.feed, C.top>Top, C.bottom>Bottom"));
        assert_near(&solution, "S2.F", overhead, 1e-4);
    }
}

/// The values are those of a cascade of flashes on the UNIFAC of the Python package thermo 0.6.1.
#[test]
fn a_concentrated_extraction_keeps_its_two_liquids() {
    for (water, acetone, raffinate) in [(600, 400, 90.049), (700, 300, 336.119)] {
        let solution = solve(&with_two_feeds(
            r#""method": "unifac", "compounds": ["water", "acetone", "methyl isobutyl ketone"]"#,
            [
                &format!(r#""f": {{"water": "{water} mol/s", "acetone": "{acetone} mol/s"}}"#),
                r#""f": {"methyl isobutyl ketone": "277.33 mol/s"}"#,
            ],
            r#""service": "extraction", "trays": 4"#,
        ));
        assert_near(&solution, "S4.F", raffinate, 2e-3);
    }
}

#[test]
fn trays_in_a_pinch_change_nothing_and_cost_no_iterations() {
    let with_trays = |trays| {
        solve(&edited(
            "ethanol-water-column",
            &[("Feed.P", "101.325 kPa"), ("T-101.trays", trays)],
        ))
    };
    let long = with_trays("200");
    let purity = with_trays("40").value("S2.x[ethanol]").unwrap();
    assert_near(&long, "S2.x[ethanol]", purity, 1e-6);
    assert!(long.work.newton_iterations <= 5, "{:?}", long.work);
}

fn methyl_acetate(tray_holdup: &str, law: &str) -> Flowsheet {
    with_two_feeds(
        r#""method": "unifac", "compounds": ["acetic acid", "methanol", "methyl acetate", "water"]"#,
        [
            r#""T": "60 degC", "P": "1.5 bar", "f": {"acetic acid": "280 kmol/h"}"#,
            r#""T": "60 degC", "P": "1.5 bar", "f": {"methanol": "280 kmol/h"}"#,
        ],
        &format!(
            r#""trays": 40, "feed_stage": {{"S1": 5, "S2": 33}}, "P": "1.013 bar", "pressure_drop": "0.25 bar",
            "reflux_ratio": 1.9, "second": "distillate", "distillate": "280 kmol/h",
            "tray_holdup": "{tray_holdup}", "first_reacting": 10, "last_reacting": 36,
            "reaction1": {{"equation": "acetic acid + methanol <-> methyl acetate + water", {law}}}"#
        ),
    )
}

/// Its equilibrium constant is 5.2 at any temperature.
const RATE_LAW: &str = r#""k": "0.52 m3/(kmol h)", "reverse_k": "0.1 m3/(kmol h)", "reference_T": "70 degC",
    "activation_energy": "52 kJ/mol", "reverse_activation_energy": "52 kJ/mol""#;

#[test]
fn a_reactive_column_near_equilibrium_starts_from_cold() {
    let solution = solve(&methyl_acetate("150 kmol", RATE_LAW));
    assert_near(&solution, "S3.x[methyl acetate]", 0.99684, 1e-4);
}

#[test]
fn a_reaction_at_equilibrium_is_the_limit_of_a_fast_one() {
    let fast = solve(&methyl_acetate("1e6 kmol", RATE_LAW));
    let limit = solve(&methyl_acetate(
        "1 kmol",
        r#""law": "equilibrium", "K": 5.2"#,
    ));
    for path in ["S3.x[methanol]", "S4.x[acetic acid]", "C.reboiler_duty"] {
        assert_near(&limit, path, fast.value(path).unwrap(), 1e-3);
    }
}

/// A reboiler alone, in which n-butane turns into isobutane. Its bottoms are S3. Its vapour S2 goes
/// through an equilibrium reactor at the same temperature, and leaves as S4.
fn isomerising_still(basis: &str) -> Solution {
    let members = format!(
        r#""method": "ideal", "compounds": ["n-butane", "isobutane"], "units": [{PRODUCTS},
        {{"name": "F", "type": "feed", "data": {{"P": "6 bar", "f": {{"n-butane": "1 mol/s"}}}}}},
        {{"name": "C", "type": "column", "data": {{"trays": 0, "condenser": "none", "P": "6 bar", "distillate_share": 0.5,
            "reaction1": {{"equation": "n-butane <-> isobutane", "law": "equilibrium", {basis}}}}}}},
        {{"name": "R", "type": "equilibrium_reactor", "data": {{"T": "= C.top_T", "pressure_drop": "1 bar",
            "reaction1": {{"equation": "n-butane <-> isobutane"}}}}}}]"#
    );
    solve(&drawn(
        &members,
        "F>C.feed, C.top>R, C.bottom>Bottom, R>Top",
    ))
}

#[test]
fn a_constant_for_activities_follows_van_t_hoff() {
    let basis = r#""K_basis": "activities", "K": 2, "K_heat": "-8 kJ/mol", "reference_T": "300 K""#;
    let solution = isomerising_still(basis);
    let t = solution.value("C.top_T").unwrap();
    let k = 2.0 * (-8e3 / crate::thermo::GAS_CONSTANT * (1.0 / 300.0 - 1.0 / t)).exp();
    assert_near(&solution, "S3.x[isobutane]", k / (1.0 + k), 1e-8);
}

#[test]
fn what_is_at_equilibrium_by_formation_data_does_not_change_in_a_reactor() {
    let solution = isomerising_still(r#""K_basis": "formation""#);
    let on_stage = solution.value("S2.x[isobutane]").unwrap();
    assert_near(&solution, "S4.x[isobutane]", on_stage, 1e-7);
}

/// The streams are the feed S1, the top S2 and the bottom S3, and then those in `more_streams`.
fn fractionator(column: &str, more_units: &str, more_streams: &str) -> Solution {
    let members = format!(
        r#""method": "pr", "compounds": ["n-pentane", "n-heptane", "n-decane", "n-hexadecane"],
        "units": [{PRODUCTS}, {more_units}
        {{"name": "F", "type": "feed", "data": {{"T": "500 K", "P": "2 bar", "f": {{"n-pentane": "15 mol/s",
            "n-heptane": "20 mol/s", "n-decane": "30 mol/s", "n-hexadecane": "35 mol/s"}}}}}},
        {{"name": "C", "type": "column", "data": {{"trays": 14, "P": "1.5 bar", "reflux_ratio": 5,
            "second": "distillate", "distillate": "35 mol/s", {column}}}}}]"#
    );
    let streams = format!("F>C.feed, C.top>Top, C.bottom>Bottom, {more_streams}");
    solve(&drawn(&members, streams.trim_end()))
}

#[test]
fn a_pump_around_is_the_same_built_in_or_drawn() {
    let built_in = |cooling: &str| {
        let column = format!(
            r#""feed_stage": {{"S1": 12}},
            "pump_around1": {{"draw_stage": 9, "return_stage": 7, "flow": "300 mol/s", {cooling}}}"#
        );
        fractionator(&column, "", "")
    };
    let by_temperature = built_in(r#""given": "return_T", "return_T": "400 K""#);
    let duty = by_temperature.value("C.pump_around1.duty").unwrap();
    let by_duty = built_in(&format!(r#""duty": "{duty} W""#));
    assert_near(&by_duty, "C.pump_around1.return_T", 400.0, 1e-7);
    let as_drawn = fractionator(
        r#""feed_stage": {"S1": 12, "S5": 7}, "side_stage": {"S4": 9}, "side_flow": {"S4": "300 mol/s"}"#,
        r#"{"name": "E", "type": "heater", "data": {"T": "400 K"}},"#,
        "C.side>E, E>C.feed",
    );
    assert_near(&as_drawn, "E.duty", duty, 1e-7);
}

#[test]
fn a_side_stripper_starts_from_cold_and_strips_its_product() {
    let solution = fractionator(
        r#""feed_stage": {"S1": 12, "S5": 6}, "side_stage": {"S4": 7}, "side_flow": {"S4": "30 mol/s"}"#,
        r#"{"name": "Side", "type": "product"}, {"name": "SS", "type": "column",
            "data": {"trays": 4, "condenser": "none", "P": "1.5 bar", "first": "bottoms", "bottoms": "20 mol/s"}},"#,
        "C.side>SS.feed, SS.top>C.feed, SS.bottom>Side",
    );
    assert_near(&solution, "S5.F", 10.0, 1e-7);
    let heptane = |stream| solution.value(&format!("{stream}.x[n-heptane]")).unwrap();
    assert!(heptane("S6") < 0.2 * heptane("S4"));
}
