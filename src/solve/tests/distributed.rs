//! Units on the grid, evaporators and pipes, against closed forms.

use super::*;

#[track_caller]
fn assert_second_order(sheet: &Flowsheet, unit: &str, path: &str, exact: f64) {
    assert_second_order_from(20, sheet, unit, path, exact);
}

/// As the `fewest` cells are doubled twice, each error of `path` must be about a quarter of the
/// last, or less.
#[track_caller]
fn assert_second_order_from(fewest: usize, sheet: &Flowsheet, unit: &str, path: &str, exact: f64) {
    let errors = [fewest, 2 * fewest, 4 * fewest].map(|cells| {
        let mut sheet = sheet.clone();
        sheet.store(unit, "cells", &cells.to_string()).unwrap();
        if sheet.plant.unit(unit).unwrap().data.contains_key("rings") {
            sheet
                .store(unit, "rings", &(cells / 4).to_string())
                .unwrap();
        }
        solve(&sheet).value(path).unwrap() - exact
    });
    println!("{path}: {errors:?}");
    assert!(
        errors.windows(2).all(|pair| pair[0] / pair[1] > 3.2),
        "{path}: {errors:?}"
    );
}

fn first_order(shape: &str) -> Flowsheet {
    let entries = [
        ("B-101.source", "-0.008 [1/s] * C"),
        ("B-101.shape", shape),
        ("B-101.radius", "1 mm"),
        ("B-101.surface_value", "100 mol/m3"),
    ];
    edited("catalyst-slab", &entries)
}

#[test]
fn halving_the_cells_cuts_the_error_fourfold() {
    assert_second_order(
        &specified("isothermal-pfr", &[("dispersion", "0")]),
        "R-101",
        "ca_out",
        1000.0 * (-2f64).exp(),
    );
    // Wehner and Wilhelm (1956), at a Peclet number of 20 and a Damköhler number of 2.
    let a = (1.0 + 4.0 * 2.0 / 20.0f64).sqrt();
    let left = 4.0 * a * 10f64.exp()
        / ((1.0 + a).powi(2) * (10.0 * a).exp() - (1.0 - a).powi(2) * (-10.0 * a).exp());
    // The error changes sign near 35 cells, so ratios mean nothing there.
    assert_second_order_from(
        160,
        &examples::sheet("isothermal-pfr"),
        "R-101",
        "ca_out",
        1000.0 * left,
    );
    assert_near(
        &solve(&examples::sheet("isothermal-pfr")),
        "ca_out",
        1000.0 * left,
        5e-5,
    );
    let units = 1200.0 * std::f64::consts::PI * 0.025 * 12.0 / (0.25 * 4180.0);
    assert_second_order(
        &examples::sheet("distributed-heat-exchanger"),
        "E-101",
        "t_out",
        390.0 - 96.85 * (-units).exp(),
    );
    // Colburn, with 4.5 transfer units and a stripping factor of 0.6.
    let dilute = specified("packed-absorber", &[("gas_in", "1")]);
    assert_second_order(
        &dilute,
        "T-101",
        "gas_out",
        1e-6 * 0.4 / ((4.5 * 0.4f64).exp() - 0.6),
    );
    let ntu = 1.0f64 / (1.0 / 7.2 + 1.0 / 15.0) / 6.3;
    let ratio = 6.3 / 8.4;
    let decay = (-ntu * (1.0 - ratio)).exp();
    assert_second_order(
        &examples::sheet("counter-current-exchanger"),
        "E-101",
        "heat_to_cold",
        6.3e5 * (1.0 - decay) / (1.0 - ratio * decay),
    );
    assert_second_order(
        &examples::sheet("catalyst-slab"),
        "B-101",
        "effectiveness",
        2f64.tanh() / 2.0,
    );
    assert_second_order(
        &first_order("sphere"),
        "B-101",
        "B-101.effectiveness",
        1.5 * (1.0 / 2f64.tanh() - 0.5),
    );
    // 2 I1(2) / (2 I0(2))
    assert_second_order(
        &first_order("cylinder"),
        "B-101",
        "B-101.effectiveness",
        1.590_636_854_637_329 / 2.279_585_302_336_067,
    );
    assert_second_order(
        &examples::sheet("heated-rod-2d"),
        "B-101",
        "t_axis_tip",
        298.7267,
    );
}

#[test]
fn a_front_passes_without_overshoot_and_nothing_is_lost() {
    let mut run = start(&specified(
        "isothermal-pfr",
        &[("dispersion", "0"), ("k", "0"), ("feed_ca", "0")],
    ));
    step(&mut run, "feed_ca", "1000");
    let mut left = 0.0;
    for second in 1..=400 {
        let solution = run_to(&mut run, f64::from(second));
        let [least, most, out] = ["R-101.min.C[A]", "R-101.max.C[A]", "ca_out"]
            .map(|path| solution.value(path).unwrap());
        assert!(least > -1e-4 && most < 1000.001, "{second}: {least} {most}");
        assert!(
            second != 160 && second != 240
                || (out - if second < 200 { 0.0 } else { 1000.0 }).abs() < 10.0,
            "{out}"
        );
        left += out * if second == 400 { 0.5 } else { 1.0 };
    }
    // The mean of the residence times is the volume over the flow.
    assert!((400.0 - left / 1000.0 - 200.0).abs() < 0.1, "{left}");
}

#[test]
fn a_front_on_a_slope_neither_dips_nor_overshoots() {
    let tube = examples::sheet("distributed-heat-exchanger");
    let reactor = specified(
        "isothermal-pfr",
        &[("dispersion", "0"), ("feed_ca", "1000")],
    );
    for (sheet, input, value, output, end) in [
        (&tube, "inlet_temperature", "310", "t_mid", 20.0),
        (&tube, "inlet_temperature", "294.15", "t_out", 35.0),
        (&tube, "inlet_temperature", "292", "t_mid", 20.0),
        (&reactor, "feed_ca", "1050", "ca_out", 300.0),
    ] {
        let mut run = start(sheet);
        step(&mut run, input, value);
        let read = |k: i32| {
            run_to(&mut run, end * f64::from(k) / 100.0)
                .value(output)
                .unwrap()
        };
        let readings: Vec<f64> = (1..=100).map(read).collect();
        for share in readings
            .iter()
            .map(|it| (it - readings[0]) / (readings[99] - readings[0]))
        {
            assert!(
                (-0.003..=1.003).contains(&share),
                "{input} = {value}: {share}"
            );
        }
    }
}

#[test]
fn a_tube_that_comes_to_equilibrium_within_a_few_cells_is_stable() {
    for temperature in ["560", "620", "680"] {
        let solution = solve(&specified(
            "packed-bed-reactor",
            &[("feed_temperature", temperature)],
        ));
        assert_eq!(solution.status(), Status::Solved);
        assert!(
            !solution
                .problems
                .iter()
                .any(|it| it.message.contains("unstable")),
            "{temperature} K"
        );
    }
}

#[test]
fn a_tube_whose_flow_slows_or_stops_gets_no_hotter_than_its_steam() {
    for flow in ["0.003", "0.0005", "0"] {
        let mut run = start(&examples::sheet("distributed-heat-exchanger"));
        step(&mut run, "liquid_flow", flow);
        for seconds in [2.0, 10.0, 30.0, 100.0, 300.0, 1000.0] {
            let solution = run_to(&mut run, seconds);
            let [least, most] =
                ["E-101.min.T", "E-101.max.T"].map(|path| solution.value(path).unwrap());
            assert!(
                least > 293.149 && most < 390.001,
                "{flow} kg/s, {seconds} s: {least} {most}"
            );
        }
    }
}

#[test]
fn a_gas_that_expands_as_it_reacts_follows_levenspiel() {
    let compounds =
        r#"{"name": "A", "molar_mass": "60 g/mol"}, {"name": "B", "molar_mass": "20 g/mol"}"#;
    let tube = r#""phase": "gas", "length": "8 m", "diameter": "0.2 m", "cells": 200, "T": "500 K", "P": "5 bar", "reaction1": {"equation": "A -> 3 B", "k": "0.1 1/s"}"#;
    let solution = solve(&train(
        "material",
        compounds,
        r#""f": {"A": "1 mol/s"}"#,
        &[("tubular_reactor", tube)],
    ));
    let [conversion, volume] =
        ["U1.conversion[A]", "U1.volume"].map(|path| solution.value(path).unwrap());
    let space_time = volume * 5e5 / (crate::thermo::GAS_CONSTANT * 500.0);
    assert!(
        ((-3.0 * (1.0 - conversion).ln() - 2.0 * conversion) / (0.1 * space_time) - 1.0).abs()
            < 2e-4
    );
}

#[test]
fn a_gas_in_a_bed_loses_pressure_as_the_root_of_the_length() {
    let bed = r#""phase": "gas", "length": "6 m", "diameter": "0.05 m", "temperature_law": "given", "T": "300 K", "pressure_law": "bed", "particle_diameter": "4 mm", "viscosity": "1.8e-5 Pa s""#;
    let sheet = train(
        "ideal",
        r#""nitrogen""#,
        r#""f": {"nitrogen": "0.25 mol/s"}, "T": "300 K", "P": "5 bar""#,
        &[("tubular_reactor", bed)],
    );
    let flux = 0.25 * 0.028_013_4 / (std::f64::consts::FRAC_PI_4 * 0.0025);
    let per_pascal = 0.028_013_4 / (crate::thermo::GAS_CONSTANT * 300.0);
    let constant =
        flux / per_pascal * 0.6 / (0.004 * 0.064) * (150.0 * 1.8e-5 * 0.6 / 0.004 + 1.75 * flux);
    assert_near(
        &solve(&sheet),
        "S2.P",
        (25e10 - 2.0 * constant * 6.0).sqrt(),
        1e-4,
    );
    // A step in the pressure fills the bed at the rate at which it is fed.
    let mut run = start(&sheet);
    step(&mut run, "U0.P", "6 bar");
    assert_near(
        &run_to(&mut run, 100.0),
        "S2.P",
        (36e10 - 2.0 * constant * 6.0).sqrt(),
        1e-4,
    );
}

#[test]
fn a_tube_whose_liquid_boils_says_so() {
    let tube = r#""length": "30 m", "diameter": "25 mm", "temperature_law": "wall", "U": "1500 W/(m2 K)", "utility_T": "420 K", "cells": 10"#;
    assert_problem(
        &solve(&train(
            "ideal",
            r#""water""#,
            r#""f": {"water": "10 mol/s"}"#,
            &[("tubular_reactor", tube)],
        )),
        Status::Failed,
        "not all liquid",
    );
}

#[test]
fn a_pipe_has_the_friction_of_moodys_chart_and_the_head_of_its_rise() {
    let feed =
        r#""composition": "mass_flows", "m": {"water": "7.87 kg/s"}, "T": "20 degC", "P": "5 bar""#;
    let solution = solve(&train(
        "ideal",
        r#""water""#,
        feed,
        &[(
            "pipe",
            r#""length": "100 m", "diameter": "0.1 m", "roughness": "0.1 mm", "rise": "10 m""#,
        )],
    ));
    let value = |path: &str| solution.value(path).unwrap();
    // Water at 20 °C has a viscosity of 1.002 cP.
    assert_near(&solution, "U1.reynolds", 1e5, 0.02);
    let root = value("U1.friction_factor").sqrt();
    let reynolds = value("U1.reynolds");
    assert!((1.0 / root + 2.0 * (1e-3 / 3.7 + 2.51 / (reynolds * root)).log10()).abs() < 1e-7);
    assert_near(
        &solution,
        "U1.pressure_drop",
        value("S1.density") * (root * root * 1e3 * value("U1.velocity").powi(2) / 2.0 + 98.0665),
        1e-6,
    );
    let lacking = solve(&edited("pipe-flow", &[("PL-101.friction", "colebrook")]));
    assert_problem(&lacking, Status::Failed, "water has no liquid viscosity");
}

#[test]
fn a_pipe_can_be_switched_between_giving_its_drop_and_its_flow() {
    let mut sheet = edited("pipe-flow", &[("PL-101.flow_law", "given")]);
    sheet
        .set(
            "Feed.f[water]",
            &format!("{} mol/s", 20.0 * std::f64::consts::PI / 0.018_015),
        )
        .unwrap();
    assert_near(&solve(&sheet), "S2.P", 2e5, 1e-7);
}

#[test]
fn many_cells_give_the_exchanger_that_holds_nothing() {
    let steady = solve(&edited(
        "counter-current-exchanger",
        &[
            ("E-101.holdup", "none"),
            ("E-101.UA", "5 kW/K"),
            ("E-101.arrangement", "co"),
        ],
    ));
    let cells = solve(&edited(
        "counter-current-exchanger",
        &[
            ("E-101.wall", "thin"),
            ("E-101.UA", "5 kW/K"),
            ("E-101.arrangement", "co"),
            ("E-101.cells", "100"),
        ],
    ));
    assert_near(
        &cells,
        "E-101.duty",
        steady.value("E-101.duty").unwrap(),
        1e-4,
    );
}

#[test]
fn effects_chain_forwards_and_the_solute_raises_the_boiling_point() {
    let solution = solve(&examples::sheet("triple-effect-evaporator"));
    let value = |path: &str| solution.value(path).unwrap();
    // Geankoplis's example 8.5-1 has 105 m² and an economy of 2.025, with a measured rise.
    assert_near(&solution, "area", 105.0, 0.04);
    assert_near(&solution, "economy", 2.025, 0.02);
    let rise =
        crate::thermo::GAS_CONSTANT * value("EV-103.T").powi(2) * -value("EV-103.x[water]").ln()
            / 42.8e3;
    assert_near(&solution, "EV-103.rise", rise, 0.02);
    let mut run = start(&examples::sheet("triple-effect-evaporator"));
    step(&mut run, "steam_pressure", "190");
    assert!(run_to(&mut run, 3600.0).value("sugar").unwrap() < 0.47);
}

#[test]
fn a_body_needs_no_compounds_and_checks_the_unit_of_its_source() {
    assert_problem(
        &solve(&edited("heated-rod", &[("B-101.source", "5 [W]")])),
        Status::Invalid,
        "per volume",
    );
    // A slab that makes heat evenly gives it all off through its film.
    let entries = [
        ("B-101.source", "2e5 [W/m3]"),
        ("B-101.start_law", "film"),
        ("B-101.start_coefficient", "500 W/(m2 K)"),
    ];
    let solution = solve(&edited("heated-rod", &entries));
    assert_near(&solution, "B-101.start_flux", -6e4, 1e-9);
    assert_near(
        &solution,
        "B-101.max.T",
        393.15 + 120.0 + 2e5 * 0.09 / 400.0,
        1e-9,
    );
}
