//! The built-in compounds, their binary parameters and the UNIFAC table, from `assets/databank`.

use std::collections::HashMap;
use std::sync::LazyLock;

use serde::Deserialize;
use serde::de::DeserializeOwned;

use super::DataError;
use super::{Formula, Method};
use crate::measure::suggestion;

/// A test sees to it that the files can be read.
fn read<T: DeserializeOwned>(json: &str) -> Vec<T> {
    serde_json::from_str(json).unwrap_or_default()
}

pub static COMPOUNDS: LazyLock<Vec<Record>> =
    LazyLock::new(|| read(include_str!("../../assets/databank/compounds.json")));
pub static SUBGROUPS: LazyLock<Vec<Subgroup>> =
    LazyLock::new(|| read(include_str!("../../assets/databank/unifac.json")));
static PAIRS: LazyLock<Vec<PairRecord>> =
    LazyLock::new(|| read(include_str!("../../assets/databank/pairs.json")));
static BWR: LazyLock<Vec<serde_json::Value>> =
    LazyLock::new(|| read(include_str!("../../assets/databank/bwr.json")));

#[derive(Debug, Deserialize)]
pub struct Record {
    pub name: String,
    pub cas: String,
    /// In Hill order. Air has none.
    pub formula: Option<String>,
    structure: String,
    synonyms: Vec<String>,
    /// In SI, by the keys of the compound's properties.
    pub constants: HashMap<String, f64>,
    /// The equation's number, A to E, and the range of temperature. Amounts are per kmol.
    pub curves: HashMap<String, [f64; 8]>,
    /// UNIFAC subgroups, each with its count.
    pub groups: Vec<(u32, f64)>,
}

#[derive(Debug, Deserialize)]
pub struct Subgroup {
    pub id: u32,
    pub name: String,
    pub main: u32,
    pub r: f64,
    pub q: f64,
    /// K, with each other main group for which it is published.
    pub interactions: HashMap<u32, f64>,
}

#[derive(Deserialize)]
struct PairRecord {
    method: Method,
    cas: [String; 2],
    values: HashMap<String, f64>,
}

impl Record {
    fn names(&self) -> impl Iterator<Item = &String> {
        [&self.name, &self.cas].into_iter().chain(&self.synonyms)
    }

    /// A0, B0, C0, a, b, c, alpha and gamma, in SI.
    pub fn bwr(&self) -> Option<[f64; 8]> {
        let row = BWR.iter().find(|row| row["cas"] == self.cas)?;
        Some(
            ["A0", "B0", "C0", "a", "b", "c", "alpha", "gamma"]
                .map(|key| row[key].as_f64().unwrap_or(f64::NAN)),
        )
    }

    /// 0 for a name, 1 for a structure, 2 for the same atoms, then names that start with or hold
    /// the words.
    fn rank(&self, query: &str, atoms: Option<&Formula>) -> Option<u8> {
        let lower = query.to_lowercase();
        let named =
            |test: &dyn Fn(&str) -> bool| self.names().any(|name| test(&name.to_lowercase()));
        let tests: [&dyn Fn() -> bool; 5] = [
            &|| self.names().any(|name| name.eq_ignore_ascii_case(query)),
            &|| self.structure == query,
            &|| {
                atoms.is_some()
                    && self
                        .formula
                        .as_ref()
                        .and_then(|formula| Formula::parse(formula).ok())
                        .as_ref()
                        == atoms
            },
            &|| named(&|name| name.starts_with(&lower)),
            &|| named(&|name| lower.split_whitespace().all(|word| name.contains(word))),
        ];
        tests.iter().position(|test| test()).map(|rank| rank as u8)
    }
}

fn ranked(query: &str) -> Vec<(u8, &'static Record)> {
    let query = query.trim();
    let atoms = Formula::parse(query).ok();
    let mut found: Vec<_> = COMPOUNDS
        .iter()
        .filter_map(|record| Some((record.rank(query, atoms.as_ref())?, record)))
        .collect();
    found.sort_by_key(|(rank, record)| (*rank, record.name.len()));
    found
}

/// The compounds that fit a name, synonym, formula or CAS number, or part of a name; the best
/// first.
pub fn search(query: &str) -> Vec<&'static Record> {
    ranked(query)
        .into_iter()
        .map(|(_, record)| record)
        .collect()
}

/// The one compound that has this name, synonym, formula or CAS number.
pub fn find(name: &str) -> Result<&'static Record, DataError> {
    if let Some(record) = COMPOUNDS.iter().find(|record| {
        record
            .names()
            .any(|known| known.eq_ignore_ascii_case(name.trim()))
    }) {
        return Ok(record);
    }
    let found = ranked(name);
    let best: Vec<&Record> = found
        .iter()
        .take_while(|(rank, _)| *rank <= 2 && *rank == found[0].0)
        .map(|found| found.1)
        .collect();
    match best[..] {
        [only] => Ok(only),
        [] => Err(DataError::NotInDatabank {
            name: name.to_owned(),
            hint: suggestion(name, COMPOUNDS.iter().flat_map(Record::names)),
        }),
        _ => Err(DataError::AmbiguousName {
            name: name.to_owned(),
            candidates: best.iter().map(|record| record.name.clone()).collect(),
        }),
    }
}

/// The parameters of a pair, and whether they are stored for the other order of the two.
pub fn pair(
    method: Method,
    first: &Record,
    second: &Record,
) -> Option<(&'static HashMap<String, f64>, bool)> {
    let found = PAIRS.iter().find(|pair| {
        pair.method == method && pair.cas.contains(&first.cas) && pair.cas.contains(&second.cas)
    });
    found
        .filter(|_| first.cas != second.cas)
        .map(|pair| (&pair.values, pair.cas[0] != first.cas))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_whole_databank_is_built_in() {
        assert_eq!(
            (COMPOUNDS.len(), SUBGROUPS.len(), PAIRS.len(), BWR.len()),
            (431, 113, 855, 18)
        );
        for record in COMPOUNDS.iter() {
            assert!(
                record
                    .names()
                    .all(|name| find(name).unwrap().cas == record.cas),
                "{}",
                record.name
            );
            let weight = record
                .formula
                .as_ref()
                .map(|formula| Formula::parse(formula).unwrap().molar_mass());
            assert!(
                weight.is_none_or(
                    |weight| (weight / record.constants["molar_mass"] - 1.0).abs() < 1e-3
                ),
                "{}",
                record.name
            );
        }
    }

    #[test]
    fn a_compound_is_found_by_name_synonym_formula_or_cas_number() {
        for query in ["Ethanol", "ethyl alcohol", "C2H5OH", "CH3CH2OH", "64-17-5"] {
            assert_eq!(find(query).unwrap().name, "ethanol");
        }
        assert_eq!(
            [
                find("CO").unwrap().name.as_str(),
                &find("H2O").unwrap().name
            ],
            ["carbon monoxide", "water"]
        );
        assert_eq!(
            find("C2H6O").unwrap_err().to_string(),
            "`C2H6O` could be ethanol or dimethyl ether"
        );
        assert!(
            find("ethanl")
                .unwrap_err()
                .to_string()
                .contains("did you mean")
                && find("B").is_err()
        );
        assert_eq!(search("tolu")[0].name, "toluene");
    }
}
