//! A text field that stores its text when the user leaves it, and keeps what is refused in view.

use egui::text::{CCursor, CCursorRange};
use egui::{Align, Align2, Color32, FontId, Id, Key, TextEdit, Ui};

use super::keys::cursor_to_end;
use super::status::{State, remark};
use super::text::helped;
use crate::app::look::theme::{self, colours, size};

/// Why a typed text, an edit or a file is refused: the error of whichever layer refused it. The
/// editor only shows it.
pub type Refusal = crate::expr::Cause;

/// What has been typed and not stored.
#[derive(Clone)]
struct Draft {
    /// What the field showed when the typing began.
    original: String,
    text: String,
    error: Option<String>,
}

pub struct Entry<'a> {
    /// Unique in the window. It is also what a screen reader calls the field.
    name: &'a str,
    text: String,
    hint: String,
    width: f32,
    colour: Color32,
    font: FontId,
    align: Align,
    border: Color32,
    multiline: bool,
}

/// Takes the keyboard from whichever field has it, which then stores its text.
pub fn stop_typing(ctx: &egui::Context) {
    ctx.memory_mut(|memory| {
        if let Some(id) = memory.focused() {
            memory.surrender_focus(id);
        }
    });
}

impl<'a> Entry<'a> {
    pub fn text(name: &'a str, text: impl Into<String>, width: f32) -> Self {
        let font = theme::regular(size::TEXT);
        let border = colours().border;
        Self {
            name,
            text: text.into(),
            hint: String::new(),
            width,
            colour: colours().ink,
            font,
            align: Align::Min,
            border,
            multiline: false,
        }
    }

    /// A specified value: blue, and aligned on the right.
    pub fn value(name: &'a str, text: impl Into<String>) -> Self {
        let text = text.into();
        let align = if text.starts_with('=') {
            Align::Min
        } else {
            Align::Max
        };
        Self {
            colour: colours().accent,
            font: theme::bold(size::TEXT),
            align,
            ..Self::text(name, text, size::FIELD)
        }
    }

    /// A heading that can be typed over.
    pub fn title(name: &'a str, text: impl Into<String>, width: f32) -> Self {
        Self {
            font: theme::bold(size::TITLE),
            border: Color32::TRANSPARENT,
            ..Self::text(name, text, width)
        }
    }

    /// A value that is calculated: plain, until it is typed over.
    pub fn calculated(self, colour: Color32) -> Self {
        Self {
            colour,
            font: theme::regular(size::TEXT),
            border: Color32::TRANSPARENT,
            ..self
        }
    }

    pub fn hint(self, hint: impl Into<String>) -> Self {
        Self {
            hint: hint.into(),
            ..self
        }
    }

    pub fn border(self, border: Option<Color32>) -> Self {
        Self {
            border: border.unwrap_or(self.border),
            ..self
        }
    }

    /// As a number in a table's column.
    pub fn number_in(self, width: f32) -> Self {
        Self {
            width,
            align: Align::Max,
            ..self
        }
    }

    pub fn multiline(self) -> Self {
        Self {
            multiline: true,
            ..self
        }
    }

    pub fn id(name: &str) -> Id {
        Id::unique(("entry", name))
    }

    /// Gives the field of this name the keyboard. Anything that was `typed` takes the place of its
    /// text.
    pub fn open(ctx: &egui::Context, name: &str, typed: String) {
        let id = Self::id(name);
        ctx.memory_mut(|memory| memory.request_focus(id));
        if !typed.is_empty() {
            cursor_to_end(ctx, id, &typed);
            ctx.data_mut(|data| {
                data.insert_temp(
                    id,
                    Draft {
                        original: String::new(),
                        text: typed,
                        error: None,
                    },
                )
            });
        }
    }

    /// Why the text in the field of this name was refused.
    pub fn error(ui: &Ui, name: &str) -> Option<String> {
        ui.data(|data| data.get_temp::<Draft>(Self::id(name))?.error)
    }

    /// Shows that reason on a line of its own.
    pub fn show_error(ui: &mut Ui, name: &str) {
        if let Some(error) = Self::error(ui, name) {
            remark(ui, State::Failed, &format!("Not stored: {error}"));
        }
    }

    /// `store` is called when the user leaves the field with a new text. Escape restores the old
    /// one.
    pub fn show(
        self,
        ui: &mut Ui,
        help: &str,
        store: impl FnOnce(&str) -> Result<(), Refusal>,
    ) -> egui::Response {
        let id = Self::id(self.name);
        let had_focus = ui.memory(|memory| memory.has_focus(id));
        let kept = ui
            .data(|data| data.get_temp::<Draft>(id))
            .filter(|draft| had_focus || draft.original == self.text);
        let is_new = kept.is_none();
        let mut draft = kept.unwrap_or(Draft {
            original: self.text.clone(),
            text: self.text,
            error: None,
        });

        let hovered = ui
            .ctx()
            .read_response(id)
            .is_some_and(|response| response.hovered());
        let frame = match self.border {
            _ if draft.error.is_some() => theme::field(colours().bad),
            _ if had_focus => theme::field(colours().accent),
            Color32::TRANSPARENT if hovered => theme::field(colours().border),
            Color32::TRANSPARENT => theme::field(self.border).fill(self.border),
            border => theme::field(border),
        };
        let field = if self.multiline {
            TextEdit::multiline(&mut draft.text).desired_rows(3)
        } else {
            TextEdit::singleline(&mut draft.text)
        };
        let field = field
            .id(id)
            .frame(frame)
            .font(self.font)
            .text_color(self.colour)
            .align(Align2([self.align, Align::Min]));
        let mut output = field
            .char_limit(crate::flowsheet::limits::LONGEST_TEXT)
            .hint_text(theme::note(self.hint).color(colours().faint))
            .desired_width(self.width)
            .show(ui);
        let response = helped(output.response.response.accessible_name(self.name), help);

        if response.has_focus() {
            // The click that enters a field selects all of it, so that typing replaces the value.
            let entering = ui.data_mut(|data| {
                let lasts = data.get_temp_mut_or(id.with("entering"), false);
                let entering = *lasts || is_new || !had_focus;
                *lasts = entering && response.is_pointer_button_down_on();
                entering
            });
            if entering
                && !self.multiline
                && !response.changed()
                && !ui.input(|input| input.pointer.is_decidedly_dragging())
            {
                let all =
                    CCursorRange::two(CCursor::new(0), CCursor::new(draft.text.chars().count()));
                output.state.cursor.set_char_range(Some(all));
                output.state.store(ui.ctx(), id);
            }
            if response.changed() {
                draft.error = None;
            }
        } else if draft.text == draft.original
            || response.lost_focus() && ui.input(|input| input.key_pressed(Key::Escape))
        {
            ui.data_mut(|data| data.remove::<Draft>(id));
            return response;
        } else if draft.error.is_none() {
            draft.error = store(&draft.text).err().map(|cause| cause.to_string());
            ui.ctx().request_repaint();
            if draft.error.is_none() {
                ui.data_mut(|data| data.remove::<Draft>(id));
                return response;
            }
        }
        ui.data_mut(|data| data.insert_temp(id, draft));
        response
    }
}
