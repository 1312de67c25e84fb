//! Estimates of what no meter reads, with their uncertainties.

use std::collections::HashSet;

use serde_json::{Value, json};

use super::gauge::Gauge;
use super::least_squares::BestFit;
use super::rough;
use crate::expr::Path;
use crate::report::{Cell, Exhibit, Table};
use crate::solve::{Parameter, Probe, Term};
use crate::studies::Findings;
use crate::studies::entries::{self, change, heading};

/// In SI.
struct Estimate {
    term: Term,
    value: f64,
    /// Its standard deviation, if the readings fix it.
    sigma: Option<f64>,
}

pub fn add(
    findings: &mut Findings,
    probe: &Probe,
    gauges: &[Gauge],
    parameters: &[Parameter],
    best: &BestFit,
) {
    let mut named = entries::named(probe, &best.values);
    let mut rows = vec![heading(["variable", "estimate", "±", "unit", ""])];
    let mut data = Vec::new();
    // Each variable is listed once, whatever names it has.
    let identity = |term: &Term| {
        probe
            .parameter(&term.text)
            .map_or(term.expr, |parameter| parameter.term.expr)
    };
    let mut listed: HashSet<_> = gauges.iter().map(|gauge| identity(&gauge.term)).collect();
    for Estimate { term, value, sigma } in estimates(probe, parameters, best) {
        let is_observable = sigma.is_some();
        if !is_observable && let Some(value) = named.get_mut(&term.text) {
            *value = Value::Null;
        }
        if !listed.insert(identity(&term)) {
            continue;
        }
        let Term { text, measure, .. } = term;
        let value = if is_observable {
            measure.express(value)
        } else {
            f64::NAN
        };
        let spread = sigma.map_or(f64::NAN, |sigma| change(sigma, &measure));
        let note = if is_observable {
            ""
        } else {
            "cannot be observed"
        };
        rows.push(vec![
            text.as_str().into(),
            value.into(),
            rough(spread),
            Cell::Text(measure.symbol()),
            note.into(),
        ]);
        data.push(
            json!({"name": text, "estimate": value, "sigma": spread, "observable": is_observable}),
        );
    }
    if !data.is_empty() {
        findings
            .exhibits
            .push(("Not measured", Exhibit::Table(Table(rows))));
    }
    findings.data["named"] = named.into();
    findings.data["unmeasured"] = data.into();
}

/// Of the named variables, the inputs and each stream's flow, those that the inputs reach.
fn estimates(probe: &Probe, parameters: &[Parameter], best: &BestFit) -> Vec<Estimate> {
    let mut terms = probe.named();
    terms.extend(parameters.iter().map(|parameter| parameter.term.clone()));
    let streams = probe.context.sheet.plant.streams();
    terms.extend(streams.filter_map(|stream| probe.term(&Path::of(stream.name, "mass_flow")).ok()));
    let mut values = entries::shown(&terms, &best.values).into_iter();
    terms.retain(|_| values.next().is_some_and(f64::is_finite));

    let slots: Vec<usize> = parameters.iter().map(|parameter| parameter.slot).collect();
    let slopes = probe.slopes_of(terms.iter().map(|term| term.expr).collect());
    let responses = slopes
        .by(&slots, probe.system(), &best.values)
        .unwrap_or_default();
    let mut estimates = Vec::new();
    for ((term, response), reached_by) in terms.into_iter().zip(responses).zip(&slopes.reaches) {
        if slots.iter().any(|&slot| reached_by[slot]) {
            let sigma = best.statistics.deviation(&response.slopes, response.size);
            estimates.push(Estimate {
                term,
                value: response.value,
                sigma,
            });
        }
    }
    estimates
}
