//! `tieline export`

use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::Arc;

use super::error::CommandError;
use super::simulate::{changes, time};
use super::{Outcome, Source};
use crate::drawing::Layout;
use crate::flowsheet::{Context, Start};
use crate::numerics::Budget;
use crate::report::trend::Columns;
use crate::report::{Format, Part, Report};
use crate::solve::{Run, Schedule, Solution, Solver};
use crate::studies::{Study, Watch};

/// A run's trends have this many intervals.
const INTERVALS: u32 = 500;

#[derive(clap::Args)]
pub(super) struct Options {
    #[command(flatten)]
    source: Source,
    /// The file to write: .svg or .png for the diagram, .csv for the streams, .xlsx for all tables,
    /// .html for a report
    out: PathBuf,
    /// Write only this part, such as balance, trends or t-101-profiles: its plots or its table, by
    /// the kind of file
    #[arg(long, value_name = "PART")]
    part: Option<String>,
    /// Run for this long, and export the trends and the state at the end
    #[arg(long, value_name = "TIME", value_parser = time)]
    until: Option<f64>,
    /// Change an input during that run, as in 600s:setpoint=340
    #[arg(long, value_name = "TIME:NAME=VALUE", requires = "until")]
    at: Vec<String>,
    /// Run the studies that the project has set up, and add their findings
    #[arg(long)]
    studies: bool,
}

/// The state at `end`, its time, and the trends up to there. A run that stops gives its trends and
/// no state.
fn run_to(
    context: &Context,
    end: f64,
    steps: &[String],
) -> Result<(Solution, Option<Part>), CommandError> {
    let sheet = &context.sheet;
    let changes = changes(steps, &context.sheet, end)?;
    let mut run = match Run::start(&mut Solver::new(sheet.clone()), &mut Budget::default()) {
        Ok(run) => run,
        Err(solution) => return Ok((Solution::of_problems(solution.problems), None)),
    };
    let paths = if sheet.trends.is_empty() {
        sheet
            .named
            .keys()
            .map(|name| name.as_str().into())
            .collect()
    } else {
        sheet.trends.clone()
    };
    let times: Vec<f64> = (0..=INTERVALS)
        .map(|k| end * f64::from(k) / f64::from(INTERVALS))
        .collect();
    let columns = Columns::new(context, &paths);
    super::simulate::check_size(sheet, end, times.len() * paths.len())?;
    let mut series = Schedule {
        changes: &changes,
        times: &times,
        end,
        paths: &columns.paths,
    }
    .run(&mut run, &mut |_| ControlFlow::Continue(()));
    series.problems.extend(columns.problems.clone());
    let trends = (end > 0.0).then(|| columns.part(&times[..series.rows.len()], &series.rows));
    let state = Some(run.solution())
        .filter(|_| !series.problems.iter().any(|it| it.is_error()))
        .unwrap_or_default();
    let errors: Vec<_> = state
        .problems
        .iter()
        .filter(|problem| problem.is_error())
        .cloned()
        .collect();
    Ok((
        Solution {
            problems: series.problems,
            ..state
        }
        .with_problems(&errors),
        trends,
    ))
}

pub(super) fn run(
    Options {
        source,
        out,
        part,
        until,
        at,
        studies,
    }: &Options,
) -> Result<Outcome, CommandError> {
    let format = Format::of(out).ok_or(CommandError::UnknownFormat { path: out.clone() })?;
    let context = Context::new(Arc::new(source.flowsheet()?));
    let sheet = &context.sheet;
    let time = until.or((sheet.dynamics.start == Start::InitialValues).then_some(0.0));
    let (solution, trends) = match time {
        Some(end) => run_to(&context, end, at)?,
        None => (
            Solver::new(sheet.clone()).solve(&mut Budget::default()),
            None,
        ),
    };
    let usual = trends
        .as_ref()
        .filter(|_| format == Format::Csv)
        .map(|trends| trends.title.clone());
    let mut more = Vec::from_iter(trends);
    let mut problems = solution.problems.clone();
    let steps = at.iter().map(|step| vec![step.as_str().into()]);
    if !at.is_empty() {
        more.push(Part::of_table(
            "Steps",
            crate::report::Table::new(["Made in the run"], steps),
        ));
    }
    for study in Study::ALL
        .into_iter()
        .filter(|study| *studies && study.is_set_up(sheet))
    {
        let findings = study.run(sheet.clone(), &Watch::default());
        more.extend(findings.parts(study));
        problems.extend(findings.problems);
    }
    let report = Report::new(&context, &Layout::new(&context), &solution, time, more);
    let bytes = match part.as_ref().or(usual.as_ref()) {
        Some(title) => report
            .part(title)
            .map_err(|cause| CommandError::in_option("part", title, cause))?
            .export(format),
        None => report.export(format),
    };
    crate::project::write(out, &bytes?)?;
    Ok(Outcome {
        output: String::new(),
        problems,
    })
}
