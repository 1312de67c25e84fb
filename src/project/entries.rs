//! Entries in JSON: `f[H2]` nests as `"f": {"H2": ...}`, and `reaction1.k` as `"reaction1": {"k": ...}`.

use std::fmt;

use serde::de::{self, Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::{Map, Value};

use crate::model::{Data, split_key};

/// A number, a text, or an object of these. Unlike serde_json's own, it refuses a repeated key.
pub enum Entry {
    Text(String),
    Object(Vec<(String, Entry)>),
}

impl<'de> Deserialize<'de> for Entry {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(EntryVisitor)
    }
}

struct EntryVisitor;

impl<'de> Visitor<'de> for EntryVisitor {
    type Value = Entry;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a number, a text such as \"80 degC\", or an object")
    }

    fn visit_str<E>(self, text: &str) -> Result<Entry, E> {
        Ok(Entry::Text(text.trim().to_owned()))
    }

    fn visit_i64<E>(self, number: i64) -> Result<Entry, E> {
        Ok(Entry::Text(number.to_string()))
    }

    fn visit_u64<E>(self, number: u64) -> Result<Entry, E> {
        Ok(Entry::Text(number.to_string()))
    }

    fn visit_f64<E>(self, number: f64) -> Result<Entry, E> {
        Ok(Entry::Text(Value::from(number).to_string()))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Entry, A::Error> {
        let mut entries = indexmap::IndexMap::new();
        while let Some((key, entry)) = map.next_entry::<String, Entry>()? {
            if entries.insert(key.trim().to_owned(), entry).is_some() {
                return Err(de::Error::custom(format!("`{key}` is given twice")));
            }
        }
        Ok(Entry::Object(entries.into_iter().collect()))
    }
}

/// No variable's name ends in a digit, and every part's does.
fn is_part(name: &str) -> bool {
    name.ends_with(|c: char| c.is_ascii_digit()) && !name.contains(['.', '['])
}

impl Entry {
    pub fn flatten(self) -> Result<Data, String> {
        let Self::Object(entries) = self else { return Err("an object is needed here".to_owned()) };
        let mut data = Data::new();
        entries.into_iter().try_for_each(|(key, entry)| entry.flatten_into(key, &mut data))?;
        Ok(data)
    }

    fn flatten_into(self, key: String, data: &mut Data) -> Result<(), String> {
        let mut put = |key: &String, text| {
            data.insert(key.clone(), text).map_or(Ok(()), |_| Err(format!("`{key}` is given twice")))
        };
        match self {
            Self::Text(text) if text.is_empty() && !is_part(&key) => Ok(()),
            Self::Text(text) => put(&key, text),
            Self::Object(entries) if is_part(&key) => {
                put(&key, String::new())?;
                entries.into_iter().try_for_each(|(name, entry)| entry.flatten_into(format!("{key}.{name}"), data))
            }
            Self::Object(_) if key.ends_with(']') => Err(format!("`{key}` needs a number or a text")),
            Self::Object(entries) => {
                entries.into_iter().try_for_each(|(index, entry)| entry.flatten_into(format!("{key}[{index}]"), data))
            }
        }
    }
}

/// A text that is exactly how JSON writes some number is saved as that number.
pub fn scalar(text: &str) -> Value {
    text.parse().ok().map(Value::Number).filter(|number| *number.to_string() == *text).unwrap_or_else(|| text.into())
}

pub fn nest(data: &Data) -> Map<String, Value> {
    let is_open_part = |name: &str| is_part(name) && data.get(name).is_some_and(String::is_empty);
    let mut nested = Map::new();
    for (key, text) in data {
        let (part, name, index) = split_key(key);
        // A stray entry that would not read back from a nested place stays under its whole key.
        let nests = part.is_none_or(is_open_part)
            && index
                .is_none_or(|_| !is_part(name) && key.split('[').next().is_some_and(|stem| !data.contains_key(stem)));
        let steps: Vec<&str> = if nests { part.into_iter().chain([name]).chain(index).collect() } else { vec![key] };
        let value = if is_open_part(key) { Map::new().into() } else { scalar(text) };
        insert(&mut nested, &steps, value);
    }
    nested
}

fn insert(map: &mut Map<String, Value>, steps: &[&str], value: Value) {
    match steps {
        [] => {}
        [last] => _ = map.entry(*last).or_insert(value),
        [first, rest @ ..] => {
            if let Value::Object(inner) = map.entry(*first).or_insert_with(|| Map::new().into()) {
                insert(inner, rest, value);
            }
        }
    }
}
