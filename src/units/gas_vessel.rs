use crate::model::heat::JACKET_PORTS;
use crate::model::{UnitType, holdup};

pub const TYPE: UnitType = UnitType {
    key: "gas_vessel",
    label: "Gas vessel",
    summary: "A rigid, well-mixed vessel whose pressure follows from what it holds. Reactions can run in it.",
    group: "Vessels and reactors",
    tag: "V",
    symbol: "gas_vessel",
    ports: &[holdup::INLET, holdup::outlet("outlet"), JACKET_PORTS[0], JACKET_PORTS[1]],
    signals: &[],
    write: |u| holdup::equilibrium::write(u, false),
};
