//! Help with a solvent loop, whose circulation is chosen and whose make-up follows from its losses.

use std::collections::HashMap;

use crate::expr::{Expr, Path};
use crate::flowsheet::Plant;
use crate::measure::quantity::NUMBER;
use crate::model::{Arrival, Check, FREE, Model, Problem, Severity, Stream, Subject};
use crate::thermo::Fluid;

/// A flow below this share of all the plant's flows is none.
const ROUNDING: f64 = 1e-10;

/// Where a feed into a loop is left to be calculated, says what would fix it.
pub fn ask_for_circulation(model: &mut Model, plant: &Plant, streams: &HashMap<&str, Stream>) {
    for open in &mut model.open {
        let slot = &model.system.slots[open.slot];
        let entry = plant
            .unit(&slot.owner)
            .and_then(|it| it.data.get(&slot.name));
        if !slot.quantity.is_flow() || !entry.is_some_and(|text| text.starts_with(FREE)) {
            continue;
        }
        let [fed] = plant.streams_at(&slot.owner, "outlet")[..] else {
            continue;
        };
        let (junction, port) = fed.to;
        let joining = plant.streams_at(&junction.name, port);
        let recycles = joining.iter().map(|stream| stream.name).filter(|name| {
            let stream = streams.get(name);
            stream.is_some_and(|stream| stream.arrival != Arrival::Fresh)
        });
        if let Some(recycle) = recycles.min().filter(|&name| name != fed.name) {
            let request = &open.problem.message;
            let flow = Path::of(recycle, "F");
            open.problem.message = format!(
                "{request}. If it is a make-up, specify the loop's circulation, as in {flow}"
            );
        }
    }
}

/// A solvent that nothing feeds balances at no flow at all, which is seldom what was meant.
pub fn warn_of_empty_loops<'s>(
    model: &mut Model,
    fluid: &Fluid,
    streams: impl Iterator<Item = &'s Stream> + Clone,
) {
    let in_loops = streams.clone().filter(|it| it.arrival != Arrival::Fresh);
    let Some(least) = in_loops.map(|it| it.material.total()).reduce(Expr::min) else {
        return;
    };
    let all: Expr = streams.clone().map(|it| it.material.total()).sum();
    for (i, name) in fluid.names().enumerate() {
        let anywhere: Expr = streams.clone().map(|it| it.material.flows[i]).sum();
        let margin = anywhere.max(least) - ROUNDING * all;
        let message = format!(
            "nothing flows in one of the recycles, and no feed brings {name}. If that is to circulate, add a make-up feed with the flow `?`, and specify the flow in the loop"
        );
        model.checks.push(Check {
            margin: model.timing.in_run(Expr::ZERO, margin),
            problem: Problem::new(Severity::Warning, Subject::Project, message),
            shown: (Expr::ZERO, NUMBER),
        });
    }
}
