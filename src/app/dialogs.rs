//! Asking the user: for a file through the desktop's dialog, and anything else in the window.

use std::path::PathBuf;

use egui::{Id, Key, Modal, Ui};

use super::theme::{self, size};
use super::widgets;
use crate::report::Format;

pub enum Answer {
    Path(PathBuf),
    /// It was cancelled, or it failed. The desktop does not say which.
    Nothing,
}

/// Starts a dialog, to save if the flag is set, at the suggested path. What it returns waits for
/// the answer.
pub type Dialog = Box<dyn Fn(bool, PathBuf) -> Box<dyn FnOnce() -> Answer + Send>>;

pub fn native(saving: bool, suggested: PathBuf) -> Box<dyn FnOnce() -> Answer + Send> {
    let (kind, extensions, title) = match Format::of(&suggested) {
        Some(format) if saving => (format.label(), vec![format.extension()], "Export"),
        Some(_) => ("Table", vec!["csv", "tsv", "txt"], "Read a table"),
        None => (
            "Tieline project",
            vec!["json"],
            if saving {
                "Save the project"
            } else {
                "Open a project"
            },
        ),
    };
    let mut dialog = rfd::AsyncFileDialog::new()
        .add_filter(kind, &extensions)
        .set_title(title);
    if let Some(folder) = suggested.parent() {
        dialog = dialog.set_directory(folder);
    }
    let name = suggested.file_name().unwrap_or_default().to_string_lossy();
    // Some desktops require that a dialog be started on the main thread.
    let chosen: std::pin::Pin<Box<dyn Future<Output = _> + Send>> = match saving {
        true => Box::pin(dialog.set_file_name(name).save_file()),
        false => Box::pin(dialog.pick_file()),
    };
    Box::new(move || {
        pollster::block_on(chosen)
            .map_or(Answer::Nothing, |file| Answer::Path(file.path().to_owned()))
    })
}

/// The button that was chosen. Enter chooses the first, and Escape "Cancel".
pub fn ask<'a>(
    ctx: &egui::Context,
    title: &str,
    body: impl FnOnce(&mut Ui),
    buttons: &[&'a str],
) -> Option<&'a str> {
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
                for (i, &label) in buttons.iter().enumerate() {
                    let button = if i == 0 {
                        widgets::primary_button(label)
                    } else {
                        widgets::button(label)
                    };
                    chosen = chosen.or(ui.add(button).clicked().then_some(label));
                }
            });
            chosen
        });
    let pressed = |key| ctx.input_mut(|input| input.consume_key(egui::Modifiers::NONE, key));
    let chosen = modal
        .inner
        .or(pressed(Key::Enter).then_some(buttons[0]))
        .or(pressed(Key::Escape).then_some("Cancel"));
    chosen.inspect(|_| ctx.request_repaint())
}
