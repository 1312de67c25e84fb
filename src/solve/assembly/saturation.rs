//! A specified vapour fraction of 0 or 1 means the bubble point or the dew point.
//!
//! The vapour fraction itself is flat beyond those, where it would fix nothing and give Newton's
//! method nothing to follow. So it is continued there by the enthalpy.

use crate::expr::Expr;
use crate::model::{ENERGY_SPAN, Material, Model};
use crate::thermo::Fluid;
use crate::thermo::flash::Output;

/// A value this near to 0 or 1 is at that end.
const AT_END: f64 = 1e-12;

/// What a specification holds at `wanted`, if it is of `variable`.
pub fn specified(model: &Model, fluid: &Fluid, variable: Expr, wanted: Expr) -> Expr {
    let mut known = model.vapour_fractions.iter();
    match known.find(|(fraction, _)| *fraction == variable) {
        Some((_, material)) => continued(fluid, material, variable, wanted),
        None => variable,
    }
}

fn continued(fluid: &Fluid, material: &Material, fraction: Expr, wanted: Expr) -> Expr {
    let is_end = (wanted - 0.5).abs() - (0.5 - AT_END);
    // An unknown pressure spares the flashes where they are not needed.
    let pressure = is_end.select(material.pressure, Expr::UNKNOWN);
    let [bubble, dew] = [0.0, 1.0].map(|end| fluid.saturation(&material.fractions, pressure, end));
    let at_end = |output| (wanted - 0.5).select(dew.get(output), bubble.get(output));
    let latent_heat = dew.get(Output::Enthalpy) - bubble.get(Output::Enthalpy);
    let has_both = bubble.get(Output::Phases).min(dew.get(Output::Phases));
    let span = has_both.select(latent_heat.select(latent_heat, ENERGY_SPAN), ENERGY_SPAN);
    let by_enthalpy = wanted + (material.enthalpy - at_end(Output::Enthalpy)) / span;
    is_end.select(
        at_end(Output::Phases).select(by_enthalpy, fraction),
        fraction,
    )
}
