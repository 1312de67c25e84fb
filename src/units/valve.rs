use crate::model::conditions::{self, OUTLET_PRESSURE, PRESSURE_DROP};
use crate::model::{Port, UnitType, Writer};

pub const TYPE: UnitType = UnitType {
    key: "valve",
    label: "Valve",
    summary: "Lets a stream down in pressure, at constant enthalpy.",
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
        material.pressure = conditions::ask_pressure(u, material.pressure, &[OUTLET_PRESSURE, PRESSURE_DROP]);
        u.describe_state(&material);
    }
    u.send("outlet", &material);
}
