//! What the units' declarations give the manual.

use std::fs;
use std::sync::LazyLock;

use indexmap::{IndexMap, IndexSet};

use super::rigs::{fields, variants};
use crate::expr::Key;
use crate::flowsheet::Flowsheet;
use crate::measure::UnitSet;
use crate::model::{Field, FieldKind, Port, UnitType};
use crate::project::examples;
use crate::units;

/// Every unit's ports, keys and options.
const PROMISED: &str = "tests/formats/names.txt";

#[test]
fn every_field_has_help_and_a_key_that_the_file_format_can_nest() {
    for (title, sheet) in variants() {
        for field in sheet
            .plant
            .units()
            .flat_map(|unit| fields(sheet, &unit.name))
        {
            assert!(field.help.ends_with('.'), "{title}: {}", field.key);
            assert_eq!(
                Key::of(&field.key)
                    .name
                    .ends_with(|c: char| c.is_ascii_digit()),
                field.kind == FieldKind::Part,
                "{}",
                field.key
            );
        }
    }
}

/// A key without its numbers and indices, with one of its fields and all that can be entered there.
type Rows = IndexMap<String, (Field, IndexSet<String>)>;

/// From the rigs, and from the examples, which reach fields that depend on more than an option.
fn rows(kind: &UnitType) -> Rows {
    static EXAMPLES: LazyLock<Vec<Flowsheet>> = LazyLock::new(|| {
        examples::ALL
            .iter()
            .map(|it| examples::sheet(it.id))
            .collect()
    });
    let rigs = variants()
        .iter()
        .rev()
        .filter(|(title, _)| title.split(' ').next() == Some(kind.key));
    let rigs = rigs.map(|(_, sheet)| (sheet, sheet.plant.units().nth(3).unwrap()));
    let drawn = EXAMPLES.iter().flat_map(|sheet| {
        sheet
            .plant
            .units()
            .filter(|it| it.kind == kind)
            .map(move |it| (sheet, it))
    });
    let mut rows = Rows::new();
    let mut defaults = Vec::new();
    for (sheet, unit) in rigs.chain(drawn) {
        for field in fields(sheet, &unit.name) {
            let Key { part, name, index } = Key::of(&field.key);
            let part = part.map_or(String::new(), |part| {
                let stem = part.trim_end_matches(char::is_numeric);
                format!("{stem}{}.", if stem == part { "" } else { "N" })
            });
            let key = format!("{part}{name}{}", if index.is_some() { "[…]" } else { "" });
            let entries: Vec<String> = match &field.kind {
                FieldKind::Input(input) => {
                    // Others depend on the wiring, the compound or the text.
                    let is_fixed = |&si: &f64| {
                        si.is_finite() && kind.signals.is_empty() && (index.is_none() || si == 0.0)
                    };
                    let shown = |si| {
                        format!(
                            "given (default {})",
                            UnitSet::Metric.measure(input.quantity).show(si)
                        )
                    };
                    vec![
                        input
                            .default
                            .filter(is_fixed)
                            .map_or("given".to_owned(), shown),
                    ]
                }
                FieldKind::Output(_) => vec!["calculated".to_owned()],
                FieldKind::Choice { names: true, .. } => vec!["a name".to_owned()],
                FieldKind::Choice { options, .. } => {
                    defaults.push((key.clone(), format!("`{}`", options[0].0)));
                    options
                        .iter()
                        .map(|option| format!("`{}`", option.0))
                        .collect()
                }
                FieldKind::Text { .. } => vec!["text".to_owned()],
                FieldKind::List | FieldKind::Part => continue,
            };
            rows.entry(key)
                .or_insert((field.clone(), Default::default()))
                .1
                .extend(entries);
        }
    }
    for (key, (_, entries)) in &mut rows {
        let marked = |word: String| {
            if defaults.contains(&(key.clone(), word.clone())) {
                format!("**{word}**")
            } else {
                word
            }
        };
        *entries = std::mem::take(entries).into_iter().map(marked).collect();
    }
    rows.sort_by_cached_key(|key, (_, entries)| {
        (
            entries.len() == 1 && entries[0] == "calculated",
            Key::of(key).part.map(str::to_owned),
        )
    });
    rows
}

/// With `TIELINE_UPDATE=1` this rewrites the page, and adds new names to those that are promised.
#[test]
fn the_manual_lists_every_unit_as_it_is_declared_and_no_released_name_has_gone() {
    let current = fs::read_to_string("docs/units.md").unwrap();
    let mut page = current.split("\n## ").next().unwrap().to_owned();
    let mut names = Vec::new();
    for kind in units::ALL {
        let port = |port: &Port| {
            format!(
                "`{}`{}",
                port.name,
                if port.many { " (any number)" } else { "" }
            )
        };
        let ports = kind.ports.iter().map(port).collect::<Vec<_>>().join(", ");
        let ports = if ports.is_empty() {
            ports
        } else {
            format!(" Ports: {ports}.")
        };
        let UnitType {
            label,
            key: stem,
            summary,
            assumptions,
            equations,
            ..
        } = kind;
        assert!(
            assumptions.ends_with('.') && equations.iter().all(|line| line.contains(": ")),
            "{stem}"
        );
        page += &format!(
            "\n## {label} (`{stem}`)\n\n{summary}{ports}\n\n{assumptions}\n\n```text\n{}\n```\n",
            equations.join("\n")
        );
        page += "\n| key | field | entry | meaning |\n|---|---|---|---|\n";
        names.extend(
            kind.ports
                .iter()
                .map(|port| format!("{stem}:{}", port.name)),
        );
        for (key, (field, entries)) in rows(kind) {
            let words = entries.iter().filter_map(|entry| entry.split('`').nth(1));
            names.extend(
                words
                    .map(|word| format!("{stem}.{key}={word}"))
                    .chain([format!("{stem}.{key}")]),
            );
            let entries = entries.into_iter().collect::<Vec<_>>().join(", ");
            page += &format!(
                "| `{key}` | {} | {entries} | {} |\n",
                field.label, field.help
            );
        }
    }
    let promised = fs::read_to_string(PROMISED).unwrap();
    assert_eq!(
        promised
            .lines()
            .find(|name| !names.iter().any(|it| it == name)),
        None,
        "saved projects use this"
    );
    let new: String = names
        .iter()
        .filter(|name| !promised.lines().any(|it| it == *name))
        .map(|it| format!("{it}\n"))
        .collect();
    if std::env::var_os("TIELINE_UPDATE").is_some() {
        fs::write("docs/units.md", page)
            .and(fs::write(PROMISED, promised + &new))
            .unwrap();
    } else {
        assert!(
            page == current && new.is_empty(),
            "docs/units.md is out of date: run the tests with TIELINE_UPDATE=1"
        );
    }
}
