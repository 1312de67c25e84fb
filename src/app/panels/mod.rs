//! The panels round the canvas, the inspector aside.

pub mod bars;
mod compounds;
pub mod dashboard;
pub mod diagram;
pub mod guide;
pub mod library;
mod pairs;
pub mod results;
mod search;
mod streams;
pub mod trends;
