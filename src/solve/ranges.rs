//! Warnings of correlations that an answer uses outside their ranges.

use indexmap::IndexMap;

use super::Solution;
use crate::flowsheet::Flowsheet;
use crate::measure::quantity::TEMPERATURE;
use crate::model::{Problem, Severity};
use crate::thermo::Fluid;

/// One warning for each kind of correlation, at the first place that extrapolates it.
pub fn warnings(sheet: &Flowsheet, fluid: &Fluid, solution: &Solution) -> Vec<Problem> {
    let shown = sheet.unit_set.measure(TEMPERATURE);
    // Without energy balances only drums have temperatures, and their inlets have their compounds.
    let places =
        sheet.streams().map(|stream| (if fluid.is_real() { stream.name } else { &stream.to.0.name }, stream.name));
    let mut found: IndexMap<&str, (&str, f64, IndexMap<usize, String>)> = IndexMap::new();
    for (place, stream) in places.filter(|_| fluid.method.has_phases()) {
        let value = |owner: &str, key: &str| solution.value(&format!("{owner}.{key}"));
        let z: Option<Vec<f64>> = fluid.names().map(|name| value(stream, &format!("x[{name}]"))).collect();
        let (Some(t), Some(vapour), Some(z)) = (value(place, "T"), value(place, "vapour_fraction"), z) else {
            continue;
        };
        for (compound, what, range) in
            fluid.extrapolated(t, &z, vapour < 1.0, &shown).into_iter().filter(|_| value(stream, "F") > Some(0.0))
        {
            found.entry(what).or_insert((place, t, IndexMap::new())).2.entry(compound).or_insert(range);
        }
    }
    let warning = |(what, (place, t, compounds)): (&str, (&str, f64, IndexMap<usize, String>))| {
        let list = super::diagnosis::list(
            compounds.iter().map(|(&i, range)| format!("{} ({range})", fluid.compounds[i].name)),
        );
        Problem::of_item(
            Severity::Warning,
            place,
            format!("here at {}, or further on, the {what} is used beyond its fitted range for {list}", shown.show(t)),
        )
    };
    found.into_iter().map(warning).collect()
}
