//! The exact slope of one result by every input, ranked.

use serde_json::{Value, json};

use super::entries::{change, heading, ratio_unit};
use super::{Findings, Refusal, Watch, counted, refuse};
use crate::flowsheet::studies::Studies;
use crate::model::Severity;
use crate::report::{Cell, Exhibit, Table};
use crate::solve::{Knob, Probe};

/// An effect below this share of the result's terms is rounding.
const NOTHING: f64 = 1e-10;

pub fn run(probe: &mut Probe, setup: &Studies, watch: &Watch) -> Result<Findings, Refusal> {
    let text = setup.sensitivity.output.trim();
    if text.is_empty() {
        return refuse(Severity::Missing, "choose an output");
    }
    let output = probe
        .term(text)
        .map_err(|cause| format!("output `{text}`: {cause}"))?;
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
    let (all, slope) = (probe.knobs(), |knob: &Knob| response.slopes[knob.slot]);
    // An input that is zero has no percentage, and is judged by a small share of its usual size.
    let size = |knob: &Knob| {
        if values[knob.slot] == 0.0 {
            1e-3 * knob.term.quantity.typical()
        } else {
            values[knob.slot]
        }
    };
    let mut knobs: Vec<&Knob> = all
        .iter()
        .filter(|knob| (slope(knob) * size(knob)).abs() > NOTHING * response.size)
        .collect();
    knobs.sort_by(|a, b| {
        (slope(b) * values[b.slot])
            .abs()
            .total_cmp(&(slope(a) * values[a.slot]).abs())
    });

    let shown = |knob: &Knob| change(slope(knob), &output.measure) * knob.term.measure.size();
    let relative = |knob: &Knob| {
        if values[knob.slot] == 0.0 {
            f64::NAN
        } else {
            slope(knob) * values[knob.slot] / response.value
        }
    };
    let row = |knob: &&Knob| {
        let (term, value) = (&knob.term, values[knob.slot]);
        let unit = Cell::Text(ratio_unit(&output.measure, &term.measure));
        vec![
            term.text.as_str().into(),
            relative(knob).into(),
            shown(knob).into(),
            unit,
            Cell::Text(term.measure.show(value)),
        ]
    };
    let rows = [heading(["input", "% for 1 %", "slope", "unit", "now"])]
        .into_iter()
        .chain(knobs.iter().map(row));
    let entry = |knob: &&Knob| json!({"input": knob.term.text, "slope": shown(knob), "relative": relative(knob)});
    Ok(Findings {
        summary: format!(
            "{text} is {}. It responds to {} of {}. Percentages are of absolute values, so of temperatures in kelvin.",
            output.measure.show(response.value),
            knobs.len(),
            counted(all.len(), "input")
        ),
        problems,
        exhibits: vec![("Ranking", Exhibit::Table(Table(rows.collect())))],
        data: json!({"value": output.measure.express(response.value), "inputs": knobs.iter().map(entry).collect::<Value>()}),
        ..Findings::default()
    })
}
