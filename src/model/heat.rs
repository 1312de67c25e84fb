//! Surfaces through which a vessel gains or loses heat.

use super::{Var, Writer, entry, var};
use crate::expr::Expr;
use crate::measure::quantity::*;

pub fn duty() -> Var {
    var("duty", "Duty", POWER, "Heat into the process; negative when it is cooled.")
}

/// Asks for any number of surfaces, and gives the heat that they bring to contents at `temperature`.
pub fn ask(u: &mut Writer, temperature: Expr, wetted_area: Expr) -> Expr {
    let surfaces = u.parts(entry("surface", "Heat surface", "A jacket, coil or heater."), |u| {
        let kinds = [("ua", "UA to a utility"), ("wetted", "Wetted wall to a utility"), ("duty", "Given duty")];
        let conductance = match u.choice(entry("kind", "Kind", "What sets the flow of heat."), &kinds) {
            "duty" => return u.input(duty()),
            "ua" => u.input(var("UA", "UA", CONDUCTANCE, "Overall coefficient times area.").non_negative()),
            _ => {
                let u_value = var("U", "Overall coefficient", HEAT_TRANSFER, "Heat flow per area and degree.");
                let area = var("area", "Wetted area", AREA, "The base, and the side of a cylinder up to the level.");
                u.input(u_value.non_negative()) * u.output(area, wetted_area)
            }
        };
        let utility = u.input(var("utility_T", "Utility temperature", TEMPERATURE, "Of the jacket or coil."));
        u.output(duty(), conductance * (utility - temperature))
    });
    surfaces.into_iter().map(|(_, heat)| heat).sum()
}
