use crate::model::{Port, UnitType, machine};

pub const TYPE: UnitType = UnitType {
    key: "compressor",
    label: "Compressor",
    summary: "Raises the pressure of a gas, with an isentropic efficiency.",
    group: "Heat and pressure",
    tag: "K",
    symbol: "compressor",
    ports: Port::IN_LINE,
    signals: &[],
    write: |u| machine::write_gas_machine(u, false),
};
