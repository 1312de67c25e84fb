//! The marched first guess of a tubular reactor, by the iterations that it leaves to do.

use super::*;

const CUMENE: &str = r#""method": "pr", "compounds": ["propylene", "propane", "benzene", "cumene", "p-diisopropylbenzene"],
    "units": [
    {"name": "In", "type": "feed", "data": {"T": "210 degC", "P": "25.7 bar",
        "f": {"benzene": "207 kmol/h", "propylene": "104.5 kmol/h", "propane": "5.5 kmol/h"}}},
    {"name": "E", "type": "exchanger", "data": {"given": "cold_outlet_T", "cold_outlet_T": "330 degC",
        "hot_pressure_drop": "0.3 bar", "cold_pressure_drop": "0.3 bar"}},
    {"name": "H", "type": "heater", "data": {"T": "358 degC", "pressure_drop": "0.3 bar"}},
    {"name": "R", "type": "tubular_reactor", "data": {"phase": "gas", "length": "6 m", "diameter": "0.0763 m", "tubes": 1500,
        "temperature_law": "wall", "U": "65 W/(m2 K)", "utility_T": "358 degC", "pressure_drop": "0.5 bar",
        "reaction1": {"equation": "benzene + propylene -> cumene", "k": "1.4e7 m3/(kmol s)", "activation_energy": "104174 kJ/kmol"},
        "reaction2": {"equation": "cumene + propylene -> p-diisopropylbenzene", "k": "1.16e9 m3/(kmol s)",
            "activation_energy": "146742 kJ/kmol"}}},
    {"name": "Out", "type": "product"}]"#;

#[track_caller]
fn assert_quick(solution: &Solution) {
    assert_eq!(solution.status(), Status::Solved);
    let count = solution.work.newton_iterations;
    assert!(count <= 20, "{count}");
}

#[test]
fn a_packed_bed_takes_few_iterations_at_any_feed_temperature() {
    for temperature in ["560", "620", "680"] {
        let sheet = specified("packed-bed-reactor", &[("feed_temperature", temperature)]);
        assert_quick(&solve(&sheet));
    }
}

#[test]
fn a_bed_that_reaches_equilibrium_in_its_first_cell_takes_few_iterations() {
    let constants = [
        ("R-101.reaction1.k", "800 m3/(mol s)"),
        ("R-101.reaction1.reverse_k", "45 m3/(mol s)"),
    ];
    assert_quick(&solve(&specified("packed-bed-reactor", &constants)));
}

#[test]
fn a_tube_in_a_heat_loop_takes_few_iterations() {
    let streams = "In>E.cold_inlet, E.cold_outlet>H, H>R, R>E.hot_inlet, E.hot_outlet>Out";
    let solution = solve(&drawn(CUMENE, streams));
    assert_quick(&solution);
    // As found by following the transient from a tube full of feed.
    assert_near(&solution, "S5.T", 283.51 + 273.15, 1e-4);
}

#[test]
fn a_run_from_initial_values_starts_full_of_feed_and_not_marched() {
    let mut sheet = examples::sheet("packed-bed-reactor");
    sheet.dynamics.start = Start::InitialValues;
    let solution = start(&sheet).solution();
    assert_near(&solution, "S2.x[carbon monoxide]", 0.1, 1e-9);
}
