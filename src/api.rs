//! The library's whole public interface. What is here is promised for good.

use std::path::Path;
use std::sync::Arc;

use crate::measure::Measure;
use crate::model::{Problem, Surroundings};
use crate::numerics::Budget;
use crate::{flowsheet, project, solve};

/// Why a project could not be opened, changed or solved. Its text names the place and the cause.
#[derive(Debug, Clone, thiserror::Error)]
#[error("{0}")]
pub struct Error(String);

impl Error {
    fn because(cause: impl std::error::Error) -> Self {
        Self(cause.to_string())
    }

    fn of(problems: &[Problem]) -> Self {
        Self(
            problems
                .iter()
                .filter(|problem| problem.is_error())
                .map(Problem::to_string)
                .collect::<Vec<_>>()
                .join("\n"),
        )
    }
}

/// A flowsheet with its data.
#[derive(Debug, Clone)]
pub struct Project(flowsheet::Flowsheet);

/// The value of every variable, at steady state or at one moment of a run.
#[derive(Debug, Clone)]
pub struct Results {
    sheet: Arc<flowsheet::Flowsheet>,
    solution: solve::Solution,
}

/// A flowsheet running in time.
pub struct Simulation(solve::Run);

impl Project {
    /// Reads a project file.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        project::open(path.as_ref())
            .map(|project| Self(project.sheet))
            .map_err(Error::because)
    }

    /// Changes an input, given by its name or path, as `--set` does: `set("Feed.T", "80 degC")`.
    pub fn set(&mut self, name: &str, value: &str) -> Result<(), Error> {
        self.0.set(name, value).map_err(Error::because)
    }

    /// Finds the steady state.
    pub fn solve(&self) -> Result<Results, Error> {
        let sheet = Arc::new(self.0.clone());
        Results::new(
            solve::Solver::new(sheet.clone()).solve(&mut Budget::default()),
            sheet,
        )
    }

    /// Starts a dynamic run at time zero.
    pub fn simulate(&self) -> Result<Simulation, Error> {
        let run = solve::Run::start(
            &mut solve::Solver::new(Arc::new(self.0.clone())),
            &mut Budget::default(),
        );
        run.map(Simulation)
            .map_err(|solution| Error::of(&solution.problems))
    }
}

impl Simulation {
    /// Steps an input at the present time.
    pub fn set(&mut self, name: &str, value: &str) -> Result<(), Error> {
        let mut sheet = flowsheet::Flowsheet::clone(self.0.document());
        sheet.set(name, value).map_err(Error::because)?;
        self.0
            .update(Arc::new(sheet))
            .map_err(|problems| Error::of(&problems))
    }

    /// Runs on until `seconds` after the start.
    pub fn run_until(&mut self, seconds: f64) -> Result<Results, Error> {
        if !(self.0.time()..f64::INFINITY).contains(&seconds) {
            return Err(Error(format!(
                "the run is at {} s, and cannot go to {seconds} s",
                self.0.time()
            )));
        }
        while self.0.time() < seconds {
            self.0
                .step_towards(seconds)
                .map_err(|problem| Error::of(&[problem]))?;
        }
        Results::new(self.0.solution(), self.0.document().clone())
    }
}

impl Results {
    fn new(solution: solve::Solution, sheet: Arc<flowsheet::Flowsheet>) -> Result<Self, Error> {
        if solution.status() == solve::Status::Solved {
            Ok(Self { sheet, solution })
        } else {
            Err(Error::of(&solution.problems))
        }
    }

    /// The value of a variable, given by its name or path, in `unit`: `value("S3.f[H2]",
    /// "kmol/h")`.
    pub fn value(&self, name: &str, unit: &str) -> Result<f64, Error> {
        let quantity = flowsheet::Context::new(self.sheet.clone())
            .reference(name)
            .map_err(Error::because)?
            .quantity;
        let measure = Measure::parse_for(unit, quantity).map_err(Error::because)?;
        let value = self
            .sheet
            .path(name)
            .and_then(|path| self.solution.value(&path));
        value
            .map(|si| measure.express(si))
            .ok_or_else(|| Error(format!("{name} has no finite value")))
    }

    /// What is worth knowing about an answer that is nonetheless sound, such as a controller at its
    /// limit.
    pub fn warnings(&self) -> Vec<String> {
        self.solution
            .problems
            .iter()
            .map(Problem::to_string)
            .collect()
    }
}
