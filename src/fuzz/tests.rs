//! Seeded random input, quick enough for every build. `TIELINE_ROUNDS=50` makes each test that many
//! times longer, and `TIELINE_SEED=7` repeats one trial.

use crate::expr::Cause;
use crate::expr::Path;
use crate::flowsheet::EditError;
use crate::flowsheet::edit::entries;
use crate::flowsheet::edit::excerpt;
use crate::flowsheet::edit::properties;
use crate::flowsheet::edit::rename;
use crate::flowsheet::edit::tags;
use crate::flowsheet::edit::values;
use crate::flowsheet::edit::wiring;
use std::fs;

use fastrand::Rng;
use serde_json::Value;

use super::*;
use crate::flowsheet::{Event, History, Named, Note, Source};
use crate::model::{Direction, FieldKind};
use crate::project::Mode;
use crate::thermo::{CompoundEntry, Method, databank};
use crate::worker::{Request, Worker};
use crate::{drawing, units};

/// Small ones, which between them have every part of a file.
pub const EXAMPLES: [&str; 10] = [
    "ammonia-loop-spec",
    "cstr-control",
    "isothermal-flash",
    "salt-blend",
    "meter-reconciliation",
    "tank-between-valves",
    "lmtd-heat-exchanger",
    "binary-continuous-column",
    "kremser-absorber",
    "gravity-tank",
];

const TEXTS: &str = "|0|1|-1|2|0.5|3|7|1e300|-1e-300|1e999|NaN|1,000|3,5|1/0|?|? 2|=|=1/0|=time|=S1.F|=S2.F*2|S1|S1.F|\
    80 degC|0 K|1e9 bar|5 kmol/h|0 m3|1 m|10 s|kg/h|A -> B|2 H2 -> |A|water|水 ü|a.b|x[1]|<b>&\"|=cmd()| \t|\n|(((|999999999";

pub fn text(random: &mut Rng) -> &'static str {
    pick(random, TEXTS.split('|')).unwrap()
}

pub fn pick<T>(random: &mut Rng, items: impl IntoIterator<Item = T>) -> Option<T> {
    random.choice(items.into_iter().collect::<Vec<_>>())
}

/// Reports every seed that fails.
pub fn for_seeds(count: u64, trial: impl Fn(&mut Rng)) {
    let rounds: u64 = std::env::var("TIELINE_ROUNDS").map_or(1, |rounds| rounds.parse().unwrap());
    let fails = |&seed: &u64| {
        std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {
            trial(&mut Rng::with_seed(seed))
        }))
        .is_err()
    };
    let seeds = std::env::var("TIELINE_SEED").map_or(0..count * rounds, |it| {
        it.parse().map(|it| it..it + 1).unwrap()
    });
    assert_eq!(seeds.filter(fails).collect::<Vec<_>>(), [0; 0]);
}

#[test]
fn what_the_fuzzer_has_found_stays_mended() {
    for (name, target) in TARGETS {
        let files: Vec<_> = fs::read_dir(format!("tests/fuzzed/{name}"))
            .unwrap()
            .collect();
        assert!(!files.is_empty());
        for file in files {
            target(&fs::read(file.unwrap().path()).unwrap());
        }
    }
}

fn mutate(value: &mut Value, random: &mut Rng) {
    match value {
        Value::Array(items) if !items.is_empty() => {
            let place = random.usize(..items.len());
            match random.u8(..12) {
                0 => _ = items.remove(place),
                1 => items.push(items[place].clone()),
                2 => items.swap(0, place),
                _ => mutate(&mut items[place], random),
            }
        }
        Value::Object(members) if !members.is_empty() => {
            // Most of what matters lies deep.
            let weighted = members
                .iter()
                .flat_map(|(key, it)| vec![key.clone(); 1 + it.to_string().len() / 30]);
            let key = pick(random, weighted).unwrap();
            match random.u8(..16) {
                0 => _ = members.shift_remove(&key),
                1 => _ = members.insert(text(random).to_owned(), members[&key].clone()),
                _ => mutate(&mut members[&key], random),
            }
        }
        Value::String(old) if random.bool() && old.contains(' ') => {
            *old = format!(
                "{} {}",
                random
                    .choice(["0", "-1", "1e-30", "1e30", "1e300"])
                    .unwrap(),
                old.split_once(' ').unwrap().1
            )
        }
        _ => {
            *value = Some(text(random))
                .map(|it| serde_json::from_str(it).unwrap_or(it.into()))
                .unwrap()
        }
    }
}

#[test]
fn a_mutated_project_is_refused_or_is_drawn_solved_and_saved() {
    for_seeds(500, |random| {
        let mut value: Value = examples::find(random.choice(EXAMPLES).unwrap())
            .unwrap()
            .json
            .parse()
            .unwrap();
        for _ in 0..random.u8(1..4) {
            mutate(&mut value, random);
        }
        let mut bytes = value.to_string().into_bytes();
        match (random.u8(..20), random.usize(..bytes.len())) {
            (0, place) => bytes.truncate(place),
            (1, place) => bytes[place] = random.u8(..),
            _ => {}
        }
        project(&bytes);
    });
}

/// One of the edits that the editor can make.
fn edit(sheet: &mut Flowsheet, random: &mut Rng) -> Option<Result<(), EditError>> {
    let context = Context::new(Arc::new(sheet.clone()));
    let old = &context.sheet;
    let typed = text(random).trim();
    let unit = pick(random, old.plant.units());
    let other = pick(random, old.plant.units());
    let stream = pick(random, old.plant.streams());
    let port = |unit: &crate::flowsheet::Unit, side, random: &mut Rng| {
        Some(
            pick(
                random,
                unit.kind.ports.iter().filter(|port| port.direction == side),
            )?
            .name,
        )
    };
    let compound = pick(random, &old.properties.compounds).map(|compound| compound.name.as_str());
    Some(match random.u8(..26) {
        0 | 1 => wiring::add_unit(
            sheet,
            random.choice(units::ALL)?,
            [random.f32() * 900.0, random.f32() * 500.0],
        )
        .map(drop),
        2 | 3 => {
            let ports = [
                port(unit?, Direction::Out, random)?,
                port(other?, Direction::In, random)?,
            ];
            wiring::connect(sheet, (&unit?.name, ports[0]), (&other?.name, ports[1])).map(drop)
        }
        4 => wiring::remove(
            sheet,
            &[if random.bool() {
                &unit?.name
            } else {
                stream?.name
            }],
        ),
        5 => rename::item(
            sheet,
            if random.bool() {
                &unit?.name
            } else {
                stream?.name
            },
            typed,
        ),
        6 => wiring::reconnect(
            sheet,
            stream?.name,
            Direction::In,
            (&unit?.name, port(unit?, Direction::In, random)?),
        ),
        7 | 8 => wiring::add_unit(sheet, random.choice(units::ALL)?, [0.0; 2]).and_then(|new| {
            stream.map_or(Ok(()), |stream| wiring::splice(sheet, stream.name, &new))
        }),
        9 => properties::set_method(sheet, *random.choice(Method::ALL)?),
        10 => {
            let name = random.choice(["water", "methane", "ethanol"])?;
            sheet
                .add_compound(CompoundEntry::from_databank(
                    name,
                    databank::find(name).ok()?,
                ))
                .map_err(EditError::from)
        }
        11 if random.bool() => properties::remove_compound(sheet, compound?),
        11 => rename::compound(sheet, compound?, typed),
        12 => sheet
            .add_named(
                &old.free_variable_name(typed),
                Named::new(Source::Formula(typed.to_owned()), ""),
            )
            .map_err(EditError::from),
        13 => values::remove_named(sheet, pick(random, old.named.keys())?),
        14 => {
            let names = [unit?.name.clone(), other?.name.clone()];
            excerpt::excerpt(old, &names, &[])
                .and_then(|part| excerpt::merge(sheet, part, [0.0, 300.0]))
                .map(drop)
        }
        15 => sheet.specify(&format!("{}.F", stream?.name), typed),
        16 => drawing::arrange(sheet).and_then(|()| tags::renumber(sheet)),
        17 => {
            sheet.sketch.notes.push(Note {
                text: typed.to_owned(),
                at: [random.f32() * 2e6, 0.1],
                frame: None,
            });
            sheet.sketch.toggle_pin(&Path::of(stream?.name, "F"));
            sheet.events.push(Event {
                when: "1 s".to_owned(),
                set: pick(random, old.named.keys())?.clone(),
                to: typed.to_owned(),
            });
            Ok(())
        }
        _ => {
            let name = &unit?.name;
            let form = context.form(&unit?.name).ok()?;
            let field = pick(
                random,
                form.fields
                    .iter()
                    .filter(|field| field.is_stored() || field.kind == FieldKind::List),
            )?;
            match &field.kind {
                FieldKind::Choice { options, .. } => {
                    entries::configure(sheet, name, &field.key, &random.choice(options)?.0, |_| {
                        None
                    })
                }
                FieldKind::Text { .. } => {
                    entries::configure(sheet, name, &field.key, typed, |_| None)
                }
                FieldKind::List => entries::add_part(sheet, name, &field.key),
                FieldKind::Part => entries::remove_part(sheet, name, &field.key),
                _ => sheet.set(&format!("{name}.{}", field.key), typed),
            }
        }
    })
}

#[test]
fn after_random_edits_saving_changes_nothing_the_worker_has_the_newest_and_undoing_all_restores_the_start()
 {
    for_seeds(60, |random| {
        let start = examples::sheet(random.choice(EXAMPLES).unwrap());
        let mut history = History::new(start.clone());
        let mut worker = Worker::spawn(|| ());
        for _ in 0..random.u8(1..25) {
            match random.u8(..12) {
                0 => history.undo(),
                1 => history.redo(),
                _ => {
                    _ = history.edit(false, |sheet| {
                        edit(sheet, random).ok_or("nothing to edit")??;
                        Layout::new(&Context::new(Arc::new(sheet.clone()))).record(sheet);
                        Ok::<(), Cause>(())
                    })
                }
            }
            worker.send(Request::Solve(history.present().clone(), Mode::SteadyState));
            survives_saving(&Project {
                sheet: Flowsheet::clone(history.present()),
                ..Project::default()
            });
        }
        let cold = Solver::new(history.present().clone()).solve(&mut Default::default());
        while !worker.is_current(&worker.snapshot()) {
            std::thread::sleep(std::time::Duration::from_millis(1));
        }
        let shown = worker.snapshot().solution;
        let file = project::to_json(&Project {
            sheet: Flowsheet::clone(history.present()),
            ..Project::default()
        });
        let is_alike =
            shown.catalog.paths().eq(cold.catalog.paths()) && shown.status() == cold.status();
        assert!(
            is_alike,
            "{:?}\n{:?}\n{file}",
            shown.problems, cold.problems
        );
        assert!(
            cold.status() != Status::Solved || !cold.problems.is_empty() || shown.is_near(&cold)
        );
        while history.can_undo() {
            history.undo();
        }
        assert_eq!(**history.present(), start);
    });
}
