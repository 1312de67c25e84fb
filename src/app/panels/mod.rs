//! The panels round the canvas, the inspector aside.

pub mod bars;
mod compounds;
pub mod dashboard;
pub mod diagram;
mod events;
mod faceplate;
mod freedom;
pub mod guide;
pub mod library;
mod matrix;
mod pairs;
pub mod problems;
pub mod profiles;
mod recycles;
pub mod results;
pub mod scaling;
pub mod search;
mod streams;
mod summary;
pub mod trends;
pub mod unit_set;
