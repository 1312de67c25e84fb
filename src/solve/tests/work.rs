//! Counts of work, which guard the speed whatever the machine. Each limit is about a quarter above
//! the count.

use super::*;
use crate::project::plant::plant;

#[track_caller]
fn assert_within(count: usize, limit: usize) {
    assert!(count <= limit, "{count}");
}

#[test]
fn the_benchmarks_take_few_iterations_from_cold_and_fewer_after_an_edit() {
    for (id, input, [cold, warm]) in [
        ("ammonia-loop", ("purge", "0.0505"), [20, 16]),
        ("cavett", ("Feed.f[methane]", "3025"), [6, 4]),
        (
            "ethanol-water-column",
            ("T-101.reflux_ratio", "1.683"),
            [4, 4],
        ),
        ("cstr-control", ("feed_T", "300"), [9, 9]),
    ] {
        let mut solver = Solver::new(Arc::new(examples::sheet(id)));
        for limit in [cold, warm] {
            let solution = solver.solve(&mut Budget::default());
            assert_eq!(solution.status(), Status::Solved);
            assert_within(solution.work.newton_iterations, limit);
            solver.update(Arc::new(specified(id, &[input])));
        }
    }
}

#[test]
fn runs_take_few_steps_and_factorisations() {
    for (id, (name, value), end, [steps, factorisations]) in [
        ("cstr-control", ("feed_T", "300"), 40.0 * 3600.0, [185, 34]),
        ("column-a", ("feed_flow", "1.01"), 6e4, [360, 42]),
        (
            "debutanizer-control",
            ("feed_flow", "900"),
            300.0,
            [250, 45],
        ),
    ] {
        let mut run = start(&examples::sheet(id));
        step(&mut run, name, value);
        let work = run_to(&mut run, end).work;
        assert_within(work.time_steps, steps);
        assert_within(work.factorisations, factorisations);
    }
}

#[test]
fn four_times_the_plant_takes_four_times_the_expressions_and_iterations() {
    for is_coupled in [false, true] {
        let [small, large] = [3, 12].map(|sections| {
            let mut solver = Solver::new(Arc::new(plant(sections, is_coupled).unwrap()));
            let solution = solver.solve(&mut Budget::default());
            assert_eq!(solution.status(), Status::Solved);
            [
                solver.case.assembly.graph.size(),
                solution.work.newton_iterations,
            ]
        });
        for k in 0..2 {
            assert_within(large[k], 5 * small[k]);
        }
    }
}

#[test]
fn a_preview_is_the_steady_state_next_to_the_last_and_leaves_the_answer_as_from_cold() {
    let mut solver = Solver::new(Arc::new(examples::sheet("cstr-multiplicity")));
    assert!(solver.preview(&mut Budget::default()).is_none());
    let first = solver.solve(&mut Budget::default());
    let volume = format!("{} m3", 1.0001 * first.value("R-101.volume").unwrap());
    let edited = specified("cstr-multiplicity", &[("R-101.volume", &volume)]);
    solver.update(Arc::new(edited.clone()));
    let preview = solver.preview(&mut Budget::default()).unwrap();
    assert!(
        preview.is_near(&first) && preview.work.newton_iterations < first.work.newton_iterations
    );
    assert_eq!(
        solver.solve(&mut Budget::default()).work,
        solve(&edited).work
    );
}

#[test]
fn a_solve_that_is_interrupted_anywhere_leaves_the_solver_sound() {
    let sheets = [
        examples::sheet("gas-plant-chiller"),
        examples::sheet("debutanizer"),
    ]
    .map(Arc::new);
    for (sheet, checkpoints) in sheets
        .iter()
        .flat_map(|sheet| [0, 5, 50, 200, 500, 2000].map(|count| (sheet, count)))
    {
        let mut solver = Solver::new(Arc::default());
        let left = std::cell::Cell::new(checkpoints);
        let outcome = crate::expr::interruptible(
            move || left.replace(left.get() - 1) <= 0,
            || {
                solver.update(sheet.clone());
                solver.solve(&mut Budget::default())
            },
        );
        assert!(outcome.is_none() || checkpoints > 50);
        solver.update(sheet.clone());
        assert!(solver.solve(&mut Budget::default()).is_near(&solve(sheet)));
    }
}
