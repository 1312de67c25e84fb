//! Opening the window.

use std::path::PathBuf;

use egui::ViewportBuilder;

use super::app::App;
use super::{dialogs, preferences};
use crate::app::look::icon;
use crate::app::look::theme::size;

#[derive(Debug, thiserror::Error)]
pub enum WindowError {
    #[error("cannot open a window: {}. The subcommands need none: see `tieline --help`", cause(.0))]
    CannotOpen(#[from] eframe::Error),
}

/// The window library's message, without the place in its own source that it starts with.
fn cause(error: &eframe::Error) -> String {
    let message = error.to_string();
    let cause = message.rsplit(".rs:").next().unwrap_or_default();
    cause
        .trim_start_matches(|c: char| !c.is_alphabetic())
        .trim_end_matches('.')
        .to_owned()
}

pub fn open_window(file: Option<PathBuf>) -> Result<(), WindowError> {
    let viewport = ViewportBuilder::default()
        .with_app_id("tieline")
        .with_icon(icon::data())
        .with_inner_size(size::WINDOW)
        .with_min_inner_size(size::LEAST_WINDOW);
    let create = |creation: &eframe::CreationContext| {
        let mut app = App::new(
            &creation.egui_ctx,
            Box::new(dialogs::native),
            preferences::usual_folder(),
        );
        if let Some(path) = file {
            app.open(path);
        }
        Ok(Box::new(app) as Box<dyn eframe::App>)
    };
    let options = eframe::NativeOptions {
        viewport,
        ..Default::default()
    };
    Ok(eframe::run_native("Tieline", options, Box::new(create))?)
}
