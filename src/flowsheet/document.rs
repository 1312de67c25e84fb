//! What a flowsheet holds.

use std::sync::Arc;

use indexmap::IndexMap;
use petgraph::stable_graph::{EdgeIndex, NodeIndex, StableDiGraph};
use petgraph::visit::EdgeRef;
use serde::{Deserialize, Serialize};

use super::studies::Studies;
use super::{Course, Sketch};
use crate::expr::{formula, lexer};
use crate::measure::{UnitSet, suggestion};
use crate::model::{Data, Direction, UnitType};
use crate::numerics::{Scheme, TOLERANCE};
use crate::thermo::pairs::PairEntry;
use crate::thermo::{CompoundEntry, Fluid, Method, Options};

const MAX_NAME_LENGTH: usize = 64;

#[derive(Debug, Clone, PartialEq)]
pub struct Unit {
    pub name: String,
    pub kind: &'static UnitType,
    /// The centre of its symbol, in canvas points.
    pub position: [f32; 2],
    /// Mirrored, so that it runs from right to left.
    pub flipped: bool,
    /// Quarter turns clockwise, after any mirroring.
    pub turns: u8,
    /// Shared between snapshots until it changes.
    pub data: Arc<Data>,
}

#[derive(Debug, Clone)]
pub(super) struct Edge {
    pub name: String,
    pub ports: [&'static str; 2],
    pub course: Course,
}

/// A stream, with the unit and port at each end.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Connection<'a> {
    pub name: &'a str,
    pub from: (&'a Unit, &'static str),
    pub to: (&'a Unit, &'static str),
    pub course: &'a Course,
}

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

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Start {
    #[default]
    SteadyState,
    InitialValues,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Dynamics {
    pub start: Start,
    /// Simulated seconds for each real one, in the editor.
    pub speed: f64,
    pub integrator: Scheme,
    /// s, for an integrator that takes fixed steps.
    pub step: f64,
    /// Relative, for one that chooses its steps.
    pub tolerance: f64,
}

impl Default for Dynamics {
    fn default() -> Self {
        Self {
            start: Start::default(),
            speed: 60.0,
            integrator: Scheme::default(),
            step: 1.0,
            tolerance: TOLERANCE,
        }
    }
}

impl Dynamics {
    pub fn checked_tolerance(tolerance: f64) -> Result<f64, String> {
        (1e-10..=1e-4)
            .contains(&tolerance)
            .then_some(tolerance)
            .ok_or("the tolerance must be from 1e-10 to 1e-4".to_owned())
    }

    pub fn checked_step(step: f64) -> Result<f64, String> {
        (1e-6..=1e9)
            .contains(&step)
            .then_some(step)
            .ok_or("the step must be from 1e-6 to 1e9 seconds".to_owned())
    }
}

/// A change that a run makes by itself, once. All three are as typed.
#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Event {
    /// A time, or a condition.
    pub when: String,
    /// The name or path of an input or an option.
    pub set: String,
    pub to: String,
}

/// How the steady state is found.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Strategy {
    #[default]
    Auto,
    Simultaneous,
    Direct,
    Wegstein,
    Broyden,
}

impl Strategy {
    pub const ALL: [Self; 5] = [
        Self::Auto,
        Self::Simultaneous,
        Self::Direct,
        Self::Wegstein,
        Self::Broyden,
    ];

    pub fn label(self) -> &'static str {
        [
            "Automatic",
            "Simultaneous Newton",
            "Direct substitution",
            "Bounded Wegstein",
            "Broyden",
        ][self as usize]
    }
}

#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct SolverSettings {
    pub method: Strategy,
    /// Streams that the user has chosen to tear. Others are added as they are needed.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub tears: Vec<String>,
    /// First guesses in SI, by path, which lead to the steady state that the user has picked.
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    pub near: IndexMap<String, f64>,
}

#[derive(Debug, Clone, Default)]
pub struct Flowsheet {
    /// The file's `$schema`, which is for text editors.
    pub schema: String,
    pub title: String,
    pub description: String,
    pub unit_set: UnitSet,
    pub method: Method,
    pub options: Options,
    pub compounds: Vec<CompoundEntry>,
    pub pairs: Vec<PairEntry>,
    pub named: IndexMap<String, Named>,
    /// The values that calculated variables must have at steady state, as typed, by name or path.
    pub specifications: IndexMap<String, String>,
    pub solver: SolverSettings,
    /// The paths that are plotted against time.
    pub trends: Vec<String>,
    pub dynamics: Dynamics,
    pub events: Vec<Event>,
    pub studies: Studies,
    pub sketch: Sketch,
    pub(super) graph: StableDiGraph<Unit, Edge>,
    /// By name, in the order in which they were added, which the graph's indices do not keep.
    pub(super) nodes: IndexMap<String, NodeIndex>,
    pub(super) edges: IndexMap<String, EdgeIndex>,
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

impl Unit {
    /// The paths that it reads or sets.
    pub fn signals(&self) -> impl Iterator<Item = (&str, Direction)> {
        self.kind
            .signals
            .iter()
            .filter_map(|(key, direction)| Some((self.data.get(*key)?.as_str(), *direction)))
    }
}

impl Flowsheet {
    pub fn units(&self) -> impl Iterator<Item = &Unit> {
        self.nodes.values().map(|&node| &self.graph[node])
    }

    pub fn unit(&self, name: &str) -> Option<&Unit> {
        self.nodes.get(name).map(|&node| &self.graph[node])
    }

    pub fn unit_mut(&mut self, name: &str) -> Result<&mut Unit, String> {
        let node = *self
            .nodes
            .get(name)
            .ok_or_else(|| self.no_such_item(name))?;
        Ok(&mut self.graph[node])
    }

    pub fn streams(&self) -> impl Iterator<Item = Connection<'_>> {
        self.edges
            .values()
            .filter_map(|&edge| self.connection(edge))
    }

    pub fn stream(&self, name: &str) -> Option<Connection<'_>> {
        self.connection(*self.edges.get(name)?)
    }

    fn connection(&self, edge: EdgeIndex) -> Option<Connection<'_>> {
        let (
            (from, to),
            Edge {
                name,
                ports,
                course,
            },
        ) = (self.graph.edge_endpoints(edge)?, &self.graph[edge]);
        Some(Connection {
            name,
            from: (&self.graph[from], ports[0]),
            to: (&self.graph[to], ports[1]),
            course,
        })
    }

    pub fn set_course(&mut self, stream: &str, course: Course) {
        self.edges
            .get(stream)
            .inspect(|&&edge| self.graph[edge].course = course);
    }

    /// The streams at one port of a unit, in the order in which they were added.
    pub fn streams_at(&self, unit: &str, port: &str) -> Vec<Connection<'_>> {
        let Some(&node) = self.nodes.get(unit) else {
            return Vec::new();
        };
        let leaving = self
            .graph
            .edges_directed(node, petgraph::Outgoing)
            .filter(|edge| edge.weight().ports[0] == port);
        let entering = self
            .graph
            .edges_directed(node, petgraph::Incoming)
            .filter(|edge| edge.weight().ports[1] == port);
        let mut streams: Vec<_> = leaving
            .chain(entering)
            .filter_map(|edge| self.connection(edge.id()))
            .collect();
        streams.sort_by_key(|stream| self.edges.get_index_of(stream.name));
        streams
    }

    /// Whether a unit or a stream has this name.
    pub fn has_item(&self, name: &str) -> bool {
        self.nodes.contains_key(name) || self.edges.contains_key(name)
    }

    pub fn no_such_item(&self, name: &str) -> String {
        format!(
            "there is no unit or stream `{name}`{}",
            suggestion(name, self.nodes.keys().chain(self.edges.keys()))
        )
    }

    /// Units that have no ports, such as a solid body, can do without compounds.
    pub fn lacks_compounds(&self) -> bool {
        self.compounds.is_empty()
            && (self.nodes.is_empty() || self.units().any(|unit| !unit.kind.ports.is_empty()))
    }

    pub fn has_compound(&self, name: &str) -> bool {
        self.compounds.iter().any(|compound| compound.name == name)
    }

    pub fn fluid(&self) -> Fluid {
        Fluid::new(self.method, self.options, &self.compounds, &self.pairs)
    }

    pub fn has_fluid_of(&self, other: &Self) -> bool {
        (self.method, self.options, &self.compounds, &self.pairs)
            == (other.method, other.options, &other.compounds, &other.pairs)
    }

    pub(super) fn check_unit_name(&self, name: &str) -> Result<(), String> {
        check_name(name, &[".", "[", "]", "="], self.has_item(name))
    }

    /// Streams and compounds both stand in brackets, so they cannot share a name.
    pub(super) fn check_stream_name(&self, name: &str) -> Result<(), String> {
        check_name(
            name,
            &[".", "[", "]", "="],
            self.has_item(name) || self.has_compound(name),
        )
    }

    pub(super) fn check_compound_name(&self, name: &str) -> Result<(), String> {
        check_name(
            name,
            &["[", "]", "=", ">", "<", "→", " +"],
            self.has_compound(name) || self.edges.contains_key(name),
        )
    }

    pub(super) fn check_variable_name(&self, name: &str) -> Result<(), String> {
        check_name(
            name,
            &[],
            self.named.contains_key(name) || formula::is_reserved(name),
        )?;
        lexer::is_identifier(name).then_some(()).ok_or(format!(
            "`{name}` must be a letter, then letters, digits or _"
        ))
    }

    pub fn add_compound(&mut self, compound: CompoundEntry) -> Result<(), String> {
        self.check_compound_name(&compound.name)?;
        self.compounds.push(compound);
        Ok(())
    }

    pub fn add_named(&mut self, name: &str, named: Named) -> Result<(), String> {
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

fn check_name(name: &str, forbidden: &[&str], taken: bool) -> Result<(), String> {
    match forbidden.iter().find(|mark| name.contains(**mark)) {
        _ if name.trim().is_empty() => Err("a name cannot be empty".to_owned()),
        _ if name.chars().count() > MAX_NAME_LENGTH => {
            Err(format!("a name may be {MAX_NAME_LENGTH} characters long"))
        }
        _ if name.trim() != name || name.contains(char::is_control) => {
            Err(format!("{name:?} has stray white space"))
        }
        Some(mark) => Err(format!(
            "`{name}` cannot be a name, since it contains `{mark}`"
        )),
        None if taken => Err(format!("the name `{name}` is already in use")),
        None => Ok(()),
    }
}

impl PartialEq for Flowsheet {
    fn eq(&self, other: &Self) -> bool {
        (
            &self.title,
            &self.description,
            &self.unit_set,
            &self.trends,
            self.dynamics,
            &self.sketch,
        ) == (
            &other.title,
            &other.description,
            &other.unit_set,
            &other.trends,
            other.dynamics,
            &other.sketch,
        ) && self.has_fluid_of(other)
            && self.named.iter().eq(&other.named)
            && self.specifications.iter().eq(&other.specifications)
            && (&self.solver, &self.events, &self.studies)
                == (&other.solver, &other.events, &other.studies)
            && self.units().eq(other.units())
            && self.has_streams_of(other)
            && self.has_courses_of(other)
    }
}
