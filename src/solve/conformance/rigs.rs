//! A flowsheet round each unit, built from its ports and filled in from its form.

use crate::flowsheet::edit::entries;
use crate::flowsheet::edit::wiring;
use std::collections::HashSet;
use std::sync::{Arc, LazyLock};

use crate::expr::Key;
use crate::flowsheet::{Context, Flowsheet, Start};
use crate::measure::quantity::CONCENTRATION;
use crate::measure::{UnitSet, with_unit};
use crate::model::{Direction, Field, FieldKind, TextKind, UnitType};
use crate::project::from_json;
use crate::solve::Solution;
use crate::thermo::Method;
use crate::units;

/// The tank is there for controllers to control.
const PLANT: &str = r#"{"format": 1, "compounds": [
    {"name": "A", "formula": "C4H8", "density": "700 kg/m3", "heat_capacity": "2.1 kJ/(kg K)", "heat_of_formation": "-20 kJ/mol"},
    {"name": "B", "formula": "C8H16", "density": "800 kg/m3", "heat_capacity": "1.9 kJ/(kg K)", "heat_of_formation": "-45 kJ/mol"},
    {"name": "W", "formula": "H2O", "density": "1000 kg/m3", "heat_capacity": "4.2 kJ/(kg K)", "heat_of_formation": "-286 kJ/mol"}],
  "units": [
    {"name": "Supply", "type": "feed", "data": {"f": {"W": "50 mol/s"}}},
    {"name": "Rig", "type": "tank", "data": {"outlet_coefficient": "0.001 m^2.5/s"}},
    {"name": "Drain", "type": "product"}],
  "streams": [{"name": "In", "from": "Supply", "to": "Rig"}, {"name": "Out", "from": "Rig", "to": "Drain"}]}"#;

/// One method of each kind.
const METHODS: [Method; 4] = [
    Method::Material,
    Method::Constant,
    Method::Pr,
    Method::Raoult,
];
/// What A, B and W are under a method with phases.
const REAL: [&str; 3] = ["cyclopentane", "n-butylcyclohexane", "n-decane"];

/// Entries that a unit needs to work in its rig, by its kind and their key, for whenever its form
/// has them.
const ENTRIES: &[(&str, &str, &str)] = &[
    ("column", "trays", "4"),
    ("column", "reflux_ratio", "5"),
    ("column", "second", "distillate"),
    ("column", "distillate", "4 mol/s"),
    ("column", "reaction1.k", "1e-10 m3/(mol s)"),
    ("column", "reaction2.k", "1e-10 m3/(mol s)"),
    ("column", "reflux_fraction", "1"),
    ("column", "reboiler_duty", "800 kW"),
    ("column", "vapour_distillate", "0.3 mol/s"),
    ("column", "efficiency", "0.8"),
    ("column", "reference_flow", "20 mol/s"),
    ("column", "K[A]", "4"),
    ("column", "K[W]", "0.2"),
    ("column", "T", "390 K"),
    ("column", "initial_base_holdup", "5 kmol"),
    ("column", "diameter", "1 m"),
    ("column", "pump_around1.flow", "1 mol/s"),
    ("column", "pump_around2.flow", "1 mol/s"),
    ("column", "pump_around1.duty", "-2 kW"),
    ("column", "pump_around2.duty", "-1 kW"),
    ("exchanger", "cells", "3"),
    ("exchanger", "steam_compound", "W"),
    ("exchanger", "UA", "200 W/K"),
    ("evaporator", "steam_compound", "W"),
    ("evaporator", "area", "8 m2"),
    ("evaporator", "P", "0.8 bar"),
    ("tubular_reactor", "cells", "4"),
    ("tubular_reactor", "dispersion", "0.001 m2/s"),
    ("tubular_reactor", "viscosity", "1 cP"),
    ("tubular_reactor", "particle_diameter", "5 mm"),
    ("tubular_reactor", "reaction1.k", "1e-8 m3/(mol s)"),
    ("tubular_reactor", "reaction2.k", "1e-8 m3/(mol s)"),
    ("packed_column", "cells", "4"),
    ("packed_column", "Kya[A]", "0.2 mol/(m3 s)"),
    ("pipe", "diameter", "20 mm"),
    ("pipe", "viscosity", "1 cP"),
    ("body", "cells", "4"),
    ("body", "rings", "3"),
];

/// K. Most feeds are liquid, and each is a little colder than the one before.
fn feed_temperature(kind: &str, port: &str, i: usize) -> usize {
    match (kind, port, i) {
        ("gas_vessel", "inlet", _) => 500 - 10 * i,
        ("column", _, 1) | ("evaporator", "steam", _) => 450,
        _ => 320 - 10 * i,
    }
}

/// Every unit under each method that it can work with, without its auxiliary ports and with them.
pub fn rigs() -> impl Iterator<Item = (&'static UnitType, Method, Flowsheet, String)> {
    let pairs = units::ALL.iter().flat_map(|kind| {
        METHODS
            .into_iter()
            .flat_map(|method| [(*kind, method, false), (*kind, method, true)])
    });
    pairs
        .filter(|(kind, _, whole)| !whole || kind.ports.iter().any(|port| port.auxiliary))
        .filter_map(|(kind, method, whole)| {
            let (mut sheet, name) = rig(kind, method, whole);
            fill(&mut sheet, &name);
            (!lacks(&solve(&sheet), "it needs a property method"))
                .then_some((kind, method, sheet, name))
        })
}

pub fn solve(sheet: &Flowsheet) -> Solution {
    crate::solve::first_answer(sheet)
}

pub fn lacks(solution: &Solution, start: &str) -> bool {
    solution
        .problems
        .iter()
        .any(|problem| problem.message.starts_with(start))
}

fn rig(kind: &'static UnitType, method: Method, whole: bool) -> (Flowsheet, String) {
    let mut sheet = from_json(PLANT).unwrap().sheet;
    sheet.properties.method = method;
    if is_closed(kind.key) {
        sheet.dynamics.start = Start::InitialValues;
    }
    for (entry, name) in sheet
        .properties
        .compounds
        .iter_mut()
        .zip(REAL)
        .filter(|_| method.has_phases())
    {
        entry.data = [("databank".to_owned(), name.to_owned())].into();
    }
    let name = wiring::add_unit(&mut sheet, kind, [0.0; 2]).unwrap();
    for (i, port) in kind
        .ports
        .iter()
        .filter(|port| whole || !port.auxiliary)
        .flat_map(|port| vec![port; 1 + usize::from(port.many)])
        .enumerate()
    {
        if port.direction == Direction::In {
            let feed =
                wiring::add_unit(&mut sheet, units::find("feed").unwrap(), [0.0; 2]).unwrap();
            wiring::connect(&mut sheet, (&feed, ""), (&name, port.name)).unwrap();
            sheet
                .set(
                    &format!("{feed}.f[A]"),
                    &format!("{} mol/s", if port.name == "steam" { 0 } else { 1 + i }),
                )
                .unwrap();
            sheet.set(&format!("{feed}.f[W]"), "2 mol/s").unwrap();
            sheet
                .set(
                    &format!("{feed}.T"),
                    &format!("{} K", feed_temperature(kind.key, port.name, i)),
                )
                .ok();
            sheet.set(&format!("{feed}.P"), "1 bar").ok();
        } else {
            let product =
                wiring::add_unit(&mut sheet, units::find("product").unwrap(), [0.0; 2]).unwrap();
            wiring::connect(&mut sheet, (&name, port.name), (&product, "")).unwrap();
        }
    }
    if !sheet.plant.streams_at(&name, "condensate").is_empty() && kind.key == "column" {
        sheet.store(&name, "condenser", "partial").unwrap();
    }
    (sheet, name)
}

pub fn fields(sheet: &Flowsheet, name: &str) -> Vec<Field> {
    Context::new(Arc::new(sheet.clone()))
        .form(name)
        .unwrap()
        .fields
        .clone()
}

/// Equations that pass each of two inlets to an outlet, beside a state.
fn swapping_lag(has_energy: bool) -> String {
    let keys = ["f[A]", "f[B]", "f[W]", "T", "P"]
        .into_iter()
        .take(if has_energy { 5 } else { 3 });
    let passing: String = keys
        .map(|key| format!("c.{key} = b.{key}\nd.{key} = a.{key}\n"))
        .collect();
    format!(
        "inlet a\ninlet b\noutlet c\noutlet d\ninput lag = 9 s\nstate seen = 1 mol/s\n{passing}lag * der(seen) = a.F - seen"
    )
}

fn fits(field: &Field, text: &str) -> bool {
    match &field.kind {
        FieldKind::Input(input) => input.read(text).is_ok(),
        FieldKind::Choice { options, .. } => options.iter().any(|option| option.0 == text),
        _ => field.is_stored(),
    }
}

fn is_of_a_target(field: &Field) -> bool {
    field.key.starts_with("first_") || field.key.starts_with("second_")
}

/// Gives every list two parts, and every empty field a plausible entry.
fn fill(sheet: &mut Flowsheet, name: &str) {
    let kind = sheet.plant.unit(name).unwrap().kind.key;
    let has_energy = sheet.properties.method != Method::Material;
    let own = |field: &Field| {
        ENTRIES
            .iter()
            .find(|entry| (entry.0, entry.1) == (kind, &field.key) && fits(field, entry.2))
    };
    let entry = |field: &Field| match &field.kind {
        _ if own(field).is_some() => own(field).map(|entry| entry.2.to_owned()),
        // No value of a column's purity or temperature would suit every rig.
        FieldKind::Input(_) | FieldKind::Choice { .. } if is_of_a_target(field) => None,
        FieldKind::Input(_) if kind == "formula" => {
            Some(if field.key == "from" { "0" } else { "100" }.to_owned())
        }
        FieldKind::Input(_) if kind == "source" && field.key == "start" => Some("1 d".to_owned()),
        FieldKind::Input(_) if field.key == "henry" || field.key.ends_with(".henry") => {
            Some("1e3 Pa m3/mol".to_owned())
        }
        FieldKind::Input(_) if field.key.ends_with(".kL") => Some("1e-6 m/s".to_owned()),
        FieldKind::Input(_) if kind == "control_valve" && field.key == "Kv" => {
            Some("10 m3/h".to_owned())
        }
        FieldKind::Text {
            kind: TextKind::Manipulated,
            ..
        } if kind == "formula" => None,
        FieldKind::Text { kind, default } if default.is_empty() => Some(match kind {
            TextKind::Reaction => "2 A -> B".to_owned(),
            TextKind::Measured => "Rig.level".to_owned(),
            TextKind::Expression if field.key == "formula" => "2 * Rig.level".to_owned(),
            TextKind::Expression => "x * exp(x) = Rig.level / 1 [m]".to_owned(),
            TextKind::Table => "90000 50\n99000 60".to_owned(),
            TextKind::Equations => swapping_lag(has_energy),
            TextKind::Manipulated => "Supply.f[W]".to_owned(),
            _ => "1e-5 * C[A] * T / (300 + C[A])".to_owned(),
        }),
        FieldKind::Choice {
            options, chosen, ..
        } if chosen.is_empty() && options[0].1.starts_with("Choose") => Some(
            options[if field.key.starts_with("light") {
                1
            } else {
                options.len() - 1
            }]
            .0
            .clone(),
        ),
        FieldKind::Input(_) if field.key.starts_with("light") => Some("0.95".to_owned()),
        FieldKind::Input(_) if field.key == "alpha[A]" => Some("0.6".to_owned()),
        FieldKind::Input(input)
            if input.default.is_none()
                || input.default == Some(0.0) && Key::of(&field.key).index.is_some() =>
        {
            let share = match input.quantity {
                _ if input.quantity.is_number() => 0.25,
                quantity if quantity == CONCENTRATION || input.range.open => 1.0,
                _ => 0.2,
            };
            Some(with_unit(
                &(share * input.quantity.typical()).to_string(),
                &UnitSet::Si.measure(input.quantity),
            ))
        }
        _ => None,
    };
    loop {
        let all = fields(sheet, name);
        let data = sheet.plant.unit(name).unwrap().data.clone();
        if let Some(list) = all.iter().find(|field| {
            field.kind == FieldKind::List && !data.contains_key(&format!("{}2", field.key))
        }) {
            entries::add_part(sheet, name, &list.key).unwrap();
        } else if let Some((key, text)) = all
            .iter()
            .filter(|field| !data.contains_key(&field.key))
            .find_map(|f| Some((&f.key, entry(f)?)))
        {
            entries::configure(sheet, name, key, &text, |_| None).unwrap();
        } else {
            return;
        }
    }
}

/// Each rig, and each of those with one choice changed, and with two.
pub fn variants() -> &'static [(String, Flowsheet)] {
    static ALL: LazyLock<Vec<(String, Flowsheet)>> = LazyLock::new(vary);
    &ALL
}

/// Gives the feed what an option needs: a pure vapour to condense, a gas, or a pressure to drive
/// it.
fn prepare(sheet: &mut Flowsheet, name: &str, key: &str, word: &str) {
    let entries: &[(&str, &str)] = match (key, word) {
        ("hot_side", _) => &[
            ("Feed.f[A]", "0"),
            ("Feed.f[W]", "0.5 mol/s"),
            ("Feed.T", "450 K"),
        ],
        ("phase", "gas") => &[("Feed.T", "550 K"), ("T", "550 K"), ("utility_T", "550 K")],
        ("flow_law", "pressures") => &[("Feed.P", "1.05 bar")],
        ("steam_law", _) => &[("Feed 2.f[W]", "2 mol/s")],
        _ => &[],
    };
    for (path, text) in entries {
        sheet
            .set(
                &if path.contains('.') {
                    (*path).to_owned()
                } else {
                    format!("{name}.{path}")
                },
                text,
            )
            .ok();
    }
}

fn vary() -> Vec<(String, Flowsheet)> {
    let mut all = Vec::new();
    for (kind, method, sheet, name) in rigs() {
        let mut queue = vec![(format!("{} {method:?}", kind.key), sheet)];
        let mut tried = HashSet::new();
        while let Some((title, sheet)) = queue.pop() {
            let solution = solve(&sheet);
            for field in fields(&sheet, &name) {
                let FieldKind::Choice {
                    options, chosen, ..
                } = &field.kind
                else {
                    continue;
                };
                if is_of_a_target(&field) {
                    continue;
                }
                tried.insert((field.key.clone(), chosen.clone()));
                for (word, _) in options
                    .iter()
                    .filter(|(word, _)| tried.insert((field.key.clone(), word.clone())))
                {
                    let mut changed = sheet.clone();
                    entries::configure(&mut changed, &name, &field.key, word, |path| {
                        solution.value(path)
                    })
                    .unwrap();
                    if let Some(part) = field.key.strip_suffix("coefficients") {
                        changed
                            .store(&name, &format!("{part}equation"), "A -> B")
                            .unwrap();
                    }
                    prepare(&mut changed, &name, &field.key, word);
                    // A value of one basis is no value on another.
                    let unfit = |f: &&Field| matches!((&f.kind, changed.plant.unit(&name).unwrap().data.get(&f.key)), (FieldKind::Input(i), Some(t)) if i.read(t).is_err());
                    let stale: Vec<Field> = fields(&changed, &name)
                        .iter()
                        .filter(unfit)
                        .cloned()
                        .collect();
                    for field in stale.iter() {
                        changed.store(&name, &field.key, "").unwrap();
                    }
                    fill(&mut changed, &name);
                    let title = format!("{title} {}={word}", field.key);
                    changed.dynamics.start = if is_closed(&title) {
                        Start::InitialValues
                    } else {
                        Start::SteadyState
                    };
                    queue.push((title, changed));
                }
            }
            all.push((title, sheet));
        }
    }
    all
}

pub fn is_closed(title: &str) -> bool {
    title.starts_with("drum")
        || title.starts_with("gas_vessel")
        || title.starts_with("evaporator") && title.contains("outflow_law=given")
        || title.contains("_law=free")
        || title.contains("=batch")
}
