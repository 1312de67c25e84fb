//! What the units' declarations give the manual.

use super::rigs::{fields, variants};
use crate::measure::UnitSet;
use crate::model::{Field, FieldKind, split_key};
use crate::units;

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
    let mut page = include_str!("../../../docs/units.md").replace("\r\n", "\n");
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
            let part = part
                .map(|part| {
                    let stem = part.trim_end_matches(char::is_numeric);
                    format!("{stem}{}.", if stem == part { "" } else { "N" })
                })
                .unwrap_or_default();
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
