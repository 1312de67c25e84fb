//! Where a simplification moves an answer the result says so, and where it does not there is no
//! warning.

use super::*;

#[track_caller]
fn assert_warns(sheet: &Flowsheet, words: &str) {
    let solution = solve(sheet);
    match words {
        "" => assert_eq!(solution.problems, []),
        _ => assert_problem(&solution, Status::Solved, words),
    }
}

/// A feed of these mole flows, and then `units`.
fn fed(method: &str, flows: &[(&str, f64)], conditions: &str, units: &[(&str, &str)]) -> Flowsheet {
    let names: Vec<String> = flows.iter().map(|(name, _)| format!("{name:?}")).collect();
    let flows: Vec<String> = flows
        .iter()
        .map(|(name, flow)| format!(r#""f[{name}]": "{flow} mol/s""#))
        .collect();
    let (t, p) = conditions.split_once(", ").unwrap();
    train(
        method,
        &names.join(","),
        &format!(r#""T": "{t}", "P": "{p}", {}"#, flows.join(",")),
        units,
    )
}

#[test]
fn a_state_that_the_method_cannot_describe_gets_a_warning() {
    for (method, flows, conditions, words) in [
        (
            "pr",
            &[("carbon dioxide", 1.0)][..],
            "-85 degC, 5 bar",
            "freeze out",
        ),
        ("pr", &[("carbon dioxide", 1.0)], "-50 degC, 10 bar", ""),
        (
            "pr",
            &[("carbon dioxide", 0.1), ("methane", 0.9)],
            "-110 degC, 30 bar",
            "carbon dioxide would freeze",
        ),
        (
            "pr",
            &[("carbon dioxide", 1e-4), ("methane", 1.0)],
            "-100 degC, 30 bar",
            "",
        ),
        (
            "ideal",
            &[("benzene", 1.0)],
            "0 degC, 1 bar",
            "benzene would freeze",
        ),
        ("ideal", &[("water", 1.0)], "0 degC, 1 bar", ""),
        (
            "constant",
            &[("water", 1.0)],
            "-10 degC, 1 bar",
            "water would freeze",
        ),
        (
            "constant",
            &[("water", 1.0)],
            "150 degC, 1 bar",
            "would boil",
        ),
        ("constant", &[("water", 1.0)], "150 degC, 10 bar", ""),
        (
            "constant",
            &[("ammonia", 1.0)],
            "25 degC, 20 bar",
            "ammonia would be a liquid",
        ),
        ("constant", &[("ammonia", 1.0)], "25 degC, 5 bar", ""),
        (
            "ideal",
            &[("propane", 1.0)],
            "70 degC, 15 bar",
            "use an equation of state",
        ),
        ("ideal", &[("propane", 1.0)], "70 degC, 1 bar", ""),
        (
            "ideal",
            &[("acetic acid", 1.0)],
            "130 degC, 1 bar",
            "dimers",
        ),
        (
            "ideal",
            &[("water", 1.0), ("hydrogen chloride", 0.001)],
            "20 degC, 1 bar",
            "ions",
        ),
        (
            "pr",
            &[
                ("water", 1.0),
                ("monoethanolamine", 0.1),
                ("carbon dioxide", 0.01),
            ],
            "40 degC, 2 bar",
            "ions",
        ),
        (
            "unifac",
            &[("water", 1.0), ("1-butanol", 0.3)],
            "25 degC, 1 bar",
            "fitted to vapour and liquid",
        ),
        (
            "rk",
            &[("n-hexane", 1.0)],
            "25 degC, 5 bar",
            "Redlich-Kwong",
        ),
    ] {
        assert_warns(&fed(method, flows, conditions, &[]), words);
    }
}

#[test]
fn a_state_that_a_run_only_passes_through_gets_its_warning() {
    let sheet = drawn(
        r#""method": "constant", "compounds": ["water"], "dynamics": {"start": "initial_values"}, "units": [
        {"name": "T", "type": "tank", "data": {"area": "1 m2", "height": "2 m", "initial_level": "1 m", "initial_T": "20 degC", "surface1": {"kind": "duty", "duty": "-50 kW"}}}]"#,
        "",
    );
    let schedule = Schedule {
        changes: &[],
        times: &[],
        end: 3600.0,
        paths: &[],
    };
    let series = schedule.run(&mut start(&sheet), &mut |_| {
        std::ops::ControlFlow::Continue(())
    });
    assert!(
        matches!(&series.problems[..], [only] if only.message.contains("freeze out")),
        "{:?}",
        series.problems
    );
}

#[test]
fn a_duty_that_rests_on_a_poor_heat_capacity_gets_a_warning() {
    for (method, compound, end, words) in [
        ("ideal", "ethanol", 60, "above the measured one"),
        ("ideal", "water", 60, ""),
        ("pr", "water", 60, "above the measured one"),
        ("constant", "methane", 600, "below the measured one"),
        ("constant", "nitrogen", 100, ""),
    ] {
        let heater = format!(r#""T": "{end} degC""#);
        assert_warns(
            &fed(
                method,
                &[(compound, 1.0)],
                "25 degC, 2 bar",
                &[("heater", &heater)],
            ),
            words,
        );
    }
}

#[test]
fn equipment_that_is_used_beyond_its_law_gets_a_warning() {
    let valve = |compound, conditions, data: &str, outlet| {
        let mut sheet = fed(
            "pr",
            &[(compound, 1.0)],
            conditions,
            &[("control_valve", &format!(r#""Kv": "1 m3/h"{data}"#))],
        );
        sheet.store("U2", "P", outlet).unwrap();
        sheet
    };
    assert_warns(&valve("nitrogen", "25 degC, 10 bar", "", "9.5 bar"), "");
    assert_warns(
        &valve("nitrogen", "25 degC, 10 bar", "", "2 bar"),
        "choking ratio",
    );
    assert_warns(
        &valve("nitrogen", "25 degC, 10 bar", r#", "xT": 0.7"#, "2 bar"),
        "",
    );
    assert_warns(
        &valve("propane", "80 degC, 10 bar", r#", "xT": 0.7"#, "2 bar"),
        "as for air",
    );
    assert_warns(&valve("propane", "25 degC, 12 bar", "", "3 bar"), "flashes");
    assert_warns(
        &fed(
            "ideal",
            &[("water", 1.0)],
            "25 degC, 1 bar",
            &[("pump", r#""P": "200 bar""#)],
        ),
        "Poynting",
    );
    assert_warns(
        &fed(
            "ideal",
            &[("water", 1.0)],
            "25 degC, 1 bar",
            &[("pump", r#""P": "20 bar""#)],
        ),
        "",
    );
    let dense_gas = |outlet| {
        fed(
            "pr",
            &[("carbon dioxide", 1.0)],
            "30 degC, 80 bar",
            &[("pump", outlet)],
        )
    };
    assert_warns(
        &dense_gas(r#""P": "250 bar", "efficiency": 1"#),
        "Use a compressor",
    );
    assert_warns(&dense_gas(r#""P": "85 bar""#), "");

    let reformer = |steam| {
        let flows = [
            ("methane", 1.0),
            ("water", steam),
            ("hydrogen", 0.0),
            ("carbon monoxide", 0.0),
            ("carbon dioxide", 0.0),
        ];
        solve(&fed(
            "ideal",
            &flows,
            "500 degC, 5 bar",
            &[("gibbs_reactor", r#""T": "700 degC""#)],
        ))
        .problems
    };
    assert!(reformer(0.5)[0].message.contains("solid carbon") && reformer(3.0).is_empty());
}

#[test]
fn a_grid_that_is_too_coarse_says_so_where_its_error_matters() {
    for (cells, warns) in [(3, true), (5, true), (40, false)] {
        let tube = format!(
            r#""cells": {cells}, "length": "1 m", "diameter": "{} m",
            "reaction1": {{"equation": "A -> B", "k": "4e-3 1/s"}}"#,
            2.0 / std::f64::consts::PI.sqrt()
        );
        let compounds = ["A", "B"].map(|name| {
            format!(r#"{{"name": "{name}", "molar_mass": "1 kg/mol", "density": "1000 kg/m3"}}"#)
        });
        let solution = solve(&train(
            "material",
            &compounds.join(","),
            r#""f[A]": "1 mol/s""#,
            &[("tubular_reactor", &tube)],
        ));
        assert_eq!(solution.status(), Status::Solved, "{:?}", solution.problems);
        let error = solution.value("S2.f[A]").unwrap() / (-4.0_f64).exp() - 1.0;
        assert_eq!(
            (error.abs() > 0.05, !solution.problems.is_empty()),
            (warns, warns),
            "{cells}: {error}"
        );
    }
}

#[test]
fn a_typed_heat_of_reaction_is_between_the_phases_that_are_chosen() {
    let burnt = |entries: &str| {
        let data = format!(
            r#""temperature_law": "given", "T": "25 degC",
            "reaction1": {{"equation": "hydrogen + 0.5 oxygen -> water", "conversion": 1, {entries}}}"#
        );
        fed(
            "ideal",
            &[("hydrogen", 1.0), ("oxygen", 0.5), ("water", 0.0)],
            "25 degC, 1 atm",
            &[("conversion_reactor", &data)],
        )
    };
    assert_warns(
        &burnt(r#""heat": "-285.83 kJ/mol""#),
        "heat_phases to `standard`",
    );
    assert_warns(&burnt(r#""heat": "241.8 kJ/mol""#), "Check its sign");
    for entries in [
        r#""heat": "-285.83 kJ/mol", "heat_phases": "standard""#,
        r#""heat": "-241.82 kJ/mol""#,
    ] {
        assert_warns(&burnt(entries), "");
        assert_near(&solve(&burnt(entries)), "U1.duty", -285_830.0, 3e-4);
    }
}

#[test]
fn a_liquid_acid_that_forms_dimers_reacts_with_its_true_heat_or_a_warning() {
    let hydrolysed = |method: &str, entries: &str| {
        let data = format!(
            r#""temperature_law": "given", "T": "25 degC",
            "reaction1": {{"equation": "acetic anhydride + water -> 2 acetic acid", "conversion": 1{entries}}}"#
        );
        let flows = [
            ("acetic anhydride", 1.0),
            ("water", 20.0),
            ("acetic acid", 0.0),
        ];
        fed(
            method,
            &flows,
            "25 degC, 1 atm",
            &[("conversion_reactor", &data)],
        )
    };
    // By the liquids' heats of formation in the CRC Handbook: 2 (-484.3) + 624.4 + 285.8 kJ/mol.
    assert_near(
        &solve(&hydrolysed("constant", "")),
        "U1.duty",
        -58_400.0,
        0.1,
    );
    assert_warns(&hydrolysed("ideal", ""), "heat_phases to `liquid`");
    let typed = hydrolysed(
        "ideal",
        r#", "heat": "-60 kJ/mol", "heat_phases": "liquid""#,
    );
    assert!(
        solve(&typed)
            .problems
            .iter()
            .all(|problem| !problem.message.contains("reaction1"))
    );
    assert_near(&solve(&typed), "U1.duty", -60_000.0, 1e-3);
}

#[test]
fn a_conversion_of_what_it_cannot_see_gets_a_warning() {
    let compounds = ["A", "B", "C"]
        .map(|name| format!(r#"{{"name": "{name}", "molar_mass": "50 g/mol"}}"#))
        .join(",");
    for (sequence, [first, second], feed, words) in [
        ("parallel", ["A -> B", "B -> C"], "", "run in series"),
        ("series", ["B -> C", "A -> B"], "", "list it after"),
        ("series", ["A -> B", "B -> C"], "", ""),
        (
            "parallel",
            ["A -> B", "B -> C"],
            r#", "f[B]": "50 mol/s""#,
            "",
        ),
    ] {
        let data = format!(
            r#""sequence": "{sequence}", "reaction1": {{"equation": "{first}", "conversion": 0.5}},
            "reaction2": {{"equation": "{second}", "conversion": 0.5}}"#
        );
        let feed = format!(r#""f[A]": "100 mol/s"{feed}"#);
        assert_warns(
            &train(
                "material",
                &compounds,
                &feed,
                &[("conversion_reactor", &data)],
            ),
            words,
        );
    }
}
