use crate::model::{Port, UnitType, machine};

pub const TYPE: UnitType = UnitType {
    key: "compressor",
    label: "Compressor",
    summary: "Raises the pressure of a gas, with an isentropic efficiency.",
    assumptions: "It is one adiabatic stage that holds nothing. It has no curve, and passes whatever flow it is \
        sent. Kinetic energy and mechanical losses are left out. Liquid in its inlet gets a warning.",
    equations: &[
        "Pressure: P = P_in pressure_ratio = P_in + pressure_rise",
        "Ideal outlet: h_s and isentropic_T by a flash at P and s = s_in",
        "Outlet: h_out = h_in + (h_s − h_in) / efficiency",
        "Power: power = F (h_out − h_in)",
    ],
    group: "Heat and pressure",
    tag: "K",
    symbol: "compressor",
    ports: Port::IN_LINE,
    signals: &[],
    write: |u| machine::write_gas_machine(u, false),
};
