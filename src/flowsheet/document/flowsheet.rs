//! The whole document.

use indexmap::IndexMap;

use super::names::{self, MAX_NAME_LENGTH, NameError};
use super::studies::Studies;
use super::{Dynamics, End, Event, Plant, PropertyPackage, Sketch, SolverSettings, WiringError};
use crate::expr::{Path, lexer};
use crate::measure::UnitSet;
use crate::thermo::CompoundEntry;

/// Where a named variable gets its value.
#[derive(Debug, Clone, PartialEq)]
pub enum Source {
    /// A free-standing input. A bare number is in the variable's own unit.
    Value(String),
    /// A formula. If it is just the path of an input, the name is an input too.
    Formula(String),
}

/// A short name for a value: a slider or a readout on the dashboard.
#[derive(Debug, Clone, PartialEq)]
pub struct Named {
    pub source: Source,
    /// Empty for a pure number, or to follow the project's set of units.
    pub unit: String,
    /// The ends of its slider, in its own unit.
    pub min: Option<f64>,
    pub max: Option<f64>,
    pub description: String,
}

impl Named {
    pub fn new(source: Source, unit: &str) -> Self {
        Self {
            source,
            unit: unit.to_owned(),
            min: None,
            max: None,
            description: String::new(),
        }
    }
}

#[derive(Debug, Clone, Default)]
pub struct Flowsheet {
    /// The file's `$schema`, which is for text editors.
    pub schema: String,
    pub title: String,
    pub description: String,
    pub unit_set: UnitSet,
    pub properties: PropertyPackage,
    pub plant: Plant,
    pub named: IndexMap<String, Named>,
    /// The values that calculated variables must have at steady state, as typed.
    pub specifications: IndexMap<Path, String>,
    pub solver: SolverSettings,
    /// The variables that are plotted against time.
    pub trends: Vec<Path>,
    pub dynamics: Dynamics,
    pub events: Vec<Event>,
    pub studies: Studies,
    pub sketch: Sketch,
}

impl Flowsheet {
    /// How long a chain of definitions that refer to one another may be.
    pub(in crate::flowsheet) const MAX_DEPTH: usize = 32;

    /// The path that `text` is, if it is one path and nothing else.
    pub fn path(&self, text: &str) -> Option<Path> {
        lexer::parse_path(text, &|name| self.plant.has_item(name))
    }

    /// The path that `text` stands for in the end, through any names that are only other names.
    pub fn target(&self, text: &str) -> Option<Path> {
        let alias = |path: &Path| match &self.named.get(path.as_str())?.source {
            Source::Formula(formula) => self.path(formula),
            Source::Value(_) => None,
        };
        std::iter::successors(self.path(text), alias)
            .take(Self::MAX_DEPTH)
            .last()
    }

    /// What is typed for the input, option or specification at `path`.
    pub fn entry(&self, path: &Path) -> Option<String> {
        if let Some(text) = self.specifications.get(path) {
            return Some(text.clone());
        }
        match path.owner_and_key() {
            Some((unit, key)) => self.plant.unit(unit)?.data.get(key).cloned(),
            None => match &self.named.get(path.as_str())?.source {
                Source::Value(text) => Some(text.clone()),
                Source::Formula(_) => None,
            },
        }
    }

    /// Units that have no ports, such as a solid body, can do without compounds.
    pub fn lacks_compounds(&self) -> bool {
        let has_ports = self.plant.units().any(|unit| !unit.kind.ports.is_empty());
        self.properties.compounds.is_empty() && (self.plant.is_empty() || has_ports)
    }

    /// Streams and compounds both stand in brackets, so they cannot share a name.
    pub(in crate::flowsheet) fn check_stream_name(&self, name: &str) -> Result<(), NameError> {
        let is_taken = self.plant.has_item(name) || self.properties.has_compound(name);
        names::check_item(name, is_taken)
    }

    pub(in crate::flowsheet) fn check_compound_name(&self, name: &str) -> Result<(), NameError> {
        let is_taken = self.properties.has_compound(name) || self.plant.stream(name).is_some();
        names::check_compound(name, is_taken)
    }

    pub(in crate::flowsheet) fn check_variable_name(&self, name: &str) -> Result<(), NameError> {
        names::check_variable(name, self.named.contains_key(name))
    }

    /// A port's name may be empty where the unit has only one on that side.
    pub fn insert_stream(&mut self, name: &str, from: End, to: End) -> Result<(), WiringError> {
        self.check_stream_name(name)?;
        self.plant.insert_stream(name, from, to)
    }

    pub fn add_compound(&mut self, compound: CompoundEntry) -> Result<(), NameError> {
        self.check_compound_name(&compound.name)?;
        self.properties.compounds.push(compound);
        Ok(())
    }

    pub fn add_named(&mut self, name: &str, named: Named) -> Result<(), NameError> {
        self.check_variable_name(name)?;
        self.named.insert(name.to_owned(), named);
        Ok(())
    }

    /// The first of `stem`, `stem2`, `stem3`... that no named variable has.
    pub fn free_variable_name(&self, stem: &str) -> String {
        let stem: String = stem
            .chars()
            .take(MAX_NAME_LENGTH - 8)
            .map(|c| if c.is_alphanumeric() { c } else { '_' })
            .collect();
        let stem = Some(stem.trim_matches('_'))
            .filter(|stem| lexer::is_identifier(stem))
            .unwrap_or("value");
        let mut candidates = [stem.to_owned()]
            .into_iter()
            .chain((2..).map(|number| format!("{stem}{number}")));
        candidates
            .find(|name| self.check_variable_name(name).is_ok())
            .unwrap_or_default()
    }
}

impl PartialEq for Flowsheet {
    /// The order of named variables and of specifications counts, and the `$schema` does not.
    fn eq(&self, other: &Self) -> bool {
        self.title == other.title
            && self.description == other.description
            && self.unit_set == other.unit_set
            && self.trends == other.trends
            && self.dynamics == other.dynamics
            && self.sketch == other.sketch
            && self.properties == other.properties
            && self.named.iter().eq(&other.named)
            && self.specifications.iter().eq(&other.specifications)
            && self.solver == other.solver
            && self.events == other.events
            && self.studies == other.studies
            && self.plant == other.plant
    }
}
