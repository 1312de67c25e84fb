//! Closed loops that no feed reaches, and solvent loops.

use super::*;
use crate::flowsheet::edit::wiring;
use crate::project::{Project, to_json};

const BUBBLE: &str = r#""temperature_law": "saturated", "vapour_fraction": 0"#;
const DEW: &str = r#""temperature_law": "saturated", "vapour_fraction": 1"#;

/// Each unit has a name, a type and its data as JSON.
fn plant(fluid: &str, units: &[[&str; 3]], streams: &str, values: &[(&str, &str)]) -> Flowsheet {
    let unit = |[name, kind, data]: &[&str; 3]| {
        format!(r#"{{"name": "{name}", "type": "{kind}", "data": {{{data}}}}}"#)
    };
    let units: Vec<String> = units.iter().map(unit).collect();
    let members = format!(r#"{fluid}, "units": [{}]"#, units.join(","));
    let mut sheet = drawn(&members, streams);
    for (path, text) in values {
        sheet.specify(path, text).unwrap();
    }
    sheet
}

fn rankine(values: &[(&str, &str)]) -> Flowsheet {
    let units = [
        ["Pump", "pump", r#""P": "150 bar", "efficiency": 1"#],
        ["Boiler", "heater", r#""T": "600 degC""#],
        ["Turbine", "expander", r#""P": "0.1 bar", "efficiency": 1"#],
        ["Cond", "heater", BUBBLE],
    ];
    let fluid = r#""method": "steam", "compounds": ["water"]"#;
    let streams = "Cond>Pump, Pump>Boiler, Boiler>Turbine, Turbine>Cond";
    plant(fluid, &units, streams, values)
}

fn refrigerator(compounds: &str, values: &[(&str, &str)]) -> Flowsheet {
    let units = [
        ["K", "compressor", r#""P": "15 bar""#],
        ["Cond", "heater", BUBBLE],
        ["V", "valve", r#""P": "1.7 bar""#],
        ["Evap", "heater", DEW],
    ];
    let fluid = format!(r#""method": "pr", "compounds": [{compounds}]"#);
    plant(&fluid, &units, "Evap>K, K>Cond, Cond>V, V>Evap", values)
}

/// The same flowsheet, with its units and its streams each moved round by `places`.
fn reordered(sheet: &Flowsheet, places: usize) -> Flowsheet {
    let project = Project {
        sheet: sheet.clone(),
        ..Project::default()
    };
    let mut file: serde_json::Value = to_json(&project).parse().unwrap();
    for list in ["units", "streams"] {
        let items = file[list].as_array_mut().unwrap();
        items.reverse();
        items.rotate_left(places);
    }
    from_json(&file.to_string()).unwrap().sheet
}

#[test]
fn a_flow_a_duty_or_a_power_fixes_the_circulation() {
    // By CoolProp 8.1, the boiler gives each kilogram 3376.23 kJ.
    let first = solve(&rankine(&[("S1.mass_flow", "100 kg/s")]));
    assert_near(&first, "Boiler.duty", 337.623e6, 2e-3);
    for (path, unit) in [
        ("Pump.circulation", "mol/s"),
        ("Boiler.duty", "W"),
        ("Turbine.power", "W"),
    ] {
        let text = format!("{} {unit}", first.value(path).unwrap());
        let solution = solve(&rankine(&[(path, &text)]));
        assert_near(&solution, "S4.mass_flow", 100.0, 1e-9);
        assert_eq!(solution.problems, []);
    }
}

#[test]
fn what_is_not_given_of_a_closed_loop_is_asked_for() {
    assert_problem(&solve(&rankine(&[])), Status::Incomplete, "circulation");
    let mixed = refrigerator(r#""ethane", "propane""#, &[("Evap.duty", "1 MW")]);
    assert_problem(&solve(&mixed), Status::Incomplete, "give the composition");
}

#[test]
fn a_refrigerators_pressures_follow_from_its_temperatures() {
    let mut sheet = refrigerator(
        r#""propane""#,
        &[
            ("Evap.duty", "1000 kW"),
            ("S1.T", "-30 degC"),
            ("S3.T", "45 degC"),
        ],
    );
    sheet.store("K", "P", "?").unwrap();
    sheet.store("V", "P", "?").unwrap();
    // By CoolProp 8.1, from which Peng-Robinson differs a little.
    let solution = solve(&sheet);
    assert_near(&solution, "K.power", 638.4e3, 0.03);
    assert_near(&solution, "S1.P", 1.678e5, 0.02);
    assert_near(&solution, "S3.P", 15.34e5, 0.02);
}

#[test]
fn a_mixed_refrigerant_is_the_same_however_it_is_given() {
    let ways: [&[(&str, &str)]; 4] = [
        &[
            ("K.loop_x[ethane]", "0.25"),
            ("K.loop_x[propane]", "0.75"),
            ("K.circulation", "40 mol/s"),
        ],
        &[
            ("S3.x[ethane]", "0.25"),
            ("S3.x[propane]", "75 %"),
            ("S1.F", "40 mol/s"),
        ],
        &[
            ("S3.x[ethane]", "0.25"),
            ("S3.x[n-butane]", "0"),
            ("S1.F", "40 mol/s"),
        ],
        &[
            ("S4.f[ethane]", "10 mol/s"),
            ("S4.f[propane]", "30 mol/s"),
            ("S4.f[n-butane]", "0 mol/s"),
        ],
    ];
    for values in ways {
        let solution = solve(&refrigerator(r#""ethane", "propane", "n-butane""#, values));
        assert_near(&solution, "S2.f[ethane]", 10.0, 1e-9);
        assert_near(&solution, "S2.f[propane]", 30.0, 1e-9);
    }
}

#[test]
fn loops_that_exchange_heat_each_have_their_own_fluid_and_flow() {
    let cooling = r#""given": "hot_outlet_T", "hot_outlet_T": "-32 degC""#;
    let units = [
        ["K1", "compressor", r#""P": "20 bar""#],
        ["X", "exchanger", cooling],
        ["V1", "valve", r#""P": "1.5 bar""#],
        ["Evap", "heater", DEW],
        ["K2", "compressor", r#""P": "14 bar""#],
        ["Cond", "heater", BUBBLE],
        ["V2", "valve", r#""P": "1.2 bar""#],
    ];
    let sheet = plant(
        r#""method": "pr", "compounds": ["ethylene", "propane", "water"]"#,
        &units,
        "Evap>K1, K1>X.hot_inlet, X.hot_outlet>V1, V1>Evap, X.cold_outlet>K2, K2>Cond, Cond>V2, V2>X.cold_inlet",
        &[
            ("Evap.duty", "500 kW"),
            ("S1.x[ethylene]", "1"),
            ("S6.x[propane]", "1"),
            ("S5.T", "-33 degC"),
        ],
    );
    for places in 0..4 {
        let solution = solve(&reordered(&sheet, places));
        let work = ["K1.power", "K2.power"].map(|path| solution.value(path).unwrap());
        assert_near(&solution, "Cond.duty", -500e3 - work[0] - work[1], 1e-9);
        assert_near(&solution, "S8.x[propane]", 1.0, 1e-12);
    }
}

#[test]
fn a_specified_dew_point_fixes_the_flow_through_a_chiller() {
    let water = r#""T": "12 degC", "P": "3 bar", "f[water]": "10000 kmol/h""#;
    let units = [
        ["K", "compressor", r#""P": "15 bar""#],
        ["Cond", "heater", BUBBLE],
        ["V", "valve", r#""P": "4 bar""#],
        [
            "X",
            "exchanger",
            r#""given": "hot_outlet_T", "hot_outlet_T": "7 degC""#,
        ],
        ["In", "feed", water],
        ["Out", "product", ""],
    ];
    let mut sheet = plant(
        r#""method": "pr", "compounds": ["propane", "water"]"#,
        &units,
        "X.cold_outlet>K, K>Cond, Cond>V, V>X.cold_inlet, In>X.hot_inlet, X.hot_outlet>Out",
        &[("S1.x[propane]", "1"), ("S1.vapour_fraction", "1")],
    );
    for guess in ["?", "? 20 mol/s", "? 2000 mol/s"] {
        sheet.store("K", "circulation", guess).unwrap();
        let solution = solve(&sheet);
        assert_near(&solution, "S1.vapour_fraction", 1.0, 1e-8);
        assert_near(&solution, "S1.T", solution.value("S4.T").unwrap(), 1e-8);
    }
}

#[test]
fn a_specified_bubble_point_fixes_the_bleed_to_a_feedwater_heater() {
    let mut sheet = specified("steam-cycle", &[("S1.T", "")]);
    sheet.specify("S1.vapour_fraction", "0").unwrap();
    // Water boils at 187.96 °C under 12 bar.
    assert_near(&solve(&sheet), "S1.T", 461.11, 1e-4);
}

#[test]
fn a_composition_that_is_completed_by_an_edit_is_taken_up() {
    let mut sheet = refrigerator(r#""ethane", "propane", "n-butane""#, &[("S1.F", "1 mol/s")]);
    let mut solver = Solver::new(Arc::new(sheet.clone()));
    for (path, text, status) in [
        ("S1.x[propane]", "0.5", Status::Incomplete),
        ("S1.x[propane]", "1", Status::Solved),
        ("S1.x[propane]", "", Status::Incomplete),
        ("K.loop_x[propane]", "1", Status::Solved),
    ] {
        sheet.specify(path, text).unwrap();
        solver.update(Arc::new(sheet.clone()));
        let solution = solver.solve(&mut Budget::default());
        assert_eq!(solution.status(), status, "{path} {text}");
    }
}

#[test]
fn the_order_of_the_file_changes_no_cycle() {
    for id in ["refrigeration-cycle", "steam-cycle"] {
        let sheet = examples::sheet(id);
        let flow = solve(&sheet).value("circulation").unwrap();
        for places in 0..8 {
            let solution = solve(&reordered(&sheet, places));
            assert_near(&solution, "circulation", flow, 1e-8);
        }
    }
}

#[test]
fn a_loop_of_pressure_ratios_needs_one_pressure_and_ratios_that_agree() {
    let ratio = r#""pressure_law": "ratio", "pressure_ratio": 4, "efficiency": 1"#;
    let units = [
        ["K", "compressor", ratio],
        ["H", "heater", r#""T": "1000 K""#],
        ["T", "expander", ratio],
        ["C", "heater", r#""T": "300 K""#],
    ];
    let fluid = r#""method": "ideal", "compounds": ["argon"]"#;
    let mut sheet = plant(fluid, &units, "C>K, K>H, H>T, T>C", &[("H.duty", "1 MW")]);
    assert_problem(&solve(&sheet), Status::Incomplete, "sets the pressure");
    sheet.specify("S1.P", "2 bar").unwrap();
    // An ideal Brayton cycle gives up the share r^(-R/cp) of its heat.
    assert_near(&solve(&sheet), "C.duty", -1e6 * 4f64.powf(-0.4), 1e-3);
    sheet.set("T.pressure_ratio", "3").unwrap();
    assert_problem(&solve(&sheet), Status::Failed, "differ by");
}

#[test]
fn a_loop_that_leaks_has_no_answer() {
    let units = [
        ["P", "pump", r#""P": "2 bar", "circulation": "10 mol/s""#],
        ["H", "heater", r#""T": "30 degC""#],
        ["SP", "splitter", r#""fraction[S4]": 0.1"#],
        ["Out", "product", ""],
    ];
    let fluid = r#""method": "steam", "compounds": ["water"]"#;
    let sheet = plant(fluid, &units, "P>H, H>SP, SP>P, SP>Out", &[]);
    assert_problem(&solve(&sheet), Status::Failed, "closed loop loses");
}

#[test]
fn a_loop_through_a_full_vessel_takes_its_contents_and_needs_a_circulation() {
    let tank = r#""outflow_law": "constant_volume", "volume": "1 m3", "initial_T": "20 degC""#;
    let units = [
        ["T", "tank", tank],
        ["P", "pump", r#""P": "1 atm""#],
        ["H", "heater", r#""T": "21 degC""#],
    ];
    let fluid = r#""method": "steam", "compounds": ["water"]"#;
    let mut sheet = plant(fluid, &units, "T>P, P>H, H>T", &[]);
    assert_problem(&solve(&sheet), Status::Incomplete, "circulation");
    sheet.set("P.circulation", "554 mol/s").unwrap();
    assert_near(&solve(&sheet), "S1.F", 554.0, 1e-9);
    // The tank holds 55.4 kmol, and so lags by 100 s.
    sheet.dynamics.start = Start::InitialValues;
    let solution = run_to(&mut start(&sheet), 100.0);
    assert_near(&solution, "T.T", 294.15 - (-1f64).exp(), 2e-5);
}

#[test]
fn a_loop_whose_flow_a_vessel_sets_asks_for_no_circulation() {
    let tank = r#""outflow_law": "gravity", "outlet_coefficient": "0.01 m2.5/s", "area": "1 m2",
        "height": "2 m", "initial_level": "1 m", "initial_T": "20 degC""#;
    let units = [["T", "tank", tank], ["P", "pump", r#""P": "2 bar""#]];
    let fluid = r#""method": "steam", "compounds": ["water"]"#;
    let mut sheet = plant(fluid, &units, "T>P, P>T", &[]);
    sheet.dynamics.start = Start::InitialValues;
    let solution = run_to(&mut start(&sheet), 10.0);
    assert_near(&solution, "S1.volume_flow", 0.01, 1e-4);
}

#[test]
fn opening_a_loop_drops_its_circulation() {
    let mut sheet = rankine(&[("Pump.circulation", "1 mol/s")]);
    wiring::remove(&mut sheet, &["S4"]).unwrap();
    assert_eq!(sheet.entry(&"Pump.circulation".into()), None);
}

#[test]
fn a_solvents_make_up_follows_from_its_circulation() {
    let mut sheet = specified("absorber-stripper", &[]);
    sheet.store("Make-up", "f[water]", "?").unwrap();
    assert_problem(&solve(&sheet), Status::Incomplete, "as in S8.F");
    sheet.specify("S10.f[water]", "50 mol/s").unwrap();
    // The solvent leaves only by a bleed of 1%.
    assert_near(&solve(&sheet), "S9.F", 0.5, 1e-8);
}

#[test]
fn a_solvent_that_nothing_feeds_gets_a_warning() {
    let gas = r#""T": "30 degC", "P": "50 bar", "f[methane]": "100 mol/s""#;
    let units = [
        ["Gas", "feed", gas],
        ["V", "flash_drum", ""],
        ["Dry", "product", ""],
        ["C", "heater", r#""T": "30 degC""#],
    ];
    let fluid = r#""method": "pr", "compounds": ["methane", "n-decane"]"#;
    let sheet = plant(fluid, &units, "Gas>V, V.vapour>Dry, V.liquid>C, C>V", &[]);
    assert_problem(&solve(&sheet), Status::Solved, "no feed brings n-decane");
}
