//! What must hold for every unit. A unit is tested by being registered: its rig is built from its
//! ports, and filled in from its form, once for every option of every choice.

mod jacobian;
mod manual;
mod rigs;

use std::collections::BTreeMap;
use std::sync::Arc;

use super::{Run, Solution, Solver, Status};
use crate::flowsheet::Flowsheet;
use crate::numerics::Budget;
use crate::project::{Project, from_json, to_json};
use crate::thermo::Method;
use jacobian::check_jacobian;
use rigs::{is_closed, lacks, rigs, solve, variants};

/// Every unit with every option.
pub fn sheets() -> impl Iterator<Item = Flowsheet> {
    variants().iter().map(|variant| variant.1.clone())
}

fn solved(title: &str, sheet: &Flowsheet) -> (Solver, Solution) {
    let mut solver = Solver::new(Arc::new(sheet.clone()));
    let solution = solver.solve(&mut Budget::default());
    let file = || {
        to_json(&Project {
            sheet: sheet.clone(),
            ..Project::default()
        })
    };
    assert_eq!(
        solution.status(),
        Status::Solved,
        "{title}: {:?}\n{}",
        solution.problems,
        file()
    );
    (solver, solution)
}

/// A closed vessel whose flows are all given has no steady state, so it is started from its initial
/// values.
fn check_filling(title: &str, sheet: &Flowsheet) {
    let mut solver = Solver::new(Arc::new(sheet.clone()));
    let mut run = Run::start(&mut solver, &mut Budget::default())
        .unwrap_or_else(|failed| panic!("{title}: {:?}", failed.problems));
    while run.time() < 1.0 {
        run.step_towards(1.0)
            .unwrap_or_else(|problem| panic!("{title}: {problem}"));
    }
    assert_eq!(
        run.solution().status(),
        Status::Solved,
        "{title}: {:?}",
        run.solution().problems
    );
}

/// Reports every fault, and not only the first.
fn check_all<T>(cases: impl IntoIterator<Item = T>, check: impl Fn(T)) {
    let fails =
        |case: T| std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| check(case))).is_err();
    assert_eq!(
        cases
            .into_iter()
            .map(fails)
            .filter(|failed| *failed)
            .count(),
        0
    );
}

const UPSET: [(&str, &str); 2] = [("Feed.f[W]", "3 mol/s"), ("Feed.f[A]", "1 mol/s")];

fn check_run(title: &str, solver: &mut Solver, steady: &Solution, changes: &[(&str, &str)]) {
    let mut run = Run::start(solver, &mut Budget::default())
        .unwrap_or_else(|failed| panic!("{title}: {:?}", failed.problems));
    let advance = |run: &mut Run, end: f64| {
        while run.time() < end {
            run.step_towards(end)
                .unwrap_or_else(|problem| panic!("{title}: {problem}"));
        }
        let solution = run.solution();
        assert_eq!(
            solution.status(),
            Status::Solved,
            "{title}: {:?}",
            solution.problems
        );
        solution
    };
    let later = advance(&mut run, 1e4);
    for (path, (now, then)) in steady
        .catalog
        .paths()
        .zip(later.values.iter().zip(&steady.values))
    {
        assert!(
            now == then
                || now.is_nan() && then.is_nan()
                || (now - then).abs() <= 1e-6 * then.abs() + 1e-6,
            "{title}: {path} went from {then} to {now}"
        );
    }
    // Conservation must hold in a transient too.
    let mut upset = Flowsheet::clone(run.document());
    if changes
        .iter()
        .all(|(path, text)| upset.set(path, text).is_ok())
    {
        run.update(Arc::new(upset))
            .unwrap_or_else(|problems| panic!("{title}: {problems:?}"));
        advance(&mut run, 1.1e4);
    }
}

/// Why a variant cannot be solved, where its rig would need a second choice to go with the first.
/// The units' own tests have these options.
fn reason_to_skip(title: &str, sheet: &Flowsheet) -> Option<&'static str> {
    let first = solve(sheet);
    if lacks(&first, "another reaction must") {
        Some("a selectivity has no partner")
    } else if lacks(&first, "it has one phase") {
        Some("a drum has one phase")
    } else if lacks(&first, "only a partial") {
        Some("a condensate has no partial condenser")
    } else if lacks(&first, "only pure") {
        Some("a steam chest is fed another vapour")
    } else if first
        .problems
        .iter()
        .any(|it| matches!(it.key.as_deref(), Some("first_value" | "second_value")))
    {
        Some("a column's purity, recovery or temperature has no value")
    } else if title.contains("_key=") {
        Some("a shortcut column has had one key changed")
    } else if title.ends_with("Pr service=extraction") {
        Some("an extractor's liquids mix")
    } else {
        None
    }
}

#[test]
fn only_the_expected_variants_are_skipped() {
    let mut skipped = BTreeMap::new();
    for (title, sheet) in variants() {
        if let Some(reason) = reason_to_skip(title, sheet) {
            *skipped.entry(reason).or_insert(0) += 1;
        }
    }
    assert_eq!(
        Vec::from_iter(skipped),
        [
            (
                "a column's purity, recovery or temperature has no value",
                64
            ),
            ("a condensate has no partial condenser", 14),
            ("a drum has one phase", 2),
            ("a selectivity has no partner", 8),
            ("a shortcut column has had one key changed", 24),
            ("a steam chest is fed another vapour", 8),
            ("an extractor's liquids mix", 1)
        ]
    );
}

#[test]
fn every_unit_conforms() {
    check_all(variants(), |(title, sheet)| {
        if reason_to_skip(title, sheet).is_some() {
            return;
        }
        if is_closed(title) {
            return check_filling(title, sheet);
        }
        let (mut solver, solution) = solved(title, sheet);
        let closure = solution.closure.unwrap();
        assert!(
            closure
                .mass
                .max(closure.elements.unwrap())
                .max(closure.energy.unwrap_or(0.0))
                < 1e-8,
            "{title}: {closure:?}"
        );
        check_jacobian(title, &solver);
        // Steam must stay pure.
        let is_steam = title.contains("hot_side=steam");
        check_run(
            title,
            &mut solver,
            &solution,
            if is_steam {
                &[("Feed.f[W]", "0.6 mol/s")]
            } else {
                &UPSET
            },
        );

        let reloaded = from_json(&to_json(&Project {
            sheet: sheet.clone(),
            ..Project::default()
        }))
        .unwrap()
        .sheet;
        assert_eq!(&reloaded, sheet, "{title}");
        assert_eq!(
            format!("{:?}", solved(title, &reloaded).1.values),
            format!("{:?}", solution.values),
            "{title}"
        );
    });
}

#[test]
fn every_unit_takes_zero_flow() {
    check_all(rigs(), |(kind, method, mut sheet, name)| {
        let rig = sheet.clone();
        // Steam is drawn as it condenses, so it is stopped by stopping the heat.
        let is_steam = |feed: &str| {
            rig.plant
                .streams_at(&name, "steam")
                .iter()
                .any(|stream| stream.from.0.name == feed)
        };
        for path in rig
            .plant
            .units()
            .filter(|unit| unit.name.starts_with("Feed") && !is_steam(&unit.name))
            .flat_map(|feed| ["A", "B", "W"].map(|c| format!("{}.f[{c}]", feed.name)))
        {
            sheet.set(&path, "0").unwrap();
        }
        // A column's draws, side duties and reactions need something to act on, and so does an
        // evaporator's heat.
        let is_idle = |key: &&String| match kind.key {
            "column" => {
                key.contains("side_flow")
                    || [".duty", ".flow", ".k", "distillate"]
                        .iter()
                        .any(|end| key.ends_with(end))
            }
            other => other == "evaporator" && *key == "U",
        };
        for key in rig.plant.unit(&name).unwrap().data.keys().filter(is_idle) {
            sheet.set(&format!("{name}.{key}"), "0").unwrap();
        }
        if is_closed(kind.key) {
            return check_filling(kind.key, &sheet);
        }
        let (mut solver, solution) = solved(kind.key, &sheet);
        for stream in sheet
            .plant
            .streams()
            .filter(|stream| stream.from.0.name == name)
        {
            let value = |key| solution.value(&format!("{}.{key}", stream.name));
            assert!(
                value("F").unwrap() < 1e-10 && value("x[W]").is_some(),
                "{}",
                kind.key
            );
            assert!(
                method == Method::Material || (250.0..500.0).contains(&value("T").unwrap()),
                "{}: {:?}",
                kind.key,
                value("T")
            );
        }
        // Neither can be fed while it is idle.
        let started = [
            ("T-101.distillate", "1 mol/s"),
            ("EV-101.U", "100 W/(m2 K)"),
        ];
        let drawn = started
            .into_iter()
            .filter(|(path, _)| path.starts_with(&name) && rig.entry(&(*path).into()).is_some());
        check_run(
            kind.key,
            &mut solver,
            &solution,
            &UPSET.into_iter().chain(drawn).collect::<Vec<_>>(),
        );
    });
}
