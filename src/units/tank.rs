use crate::model::heat::JACKET_PORTS;
use crate::model::holdup::{self, COMMANDED, CONSTANT_VOLUME, GRAVITY, OVERFLOW};
use crate::model::{Port, UnitType};

pub const TYPE: UnitType = UnitType {
    key: "tank",
    label: "Tank",
    summary: "Holds well-mixed liquid. It can run dry, and what it spills is lost unless `overflow` is connected.",
    group: "Vessels and reactors",
    tag: "T",
    symbol: "tank",
    ports: &[
        holdup::INLET,
        holdup::outlet("outlet"),
        Port::outlet("overflow").auxiliary(),
        JACKET_PORTS[0],
        JACKET_PORTS[1],
    ],
    signals: &[],
    write: |u| holdup::liquid::write(u, &[GRAVITY, COMMANDED, CONSTANT_VOLUME, OVERFLOW], false),
};
