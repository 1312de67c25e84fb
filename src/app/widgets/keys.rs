//! Keys that are pressed outside any field, and a list that is worked from a field.

use egui::text::{CCursor, CCursorRange};
use egui::{Button, Event, Id, Key, Response, Ui, Vec2};

use crate::app::look::theme::{self, size};

/// Takes the text that was typed in this frame, if it `starts` as it should.
pub fn take_typed(ui: &Ui, starts: fn(char) -> bool) -> Option<String> {
    let text = |event: &Event| {
        if let Event::Text(text) = event {
            Some(text.clone())
        } else {
            None
        }
    };
    let typed: String = ui.input(|input| input.events.iter().filter_map(text).collect());
    if !typed.starts_with(starts) {
        return None;
    }
    ui.input_mut(|input| input.events.retain(|event| text(event).is_none()));
    Some(typed)
}

/// The steps that the arrow keys ask for, unless a widget has them.
pub fn arrow_keys(ui: &Ui) -> Vec2 {
    let axis = |less, more| {
        ui.input(|input| input.num_presses(more) as f32 - input.num_presses(less) as f32)
    };
    let steps = Vec2::new(
        axis(Key::ArrowLeft, Key::ArrowRight),
        axis(Key::ArrowUp, Key::ArrowDown),
    );
    if ui.memory(|memory| memory.focused().is_none()) {
        steps
    } else {
        Vec2::ZERO
    }
}

pub fn cursor_to_end(ctx: &egui::Context, field: Id, text: &str) {
    let mut state = egui::text_edit::TextEditState::default();
    state
        .cursor
        .set_char_range(Some(CCursorRange::one(CCursor::new(text.chars().count()))));
    state.store(ctx, field);
}

/// A line of what a search has found.
#[derive(Clone)]
pub struct Listed {
    pub name: String,
    pub note: String,
}

impl Listed {
    pub fn new(name: impl Into<String>, note: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            note: note.into(),
        }
    }

    /// Whether its name or note has every word of a `query` in lower case.
    pub fn has_words(&self, query: &str) -> bool {
        let text = format!("{} {}", self.name, self.note).to_lowercase();
        query.split_whitespace().all(|word| text.contains(word))
    }
}

/// Lists what a search `field` has found. Returns the one picked by a click, or by the arrows and
/// Enter.
pub fn pick_list(ui: &mut Ui, field: &Response, items: &[Listed]) -> Option<usize> {
    let id = field.id.with("current");
    // What is picked may open a dialog, which must not see the same Enter.
    let taken = |key| ui.input_mut(|input| input.count_and_consume_key(egui::Modifiers::NONE, key));
    let [up, down, enter] = [Key::ArrowUp, Key::ArrowDown, Key::Enter].map(taken);
    let current: usize = ui
        .data(|data| data.get_temp(id))
        .filter(|_| !field.changed())
        .unwrap_or(0);
    let current = (current + down)
        .saturating_sub(up)
        .min(items.len().saturating_sub(1));
    let mut picked = None;
    if enter > 0 && !items.is_empty() {
        picked = Some(current);
    }
    for (k, Listed { name, note }) in items.iter().enumerate() {
        let item = Button::selectable(k == current, name)
            .right_text(theme::note(note))
            .truncate();
        let item = ui.add_sized([ui.available_width(), size::ROW], item);
        if item.accessible_name(name).clicked() {
            picked.get_or_insert(k);
        }
    }
    if items.is_empty() {
        ui.label(theme::muted("Nothing found"));
    }
    ui.data_mut(|data| data.insert_temp(id, if picked.is_some() { 0 } else { current }));
    picked
}
