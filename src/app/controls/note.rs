//! Starting to type in a note.

use crate::app::state::{Actions, Selection};
use crate::app::widgets::Entry;

/// The name of the inspector's field for a note's text.
pub const FIELD: &str = "Text of the note";

/// Selects the note at this `place` among the notes, and gives its field the keyboard.
pub fn edit(ctx: &egui::Context, actions: &mut Actions, place: usize) {
    actions.select(Selection::Note(place));
    Entry::open(ctx, FIELD, String::new());
}
