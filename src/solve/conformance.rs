//! What must hold for every unit. A unit is tested by being registered: its rig is built from its
//! ports, and filled in from its form, once for every option of every choice.

use std::collections::HashSet;
use std::sync::{Arc, LazyLock};

use super::{Run, Solution, Solver, Status};
use crate::expr::{Expr, Tape, gradients};
use crate::flowsheet::{Context, Flowsheet};
use crate::measure::quantity::{CONCENTRATION, NUMBER};
use crate::measure::{UnitSet, with_unit};
use crate::model::{Direction, Field, FieldKind, TextKind, UnitType, split_key};
use crate::numerics::Effort;
use crate::project::{Project, from_json, to_json};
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
const METHODS: [Method; 4] = [Method::Material, Method::Constant, Method::Pr, Method::Raoult];
/// What A, B and W are under a method with phases.
const REAL: [&str; 3] = ["cyclopentane", "n-butylcyclohexane", "n-decane"];

/// Every unit under each method that it can work with, without its auxiliary ports and with them.
fn rigs() -> impl Iterator<Item = (&'static UnitType, Method, Flowsheet, String)> {
    let pairs = units::ALL
        .iter()
        .flat_map(|kind| METHODS.into_iter().flat_map(|method| [(*kind, method, false), (*kind, method, true)]));
    pairs.filter(|(kind, _, whole)| !whole || kind.ports.iter().any(|port| port.auxiliary)).filter_map(
        |(kind, method, whole)| {
            let (mut sheet, name) = rig(kind, method, whole);
            fill(&mut sheet, &name);
            (!lacks(&solve(&sheet), "it needs a property method")).then_some((kind, method, sheet, name))
        },
    )
}

fn solve(sheet: &Flowsheet) -> Solution {
    super::first_answer(sheet)
}

fn lacks(solution: &Solution, start: &str) -> bool {
    solution.problems.iter().any(|problem| problem.message.starts_with(start))
}

fn rig(kind: &'static UnitType, method: Method, whole: bool) -> (Flowsheet, String) {
    let mut sheet = from_json(PLANT).unwrap().sheet;
    sheet.method = method;
    if is_closed(kind.key) {
        sheet.dynamics.start = crate::flowsheet::Start::InitialValues;
    }
    for (entry, name) in sheet.compounds.iter_mut().zip(REAL).filter(|_| method.has_phases()) {
        entry.data = [("databank".to_owned(), name.to_owned())].into();
    }
    let name = sheet.add_unit(kind, [0.0; 2]).unwrap();
    for (i, port) in kind
        .ports
        .iter()
        .filter(|port| whole || !port.auxiliary)
        .flat_map(|port| vec![port; 1 + usize::from(port.many)])
        .enumerate()
    {
        if port.direction == Direction::In {
            let feed = sheet.add_unit(units::find("feed").unwrap(), [0.0; 2]).unwrap();
            sheet.connect((&feed, ""), (&name, port.name)).unwrap();
            sheet.set(&format!("{feed}.f[A]"), &format!("{} mol/s", 1.0 + i as f64)).unwrap();
            sheet.set(&format!("{feed}.f[W]"), "2 mol/s").unwrap();
            sheet
                .set(
                    &format!("{feed}.T"),
                    &format!("{} K", if (kind.key, port.name) == ("gas_vessel", "inlet") { 500 } else { 320 } - 10 * i),
                )
                .ok();
            sheet.set(&format!("{feed}.P"), "1 bar").ok();
        } else {
            let product = sheet.add_unit(units::find("product").unwrap(), [0.0; 2]).unwrap();
            sheet.connect((&name, port.name), (&product, "")).unwrap();
        }
    }
    (sheet, name)
}

fn fields(sheet: &Flowsheet, name: &str) -> Vec<Field> {
    Context::new(Arc::new(sheet.clone())).form(name).unwrap().fields.clone()
}

/// Equations that pass each of two inlets to an outlet, beside a state.
fn swapping_lag(has_energy: bool) -> String {
    let keys = ["f[A]", "f[B]", "f[W]", "T", "P"].into_iter().take(if has_energy { 5 } else { 3 });
    let passing: String = keys.map(|key| format!("c.{key} = b.{key}\nd.{key} = a.{key}\n")).collect();
    format!(
        "inlet a\ninlet b\noutlet c\noutlet d\ninput lag = 9 s\nstate seen = 1 mol/s\n{passing}lag * der(seen) = a.F - seen"
    )
}

/// Gives every list two parts, and every empty field a plausible entry.
fn fill(sheet: &mut Flowsheet, name: &str) {
    let (kind, has_energy) = (sheet.unit(name).unwrap().kind.key, sheet.method != Method::Material);
    let entry = |field: &Field| match &field.kind {
        FieldKind::Input(_) if kind == "formula" => Some(if field.key == "from" { "0" } else { "100" }.to_owned()),
        FieldKind::Input(_) if kind == "source" && field.key == "start" => Some("1 d".to_owned()),
        FieldKind::Input(_) if field.key == "henry" || field.key.ends_with(".henry") => {
            Some("1e3 Pa m3/mol".to_owned())
        }
        FieldKind::Input(_) if field.key.ends_with(".kL") => Some("1e-6 m/s".to_owned()),
        FieldKind::Input(_) if kind == "control_valve" && field.key == "Kv" => Some("10 m3/h".to_owned()),
        FieldKind::Text { kind: TextKind::Manipulated, .. } if kind == "formula" => None,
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
        FieldKind::Choice { options, chosen, .. } if chosen.is_empty() && options[0].1.starts_with("Choose") => {
            Some(options[if field.key.starts_with("light") { 1 } else { options.len() - 1 }].0.clone())
        }
        FieldKind::Input(_) if field.key.starts_with("light") => Some("0.95".to_owned()),
        FieldKind::Input(_) if field.key == "alpha[A]" => Some("0.6".to_owned()),
        FieldKind::Input(input)
            if input.default.is_none() || input.default == Some(0.0) && split_key(&field.key).2.is_some() =>
        {
            let share = match input.quantity {
                _ if input.quantity == NUMBER => 0.25,
                quantity if quantity == CONCENTRATION || input.range.open => 1.0,
                _ => 0.2,
            };
            Some(with_unit(&(share * input.quantity.typical()).to_string(), &UnitSet::Si.measure(input.quantity)))
        }
        _ => None,
    };
    loop {
        let (all, data) = (fields(sheet, name), sheet.unit(name).unwrap().data.clone());
        if let Some(list) =
            all.iter().find(|field| field.kind == FieldKind::List && !data.contains_key(&format!("{}2", field.key)))
        {
            sheet.add_part(name, &list.key).unwrap();
        } else if let Some((key, text)) =
            all.iter().filter(|field| !data.contains_key(&field.key)).find_map(|f| Some((&f.key, entry(f)?)))
        {
            sheet.configure(name, key, &text, |_| None).unwrap();
        } else {
            return;
        }
    }
}

/// Each rig, and each of those with one choice changed, and with two.
fn variants() -> &'static [(String, Flowsheet)] {
    static ALL: LazyLock<Vec<(String, Flowsheet)>> = LazyLock::new(vary);
    &ALL
}

fn vary() -> Vec<(String, Flowsheet)> {
    let mut all = Vec::new();
    for (kind, method, sheet, name) in rigs() {
        let (mut queue, mut tried) = (vec![(format!("{} {method:?}", kind.key), sheet)], HashSet::new());
        while let Some((title, sheet)) = queue.pop() {
            let solution = solve(&sheet);
            for field in fields(&sheet, &name) {
                let FieldKind::Choice { options, chosen, .. } = &field.kind else { continue };
                tried.insert((field.key.clone(), chosen.clone()));
                for (word, _) in options.iter().filter(|(word, _)| tried.insert((field.key.clone(), word.clone()))) {
                    let mut changed = sheet.clone();
                    changed.configure(&name, &field.key, word, |path| solution.value(path)).unwrap();
                    if let Some(part) = field.key.strip_suffix("coefficients") {
                        changed.store(&name, &format!("{part}equation"), "A -> B").unwrap();
                    }
                    // A value of one basis is no value on another.
                    let unfit = |f: &&Field| matches!((&f.kind, changed.unit(&name).unwrap().data.get(&f.key)), (FieldKind::Input(i), Some(t)) if i.read(t).is_err());
                    let stale: Vec<Field> = fields(&changed, &name).iter().filter(unfit).cloned().collect();
                    stale.iter().for_each(|field| changed.store(&name, &field.key, "").unwrap());
                    fill(&mut changed, &name);
                    queue.push((format!("{title} {}={word}", field.key), changed));
                }
            }
            all.push((title, sheet));
        }
    }
    all
}

fn solved(title: &str, sheet: &Flowsheet) -> (Solver, Solution) {
    let mut solver = Solver::new(Arc::new(sheet.clone()));
    let solution = solver.solve(&mut Effort::default());
    let file = || to_json(&Project { sheet: sheet.clone(), ..Project::default() });
    assert_eq!(solution.status(), Status::Solved, "{title}: {:?}\n{}", solution.problems, file());
    (solver, solution)
}

/// A closed vessel whose flows are all given has no steady state, so it is started from its initial values.
fn check_filling(title: &str, sheet: &Flowsheet) {
    let mut solver = Solver::new(Arc::new(sheet.clone()));
    let mut run = Run::start(&mut solver, &mut Effort::default())
        .unwrap_or_else(|failed| panic!("{title}: {:?}", failed.problems));
    while run.time() < 1.0 {
        run.step_towards(1.0).unwrap_or_else(|problem| panic!("{title}: {problem}"));
    }
    assert_eq!(run.solution().status(), Status::Solved, "{title}: {:?}", run.solution().problems);
}

fn is_closed(title: &str) -> bool {
    title.starts_with("drum") || title.starts_with("gas_vessel")
}

/// Reports every fault, and not only the first.
fn check_all<T>(cases: impl IntoIterator<Item = T>, check: impl Fn(T)) {
    let fails = |case: T| std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| check(case))).is_err();
    assert_eq!(cases.into_iter().map(fails).filter(|failed| *failed).count(), 0);
}

fn check_jacobian(title: &str, solver: &Solver) {
    let _entered = solver.assembly.graph.enter();
    let (system, answer) = (&solver.assembly.model.system, solver.answer.as_ref().unwrap());
    // The answer itself may lie on a kink, where a derivative has two values.
    let residuals: Vec<Expr> = system.equations.iter().map(|equation| equation.residual()).collect();
    let near = |turn: usize| {
        answer.iter().enumerate().map(|(i, value)| value * (1.0 + 0.01 * ((i + turn) as f64).sin())).collect::<Vec<_>>()
    };
    // Not every point near it has a state.
    let at = (0..8)
        .map(near)
        .find(|at| Tape::new(&residuals).values(at).iter().all(|value| value.is_finite()))
        .expect(title);
    let free = |slot: usize| at[slot].is_normal();
    for ((residual, gradient), equation) in
        residuals.iter().zip(gradients(&residuals, |slot| Some((slot, Expr::ONE)))).zip(&system.equations)
    {
        let tape = Tape::new(&[*residual]);
        let exact = |slot: usize| {
            gradient.iter().find(|entry| entry.0 == slot).map_or(0.0, |entry| Tape::new(&[entry.1]).values(&at)[0])
        };
        let slots: Vec<usize> = residual.slots().into_iter().filter(|&slot| free(slot)).collect();
        let size: f64 = slots.iter().map(|&slot| (exact(slot) * at[slot]).abs()).sum();
        for slot in slots {
            let shifted = |by: f64| {
                tape.values(
                    &at.iter()
                        .enumerate()
                        .map(|(i, v)| if i == slot { v * (1.0 + by) } else { *v })
                        .collect::<Vec<_>>(),
                )[0]
            };
            let estimate = (shifted(1e-6) - shifted(-1e-6)) / 2e-6;
            assert!(
                (estimate - exact(slot) * at[slot]).abs() <= 1e-6 * size + 1e-9,
                "{title}: {equation} by {}",
                system.slots[slot].name
            );
        }
    }
}

fn check_run(title: &str, solver: &mut Solver, steady: &Solution) {
    let mut run =
        Run::start(solver, &mut Effort::default()).unwrap_or_else(|failed| panic!("{title}: {:?}", failed.problems));
    let advance = |run: &mut Run, end: f64| {
        while run.time() < end {
            run.step_towards(end).unwrap_or_else(|problem| panic!("{title}: {problem}"));
        }
        let solution = run.solution();
        assert_eq!(solution.status(), Status::Solved, "{title}: {:?}", solution.problems);
        solution
    };
    let later = advance(&mut run, 1e4);
    for (path, (now, then)) in steady.catalog.paths().zip(later.values.iter().zip(&steady.values)) {
        assert!(
            now == then || now.is_nan() && then.is_nan() || (now - then).abs() <= 1e-6 * then.abs() + 1e-6,
            "{title}: {path} went from {then} to {now}"
        );
    }
    // Conservation must hold in a transient too.
    let mut upset = Flowsheet::clone(run.document());
    if [("Feed.f[W]", "3 mol/s"), ("Feed.f[A]", "1 mol/s")].iter().all(|(path, text)| upset.set(path, text).is_ok()) {
        run.update(Arc::new(upset)).unwrap_or_else(|problems| panic!("{title}: {problems:?}"));
        advance(&mut run, 1.1e4);
    }
}

#[test]
fn every_unit_conforms() {
    check_all(variants(), |(title, sheet)| {
        if is_closed(title) {
            return check_filling(title, sheet);
        }
        // No single choice gives a selectivity its partner, a drum two phases, or a column two sound keys.
        if ["another reaction must", "it has one phase"].iter().any(|start| lacks(&solve(sheet), start))
            || title.contains("_key=")
        {
            return;
        }
        let (mut solver, solution) = solved(title, sheet);
        let closure = solution.closure.unwrap();
        assert!(
            closure.mass.max(closure.elements.unwrap()).max(closure.energy.unwrap_or(0.0)) < 1e-8,
            "{title}: {closure:?}"
        );
        check_jacobian(title, &solver);
        check_run(title, &mut solver, &solution);

        let reloaded = from_json(&to_json(&Project { sheet: sheet.clone(), ..Project::default() })).unwrap().sheet;
        assert_eq!(&reloaded, sheet, "{title}");
        assert_eq!(format!("{:?}", solved(title, &reloaded).1.values), format!("{:?}", solution.values), "{title}");
    });
}

#[test]
fn every_unit_takes_zero_flow() {
    check_all(rigs(), |(kind, method, mut sheet, name)| {
        let feeds: Vec<String> =
            sheet.units().map(|unit| unit.name.clone()).filter(|name| name.starts_with("Feed")).collect();
        feeds
            .iter()
            .flat_map(|feed| ["A", "B", "W"].map(|c| format!("{feed}.f[{c}]")))
            .for_each(|path| sheet.set(&path, "0").unwrap());
        if is_closed(kind.key) {
            return check_filling(kind.key, &sheet);
        }
        let (mut solver, solution) = solved(kind.key, &sheet);
        for stream in sheet.streams().filter(|stream| stream.from.0.name == name) {
            let value = |key| solution.value(&format!("{}.{key}", stream.name));
            assert!(value("F").unwrap() < 1e-10 && value("x[W]").is_some(), "{}", kind.key);
            assert!(
                method == Method::Material || (250.0..500.0).contains(&value("T").unwrap()),
                "{}: {:?}",
                kind.key,
                value("T")
            );
        }
        check_run(kind.key, &mut solver, &solution);
    });
}

#[test]
fn every_field_has_help_and_a_key_that_the_file_format_can_nest() {
    for (title, sheet) in variants() {
        for field in sheet.units().flat_map(|unit| fields(sheet, &unit.name)) {
            assert!(field.help.ends_with('.'), "{title}: {}", field.key);
            assert_eq!(
                split_key(&field.key).1.ends_with(|c: char| c.is_ascii_digit()),
                field.kind == FieldKind::Part,
                "{}",
                field.key
            );
        }
    }
}

/// With `TIELINE_UPDATE=1` this rewrites the page.
#[test]
fn the_manual_lists_every_unit_as_it_is_declared() {
    let mut page = include_str!("../../docs/units.md").replace("\r\n", "\n");
    let current = page.clone();
    page.truncate(page.find("\n## ").unwrap_or(page.len()));
    let variants = variants();
    for kind in units::ALL {
        let ports: Vec<String> = kind
            .ports
            .iter()
            .map(|port| format!("`{}`{}", port.name, if port.many { " (any number)" } else { "" }))
            .collect();
        let ports = if ports.is_empty() { String::new() } else { format!(" Ports: {}.", ports.join(", ")) };
        page += &format!(
            "\n## {} (`{}`)\n\n{}{ports}\n\n| key | field | entry | meaning |\n|---|---|---|---|\n",
            kind.label, kind.key, kind.summary
        );
        let mut rows = indexmap::IndexMap::<String, (Field, indexmap::IndexSet<String>)>::new();
        let rigs = variants.iter().rev().filter(|(title, _)| title.split(' ').next() == Some(kind.key));
        for field in rigs.flat_map(|(_, sheet)| fields(sheet, &sheet.units().nth(3).unwrap().name)) {
            let (part, name, index) = split_key(&field.key);
            let part = part.map(|part| format!("{}N.", part.trim_end_matches(char::is_numeric))).unwrap_or_default();
            let entries: Vec<String> = match &field.kind {
                FieldKind::Input(input) => {
                    let default = input.default.filter(|value| value.is_finite() && kind.signals.is_empty());
                    vec![default.map_or("given".to_owned(), |si| {
                        format!("given (default {})", UnitSet::Metric.measure(input.quantity).show(si))
                    })]
                }
                FieldKind::Output(_) => vec!["calculated".to_owned()],
                FieldKind::Choice { names: true, .. } => vec!["a name".to_owned()],
                FieldKind::Choice { options, .. } => options.iter().map(|option| format!("`{}`", option.0)).collect(),
                FieldKind::Text { .. } => vec!["text".to_owned()],
                FieldKind::List | FieldKind::Part => continue,
            };
            let key = format!("{part}{name}{}", if index.is_some() { "[…]" } else { "" });
            rows.entry(key).or_insert((field.clone(), Default::default())).1.extend(entries);
        }
        rows.sort_by_cached_key(|key, (_, entries)| {
            (entries.len() == 1 && entries[0] == "calculated", split_key(key).0.map(str::to_owned))
        });
        for (key, (field, entries)) in rows {
            page += &format!(
                "| `{key}` | {} | {} | {} |\n",
                field.label,
                entries.into_iter().collect::<Vec<_>>().join(", "),
                field.help
            );
        }
    }
    if std::env::var_os("TIELINE_UPDATE").is_some() {
        std::fs::write("docs/units.md", page).unwrap();
    } else {
        assert!(page == current, "docs/units.md is out of date: run the tests with TIELINE_UPDATE=1");
    }
}
