//! `tieline solve`

use std::io::Write;
use std::sync::Arc;
use std::time::Instant;

use serde_json::{Map, Value, json};

use super::error::{CommandError, ValueError};
use super::{Common, Outcome, json_output};
use crate::flowsheet::{Context, Strategy};
use crate::measure::Hint;
use crate::measure::format_digits;
use crate::numerics::Budget;
use crate::report::{Cell, StreamTable, Table};
use crate::solve::{Solution, Solver, Status};

#[derive(clap::Args)]
pub(super) struct Options {
    #[command(flatten)]
    common: Common,
    /// auto, simultaneous, direct, wegstein or broyden [default: the project's]
    #[arg(long, value_parser = strategy)]
    method: Option<Strategy>,
    /// A stream to tear, in place of those that the project chooses
    #[arg(long, value_name = "STREAM")]
    tear: Vec<String>,
    /// Print each attempt of the solver, on standard error
    #[arg(long)]
    trace: bool,
}

fn strategy(word: &str) -> Result<Strategy, ValueError> {
    serde_json::from_value(word.to_lowercase().into())
        .map_err(|_| ValueError::MustBe("auto, simultaneous, direct, wegstein or broyden"))
}

pub(super) fn run(
    Options {
        common: options,
        method,
        tear,
        trace,
    }: &Options,
) -> Result<Outcome, CommandError> {
    let mut sheet = options.source.flowsheet()?;
    if let Some(name) = tear.iter().find(|name| sheet.plant.stream(name).is_none()) {
        return Err(CommandError::in_option(
            "tear",
            name,
            ValueError::NoSuch {
                what: "stream",
                hint: Hint::None,
            },
        ));
    }
    sheet.solver.method = method.unwrap_or(sheet.solver.method);
    if !tear.is_empty() {
        sheet.solver.tears.clone_from(tear);
    }
    let context = Context::new(Arc::new(sheet));
    let mut solver = Solver::new(context.sheet.clone());
    let (solution, seconds) = options.report.repeated(|| {
        solver.forget();
        let start = Instant::now();
        (solver.solve(&mut Budget::default()), start.elapsed())
    });
    if *trace {
        let mut errors = std::io::stderr().lock();
        for line in &solution.trace {
            // The answer matters more than a trace that cannot be written.
            _ = writeln!(errors, "{line}");
        }
    }
    let streams = || {
        StreamTable::new(&context, &StreamTable::usual(&["f", "x"])).to_table(&context, &solution)
    };
    let output = match solution
        .closure
        .filter(|_| solution.status() == Status::Solved)
    {
        _ if options.report.json => {
            json_output(to_json(&context, &solution), &solution.problems, seconds)
        }
        None => String::new(),
        Some(_) if options.report.csv => streams().to_csv(),
        Some(closure) => {
            let row = |(name, value, unit): (&str, f64, String)| {
                vec![name.into(), Cell::Number(value), Cell::Text(unit)]
            };
            let named = Table(named(&context, &solution).map(row).collect()).to_text();
            let worst = format_digits(closure.compounds.max(closure.energy.unwrap_or(0.0)), 1);
            let passes = if solution.work.passes > 0 {
                format!(" in {} passes", solution.work.passes)
            } else {
                String::new()
            };
            let verdict = format!(
                "Solved {} equations{passes}. The balances close to {worst}.\n",
                solution.equations
            );
            [streams().to_text(), named, verdict]
                .into_iter()
                .filter(|part| !part.is_empty())
                .collect::<Vec<_>>()
                .join("\n")
        }
    };
    Ok(Outcome {
        output,
        problems: solution.problems,
    })
}

/// Each named variable with its value in its own unit, and that unit.
fn named<'a>(
    context: &'a Context,
    solution: &'a Solution,
) -> impl Iterator<Item = (&'a str, f64, String)> {
    context.sheet.named.keys().filter_map(|name| {
        let measure = context.named_reference(name).ok()?.measure;
        Some((
            name.as_str(),
            solution
                .value(name)
                .map_or(f64::NAN, |si| measure.express(si)),
            measure.text,
        ))
    })
}

fn to_json(context: &Context, solution: &Solution) -> Value {
    let mut streams = Map::new();
    let mut units = Map::new();
    for (path, &value) in solution.catalog.paths().zip(&solution.values) {
        if let Some((owner, key)) = path.owner_and_key() {
            let group = if context.sheet.plant.unit(owner).is_some() {
                &mut units
            } else {
                &mut streams
            };
            group.entry(owner).or_insert(Value::Null)[key] = value.into();
        }
    }
    json!({
        "status": solution.status(),
        "named": named(context, solution).map(|(name, value, _)| (name.to_owned(), value.into())).collect::<Map<_, _>>(),
        "streams": streams,
        "units": units,
        "closure": solution.closure,
        "equations": solution.equations,
        "work": solution.work,
        "history": solution.history,
    })
}
