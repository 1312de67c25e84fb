//! Material and energy balances, with recycles.

use super::*;
use crate::flowsheet::edit::wiring;

#[test]
fn cold_warm_and_repeated_solves_agree() {
    for example in examples::steady() {
        let sheet = examples::sheet(example.id);
        let mut solver = Solver::new(Arc::new(sheet.clone()));
        for (name, named) in sheet.named.iter().filter(|(_, named)| named.min.is_some()) {
            for end in [named.max, named.min] {
                let mut moved = sheet.clone();
                moved.set(name, &end.unwrap().to_string()).unwrap();
                let assembly = solver.case.assembly.clone();
                let cold = solve(&moved);
                solver.update(Arc::new(moved));
                assert!(
                    std::rc::Rc::ptr_eq(&assembly, &solver.case.assembly),
                    "{name} rebuilt the equations"
                );
                for warm in [(); 2].map(|()| solver.solve(&mut Budget::default())) {
                    assert_eq!(
                        warm.problems, cold.problems,
                        "{} {name} {end:?}",
                        example.id
                    );
                    let agree = |(a, b): (&f64, &f64)| {
                        a == b || a.is_nan() && b.is_nan() || (a - b).abs() <= 1e-8 * a.abs() + 1e-9
                    };
                    assert!(
                        warm.values.iter().zip(&cold.values).all(agree),
                        "{} {name} {end:?}",
                        example.id
                    );
                }
                let physical = |problem: &crate::model::Problem| {
                    !problem.is_error()
                        || ["runs short", "cannot leave", "out of reach"]
                            .iter()
                            .any(|w| problem.message.contains(w))
                };
                assert!(
                    cold.problems.iter().all(physical),
                    "{} {name} {end:?}: {:?}",
                    example.id,
                    cold.problems
                );
            }
        }
    }
}

#[test]
fn a_cancelled_solve_gives_no_answer() {
    let mut budget = Budget::default();
    budget.cancel.cancel();
    let solution = Solver::new(Arc::new(examples::sheet("cstr-control"))).solve(&mut budget);
    assert_eq!(
        (solution.status(), solution.work.newton_iterations),
        (Status::Failed, 0)
    );
}

#[test]
fn an_unfinished_drawing_says_what_is_missing_and_solves_the_rest() {
    let solution = solve(&edited(
        "acid-neutralization",
        &[("R-101.reaction1.conversion", "")],
    ));
    assert_problem(
        &solution,
        Status::Incomplete,
        "R-101.reaction1.conversion: give the conversion",
    );
    assert!(
        solution.value("S3.F").is_some()
            && solution.value("S4.F").is_none()
            && ["S4", "Product"]
                .iter()
                .all(|name| solution.unsolved.contains(*name))
    );

    let mut sheet = edited("ammonia-loop", &[]);
    wiring::remove(&mut sheet, &["S2"]).unwrap();
    assert_problem(
        &solve(&sheet),
        Status::Incomplete,
        "R-101: connect a stream to its inlet",
    );
    assert_problem(
        &solve(&Flowsheet::default()),
        Status::Incomplete,
        "Add the compounds",
    );
}

#[test]
fn a_misspelt_field_is_named_and_its_unit_gives_no_numbers() {
    let solution = solve(&edited("draining-tank", &[("T-101.heigth", "1 m")]));
    assert_problem(&solution, Status::Invalid, "did you mean `height`");
    assert_eq!(solution.value("T-101.level"), None);
}

#[test]
fn a_recycle_without_a_way_out_has_no_answer() {
    let solution = solve(&edited(
        "cyclohexane-loop",
        &[
            ("SP-101.fraction[S7]", "0"),
            ("Hydrogen.f[H2]", "0"),
            ("Benzene.f[C6H6]", "0"),
        ],
    ));
    assert_problem(&solution, Status::Failed, "CH4 cannot leave");
    // Shares of 0.3 and 0.7 make the loop closed only to within rounding.
    let mut sheet = edited("tight-recycle", &[("SP-101.fraction[S3]", "0.3")]);
    wiring::connect(&mut sheet, ("SP-101", ""), ("M-101", "")).unwrap();
    sheet.set("SP-101.fraction[S4]", "0").unwrap();
    assert_problem(&solve(&sheet), Status::Failed, "water cannot leave");
}

#[test]
fn a_reactant_that_runs_short_in_a_loop_is_named() {
    assert_problem(
        &solve(&edited("ammonia-loop", &[("Feed.f[H2]", "500 lbmol/h")])),
        Status::Failed,
        "R-101: H2 runs short",
    );
}

#[test]
fn answers_do_not_depend_on_the_scale_of_the_plant() {
    for scale in [1e-8, 1e5] {
        let flows = [750.0, 250.0, 10.0].map(|flow| format!("{} mol/s", flow * scale));
        let sheet = edited(
            "ammonia-loop",
            &[
                ("Feed.f[H2]", &flows[0]),
                ("Feed.f[N2]", &flows[1]),
                ("Feed.f[Ar]", &flows[2]),
            ],
        );
        assert_near(
            &solve(&sheet),
            "S2.x[Ar]",
            solve(&examples::sheet("ammonia-loop"))
                .value("S2.x[Ar]")
                .unwrap(),
            1e-10,
        );
        let flow = format!("{} m3/h", 10.0 * scale);
        let volume = format!("{} m3", 10.0 * scale);
        let conductance = format!("{} kcal/(h K)", 1500.0 * scale);
        let sheet = edited(
            "cstr-control",
            &[
                ("Feed.volume_flow", &flow),
                ("R-101.volume", &volume),
                ("R-101.surface1.UA", &conductance),
            ],
        );
        assert_near(&solve(&sheet), "TC-101.OP", 297.998, 1e-5);
    }
}

#[test]
fn reactions_run_in_series_or_to_a_given_extent() {
    let burn_co = [
        ("R-101.reaction1.equation", "CH4 + 1.5 O2 -> CO + 2 H2O"),
        ("R-101.reaction2.basis", "conversion"),
        ("R-101.reaction2.equation", "CO + 0.5 O2 -> CO2"),
    ];
    let more = [
        ("R-101.reaction2.key", "CO"),
        ("R-101.reaction2.conversion", "0.5"),
        ("R-101.sequence", "series"),
        ("Feed.f[CH4]", "1 mol/s"),
    ];
    assert_near(
        &solve(&edited(
            "methane-oxidation",
            &[&burn_co[..], &more].concat(),
        )),
        "S2.f[CO2]",
        0.3,
        1e-12,
    );
    let by_extent = [
        ("R-101.reaction1.basis", "extent"),
        ("R-101.reaction1.extent", "0.1 mol/s"),
    ];
    assert_near(
        &solve(&edited("acid-neutralization", &by_extent)),
        "S4.f[H2O]",
        0.2,
        1e-12,
    );
}

#[test]
fn an_adiabatic_loop_warms_by_its_heat_of_reaction() {
    let json = r#"{"format": 1, "method": "constant", "compounds": [
        {"name": "A", "molar_mass": "50 g/mol", "heat_capacity": "100 J/(mol K)", "heat_of_formation": "-50 kJ/mol"},
        {"name": "B", "molar_mass": "50 g/mol", "heat_capacity": "200 J/(mol K)", "heat_of_formation": "-60 kJ/mol"}],
      "units": [{"name": "F", "type": "feed", "data": {"f": {"A": "1 mol/s"}, "T": "35 degC", "P": "5 bar"}}, {"name": "M", "type": "mixer"},
        {"name": "R", "type": "conversion_reactor", "data": {"reaction1": {"equation": "A -> B", "conversion": 0.5}, "pressure_drop": "1 bar"}},
        {"name": "V", "type": "separator", "data": {"split": {"A": 1}}}, {"name": "P", "type": "product"}],
      "streams": [{"name": "1", "from": "F", "to": "M"}, {"name": "2", "from": "M", "to": "R"}, {"name": "3", "from": "R", "to": "V"},
        {"name": "4", "from": "V.top", "to": "M"}, {"name": "5", "from": "V.bottom", "to": "P"}]}"#;
    let mut sheet = from_json(json).unwrap().sheet;
    let solution = solve(&sheet);
    assert_near(
        &solution,
        "5.T",
        298.15 + (100.0 * 10.0 + 10_000.0) / 200.0,
        1e-10,
    );
    assert_near(&solution, "5.P", 4e5, 1e-12);
    assert_problem(
        &solution,
        Status::Solved,
        "the recycle 4 arrives 1 bar too low",
    );
    sheet.set("R.reaction1.heat", "-20 kJ/mol").unwrap();
    assert_near(
        &solve(&sheet),
        "5.T",
        298.15 + (100.0 * 10.0 + 20_000.0) / 200.0,
        1e-10,
    );
    sheet.set("R.duty", "-1 MW").unwrap();
    assert_problem(&solve(&sheet), Status::Failed, "below absolute zero");
}
