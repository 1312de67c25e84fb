//! The unit operations. Each states its variables and equations once, in its own file.

mod conversion_reactor;
mod feed;
mod mixer;
mod pid;
mod product;
mod separator;
mod splitter;
mod stirred_reactor;
mod tank;

use crate::model::UnitType;

/// Every kind of unit, in the order of the palette. Being listed here is all that a unit needs.
pub const ALL: &[&UnitType] = &[
    &feed::TYPE,
    &product::TYPE,
    &mixer::TYPE,
    &splitter::TYPE,
    &tank::TYPE,
    &stirred_reactor::TYPE,
    &conversion_reactor::TYPE,
    &separator::TYPE,
    &pid::TYPE,
];

pub fn find(key: &str) -> Option<&'static UnitType> {
    ALL.iter().copied().find(|kind| kind.key.eq_ignore_ascii_case(key.trim()))
}
