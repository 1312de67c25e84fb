use crate::model::conditions::{self, OUTLET_PRESSURE, PRESSURE_DROP};
use crate::model::{Port, UnitType, Writer, describe};

pub const TYPE: UnitType = UnitType {
    key: "valve",
    label: "Valve",
    summary: "Lets a stream down in pressure, at constant enthalpy.",
    assumptions: "It holds nothing, exchanges no heat, and passes whatever flow it is sent. Kinetic energy is left \
        out. The outlet is at equilibrium, and cannot be above the inlet in pressure.",
    equations: &[
        "Compounds: f_out[i] = f_in[i]",
        "Energy: h_out = h_in",
        "Pressure: P = P_in − pressure_drop",
        "State: T and vapour_fraction by a flash at P and h_out",
    ],
    group: "Heat and pressure",
    tag: "FV",
    symbol: "valve",
    ports: Port::IN_LINE,
    signals: &[],
    write,
};

fn write(u: &mut Writer) {
    let mut material = u.receive("inlet");
    if u.fluid.has_energy() {
        material.pressure =
            conditions::ask_pressure(u, material.pressure, &[OUTLET_PRESSURE, PRESSURE_DROP]);
        describe::state(u, &material);
    }
    u.send("outlet", &material);
}
