//! The profile of an extractor, as a cascade of liquid-liquid flashes.
//!
//! Where the solute is concentrated, the two liquids dissolve much of each other, and sweeps on K
//! values let them merge. A flash always gives two distinct liquids that close its stage's balances.
//! So each stage in turn is flashed with what its neighbours last sent it, from the top down. At
//! first every stage gets fresh solvent, so the liquids grow richer from pass to pass, and are never
//! nearer to mixing than they are in the end.

use super::Guess;
use super::guess::normalised;
use super::problem::Problem;
use crate::numerics::largest;
use crate::thermo::flash::{Phase, TwoLiquids};

const MOST_PASSES: usize = 200;
/// The passes end when no flow changes by a larger share of the feed.
const SETTLED: f64 = 1e-4;
/// No flow is guessed to be a smaller share of the feed.
const LEAST_FLOW: f64 = 1e-3;

/// It is `None` if some stage is left with one liquid.
pub fn profile(problem: &Problem) -> Option<Vec<Guess<f64>>> {
    let inputs = &problem.inputs;
    let count = problem.stage_count();
    let fresh = Guess {
        temperature: inputs.temperature,
        liquid_flow: 0.0,
        vapour_flow: inputs.stages[count - 1].fed.iter().sum(),
        condensate: 0.0,
        x: inputs.highest_feed.clone(),
        y_star: inputs.lowest_feed.clone(),
        y: inputs.lowest_feed.clone(),
        unsettled: 1.0,
    };
    let mut stages = vec![fresh; count];
    let mut has_split = vec![false; count];
    let feed = problem.total_feed();
    for _ in 0..MOST_PASSES {
        let mut change: f64 = 0.0;
        for place in 0..count {
            let before = stages[place].clone();
            has_split[place] = flash(problem, &mut stages, place);
            let after = &stages[place];
            change = change.max(largest([
                after.liquid_flow - before.liquid_flow,
                after.vapour_flow - before.vapour_flow,
            ]));
        }
        if change < SETTLED * feed {
            break;
        }
    }
    if has_split.contains(&false) {
        return None;
    }
    for stage in &mut stages {
        stage.liquid_flow = stage.liquid_flow.max(LEAST_FLOW * feed);
        stage.vapour_flow = stage.vapour_flow.max(LEAST_FLOW * feed);
    }
    Some(stages)
}

/// The flow of each compound into the stage at `place`.
fn entering(problem: &Problem, stages: &[Guess<f64>], place: usize) -> Vec<f64> {
    let mut flows = problem.inputs.stages[place].fed.clone();
    for (i, flow) in flows.iter_mut().enumerate() {
        if let Some(above) = stages[..place].last() {
            *flow += above.liquid_flow * above.x[i];
        }
        if let Some(below) = stages.get(place + 1) {
            *flow += below.vapour_flow * below.y[i];
        }
    }
    flows
}

/// Parts what enters one stage, and says whether that gave two liquids.
fn flash(problem: &Problem, stages: &mut [Guess<f64>], place: usize) -> bool {
    let given = &problem.inputs.stages[place];
    let flows = entering(problem, stages, place);
    let total: f64 = flows.iter().sum();
    let z = normalised(flows);
    let stage = &mut stages[place];

    // Above zero for a liquid that is more like the last one that rose than the last that fell.
    let likeness = |liquid: &[f64]| -> f64 {
        (0..liquid.len())
            .map(|i| (liquid[i] - stage.x[i]).powi(2) - (liquid[i] - stage.y[i]).powi(2))
            .sum()
    };
    let mixture = &problem.column.mixture;
    let Some(TwoLiquids { light, heavy }) =
        mixture.split_liquid(&z, stage.temperature, given.pressure)
    else {
        if likeness(&z) > 0.0 {
            stage.liquid_flow = 0.0;
            stage.vapour_flow = total;
            stage.y = z;
        } else {
            stage.liquid_flow = total;
            stage.vapour_flow = 0.0;
            stage.x = z;
        }
        return false;
    };
    let [rising, falling]: [Phase; 2] = if likeness(&light.x) > likeness(&heavy.x) {
        [light, heavy]
    } else {
        [heavy, light]
    };
    stage.liquid_flow = (falling.share * total - given.liquid_drawn).max(0.0);
    stage.vapour_flow = (rising.share * total - given.vapour_drawn).max(0.0);
    stage.x = falling.x;
    stage.y_star = rising.x.clone();
    stage.y = rising.x;
    true
}
