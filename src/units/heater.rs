use crate::model::conditions::{self, OUTLET_PRESSURE, PRESSURE_DROP};
use crate::model::{Port, UnitType, Writer};

pub const TYPE: UnitType = UnitType {
    key: "heater",
    label: "Heater",
    summary: "Heats or cools a stream to a temperature or a vapour fraction, or by a duty.",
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
        let (pressure, supplied) = (
            conditions::ask_pressure(u, material.pressure, &[PRESSURE_DROP, OUTLET_PRESSURE]),
            material.enthalpy_flow(),
        );
        material = conditions::ask_heating(u, material, pressure, supplied, true);
    }
    u.send("outlet", &material);
}
