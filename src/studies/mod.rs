//! Analyses built on the steady state. Each reads its set-up from the flowsheet, and gives its
//! findings as plain data.
//!
//! [`Study::run`] starts any of `sweep`, `sensitivity`, `optimize`, `reconcile`, `steady_states` and
//! `linearize`. They read their set-up with `entries`, and the two that search do so through
//! `trials`. `cases` and `readings` import tables, with `cells` to tell what each cell is.

pub mod cases;
mod cells;
mod entries;
mod error;
mod linearize;
mod optimize;
pub mod readings;
mod reconcile;
mod sensitivity;
mod steady_states;
pub mod sweep;
mod trials;
mod tuning;

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

use indexmap::IndexMap;
use serde_json::Value;

pub use error::{ImportError, SetupError};
pub use linearize::MATRICES_PAGE;

use crate::expr::Path;
use crate::flowsheet::edit::values::operate;
use crate::flowsheet::studies::Studies;
use crate::flowsheet::{Difference, EditError, Flowsheet, Start};
use crate::model::ReferenceError;
use crate::model::{Problem, Severity, Subject};
use crate::numerics::{Budget, Cancel};
use crate::report::{Exhibit, Part, Table};
use crate::solve::{Probe, ProbeError};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum Study {
    #[default]
    Sweep,
    Sensitivity,
    Optimization,
    Reconciliation,
    SteadyStates,
    Linearization,
}

/// How another thread follows a study, and stops it. Clones share both.
#[derive(Clone, Default)]
pub struct Watch {
    pub cancel: Cancel,
    done: Arc<AtomicU32>,
}

/// An edit that a study offers.
#[derive(Clone)]
pub enum Change {
    /// Inputs and options, by name or path, with their new entries.
    Set(Vec<(Path, String)>),
    /// The steady state to solve to, and to start runs from.
    Pick(IndexMap<Path, f64>),
}

#[derive(Default)]
pub struct Findings {
    pub summary: String,
    pub problems: Vec<Problem>,
    /// By title. The first is the main one.
    pub exhibits: Vec<(&'static str, Exhibit)>,
    /// By the words of their buttons.
    pub changes: Vec<(String, Change)>,
    /// Notes to put on the canvas, each with its unit or stream.
    pub marks: Vec<(String, String)>,
    /// What `--json` prints.
    pub data: Value,
}

/// Why a study has no findings.
pub struct Refusal(Vec<Problem>);

impl From<Vec<Problem>> for Refusal {
    fn from(problems: Vec<Problem>) -> Self {
        Self(problems)
    }
}

impl From<SetupError> for Refusal {
    fn from(cause: SetupError) -> Self {
        Self(vec![remark(Severity::Invalid, cause.to_string())])
    }
}

impl From<ReferenceError> for Refusal {
    fn from(cause: ReferenceError) -> Self {
        ProbeError::from(cause).into()
    }
}

impl From<ProbeError> for Refusal {
    fn from(cause: ProbeError) -> Self {
        SetupError::from(cause).into()
    }
}

impl From<Refusal> for Findings {
    fn from(Refusal(problems): Refusal) -> Self {
        Self {
            problems,
            ..Self::default()
        }
    }
}

fn remark(severity: Severity, message: impl Into<String>) -> Problem {
    Problem::new(severity, Subject::Project, message)
}

fn refuse<T>(severity: Severity, message: impl Into<String>) -> Result<T, Refusal> {
    Err(Refusal(vec![remark(severity, message)]))
}

/// `3 meters`, `1 meter`
fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

impl Findings {
    /// For a report: its verdict, and then each of its exhibits.
    pub fn parts(&self, study: Study) -> Vec<Part> {
        let name = study.texts().0;
        let problems = self.problems.iter().map(Problem::to_string);
        let lines = [self.summary.clone()]
            .into_iter()
            .chain(problems)
            .filter(|line| !line.is_empty());
        let verdict = Part::of_table(
            name,
            Table::new(["Findings"], lines.map(|line| vec![line.into()])),
        );
        let exhibits = self
            .exhibits
            .iter()
            .map(|(title, it)| Part::new(format!("{name} {}", title.to_lowercase()), [it.clone()]));
        [verdict].into_iter().chain(exhibits).collect()
    }
}

impl Watch {
    /// From 0 to 1.
    pub fn progress(&self) -> f32 {
        f32::from_bits(self.done.load(Ordering::Relaxed))
    }

    /// Progress never goes back.
    pub fn reach(&self, share: f64) {
        self.done
            .fetch_max((share as f32).clamp(0.0, 1.0).to_bits(), Ordering::Relaxed);
    }

    pub fn budget(&self) -> Budget {
        Budget::cancelled_by(self.cancel.clone())
    }
}

impl Change {
    pub fn apply(&self, sheet: &mut Flowsheet) -> Result<(), EditError> {
        match self {
            Self::Set(entries) => {
                for (path, text) in entries {
                    operate(sheet, path, text, |_| None)?;
                }
            }
            Self::Pick(seeds) => {
                sheet.solver.near = seeds.clone();
                sheet.dynamics.start = Start::SteadyState;
            }
        }
        Ok(())
    }
}

impl Study {
    pub const ALL: [Self; 6] = [
        Self::Sweep,
        Self::Sensitivity,
        Self::Optimization,
        Self::Reconciliation,
        Self::SteadyStates,
        Self::Linearization,
    ];

    /// Its name, and what it is for.
    pub fn texts(self) -> (&'static str, &'static str) {
        [
            (
                "Sweep",
                "Solve over a grid of inputs, or for a table of cases.",
            ),
            (
                "Sensitivity",
                "Rank every input by how much it moves one result.",
            ),
            (
                "Optimise",
                "Find the inputs that make a result least or greatest.",
            ),
            (
                "Reconcile",
                "Fit the flowsheet to plant readings, and find the bad meters.",
            ),
            (
                "Steady states",
                "Look for other steady states, and trace them along an input.",
            ),
            (
                "Linearise",
                "Gains, poles, step and frequency responses, and PID tuning.",
            ),
        ][self as usize]
    }

    fn has_same_setup(self, a: &Studies, b: &Studies) -> bool {
        match self {
            Self::Sweep => a.sweep == b.sweep,
            Self::Sensitivity => a.sensitivity == b.sensitivity,
            Self::Optimization => a.optimization == b.optimization,
            Self::Reconciliation => a.reconciliation == b.reconciliation,
            Self::SteadyStates => a.steady_states == b.steady_states,
            Self::Linearization => a.linearization == b.linearization,
        }
    }

    /// Whether the project has any entry for it.
    pub fn is_set_up(self, sheet: &Flowsheet) -> bool {
        !self.has_same_setup(&sheet.studies, &Studies::default())
    }

    /// Whether it would find the same in both.
    pub fn is_alike(self, a: &Flowsheet, b: &Flowsheet) -> bool {
        std::ptr::eq(a, b)
            || self.has_same_setup(&a.studies, &b.studies)
                && a.named == b.named
                && Difference::between(b, a) == Difference::None
    }

    /// After a cancel the findings mean nothing.
    pub fn run(self, sheet: Arc<Flowsheet>, watch: &Watch) -> Findings {
        let study = match self {
            Self::Sweep => return sweep::run(sheet, sweep::Shard::WHOLE, watch, &mut |_| {}),
            Self::Sensitivity => sensitivity::run,
            Self::Optimization => optimize::run,
            Self::Reconciliation => reconcile::run,
            Self::SteadyStates => steady_states::run,
            Self::Linearization => linearize::run,
        };
        let mut probe = Probe::new(sheet.clone());
        let _entered = probe.graph().enter();
        let faults = probe.faults();
        let findings = if faults.is_empty() {
            study(&mut probe, &sheet.studies, watch)
        } else {
            Err(faults.into())
        };
        findings.unwrap_or_else(Findings::from)
    }
}

#[cfg(test)]
mod tests;
