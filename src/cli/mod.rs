//! The command line. `docs/command-line.md` describes it.

mod check;
mod error;
mod export;
mod flash;
mod simulate;
mod solve;
mod study;
mod terminal;

use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

use clap::{Args, CommandFactory, Parser, Subcommand};

use crate::expr::Cause;
use crate::flowsheet::Flowsheet;
use crate::model::{Problem, Severity};
use crate::project::{self, examples};
use error::{CommandError, ValueError};
use terminal::say;

/// A process simulator. Without a subcommand it opens the editor.
#[derive(Parser)]
#[command(name = "tieline", version, args_conflicts_with_subcommands = true)]
struct Arguments {
    /// A project to open in the editor
    file: Option<PathBuf>,
    #[command(subcommand)]
    command: Option<Command>,
}

#[derive(Subcommand)]
enum Command {
    /// Find the steady state
    Solve(solve::Options),
    /// Count the degrees of freedom and find the tears, without solving
    Check(Common),
    /// Run the flowsheet in time
    Simulate(simulate::Options),
    #[command(flatten)]
    Study(study::Command),
    /// Write the diagram, tables, plots or a whole report to a file
    Export(export::Options),
    /// Find the phases of a mixture of the databank's compounds
    Flash(flash::Options),
    /// Print the JSON Schema of a project file
    Schema,
    /// List the built-in examples, or print one as a project file
    Examples { name: Option<String> },
}

#[derive(Args)]
struct Source {
    /// The project's file, or a built-in one such as example:ammonia-loop
    file: PathBuf,
    /// Change an input first: a named variable or a path, as in purge=0.02 or "Feed.T=80 degC"
    #[arg(long, value_name = "NAME=VALUE")]
    set: Vec<String>,
}

#[derive(Args)]
struct Common {
    #[command(flatten)]
    source: Source,
    #[command(flatten)]
    report: Report,
}

#[derive(Args)]
struct Report {
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    /// Print the table as CSV
    #[arg(long, conflicts_with = "json")]
    csv: bool,
    /// Do the numerical work N times from cold, and report the median time
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    repeat: Option<u32>,
}

/// What a subcommand has to say.
struct Outcome {
    output: String,
    problems: Vec<Problem>,
}

/// Runs a subcommand, or hands the file, if any, to `editor`.
pub fn run(editor: impl FnOnce(Option<PathBuf>) -> Result<(), Cause>) -> ExitCode {
    let arguments = Arguments::parse();
    start_log();
    let outcome = match arguments.command {
        Some(Command::Solve(options)) => solve::run(&options),
        Some(Command::Check(options)) => check::run(&options),
        Some(Command::Simulate(options)) => simulate::run(&options),
        Some(Command::Study(command)) => study::run(&command),
        Some(Command::Export(options)) => export::run(&options),
        Some(Command::Flash(options)) => flash::run(&options),
        Some(Command::Examples { name }) => list_examples(name).map(|output| Outcome {
            output,
            problems: Vec::new(),
        }),
        Some(Command::Schema) => Ok(Outcome {
            output: project::json_schema(),
            problems: Vec::new(),
        }),
        None => check_file(arguments.file)
            .and_then(|file| editor(file).map_err(CommandError::Editor))
            .map(|()| Outcome {
                output: String::new(),
                problems: Vec::new(),
            }),
    };
    let written = outcome.and_then(|Outcome { output, problems }| {
        for problem in &problems {
            say(format_args!(
                "{}: {problem}",
                if problem.is_error() {
                    "error"
                } else {
                    "warning"
                }
            ));
        }
        terminal::write_output(&output)?;
        Ok(problems.iter().map(|problem| problem.severity).min())
    });
    if terminal::was_interrupted() {
        say("Interrupted. What was finished has been written");
        return ExitCode::from(terminal::INTERRUPTED);
    }
    ExitCode::from(match written {
        Ok(None | Some(Severity::Warning)) => 0,
        Ok(Some(Severity::Missing | Severity::Failed)) => 1,
        Ok(Some(Severity::Invalid)) => 2,
        Err(cause) => {
            say(format_args!("error: {cause}"));
            2
        }
    })
}

/// `TIELINE_LOG=debug` writes the solvers' decisions to standard error, and `trace` each block of
/// equations too.
fn start_log() {
    if let Some(level) = std::env::var("TIELINE_LOG")
        .ok()
        .and_then(|level| level.parse().ok())
    {
        // A program that calls this one may have a logger of its own, which then stays.
        env_logger::Builder::new()
            .filter_module("tieline", level)
            .try_init()
            .ok();
    }
}

/// A word that names no file and is nearly a subcommand is a slip.
fn check_file(file: Option<PathBuf>) -> Result<Option<PathBuf>, CommandError> {
    let Some(word) = file
        .as_ref()
        .filter(|file| !file.exists())
        .and_then(|file| file.to_str())
    else {
        return Ok(file);
    };
    let hint = crate::measure::suggestion(
        word,
        Arguments::command()
            .get_subcommands()
            .map(clap::Command::get_name),
    );
    if hint.is_none() {
        Ok(file)
    } else {
        Err(CommandError::NoSuchCommand {
            word: word.into(),
            hint,
        })
    }
}

fn list_examples(name: Option<String>) -> Result<String, CommandError> {
    let row = |example: &examples::Example| {
        vec![
            example.id.into(),
            example.group.into(),
            example.summary().0.into(),
        ]
    };
    match name {
        Some(name) => Ok(examples::find(name.trim_start_matches("example:"))?
            .json
            .to_owned()),
        None => Ok(crate::report::Table(examples::ALL.iter().map(row).collect()).to_text()),
    }
}

impl Source {
    fn flowsheet(&self) -> Result<Flowsheet, CommandError> {
        let mut sheet = match examples::named(&self.file) {
            Some(example) => project::from_json(example?.json)?.sheet,
            None => project::open(&self.file)?.sheet,
        };
        for change in &self.set {
            assign(&mut sheet, change)
                .map_err(|cause| CommandError::in_option("set", change, cause))?;
        }
        Ok(sheet)
    }
}

impl Report {
    /// Whether rows are written as they finish. Timed work writes nothing meanwhile.
    fn is_streamed(&self) -> bool {
        self.csv && self.repeat.is_none()
    }

    /// Does `work` once, or as often as `--repeat` asks. It times itself, and the median is
    /// returned in seconds.
    fn repeated<T>(&self, mut work: impl FnMut() -> (T, Duration)) -> (T, Option<f64>) {
        let (result, time) = work();
        let median = self.repeat.map(|count| {
            let mut times: Vec<Duration> = (1..count).map(|_| work().1).chain([time]).collect();
            times.sort();
            times[times.len() / 2].as_secs_f64()
        });
        if let Some(seconds) = median.filter(|_| !self.json) {
            say(format_args!(
                "median time: {} s",
                crate::measure::format_digits(seconds, 3)
            ));
        }
        (result, median)
    }
}

fn assign(sheet: &mut Flowsheet, change: &str) -> Result<(), ValueError> {
    let (name, value) = change
        .split_once('=')
        .filter(|(_, value)| !value.trim().is_empty())
        .ok_or(ValueError::Form("NAME=VALUE"))?;
    Ok(sheet.set(name.trim(), value)?)
}

fn json_output(
    mut object: serde_json::Value,
    problems: &[Problem],
    seconds: Option<f64>,
) -> String {
    let problem = |problem: &Problem| serde_json::json!({"severity": problem.severity, "subject": problem.subject.name(), "field": problem.key, "message": problem.message, "related": problem.related});
    object["problems"] = problems.iter().map(problem).collect();
    if let Some(seconds) = seconds {
        object["seconds"] = seconds.into();
    }
    format!("{object}\n")
}
