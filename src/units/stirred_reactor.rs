use crate::model::holdup::{self, COMMANDED, CONSTANT_VOLUME, GRAVITY};
use crate::model::{UnitType, kinetics};

pub const TYPE: UnitType = UnitType {
    key: "stirred_reactor",
    label: "CSTR",
    summary: "A stirred tank in which reactions run at the rates that their kinetics give.",
    group: "Vessels and reactors",
    tag: "R",
    symbol: "stirred_reactor",
    ports: holdup::PORTS,
    signals: &[],
    write: |u| holdup::write(u, &[CONSTANT_VOLUME, GRAVITY, COMMANDED], Some(kinetics::ask)),
};
