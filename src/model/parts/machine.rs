//! What pumps, compressors and expanders share.

use super::conditions::{self, OUTLET_PRESSURE, PRESSURE_DROP, PRESSURE_RATIO, PRESSURE_RISE};
use crate::expr::Expr;
use crate::measure::quantity::{NUMBER, POWER, TEMPERATURE};
use crate::model::declare::{Range, Severity, var};
use crate::model::writing::{Writer, describe};
use crate::model::{Material, SATURATED};
use crate::thermo::flash::{Fixed, Output};

pub fn ask_efficiency(u: &mut Writer, help: &'static str) -> Expr {
    u.input(
        var("efficiency", "Efficiency", NUMBER, help)
            .within(Range {
                lower: 0.0,
                upper: 1.0,
                open: true,
            })
            .default(0.75),
    )
}

/// Sends the inlet on at `pressure`, with `work` more enthalpy in each mole.
pub fn discharge(u: &mut Writer, inlet: Material, pressure: Expr, work: Expr) {
    let power = u.output(
        var(
            "power",
            "Power",
            POWER,
            "Shaft power into the fluid; negative if it is given off.",
        ),
        inlet.total() * work,
    );
    let outlet = Material {
        pressure,
        enthalpy: inlet.enthalpy + work,
        ..inlet
    };
    u.ledger.add_heat(power);
    describe::state(u, &outlet);
    u.send("outlet", &outlet);
}

/// A compressor or, if it `expands`, an expander, with an isentropic efficiency.
pub fn write_gas_machine(u: &mut Writer, expands: bool) {
    let fluid = u.fluid;
    let inlet = u.receive("inlet");
    if !fluid.has_energy() || !u.need_phases(true) {
        return u.send("outlet", &inlet);
    }
    let ways = [
        OUTLET_PRESSURE,
        PRESSURE_RATIO,
        if expands {
            PRESSURE_DROP
        } else {
            PRESSURE_RISE
        },
    ];
    let pressure = conditions::ask_pressure(u, inlet.pressure, &ways);
    let efficiency = ask_efficiency(u, "Isentropic.");
    let suction = inlet.state(fluid);
    let ideal = fluid.flash(
        &inlet.fractions,
        [
            (Fixed::Pressure, pressure),
            (Fixed::Entropy, suction.get(Output::Entropy)),
        ],
    );
    let help = "The outlet temperature of a perfect machine.";
    u.output(
        var("isentropic_T", "Isentropic temperature", TEMPERATURE, help),
        ideal.get(Output::Temperature),
    );
    let liquid = 1.0 - suction.get(Output::VAPOUR_FRACTION);
    u.check(
        Severity::Warning,
        SATURATED - liquid,
        "a share of {} of its inlet is liquid, which would damage it",
        (liquid, NUMBER),
    );
    let change = ideal.get(Output::Enthalpy) - inlet.enthalpy;
    discharge(
        u,
        inlet,
        pressure,
        if expands {
            change * efficiency
        } else {
            change / efficiency
        },
    );
}
