//! Answers against closed forms, and the failures that must not pass for answers.

use std::sync::Arc;

use super::*;
use crate::flowsheet::{Flowsheet, Named, Source, Start};
use crate::numerics::Effort;
use crate::project::{examples, from_json};
use crate::thermo::Method;

/// An example with some entries replaced. Its named variables go, since they may refer to what is replaced.
fn edited(id: &str, entries: &[(&str, &str)]) -> Flowsheet {
    let mut sheet = examples::sheet(id);
    sheet.named.clear();
    for (path, text) in entries {
        let (unit, key) = path.split_once('.').unwrap();
        match text {
            &"+" => sheet.add_part(unit, key).unwrap(),
            _ => sheet.configure(unit, key, text, |_| None).unwrap(),
        }
    }
    sheet
}

fn solve(sheet: &Flowsheet) -> Solution {
    Solver::new(Arc::new(sheet.clone())).solve(&mut Effort::default())
}

fn start(sheet: &Flowsheet) -> Run {
    Run::start(&mut Solver::new(Arc::new(sheet.clone())), &mut Effort::default()).unwrap()
}

fn run_to(run: &mut Run, end: f64) -> Solution {
    while run.time() < end {
        run.step_towards(end).unwrap();
    }
    run.solution()
}

fn step(run: &mut Run, name: &str, value: &str) {
    let mut sheet = Flowsheet::clone(run.sheet());
    sheet.set(name, value).unwrap();
    run.update(Arc::new(sheet)).unwrap();
}

#[track_caller]
fn assert_near(solution: &Solution, path: &str, expected: f64, tolerance: f64) {
    assert_eq!(solution.status(), Status::Solved, "{:?}", solution.problems);
    let value = solution.value(path).unwrap();
    assert!((value - expected).abs() <= tolerance * expected.abs().max(1e-3), "{path} is {value}, not {expected}");
}

#[track_caller]
fn assert_problem(solution: &Solution, status: Status, words: &str) {
    assert!(
        solution.status() == status && solution.problems.iter().any(|p| p.to_string().contains(words)),
        "{:?}",
        solution.problems
    );
}

#[test]
fn cold_warm_and_repeated_solves_agree() {
    for example in examples::ALL {
        let sheet = examples::sheet(example.id);
        let mut solver = Solver::new(Arc::new(sheet.clone()));
        for (name, named) in sheet.named.iter().filter(|(_, named)| named.min.is_some()) {
            for end in [named.max, named.min] {
                let mut moved = sheet.clone();
                moved.set(name, &end.unwrap().to_string()).unwrap();
                let (assembly, cold) = (solver.assembly.clone(), solve(&moved));
                solver.update(Arc::new(moved));
                assert!(std::rc::Rc::ptr_eq(&assembly, &solver.assembly), "{name} rebuilt the equations");
                for warm in [(); 2].map(|()| solver.solve(&mut Effort::default())) {
                    assert_eq!(warm.problems, cold.problems, "{} {name} {end:?}", example.id);
                    let agree = |(a, b): (&f64, &f64)| {
                        a == b || a.is_nan() && b.is_nan() || (a - b).abs() <= 1e-8 * a.abs() + 1e-9
                    };
                    assert!(warm.values.iter().zip(&cold.values).all(agree), "{} {name} {end:?}", example.id);
                }
                let physical = |problem: &crate::model::Problem| {
                    !problem.is_error() || ["runs short", "cannot leave"].iter().any(|w| problem.message.contains(w))
                };
                assert!(cold.problems.iter().all(physical), "{} {name} {end:?}: {:?}", example.id, cold.problems);
            }
        }
    }
}

#[test]
fn the_work_stays_small() {
    assert!(solve(&examples::sheet("ammonia-loop")).work.newton_iterations <= 16);
    assert!(solve(&examples::sheet("cstr-control")).work.newton_iterations <= 12);
    let mut run = start(&examples::sheet("cstr-control"));
    step(&mut run, "feed_T", "300");
    assert!(run_to(&mut run, 40.0 * 3600.0).work.time_steps <= 250);
}

#[test]
fn a_cancelled_solve_gives_no_answer() {
    let mut effort = Effort::default();
    effort.cancel.cancel();
    let solution = Solver::new(Arc::new(examples::sheet("cstr-control"))).solve(&mut effort);
    assert_eq!((solution.status(), solution.work.newton_iterations), (Status::Failed, 0));
}

#[test]
fn an_unfinished_drawing_says_what_is_missing_and_solves_the_rest() {
    let solution = solve(&edited("acid-neutralization", &[("R-101.reaction1.conversion", "")]));
    assert_problem(&solution, Status::Incomplete, "R-101.reaction1.conversion: give the conversion");
    assert!(solution.value("S3.F").is_some() && solution.value("S4.F").is_none() && ["S4", "Product"].iter().all(|name| solution.unsolved.contains(*name)));

    let mut sheet = edited("ammonia-loop", &[]);
    sheet.remove("S2").unwrap();
    assert_problem(&solve(&sheet), Status::Incomplete, "R-101: connect a stream to its inlet");
    assert_problem(&solve(&Flowsheet::default()), Status::Incomplete, "Add the compounds");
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
        &[("SP-101.fraction[S7]", "0"), ("Hydrogen.f[H2]", "0"), ("Benzene.f[C6H6]", "0")],
    ));
    assert_problem(&solution, Status::Failed, "CH4 cannot leave");
    // Shares of 0.3 and 0.7 make the loop closed only to within rounding.
    let mut sheet = edited("tight-recycle", &[("SP-101.fraction[S3]", "0.3")]);
    sheet.connect(("SP-101", ""), ("M-101", "")).unwrap();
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
        let sheet =
            edited("ammonia-loop", &[("Feed.f[H2]", &flows[0]), ("Feed.f[N2]", &flows[1]), ("Feed.f[Ar]", &flows[2])]);
        assert_near(
            &solve(&sheet),
            "S2.x[Ar]",
            solve(&examples::sheet("ammonia-loop")).value("S2.x[Ar]").unwrap(),
            1e-10,
        );
        let (flow, volume) = (format!("{} m3/h", 10.0 * scale), format!("{} m3", 10.0 * scale));
        let conductance = format!("{} kcal/(h K)", 1500.0 * scale);
        let sheet = edited(
            "cstr-control",
            &[("Feed.volume_flow", &flow), ("R-101.volume", &volume), ("R-101.surface1.UA", &conductance)],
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
    assert_near(&solve(&edited("methane-oxidation", &[&burn_co[..], &more].concat())), "S2.f[CO2]", 0.3, 1e-12);
    let by_extent = [("R-101.reaction1.basis", "extent"), ("R-101.reaction1.extent", "0.1 mol/s")];
    assert_near(&solve(&edited("acid-neutralization", &by_extent)), "S4.f[H2O]", 0.2, 1e-12);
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
    assert_near(&solution, "5.T", 298.15 + (100.0 * 10.0 + 10_000.0) / 200.0, 1e-10);
    assert_near(&solution, "5.P", 4e5, 1e-12);
    assert_problem(&solution, Status::Solved, "the recycle 4 arrives 1 bar too low");
    sheet.set("R.reaction1.heat", "-20 kJ/mol").unwrap();
    assert_near(&solve(&sheet), "5.T", 298.15 + (100.0 * 10.0 + 20_000.0) / 200.0, 1e-10);
    sheet.set("R.duty", "-1 MW").unwrap();
    assert_problem(&solve(&sheet), Status::Failed, "below absolute zero");
}

#[test]
fn a_typed_rate_is_in_its_stated_units() {
    let typed = [
        ("R-101.reaction1.law", "formula"),
        ("R-101.reaction1.rate_unit", "kmol/(m3 h)"),
        ("R-101.reaction1.concentration_unit", "mol/L"),
    ];
    let mut sheet = edited("isothermal-cstr", &[&typed[..], &[("R-101.reaction1.formula", "k * C[A]")]].concat());
    sheet.add_named("k", Named::new(Source::Value("0.005 1/s".into()), "1/h")).unwrap();
    assert_near(&solve(&sheet), "R-101.C[A]", 800.0 / (1.0 + 0.005 * 1.5 * 1.5625 / 0.005), 1e-10);
}

#[test]
fn any_order_stops_when_its_reactant_runs_out() {
    let tau: f64 = 1.5 * 1.5625 / 0.005;
    let second = solve(&edited(
        "isothermal-cstr",
        &[("R-101.reaction1.order[A]", "2"), ("R-101.reaction1.k", "1e-4 m3/(mol s)")],
    ));
    assert_near(&second, "R-101.C[A]", ((1.0 + 4.0 * 1e-4 * tau * 800.0).sqrt() - 1.0) / (2e-4 * tau), 1e-10);
    let mut zeroth =
        edited("isothermal-cstr", &[("R-101.reaction1.order[A]", "0"), ("R-101.reaction1.k", "10 mol/(m3 s)")]);
    assert_near(&solve(&zeroth), "R-101.C[B]", 800.0, 1e-7);
    zeroth.dynamics.start = Start::InitialValues;
    assert_near(&run_to(&mut start(&zeroth), 1e5), "R-101.C[B]", 800.0, 1e-6);
}

#[test]
fn a_rate_that_ignores_its_reactant_is_not_allowed_to_make_it_negative() {
    let sheet = edited("isothermal-cstr", &[("R-101.reaction1.law", "formula"), ("R-101.reaction1.formula", "10")]);
    assert_problem(&solve(&sheet), Status::Failed, "A has run out");
}

#[test]
fn a_run_that_meets_a_nan_stops_and_names_the_equation() {
    let mut sheet =
        edited("draining-tank", &[("Feed.volume_flow", "= 20 [m3/h] * sqrt(1.5 - T-101.level / 1 [m]) + 15 [m3/h]")]);
    sheet.dynamics.start = Start::InitialValues;
    let mut run = start(&sheet);
    let problem = std::iter::repeat_with(|| run.step_towards(1e4)).take(100_000).find_map(Result::err).unwrap();
    assert!(
        problem.to_string().contains("Feed: at")
            && problem.message.contains("value of volume_flow is not a finite number"),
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
    let drawn = |flow| solve(&edited("draining-tank", &[("T-101.outflow_law", "given"), ("T-101.draw", flow)]));
    assert_problem(&drawn("10 m3/h"), Status::Solved, "spills 2 m³/h");
    assert_problem(&drawn("15 m3/h"), Status::Solved, "run dry");
    assert_problem(&drawn("12 m3/h"), Status::Solved, "one of many");
}

#[test]
fn a_reactor_finds_its_only_steady_state_from_a_far_guess() {
    for jacket in [306.5, 310.0, 330.0, 400.0] {
        let sheet = edited("jacketed-cstr", &[("R-101.surface1.utility_T", &format!("{jacket} K"))]);
        assert_near(&solve(&sheet), "R-101.T", run_to(&mut start(&sheet), 3e6).value("R-101.T").unwrap(), 1e-7);
    }
}

#[test]
fn a_reactor_held_at_a_temperature_needs_the_duty_that_a_jacket_would_give() {
    let jacketed = solve(&examples::sheet("cstr-control"));
    let mut sheet = edited("cstr-control", &[("R-101.temperature_law", "given"), ("R-101.T", "339.1 K")]);
    sheet.remove("TC-101").unwrap();
    let mut run = start(&sheet);
    assert_near(&run.solution(), "R-101.duty", jacketed.value("R-101.duty").unwrap(), 1e-8);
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
    let solution =
        solve(&edited("cstr-control", &[("TC-101.measured", "Feed.T"), ("TC-101.OP_min", ""), ("TC-101.OP_max", "")]));
    assert_eq!(solution.status(), Status::Failed);
}

#[test]
fn derivative_action_follows_its_closed_form() {
    // For an integrator under PD control with no filter, the time constant is (A + K Td) / K.
    let tuning = [("LC-101.terms", "pid"), ("LC-101.integral_time", "1e12 s"), ("LC-101.derivative_time", "20 s")];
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
    let mut sheet = Flowsheet::clone(run.sheet());
    sheet.add_named("rise", Named::new(Source::Formula("R-101.T - Feed.T".into()), "degC")).unwrap();
    run.update(Arc::new(sheet.clone())).unwrap();
    ["TC-101.OP", "R-101.T", "R-101.C[A]"]
        .iter()
        .for_each(|path| assert_near(&run.solution(), path, before.value(path).unwrap(), 1e-12));
    assert_eq!(run.time(), 3600.0);
    sheet.set_method(Method::Material).unwrap();
    assert!(run.update(Arc::new(sheet)).is_err());
}
