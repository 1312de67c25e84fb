//! How the editor looks. `theme` has every size, font, frame and colour, and `icon` the icon.

pub mod icon;
pub mod theme;
