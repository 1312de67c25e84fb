use crate::model::heat::JACKET_PORTS;
use crate::model::holdup::{self, COMMANDED, CONSTANT_VOLUME, GRAVITY, OVERFLOW};
use crate::model::{Port, UnitType};

pub const TYPE: UnitType = UnitType {
    key: "stirred_reactor",
    label: "CSTR",
    summary: "A stirred tank in which reactions run at the rates that their kinetics give. Without an outlet it is a batch or semi-batch reactor.",
    group: "Vessels and reactors",
    tag: "R",
    symbol: "stirred_reactor",
    ports: &[
        holdup::INLET,
        holdup::outlet("outlet"),
        JACKET_PORTS[0],
        JACKET_PORTS[1],
        Port::inlet("gas_inlet").auxiliary(),
        Port::outlet("vent").auxiliary(),
    ],
    signals: &[],
    write: |u| holdup::liquid::write(u, &[CONSTANT_VOLUME, GRAVITY, COMMANDED, OVERFLOW], true),
};
