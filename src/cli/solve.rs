//! `tieline solve`

use std::sync::Arc;
use std::time::Instant;

use serde_json::{Map, Value, json};

use super::{Common, Outcome, json_output};
use crate::flowsheet::Context;
use crate::measure::format_digits;
use crate::numerics::Effort;
use crate::report::{Cell, StreamTable, Table};
use crate::solve::{Solution, Solver, Status};

pub(super) fn run(options: &Common) -> Result<Outcome, String> {
    let context = Context::new(Arc::new(options.flowsheet()?));
    let mut solver = Solver::new(context.sheet.clone());
    let (solution, seconds) = options.report.repeated(|| {
        solver.forget();
        let start = Instant::now();
        (solver.solve(&mut Effort::default()), start.elapsed())
    });
    let streams = || StreamTable::new(&context, &["f", "x"]).to_table(&context, &solution);
    let output = match solution.closure.filter(|_| solution.status() == Status::Solved) {
        _ if options.report.json => json_output(to_json(&context, &solution), &solution.problems, seconds),
        None => String::new(),
        Some(_) if options.report.csv => streams().to_csv(),
        Some(closure) => {
            let row =
                |(name, value, unit): (&str, f64, String)| vec![name.into(), Cell::Number(value), Cell::Text(unit)];
            let named = Table(named(&context, &solution).map(row).collect()).to_text();
            let worst = format_digits(closure.compounds.max(closure.energy.unwrap_or(0.0)), 1);
            let verdict = format!("Solved {} equations. The balances close to {worst}.\n", solution.equations);
            [streams().to_text(), named, verdict]
                .into_iter()
                .filter(|part| !part.is_empty())
                .collect::<Vec<_>>()
                .join("\n")
        }
    };
    Ok(Outcome { output, problems: solution.problems })
}

/// Each named variable with its value in its own unit, and that unit.
fn named<'a>(context: &'a Context, solution: &'a Solution) -> impl Iterator<Item = (&'a str, f64, String)> {
    context.sheet.named.keys().filter_map(|name| {
        let measure = context.named_reference(name).ok()?.measure;
        Some((name.as_str(), solution.value(name).map_or(f64::NAN, |si| measure.express(si)), measure.text))
    })
}

fn to_json(context: &Context, solution: &Solution) -> Value {
    let (mut streams, mut units) = (Map::new(), Map::new());
    for (path, &value) in solution.catalog.paths().zip(&solution.values) {
        if let Some((owner, key)) = path.split_once('.') {
            let group = if context.sheet.unit(owner).is_some() { &mut units } else { &mut streams };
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
    })
}
