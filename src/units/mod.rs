//! The unit operations. Each states its variables and equations once, in its own file.

use crate::model::{Data, UnitType, holdup};

macro_rules! register {
    ($($unit:ident)*) => {
        /// Every kind of unit, in the order of the palette. Being listed here is all that a unit
        /// needs.
        pub const ALL: &[&UnitType] = &[$(&$unit::TYPE),*];
    };
}

mod body;
mod column;
mod compressor;
mod control_valve;
mod conversion_reactor;
mod decanter;
mod drum;
mod equations;
mod equilibrium_reactor;
mod evaporator;
mod exchanger;
mod expander;
mod feed;
mod flash_drum;
mod formula;
mod gas_vessel;
mod gibbs_reactor;
mod heater;
mod kremser;
mod mixer;
mod packed_column;
mod pid;
mod pipe;
mod product;
mod pump;
mod separator;
mod shortcut_column;
mod source;
mod splitter;
mod stirred_reactor;
mod tank;
mod transmitter;
mod tubular_reactor;
mod valve;

register! {
    feed product mixer splitter
    tank gas_vessel drum stirred_reactor tubular_reactor conversion_reactor equilibrium_reactor gibbs_reactor body
    flash_drum decanter separator column shortcut_column kremser packed_column evaporator
    heater exchanger
    valve control_valve pipe pump compressor expander
    pid transmitter source formula equations
}

pub fn find(key: &str) -> Option<&'static UnitType> {
    ALL.iter()
        .copied()
        .find(|kind| kind.key.eq_ignore_ascii_case(key.trim()))
}

/// Whether it has the fields that a study tunes.
pub fn is_tunable(kind: &UnitType) -> bool {
    kind.key == pid::TYPE.key
}

/// Whether it is a pump or a compressor.
pub fn moves_fluid(kind: &UnitType) -> bool {
    [&pump::TYPE, &compressor::TYPE].contains(&kind)
}

/// Whether it is a vessel of constant volume, which lets out whatever comes in.
pub fn keeps_its_volume(kind: &UnitType, data: &Data) -> bool {
    let (constant, _) = holdup::CONSTANT_VOLUME;
    match data.get("outflow_law") {
        Some(law) => law.trim().eq_ignore_ascii_case(constant),
        None => *kind == stirred_reactor::TYPE,
    }
}
