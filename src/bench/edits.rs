//! How soon each example is solved again after an edit.

use std::sync::Arc;

use super::{Outcome, example, from_cold, median, report, solved, timed};
use crate::expr::Cause;
use crate::flowsheet::{Context, Role, Start};
use crate::measure::format_number;
use crate::project::examples;
use crate::solve::Solver;

/// In milliseconds: after a change of an input, until it is first shown and until it is final; and
/// of the structure.
const AIMS: [(&str, f64); 3] = [
    ("an input, first shown", 16.0),
    ("an input, final", 16.0),
    ("the structure", 200.0),
];

/// The median time after each of its named inputs is moved by 1 % and back, for the slowest of
/// those inputs.
fn after_inputs(context: &Context, may_preview: bool) -> Result<f64, Cause> {
    let sheet = &context.sheet;
    let mut slowest = 0.0_f64;
    let mut solver = Solver::new(sheet.clone());
    solved(&mut solver)?;
    for name in sheet.named.keys() {
        let setting = context
            .setting(name)
            .ok()
            .filter(|it| matches!(it.role, Role::Given | Role::Specified));
        let value = setting
            .and_then(|it| Some(it.measure.express(it.input.read(it.entry.as_ref()?).ok()?)));
        let mut moved = (**sheet).clone();
        if !value.is_some_and(|value| {
            value != 0.0 && moved.set(name, &format_number(0.99 * value)).is_ok()
        }) {
            continue;
        }
        let sheets = [Arc::new(moved), sheet.clone()];
        let once = |k: usize| {
            let (outcome, time) = timed(|| {
                solver.update(sheets[k % 2].clone());
                may_preview
                    .then(|| solver.preview(&mut Default::default()))
                    .flatten()
                    .map_or_else(|| solved(&mut solver), Ok)
            });
            outcome.map(|_| time)
        };
        // Some inputs are on the edge of what has an answer.
        match (0..4).map(once).collect::<Result<Vec<_>, _>>() {
            Ok(times) => slowest = slowest.max(median(times)),
            Err(_) => {
                solver.update(sheet.clone());
                solved(&mut solver)?;
            }
        }
    }
    Ok(slowest)
}

/// A change of structure is timed as the worst that it can be: writing and solving everything from
/// cold.
pub fn all(_: &str) -> Outcome {
    let mut times: [Vec<(f64, &str)>; 3] = Default::default();
    for id in examples::ALL.iter().map(|example| example.id) {
        let sheet = example(id)?;
        if sheet.dynamics.start == Start::SteadyState {
            let context = Context::new(Arc::new(sheet.clone()));
            times[0].push((after_inputs(&context, true)?, id));
            times[1].push((after_inputs(&context, false)?, id));
            times[2].push((timed(|| from_cold(sheet)).1, id));
        }
    }
    for (mut times, (what, aim)) in times.into_iter().zip(AIMS) {
        times.sort_by(|a, b| b.0.total_cmp(&a.0));
        let slow = times.iter().filter(|it| it.0 > aim).count();
        report(
            &format!("a change of {what}: the median of {} examples", times.len()),
            times[times.len() / 2].0,
            "ms",
        );
        for (time, id) in times.iter().take(slow + 2) {
            report(&format!("    {id}"), *time, "ms");
        }
    }
    Ok(())
}
