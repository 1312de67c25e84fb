//! Large flowsheets and long runs: time, memory, and how soon they stop.

use std::process::Command;
use std::sync::Arc;
use std::time::Duration;

use super::{Outcome, example, from_cold, report, timed};
use crate::expr::Cause;
use crate::flowsheet::Flowsheet;
use crate::project::Mode;
use crate::project::plant::plant;
use crate::worker::{Request, Worker};

/// The argument with which one flowsheet is solved in a process of its own, so that the memory is
/// all its own.
pub const ALONE: &str = "alone";

/// In megabytes, as Linux tells it: `VmHWM` for the most so far, and `VmRSS` for the present.
fn memory(key: &str) -> f64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let line = status.lines().find(|line| line.starts_with(key));
    line.and_then(|line| line.split_whitespace().nth(1)?.parse::<f64>().ok())
        .map_or(f64::NAN, |size| size / 1e3)
}

/// An example with some counts of one unit replaced.
fn with_counts(id: &str, unit: &str, counts: &[(&str, usize)]) -> Result<Flowsheet, Cause> {
    let mut sheet = example(id)?;
    for (key, count) in counts {
        sheet.store(unit, key, &count.to_string())?;
    }
    Ok(sheet)
}

fn sized(name: &str, size: usize) -> Result<Flowsheet, Cause> {
    match name {
        "units" => Ok(plant(size / 10, false)?),
        "coupled units" => Ok(plant(size / 10, true)?),
        // The same separation on more and poorer trays.
        "stages" => {
            let feeds = [
                ("feed_stage[S2]", size * 2 / 3),
                ("feed_stage[S3]", size * 2 / 3 + 1),
                ("trays", size),
            ];
            let mut sheet = with_counts("debutanizer", "T-101", &feeds)?;
            sheet.set("T-101.efficiency", &(0.7 * 15.0 / size as f64).to_string())?;
            Ok(sheet)
        }
        "stages at a pinch" => with_counts(
            "ethanol-water-column",
            "T-101",
            &[("trays", size), ("feed_stage[S1]", size * 3 / 4)],
        ),
        "cells" => with_counts("nonisothermal-pfr", "R-101", &[("cells", size)]),
        id => example(id),
    }
}

pub fn alone(name: &str, size: &str) -> Outcome {
    let sheet = sized(name, size.parse().map_err(|_| "the size must be a number")?)?;
    let (solution, time) = timed(|| from_cold(sheet));
    println!("{time} {} {:?}", memory("VmHWM"), solution?.work);
    Ok(())
}

pub fn growth(_: &str) -> Outcome {
    for (name, least) in [
        ("units", 100),
        ("coupled units", 100),
        ("stages", 15),
        ("stages at a pinch", 20),
        ("cells", 100),
    ] {
        for size in [least, 10 * least] {
            let done = std::env::current_exe().and_then(|own| {
                Command::new(own)
                    .args([ALONE, name, &size.to_string()])
                    .output()
            });
            let done = done?;
            let figures: Vec<f64> = String::from_utf8_lossy(&done.stdout)
                .split(' ')
                .filter_map(|it| it.parse().ok())
                .collect();
            let [time, memory, ..] = figures[..] else {
                return Err(String::from_utf8_lossy(&done.stderr).into());
            };
            report(
                &format!("{size} {name}, written and solved"),
                time,
                &format!("ms, {memory:.0} MB"),
            );
        }
    }
    Ok(())
}

fn wait_for(worker: &Worker) {
    while !worker.is_current(&worker.snapshot()) {
        std::thread::sleep(Duration::from_micros(200));
    }
}

/// From a new, empty flowsheet to its answer, while the worker is at some moment of a large one.
pub fn cancel(_: &str) -> Outcome {
    for name in ["units", "coupled units", "btx-train"] {
        let sheet = Arc::new(sized(name, 1000)?);
        let mut longest = 0.0_f64;
        for delay in [10, 30, 60, 100, 200, 300, 450, 600, 900, 1200] {
            let mut worker = Worker::spawn(|| ());
            worker.send(Request::Solve(sheet.clone(), Mode::SteadyState));
            std::thread::sleep(Duration::from_millis(delay));
            worker.send(Request::Solve(Arc::default(), Mode::SteadyState));
            longest = longest.max(timed(|| wait_for(&worker)).1);
        }
        report(
            &format!("the slowest of ten cancels: {name}"),
            longest,
            "ms",
        );
    }
    Ok(())
}

pub fn long_run(_: &str) -> Outcome {
    let mut worker = Worker::spawn(|| ());
    worker.send(Request::Solve(
        Arc::new(example("mixing-tank-response")?),
        Mode::Dynamics,
    ));
    worker.send(Request::RunTo(1e15));
    for seconds in [5, 10, 15, 20] {
        std::thread::sleep(Duration::from_secs(5));
        report(
            &format!("memory {seconds} s into a run at full speed"),
            memory("VmRSS"),
            "MB",
        );
    }
    Ok(())
}
