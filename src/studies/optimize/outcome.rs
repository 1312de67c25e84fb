//! Where an optimisation ended, in tables and words.

use serde_json::{Value, json};

use super::STARTS;
use super::constraint::Constraint;
use crate::measure::format_number;
use crate::model::{Problem, Severity};
use crate::numerics::sqp::{End, Optimum, Program};
use crate::report::{Cell, Exhibit, Table};
use crate::solve::{Parameter, Probe, Term};
use crate::studies::entries::{self, change, heading, ratio_unit};
use crate::studies::trials::{applying, other_state};
use crate::studies::{Findings, Watch, counted, remark};

pub struct Outcome {
    pub objective: Term,
    /// -1 to maximise.
    pub goal: f64,
    pub parameters: Vec<Parameter>,
    pub start: Vec<f64>,
    pub constraints: Vec<Constraint>,
    pub program: Program,
    pub found: Optimum,
    pub values: Vec<f64>,
}

impl Outcome {
    /// The objective's change for each unit that the limit of `term` rises by.
    fn price(&self, si: f64, term: &Term) -> f64 {
        if self.found.end == End::Optimal {
            change(self.goal * si, &self.objective.measure) * term.measure.size() + 0.0
        } else {
            f64::NAN
        }
    }

    /// Why it is no optimum.
    fn fault(&self, excuse: &str) -> Option<String> {
        let Self {
            found,
            parameters,
            objective,
            ..
        } = self;
        let travel = |&i: &usize| (found.x[i] - self.start[i]).abs() / self.program.scales[i];
        let furthest = (0..parameters.len()).max_by(|a, b| travel(a).total_cmp(&travel(b)))?;
        let unmet: Vec<String> = self
            .constraints
            .iter()
            .zip(&found.violations)
            .filter(|it| *it.1 > 0.0)
            .map(|it| it.0.text())
            .collect();
        Some(match found.end {
            End::Optimal => return None,
            End::Unbounded => format!(
                "the problem is unbounded: {} goes on improving as {} goes on. Give that a bound",
                objective.text, parameters[furthest].term.text
            ),
            End::Infeasible => format!(
                "the problem is infeasible from every start. The nearest point is shown, and it misses {}.{excuse}",
                unmet.join(" and ")
            ),
            End::Stalled => format!(
                "no optimum was confirmed. The best point is shown: it is at a kink, or at the edge of what can be solved.{excuse}"
            ),
        })
    }

    pub fn findings(
        &self,
        probe: &Probe,
        [agreeing, others]: [usize; 2],
        excuse: &str,
        watch: &Watch,
    ) -> Findings {
        let Self {
            objective,
            parameters,
            found,
            values,
            ..
        } = self;
        let mut rows = vec![heading(["", "value", "unit", "limit", "shadow price", ""])];
        let best = self.goal * found.sample.objective.value;
        let mut entries = [Vec::new(), Vec::new()];
        rows.push(vec![
            objective.text.as_str().into(),
            objective.measure.express(best).into(),
            Cell::Text(objective.measure.symbol()),
            "objective".into(),
        ]);
        let mut add = |list: usize,
                       text: String,
                       term: &Term,
                       value: f64,
                       (state, price): (&str, f64)| {
            let is_held = !["", "slack"].contains(&state);
            let price = self.price(price, term);
            rows.push(vec![
                text.as_str().into(),
                value.into(),
                Cell::Text(term.measure.symbol()),
                state.into(),
            ]);
            let priced = [
                price.into(),
                Cell::Text(ratio_unit(&objective.measure, &term.measure)),
            ];
            if is_held
                && price.is_finite()
                && let Some(row) = rows.last_mut()
            {
                row.extend(priced);
            }
            entries[list].push(
                json!({"name": text, "value": value, "active": is_held && state != "missed", "shadow_price": price}),
            );
        };
        for (i, Parameter { term, .. }) in parameters.iter().enumerate() {
            let state = self.program.bounds[i]
                .iter()
                .position(|&bound| bound == found.x[i])
                .map_or("", |side| ["at its least", "at its most"][side]);
            add(
                0,
                term.text.clone(),
                term,
                term.measure.express(found.x[i]),
                (state, found.bound_prices[i]),
            );
        }
        for (k, constraint) in self.constraints.iter().enumerate() {
            let state = if found.violations[k] > 0.0 {
                "missed"
            } else if found.is_active[k] {
                "active"
            } else {
                "slack"
            };
            let value = entries::shown(&constraint.sides[..1], values)[0];
            add(
                1,
                constraint.text(),
                &constraint.sides[0],
                value,
                (state, found.prices[k] * constraint.sign()),
            );
        }

        let fault = self.fault(excuse);
        let applied = applying(parameters, &found.x);
        let mut problems: Vec<Problem> = fault
            .iter()
            .map(|fault| remark(Severity::Failed, fault))
            .collect();
        problems.extend(probe.verdict(values).problems);
        let is_feasible = matches!(found.end, End::Optimal | End::Stalled);
        problems.extend(
            is_feasible
                .then(|| other_state(probe, &applied, values, watch))
                .flatten(),
        );
        let reach = match others {
            0 => format!("{agreeing} of {STARTS} starts led to it, and none to another optimum."),
            _ => format!(
                "{} led to a worse optimum, so a better one may exist too.",
                counted(others, "start")
            ),
        };
        let summary = format!(
            "The {} {} is {}. {reach}",
            if self.goal < 0.0 { "greatest" } else { "least" },
            objective.text,
            format!(
                "{} {}",
                format_number(objective.measure.express(best)),
                objective.measure.symbol()
            )
            .trim()
        );
        let [decisions, constraints] = entries.map(Value::from);
        Findings {
            summary: if fault.is_none() {
                summary
            } else {
                String::new()
            },
            problems,
            exhibits: (found.end != End::Unbounded)
                .then_some(("Optimum", Exhibit::Table(Table(rows))))
                .into_iter()
                .collect(),
            changes: is_feasible
                .then(|| ("Apply".to_owned(), applied))
                .into_iter()
                .collect(),
            data: json!({
                "status": format!("{:?}", found.end).to_lowercase(),
                "objective": objective.measure.express(best),
                "named": entries::named(probe, values),
                "decisions": decisions,
                "constraints": constraints,
                "iterations": found.iterations,
            }),
            marks: Vec::new(),
        }
    }
}
