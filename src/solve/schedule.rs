//! A whole run at once: changes at set times, and samples at others.

use std::sync::Arc;

use super::{Catalog, Run};
use crate::flowsheet::Flowsheet;
use crate::model::Problem;

/// The flowsheet as it is from `time` on.
pub struct Change {
    pub time: f64,
    pub sheet: Arc<Flowsheet>,
}

#[derive(Debug, Default)]
pub struct Series {
    /// One row for each sample time that was reached, with the SI value of each path that was asked for.
    pub rows: Vec<Vec<f64>>,
    /// The first warning of each unit, and then what stopped the run, if anything did.
    pub problems: Vec<Problem>,
}

/// Runs to `end`. `changes` and `times` are in order of time. A sample at the time of a change comes after it.
pub fn simulate(run: &mut Run, changes: &[Change], times: &[f64], end: f64, paths: &[String]) -> Series {
    let mut series = Series { rows: Vec::new(), problems: run.solution().problems };
    let mut changes = changes.iter().peekable();
    let mut go = || {
        for (i, &time) in times.iter().chain([&end]).enumerate() {
            while let Some(change) = changes.next_if(|change| change.time <= time) {
                advance(run, change.time, &mut series.problems)?;
                run.update(change.sheet.clone())?;
            }
            advance(run, time, &mut series.problems)?;
            series.rows.extend((i < times.len()).then(|| pick(run.catalog(), &run.sample(), paths)));
        }
        Ok(())
    };
    let stopped: Result<(), Vec<Problem>> = go();
    series.problems.extend(stopped.err().into_iter().flatten());
    series
}

fn advance(run: &mut Run, to: f64, warnings: &mut Vec<Problem>) -> Result<(), Vec<Problem>> {
    loop {
        for warning in run.warnings() {
            if !warnings.iter().any(|known| known.subject == warning.subject) {
                warnings.push(Run::at(run.time(), warning.clone()));
            }
        }
        if run.time() >= to {
            // Events at this very time come before a sample.
            return run.step_towards(to).map_err(|problem| vec![problem]);
        }
        run.step_towards(to).map_err(|problem| vec![problem])?;
    }
}

fn pick(catalog: &Catalog, sample: &[f64], paths: &[String]) -> Vec<f64> {
    paths.iter().map(|path| catalog.position(path).map_or(f64::NAN, |i| sample[i])).collect()
}
