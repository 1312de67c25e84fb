use crate::model::{Port, UnitType, machine};

pub const TYPE: UnitType = UnitType {
    key: "expander",
    label: "Expander",
    summary: "Takes work from a gas as it falls in pressure, with an isentropic efficiency.",
    assumptions: "It is one adiabatic stage that holds nothing. It has no curve, and passes whatever flow it is \
        sent. Kinetic energy and mechanical losses are left out. The outlet is at equilibrium, and may be \
        partly liquid.",
    equations: &[
        "Pressure: P = P_in / pressure_ratio = P_in − pressure_drop",
        "Ideal outlet: h_s and isentropic_T by a flash at P and s = s_in",
        "Outlet: h_out = h_in − efficiency (h_in − h_s)",
        "Power: power = F (h_out − h_in), which is negative",
    ],
    group: "Heat and pressure",
    tag: "KT",
    symbol: "expander",
    ports: Port::IN_LINE,
    signals: &[],
    write: |u| machine::write_gas_machine(u, true),
};
