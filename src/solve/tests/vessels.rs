//! Tanks, stirred reactors and controllers.

use super::*;
use crate::flowsheet::edit::properties;
use crate::flowsheet::edit::wiring;

#[test]
fn a_typed_rate_is_in_its_stated_units() {
    let typed = [
        ("R-101.reaction1.law", "formula"),
        ("R-101.reaction1.rate_unit", "kmol/(m3 h)"),
        ("R-101.reaction1.concentration_unit", "mol/L"),
    ];
    let mut sheet = edited(
        "isothermal-cstr",
        &[&typed[..], &[("R-101.reaction1.formula", "k * C[A]")]].concat(),
    );
    sheet
        .add_named("k", Named::new(Source::Value("0.005 1/s".into()), "1/h"))
        .unwrap();
    assert_near(
        &solve(&sheet),
        "R-101.C[A]",
        800.0 / (1.0 + 0.005 * 1.5 * 1.5625 / 0.005),
        1e-10,
    );
}

#[test]
fn any_order_stops_when_its_reactant_runs_out() {
    let tau: f64 = 1.5 * 1.5625 / 0.005;
    let second = solve(&edited(
        "isothermal-cstr",
        &[
            ("R-101.reaction1.order[A]", "2"),
            ("R-101.reaction1.k", "1e-4 m3/(mol s)"),
        ],
    ));
    assert_near(
        &second,
        "R-101.C[A]",
        ((1.0 + 4.0 * 1e-4 * tau * 800.0).sqrt() - 1.0) / (2e-4 * tau),
        1e-10,
    );
    let mut zeroth = edited(
        "isothermal-cstr",
        &[
            ("R-101.reaction1.order[A]", "0"),
            ("R-101.reaction1.k", "10 mol/(m3 s)"),
        ],
    );
    assert_near(&solve(&zeroth), "R-101.C[B]", 800.0, 1e-7);
    zeroth.dynamics.start = Start::InitialValues;
    assert_near(&run_to(&mut start(&zeroth), 1e5), "R-101.C[B]", 800.0, 1e-6);
}

#[test]
fn a_rate_that_ignores_its_reactant_is_not_allowed_to_make_it_negative() {
    let sheet = edited(
        "isothermal-cstr",
        &[
            ("R-101.reaction1.law", "formula"),
            ("R-101.reaction1.formula", "10"),
        ],
    );
    assert_problem(&solve(&sheet), Status::Failed, "A has run out");
}

#[test]
fn a_run_that_meets_a_nan_stops_and_names_the_equation() {
    let mut sheet = edited(
        "draining-tank",
        &[(
            "Feed.volume_flow",
            "= 20 [m3/h] * sqrt(1.5 - T-101.level / 1 [m]) + 15 [m3/h]",
        )],
    );
    sheet.dynamics.start = Start::InitialValues;
    let mut run = start(&sheet);
    let problem = std::iter::repeat_with(|| run.step_towards(1e4))
        .take(100_000)
        .find_map(Result::err)
        .unwrap();
    assert!(
        problem.to_string().contains("Feed: at")
            && problem
                .message
                .contains("value of volume_flow is not a finite number"),
        "{problem}"
    );
    assert_near(&run.solution(), "T-101.level", 1.5, 1e-3);
}

#[test]
fn a_tank_runs_dry_stays_empty_refills_and_spills() {
    let mut run = start(&examples::sheet("draining-tank"));
    step(&mut run, "inflow", "0");
    // dL/dt = -(c / A) sqrt(L), so the root of the level falls in a straight line.
    assert_near(&run_to(&mut run, 864.0), "T-101.level", 0.36, 1e-6);
    assert_near(&run_to(&mut run, 1e5), "T-101.level", 0.0, 1e-6);
    step(&mut run, "inflow", "50");
    assert_problem(&run_to(&mut run, 2e5), Status::Solved, "spills 30 m³/h");
}

#[test]
fn a_tank_with_a_given_outflow_ends_full_or_dry_or_is_said_to_be_free() {
    let drawn = |flow| {
        solve(&edited(
            "draining-tank",
            &[("T-101.outflow_law", "given"), ("T-101.draw", flow)],
        ))
    };
    assert_problem(&drawn("10 m3/h"), Status::Solved, "spills 2 m³/h");
    assert_problem(&drawn("15 m3/h"), Status::Solved, "run dry");
    assert_problem(&drawn("12 m3/h"), Status::Solved, "one of many");
}

#[test]
fn a_reactor_finds_its_only_steady_state_from_a_far_guess() {
    for jacket in [306.5, 310.0, 330.0, 400.0] {
        let sheet = edited(
            "jacketed-cstr",
            &[("R-101.surface1.utility_T", &format!("{jacket} K"))],
        );
        assert_near(
            &solve(&sheet),
            "R-101.T",
            run_to(&mut start(&sheet), 3e6).value("R-101.T").unwrap(),
            1e-7,
        );
    }
}

#[test]
fn a_reactor_held_at_a_temperature_needs_the_duty_that_a_jacket_would_give() {
    let jacketed = solve(&examples::sheet("cstr-control"));
    let mut sheet = edited(
        "cstr-control",
        &[("R-101.temperature_law", "given"), ("R-101.T", "339.1 K")],
    );
    wiring::remove(&mut sheet, &["TC-101"]).unwrap();
    let mut run = start(&sheet);
    assert_near(
        &run.solution(),
        "R-101.duty",
        jacketed.value("R-101.duty").unwrap(),
        1e-8,
    );
    step(&mut run, "Feed.T", "308 K");
    assert_near(
        &run_to(&mut run, 10.0),
        "R-101.duty",
        jacketed.value("R-101.duty").unwrap() - 10.0 * 2092.0 * 1e4 / 3600.0,
        1e-7,
    );
}

#[test]
fn a_set_point_out_of_reach_leaves_the_controller_at_its_limit() {
    let solution = solve(&edited("cstr-control", &[("TC-101.SP", "420 K")]));
    assert_near(&solution, "TC-101.OP", 338.0, 1e-12);
    assert_problem(&solution, Status::Solved, "at a limit");
}

#[test]
fn a_controller_that_cannot_move_its_measurement_is_not_solved() {
    let solution = solve(&edited(
        "cstr-control",
        &[
            ("TC-101.measured", "Feed.T"),
            ("TC-101.OP_min", ""),
            ("TC-101.OP_max", ""),
        ],
    ));
    assert_eq!(solution.status(), Status::Failed);
}

#[test]
fn derivative_action_follows_its_closed_form() {
    // For an integrator under PD control with no filter, the time constant is (A + K Td) / K.
    let tuning = [
        ("LC-101.terms", "pid"),
        ("LC-101.integral_time", "1e12 s"),
        ("LC-101.derivative_time", "20 s"),
    ];
    let mut run = start(&edited("level-control", &tuning));
    step(&mut run, "Feed.m[water]", "16480 lb/h");
    let level = run_to(&mut run, 561.6 + 20.0).value("T-101.level").unwrap() / 0.3048;
    assert!((level - (6.0 - (-1.0f64).exp())).abs() < 2e-4, "{level}");
}

#[test]
fn retuning_or_rebuilding_during_a_run_keeps_the_state() {
    let mut run = start(&examples::sheet("cstr-control"));
    step(&mut run, "feed_T", "300");
    let before = run_to(&mut run, 3600.0);
    step(&mut run, "integral_time", "5");
    let mut sheet = Flowsheet::clone(run.document());
    sheet
        .add_named(
            "rise",
            Named::new(Source::Formula("R-101.T - Feed.T".into()), "degC"),
        )
        .unwrap();
    run.update(Arc::new(sheet.clone())).unwrap();
    for path in ["TC-101.OP", "R-101.T", "R-101.C[A]"].iter() {
        assert_near(&run.solution(), path, before.value(path).unwrap(), 1e-12);
    }
    assert_eq!(run.time(), 3600.0);
    properties::set_method(&mut sheet, Method::Material).unwrap();
    assert!(run.update(Arc::new(sheet)).is_err());
}

const TWINS: &str = r#"{"name": "A", "molar_mass": "50 g/mol", "density": "1 kg/L", "heat_capacity": "4 kJ/(kg K)"},
    {"name": "B", "molar_mass": "50 g/mol", "density": "1 kg/L", "heat_capacity": "4 kJ/(kg K)"}"#;

#[test]
fn a_batch_comes_to_rest_with_what_it_started_with() {
    let batch = r#""outflow_law": "given", "draw": "0 m3/h", "initial_contents": "mole_fractions", "initial_x": {"A": 1},
        "reaction1": {"equation": "A -> B", "k": "0.03 1/s"}, "reaction2": {"equation": "B -> A", "k": "0.01 1/s"}"#;
    let solution = solve(&train(
        "material",
        TWINS,
        r#""f": {"A": "0 mol/s"}"#,
        &[("stirred_reactor", batch)],
    ));
    assert_near(&solution, "U1.volume", 1.0, 1e-6);
    assert_near(&solution, "U1.x[B]", 0.75, 1e-6);
}

#[test]
fn a_stable_steady_state_is_preferred_and_an_unstable_one_is_pointed_out() {
    for start in (300..=400).step_by(10) {
        let sheet = edited(
            "jacketed-cstr",
            &[("R-101.initial_T", &format!("{start} K"))],
        );
        assert_eq!(solve(&sheet).problems, [], "{start}");
    }
    assert_problem(
        &solve(&edited("cstr-control", &[("TC-101.gain", "0.01 K/K")])),
        Status::Solved,
        "unstable",
    );
}

#[test]
fn a_held_temperature_can_be_stepped() {
    let mut sheet = edited(
        "cstr-control",
        &[("R-101.temperature_law", "given"), ("R-101.T", "339.1 K")],
    );
    wiring::remove(&mut sheet, &["TC-101"]).unwrap();
    let mut run = start(&sheet);
    step(&mut run, "R-101.T", "320 K");
    assert_near(
        &run_to(&mut run, 1e6),
        "R-101.C[A]",
        solve(run.document()).value("R-101.C[A]").unwrap(),
        1e-6,
    );
}

#[test]
fn heat_with_nothing_to_take_it_up_is_not_solved() {
    let sheet = train(
        "constant",
        TWINS,
        r#""f": {"A": "0 mol/s"}"#,
        &[("heater", r#""temperature_law": "balance", "duty": "1 kW""#)],
    );
    assert_problem(&solve(&sheet), Status::Failed, "nothing flows through it");
    assert_near(
        &solve(&train(
            "constant",
            TWINS,
            r#""f": {"A": "0 mol/s"}"#,
            &[("mixer", "")],
        )),
        "S2.x[A]",
        1.0,
        0.0,
    );
}
