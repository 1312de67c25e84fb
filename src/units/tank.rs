use crate::model::UnitType;
use crate::model::holdup::{self, COMMANDED, CONSTANT_VOLUME, GRAVITY};

pub const TYPE: UnitType = UnitType {
    key: "tank",
    label: "Tank",
    summary: "Holds well-mixed liquid. It can run dry, and what it spills is lost.",
    group: "Vessels and reactors",
    tag: "T",
    symbol: "tank",
    ports: holdup::PORTS,
    signals: &[],
    write: |u| holdup::write(u, &[GRAVITY, COMMANDED, CONSTANT_VOLUME], None),
};
