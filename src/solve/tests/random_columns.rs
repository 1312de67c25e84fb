//! Seeded random columns, each solved from cold.
//!
//! A column is first rated at a reflux ratio and a split, which any column can meet. Most are then
//! given two of that answer's results as specifications instead, so that those are known to be
//! feasible too.

use crate::flowsheet::edit::entries;
use fastrand::Rng;
use serde_json::{Value, json};

use super::*;
use crate::project::{Project, to_json};

/// In order of boiling point.
const NARROW: [&str; 10] = [
    "isobutane",
    "n-butane",
    "isopentane",
    "n-pentane",
    "cyclopentane",
    "n-hexane",
    "benzene",
    "cyclohexane",
    "n-heptane",
    "toluene",
];
const WIDE: [&str; 10] = [
    "hydrogen",
    "methane",
    "ethane",
    "propane",
    "n-butane",
    "n-pentane",
    "n-hexane",
    "n-heptane",
    "n-octane",
    "n-decane",
];
const POLAR: [&str; 8] = [
    "acetone",
    "chloroform",
    "methanol",
    "ethyl acetate",
    "ethanol",
    "isopropanol",
    "1-propanol",
    "water",
];
const DISTINCT: [&str; 6] = [
    "n-pentane",
    "n-hexane",
    "benzene",
    "toluene",
    "p-xylene",
    "n-decane",
];
const FAMILIES: [&str; 5] = [
    "narrow-boiling",
    "wide-boiling",
    "non-ideal",
    "high-purity",
    "absorber",
];

fn between(rng: &mut Rng, low: f64, high: f64) -> f64 {
    low * (high / low).powf(rng.f64())
}

fn rated(rng: &mut Rng, family: &str) -> Flowsheet {
    let (pool, methods, bars): (&[&str], &[&str], _) = match family {
        "narrow-boiling" => (&NARROW, &["pr", "srk", "ideal"], (1.0, 8.0)),
        "wide-boiling" => (&WIDE, &["pr", "srk"], (4.0, 16.0)),
        "non-ideal" => (&POLAR, &["nrtl", "uniquac", "wilson", "unifac"], (0.5, 4.0)),
        "high-purity" => (&DISTINCT, &["pr", "ideal"], (0.5, 3.0)),
        _ => (&WIDE[..9], &["pr", "srk"], (5.0, 50.0)),
    };
    let mut names = pool.to_vec();
    for _ in rng.usize(2..=pool.len())..pool.len() {
        names.remove(rng.usize(..names.len()));
    }
    // Hydrogen alone would need a cryogenic condenser, and an absorber needs a gas.
    names.retain(|name| !["hydrogen", "methane"].contains(name) || family == "absorber");
    if family == "wide-boiling" || family == "absorber" {
        names.retain(|name| !["methane", "propane"].contains(name));
        names.splice(
            0..0,
            ["methane", "propane"]
                .into_iter()
                .take(if family == "absorber" { 1 } else { 2 }),
        );
        names.extend(
            (family != "absorber" && !names.iter().any(|name| WIDE[4..].contains(name)))
                .then_some("n-decane"),
        );
        names.sort_by_key(|name| WIDE.iter().position(|known| known == name));
    }
    let is_absorber = family == "absorber";
    let weight = |(i, name): (usize, &&str)| {
        between(rng, 0.1, 1.0)
            * if is_absorber {
                0.4f64.powi(i as i32)
            } else if *name == "methane" {
                0.2
            } else {
                1.0
            }
    };
    let (weights, size): (Vec<f64>, _) = (
        names.iter().enumerate().map(weight).collect(),
        between(rng, 1.0, 1000.0),
    );
    let total: f64 = weights.iter().sum();
    let flows: serde_json::Map<_, _> = names
        .iter()
        .zip(&weights)
        .map(|(name, w)| {
            (
                (*name).to_owned(),
                format!("{} mol/s", size * w / total).into(),
            )
        })
        .collect();
    let trays = between(
        rng,
        if family == "high-purity" { 25.0 } else { 5.0 },
        if is_absorber { 40.0 } else { 100.0 },
    ) as usize;
    let bar = between(rng, bars.0, bars.1);
    let mut column = json!({"trays": trays, "P": format!("{bar} bar"), "pressure_drop": format!("{} Pa", rng.usize(..3) * 250 * trays)});
    let mut feed = json!({"f": flows, "P": feed_pressure(bar)});
    let mut set = |entries: Value, on_feed: bool| {
        let target = if on_feed { &mut feed } else { &mut column };
        target
            .as_object_mut()
            .unwrap()
            .extend(entries.as_object().unwrap().clone());
    };
    if rng.usize(..4) == 0 {
        set(json!({"efficiency": between(rng, 0.4, 0.9)}), false);
    }
    let mut units = Vec::new();
    let mut streams = Vec::new();
    if is_absorber {
        names.push("n-dodecane");
        // More oil than this could dissolve all the gas.
        let oil = json!({"f": {"n-dodecane": format!("{} mol/s", size * weights[0] / total * between(rng, 0.1, 2.0))}, "T": "310 K", "P": feed_pressure(bar)});
        units.push(json!({"name": "Oil", "type": "feed", "data": oil}));
        streams.push(json!({"name": "L", "from": "Oil", "to": "C.feed"}));
        set(json!({"service": "absorption"}), false);
        set(
            json!({"T": format!("{} K", between(rng, 290.0, 340.0))}),
            true,
        );
    } else {
        let cut = rng.usize(
            if family == "wide-boiling" {
                names.iter().position(|name| *name == "propane").unwrap() + 1
            } else {
                1
            }..names.len(),
        );
        let sharp = weights[..cut].iter().sum::<f64>() / total;
        let spread = if family == "high-purity" { 1.001 } else { 1.3 };
        let odds = sharp / (1.0 - sharp) * between(rng, 1.0 / spread, spread);
        let share = odds / (1.0 + odds);
        let reflux = between(rng, 0.6, 12.0);
        let stage = (trays as f64 * (0.3 + 0.4 * rng.f64())).round();
        set(
            json!({"feed_stage": {"F": stage}, "reflux_ratio": reflux, "distillate_share": share}),
            false,
        );
        set(
            json!({"condenser": if family == "wide-boiling" || rng.usize(..5) == 0 { "partial" } else { "total" }}),
            false,
        );
        // The feed's own vapour must leave room for a boil-up.
        let vapour = (0.35 * share * (1.0 + reflux)).min(1.0)
            * rng.f64()
            * f64::from(rng.bool() || family == "wide-boiling");
        set(
            json!({"state": "P_vapour", "vapour_fraction": vapour}),
            true,
        );
    }
    units.extend([
        json!({"name": "Feed", "type": "feed", "data": feed}),
        json!({"name": "C", "type": "column", "data": column}),
        json!({"name": "Top", "type": "product"}),
        json!({"name": "Bottom", "type": "product"}),
    ]);
    streams.extend(
        [
            ("F", "Feed", "C.feed"),
            ("D", "C.top", "Top"),
            ("B", "C.bottom", "Bottom"),
        ]
        .map(|(name, from, to)| json!({"name": name, "from": from, "to": to})),
    );
    let project = json!({"format": 1, "display_units": "si", "method": rng.choice(methods), "compounds": names, "units": units, "streams": streams});
    from_json(&project.to_string()).unwrap().sheet
}

fn feed_pressure(bar: f64) -> String {
    format!("{} bar", bar + 0.6)
}

/// The same column, with other values of its `answer` specified.
fn respecified(rng: &mut Rng, sheet: &Flowsheet, answer: &Solution) -> Option<Flowsheet> {
    let mut sheet = sheet.clone();
    let value = |path: &str| answer.value(path);
    value("C.reflux_ratio")?;
    // The keys are those that split most evenly each way. A trace below one in a million is no
    // specification.
    let names: Vec<String> = sheet
        .properties
        .compounds
        .iter()
        .map(|compound| compound.name.clone())
        .collect();
    let key = |end: &str| {
        let recovery = |name: &&String| value(&format!("C.{end}_recovery[{name}]")).unwrap();
        names
            .iter()
            .filter(|name| (0.5..1.0 - 1e-6).contains(&recovery(name)))
            .min_by(|a, b| recovery(a).total_cmp(&recovery(b)))
    };
    let kind = rng.usize(..7);
    let mut targets = Vec::new();
    match (kind, key("top"), key("bottom")) {
        (0, Some(light), Some(heavy)) => targets.extend([
            format!("C.top_recovery[{light}]"),
            format!("C.bottom_recovery[{heavy}]"),
        ]),
        (1, Some(light), Some(heavy)) => {
            targets.extend([format!("D.x[{heavy}]"), format!("B.x[{light}]")])
        }
        (2, Some(light), _) => targets.push(format!("B.x[{light}]")),
        (2, _, Some(heavy)) => targets.push(format!("D.x[{heavy}]")),
        (3, Some(_), _) => {
            targets.push(format!("C.stage{}.T", sheet.plant.unit("C")?.data["trays"]))
        }
        (4..=6, ..) => {
            let pair = [
                ["reflux", "boilup"],
                ["reflux", "reboiler_duty"],
                ["boilup_ratio", "distillate"],
            ][kind - 4];
            entries::configure(&mut sheet, "C", "first", pair[0], value).unwrap();
            entries::configure(&mut sheet, "C", "second", pair[1], value).unwrap();
        }
        _ => return None,
    }
    for (path, input) in targets.iter().zip(["distillate_share", "reflux_ratio"]) {
        sheet.store("C", input, "").unwrap();
        sheet.specify(path, &value(path)?.to_string()).unwrap();
    }
    Some(sheet)
}

/// The seeds that did not converge. With `TIELINE_KEEP` set to a folder, all the projects are saved
/// there.
fn failures(seeds: std::ops::Range<u64>) -> Vec<u64> {
    let fails = |&seed: &u64| {
        let mut rng = Rng::with_seed(seed);
        let family = FAMILIES[seed as usize % FAMILIES.len()];
        let mut sheet = rated(&mut rng, family);
        let mut answer = solve(&sheet);
        let first = answer.work.newton_iterations;
        if let Some(changed) = (answer.status() == Status::Solved)
            .then(|| respecified(&mut rng, &sheet, &answer))
            .flatten()
        {
            answer = solve(&changed);
            sheet = changed;
        }
        let status = answer.status();
        let problem = answer.problems.iter().find(|problem| problem.is_error());
        let iterations = answer.work.newton_iterations;
        let specified = sheet.specifications.keys().collect::<Vec<_>>();
        println!(
            "{seed} {family} {specified:?}: {status:?}, {first} then {iterations} iterations {}",
            problem.map(ToString::to_string).unwrap_or_default()
        );
        if let Some(folder) = std::env::var_os("TIELINE_KEEP") {
            std::fs::write(
                std::path::Path::new(&folder).join(format!("{seed}.json")),
                to_json(&Project {
                    sheet,
                    ..Project::default()
                }),
            )
            .unwrap();
        }
        assert!(matches!(status, Status::Solved | Status::Failed), "{seed}");
        status != Status::Solved
    };
    seeds.filter(fails).collect()
}

#[test]
fn random_columns_converge_from_cold() {
    assert_eq!(failures(0..15), [0; 0]);
}

#[test]
#[ignore = "it takes minutes, so only `.ci/run` asks for it"]
fn of_300_random_columns_99_percent_converge() {
    let failed: Vec<u64> = std::thread::scope(|scope| {
        [0..150, 150..300]
            .map(|seeds| scope.spawn(|| failures(seeds)))
            .into_iter()
            .flat_map(|half| half.join().unwrap())
            .collect()
    });
    assert!(failed.len() <= 3, "{failed:?}");
}
