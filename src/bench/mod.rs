//! The benchmarks. Each prints lines of a name, a figure and its unit.

mod edits;
mod scale;

use std::process::Command;
use std::sync::Arc;
use std::time::Instant;

use crate::expr::Cause;
use crate::expr::Key;
use crate::flowsheet::Flowsheet;
use crate::numerics::Budget;
use crate::project::{self, examples};
use crate::solve::{Solution, Solver, Status};

const CAVETT: &str = "flowsheets/cavett.json";
type Outcome = Result<(), Cause>;

fn example(id: &str) -> Result<Flowsheet, Cause> {
    Ok(project::from_json(examples::find(id)?.json)?.sheet)
}

fn report(name: &str, figure: f64, unit: &str) {
    println!(
        "{name:<58} {:>10} {unit}",
        crate::measure::format_digits(figure, 3)
    );
}

/// In milliseconds.
fn timed<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let start = Instant::now();
    (work(), 1e3 * start.elapsed().as_secs_f64())
}

fn median(mut times: Vec<f64>) -> f64 {
    times.sort_by(f64::total_cmp);
    times[times.len() / 2]
}

/// A time counts only if it gave the answer.
fn solved(solver: &mut Solver) -> Result<Solution, Cause> {
    let solution = solver.solve(&mut Budget::default());
    match solution.problems.first() {
        Some(problem) if solution.status() != Status::Solved => Err(problem.to_string().into()),
        _ => Ok(solution),
    }
}

fn from_cold(sheet: Flowsheet) -> Result<Solution, Cause> {
    solved(&mut Solver::new(Arc::new(sheet)))
}

/// What `--repeat` reports, in milliseconds.
fn repeated(program: &str, arguments: &[String], count: u32) -> Result<f64, Cause> {
    let done = Command::new(program)
        .args(arguments)
        .args(["--json", "--repeat", &count.to_string()])
        .output();
    let done = done?;
    let answer: serde_json::Value = serde_json::from_slice(&done.stdout).unwrap_or_default();
    let seconds = answer["seconds"].as_f64().filter(|_| done.status.success());
    seconds
        .map(|seconds| 1e3 * seconds)
        .ok_or(String::from_utf8_lossy(&done.stderr).into())
}

fn words(line: &str) -> Vec<String> {
    line.split(' ').map(str::to_owned).collect()
}

/// The works that other simulators are timed on.
fn peers(program: &str) -> Outcome {
    let mut flash = words("flash --method pr --no-kij --spec T=120degF --spec P=284.7psia");
    for (key, text) in example("cavett")?
        .plant
        .unit("Feed")
        .iter()
        .flat_map(|feed| feed.data.iter())
    {
        let name = Key::of(key).index;
        flash.extend(
            name.map(|name| format!("--feed={name}={}", text.trim_end_matches(" lbmol/h"))),
        );
    }
    let column =
        "simulate flowsheets/column-a.json --at 0s:feed_flow=1.01 --until 1000min --every 10min";
    for (name, arguments, count) in [
        ("flash", flash, 5000),
        ("cavett", words(&format!("solve {CAVETT}")), 100),
        (
            "ethanol-water-column",
            words("solve flowsheets/ethanol-water-column.json"),
            100,
        ),
        (
            "ammonia-loop",
            words("solve flowsheets/ammonia-loop.json"),
            2000,
        ),
        (
            "column-a, relative tolerance 1e-6",
            words(&format!("{column} --tolerance 1e-6")),
            100,
        ),
        ("column-a, as it is", words(column), 100),
    ] {
        report(name, repeated(program, &arguments, count)?, "ms");
    }
    Ok(())
}

fn runs(program: &str) -> Outcome {
    let start = "simulate flowsheets/debutanizer-control.json --until";
    for (name, seconds, steps) in [
        (
            "set point",
            5400.0,
            "45s:xd_nc5_setpoint=0.007 --at 1350s:xd_nc5_setpoint=0.00893",
        ),
        (
            "feed pulse",
            2400.0,
            "180s:feed_flow=900 --at 900s:feed_flow=880.56",
        ),
    ] {
        let time = repeated(
            program,
            &words(&format!("{start} {seconds} --at {steps}")),
            3,
        )?;
        report(
            &format!("debutanizer-control, {name}"),
            1e3 * seconds / time,
            "times real time",
        );
    }
    Ok(())
}

fn start_up(program: &str) -> Outcome {
    for id in [
        "ammonia-loop",
        "isothermal-flash-srk",
        "ethanol-water-column",
    ] {
        let once = |_| {
            timed(|| {
                Command::new(program)
                    .args(["solve", &format!("flowsheets/{id}.json")])
                    .output()
            })
            .1
        };
        report(
            &format!("the whole process of solving {id}"),
            median((0..21).map(once).collect()),
            "ms",
        );
    }
    Ok(())
}

#[cfg(feature = "gui")]
fn frames(_: &str) -> Outcome {
    let measures =
        crate::app::bench::frames(project::plant::plant(100, false)?, example("cstr-control")?);
    for (name, times) in measures {
        let slowest = times.iter().copied().fold(0.0, f64::max);
        report(
            &format!("a frame: {name}"),
            median(times),
            &format!("ms, at most {slowest:.1}"),
        );
    }
    Ok(())
}

/// Runs the groups that the arguments name, or all. `program` is the path of `tieline`.
pub fn run(program: &str) -> Outcome {
    let wanted: Vec<String> = std::env::args()
        .skip(1)
        .filter(|word| word != "--bench")
        .collect();
    if let [first, name, size] = &wanted[..]
        && first == scale::ALONE
    {
        return scale::alone(name, size);
    }
    type Group = (&'static str, fn(&str) -> Outcome);
    let groups: &[Group] = &[
        ("peers", peers),
        ("edits", edits::all),
        ("runs", runs),
        ("scale", scale::growth),
        ("cancel", scale::cancel),
        ("memory", scale::long_run),
        #[cfg(feature = "gui")]
        ("frames", frames),
        ("start", start_up),
    ];
    for (name, run) in groups {
        if wanted.is_empty() || wanted.iter().any(|word| word == name) {
            run(program)?;
        }
    }
    Ok(())
}
