//! The exact slope of one result by every input, ranked.

use serde_json::{Value, json};

use super::SetupError;
use super::entries::{change, heading, ratio_unit};
use super::{Findings, Refusal, Watch, counted, refuse};
use crate::flowsheet::studies::Studies;
use crate::model::Severity;
use crate::report::{Cell, Exhibit, Table};
use crate::solve::{Parameter, Probe};

/// An effect below this share of the result's terms is rounding.
const NOTHING: f64 = 1e-10;

pub fn run(probe: &mut Probe, setup: &Studies, watch: &Watch) -> Result<Findings, Refusal> {
    let text = setup.sensitivity.output.trim();
    if text.is_empty() {
        return refuse(Severity::Missing, "choose an output");
    }
    let output = probe
        .term(text)
        .map_err(|cause| SetupError::within(format!("output `{text}`"), cause))?;
    let (values, problems) = probe.solve(&mut watch.budget())?;
    let Some(response) = probe
        .slopes_of(vec![output.expr])
        .at(probe.system(), &values)
        .and_then(|mut all| all.pop())
    else {
        return refuse(
            Severity::Failed,
            format!("{text} has no slopes here, since the steady state does not fix it"),
        );
    };
    let all = probe.parameters();
    let slope = |parameter: &Parameter| response.slopes[parameter.slot];
    // An input that is zero has no percentage, and is judged by a small share of its usual size.
    let size = |parameter: &Parameter| {
        if values[parameter.slot] == 0.0 {
            1e-3 * parameter.term.quantity.typical()
        } else {
            values[parameter.slot]
        }
    };
    let mut parameters: Vec<&Parameter> = all
        .iter()
        .filter(|parameter| (slope(parameter) * size(parameter)).abs() > NOTHING * response.size)
        .collect();
    parameters.sort_by(|a, b| {
        (slope(b) * values[b.slot])
            .abs()
            .total_cmp(&(slope(a) * values[a.slot]).abs())
    });

    let shown = |parameter: &Parameter| {
        change(slope(parameter), &output.measure) * parameter.term.measure.size()
    };
    let relative = |parameter: &Parameter| {
        if values[parameter.slot] == 0.0 {
            f64::NAN
        } else {
            slope(parameter) * values[parameter.slot] / response.value
        }
    };
    let row = |parameter: &&Parameter| {
        let term = &parameter.term;
        let value = values[parameter.slot];
        let unit = Cell::Text(ratio_unit(&output.measure, &term.measure));
        vec![
            term.text.as_str().into(),
            relative(parameter).into(),
            shown(parameter).into(),
            unit,
            Cell::Text(term.measure.show(value)),
        ]
    };
    let rows = [heading(["input", "% for 1 %", "slope", "unit", "now"])]
        .into_iter()
        .chain(parameters.iter().map(row));
    let entry = |parameter: &&Parameter| json!({"input": parameter.term.text, "slope": shown(parameter), "relative": relative(parameter)});
    Ok(Findings {
        summary: format!(
            "{text} is {}. It responds to {} of {}. Percentages are of absolute values, so of temperatures in kelvin.",
            output.measure.show(response.value),
            parameters.len(),
            counted(all.len(), "input")
        ),
        problems,
        exhibits: vec![("Ranking", Exhibit::Table(Table(rows.collect())))],
        data: json!({"value": output.measure.express(response.value), "inputs": parameters.iter().map(entry).collect::<Value>()}),
        ..Findings::default()
    })
}
