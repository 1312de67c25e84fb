//! The controls that several panels share. Unlike widgets, they read the open project and ask for
//! changes to it: a variable's field and menu (`value`), a row of a unit's form (`rows`), a
//! command's button (`command`), a problem with its remedies (`problem`), the menu that exports a
//! table or a plot (`export`), advice on the property method (`method`), and a note's field
//! (`note`).

pub mod command;
pub mod export;
pub mod method;
pub mod note;
pub mod problem;
mod rows;
mod value;

pub use rows::FieldRow;
pub use value::{value_entry, value_menu};
