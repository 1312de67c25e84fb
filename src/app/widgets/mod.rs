//! The editor's own small widgets. Each is given the values that it shows and returns what the user
//! did, so none knows of the open project. Start with [`Entry`], the field behind every typed
//! value, and [`row`], the line that it is usually on.

mod buttons;
mod choice;
mod entry;
mod figure;
mod heat_map;
mod keys;
mod layout;
mod marks;
mod picker;
mod plot;
mod slider;
mod status;
mod table;
mod tabs;
mod text;
mod unit_label;

pub use buttons::{button, primary_button, quiet_button};
pub use choice::choice;
pub use entry::{Entry, Refusal, stop_typing};
pub use figure::figure;
pub use heat_map::{Contours, heat_map};
pub use keys::{Listed, arrow_keys, cursor_to_end, pick_list, take_typed};
pub use layout::{header, header_controls, on_the_right, row};
pub use marks::{fitting, paint_marks};
pub use picker::{Variables, variable_list, variable_picker, variables};
pub use plot::plot;
pub use slider::slider;
pub use status::{State, remark};
pub use table::{plain_table, table};
pub use tabs::{Tab, tabs};
pub use text::{helped, label, section, sentence};
pub use unit_label::unit_label;
