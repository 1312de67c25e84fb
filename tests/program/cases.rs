//! Every reference check in `tests/cases`, against its flowsheet in `flowsheets`.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Mutex;
use std::{fs, iter, thread};

use serde::Deserialize;
use serde_json::Value;

use crate::tieline;

#[derive(Deserialize)]
struct Case {
    flowsheet: String,
    checks: Vec<Check>,
}

#[derive(Deserialize)]
struct Check {
    title: String,
    run: String,
    #[serde(default)]
    set: BTreeMap<String, f64>,
    until: Option<f64>,
    #[serde(default)]
    events: Vec<Event>,
    expect: Vec<Expectation>,
    /// The head of the list.
    suspects: Option<Vec<String>>,
}

#[derive(Deserialize)]
struct Event {
    at: f64,
    set: BTreeMap<String, f64>,
}

#[derive(Deserialize)]
struct Expectation {
    name: String,
    at: Option<f64>,
    value: Option<f64>,
    /// Or one for each steady state, in rising order, with its stability.
    #[serde(default)]
    values: Vec<f64>,
    stable: Option<Vec<bool>>,
    #[serde(default)]
    abs: f64,
    #[serde(default)]
    rel: f64,
}

fn faults(flowsheet: &str, check: &Check) -> Vec<String> {
    let mut times: Vec<f64> = check
        .expect
        .iter()
        .filter_map(|expectation| expectation.at)
        .collect();
    times.sort_by(f64::total_cmp);
    let mut arguments = vec![
        check.run.clone(),
        format!("flowsheets/{flowsheet}.json"),
        "--json".to_owned(),
    ];
    arguments.extend(
        check
            .set
            .iter()
            .map(|(name, value)| format!("--set={name}={value}")),
    );
    arguments.extend(check.until.map(|until| format!("--until={until}s")));
    arguments.extend(times.iter().map(|time| format!("--times={time}s")));
    for Event { at, set } in &check.events {
        arguments.extend(
            set.iter()
                .map(|(name, value)| format!("--at={at}s:{name}={value}")),
        );
    }
    let outcome = tieline(arguments);
    if outcome.status != 0 {
        return vec![outcome.errors];
    }
    let answer = outcome.json();
    let fault = |Expectation {
                     name,
                     at,
                     value,
                     values,
                     stable,
                     abs,
                     rel,
                 }: &Expectation| {
        let holds = |got: &Value, value: f64| {
            got.as_f64()
                .is_some_and(|got| (got - value).abs() <= abs.max(rel * value.abs()))
        };
        let Some(value) = value else {
            let mut states: Vec<_> = answer["states"]
                .as_array()
                .unwrap()
                .iter()
                .map(|it| (&it["named"][name], &it["stable"]))
                .collect();
            states.sort_by(|a, b| a.0.as_f64().partial_cmp(&b.0.as_f64()).unwrap());
            let agrees = |(k, state): (usize, &(&Value, &Value))| {
                holds(state.0, values[k]) && stable.as_ref().is_none_or(|it| *state.1 == it[k])
            };
            return (states.len() != values.len() || !states.iter().enumerate().all(agrees))
                .then(|| format!("the states of {name} are {states:?}"));
        };
        let named = &answer["named"][name];
        let got = times
            .iter()
            .position(|time| Some(*time) == *at)
            .map_or(named, |sample| &named[sample]);
        (!holds(got, *value)).then(|| format!("{name} at {at:?} is {got}, not {value}"))
    };
    let is_wrong = |head: &&Vec<String>| {
        head.iter()
            .enumerate()
            .any(|(k, name)| answer["suspects"][k] != *name)
    };
    let suspects = check
        .suspects
        .iter()
        .filter(is_wrong)
        .map(|_| format!("the suspects are {}", answer["suspects"]));
    check
        .expect
        .iter()
        .filter_map(fault)
        .chain(suspects)
        .collect()
}

fn faults_of_case(file: &Path) -> Vec<String> {
    let Case { flowsheet, checks } = serde_json::from_slice(&fs::read(file).unwrap()).unwrap();
    assert!(!checks.is_empty());
    let all = checks.iter().flat_map(|check| {
        faults(&flowsheet, check)
            .into_iter()
            .map(move |fault| (check, fault))
    });
    all.map(|(check, fault)| format!("{flowsheet}: {}: {fault}", check.title))
        .collect()
}

#[test]
fn every_reference_check_holds() {
    let files = Mutex::new(fs::read_dir("tests/cases").unwrap());
    let next = || files.lock().unwrap().next();
    let work = || {
        iter::from_fn(next)
            .flat_map(|file| faults_of_case(&file.unwrap().path()))
            .collect::<Vec<_>>()
    };
    let report: Vec<String> = thread::scope(|scope| {
        let workers: Vec<_> = (0..thread::available_parallelism().unwrap().get())
            .map(|_| scope.spawn(work))
            .collect();
        workers
            .into_iter()
            .flat_map(|worker| worker.join().unwrap())
            .collect()
    });
    assert!(report.is_empty(), "{}", report.join("\n"));
}
