//! A compound as it is typed and saved.

use indexmap::IndexMap;

use crate::thermo::databank::Record;
use crate::thermo::property::property;
use crate::thermo::{DataError, Formula};

/// A compound as it is typed and saved.
#[derive(Debug, Clone, PartialEq)]
pub struct CompoundEntry {
    pub name: String,
    /// By the keys of [`crate::thermo::PROPERTIES`].
    pub data: IndexMap<String, String>,
}

impl CompoundEntry {
    /// A compound of the user's own. A name that is plainly a formula, such as `NaOH`, is taken as
    /// one. Letters like `B` or `AB` are not.
    pub fn own(name: &str) -> Self {
        let plainly = name.contains(|c: char| c.is_ascii_digit() || c.is_ascii_lowercase())
            || ["CO", "NO"].contains(&name);
        let mut data = IndexMap::new();
        if plainly && Formula::parse(name).is_ok() {
            data.insert("formula".to_owned(), name.to_owned());
        }
        Self {
            name: name.to_owned(),
            data,
        }
    }

    pub fn from_databank(name: &str, record: &Record) -> Self {
        Self {
            name: name.to_owned(),
            data: [("databank".to_owned(), record.name.clone())].into(),
        }
    }

    /// What would be wrong with this entry.
    pub fn check(&self, key: &str, text: &str) -> Result<(), DataError> {
        let compound = self.resolve(true);
        property(key)?.check(
            text,
            compound
                .critical_temperature
                .zip(compound.critical_pressure),
        )
    }

    /// What is wrong with the entries that are there.
    pub fn faults(&self) -> Vec<String> {
        let mut faults = Vec::new();
        for (key, text) in &self.data {
            let Err(cause) = self.check(key, text) else {
                continue;
            };
            faults.push(match property(key) {
                Ok(property) => format!("{}: {cause}", property.label),
                Err(_) => cause.to_string(),
            });
        }
        faults
    }
}
