//! The McCabe-Thiele diagram of a binary column, drawn from its solved stages.

use egui::Ui;

use crate::app::panels::results::phase_job::{PhaseJob, Request};
use crate::app::state::View;
use crate::model::Profile;
use crate::report::{Curve, Figure, Style};
use crate::thermo::REFERENCE_TEMPERATURE;
use crate::thermo::flash::Fixed;

/// The equilibrium line is worked out by `job`, and is missing until that is done.
pub fn figure(
    ui: &Ui,
    view: &View,
    job: &mut PhaseJob,
    unit: &str,
    profile: &Profile,
) -> Option<Figure> {
    let [x, y, flow, pressure] = profile.staircase?;
    let numbers = profile.numbers.clone();
    let value = |number: usize, key: &str| view.solution().value(&profile.path(unit, number, key));
    let fraction = |number: usize, phase: &str, i: usize| {
        value(
            number,
            &format!("{phase}[{}]", view.sheet().properties.compounds[i].name),
        )
    };
    let middle = numbers.start.midpoint(numbers.end - 1);
    let light = usize::from(fraction(middle, y, 0) < fraction(middle, x, 0));
    let mut steps = Vec::new();
    let mut operating = Vec::new();
    for number in numbers {
        let Some(liquid) = fraction(number, x, light) else {
            continue;
        };
        // A total condenser is no step.
        if value(number, flow) > Some(0.0)
            && let Some(vapour) = fraction(number, y, light)
        {
            steps.push([liquid, vapour]);
        }
        let passing = [liquid, fraction(number + 1, y, light).unwrap_or(liquid)];
        operating.push(passing);
        steps.push(passing);
    }
    // Some methods have no pressures. Rounding keeps tiny changes in a run from starting the
    // calculation afresh.
    let held = match value(middle, pressure) {
        Some(pressure) => (Fixed::Pressure, f64::from(pressure as f32)),
        None => (Fixed::Temperature, REFERENCE_TEMPERATURE),
    };
    job.request(
        ui.ctx(),
        view.document.sheet(),
        &Request::Binary([light, 1 - light], held),
    );
    let bubble_points = job
        .diagram()
        .into_iter()
        .flat_map(|diagram| &diagram.bubble);
    let equilibrium = bubble_points.map(|&[liquid, vapour, ..]| [liquid, vapour]);
    let curves = vec![
        Curve::new("", Style::Guide, 0, [[0.0; 2], [1.0; 2]]),
        Curve::new("Equilibrium", Style::Line, 0, equilibrium),
        Curve::new("Operating line", Style::Line, 1, operating),
        Curve::new("Stages", Style::Line, 2, steps),
    ];
    let [x, y] = ["liquid", "vapour"].map(|phase| {
        format!(
            "{} in the {phase}",
            view.sheet().properties.compounds[light].name
        )
    });
    Some(Figure::new(x, y, curves))
}
