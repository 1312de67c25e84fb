use crate::model::{Port, UnitType, machine};

pub const TYPE: UnitType = UnitType {
    key: "expander",
    label: "Expander",
    summary: "Takes work from a gas as it falls in pressure, with an isentropic efficiency.",
    group: "Heat and pressure",
    tag: "KT",
    symbol: "expander",
    ports: Port::IN_LINE,
    signals: &[],
    write: |u| machine::write_gas_machine(u, true),
};
