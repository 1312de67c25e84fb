//! Shortcut columns and given equilibrium constants, against closed forms.

use super::*;

fn column(method: &str, feed: &str, data: &str) -> Solution {
    let json = format!(
        r#"{{"format": 1, "method": "{method}", "compounds": ["benzene", "toluene"], "units": [
        {{"name": "F", "type": "feed", "data": {{"f": {{"benzene": "4 mol/s", "toluene": "6 mol/s"}} {feed}}}}},
        {{"name": "T", "type": "shortcut_column", "data": {{"light_key": "benzene", "heavy_key": "toluene", "light_recovery": 0.97, "heavy_recovery": 0.02 {data}}}}},
        {{"name": "D", "type": "product"}}, {{"name": "B", "type": "product"}}],
        "streams": [{{"name": "1", "from": "F", "to": "T"}}, {{"name": "2", "from": "T.distillate", "to": "D"}}, {{"name": "3", "from": "T.bottoms", "to": "B"}}]}}"#
    );
    solve(&from_json(&json).unwrap().sheet)
}

#[test]
fn a_binary_column_follows_mccabe_thiele_and_kirkbride() {
    let solution = column(
        "material",
        "",
        r#", "alpha": {"benzene": 2.5, "toluene": 1}"#,
    );
    assert_near(
        &solution,
        "T.min_reflux",
        (0.97 / 0.4 - 2.5 * 0.03 / 0.6) / 1.5,
        1e-10,
    );
    let sections = (1.5 * (0.02f64 / 0.03).powi(2) * 1.5).powf(0.206);
    assert_near(
        &solution,
        "T.rectifying_stages",
        solution.value("T.stages").unwrap() * sections / (1.0 + sections),
        1e-10,
    );
    assert_problem(
        &column(
            "material",
            "",
            r#", "alpha": {"benzene": 0.5, "toluene": 1}"#,
        ),
        Status::Failed,
        "cannot be the light key",
    );
    let starved = column(
        "material",
        "",
        r#", "alpha": {"benzene": 2.5, "toluene": 1}, "reflux_law": "ratio", "reflux": 1"#,
    );
    assert_problem(&starved, Status::Failed, "above the minimum, 1.53333");
}

#[test]
fn a_real_column_takes_its_volatility_and_duties_from_the_method() {
    let solution = column(
        "ideal",
        r#", "state": "P_vapour", "vapour_fraction": 0"#,
        "",
    );
    // At 1 atm the volatility falls from 2.6 to 2.35, and benzene's latent heat is 30.8 kJ/mol.
    assert_near(&solution, "T.alpha[benzene]", 2.47, 0.02);
    assert_near(&solution, "T.q", 1.0, 1e-9);
    assert_near(
        &solution,
        "T.condenser_duty",
        4.0 * 30.9e3 * (1.0 + solution.value("T.reflux").unwrap()),
        0.01,
    );
}

#[test]
fn kremser_holds_at_an_absorption_factor_of_one() {
    for flow in ["200", "200.001", "200.1"] {
        let solution = solve(&specified(
            "kremser-absorber",
            &[("liquid_flow", flow), ("efficiency", "0.5")],
        ));
        assert_near(
            &solution,
            "removal",
            3.0 / 4.0,
            (flow.parse::<f64>().unwrap() / 200.0 - 1.0) + 1e-12,
        );
    }
}

#[test]
fn several_equilibria_hold_at_once_and_a_constant_may_be_huge() {
    let reactor = |data: &str| {
        solve(&train(
            "ideal",
            r#""CH4", "H2O", "CO", "CO2", "H2""#,
            r#""f": {"CH4": "1 mol/s", "H2O": "3 mol/s"}, "T": "1000 K", "P": "5 bar""#,
            &[("conversion_reactor", data)],
        ))
    };
    let reactions = |k: &str| {
        format!(
            r#""temperature_law": "given", "T": "1000 K", "reaction1": {{"equation": "CO + H2O <-> CO2 + H2", "basis": "equilibrium", "K": 1.44}},
        "reaction2": {{"equation": "CH4 + H2O <-> CO + 3 H2", "basis": "equilibrium", "K_basis": "bar", "K": "{k}"}}"#
        )
    };
    let solution = reactor(&reactions("26.5"));
    let p = |name| {
        5.0 * solution
            .value(&format!("S2.x[{name}]"))
            .unwrap_or_else(|| panic!("{:?}", solution.problems))
    };
    assert!((p("CO2") * p("H2") / (p("CO") * p("H2O")) / 1.44 - 1.0).abs() < 1e-9);
    assert!((p("CO") * p("H2").powi(3) / (p("CH4") * p("H2O")) / 26.5 - 1.0).abs() < 1e-9);
    assert_near(&reactor(&reactions("1e40")), "S2.f[CH4]", 0.0, 1e-9);
    assert_near(&reactor(&reactions("1e-60")), "S2.f[CH4]", 1.0, 1e-9);
}
