//! Answers against closed forms, and the failures that must not pass for answers.

mod balances;
mod cautions;
mod column_starts;
mod columns;
mod cycles;
mod distributed;
mod equipment;
mod exchangers;
mod holdups;
mod methods;
mod misreadings;
mod operating;
mod parts;
mod phases;
mod pressures;
mod random_columns;
mod resting;
mod shortcuts;
mod signals;
mod specifications;
mod splitters;
mod tubes;
mod two_liquids;
mod vessels;
mod work;

use crate::flowsheet::edit::entries;
use std::sync::Arc;

use super::*;
use crate::flowsheet::{Flowsheet, Named, Source, Start, Strategy};
use crate::numerics::Budget;
use crate::project::{examples, from_json};
use crate::thermo::Method;

/// An example with some entries replaced. Its named variables go, since they may refer to what is
/// replaced.
fn edited(id: &str, entries: &[(&str, &str)]) -> Flowsheet {
    let mut sheet = examples::sheet(id);
    sheet.named.clear();
    for (path, text) in entries {
        let (unit, key) = path.split_once('.').unwrap();
        match text {
            &"+" => entries::add_part(&mut sheet, unit, key).unwrap(),
            _ => entries::configure(&mut sheet, unit, key, text, |_| None).unwrap(),
        }
    }
    sheet
}

/// An example with some values set or specified.
fn specified(id: &str, values: &[(&str, &str)]) -> Flowsheet {
    let mut sheet = examples::sheet(id);
    for (name, text) in values.iter() {
        sheet.specify(name, text).unwrap();
    }
    sheet
}

fn solve(sheet: &Flowsheet) -> Solution {
    Solver::new(Arc::new(sheet.clone())).solve(&mut Budget::default())
}

fn start(sheet: &Flowsheet) -> Run {
    Run::start(
        &mut Solver::new(Arc::new(sheet.clone())),
        &mut Budget::default(),
    )
    .unwrap()
}

fn run_to(run: &mut Run, end: f64) -> Solution {
    while run.time() < end {
        run.step_towards(end).unwrap();
    }
    run.solution()
}

fn step(run: &mut Run, name: &str, value: &str) {
    let mut sheet = Flowsheet::clone(run.document());
    sheet.set(name, value).unwrap();
    run.update(Arc::new(sheet)).unwrap();
}

#[track_caller]
fn assert_near(solution: &Solution, path: &str, expected: f64, tolerance: f64) {
    assert_eq!(solution.status(), Status::Solved, "{:?}", solution.problems);
    let value = solution.value(path).unwrap();
    assert!(
        (value - expected).abs() <= tolerance * expected.abs().max(1e-3),
        "{path} is {value}, not {expected}"
    );
}

#[track_caller]
fn assert_problem(solution: &Solution, status: Status, words: &str) {
    assert!(
        solution.status() == status
            && solution
                .problems
                .iter()
                .any(|p| p.to_string().contains(words)),
        "{:?}",
        solution.problems
    );
}

/// `units` in a row between a feed and a product, joined by S1, S2 and so on. Each has a type and
/// its data as JSON.
fn train(method: &str, compounds: &str, feed: &str, units: &[(&str, &str)]) -> Flowsheet {
    let all: Vec<_> = [("feed", feed)]
        .into_iter()
        .chain(units.iter().copied())
        .chain([("product", "")])
        .collect();
    let unit = |(i, (kind, data)): (usize, &(&str, &str))| {
        format!(r#"{{"name": "U{i}", "type": "{kind}", "data": {{{data}}}}}"#)
    };
    let stream = |i: usize| format!(r#"{{"name": "S{i}", "from": "U{}", "to": "U{i}"}}"#, i - 1);
    let [units, streams] = [
        all.iter().enumerate().map(unit).collect::<Vec<_>>(),
        (1..all.len()).map(stream).collect(),
    ]
    .map(|list| list.join(","));
    let json = format!(
        r#"{{"format": 1, "method": "{method}", "compounds": [{compounds}], "units": [{units}], "streams": [{streams}]}}"#
    );
    from_json(&json).unwrap().sheet
}

/// A flowsheet from JSON without its outer braces. `streams` are such as `F>V, V.liquid>Out`, and
/// are named S1, S2 and so on.
fn drawn(members: &str, streams: &str) -> Flowsheet {
    let stream = |(i, ends): (usize, &str)| {
        let (from, to) = ends.trim().split_once('>').unwrap();
        format!(
            r#"{{"name": "S{}", "from": "{from}", "to": "{to}"}}"#,
            i + 1
        )
    };
    let streams: Vec<String> = streams
        .split_terminator(',')
        .enumerate()
        .map(stream)
        .collect();
    from_json(&format!(
        r#"{{"format": 1, {members}, "streams": [{}]}}"#,
        streams.join(",")
    ))
    .unwrap()
    .sheet
}
