//! Data reconciliation: weighted least squares on plant readings, with every steady equation
//! holding, and the tests of what is left over.
//!
//! Each meter is read as a `gauge`. `least_squares` finds the inputs that fit them best,
//! `gross_errors` tests the meters against that fit, and `unmeasured` estimates all the rest.

mod gauge;
mod gross_errors;
mod least_squares;
mod unmeasured;

use std::collections::HashSet;

use super::entries::filled;
use super::trials::{applying, other_state};
use super::{Findings, Refusal, SetupError, Watch, refuse, remark};
use crate::flowsheet::studies::Studies;
use crate::model::{Problem, Severity};
use crate::report::Cell;
use crate::solve::{Parameter, Probe};
use gauge::Gauge;
use gross_errors::Tests;
use least_squares::{BestFit, best_fit};

pub fn run(probe: &mut Probe, setup: &Studies, watch: &Watch) -> Result<Findings, Refusal> {
    let setup = &setup.reconciliation;
    let mut gauges = Vec::new();
    for meter in setup
        .meters
        .iter()
        .filter(|meter| !meter.measures.trim().is_empty())
    {
        let in_meter = |cause| SetupError::within(format!("the meter {}", meter.title()), cause);
        gauges.push(Gauge::new(probe, meter).map_err(in_meter)?);
    }
    let parameters = estimated(probe, &setup.estimate, &gauges)?;
    if gauges.iter().all(|gauge| gauge.reading.is_none()) || parameters.is_empty() {
        return refuse(
            Severity::Missing,
            "give at least one meter its reading, and choose the inputs to estimate",
        );
    }
    let best = best_fit(probe, &gauges, &parameters, watch)?;

    let tests = Tests::new(&gauges, &best);
    let mut findings = tests.findings(&best);
    unmeasured::add(&mut findings, probe, &gauges, &parameters, &best);
    if let Some(named) = findings.data["named"].as_object_mut() {
        named.entry("chi_square").or_insert(tests.chi_square.into());
    }
    for suspect in tests.suspects() {
        if let Some(path) = probe.context.sheet.target(&suspect.gauge.term.text)
            && let Some(owner) = path.owner()
        {
            findings
                .marks
                .push((owner.to_owned(), format!("suspect: {}", suspect.gauge.name)));
        }
    }
    let applied = applying(&parameters, &best.inputs);
    findings.problems.extend(warnings(&parameters, &best));
    findings
        .problems
        .extend(probe.verdict(&best.values).problems);
    findings
        .problems
        .extend(other_state(probe, &applied, &best.values, watch));
    findings.changes.push(("Apply".to_owned(), applied));
    Ok(findings)
}

/// The inputs that are listed, those that are open, and those that a meter reads.
fn estimated(
    probe: &Probe,
    listed: &[String],
    gauges: &[Gauge],
) -> Result<Vec<Parameter>, SetupError> {
    let open = probe.open();
    let mut all: Vec<Parameter> = filled(listed)
        .chain(open.iter().map(|it| it.0.as_str()))
        .map(|name| probe.parameter(name))
        .collect::<Result<_, _>>()?;
    all.extend(
        gauges
            .iter()
            .filter_map(|gauge| probe.parameter(&gauge.term.text).ok()),
    );
    let mut seen = HashSet::new();
    all.retain(|parameter| seen.insert(parameter.slot));
    Ok(all)
}

fn warnings(parameters: &[Parameter], best: &BestFit) -> Vec<Problem> {
    let mut unobservable = Vec::new();
    let mut at_a_bound = Vec::new();
    for (i, parameter) in parameters.iter().enumerate() {
        let own_slopes: Vec<f64> = (0..parameters.len()).map(|j| f64::from(i == j)).collect();
        if best.statistics.deviation(&own_slopes, 0.0).is_none() {
            unobservable.push(parameter.term.text.clone());
        }
        if best.bounds[i].contains(&best.inputs[i]) {
            at_a_bound.push(parameter.term.text.clone());
        }
    }
    let mut warnings = Vec::new();
    let mut warn = |names: &[String], what: &str| {
        if !names.is_empty() {
            warnings.push(remark(
                Severity::Warning,
                format!("{what}: {}", names.join(", ")),
            ));
        }
    };
    warn(
        &unobservable,
        "The readings do not fix these, so add a meter or stop estimating them",
    );
    warn(
        &at_a_bound,
        "These are at the end of their range, which the uncertainties and tests ignore",
    );
    warn(
        &best.unmoved,
        "No estimated input moves these, so they are compared with fixed values",
    );
    warnings
}

/// An uncertainty or a test is worth three digits in a table. The JSON keeps them all.
fn rough(value: f64) -> Cell {
    Cell::Number(format!("{value:.2e}").parse().unwrap_or(value))
}
