//! Runs in which nothing should happen, and flows that die away.

use super::*;
use crate::flowsheet::edit::values;
use crate::flowsheet::edit::wiring;
use crate::flowsheet::{Event, Role};
use crate::measure::{format_digits, with_unit};
use crate::numerics::Scheme;

const TEN_HOURS: f64 = 36_000.0;

/// Without what would move it on purpose: events, signals that change in time, and noise.
fn left_alone(mut sheet: Flowsheet) -> Flowsheet {
    sheet.events.clear();
    let sources: Vec<String> = sheet
        .plant
        .units()
        .filter(|it| {
            it.kind.key == "source" && it.data.get("amplitude").is_none_or(|size| size != "0")
        })
        .map(|it| it.name.clone())
        .collect();
    wiring::remove(&mut sheet, &sources).unwrap();
    let noisy: Vec<String> = sheet
        .plant
        .units()
        .filter(|it| it.data.contains_key("noise"))
        .map(|it| it.name.clone())
        .collect();
    for name in noisy {
        sheet.store(&name, "noise", "").unwrap();
    }
    sheet
}

/// With each named input off by up to a billionth.
fn nudged(mut sheet: Flowsheet, seed: u64) -> Flowsheet {
    let mut random = fastrand::Rng::with_seed(seed);
    let context = crate::flowsheet::Context::new(Arc::new(sheet.clone()));
    for setting in context
        .sheet
        .named
        .keys()
        .filter_map(|name| context.setting(name).ok())
    {
        let entered = setting
            .entry
            .as_ref()
            .and_then(|text| setting.input.read(text).ok());
        if let Some(value) = entered.filter(|_| setting.role == Role::Given) {
            let moved = setting.measure.express(value * (1.0 - 1e-9 * random.f64()));
            values::restore(
                &mut sheet,
                &setting.path,
                Some(&with_unit(&format_digits(moved, 16), &setting.measure)),
            );
        }
    }
    sheet
}

/// What is wrong with ten hours of `sheet` under each stiff integrator.
fn faults_at_rest(sheet: Flowsheet) -> Vec<String> {
    let mut solver = Solver::new(Arc::new(sheet.clone()));
    let mut run = match Run::start(&mut solver, &mut Budget::default()) {
        Ok(run) => run,
        Err(solution) => return vec![format!("{:?}", solution.problems)],
    };
    let start = run.bookmark();
    let first = run.solution();
    let is_unstable = first
        .problems
        .iter()
        .any(|problem| problem.message.contains("unstable"));
    let mut faults = Vec::new();
    for scheme in [Scheme::Bdf, Scheme::TrBdf2, Scheme::Esdirk34] {
        let mut sheet = sheet.clone();
        sheet.dynamics.integrator = scheme;
        run = Run::resume(&start).unwrap();
        run.update(Arc::new(sheet)).unwrap();
        while run.time() < TEN_HOURS {
            if let Err(problem) = run.step_towards(TEN_HOURS) {
                faults.push(format!("{scheme:?}: {problem}"));
                break;
            }
        }
        if run.work().retries > 0 {
            faults.push(format!("{scheme:?}: a step failed, and was tried again"));
        }
        let last = run.solution();
        for path in run.document().trends.iter().filter(|_| !is_unstable) {
            let Some((before, after)) = first.value(path).zip(last.value(path)) else {
                continue;
            };
            if (after - before).abs() > 1e-5 * before.abs() + 1e-9 {
                faults.push(format!("{scheme:?}: {path} went from {before} to {after}"));
            }
        }
    }
    faults
}

#[test]
fn every_example_that_starts_from_a_steady_state_stays_there_for_ten_hours() {
    let mut faults = Vec::new();
    let mut count = 0;
    for example in examples::ALL {
        let sheet = left_alone(examples::sheet(example.id));
        if sheet.dynamics.start != Start::SteadyState
            || !Solver::new(Arc::new(sheet.clone()))
                .case
                .freedom
                .is_balanced()
        {
            continue;
        }
        count += 1;
        for (seed, sheet) in [sheet.clone(), nudged(sheet.clone(), 1), nudged(sheet, 2)]
            .into_iter()
            .enumerate()
        {
            faults.extend(
                faults_at_rest(sheet)
                    .into_iter()
                    .map(|fault| format!("{} {seed}: {fault}", example.id)),
            );
        }
    }
    assert!(
        faults.is_empty() && count >= 60,
        "{count} examples\n{}",
        faults.join("\n")
    );
}

#[test]
fn rates_that_are_lost_in_rounding_end_no_run() {
    for seed in 0..40 {
        assert_eq!(
            faults_at_rest(nudged(examples::sheet("steam-heated-exchanger"), seed)),
            [""; 0]
        );
    }
}

const WATER: &str = r#""method": "constant", "compounds": ["water"]"#;

#[test]
fn a_flow_that_dies_away_ends_no_run() {
    let pumped = drawn(
        &format!(
            r#"{WATER}, "dynamics": {{"start": "initial_values"}}, "units": [
            {{"name": "T", "type": "tank", "data": {{"area": "100 m2", "height": "5 m", "initial_level": "3 m", "initial_T": "25 degC"}}}},
            {{"name": "P", "type": "pump", "data": {{"pressure_law": "rise", "pressure_rise": "3 bar"}}}},
            {{"name": "V", "type": "control_valve", "data": {{"Kv": "100 m3/h", "lag": "5 s"}}}},
            {{"name": "Out", "type": "product", "data": {{"P": "2 bar"}}}}]"#
        ),
        "T.outlet>P, P>V, V>Out",
    );
    let lagged = drawn(
        &format!(
            r#"{WATER}, "variables": [{{"name": "wanted", "value": 500, "unit": "mol/s"}}], "units": [
            {{"name": "F", "type": "feed", "data": {{"f[water]": "=L.PV"}}}},
            {{"name": "L", "type": "transmitter", "data": {{"measured": "wanted", "lag": "5 s"}}}},
            {{"name": "T", "type": "tank", "data": {{"outflow_law": "constant_volume", "volume": "2 m3"}}}},
            {{"name": "Out", "type": "product"}}]"#
        ),
        "F>T.inlet, T.outlet>Out",
    );
    for (mut sheet, input) in [(pumped, "V.opening"), (lagged, "wanted")] {
        for scheme in [Scheme::Bdf, Scheme::TrBdf2, Scheme::Esdirk34] {
            sheet.dynamics.integrator = scheme;
            let mut run = start(&sheet);
            let flow = run.solution().value("S1.F").unwrap();
            step(&mut run, input, "0");
            assert_near(
                &run_to(&mut run, 10.0),
                "S1.F",
                flow * (-2.0_f64).exp(),
                1e-3,
            );
            assert_near(&run_to(&mut run, 3600.0), "S1.F", 0.0, 1e-3);
        }
    }
}

#[test]
fn an_exchanger_outlasts_a_flow_that_dies_away_and_comes_back() {
    for method in ["constant", "steam", "pr", "nrtl"] {
        let members = format!(
            r#""method": "{method}", "compounds": ["water"], "units": [
            {{"name": "Cold", "type": "feed", "data": {{"T": "25 degC", "P": "5 bar", "f[water]": "100 kmol/h"}}}},
            {{"name": "V", "type": "control_valve", "data": {{"Kv": "10 m3/h", "opening": 0.5, "lag": "3 s"}}}},
            {{"name": "E", "type": "exchanger", "data": {{"UA": "2 kW/K"}}}},
            {{"name": "Warmed", "type": "product", "data": {{"P": "2 bar"}}}},
            {{"name": "Hot", "type": "feed", "data": {{"T": "60 degC", "P": "3 bar", "f[water]": "100 kmol/h"}}}},
            {{"name": "Cooled", "type": "product"}}]"#
        );
        let streams =
            "Cold>V, V>E.cold_inlet, E.cold_outlet>Warmed, Hot>E.hot_inlet, E.hot_outlet>Cooled";
        let mut run = start(&drawn(&members, streams));
        let duty = run.solution().value("E.duty").unwrap();
        step(&mut run, "V.opening", "0");
        assert_near(&run_to(&mut run, 1000.0), "S5.T", 333.15, 1e-9);
        step(&mut run, "V.opening", "0.5");
        assert_near(&run_to(&mut run, 2000.0), "E.duty", duty, 1e-6);
    }
}

fn tank_at_a_specified_level() -> Flowsheet {
    drawn(
        r#""compounds": ["water"], "specifications": {"T.level": "1 m"}, "units": [
        {"name": "F", "type": "feed", "data": {"composition": "mole_fractions", "flow_basis": "volume", "volume_flow": "?"}},
        {"name": "T", "type": "tank", "data": {"area": "1 m2", "height": "4 m", "outlet_coefficient": "0.01 m^2.5/s"}},
        {"name": "Out", "type": "product"}]"#,
        "F>T.inlet, T.outlet>Out",
    )
}

#[test]
fn a_freed_input_can_be_stepped_in_a_run_and_goes_back_to_its_design() {
    let mut sheet = tank_at_a_specified_level();
    let mut run = start(&sheet);
    step(&mut run, "F.volume_flow", "54 m3/h");
    assert_near(&run_to(&mut run, 7200.0), "T.level", 2.25, 1e-6);
    run.update(Arc::new(sheet.clone())).unwrap();
    assert_near(&run_to(&mut run, 14_400.0), "T.level", 1.0, 1e-6);

    sheet.events.push(Event {
        when: "1 min".into(),
        set: "F.volume_flow".into(),
        to: "18 m3/h".into(),
    });
    assert_near(&run_to(&mut start(&sheet), 7200.0), "T.level", 0.25, 1e-6);
}

#[test]
fn a_step_that_fails_is_tried_again_in_parts() {
    // Once x is within the tolerance of zero, a long step may take it below, where it has no root.
    let mut rescued = 0;
    for lag in [14.0, 14.5, 15.0, 15.5, 16.0] {
        let members = format!(
            r#""compounds": ["water"], "dynamics": {{"start": "initial_values"}}, "units": [{{"name": "U", "type": "equations",
            "data": {{"text": "state x = 1\nvariable y = 1\nder(x) = -x / {lag} [s]\ny = sqrt(x)"}}}}]"#
        );
        let mut run = start(&drawn(&members, ""));
        while run.time() < 500.0 && run.step_towards(500.0).is_ok() {}
        assert!(run.time() > 300.0 && run.solution().value("U.value[y]").unwrap() < 1e-4);
        rescued += usize::from(run.time() == 500.0 && run.work().retries > 0);
    }
    assert!(rescued > 0);
}

#[test]
fn fixed_steps_that_go_astray_say_so() {
    let mut sheet = tank_at_a_specified_level();
    sheet.dynamics.integrator = Scheme::Euler;
    for (length, warns) in [(2.0, false), (150.0, true)] {
        sheet.dynamics.step = length;
        let mut run = start(&sheet);
        step(&mut run, "F.volume_flow", "54 m3/h");
        let problems = run_to(&mut run, 1500.0).problems;
        assert_eq!(
            problems
                .iter()
                .any(|problem| problem.message.contains("Shorten the step")),
            warns
        );
    }
}
