//! The two panels of the studies: the `setup` of the open one, made of `fields`, and its
//! `findings`. When a study runs is decided in `state::Studies`.

mod fields;
mod findings;
pub mod setup;

pub use findings::FindingsPanel;
