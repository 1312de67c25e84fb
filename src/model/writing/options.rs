//! A unit's entries that shape its equations: options, texts, counts and lists of parts.

use std::ops::RangeInclusive;

use super::Writer;
use super::writer::lower_first;
use crate::measure::parse_number;
use crate::model::declare::{FieldKind, Severity, TextKind, Var};

impl<'a> Writer<'a> {
    /// One of some fixed options, as pairs of stored word and label. The first is the default.
    pub fn choice(&mut self, var: Var, options: &[(&'static str, &'static str)]) -> &'static str {
        let owned = options
            .iter()
            .map(|(word, label)| ((*word).to_owned(), (*label).to_owned()))
            .collect();
        options[self.choose(&var, owned, 0, false)].0
    }

    /// One of some compounds or streams, or `None` for the first option, `otherwise`.
    pub fn pick(&mut self, var: Var, otherwise: &str, names: &[&str]) -> Option<usize> {
        let named = names
            .iter()
            .map(|name| ((*name).to_owned(), (*name).to_owned()));
        self.choose(
            &var,
            [(String::new(), otherwise.to_owned())]
                .into_iter()
                .chain(named)
                .collect(),
            0,
            true,
        )
        .checked_sub(1)
    }

    /// One of `names`, of which there is at least one; the last by default.
    pub fn pick_one(&mut self, var: Var, names: &[&str]) -> usize {
        let options = names
            .iter()
            .map(|name| ((*name).to_owned(), (*name).to_owned()))
            .collect();
        self.choose(&var, options, names.len() - 1, true)
    }

    fn choose(
        &mut self,
        var: &Var,
        options: Vec<(String, String)>,
        default: usize,
        names: bool,
    ) -> usize {
        let key = self.key_of(var);
        let entry = self.data.get(&key).map(|text| text.trim());
        let found = entry.map(|entry| {
            let exact = options.iter().position(|option| option.0 == entry);
            exact
                .or_else(|| {
                    options
                        .iter()
                        .position(|option| option.0.eq_ignore_ascii_case(entry))
                })
                .ok_or(entry)
        });
        let chosen = found.unwrap_or(Ok(default)).unwrap_or_else(|entry| {
            let words: Vec<&str> = options
                .iter()
                .map(|option| option.0.as_str())
                .filter(|word| !word.is_empty())
                .collect();
            self.refuse(
                Severity::Invalid,
                &key,
                format!("`{entry}` is not one of: {}", words.join(", ")),
            );
            default
        });
        self.add_field(
            &key,
            var.label,
            var.help,
            FieldKind::Choice {
                chosen: options[chosen].0.clone(),
                options,
                names,
            },
        );
        chosen
    }

    /// A text that the unit can do without.
    pub fn optional_text(&mut self, var: Var, kind: TextKind) -> Option<&'a str> {
        let key = self.key_of(&var);
        self.add_field(
            &key,
            var.label,
            var.help,
            FieldKind::Text {
                kind,
                default: String::new(),
            },
        );
        self.data.get(&key).map(String::as_str)
    }

    /// An entry that `read` makes sense of. With an empty `default` it must be given.
    pub fn text<T>(
        &mut self,
        var: Var,
        kind: TextKind,
        default: &str,
        read: impl FnOnce(&mut Self, &str, &str) -> Result<T, String>,
    ) -> Option<T> {
        let key = self.key_of(&var);
        self.add_field(
            &key,
            var.label,
            var.help,
            FieldKind::Text {
                kind,
                default: default.to_owned(),
            },
        );
        let text = self.data.get(&key).map_or(default, String::as_str);
        if text.is_empty() {
            self.refuse(
                Severity::Missing,
                &key,
                format!("give the {}", lower_first(var.label)),
            );
            return None;
        }
        read(self, &key, text)
            .map_err(|cause| self.refuse(Severity::Invalid, &key, cause))
            .ok()
    }

    /// A whole number that shapes the equations.
    pub fn count(
        &mut self,
        declared: Var,
        default: usize,
        range: RangeInclusive<usize>,
    ) -> Option<usize> {
        self.text(
            declared,
            TextKind::Number,
            &default.to_string(),
            |_, _, text| {
                let number = parse_number(text).map_err(|error| error.to_string())?;
                let whole = Some(number as usize)
                    .filter(|&whole| whole as f64 == number && range.contains(&whole));
                whole.ok_or(format!(
                    "it must be a whole number from {} to {}",
                    range.start(),
                    range.end()
                ))
            },
        )
    }

    /// Writes each part that the user has added under `list`: `reaction1`, `reaction2`, and so on.
    pub fn parts<T>(
        &mut self,
        list: Var,
        mut write: impl FnMut(&mut Self) -> T,
    ) -> Vec<(String, T)> {
        let (data, heading) = (self.data, self.heading);
        let numbered = data
            .keys()
            .filter_map(|key| Some((key.strip_prefix(list.name)?.parse::<u32>().ok()?, key)));
        let mut written = Vec::new();
        for (_, part) in numbered.collect::<std::collections::BTreeSet<_>>() {
            self.add_field(part, list.label, list.help, FieldKind::Part);
            self.prefix = format!("{part}.");
            written.push((part.clone(), write(self)));
            self.heading = heading;
        }
        self.prefix.clear();
        self.add_field(list.name, list.label, list.help, FieldKind::List);
        written
    }

    pub fn has_parts(&self, list: &Var) -> bool {
        self.data.keys().any(|key| {
            key.strip_prefix(list.name)
                .is_some_and(|number| number.parse::<u32>().is_ok())
        })
    }

    /// Goes back to a part, to add what could not be written until the other parts were known.
    pub fn in_part<T>(&mut self, part: &str, write: impl FnOnce(&mut Self) -> T) -> T {
        self.prefix = format!("{part}.");
        let written = write(self);
        self.prefix.clear();
        written
    }
}
