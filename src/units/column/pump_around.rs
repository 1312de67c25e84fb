//! Liquid that is drawn from one stage, cooled or heated, and returned to another.

use super::design::{Design, FlowLaw};
use super::relaxation::Ramped;
use super::stage::Stage;
use crate::expr::Expr;
use crate::measure::quantity::*;
use crate::model::{Material, Writer, conditions, entry, heat, var};

pub struct PumpAround {
    /// The places of its two stages.
    pub from: usize,
    pub to: usize,
    pub flow: Expr,
    pub returned: Material,
    /// Heat that is added.
    pub duty: Expr,
}

/// Asks for any number, and adds what the estimate leaves out of them to `ramped`.
pub fn ask(
    u: &mut Writer,
    design: &Design,
    stages: &[Stage],
    ramped: &mut Vec<Ramped>,
) -> Vec<PumpAround> {
    if design.flow_law != FlowLaw::Energy {
        return Vec::new();
    }
    u.heading("Sections", "");
    let help = "Liquid that is drawn from one stage, cooled, and returned to another.";
    let parts = u.parts(entry("pump_around", "Pump-around", help), |u| {
        ask_one(u, design, stages, ramped)
    });
    parts.into_iter().map(|(_, part)| part).collect()
}

fn ask_one(
    u: &mut Writer,
    design: &Design,
    stages: &[Stage],
    ramped: &mut Vec<Ramped>,
) -> PumpAround {
    let help = "Counted from the top.";
    let draw_stage = entry("draw_stage", "Draw stage", help);
    let from = design.ask_place(u, draw_stage, stages.len() / 2);
    let from = from.unwrap_or(0);
    let return_stage = entry("return_stage", "Return stage", help);
    let to = design.ask_place(u, return_stage, from.saturating_sub(1));
    let to = to.unwrap_or(0);
    let flow = u.input(var("flow", "Flow", MOLE_FLOW, "Of the liquid.").non_negative());
    ramped.push(Ramped::from_zero(flow));

    let drawn = stages[from].liquid.scaled(flow);
    let pressure = stages[to].liquid.pressure;
    let help = "Of the liquid as it enters the column again.";
    let return_temperature = var("return_T", "Return temperature", TEMPERATURE, help);
    let ways = [("duty", "Duty"), ("return_T", "Return temperature")];
    let given = entry("given", "Cooling given as", "The other is calculated.");
    let mut returned = Material {
        pressure,
        ..drawn.clone()
    };
    let duty;
    if u.choice(given, &ways) == "duty" {
        duty = u.input(heat::duty());
        ramped.push(Ramped::from_zero(duty));
        conditions::check_heat_has_flow(u, duty, &drawn);
        returned = returned.carrying(drawn.enthalpy_flow() + duty);
        u.output(return_temperature, returned.temperature(u.fluid));
    } else {
        let temperature = u.input(return_temperature);
        returned = returned.at(u.fluid, temperature, pressure);
        duty = u.output(heat::duty(), flow * (returned.enthalpy - drawn.enthalpy));
    }
    PumpAround {
        from,
        to,
        flow,
        returned,
        duty,
    }
}
