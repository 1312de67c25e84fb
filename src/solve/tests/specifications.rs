//! Specifications, degrees of freedom, and what is said when they cannot be met.

use super::*;
use crate::flowsheet::edit::properties;
use crate::flowsheet::edit::scale;
use crate::flowsheet::edit::wiring;

#[test]
fn any_input_can_be_swapped_for_a_result_that_depends_on_it() {
    for (id, input, result) in [
        ("ammonia-loop", "conversion", "S7.F"),
        ("ammonia-loop", "argon_feed", "S6.w[Ar]"),
        ("cyclohexane-loop", "Benzene.f[C6H6]", "S7.mass_flow"),
        ("cavett", "p4", "S3.F"),
        ("gas-plant-chiller", "chiller_temperature", "liquid_flow"),
        ("lmtd-heat-exchanger", "E-101.UA", "E-101.duty"),
        ("isothermal-cstr", "R-101.reaction1.k", "R-101.C[B]"),
        ("cstr-control", "setpoint", "R-101.C[A]"),
        ("draining-tank", "inflow", "T-101.level"),
        ("fenske-split", "reflux_factor", "stages"),
        ("absorber-stripper", "makeup_flow", "circulation"),
    ] {
        let before = solve(&examples::sheet(id));
        let mut sheet = examples::sheet(id);
        let measure = crate::flowsheet::Context::new(Arc::new(sheet.clone()))
            .setting(result)
            .unwrap()
            .measure;
        sheet
            .specify(
                result,
                &format!("{:e}", measure.express(before.value(result).unwrap())),
            )
            .unwrap();
        let path = sheet.target(input).unwrap();
        let offered = solve(&sheet)
            .problems
            .iter()
            .any(|problem| problem.related.contains(&path));
        assert!(offered, "{id}: {:?}", solve(&sheet).problems);
        // Emptying it first leaves no guess behind.
        for text in ["", "?"] {
            _ = sheet.set(input, text);
        }
        let after = solve(&sheet);
        assert!(after.value(input).is_some(), "{id}: {:?}", after.problems);
        assert_near(&after, input, before.value(input).unwrap(), 1e-6);
    }
}

#[test]
fn only_inputs_that_move_the_specification_are_offered() {
    // The feed's flow enters the equations of the vapour's purity, and cancels out of them.
    let solution = solve(&specified(
        "isobutane-flash-balance",
        &[("pentane_to_vapor", "0.1")],
    ));
    assert_problem(
        &solution,
        Status::Failed,
        "S2.x[isobutane]: it is over-specified: the other values make it 0.912195",
    );
    let mut offered = solution.problems[0].related.clone();
    offered.sort();
    assert_eq!(
        offered,
        [
            "Feed.x[isobutane]",
            "V-101.split[isobutane]",
            "V-101.split[isopentane]"
        ]
    );
    assert_eq!(
        (solution.freedom.total().left(), solution.value("S2.F")),
        (-1, None)
    );
}

#[test]
fn a_problem_without_a_flow_lacks_a_basis_and_any_flow_gives_it_one() {
    let solution = solve(&specified("isobutane-flash-balance", &[("feed_flow", "")]));
    assert_problem(&solution, Status::Incomplete, "lacks a basis");
    assert_eq!(
        (
            solution.problems.len(),
            solution.freedom.lacking,
            solution.value("vapor_flow")
        ),
        (1, 1, None)
    );
    let by_vapour = solve(&specified(
        "isobutane-flash-balance",
        &[("feed_flow", ""), ("vapor_flow", "46.75")],
    ));
    assert_near(&by_vapour, "feed_flow", 91.0 / 3600.0, 1e-10);
}

#[test]
fn too_few_specifications_leave_no_number_that_rests_on_a_guess() {
    let solution = solve(&specified("salt-mixing", &[("mgcl2_target", "?")]));
    assert_problem(&solution, Status::Incomplete, "or one of");
    assert_eq!(
        (solution.freedom.lacking, solution.problems[0].related.len()),
        (1, 2)
    );
    assert_eq!(
        ["flow_1", "flow_2", "water_flow", "mgcl2_target"].map(|name| solution.value(name)),
        [None; 4]
    );
}

#[test]
fn specifications_that_say_the_same_thing_are_named_whether_or_not_they_agree() {
    for water in ["0.6", "0.5"] {
        let solution = solve(&specified(
            "caustic-dilution",
            &[("product_flow", "?"), ("S3.w[water]", water)],
        ));
        assert_problem(
            &solution,
            Status::Incomplete,
            "S3.w[water]: it is not independent: it is already fixed by S3.w[NaOH]",
        );
        assert_eq!(solution.value("stock_flow"), None);
    }
    let alike = solve(&specified(
        "salt-mixing",
        &[("nacl_2", "10"), ("mgcl2_2", "2")],
    ));
    assert_problem(&alike, Status::Incomplete, "not independent");
}

#[test]
fn a_specification_out_of_reach_gives_the_nearest_value_and_what_it_would_take() {
    let brines = solve(&specified(
        "salt-mixing",
        &[("mgcl2_1", "3"), ("nacl_2", "3")],
    ));
    assert_problem(
        &brines,
        Status::Failed,
        "negative flow: Brine 2.mass_flow = -9.091 kg/h",
    );
    assert_eq!(brines.value("flow_1"), None);
    // With everything purged, the reactor sees the fresh feed's 10 in 1010.
    assert_problem(
        &solve(&specified("ammonia-loop-spec", &[("argon_target", "0.5")])),
        Status::Failed,
        "The nearest reached is 0.9901",
    );
    assert_problem(
        &solve(&specified("caustic-dilution", &[("target_percent", "70")])),
        Status::Failed,
        "Water.m[water] = -16.67 kg/h",
    );
}

#[test]
fn a_purge_is_found_past_a_pole_and_a_closed_loop_names_its_inert() {
    for guess in ["? 0.001", "? 0.9", "? 0"] {
        let solution = solve(&specified(
            "methanol-loop",
            &[("oxygen_feed", "46"), ("purge", guess)],
        ));
        assert_near(&solution, "S3.x[C2H6]", 0.1, 1e-10);
        assert!(solution.value("S8.f[O2]").unwrap() > 0.0);
    }
    assert_problem(
        &solve(&specified(
            "methanol-loop",
            &[("ethane_target", "?"), ("purge", "0")],
        )),
        Status::Failed,
        "cannot leave",
    );
    assert_problem(
        &solve(&specified("methanol-loop", &[("oxygen_feed", "5")])),
        Status::Failed,
        "O2 runs short",
    );
}

#[test]
fn a_run_holds_the_freed_value_and_lets_the_specified_one_go() {
    for from in [Start::SteadyState, Start::InitialValues] {
        let mut sheet = specified(
            "draining-tank",
            &[("T-101.outlet_coefficient", "?"), ("T-101.level", "1 m")],
        );
        sheet.dynamics.start = from;
        let mut run = start(&sheet);
        assert_near(&run_to(&mut run, 1e5), "T-101.level", 1.0, 1e-7);
        step(&mut run, "inflow", "6");
        sheet = Flowsheet::clone(run.document());
        sheet
            .add_named(
                "twice",
                Named::new(Source::Formula("2 * inflow".into()), ""),
            )
            .unwrap();
        run.update(Arc::new(sheet)).unwrap();
        assert_near(&run_to(&mut run, 2e5), "T-101.level", 0.25, 1e-6);
    }
}

#[test]
fn a_specification_may_be_a_formula_and_may_free_a_named_value() {
    let mut sheet = examples::sheet("ammonia-loop");
    sheet
        .add_named("share", Named::new(Source::Value("? 5".into()), "%"))
        .unwrap();
    sheet.set("purge", "= share").unwrap();
    sheet.specify("S7.F", "= 3 * S1.F").unwrap();
    assert_near(
        &solve(&sheet),
        "S7.F",
        3.0 * solve(&sheet).value("S1.F").unwrap(),
        1e-10,
    );
}

#[test]
fn scaling_changes_every_flow_and_nothing_else() {
    for id in [
        "salt-mixing",
        "ethanol-process",
        "gas-plant-chiller",
        "lmtd-heat-exchanger",
        "cstr-control",
        "level-control",
        "draining-tank",
    ] {
        let before = solve(&examples::sheet(id));
        let mut sheet = examples::sheet(id);
        scale::scale(&mut sheet, 2.5).unwrap();
        let after = solve(&sheet);
        for path in before
            .catalog
            .paths()
            .filter(|path| before.value(path).is_some())
        {
            let factor = match path.rsplit('.').next() {
                Some("F" | "mass_flow" | "duty") => 2.5,
                Some("T" | "level" | "molar_mass" | "residence_time") => 1.0,
                _ => continue,
            };
            assert_near(&after, path, factor * before.value(path).unwrap(), 1e-7);
        }
    }
}

#[test]
fn a_specification_goes_with_what_it_is_about() {
    let mut sheet = examples::sheet("salt-mixing");
    properties::remove_compound(&mut sheet, "MgCl2").unwrap();
    assert_eq!(sheet.specifications.len(), 2);
    wiring::remove(&mut sheet, &["Seawater"]).unwrap();
    assert!(sheet.specifications.is_empty());
}

#[test]
fn a_narrow_two_phase_range_is_found_without_a_guess() {
    let feed = r#""f": {"benzene": "10 mol/s", "toluene": "10 mol/s"}"#;
    for heater in [
        r#""T": "?""#,
        r#""temperature_law": "balance", "duty": "?""#,
    ] {
        let mut sheet = train(
            "ideal",
            r#""benzene", "toluene""#,
            feed,
            &[("heater", heater)],
        );
        sheet.specify("S2.vapour_fraction", "0.45").unwrap();
        assert_near(&solve(&sheet), "S2.x_liquid[benzene]", 0.4, 2e-3);
    }
}

#[test]
fn a_column_is_designed_from_its_purities_and_its_stages() {
    let freed = ["light_recovery", "heavy_recovery", "reflux_factor"]
        .into_iter()
        .flat_map(|name| [(name, ""), (name, "?")]);
    let wanted = [
        ("S2.x[ethanol]", "0.4"),
        ("S3.x[ethanol]", "0.001"),
        ("stages", "25"),
    ];
    let solution = solve(&specified(
        "fenske-split",
        &freed.chain(wanted).collect::<Vec<_>>(),
    ));
    assert_near(&solution, "stages", 25.0, 1e-9);
}

#[test]
fn a_target_on_a_bound_is_met_and_only_the_specification_at_fault_is_blamed() {
    let burner = [(
        "conversion_reactor",
        r#""reaction1": {"equation": "CH4 + 2 O2 -> CO2 + 2 H2O", "key": "CH4", "conversion": 1}"#,
    )];
    let mut sheet = train(
        "material",
        r#""CH4", "O2", "CO2", "H2O""#,
        r#""f": {"CH4": "1 mol/s", "O2": "? 5 mol/s"}"#,
        &burner,
    );
    sheet.specify("S2.x[O2]", "0").unwrap();
    assert_near(&solve(&sheet), "S1.f[O2]", 2.0, 1e-9);
    let solution = solve(&specified("caustic-dilution", &[("target_percent", "70")]));
    assert_problem(
        &solution,
        Status::Failed,
        "S3.w[NaOH]: 70 wt % is out of reach",
    );
    assert_problem(
        &solution,
        Status::Failed,
        "nearest reached is 60 wt %, with",
    );
    assert_problem(&solution, Status::Failed, "Stock.mass_flow = 100 kg/h");
}
