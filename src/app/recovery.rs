//! Keeping unsaved work on disk, and offering what an earlier window left.

use std::path::PathBuf;
use std::sync::Arc;

use super::dialogs::ask;
use super::editor::Editor;
use crate::flowsheet::Flowsheet;
use crate::project::recovery::{Autosave, Draft, Orphan};

pub struct Recovery {
    keeper: Option<(PathBuf, Autosave)>,
    /// What was last sent to be kept.
    kept: Option<Arc<Flowsheet>>,
    offered: Option<Orphan>,
}

fn age(orphan: &Orphan) -> String {
    match orphan.written.elapsed().unwrap_or_default().as_secs() / 60 {
        0..2 => "a moment".to_owned(),
        minutes @ 2..120 => format!("{minutes} minutes"),
        minutes @ 120..2880 => format!("{} hours", minutes / 60),
        minutes => format!("{} days", minutes / 1440),
    }
}

impl Recovery {
    /// Without a folder it does nothing.
    pub fn new(folder: Option<PathBuf>) -> Self {
        let offered = folder.as_deref().and_then(Orphan::find);
        Self {
            keeper: folder.map(|folder| (folder.clone(), Autosave::start(folder))),
            kept: None,
            offered,
        }
    }

    pub fn is_asking(&self) -> bool {
        self.offered.is_some()
    }

    pub fn offer(&mut self, ctx: &egui::Context, editor: &mut Editor) {
        let (Some(orphan), Some((folder, autosave))) = (self.offered.take(), &self.keeper) else {
            return;
        };
        let (name, file) = match (&orphan.origin.path, orphan.project.sheet.title.as_str()) {
            (Some(path), _) => (
                path.display().to_string(),
                " The file itself is as it was last saved.",
            ),
            (None, "") => ("an untitled project".to_owned(), ""),
            (None, title) => (title.to_owned(), ""),
        };
        let question = format!(
            "Tieline stopped before your changes to {name} were saved, {} ago.{file}",
            age(&orphan)
        );
        match ask(
            ctx,
            "Recover your work?",
            |ui| _ = ui.label(question),
            &["Recover", "Discard", "Ask next time"],
        ) {
            Some("Recover") => {
                let (project, origin) = autosave.adopt(orphan);
                editor.recover(project, origin);
            }
            Some("Discard") => {
                orphan.discard();
                self.offered = Orphan::find(folder);
            }
            Some(_) => {}
            None => self.offered = Some(orphan),
        }
    }

    /// Called on every frame, with the work that would be lost.
    pub fn follow(&mut self, draft: Option<Draft>, editor: &mut Editor) {
        let Some((_, autosave)) = &self.keeper else {
            return;
        };
        let sheet = draft.as_ref().map(|draft| draft.sheet.clone());
        if sheet.as_ref().map(Arc::as_ptr) != self.kept.as_ref().map(Arc::as_ptr) {
            autosave.keep(draft);
            self.kept = sheet;
        }
        if let Some(cause) = autosave.fault() {
            editor.notify(format!(
                "Unsaved work is not being kept for recovery: {cause}"
            ));
        }
    }
}
