//! Asking the user: for a file through the desktop's dialog, and anything else in the window.

use std::path::PathBuf;

use egui::{Id, Key, Modal, Ui};

use crate::app::look::theme::{self, size};
use crate::app::widgets;
use crate::report::Format;

pub enum Answer {
    Path(PathBuf),
    /// It was cancelled, or it failed. The desktop does not say which.
    Nothing,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Access {
    Read,
    Write,
}

/// Starts a dialog at the suggested path. What it returns waits for the answer.
pub type Dialog = Box<dyn Fn(Access, PathBuf) -> Box<dyn FnOnce() -> Answer + Send>>;

pub fn native(access: Access, suggested: PathBuf) -> Box<dyn FnOnce() -> Answer + Send> {
    let saving = access == Access::Write;
    let (kind, extensions, title) = match Format::of(&suggested) {
        Some(format) if saving => (format.label(), vec![format.extension()], "Export"),
        Some(_) => ("Table", vec!["csv", "tsv", "txt"], "Read a table"),
        None if saving => ("Tieline project", vec!["json"], "Save the project"),
        None => ("Tieline project", vec!["json"], "Open a project"),
    };
    let mut dialog = rfd::AsyncFileDialog::new()
        .add_filter(kind, &extensions)
        .set_title(title);
    if let Some(folder) = suggested.parent() {
        dialog = dialog.set_directory(folder);
    }
    let name = suggested.file_name().unwrap_or_default().to_string_lossy();
    // Some desktops require that a dialog be started on the main thread.
    let chosen: std::pin::Pin<Box<dyn Future<Output = _> + Send>> = if saving {
        Box::pin(dialog.set_file_name(name).save_file())
    } else {
        Box::pin(dialog.pick_file())
    };
    Box::new(move || {
        pollster::block_on(chosen)
            .map_or(Answer::Nothing, |file| Answer::Path(file.path().to_owned()))
    })
}

/// A button of a question.
#[derive(Clone, Copy, PartialEq)]
pub enum Reply {
    Open,
    Save,
    SaveAs,
    DoNotSave,
    Replace,
    Overwrite,
    TypePath,
    Recover,
    Discard,
    Later,
    Close,
    Cancel,
}

impl Reply {
    pub fn label(self) -> &'static str {
        match self {
            Self::Open => "Open",
            Self::Save => "Save",
            Self::SaveAs => "Save as",
            Self::DoNotSave => "Don't save",
            Self::Replace => "Replace",
            Self::Overwrite => "Overwrite",
            Self::TypePath => "Type the path instead",
            Self::Recover => "Recover",
            Self::Discard => "Discard",
            Self::Later => "Ask next time",
            Self::Close => "Close",
            Self::Cancel => "Cancel",
        }
    }
}

/// A question that is only text.
pub fn ask(ctx: &egui::Context, title: &str, text: &str, replies: &[Reply]) -> Option<Reply> {
    ask_with(ctx, title, |ui| _ = ui.label(text), replies)
}

/// Returns the reply, once there is one. Enter gives the first, and Escape gives `Cancel`.
pub fn ask_with(
    ctx: &egui::Context,
    title: &str,
    body: impl FnOnce(&mut Ui),
    replies: &[Reply],
) -> Option<Reply> {
    let modal = Modal::new(Id::unique(title))
        .frame(theme::dialog())
        .show(ctx, |ui| {
            ui.set_width(size::DIALOG);
            ui.heading(title);
            ui.add_space(size::GAP);
            body(ui);
            ui.add_space(size::GAP);
            let mut chosen = None;
            ui.horizontal(|ui| {
                for (i, &reply) in replies.iter().enumerate() {
                    let label = reply.label();
                    let button = if i == 0 {
                        widgets::primary_button(label)
                    } else {
                        widgets::button(label)
                    };
                    if ui.add(button).clicked() {
                        chosen = Some(reply);
                    }
                }
            });
            chosen
        });
    let pressed = |key| ctx.input_mut(|input| input.consume_key(egui::Modifiers::NONE, key));
    let entered = pressed(Key::Enter);
    let escaped = pressed(Key::Escape);
    let chosen = match modal.inner {
        Some(reply) => reply,
        None if entered => replies[0],
        None if escaped => Reply::Cancel,
        None => return None,
    };
    ctx.request_repaint();
    Some(chosen)
}
