//! Real fluids in equipment: their volumes, which port a phase takes, and pinches within an
//! exchanger.

use super::*;

#[test]
fn a_pump_and_a_drum_have_the_volume_that_streams_have() {
    for method in ["pr", "srk"] {
        let feed =
            r#""T": "30 degC", "P": "2 bar", "composition": "mass_flows", "m[water]": "100 t/h""#;
        let pumped = solve(&train(
            method,
            r#""water""#,
            feed,
            &[("pump", r#""P": "102 bar", "efficiency": 1"#)],
        ));
        // IAPWS-IF97 gives 995.7 kg/m³.
        assert_near(&pumped, "U1.power", 100.0 / 3.6 / 995.7 * 1e7, 3e-3);

        let drum = format!(
            r#""method": "{method}", "compounds": ["water"], "dynamics": {{"start": "initial_values"}}, "units": [
            {{"name": "D", "type": "drum", "data": {{"area": "2 m2", "height": "2 m", "initial_level": "1 m", "initial_T": "25 degC"}}}}]"#
        );
        let held = run_to(&mut start(&drawn(&drum, "")), 10.0);
        assert_near(&held, "D.mass", 2.0 * 997.0, 3e-3);
        assert_near(&held, "D.level", 1.0, 1e-6);
    }
}

#[test]
fn steam_is_found_by_its_density() {
    let mut sheet = train(
        "steam",
        r#""water""#,
        r#""f[water]": "1 mol/s", "T": "300 degC", "P": "? 10 bar""#,
        &[],
    );
    sheet.specify("S1.density", "8 kg/m3").unwrap();
    // By CoolProp's IF97.
    assert_near(&solve(&sheet), "S1.P", 20.0758e5, 1e-5);
}

#[test]
fn a_lone_liquid_leaves_by_the_port_that_it_would_have_beside_another() {
    for (method, flows, port) in [
        (
            "pr",
            r#""methane": "950 mol/s", "n-hexane": "1 mol/s", "water": "49 mol/s""#,
            "S4",
        ),
        (
            "pr",
            r#""methane": "950 mol/s", "n-hexane": "200 mol/s", "water": "0.1 mol/s""#,
            "S3",
        ),
        ("pr", r#""methane": "950 mol/s", "water": "49 mol/s""#, "S4"),
        (
            "unifac",
            r#""ethylene glycol": "6 mol/s", "water": "4 mol/s", "n-hexane": "1e-6 mol/s""#,
            "S4",
        ),
        (
            "unifac",
            r#""chloroform": "10 mol/s", "water": "0.001 mol/s""#,
            "S4",
        ),
        (
            "unifac",
            r#""chloroform": "0.001 mol/s", "water": "10 mol/s""#,
            "S3",
        ),
        ("pr", r#""n-hexane": "1 mol/s", "toluene": "9 mol/s""#, "S3"),
    ] {
        let names: Vec<&str> = flows
            .split(", ")
            .map(|entry| entry.split(':').next().unwrap())
            .collect();
        let members = format!(
            r#""method": "{method}", "compounds": [{}], "units": [
            {{"name": "F", "type": "feed", "data": {{"T": "30 degC", "P": "20 bar", "f": {{{flows}}}}}}},
            {{"name": "V", "type": "flash_drum"}}, {{"name": "Gas", "type": "product"}},
            {{"name": "Light", "type": "product"}}, {{"name": "Heavy", "type": "product"}}]"#,
            names.join(",")
        );
        let solution = solve(&drawn(
            &members,
            "F>V, V.vapour>Gas, V.liquid>Light, V.liquid2>Heavy",
        ));
        let liquid = solution.value("S1.F").unwrap() - solution.value("S2.F").unwrap();
        assert!(liquid > 1.0, "{flows}");
        assert_near(&solution, &format!("{port}.F"), liquid, 1e-9);
    }
}

fn exchanger(fluid: &str, hot: &str, cold: &str, given: &str) -> Flowsheet {
    let members = format!(
        r#"{fluid}, "units": [{{"name": "H", "type": "feed", "data": {{{hot}}}}}, {{"name": "C", "type": "feed", "data": {{{cold}}}}},
        {{"name": "E", "type": "exchanger", "data": {{{given}}}}}, {{"name": "O1", "type": "product"}}, {{"name": "O2", "type": "product"}}]"#
    );
    drawn(
        &members,
        "H>E.hot_inlet, E.hot_outlet>O1, C>E.cold_inlet, E.cold_outlet>O2",
    )
}

#[test]
fn an_exchanger_follows_a_heat_capacity_that_peaks_within_it() {
    let mut sheet = exchanger(
        r#""method": "pr", "method_options": {"steam_tables": true}, "compounds": ["carbon dioxide", "water"]"#,
        r#""T": "110 degC", "P": "80 bar", "f[carbon dioxide]": "100 kmol/h""#,
        r#""T": "15 degC", "P": "3 bar", "f[water]": "? 200 kmol/h""#,
        r#""given": "hot_outlet_T", "hot_outlet_T": "22 degC""#,
    );
    sheet.specify("E.approach", "2 K").unwrap();
    // By the Python packages thermo 0.6.1 and CoolProp, in 440 parts.
    assert_near(&solve(&sheet), "E.UA", 53_230.0, 0.01);
}

#[test]
fn a_least_approach_is_met_where_a_pure_fluid_condenses_or_boils() {
    for (cold_flow, cold_pressure) in [(400, 6), (150, 6), (150, 2), (60, 1), (3000, 6)] {
        for arrangement in ["counter", "co"] {
            let sheet = exchanger(
                r#""method": "steam", "compounds": ["water"]"#,
                r#""T": "180 degC", "P": "5 bar", "f[water]": "100 kmol/h""#,
                &format!(
                    r#""T": "20 degC", "P": "{cold_pressure} bar", "f[water]": "{cold_flow} kmol/h""#
                ),
                &format!(
                    r#""given": "approach", "approach": "10 K", "arrangement": "{arrangement}""#
                ),
            );
            let solution = solve(&sheet);
            assert_eq!(
                solution.problems,
                [],
                "{cold_flow} {cold_pressure} {arrangement}"
            );
            let gap = |k| {
                Some(
                    solution.value(&format!("E.hot_T[{k}]"))?
                        - solution.value(&format!("E.cold_T[{k}]"))?,
                )
            };
            let least = (0..).map_while(gap).fold(f64::INFINITY, f64::min);
            assert!(
                (least - 10.0).abs() < 0.05,
                "{cold_flow} {cold_pressure} {arrangement}: {least}"
            );
        }
    }
}
