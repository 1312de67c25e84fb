//! The panels round the canvas, the inspector aside.

pub mod bars;
pub mod dashboard;
pub mod guide;
pub mod library;
pub mod results;
mod search;
mod streams;
pub mod trends;
