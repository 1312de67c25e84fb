//! Equipment with real fluids, against hand calculations and tables.

use super::*;
use crate::expr::Procedure;
use crate::flowsheet::edit::wiring;
use crate::thermo::flash::Fixed;
use crate::thermo::{CompoundEntry, databank};

fn exchanger(data: &str) -> Flowsheet {
    let json = format!(
        r#"{{"format": 1, "method": "steam", "compounds": ["water"], "units": [
        {{"name": "Steam", "type": "feed", "data": {{"f": {{"water": "10 mol/s"}}, "T": "200 degC", "P": "1 atm"}}}},
        {{"name": "Water", "type": "feed", "data": {{"f": {{"water": "100 mol/s"}}, "T": "20 degC", "P": "5 bar"}}}},
        {{"name": "E", "type": "exchanger", "data": {{{data}}}}}, {{"name": "Hot", "type": "product"}}, {{"name": "Cold", "type": "product"}}],
        "streams": [{{"name": "1", "from": "Steam", "to": "E.hot_inlet"}}, {{"name": "2", "from": "Water", "to": "E.cold_inlet"}},
        {{"name": "3", "from": "E.hot_outlet", "to": "Hot"}}, {{"name": "4", "from": "E.cold_outlet", "to": "Cold"}}]}}"#
    );
    from_json(&json).unwrap().sheet
}

#[test]
fn a_condenser_needs_the_sum_of_its_three_zones() {
    // From the steam tables, in kJ/kg: 2875.4 at the inlet, 2675.5 and 419.0 at saturation, and
    // 251.2 at 60 °C.
    let zones = [2875.4 - 2675.5, 2675.5 - 419.0, 419.0 - 251.2].map(|drop| drop * 180.153);
    let cold = |duty: f64| 20.0 + duty / (1.801_53 * 4181.0);
    let gaps = [
        200.0 - cold(zones.iter().sum()),
        99.97 - cold(zones[1] + zones[2]),
        99.97 - cold(zones[2]),
        40.0,
    ];
    let conductance: f64 = (0..3)
        .map(|i| zones[i] * (gaps[i] / gaps[i + 1]).ln() / (gaps[i] - gaps[i + 1]))
        .sum();
    let designed = solve(&exchanger(
        r#""given": "hot_outlet_T", "hot_outlet_T": "60 degC""#,
    ));
    assert_near(&designed, "E.UA", conductance, 2e-3);
    assert_near(&designed, "E.approach", gaps[1], 2e-3);
    let [ua, approach] = ["E.UA", "E.approach"].map(|path| designed.value(path).unwrap());
    assert_near(
        &solve(&exchanger(&format!(r#""UA": "{ua} W/K""#))),
        "3.T",
        333.15,
        1e-8,
    );
    assert_near(
        &solve(&exchanger(&format!(
            r#""given": "approach", "approach": "{approach} K""#
        ))),
        "3.T",
        333.15,
        1e-8,
    );
}

#[test]
fn a_temperature_cross_is_found_even_within_the_exchanger() {
    let mut sheet = exchanger(r#""given": "hot_outlet_T", "hot_outlet_T": "60 degC""#);
    sheet.set("Water.f[water]", "60 mol/s").unwrap();
    assert_problem(&solve(&sheet), Status::Failed, "temperatures cross");
    let co_current =
        exchanger(r#""arrangement": "co", "given": "hot_outlet_T", "hot_outlet_T": "60 degC""#);
    assert_problem(&solve(&co_current), Status::Failed, "temperatures cross");
}

#[test]
fn any_conductance_has_an_answer() {
    for arrangement in ["counter", "co"] {
        let solved = |decade: i32| {
            solve(&exchanger(&format!(
                r#""arrangement": "{arrangement}", "UA": "1e{decade} W/K""#
            )))
        };
        let duties: Vec<f64> = (0..9)
            .map(|decade| solved(decade).value("E.duty").unwrap_or(f64::NAN))
            .collect();
        assert!(
            duties.windows(2).all(|pair| pair[1] > pair[0] - 1.0),
            "{arrangement}: {duties:?}"
        );
    }
}

#[test]
fn a_steam_cycle_agrees_with_the_tables() {
    let units = [
        ("pump", r#""P": "30 bar", "efficiency": 1"#),
        ("heater", r#""T": "350 degC""#),
        ("expander", r#""P": "75 kPa", "efficiency": 1"#),
        ("valve", r#""P": "10 kPa""#),
    ];
    let feed = r#""state": "P_vapour", "P": "75 kPa", "vapour_fraction": 0, "composition": "mass_flows", "m": {"water": "1 kg/s"}"#;
    let solution = solve(&train("steam", r#""water""#, feed, &units));
    // In kJ/kg: 384.4 leaving the condenser, 3116.1 entering the turbine, and 2403.0 leaving it.
    assert_near(&solution, "U1.power", 0.001_037 * 2925e3, 1e-3);
    assert_near(&solution, "U2.duty", 3116.1e3 - 384.4e3 - 3.03e3, 1e-4);
    assert_near(&solution, "U3.power", 2403.0e3 - 3116.1e3, 5e-4);
    assert_near(&solution, "S4.vapour_fraction", 0.8861, 2e-4);
    assert_near(&solution, "S5.T", 318.96, 1e-4);
}

#[test]
fn machines_follow_the_ideal_gas_and_refuse_the_wrong_phase() {
    let argon = |unit| {
        solve(&train(
            "ideal",
            r#""argon""#,
            r#""f": {"argon": "1 mol/s"}, "T": "300 K""#,
            &[unit],
        ))
    };
    let compressed = argon((
        "compressor",
        r#""pressure_law": "ratio", "pressure_ratio": 4, "efficiency": 0.8"#,
    ));
    assert_near(
        &compressed,
        "S2.T",
        300.0 * (1.0 + (4f64.powf(0.4) - 1.0) / 0.8),
        1e-4,
    );
    assert_problem(
        &argon(("pump", r#""P": "5 bar""#)),
        Status::Failed,
        "a pump needs a liquid",
    );
    assert_problem(
        &argon(("valve", r#""P": "5 bar""#)),
        Status::Failed,
        "cannot raise the pressure",
    );
}

#[test]
fn equilibrium_and_gibbs_reactors_agree_with_each_other_and_with_tables() {
    let compounds = r#""CO", "H2O", "CO2", "H2", "N2""#;
    let feed = r#""f": {"CO": "1 mol/s", "H2O": "2 mol/s", "N2": "1 mol/s"}, "T": "700 K""#;
    let shift = r#""reaction1": {"equation": "CO + H2O <-> CO2 + H2"}"#;
    let hot = solve(&train(
        "ideal",
        compounds,
        feed,
        &[("equilibrium_reactor", &format!(r#"{shift}, "T": "1000 K""#))],
    ));
    // The JANAF tables give K = 1.44 at 1000 K.
    let flow = |name| hot.value(&format!("S2.f[{name}]")).unwrap();
    assert!((flow("CO2") * flow("H2") / (flow("CO") * flow("H2O")) / 1.44 - 1.0).abs() < 0.03);
    let adiabatic = r#""temperature_law": "balance""#;
    let by_reaction = solve(&train(
        "pr",
        compounds,
        feed,
        &[("equilibrium_reactor", &format!("{shift}, {adiabatic}"))],
    ));
    let by_elements = solve(&train(
        "pr",
        compounds,
        feed,
        &[("gibbs_reactor", adiabatic)],
    ));
    for path in ["S2.T", "S2.f[CO]"].iter() {
        assert_near(&by_elements, path, by_reaction.value(path).unwrap(), 1e-8);
    }
}

#[test]
fn methane_burns_to_its_adiabatic_flame_temperature() {
    let compounds = r#""CH4", "O2", "N2", "CO2", "H2O", "CO", "H2""#;
    let feed = r#""f": {"CH4": "1 mol/s", "O2": "4 mol/s", "N2": "15.05 mol/s"}"#;
    let burner = r#""reaction1": {"equation": "CH4 + 2 O2 -> CO2 + 2 H2O", "conversion": 1}"#;
    for unit in [
        ("conversion_reactor", burner),
        ("gibbs_reactor", r#""temperature_law": "balance""#),
    ] {
        // With twice the air that it needs, the textbooks' value is 1480 K.
        assert_near(
            &solve(&train("pr", compounds, feed, &[unit])),
            "S2.T",
            1480.0,
            3e-3,
        );
    }
}

#[test]
fn a_drum_sends_the_denser_of_two_liquids_to_its_second_outlet() {
    for (solvent, water_outlet) in [("toluene", "Heavy"), ("chloroform", "Light")] {
        let json = format!(
            r#"{{"format": 1, "method": "unifac", "compounds": ["water", "{solvent}"], "units": [
            {{"name": "In", "type": "feed", "data": {{"f": {{"water": "1 mol/s", "{solvent}": "1 mol/s"}}}}}}, {{"name": "V", "type": "flash_drum"}},
            {{"name": "Gas", "type": "product"}}, {{"name": "Light", "type": "product"}}, {{"name": "Heavy", "type": "product"}}],
            "streams": [{{"name": "1", "from": "In", "to": "V"}}, {{"name": "2", "from": "V.vapour", "to": "Gas"}},
            {{"name": "3", "from": "V.liquid", "to": "Light"}}, {{"name": "4", "from": "V.liquid2", "to": "Heavy"}}]}}"#
        );
        assert_near(
            &solve(&from_json(&json).unwrap().sheet),
            &format!("{water_outlet}.f[water]"),
            1.0,
            0.01,
        );
    }
}

#[test]
fn gaps_in_the_data_and_extrapolation_are_pointed_out() {
    let feed =
        |t: &str| format!(r#""f": {{"water": "1 mol/s", "acetic acid": "1 mol/s"}}, "T": "{t}""#);
    let solved = |method, t| solve(&train(method, r#""water", "acetic acid""#, &feed(t), &[]));
    assert_problem(
        &solved("nrtl", "300 K"),
        Status::Solved,
        "no parameters for water with acetic acid",
    );
    assert_problem(
        &solved("unifac", "250 K"),
        Status::Solved,
        "vapour pressure is used beyond its fitted range",
    );
    assert_problem(
        &solved("bwr", "300 K"),
        Status::Incomplete,
        "give the BWR constants",
    );
}

#[test]
fn a_drum_at_a_given_temperature_and_duty_boils_rather_than_being_compressed() {
    let propane = fluid_at(
        "pr",
        "propane",
        [(Fixed::Temperature, 313.15), (Fixed::Pressure, 2e6)],
    );
    let state = fluid_at(
        "pr",
        "propane",
        [(Fixed::Temperature, 283.15), (Fixed::Enthalpy, propane[2])],
    );
    assert!((state[1] / 6.36e5 - 1.0).abs() < 0.01, "{state:?}");
}

fn fluid_at(method: &str, compound: &str, specs: [(Fixed, f64); 2]) -> Vec<f64> {
    let fluid = train(method, &format!("{compound:?}"), "", &[])
        .properties
        .fluid();
    fluid
        .procedure(specs.map(|spec| spec.0))
        .evaluate(&[specs[0].1, specs[1].1, 1.0], None)
        .unwrap()
        .results
}

#[test]
fn steam_tables_serve_a_utility_and_refuse_to_be_mixed() {
    let mut sheet = exchanger(r#""UA": "100 W/K""#);
    sheet
        .add_compound(CompoundEntry::from_databank(
            "N2",
            databank::find("N2").unwrap(),
        ))
        .unwrap();
    sheet.properties.method = Method::Pr;
    sheet.properties.options.steam_tables = true;
    for (path, text) in [
        ("Water.f[water]", "0"),
        ("Water.f[N2]", "50 mol/s"),
        ("Water.T", "-5 degC"),
    ]
    .iter()
    {
        sheet.set(path, text).unwrap();
    }
    assert_eq!(
        solve(&sheet).status(),
        Status::Solved,
        "{:?}",
        solve(&sheet).problems
    );
    for name in ["Hot", "Cold"].iter() {
        wiring::remove(&mut sheet, &[name]).unwrap();
    }
    let [mixer, product] = ["mixer", "product"].map(|kind| {
        wiring::add_unit(&mut sheet, crate::units::find(kind).unwrap(), [0.0; 2]).unwrap()
    });
    for (from, to) in [
        (("E", "hot_outlet"), &mixer),
        (("E", "cold_outlet"), &mixer),
        ((&mixer, ""), &product),
    ] {
        wiring::connect(&mut sheet, from, (to, "")).unwrap();
    }
    assert_problem(
        &solve(&sheet),
        Status::Failed,
        "pure water joins or leaves a mixture",
    );
}

#[test]
fn what_a_model_cannot_represent_is_said() {
    let tank = train(
        "unifac",
        r#""water", "toluene""#,
        r#""f": {"water": "1 mol/s", "toluene": "1 mol/s"}"#,
        &[("tank", r#""outflow_law": "constant_volume""#)],
    );
    assert_problem(&solve(&tank), Status::Failed, "second liquid");
    let pure = |name: &str, state: &str| {
        solve(&train(
            "ideal",
            &format!("{name:?}"),
            &format!(r#""f": {{{name:?}: "1 mol/s"}} {state}"#),
            &[],
        ))
    };
    assert_problem(
        &pure("acetic acid", ""),
        Status::Solved,
        "implies a liquid heat capacity",
    );
    assert_problem(
        &pure("n-decane", r#", "T": "580 K", "P": "20 bar""#),
        Status::Solved,
        "from what its critical constants give",
    );
}
