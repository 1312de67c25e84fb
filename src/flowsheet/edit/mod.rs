//! The edits that change a flowsheet, by subject.
//!
//! `wiring` adds, joins and removes units. `values` sets inputs and specifications, and `entries`
//! options and lists. `properties` changes the compounds and the method, and `display` the units of
//! measure. `rename`, `tags`, `scale` and `excerpt` each work through the whole document. Whatever
//! may change a unit's fields goes through `reshape`, which drops the entries that lose their place.
//!
//! An edit that fails may leave the flowsheet half changed. [`History::edit`] works on a copy, and
//! so makes it whole or not at all.

pub mod display;
pub mod entries;
mod error;
pub mod excerpt;
mod history;
pub mod properties;
pub mod rename;
mod reshape;
pub mod scale;
pub mod tags;
pub mod values;
pub mod wiring;

pub use error::EditError;
pub use history::History;
