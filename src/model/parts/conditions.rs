//! How a unit without a holdup is told the pressure and the thermal state of its outlet.

use super::heat;
use crate::expr::Expr;
use crate::measure::quantity::{NUMBER, POWER, PRESSURE, VISCOSITY};
use crate::model::Material;
use crate::model::declare::{Severity, Var, common, entry, var};
use crate::model::writing::{Writer, describe};
use crate::thermo::flash::{Fixed, Output};

pub const OUTLET_PRESSURE: (&str, &str) = ("outlet", "Outlet pressure");
pub const PRESSURE_DROP: (&str, &str) = ("drop", "Pressure drop");
pub const PRESSURE_RISE: (&str, &str) = ("rise", "Pressure rise");
pub const PRESSURE_RATIO: (&str, &str) = ("ratio", "Pressure ratio");

pub fn pressure_drop() -> Var {
    var(
        "pressure_drop",
        "Pressure drop",
        PRESSURE.difference(),
        "From inlet to outlet.",
    )
    .non_negative()
}

pub fn viscosity() -> Var {
    var(
        "viscosity",
        "Viscosity",
        VISCOSITY,
        "Empty: from the compounds' data.",
    )
    .positive()
}

/// Asks for the outlet pressure in one of `ways`, the default first, and shows it in the others.
pub fn ask_pressure(u: &mut Writer, inlet: Expr, ways: &[(&'static str, &'static str)]) -> Expr {
    let rise = var(
        "pressure_rise",
        "Pressure rise",
        PRESSURE.difference(),
        "From inlet to outlet.",
    )
    .non_negative();
    let ratio = var(
        "pressure_ratio",
        "Pressure ratio",
        NUMBER,
        "The higher pressure over the lower.",
    );
    let rises = !ways.contains(&PRESSURE_DROP);
    let outlet = match u.choice(
        entry(
            "pressure_law",
            "Pressure given as",
            "How the outlet pressure is given.",
        ),
        ways,
    ) {
        "drop" if ways[0] == PRESSURE_DROP => inlet - u.input(pressure_drop().default(0.0)),
        "drop" => inlet - u.input(pressure_drop()),
        "rise" => inlet + u.input(rise.clone()),
        "ratio" if rises => inlet * u.input(ratio.clone().positive()),
        "ratio" => inlet / u.input(ratio.clone().positive()),
        _ => u.input(common::pressure()),
    };
    let (high, low) = if rises {
        (outlet, inlet)
    } else {
        (inlet, outlet)
    };
    u.output(common::pressure(), outlet);
    u.output(if rises { rise } else { pressure_drop() }, high - low);
    if ways.contains(&PRESSURE_RATIO) {
        u.output(ratio, high / low);
    }
    let message = format!(
        "it cannot {} the pressure, and its inlet is at {{}}",
        if rises { "lower" } else { "raise" }
    );
    u.check(
        Severity::Failed,
        high * (1.0 + 1e-12) - low,
        message,
        (inlet, PRESSURE),
    );
    outlet
}

/// Fails the answer if heat is given to a unit through which nothing flows.
pub fn check_heat_has_flow(u: &mut Writer, duty: Expr, material: &Material) {
    let margin = material.is_flowing().select(0.0, -duty.abs());
    u.check(
        Severity::Failed,
        margin,
        "nothing flows through it to take up a duty of {}",
        (duty, POWER),
    );
}

/// Asks for the outlet's temperature, vapour fraction or duty; `temperature_first` makes the first
/// the default. `outlet` has the right flows, and `supplied` is the enthalpy flow that reaches it
/// apart from the duty.
pub fn ask_heating(
    u: &mut Writer,
    outlet: Material,
    pressure: Expr,
    supplied: Expr,
    temperature_first: bool,
) -> Material {
    let fluid = u.fluid;
    let mut ways = vec![("balance", "Duty"), ("given", "Outlet temperature")];
    if temperature_first {
        ways.reverse();
    }
    if fluid.is_real() {
        ways.push(("saturated", "Vapour fraction"));
    }
    let outlet = Material { pressure, ..outlet };
    let (outlet, duty) = match u.choice(
        entry(
            "temperature_law",
            "Heating given as",
            "What sets the outlet temperature.",
        ),
        &ways,
    ) {
        "balance" => {
            let duty = u.input(if temperature_first {
                heat::duty()
            } else {
                heat::duty().default(0.0)
            });
            check_heat_has_flow(u, duty, &outlet);
            (outlet.carrying(supplied + duty), duty)
        }
        way => {
            let outlet = match way {
                "given" => outlet.at(fluid, u.input(common::temperature()), pressure),
                _ => {
                    let specs = [
                        (Fixed::Pressure, pressure),
                        (Fixed::VapourFraction, u.input(common::vapour_fraction())),
                    ];
                    Material {
                        enthalpy: fluid.flash(&outlet.fractions, specs).get(Output::Enthalpy),
                        ..outlet
                    }
                }
            };
            let duty = u.output(heat::duty(), outlet.enthalpy_flow() - supplied);
            (outlet, duty)
        }
    };
    u.ledger.add_heat(duty);
    describe::state(u, &outlet);
    outlet
}
