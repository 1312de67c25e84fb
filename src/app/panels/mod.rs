//! Everything round the canvas: the docked panels, the start page and the overlays.
//!
//! Every panel has the same shape. Its `show` is given a `View` to read and `Actions` to add to.
//! If it remembers anything between frames, such as its open page, it is a struct that derives
//! `Default`; if not, `show` is a plain function. No panel uses another. What two of them share is
//! in `controls`, and what one must know of another is handed over by the shell. `dashboard` is a
//! short panel without state, and `library` a short one with.

pub mod dashboard;
pub mod inspector;
pub mod library;
pub mod overlays;
pub mod results;
pub mod start;
pub mod studies;
pub mod trends;
