//! Sweeps, sensitivities and optimisation.

use super::*;

/// mol/L, at a flow in L/h: the root of the balance of A, put into that of B.
fn van_de_vusse(flow: f64) -> f64 {
    let a = (((flow + 50.0).powi(2) + 400.0 * flow).sqrt() - flow - 50.0) / 20.0;
    50.0 * a / (flow + 100.0)
}

#[test]
fn a_sweep_and_an_optimisation_find_the_same_greatest_yield() {
    let vary = json!([{"input": "feed_flow", "from": "70", "to": "85", "points": "151"}]);
    let swept = found(
        Study::Sweep,
        &example(
            "van-de-vusse",
            &[],
            json!({"sweep": {"vary": vary, "outputs": ["CB", "CB / feed_CA"]}}),
        ),
    );
    let column = |name: &str| {
        swept["columns"][name]
            .as_array()
            .unwrap()
            .iter()
            .map(|it| it.as_f64().unwrap())
            .collect::<Vec<_>>()
    };
    let mut rows: Vec<(f64, f64)> = column("CB").into_iter().zip(column("feed_flow")).collect();
    assert!(
        rows.iter()
            .zip(column("CB / feed_CA"))
            .all(|((cb, flow), share)| (cb - van_de_vusse(*flow)).abs()
                + (share - cb / 10.0).abs()
                < 1e-9)
    );
    rows.sort_by(|a, b| b.0.total_cmp(&a.0));
    let best = found(Study::Optimization, &examples::sheet("van-de-vusse"));
    assert_near(&best["named"]["feed_flow"], rows[0].1, 0.05 / 77.0);
    assert!((0.0..1e-6).contains(&(best["objective"].as_f64().unwrap() - rows[0].0)));
}

#[test]
fn a_point_that_fails_is_marked_and_the_sweep_goes_on() {
    let cases = json!([["nacl_2", "mgcl2_1"], ["3", "3"], ["", "1 %"]]);
    let findings = run(
        Study::Sweep,
        &example(
            "salt-mixing",
            &[],
            json!({"sweep": {"cases": cases, "vary": [{"input": "nacl_target", "points": "1", "from": "22000"}]}}),
        ),
    );
    assert_says(&findings, Severity::Warning, "1 point could not be solved");
    assert_eq!(
        (
            &findings.data["solved"],
            &findings.data["columns"]["flow_1"][0]
        ),
        (&json!([false, true]), &Value::Null)
    );
    assert_near(&findings.data["columns"]["flow_1"][1], 7500.0 / 19.0, 1e-9);
}

#[test]
fn sensitivities_are_the_slopes_of_the_steady_state_through_recycles_and_specifications() {
    for (id, output) in [("ammonia-loop-spec", "S7.F"), ("gas-plant-chiller", "S5.T")] {
        let sheet = example(id, &[], json!({"sensitivity": {"output": output}}));
        let ranked = found(Study::Sensitivity, &sheet);
        let context = crate::flowsheet::Context::new(Arc::new(sheet.clone()));
        let inputs = ranked["inputs"].as_array().unwrap();
        assert!(
            inputs.len() > 3
                && inputs
                    .iter()
                    .map(|it| -it["relative"].as_f64().unwrap_or(0.0).abs())
                    .is_sorted()
        );
        for entry in &inputs[..3] {
            let name = entry["input"].as_str().unwrap();
            let mut moved = sheet.clone();
            let value = context
                .setting(name)
                .unwrap()
                .measure
                .express(solved(&sheet, name) * (1.0 - 1e-6));
            moved.set(name, &value.to_string()).unwrap();
            assert_near(
                &entry["relative"],
                1e6 * (1.0 - solved(&moved, output) / solved(&sheet, output)),
                1e-3,
            );
        }
    }
}

#[test]
fn a_shadow_price_is_the_change_in_the_optimum_and_applying_it_gives_that_optimum() {
    let mut sheet = examples::sheet("salt-blend");
    let Findings { data, changes, .. } = run(Study::Optimization, &sheet);
    let cost = data["objective"].as_f64().unwrap();
    for (k, name, value) in [(1, "mgcl2_target", "13001"), (2, "nacl_min", "18001")] {
        let moved = found(
            Study::Optimization,
            &example("salt-blend", &[(name, value)], Value::Null),
        );
        assert_near(
            &data["constraints"][k]["shadow_price"],
            moved["objective"].as_f64().unwrap() - cost,
            1e-4,
        );
    }
    assert_eq!(data["constraints"][3]["active"], false);
    changes[0].1.apply(&mut sheet).unwrap();
    assert!((solved(&sheet, "cost") * 3600.0 - cost).abs() < 1e-7);
    assert_near(&found(Study::Optimization, &sheet)["objective"], cost, 1e-8);

    let capped = json!({"optimization": {"objective": "CB", "maximize": true, "decisions": [{"input": "feed_flow", "to": "40"}]}});
    let price = &found(Study::Optimization, &example("van-de-vusse", &[], capped))["decisions"][0]
        ["shadow_price"];
    assert_near(
        price,
        (van_de_vusse(40.001) - van_de_vusse(39.999)) / 0.002,
        1e-6,
    );
}

#[test]
fn an_infeasible_or_unbounded_problem_says_so_and_offers_nothing_to_apply() {
    let unbounded = json!({"optimization": {"objective": "cost", "maximize": true, "decisions": [{"input": "flow_1"}]}});
    for (sheet, words) in [
        (
            example("salt-blend", &[("mgcl2_target", "45000")], Value::Null),
            "infeasible",
        ),
        (example("salt-blend", &[], unbounded), "unbounded"),
    ] {
        let findings = run(Study::Optimization, &sheet);
        assert_says(&findings, Severity::Failed, words);
        assert!(findings.changes.is_empty() && findings.summary.is_empty());
    }
}

#[test]
fn an_optimum_where_a_flow_runs_out_is_found_without_a_constraint_for_it() {
    let setup = json!({"optimization": {"objective": "-nacl_target", "decisions": [{"input": "nacl_target"}]}});
    let findings = run(Study::Optimization, &example("salt-mixing", &[], setup));
    assert_says(&findings, Severity::Warning, "edge of what can be solved");
    // With no water, 1.3% of MgCl2 takes nine parts of the first brine to one of the second.
    assert_near(&findings.data["named"]["nacl_target"], 46_000.0, 1e-6);
}
