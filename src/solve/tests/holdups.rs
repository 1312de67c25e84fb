//! Rate laws, shapes and lines, against closed forms.

use std::f64::consts::PI;

use super::*;

const LIQUIDS: &str = r#"{"name": "S", "molar_mass": "180 g/mol", "density": "1000 kg/m3"},
    {"name": "X", "molar_mass": "25 g/mol", "density": "1000 kg/m3"}, {"name": "W", "molar_mass": "18 g/mol", "density": "1000 kg/m3"}"#;

/// 1 m³, fed with 0.1 m³/h of 18 g/L of S.
fn chemostat(reaction: &str) -> Solution {
    let feed = r#""composition": "concentrations", "solvent": "W", "flow_basis": "volume", "volume_flow": "0.1 m3/h", "C": {"S": "100 mol/m3"}"#;
    let reactor = format!(
        r#""initial_contents": "concentrations", "solvent": "W", "initial_C": {{"S": "1 mol/m3", "X": "300 mol/m3"}},
        "reaction1": {{"coefficients": "mass", "equation": "S -> 0.4 X + 0.6 W", {reaction}}}"#
    );
    solve(&train(
        "material",
        LIQUIDS,
        feed,
        &[("stirred_reactor", &reactor)],
    ))
}

#[test]
fn a_chemostat_grows_as_fast_as_it_is_diluted() {
    let monod = r#""law": "monod", "max_growth": "0.5 1/h", "Ks": "0.2 g/L""#;
    // With inhibition, S is the lesser root of S² / Ki - (μ_max / D - 1) S + Ks.
    for (more, substrate) in [("", 0.05), (r#", "Ki": "10 g/L""#, 20.0 - 398.0_f64.sqrt())] {
        let solution = chemostat(&format!("{monod}{more}"));
        assert_near(&solution, "U1.rho[S]", substrate, 1e-8);
        assert_near(&solution, "U1.rho[X]", 0.4 * (18.0 - substrate), 1e-8);
    }
}

#[test]
fn adsorption_slows_a_reaction() {
    // 0.1 (100 - C) = 0.9 C / (1 + 0.04 C)² at C = 50.
    assert_near(
        &chemostat(
            r#""law": "langmuir", "k": "0.9 1/h", "sites": 2, "adsorption": {"S": "0.04 m3/mol"}"#,
        ),
        "U1.C[S]",
        50.0,
        1e-8,
    );
}

#[test]
fn a_law_in_partial_pressures_agrees_with_one_in_concentrations() {
    let typed = [
        ("R-101.reaction1.law", "formula"),
        ("R-101.reaction1.pressure_unit", "Pa"),
        (
            "R-101.reaction1.formula",
            "0.05 * p[A] / (8.314462618 * T) - 2e-4 * C[B]^2",
        ),
    ];
    let expected = solve(&examples::sheet("gas-phase-cstr"))
        .value("R-101.x[A]")
        .unwrap();
    assert_near(
        &solve(&edited("gas-phase-cstr", &typed)),
        "R-101.x[A]",
        expected,
        1e-8,
    );
}

#[test]
fn a_horizontal_tank_fills_as_a_segment_of_a_circle() {
    let tank = [
        ("T-101.orientation", "horizontal"),
        ("T-101.diameter", "2 m"),
        ("T-101.length", "3 m"),
        ("T-101.initial_level", "0.5 m"),
        ("T-101.draw", "0 kg/s"),
    ];
    let mut run = start(&edited("surge-tank", &tank));
    let volume = 3.0 * (PI / 3.0 - 0.75_f64.sqrt() / 2.0);
    assert_near(&run.solution(), "T-101.volume", volume, 1e-9);
    let inflow = run.solution().value("S1.volume_flow").unwrap();
    assert_near(
        &run_to(&mut run, (3.0 * PI - 2.0 * volume) / inflow),
        "T-101.level",
        1.5,
        1e-7,
    );
}

#[test]
fn a_valve_follows_its_characteristic_with_a_lag() {
    let valve = [
        ("CV-102.characteristic", "equal_percentage"),
        ("CV-102.lag", "10 s"),
    ];
    let mut run = start(&edited("tank-between-valves", &valve));
    step(&mut run, "CV-102.opening", "0.5");
    let solution = run_to(&mut run, 10.0);
    let stem = 0.5 + 0.5 / 1.0_f64.exp();
    let drop = solution.value("CV-102.pressure_drop").unwrap() / 1e5;
    assert_near(
        &solution,
        "S3.volume_flow",
        20.0 / 3600.0 * 50.0_f64.powf(stem - 1.0) * (drop / 0.9).sqrt(),
        1e-6,
    );
}

#[test]
fn a_line_that_reverses_carries_back_the_contents_of_the_vessel_at_its_end() {
    let vessel = |name: &str, gas: &str, bar: u32| {
        let start = format!(
            r#""initial_contents": "mole_fractions", "initial_x": {{"{gas}": 1}}, "initial_P": "{bar} bar""#
        );
        format!(
            r#"{{"name": "{name}", "type": "gas_vessel", "data": {{"temperature_law": "given", "T": "300 K", {start}}}}}"#
        )
    };
    let json = format!(
        r#"{{"format": 1, "method": "ideal", "compounds": ["nitrogen", "argon"], "dynamics": {{"start": "initial_values"}},
        "units": [{}, {}, {{"name": "CV", "type": "control_valve", "data": {{"Kv": "5 m3/h"}}}}],
        "streams": [{{"name": "S1", "from": "A.outlet", "to": "CV"}}, {{"name": "S2", "from": "CV", "to": "B.inlet"}}]}}"#,
        vessel("A", "nitrogen", 1),
        vessel("B", "argon", 5)
    );
    let end = run_to(&mut start(&from_json(&json).unwrap().sheet), 3000.0);
    assert_near(&end, "A.P", 3e5, 1e-7);
    assert_near(&end, "A.x[argon]", 2.0 / 3.0, 1e-6);
    assert_near(&end, "B.x[argon]", 1.0, 1e-6);
}

#[test]
fn a_closed_vessel_says_why_it_has_no_answer() {
    assert_problem(
        &solve(&specified("gas-holder", &[("inflow", "30")])),
        Status::Failed,
        "flows are all given",
    );
    let mut run = start(&examples::sheet("vaporizer"));
    let problem = std::iter::repeat_with(|| run.step_towards(2e4))
        .take(100_000)
        .find_map(Result::err)
        .unwrap();
    assert!(
        problem.to_string().contains("V-101") && problem.message.contains("filled with liquid"),
        "{problem}"
    );
}

#[test]
fn a_trickle_of_gas_dissolves_whole_and_can_be_stopped() {
    let trickle = solve(&specified(
        "gas-liquid-reactor",
        &[("Gas.f[A]", "0.5 mol/s")],
    ));
    assert_near(&trickle, "R-101.transfer1.absorbed", 0.5, 1e-9);
    let mut run = start(&examples::sheet("gas-liquid-reactor"));
    step(&mut run, "Gas.f[A]", "0");
    assert_near(&run_to(&mut run, 3e4), "R-101.C[B]", 1000.0, 1e-6);
}

#[test]
fn a_vessel_that_is_filled_without_cooling_ends_hotter_than_its_supply() {
    let gas = r#"{"name": "G", "molar_mass": "40 g/mol", "gas_heat_capacity": "20.7861565 J/(mol K)", "volatility": "insoluble"}"#;
    let vessel =
        r#""initial_contents": "mole_fractions", "initial_P": "1 bar", "initial_T": "300 K""#;
    let json = format!(
        r#"{{"format": 1, "method": "ideal", "compounds": [{gas}], "dynamics": {{"start": "initial_values"}}, "units": [
        {{"name": "F", "type": "feed", "data": {{"T": "300 K", "P": "10 bar", "composition": "mole_fractions"}}}},
        {{"name": "CV", "type": "control_valve", "data": {{"Kv": "2 m3/h"}}}}, {{"name": "V", "type": "gas_vessel", "data": {{{vessel}}}}}],
        "streams": [{{"name": "S1", "from": "F", "to": "CV"}}, {{"name": "S2", "from": "CV", "to": "V"}}]}}"#
    );
    // T / T0 = γ / (1 + (γ - 1) P0 / P), with γ = 5/3.
    assert_near(
        &run_to(&mut start(&from_json(&json).unwrap().sheet), 3600.0),
        "V.T",
        468.75,
        2e-6,
    );
}
