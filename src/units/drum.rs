use crate::model::heat::JACKET_PORTS;
use crate::model::{UnitType, holdup};

pub const TYPE: UnitType = UnitType {
    key: "drum",
    label: "Drum",
    summary: "A flash drum that holds vapour and liquid, and so responds in time. Reactions can run in its liquid.",
    group: "Vessels and reactors",
    tag: "V",
    symbol: "drum",
    ports: &[holdup::INLET, holdup::outlet("vapour"), holdup::outlet("liquid"), JACKET_PORTS[0], JACKET_PORTS[1]],
    signals: &[],
    write: |u| holdup::equilibrium::write(u, true),
};
