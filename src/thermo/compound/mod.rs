//! A compound as the user defines it, and as numbers.
//!
//! An `entry` is the text that is typed and saved. `resolve` turns it into the `numbers` that the
//! models use, filling what is not given from the databank or by an estimate.

mod entry;
mod numbers;
mod resolve;

pub use entry::CompoundEntry;
pub use numbers::{Compound, Role};

#[cfg(test)]
mod tests;
