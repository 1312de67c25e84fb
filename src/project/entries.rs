//! Entries in JSON: `f[H2]` nests as `"f": {"H2": ...}`, and `reaction1.k` as `"reaction1": {"k":
//! ...}`.

use indexmap::IndexMap;
use serde_json::{Map, Value};

use super::ReadError;
use crate::expr::Key;
use crate::model::Data;

#[derive(serde::Deserialize)]
#[serde(untagged)]
pub enum Entry {
    Text(String),
    Object(IndexMap<String, Entry>),
}

/// No variable's name ends in a digit, and every part's does.
fn is_part(name: &str) -> bool {
    name.ends_with(|c: char| c.is_ascii_digit()) && !name.contains(['.', '['])
}

impl Entry {
    pub fn flatten(self) -> Result<Data, ReadError> {
        let Self::Object(entries) = self else {
            return Err(ReadError::NotAnObject);
        };
        let mut data = Data::new();
        for (key, entry) in entries {
            entry.flatten_into(key, &mut data)?;
        }
        Ok(data)
    }

    fn flatten_into(self, key: String, data: &mut Data) -> Result<(), ReadError> {
        match self {
            Self::Text(text) if text.is_empty() && !is_part(&key) => {}
            Self::Text(text) => insert_new(data, key, text)?,
            Self::Object(entries) if is_part(&key) => {
                insert_new(data, key.clone(), String::new())?;
                for (name, entry) in entries {
                    entry.flatten_into(format!("{key}.{name}"), data)?;
                }
            }
            Self::Object(_) if key.ends_with(']') => return Err(ReadError::NotAnEntry { key }),
            Self::Object(entries) => {
                for (index, entry) in entries {
                    entry.flatten_into(format!("{key}[{index}]"), data)?;
                }
            }
        }
        Ok(())
    }
}

fn insert_new(data: &mut Data, key: String, text: String) -> Result<(), ReadError> {
    if data.contains_key(&key) {
        return Err(ReadError::RepeatedKey { key });
    }
    data.insert(key, text);
    Ok(())
}

/// A text that is exactly how JSON writes some number is saved as that number.
pub fn scalar(text: &str) -> Value {
    text.parse()
        .ok()
        .map(Value::Number)
        .filter(|number| *number.to_string() == *text)
        .unwrap_or_else(|| text.into())
}

pub fn nest(data: &Data) -> Map<String, Value> {
    let is_open_part = |name: &str| is_part(name) && data.get(name).is_some_and(String::is_empty);
    let mut nested = Map::new();
    for (key, text) in data {
        let Key { part, name, index } = Key::of(key);
        // A stray entry that would not read back from a nested place stays under its whole key.
        let nests = part.is_none_or(is_open_part)
            && index.is_none_or(|_| {
                !is_part(name)
                    && key
                        .split('[')
                        .next()
                        .is_some_and(|stem| !data.contains_key(stem))
            });
        let steps: Vec<&str> = if nests {
            part.into_iter().chain([name]).chain(index).collect()
        } else {
            vec![key]
        };
        let value = if is_open_part(key) {
            Map::new().into()
        } else {
            scalar(text)
        };
        insert(&mut nested, &steps, value);
    }
    nested
}

fn insert(map: &mut Map<String, Value>, steps: &[&str], value: Value) {
    match steps {
        [] => {}
        [last] => {
            map.entry(*last).or_insert(value);
        }
        [first, rest @ ..] => {
            if let Value::Object(inner) = map.entry(*first).or_insert_with(|| Map::new().into()) {
                insert(inner, rest, value);
            }
        }
    }
}
