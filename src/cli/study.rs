//! The subcommands of the studies. Each runs what the project has set up, with whatever its options
//! replace.

use crate::studies::MATRICES_PAGE;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Instant;

use clap::{Args, Subcommand};

use super::error::{CommandError, ValueError};
use super::terminal::{self, CsvStream, say};
use super::{Common, Outcome, json_output};
use crate::flowsheet::Flowsheet;
use crate::flowsheet::studies::Span;
use crate::project::table;
use crate::report::{Cell, Exhibit};
use crate::studies::sweep::{self, Shard};
use crate::studies::{Findings, Study, Watch, cases, readings};

#[derive(Subcommand)]
pub(super) enum Command {
    /// Solve over a grid of inputs, or for a table of cases
    Sweep {
        #[command(flatten)]
        options: Options,
        /// An input and its values, as in purge=0.01..0.1:10. Repeat it for a grid
        #[arg(long, value_name = "NAME=FROM..TO:COUNT", value_parser = span)]
        vary: Vec<Span>,
        /// A CSV file with a column for each input and a row for each case
        #[arg(long, value_name = "FILE")]
        cases: Option<PathBuf>,
        /// A name, path or formula to tabulate [default: the named results]
        #[arg(long, value_name = "NAME")]
        output: Vec<String>,
        /// Solve only the Kth of N shares of the rows. Only the first has the heading, so that CSV
        /// files join
        #[arg(long, value_name = "K/N", value_parser = shard)]
        shard: Option<Shard>,
    },
    /// Rank every input by how much it moves one result
    Sensitivity {
        #[command(flatten)]
        options: Options,
        /// A name, path or formula
        #[arg(long, value_name = "NAME")]
        output: Option<String>,
    },
    /// Find the inputs that make a result least or greatest
    Optimize {
        #[command(flatten)]
        options: Options,
        /// The objective: a name, path or formula
        #[arg(long, value_name = "FORMULA")]
        minimize: Option<String>,
        /// The same, to be made greatest
        #[arg(long, value_name = "FORMULA", conflicts_with = "minimize")]
        maximize: Option<String>,
        /// A decision and its bounds, either of which may be left out
        #[arg(long, value_name = "NAME=FROM..TO", value_parser = span)]
        vary: Vec<Span>,
        /// A constraint, as in "S4.x[A] <= 2 %"
        #[arg(long, value_name = "CONSTRAINT")]
        subject_to: Vec<String>,
    },
    /// Fit the flowsheet to plant readings, and test the meters
    Reconcile {
        #[command(flatten)]
        options: Options,
        /// A CSV file of readings, by the meters' names
        #[arg(long, value_name = "FILE")]
        readings: Option<PathBuf>,
        /// Switch a meter off
        #[arg(long, value_name = "METER")]
        off: Vec<String>,
    },
    /// Look for every steady state, and give its stability
    SteadyStates {
        #[command(flatten)]
        options: Options,
        /// Trace them along an input, and find the turning points
        #[arg(long, value_name = "NAME=FROM..TO", value_parser = span)]
        vary: Option<Span>,
        /// A name, path or formula to show first
        #[arg(long, value_name = "NAME")]
        output: Vec<String>,
    },
    /// Give the linear model at the steady state, and a PID's margins and settings
    Linearize {
        #[command(flatten)]
        options: Options,
        /// An input, by name or path
        #[arg(long, value_name = "NAME")]
        input: Vec<String>,
        /// A name, path or formula
        #[arg(long, value_name = "NAME")]
        output: Vec<String>,
        /// A PID whose loop is to be judged
        #[arg(long, value_name = "UNIT")]
        controller: Option<String>,
        /// The time constant that SIMC is to give that loop
        #[arg(long, value_name = "TIME")]
        response_time: Option<String>,
    },
}

#[derive(Args)]
pub(super) struct Options {
    #[command(flatten)]
    common: Common,
    /// Print only this page of the results, such as bode or poles. A plot is given as its points
    #[arg(long, value_name = "PAGE", conflicts_with = "json")]
    page: Option<String>,
}

fn span(text: &str) -> Result<Span, ValueError> {
    let (input, range) = text.split_once('=').unwrap_or((text, ".."));
    let (range, points) = range.split_once(':').unwrap_or((range, ""));
    let (from, to) = range
        .split_once("..")
        .filter(|_| !input.trim().is_empty())
        .ok_or(ValueError::RangeForm)?;
    // In 20..80 degC, the unit is that of both ends.
    let unit = |text| crate::measure::split_value(text).map(|it| it.1);
    let from = if let (Ok(""), Ok(unit)) = (unit(from), unit(to)) {
        format!("{from} {unit}")
    } else {
        from.to_owned()
    };
    let [input, from, to, points] = [input, &from, to, points].map(|part| part.trim().to_owned());
    Ok(Span {
        input,
        from,
        to,
        points,
    })
}

fn shard(text: &str) -> Result<Shard, ValueError> {
    let numbers = text
        .split_once('/')
        .and_then(|(k, n)| Some([k.trim().parse().ok()?, n.trim().parse().ok()?]));
    match numbers {
        Some([number, count]) if (1..=count).contains(&number) => Ok(Shard { number, count }),
        _ => Err(ValueError::Form("K/N, with K from 1 to N")),
    }
}

fn replace<T: Clone>(stored: &mut Vec<T>, given: &[T]) {
    if !given.is_empty() {
        *stored = given.to_vec();
    }
}

impl Command {
    fn options(&self) -> (Study, &Options) {
        match self {
            Self::Sweep { options, .. } => (Study::Sweep, options),
            Self::Sensitivity { options, .. } => (Study::Sensitivity, options),
            Self::Optimize { options, .. } => (Study::Optimization, options),
            Self::Reconcile { options, .. } => (Study::Reconciliation, options),
            Self::SteadyStates { options, .. } => (Study::SteadyStates, options),
            Self::Linearize { options, .. } => (Study::Linearization, options),
        }
    }

    fn set_up(&self, sheet: &mut Flowsheet) -> Result<(), CommandError> {
        match self {
            Self::Sweep {
                vary,
                cases,
                output,
                ..
            } => {
                let setup = &mut sheet.studies.sweep;
                replace(&mut setup.outputs, output);
                if !vary.is_empty() || cases.is_some() {
                    setup.vary = vary.clone();
                    setup.cases = Default::default();
                    setup.labels = Default::default();
                }
                if let Some(path) = cases {
                    say(cases::import(sheet, &table::open(path)?).map_err(|cause| {
                        CommandError::Import {
                            path: path.clone(),
                            cause: Box::new(cause),
                        }
                    })?);
                }
            }
            Self::Sensitivity { output, .. } => {
                if let Some(output) = output {
                    sheet.studies.sensitivity.output.clone_from(output);
                }
            }
            Self::Optimize {
                minimize,
                maximize,
                vary,
                subject_to,
                ..
            } => {
                let setup = &mut sheet.studies.optimization;
                if let Some(objective) = minimize.as_ref().or(maximize.as_ref()) {
                    setup.objective = objective.clone();
                    setup.maximize = maximize.is_some();
                }
                replace(&mut setup.decisions, vary);
                replace(&mut setup.constraints, subject_to);
            }
            Self::Reconcile { readings, off, .. } => {
                if let Some(path) = readings {
                    say(
                        readings::import(sheet, &table::open(path)?).map_err(|cause| {
                            CommandError::Import {
                                path: path.clone(),
                                cause: Box::new(cause),
                            }
                        })?,
                    );
                }
                let meters = &mut sheet.studies.reconciliation.meters;
                for name in off {
                    let hint =
                        crate::measure::suggestion(name, meters.iter().map(|meter| meter.title()));
                    let meter = meters.iter_mut().find(|meter| meter.title() == name);
                    meter
                        .ok_or(CommandError::in_option(
                            "off",
                            name,
                            ValueError::NoSuch {
                                what: "meter",
                                hint,
                            },
                        ))?
                        .off = true;
                }
            }
            Self::SteadyStates { vary, output, .. } => {
                if let Some(span) = vary {
                    sheet.studies.steady_states.vary = span.clone();
                }
                replace(&mut sheet.studies.steady_states.outputs, output);
            }
            Self::Linearize {
                input,
                output,
                controller,
                response_time,
                ..
            } => {
                let setup = &mut sheet.studies.linearization;
                replace(&mut setup.inputs, input);
                replace(&mut setup.outputs, output);
                if let Some(name) = controller {
                    setup.controller.clone_from(name);
                }
                if let Some(time) = response_time {
                    setup.response_time.clone_from(time);
                }
            }
        }
        Ok(())
    }
}

pub(super) fn run(command: &Command) -> Result<Outcome, CommandError> {
    let (study, Options { common, page }) = command.options();
    let mut sheet = common.source.flowsheet()?;
    let report = &common.report;
    command.set_up(&mut sheet)?;
    let sheet = Arc::new(sheet);
    let shard = match command {
        Command::Sweep { shard, .. } => Some(shard.unwrap_or(Shard::WHOLE)),
        _ => None,
    };
    let watch = Watch::default();
    if shard.is_some() {
        terminal::stop_on_interrupt(&watch.cancel);
    }
    // The shares of a sweep are to be joined, so only the first has the heading.
    let has_heading = shard.is_none_or(|shard| shard.number == 1);
    let is_streamed = shard.is_some() && report.is_streamed() && page.is_none();
    let mut stream = CsvStream::new(&watch.cancel);
    let mut lines_to_skip = usize::from(!has_heading);
    let mut show = |line: &[Cell]| {
        if lines_to_skip > 0 {
            lines_to_skip -= 1;
        } else if is_streamed {
            stream.write(line);
        }
    };
    let (
        Findings {
            summary,
            problems,
            exhibits,
            data,
            ..
        },
        seconds,
    ) = report.repeated(|| {
        let start = Instant::now();
        let findings = terminal::with_progress(&watch, is_streamed, || match shard {
            Some(shard) => sweep::run(sheet.clone(), shard, &watch, &mut show),
            None => study.run(sheet.clone(), &watch),
        });
        (findings, start.elapsed())
    });
    if is_streamed {
        stream.finish()?;
        return Ok(Outcome {
            output: String::new(),
            problems,
        });
    }
    if report.json {
        return Ok(Outcome {
            output: json_output(data, &problems, seconds),
            problems,
        });
    }
    let key = |title: &str| title.to_lowercase().replace([' ', '-', '_'], "");
    let is_wanted = |(title, exhibit): &&(&str, Exhibit)| match page {
        Some(page) => key(page) == key(title),
        None => matches!(exhibit, Exhibit::Table(_)) && *title != MATRICES_PAGE,
    };
    let wanted: Vec<_> = exhibits.iter().filter(is_wanted).collect();
    if let Some(page) = page
        .as_ref()
        .filter(|_| wanted.is_empty() && !exhibits.is_empty())
    {
        let known: Vec<String> = exhibits
            .iter()
            .map(|it| it.0.to_lowercase().replace(' ', "-"))
            .collect();
        return Err(CommandError::in_option(
            "page",
            page,
            ValueError::NoSuchPage { known },
        ));
    }
    let output = if report.csv {
        let csv = wanted
            .first()
            .map(|it| it.1.to_table().to_csv())
            .unwrap_or_default();
        if has_heading {
            csv
        } else {
            csv.split_once('\n').unwrap_or_default().1.to_owned()
        }
    } else {
        let table = |(title, exhibit): &&(&str, Exhibit)| if wanted.len() > 1 { format!("{title}\n") } else { String::new() } + &exhibit.to_table().to_text();
        wanted
            .iter()
            .map(table)
            .chain((!summary.is_empty()).then(|| summary + "\n"))
            .collect::<Vec<_>>()
            .join("\n")
    };
    Ok(Outcome { output, problems })
}
