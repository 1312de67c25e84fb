//! Whole plants from cold: those in `tests/plants`, seeded ones, and the examples disguised.

use std::fs;

use serde_json::{Value, json};

use crate::tieline;

fn solve(project: &Value) -> Value {
    let file = tempfile::Builder::new().suffix(".json").tempfile().unwrap();
    fs::write(&file, project.to_string()).unwrap();
    let outcome = tieline(["solve", file.path().to_str().unwrap(), "--json"]);
    assert!(!outcome.output.is_empty(), "{}\n{project}", outcome.errors);
    outcome.json()
}

fn files_in(folder: &str) -> impl Iterator<Item = (String, Value)> {
    fs::read_dir(folder).unwrap().map(|file| {
        let path = file.unwrap().path();
        let contents = serde_json::from_slice(&fs::read(&path).unwrap()).unwrap();
        (path.display().to_string(), contents)
    })
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or(f64::NAN)
}

#[test]
fn every_plant_gives_its_answer_or_names_what_is_at_fault() {
    for (name, file) in files_in("tests/plants") {
        let check = &file["check"];
        let answer = solve(&file["project"]);
        let problems = &answer["problems"];
        if let Some(words) = check["refused"].as_str() {
            assert_eq!(answer["status"], "failed", "{name}");
            let first = problems[0].to_string();
            assert!(
                words.split('.').all(|word| first.contains(word)),
                "{name}: {problems}"
            );
            continue;
        }
        assert_eq!(answer["status"], "solved", "{name}: {problems}");
        for expected in check["expect"].as_array().unwrap() {
            let value = number(&expected["value"]);
            let got = number(&answer["named"][expected["name"].as_str().unwrap()]);
            let tolerance = number(&expected["abs"]).max(number(&expected["rel"]) * value.abs());
            assert!(
                (got - value).abs() <= tolerance,
                "{name}: {got} for {expected}"
            );
        }
        if let Some(most) = check["most_iterations"].as_f64() {
            assert!(
                number(&answer["work"]["newton_iterations"]) <= most,
                "{name}: {}",
                answer["work"]
            );
        }
    }
}

/// Columns in series, each of which takes the lightest compound that is left. If `has_recycle`, a
/// share of the last one's distillate goes back to the feed.
fn train(random: &mut fastrand::Rng, has_recycle: bool) -> (Value, Vec<&'static str>) {
    let all = ["n-pentane", "n-hexane", "n-heptane", "n-octane", "n-nonane"];
    let compounds = all[..random.usize(3..=5)].to_vec();
    let flows: Vec<f64> = compounds
        .iter()
        .map(|_| 10.0 + 90.0 * random.f64())
        .collect();
    let fed: serde_json::Map<_, _> = compounds
        .iter()
        .zip(&flows)
        .map(|(name, flow)| (name.to_string(), json!(format!("{flow} kmol/h"))))
        .collect();
    let mut units = vec![
        json!({"name": "Feed", "type": "feed", "data": {"T": "40 degC", "P": "2 bar", "f": fed}}),
        json!({"name": "M", "type": "mixer"}),
    ];
    let mut streams = vec![json!({"name": "F", "from": "Feed", "to": "M"})];
    let mut source = "M".to_owned();
    for k in 0..compounds.len() - 1 {
        let trays = random.u32(16..28);
        let is_recycled = has_recycle && k == compounds.len() - 2;
        let distillate = flows[k] * if is_recycled { 2.0 } else { 1.0 };
        units.push(json!({"name": format!("T{k}"), "type": "column", "data": {
            "trays": trays, "feed_stage": {format!("F{k}"): trays / 2}, "P": "2 bar", "second": "distillate",
            "distillate": format!("{distillate} kmol/h"), "reflux_ratio": (0.8 + 0.4 * random.f64()) * flows[k..].iter().sum::<f64>() / flows[k] * 0.7,
        }}));
        units.push(json!({"name": format!("P{k}"), "type": "product"}));
        streams.push(json!({"name": format!("F{k}"), "from": source, "to": format!("T{k}.feed")}));
        let mut top = format!("T{k}.top");
        if is_recycled {
            units.push(json!({"name": "SP", "type": "splitter", "data": {"fraction": {"R": 0.5}}}));
            streams.push(json!({"name": "O", "from": top, "to": "SP"}));
            streams.push(json!({"name": "R", "from": "SP", "to": "M"}));
            top = "SP".to_owned();
        }
        streams.push(json!({"name": format!("D{k}"), "from": top, "to": format!("P{k}")}));
        source = format!("T{k}.bottom");
    }
    units.push(json!({"name": "Heavies", "type": "product"}));
    streams.push(json!({"name": "B", "from": source, "to": "Heavies"}));
    let project = json!({"format": 1, "method": "srk", "compounds": compounds, "units": units, "streams": streams});
    (project, compounds)
}

#[test]
fn seeded_plants_find_their_flows_again_from_the_impurities_alone() {
    for seed in 0..16 {
        let (mut project, compounds) = train(&mut fastrand::Rng::with_seed(seed), seed % 2 == 1);
        let rated = solve(&project);
        assert_eq!(rated["status"], "solved", "{seed}: {}", rated["problems"]);
        for (k, keys) in compounds.windows(2).enumerate() {
            let name = format!("T{k}");
            for key in [
                format!("top_x[{}]", keys[1]),
                format!("bottom_x[{}]", keys[0]),
            ] {
                project["specifications"][format!("{name}.{key}")] =
                    rated["units"][&name][&key].clone();
            }
        }
        for unit in project["units"].as_array_mut().unwrap() {
            if unit["type"] == "column" {
                let data = unit["data"].as_object_mut().unwrap();
                data.retain(|key, _| {
                    !["second", "distillate", "reflux_ratio"].contains(&key.as_str())
                });
            }
        }
        let designed = solve(&project);
        assert_eq!(
            designed["status"], "solved",
            "{seed}: {}",
            designed["problems"]
        );
        for (name, stream) in rated["streams"].as_object().unwrap() {
            let ratio = number(&designed["streams"][name]["F"]) / number(&stream["F"]);
            assert!((ratio - 1.0).abs() < 1e-6, "{seed}: {name} {ratio}");
        }
        assert!(
            number(&designed["work"]["newton_iterations"]) < 600.0,
            "{seed}: {}",
            designed["work"]
        );
    }
}

/// The same project, with its units and streams in the opposite order, and beside them a
/// controlled recycle that is not finished.
fn disguised(project: &Value) -> Value {
    let mut project = project.clone();
    // A solid body needs no compounds, and a stream would.
    if project["streams"].as_array().is_none_or(Vec::is_empty) {
        project["units"].as_array_mut().unwrap().reverse();
        return project;
    }
    let units = project["units"].as_array_mut().unwrap();
    units.extend([
        json!({"name": "Odd mixer", "type": "mixer"}),
        json!({"name": "Odd splitter", "type": "splitter"}),
        json!({"name": "Odd controller", "type": "pid"}),
    ]);
    units.reverse();
    let streams = project["streams"].as_array_mut().unwrap();
    streams.extend([
        json!({"name": "Odd1", "from": "Odd mixer", "to": "Odd splitter"}),
        json!({"name": "Odd2", "from": "Odd splitter", "to": "Odd mixer"}),
    ]);
    streams.reverse();
    project
}

#[test]
fn no_answer_depends_on_the_order_in_the_file_or_on_an_unconnected_part() {
    let mut compared = 0;
    let mut faults = Vec::new();
    for (name, project) in files_in("flowsheets") {
        let plain = solve(&project);
        if plain["status"] != "solved" {
            continue;
        }
        compared += 1;
        let other = solve(&disguised(&project));
        let streams = plain["streams"].as_object().unwrap().iter();
        let mut pairs: Vec<(String, &Value, &Value)> = Vec::new();
        for (stream, values) in streams {
            pairs.extend(["F", "T", "P"].map(|key| {
                (
                    format!("{stream}.{key}"),
                    &values[key],
                    &other["streams"][stream][key],
                )
            }));
        }
        for (variable, value) in plain["named"].as_object().unwrap() {
            pairs.push((variable.clone(), value, &other["named"][variable]));
        }
        let agree = |a: &Value, b: &Value| {
            a == b || (number(a) - number(b)).abs() <= 1e-6 * number(a).abs() + 1e-7
        };
        if let Some((path, a, b)) = pairs.iter().find(|(_, a, b)| !agree(a, b)) {
            faults.push(format!(
                "{name}: {path} is {a} or {b}. {}",
                other["problems"]
            ));
        }
    }
    assert!(compared > 80, "{compared}");
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn the_trace_goes_to_standard_error_and_leaves_the_answer_as_it_is() {
    let plain = tieline(["solve", "example:cavett"]);
    let traced = tieline(["solve", "example:cavett", "--trace"]);
    assert_eq!(plain.output, traced.output);
    assert!(
        traced
            .errors
            .contains("Newton from first guesses: solved after")
    );
    assert!(!plain.errors.contains("Newton"));
}
