//! Each study against closed forms and published figures.

mod fitting;
mod in_time;
mod searching;

use crate::flowsheet::edit::rename;
use crate::flowsheet::edit::values;
use serde_json::{Value, json};

use super::*;
use crate::project::examples;

/// An example with other inputs, and with another set-up if one is given.
fn example(id: &str, changes: &[(&str, &str)], studies: Value) -> Flowsheet {
    let mut sheet = examples::sheet(id);
    for (name, text) in changes.iter() {
        values::operate(&mut sheet, name, text, |_| None).unwrap();
    }
    if !studies.is_null() {
        sheet.studies = serde_json::from_value(studies).unwrap();
    }
    sheet
}

fn run(study: Study, sheet: &Flowsheet) -> Findings {
    study.run(Arc::new(sheet.clone()), &Watch::default())
}

#[track_caller]
fn found(study: Study, sheet: &Flowsheet) -> Value {
    let findings = run(study, sheet);
    assert!(
        !findings.problems.iter().any(Problem::is_error),
        "{:?}",
        findings.problems
    );
    findings.data
}

#[track_caller]
fn assert_near(got: &Value, wanted: f64, share: f64) {
    assert!(
        got.as_f64()
            .is_some_and(|got| (got - wanted).abs() <= share * wanted.abs()),
        "{got} is not {wanted}"
    );
}

#[track_caller]
fn assert_says(findings: &Findings, severity: Severity, words: &str) {
    let says =
        |problem: &Problem| problem.severity == severity && problem.to_string().contains(words);
    assert!(
        findings.problems.iter().any(says),
        "{:?}",
        findings.problems
    );
}

fn solved(sheet: &Flowsheet, name: &str) -> f64 {
    crate::solve::first_answer(sheet).value(name).unwrap()
}

#[test]
fn every_stored_study_runs_and_survives_renaming() {
    for example in examples::ALL {
        let mut sheet = examples::sheet(example.id);
        let studies: Vec<Study> = Study::ALL
            .into_iter()
            .filter(|study| study.is_set_up(&sheet))
            .collect();
        let items: Vec<String> = sheet
            .plant
            .units()
            .map(|it| it.name.clone())
            .chain(sheet.plant.streams().map(|it| it.name.to_owned()))
            .collect();
        for name in items.iter().filter(|_| !studies.is_empty()) {
            rename::item(&mut sheet, name, &format!("{name}x")).unwrap();
        }
        for name in sheet
            .named
            .keys()
            .filter(|_| !studies.is_empty())
            .cloned()
            .collect::<Vec<_>>()
        {
            rename::variable(&mut sheet, &name, &format!("{name}_x")).unwrap();
        }
        for study in studies {
            assert!(found(study, &sheet).is_object(), "{}", example.id);
        }
    }
}

#[test]
fn a_set_up_that_cannot_be_used_says_why() {
    let span =
        |input: &str, from: &str, to: &str| json!([{"input": input, "from": from, "to": to}]);
    let optimizing = |constraint: &str| json!({"optimization": {"objective": "CB", "decisions": span("feed_flow", "", ""), "constraints": [constraint]}});
    for (study, setup, words) in [
        (
            Study::Sweep,
            json!({"sweep": {"vary": span("CB", "1", "2")}}),
            "CB is calculated",
        ),
        (
            Study::Sweep,
            json!({"sweep": {"vary": span("feed_flw", "1", "2")}}),
            "did you mean `feed_flow`",
        ),
        (
            Study::Sweep,
            json!({"sweep": {"vary": span("feed_flow", "-1", "2")}}),
            "must be at least 0 L/h",
        ),
        (
            Study::Sweep,
            json!({"sweep": {"vary": span("feed_flow", "1 bar", "2")}}),
            "not a unit of volume flow",
        ),
        (
            Study::Sweep,
            json!({"sweep": {"vary": span("R-101.volume", "", "")}}),
            "give both ends",
        ),
        (
            Study::Sweep,
            json!({"sweep": {"vary": span("feed_flow", "", ""), "cases": [["Feed.volume_flow"], ["1"]]}}),
            "varied twice",
        ),
        (
            Study::Optimization,
            optimizing("CA < feed_flow"),
            "one side is concentration",
        ),
        (Study::Optimization, optimizing("CA"), "it needs <="),
        (
            Study::Reconciliation,
            json!({"reconciliation": {"meters": [{"measures": "CA", "reading": "3"}]}}),
            "standard deviation",
        ),
        (
            Study::Reconciliation,
            json!({"reconciliation": {"meters": [{"measures": "CA", "reading": "=CB"}]}}),
            "given values alone",
        ),
        (
            Study::Linearization,
            json!({"linearization": {"controller": "R-101"}}),
            "no PID",
        ),
    ] {
        assert_says(
            &run(study, &example("van-de-vusse", &[], setup)),
            Severity::Invalid,
            words,
        );
    }
}

#[test]
fn a_cancelled_study_ends_without_a_panic() {
    let watch = Watch::default();
    watch.cancel.cancel();
    for (id, study) in [
        "van-de-vusse",
        "van-de-vusse",
        "salt-blend",
        "flash-reconciliation",
        "bioreactor",
        "column-a",
    ]
    .into_iter()
    .zip(Study::ALL)
    {
        assert!(
            study.run(examples::sheet(id).into(), &watch).exhibits.len() <= 2,
            "{id}"
        );
    }
}
