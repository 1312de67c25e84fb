//! The pressure where streams join does not depend on the order of the file.

use super::*;

/// `sheet` with its units and its streams in many orders.
fn shuffled(sheet: Flowsheet) -> impl Iterator<Item = Flowsheet> {
    let json = crate::project::to_json(&crate::project::Project {
        sheet,
        ..Default::default()
    });
    (0..12).map(move |seed| {
        let mut project: serde_json::Value = json.parse().unwrap();
        for list in ["units", "streams"] {
            fastrand::Rng::with_seed(seed).shuffle(project[list].as_array_mut().unwrap());
        }
        from_json(&project.to_string()).unwrap().sheet
    })
}

#[test]
fn a_loop_with_two_feeds_takes_the_lowest_pressure_that_arrives() {
    for (machine, drop, [a, b], [first, second]) in [
        (
            r#""pump", "data": {"P": "15 bar"}"#,
            1,
            [10, 12],
            [10.0, 9.0],
        ),
        (
            r#""pump", "data": {"pressure_law": "rise", "pressure_rise": "2 bar"}"#,
            1,
            [10, 12],
            [10.0, 9.0],
        ),
        (
            r#""pump", "data": {"pressure_law": "rise", "pressure_rise": "2 bar"}"#,
            1,
            [12, 5],
            [7.0, 5.0],
        ),
        (
            r#""heater", "data": {"T": "30 degC"}"#,
            0,
            [10, 12],
            [10.0, 10.0],
        ),
        (
            r#""heater", "data": {"T": "30 degC"}"#,
            0,
            [12, 10],
            [10.0, 10.0],
        ),
    ] {
        let members = format!(
            r#""method": "ideal", "compounds": ["water"], "units": [
            {{"name": "A", "type": "feed", "data": {{"P": "{a} bar", "f[water]": "1 mol/s"}}}},
            {{"name": "B", "type": "feed", "data": {{"P": "{b} bar", "f[water]": "1 mol/s"}}}},
            {{"name": "M1", "type": "mixer"}}, {{"name": "M2", "type": "mixer"}},
            {{"name": "E", "type": "heater", "data": {{"T": "40 degC", "pressure_drop": "{drop} bar"}}}},
            {{"name": "SP", "type": "splitter", "data": {{"fraction[S7]": 0.5, "remainder": "S6"}}}},
            {{"name": "P", "type": {machine}}}, {{"name": "Out", "type": "product"}}]"#
        );
        for sheet in shuffled(drawn(
            &members,
            "A>M1, M1>E, E>M2, B>M2, M2>SP, SP>Out, SP>P, P>M1",
        )) {
            let solution = solve(&sheet);
            assert_eq!(solution.problems, []);
            assert_near(&solution, "S2.P", first * 1e5, 1e-12);
            assert_near(&solution, "S6.P", second * 1e5, 1e-12);
        }
    }
}

#[test]
fn an_exchanger_between_feed_and_effluent_hides_no_recycle() {
    let members = r#""method": "ideal", "compounds": ["water"], "units": [
        {"name": "A", "type": "feed", "data": {"P": "10 bar", "f[water]": "1 mol/s"}},
        {"name": "X", "type": "exchanger", "data": {"UA": "50 W/K", "cold_pressure_drop": "1 bar"}},
        {"name": "M", "type": "mixer"}, {"name": "E", "type": "heater", "data": {"T": "80 degC"}},
        {"name": "SP", "type": "splitter", "data": {"fraction[S7]": 0.5, "remainder": "S6"}}, {"name": "Out", "type": "product"}]"#;
    let streams =
        "A>X.cold_inlet, X.cold_outlet>M, M>E, E>X.hot_inlet, X.hot_outlet>SP, SP>Out, SP>M";
    for sheet in shuffled(drawn(members, streams)) {
        let solution = solve(&sheet);
        assert_eq!(solution.problems, []);
        assert_near(&solution, "S6.P", 9e5, 1e-12);
    }
}
