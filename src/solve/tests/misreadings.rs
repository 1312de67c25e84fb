//! Input that could be taken for something else, and faults that other simulators have let pass.

use super::*;
use crate::flowsheet::Event;
use crate::flowsheet::edit::display;
use crate::flowsheet::edit::wiring;
use crate::measure::UnitSet;

fn event(set: &str, to: &str) -> Event {
    Event {
        when: "1 s".to_owned(),
        set: set.to_owned(),
        to: to.to_owned(),
    }
}

fn name(sheet: &mut Flowsheet, name: &str, source: Source, unit: &str) {
    sheet.add_named(name, Named::new(source, unit)).unwrap();
}

#[test]
fn other_display_units_change_no_event_study_or_slider() {
    let mut sheet = edited("cstr-control", &[]);
    name(&mut sheet, "warmth", Source::Formula("Feed.T".into()), "");
    sheet.unit_set = UnitSet::Metric;
    sheet.named[0].max = Some(100.0);
    sheet.events.push(event("Feed.T", "30"));
    sheet.studies.optimization.constraints = vec!["20 <= R-101.T <= 90".into()];
    sheet.studies.sweep.cases = Arc::new(vec![vec!["warmth".into()], vec!["25".into()]]);
    display::set_unit_set(&mut sheet, UnitSet::Us);
    assert_near(&run_to(&mut start(&sheet), 2.0), "Feed.T", 303.15, 1e-12);
    assert_eq!(
        (sheet.named[0].max, sheet.studies.sweep.cases[1][0].as_str()),
        (Some(212.0), "25 degC")
    );
    assert_eq!(
        sheet.studies.optimization.constraints,
        ["20 degC <= R-101.T <= 90 degC"]
    );
}

#[test]
fn a_rate_law_takes_no_number_that_follows_the_display_units() {
    let mut sheet = edited(
        "isothermal-cstr",
        &[
            ("R-101.reaction1.law", "formula"),
            ("R-101.reaction1.formula", "k * C[A]"),
        ],
    );
    name(&mut sheet, "k", Source::Formula("2e-4 [1/s]".into()), "");
    assert_problem(&solve(&sheet), Status::Invalid, "a unit of its own");
    sheet.named[0].unit = "1/s".into();
    assert_eq!(solve(&sheet).problems, []);
}

#[test]
fn an_event_that_cannot_do_what_it_says_is_reported() {
    for (id, event, status, words) in [
        (
            "level-control",
            event("LC-101.action", "drect"),
            Status::Invalid,
            "`drect` is not one of",
        ),
        (
            "level-control",
            event("LC-101.mode", ""),
            Status::Solved,
            "never happens",
        ),
        (
            "ammonia-loop-spec",
            event("S2.x[Ar]", "5 %"),
            Status::Invalid,
            "only at steady state",
        ),
    ] {
        let mut sheet = examples::sheet(id);
        sheet.events.push(event);
        assert_problem(&solve(&sheet), status, words);
    }
}

#[test]
fn a_temperature_keeps_its_scale_in_brackets_and_is_not_added_as_a_difference() {
    assert_near(
        &solve(&specified("cstr-control", &[("Feed.T", "25 (°C)")])),
        "Feed.T",
        298.15,
        1e-12,
    );
    let mut sheet = examples::sheet("cstr-control");
    name(&mut sheet, "rise", Source::Value("5".into()), "degC");
    let unit =
        wiring::add_unit(&mut sheet, crate::units::find("formula").unwrap(), [0.0; 2]).unwrap();
    sheet.store(&unit, "formula", "Feed.T + rise").unwrap();
    assert_problem(&solve(&sheet), Status::Invalid, "difference");
}

#[test]
fn a_specification_keeps_to_the_range_of_its_variable() {
    let mut sheet = examples::sheet("adiabatic-flash");
    for (path, text) in [
        ("S1.vapour_fraction", "80"),
        ("S2.x[A]", "-0.1"),
        ("S2.F", "-1"),
        ("S2.T", "-300 degC"),
    ] {
        let path = path.replace("[A]", &format!("[{}]", sheet.properties.compounds[0].name));
        assert!(
            sheet
                .specify(&path, text)
                .unwrap_err()
                .to_string()
                .contains("must be"),
            "{path}"
        );
    }
}

#[test]
fn values_that_do_not_balance_are_never_called_solved() {
    let sheet = Arc::new(examples::sheet("gas-plant-chiller"));
    let mut solver = Solver::new(sheet.clone());
    solver.solve(&mut Budget::default());
    for slots in solver.case.assembly.streams.values() {
        for slot in [slots.flows[2], slots.state[1]] {
            let mut values = solver.answer.clone().unwrap();
            values[slot] *= 1.0001;
            assert_problem(
                &solver
                    .case
                    .assembly
                    .conclude(&sheet, &values, true, Vec::new()),
                Status::Failed,
                "does not close",
            );
        }
    }
}

#[test]
fn a_recycle_follows_its_stream_into_two_phases_and_out_again() {
    let mut sheet = crate::project::plant::plant(1, false).unwrap();
    let mut solver = Solver::new(Arc::new(sheet.clone()));
    let boils = |temperature: &str| {
        sheet.set("EB0.T", temperature).unwrap();
        solver.update(Arc::new(sheet.clone()));
        let warm = solver.solve(&mut Budget::default());
        assert!(warm.status() == Status::Solved && warm.is_near(&solve(&sheet)));
        warm.value("R0.vapour_fraction").unwrap() > 0.0
    };
    assert_eq!(
        ["20 degC", "170 degC", "20 degC"].map(boils),
        [false, true, false]
    );
}

#[test]
fn a_pump_keeps_its_pressure_when_its_flow_stops_and_starts() {
    let pump = ("pump", r#""P": "5 bar""#);
    let mut run = start(&train(
        "ideal",
        r#""water""#,
        r#""f[water]": "9 mol/s""#,
        &[pump],
    ));
    for (flow, time) in [("0", 1e3), ("20 mol/s", 2e3)] {
        step(&mut run, "U0.f[water]", flow);
        let solution = run_to(&mut run, time);
        assert_near(&solution, "S2.P", 5e5, 1e-12);
        assert_near(&solution, "S2.T", 298.15, 1e-3);
    }
}

#[test]
fn what_once_overflowed_or_never_ended_is_refused() {
    let mut sheet = examples::sheet("tight-recycle");
    for k in 0..31 {
        let text = format!("{}v{}{}", "abs(".repeat(60), k + 1, ")".repeat(60));
        name(&mut sheet, &format!("v{k}"), Source::Formula(text), "");
    }
    assert_problem(&solve(&sheet), Status::Invalid, "nested");
    let mut rod = examples::sheet("heated-rod-2d");
    let name = rod.plant.units().next().unwrap().name.clone();
    rod.dynamics.integrator = crate::numerics::Scheme::ImplicitEuler;
    _ = rod.store(&name, "cells", "60");
    assert!(
        start(&rod)
            .step_towards(1.0)
            .unwrap_err()
            .message
            .contains("Use BDF")
    );
    assert!(assembly::Assembly::within(&Arc::new(examples::sheet("debutanizer")), 1000).is_none());
    for example in examples::ALL
        .iter()
        .map(|it| examples::sheet(it.id))
        .chain(super::super::conformance::sheets())
    {
        let mut bare = example.clone();
        bare.properties.compounds.clear();
        let context = crate::flowsheet::Context::new(Arc::new(bare));
        assert!(
            example
                .plant
                .units()
                .all(|unit| context.form(&unit.name).is_ok())
        );
    }
}

#[test]
fn a_set_point_that_nothing_can_reach_is_put_down_to_its_controller() {
    let json = r#"{"format": 1, "method": "ideal", "compounds": ["benzene", "toluene"], "units": [
        {"name": "F", "type": "feed", "data": {"T": "90 degC", "f": {"benzene": "50 kmol/h", "toluene": "50 kmol/h"}}},
        {"name": "T", "type": "column", "data": {"reflux_ratio": 2, "trays": 6, "second": "reboiler_duty", "reboiler_duty": "1300 kW"}},
        {"name": "D", "type": "product"}, {"name": "B", "type": "product"},
        {"name": "TC", "type": "pid", "data": {"measured": "T.stage5.T", "manipulated": "T.reboiler_duty", "SP": "115 degC",
            "gain": "20 kW/K", "integral_time": "20 min"}}],
        "streams": [{"name": "S1", "from": "F", "to": "T.feed"}, {"name": "S2", "from": "T.top", "to": "D"},
            {"name": "S3", "from": "T.bottom", "to": "B"}]}"#;
    assert_problem(
        &solve(&from_json(json).unwrap().sheet),
        Status::Failed,
        "under TC. Check that the set point",
    );
}

#[test]
fn a_share_by_mass_is_refused_wherever_one_by_moles_is_asked_for() {
    let fed = |text: &str| {
        let feed = format!(
            r#""composition": "mole_fractions", "F": "1 mol/s", "x[ethanol]": "{text}", "remainder": "water""#
        );
        train("material", r#""ethanol", "water""#, &feed, &[])
    };
    for text in ["40 wt %", "=40 [wt %]"] {
        assert_problem(&solve(&fed(text)), Status::Invalid, "a share by mass");
    }
    assert_problem(
        &solve(&fed("40 vol %")),
        Status::Solved,
        "right only for a gas",
    );
    let mut sheet = fed("40 mol %");
    assert_eq!(solve(&sheet).problems, []);
    let mut by_volume = sheet.clone();
    by_volume.specify("S1.x[ethanol]", "40 vol %").unwrap();
    assert!(
        solve(&by_volume)
            .problems
            .iter()
            .any(|problem| problem.message.contains("right only for a gas"))
    );
    assert!(
        sheet
            .specify("S1.w[ethanol]", "10 mol %")
            .unwrap_err()
            .to_string()
            .contains("a share by moles")
    );
    name(
        &mut sheet,
        "strength",
        Source::Formula("S1.x[ethanol]".into()),
        "wt %",
    );
    assert_problem(&solve(&sheet), Status::Invalid, "a share by mass");
}

#[test]
fn a_gas_is_never_given_the_volume_of_its_liquid() {
    let own = r#"{"name": "own", "molar_mass": "44 g/mol", "critical_temperature": "370 K", "critical_pressure": "42 bar", "acentric_factor": 0.15}"#;
    for compound in [r#""carbon dioxide""#, r#""nitrogen""#, own] {
        let feed =
            r#""composition": "mole_fractions", "flow_basis": "volume", "volume_flow": "100 m3/h""#;
        assert_problem(
            &solve(&train("material", compound, feed, &[])),
            Status::Incomplete,
            "it is a gas",
        );
    }
}

#[test]
fn a_flowsheet_that_is_far_too_large_is_known_to_be_so_unwritten() {
    let heaters = vec![("heater", r#""T": "300 K""#); 400];
    let sheet = Arc::new(train(
        "ideal",
        r#""water", "ethanol""#,
        r#""f[water]": "1 mol/s""#,
        &heaters,
    ));
    let terms = assembly::Assembly::new(&sheet).graph.size();
    let context = crate::flowsheet::Context::new(sheet);
    assert!(
        assembly::size::surely_exceeds(&context, terms * 3 / 4)
            && !assembly::size::surely_exceeds(&context, terms)
    );
}
