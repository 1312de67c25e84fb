//! `tieline simulate`

use std::ops::ControlFlow;
use std::sync::Arc;
use std::time::{Duration, Instant};

use clap::Args;
use serde_json::{Map, Value, json};

use super::error::{CommandError, ValueError};
use super::terminal::{self, CsvStream};
use super::{Common, Outcome, assign, json_output};
use crate::flowsheet::{Context, Flowsheet};
use crate::measure::quantity::TIME;
use crate::measure::{UnitSet, parse_value, with_unit};
use crate::numerics::{Scheme, Work};
use crate::report::MOST_VALUES;
use crate::report::trend::Columns;
use crate::solve::{Change, Milestone, Run, Schedule, Series, Solver};
use crate::studies::Watch;

/// s
const DEFAULT_LENGTH: f64 = 3600.0;
const DEFAULT_INTERVALS: f64 = 20.0;
const MAX_SAMPLES: f64 = 1e6;
const MOST_STEPS: f64 = 1e8;

#[derive(Args)]
pub(super) struct Options {
    #[command(flatten)]
    common: Common,
    /// How long to run [default: the last of --times, or 1h]
    #[arg(long, value_name = "TIME", value_parser = time)]
    until: Option<f64>,
    /// The interval between samples [default: a twentieth of the run]
    #[arg(long, value_name = "TIME", value_parser = time)]
    every: Option<f64>,
    /// The times of the samples, as in 0s,90s,1.5h
    #[arg(long, value_name = "TIMES", value_parser = time, value_delimiter = ',', conflicts_with = "every")]
    times: Vec<f64>,
    /// Change an input during the run, as in 600s:setpoint=340
    #[arg(long, value_name = "TIME:NAME=VALUE")]
    at: Vec<String>,
    /// bdf, tr_bdf2, esdirk34, euler, implicit_euler, heun, rk4 or adams [default: the project's]
    #[arg(long, value_parser = scheme)]
    integrator: Option<Scheme>,
    /// The step of the last five
    #[arg(long, value_name = "TIME", value_parser = time)]
    step: Option<f64>,
    /// The relative tolerance of the first three [default: the project's]
    #[arg(long)]
    tolerance: Option<f64>,
}

fn scheme(word: &str) -> Result<Scheme, ValueError> {
    Ok(serde_json::from_value(
        word.to_lowercase().replace('-', "_").into(),
    )?)
}

/// A bare number is in seconds.
pub(super) fn time(text: &str) -> Result<f64, ValueError> {
    let seconds = parse_value(&with_unit(text, &UnitSet::Si.measure(TIME)), TIME)?;
    (0.0..=1e15)
        .contains(&seconds)
        .then_some(seconds)
        .ok_or(ValueError::TimeOutOfRange)
}

impl Options {
    /// The end of the run, and the sample times.
    fn schedule(&self) -> Result<(f64, Vec<f64>), CommandError> {
        let end = self
            .until
            .or(self.times.last().copied())
            .unwrap_or(DEFAULT_LENGTH);
        if !self.times.is_empty() {
            let in_order = self.times.iter().chain([&end]).is_sorted();
            return in_order
                .then(|| (end, self.times.clone()))
                .ok_or(CommandError::TimesOutOfOrder);
        }
        let interval = self.every.unwrap_or(end / DEFAULT_INTERVALS);
        if end / interval > MAX_SAMPLES {
            return Err(CommandError::TooManySamples { most: MAX_SAMPLES });
        }
        let times = (0..)
            .map(|i| f64::from(i) * interval)
            .take_while(|&time| time < end * (1.0 - 1e-12));
        Ok((end, times.chain([end]).collect()))
    }
}

/// Refuses a run that would not fit in memory, or not end within hours.
pub(super) fn check_size(sheet: &Flowsheet, end: f64, values: usize) -> Result<(), CommandError> {
    match sheet.dynamics {
        _ if values > MOST_VALUES => Err(CommandError::TooManyValues),
        dynamics if dynamics.integrator.is_fixed() && end / dynamics.step > MOST_STEPS => {
            Err(CommandError::TooManySteps { most: MOST_STEPS })
        }
        _ => Ok(()),
    }
}

/// The flowsheet after each group of `--at` steps.
pub(super) fn changes(
    steps: &[String],
    sheet: &Flowsheet,
    end: f64,
) -> Result<Vec<Change>, CommandError> {
    let split =
        |text| split_change(text, end).map_err(|cause| CommandError::in_option("at", text, cause));
    let mut steps = steps
        .iter()
        .map(|text| split(text))
        .collect::<Result<Vec<_>, _>>()?;
    steps.sort_by(|a, b| a.0.total_cmp(&b.0));
    let specified = sheet.specifications.clone();
    let mut sheet = sheet.clone();
    let mut changes = Vec::new();
    for together in steps.chunk_by(|a, b| a.0 == b.0) {
        for (_, change) in together.iter() {
            assign(&mut sheet, change)
                .map_err(|cause| CommandError::in_option("at", change, cause))?;
        }
        if sheet.specifications != specified {
            return Err(CommandError::StepsASpecification);
        }
        changes.push(Change {
            time: together[0].0,
            sheet: Arc::new(sheet.clone()),
        });
    }
    Ok(changes)
}

fn split_change(text: &str, end: f64) -> Result<(f64, &str), ValueError> {
    let (when, change) = text
        .split_once(':')
        .ok_or(ValueError::Form("TIME:NAME=VALUE"))?;
    Some((time(when)?, change))
        .filter(|step| step.0 <= end)
        .ok_or(ValueError::AfterTheEnd)
}

pub(super) fn run(options: &Options) -> Result<Outcome, CommandError> {
    let mut sheet = options.common.source.flowsheet()?;
    sheet.dynamics.integrator = options.integrator.unwrap_or(sheet.dynamics.integrator);
    sheet.dynamics.step =
        crate::flowsheet::Dynamics::checked_step(options.step.unwrap_or(sheet.dynamics.step))?;
    sheet.dynamics.tolerance = crate::flowsheet::Dynamics::checked_tolerance(
        options.tolerance.unwrap_or(sheet.dynamics.tolerance),
    )?;
    let context = Context::new(Arc::new(sheet));
    let sheet = &context.sheet;
    let (end, times) = options.schedule()?;
    let changes = changes(&options.at, sheet, end)?;
    let trends = sheet.trends.iter().map(|path| path.as_str());
    let paths = sheet
        .named
        .keys()
        .map(String::as_str)
        .chain(trends.filter(|path| !sheet.named.contains_key(*path)));
    let columns = Columns::new(&context, paths);
    let Columns {
        paths, measures, ..
    } = &columns;
    check_size(sheet, end, times.len() * paths.len())?;

    let schedule = Schedule {
        changes: &changes,
        times: &times,
        end,
        paths,
    };
    let watch = Watch::default();
    terminal::stop_on_interrupt(&watch.cancel);
    let is_streamed = options.common.report.is_streamed();
    let mut stream = CsvStream::new(&watch.cancel);
    let mut heading = Some(columns.heading());
    let mut tell = |milestone: Milestone| {
        match milestone {
            Milestone::Time(time) => watch.reach(time / end),
            Milestone::Sample { time, row } if is_streamed => {
                if let Some(heading) = heading.take() {
                    stream.write(&heading);
                }
                stream.write(&columns.line(time, row));
            }
            Milestone::Sample { .. } => {}
        }
        if watch.cancel.is_cancelled() {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    };
    let mut solver = Solver::new(sheet.clone());
    let mut run_once = || match Run::start(&mut solver, &mut watch.budget()) {
        Ok(mut run) => {
            let start = Instant::now();
            (
                (schedule.run(&mut run, &mut tell), run.work()),
                start.elapsed(),
            )
        }
        Err(solution) => {
            // A search that was cut short says nothing of the flowsheet.
            let problems = if watch.cancel.is_cancelled() {
                Vec::new()
            } else {
                solution.problems
            };
            (
                (
                    Series {
                        rows: Vec::new(),
                        problems,
                    },
                    Work::default(),
                ),
                Duration::ZERO,
            )
        }
    };
    let ((mut series, work), seconds) = terminal::with_progress(&watch, is_streamed, || {
        options.common.report.repeated(&mut run_once)
    });
    stream.finish()?;
    series.problems.extend(columns.problems.clone());
    let times = &times[..series.rows.len()];

    let output = if options.common.report.json {
        let mut named = Map::new();
        let mut trends = Map::new();
        for (i, path) in paths.iter().enumerate() {
            let column = series.rows.iter().map(|row| row[i]);
            match sheet.named.contains_key(path.as_str()) {
                true => named.insert(
                    path.to_string(),
                    column.map(|si| measures[i].express(si)).collect::<Value>(),
                ),
                false => trends.insert(path.to_string(), column.collect()),
            };
        }
        json_output(
            json!({"time": times, "named": named, "trends": trends, "work": work}),
            &series.problems,
            seconds,
        )
    } else if times.is_empty() || is_streamed {
        String::new()
    } else {
        let table = columns.table(times, &series.rows);
        if options.common.report.csv {
            table.to_csv()
        } else {
            table.to_text()
        }
    };
    Ok(Outcome {
        output,
        problems: series.problems,
    })
}
