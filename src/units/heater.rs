use crate::model::conditions::{self, OUTLET_PRESSURE, PRESSURE_DROP};
use crate::model::{Port, UnitType, Writer};

pub const TYPE: UnitType = UnitType {
    key: "heater",
    label: "Heater",
    summary: "A heater, cooler or chiller. It brings a stream to a temperature or a vapour fraction, or adds a duty.",
    assumptions: "It holds nothing, and has no area or utility to limit it. The outlet is at equilibrium. One of T, \
        vapour_fraction and duty is given, and the others follow.",
    equations: &[
        "Compounds: f_out[i] = f_in[i]",
        "Energy: duty = F (h_out − h_in)",
        "Pressure: P = P_in − pressure_drop",
        "State: h_out = h(T, P, x), or by a flash at P and vapour_fraction",
    ],
    group: "Heat and pressure",
    tag: "E",
    symbol: "heater",
    ports: Port::IN_LINE,
    signals: &[],
    write,
};

fn write(u: &mut Writer) {
    let mut material = u.receive("inlet");
    if u.fluid.has_energy() {
        let pressure =
            conditions::ask_pressure(u, material.pressure, &[PRESSURE_DROP, OUTLET_PRESSURE]);
        let supplied = material.enthalpy_flow();
        material = conditions::ask_heating(u, material, pressure, supplied, true);
    }
    u.send("outlet", &material);
}
