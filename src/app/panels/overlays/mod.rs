//! The dialogs that open over the panels. Each asks to be closed when it is done.

pub mod guide;
pub mod scaling;
pub mod unit_set;
