//! `tieline flash`, against the reference flashes in `tests/thermo`.

use serde_json::Value;

use crate::tieline;

fn faults(case: &Value) -> Vec<String> {
    let mut arguments = vec![
        "flash".to_owned(),
        "--json".to_owned(),
        format!("--method={}", case["method"].as_str().unwrap()),
    ];
    for option in ["feed", "spec"] {
        arguments.extend(
            case[option]
                .as_object()
                .unwrap()
                .iter()
                .map(|(name, value)| format!("--{option}={name}={value}")),
        );
    }
    let (answer, tolerance) = (tieline(arguments).json(), |key: &str| {
        case["tol"][key].as_f64()
    });
    let mut faults = Vec::new();
    let mut compare = |what: String, got: &Value, expected: &Value, allowed: f64| {
        let holds = got
            .as_f64()
            .is_some_and(|got| (got - expected.as_f64().unwrap()).abs() <= allowed);
        faults.extend(
            (!holds).then(|| format!("{}: {what} is {got}, not {expected}", case["title"])),
        );
    };
    for (key, expected) in case["expect"].as_object().unwrap() {
        match (key.as_str(), expected) {
            ("kind", _) => {}
            ("phases", _) => compare(key.clone(), &answer[key], expected, 0.0),
            ("T", _) => compare(key.clone(), &answer[key], expected, tolerance("T").unwrap()),
            ("vf" | "liquid2", _) => compare(
                key.clone(),
                &answer[key],
                expected,
                tolerance("vf").unwrap(),
            ),
            (_, Value::Object(fractions)) => {
                for (name, x) in fractions {
                    let is_trace = case["feed"][name]
                        .as_f64()
                        .is_some_and(|z| z > 0.0 && z <= 1e-4);
                    let relative = tolerance("trace")
                        .filter(|_| is_trace)
                        .map_or(1.0, |share| share * x.as_f64().unwrap());
                    compare(
                        format!("{key}[{name}]"),
                        &answer[key][name],
                        x,
                        relative.min(tolerance("x").unwrap()),
                    );
                }
            }
            _ => compare(
                key.clone(),
                &answer[key],
                expected,
                tolerance(key).unwrap() * expected.as_f64().unwrap(),
            ),
        }
    }
    faults
}

#[test]
fn every_reference_flash_holds() {
    let cases: Vec<Value> = serde_json::from_str(include_str!("../thermo/flashes.json")).unwrap();
    let report: Vec<String> = cases.iter().flat_map(faults).collect();
    assert!(
        report.is_empty() && !cases.is_empty(),
        "{}",
        report.join("\n")
    );
}

#[test]
fn a_flash_that_cannot_be_done_says_why() {
    for (line, status, cause) in [
        (
            "pr --feed methan=1 --spec T=300 --spec P=1e5",
            2,
            "did you mean `methane`",
        ),
        (
            "pr --feed methane=1 --feed CH4=1 --spec T=300 --spec P=1e5",
            2,
            "one compound twice",
        ),
        (
            "pr --feed methane=0 --spec T=300 --spec P=1e5",
            2,
            "add up to nothing",
        ),
        ("pr --feed methane=1 --spec T=300", 2, "--spec twice"),
        (
            "pr --feed methane=1 --spec T=300 --spec vf=0.5",
            1,
            "beyond its critical point",
        ),
        (
            "bwr --feed water=1 --spec T=300 --spec P=1e5",
            1,
            "BWR constants",
        ),
    ] {
        let outcome = tieline(format!("flash --method {line}").split(' '));
        assert!(
            outcome.status == status && outcome.errors.contains(cause) && outcome.output.is_empty(),
            "{line}: {}",
            outcome.errors
        );
    }
}
