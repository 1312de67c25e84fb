//! Keeping unsaved work on disk, and offering what an earlier window left.

use std::path::PathBuf;
use std::sync::Arc;

use super::dialogs::{Reply, ask};
use crate::app::state::{Action, Actions};
use crate::flowsheet::Flowsheet;
use crate::project::recovery::{Autosave, Draft, Orphan};

struct Keeper {
    folder: PathBuf,
    autosave: Autosave,
}

pub struct Recovery {
    keeper: Option<Keeper>,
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

fn question(orphan: &Orphan) -> String {
    let name = match (&orphan.origin.path, orphan.project.sheet.title.as_str()) {
        (Some(path), _) => path.display().to_string(),
        (None, "") => "an untitled project".to_owned(),
        (None, title) => title.to_owned(),
    };
    let age = age(orphan);
    let mut question =
        format!("Tieline stopped before your changes to {name} were saved, {age} ago.");
    if orphan.origin.path.is_some() {
        question += " The file itself is as it was last saved.";
    }
    question
}

impl Recovery {
    /// Without a folder it does nothing.
    pub fn new(folder: Option<PathBuf>) -> Self {
        let offered = folder.as_deref().and_then(Orphan::find);
        Self {
            keeper: folder.map(|folder| Keeper {
                autosave: Autosave::start(folder.clone()),
                folder,
            }),
            kept: None,
            offered,
        }
    }

    pub fn is_asking(&self) -> bool {
        self.offered.is_some()
    }

    pub fn offer(&mut self, ctx: &egui::Context, actions: &mut Actions) {
        let Some(orphan) = self.offered.take() else {
            return;
        };
        let Some(keeper) = &self.keeper else {
            return;
        };
        let replies = [Reply::Recover, Reply::Discard, Reply::Later];
        match ask(ctx, "Recover your work?", &question(&orphan), &replies) {
            Some(Reply::Recover) => {
                let (project, origin) = keeper.autosave.adopt(orphan);
                actions.push(Action::Load(Box::new(project), origin));
                actions.push(Action::MarkRecovered);
            }
            Some(Reply::Discard) => {
                orphan.discard();
                self.offered = Orphan::find(&keeper.folder);
            }
            Some(_) => {}
            None => self.offered = Some(orphan),
        }
    }

    /// Called on every frame, with the work that would be lost.
    pub fn follow(&mut self, actions: &mut Actions, draft: Option<Draft>) {
        let Some(Keeper { autosave, .. }) = &self.keeper else {
            return;
        };
        let sheet = draft.as_ref().map(|draft| draft.sheet.clone());
        if sheet.as_ref().map(Arc::as_ptr) != self.kept.as_ref().map(Arc::as_ptr) {
            autosave.keep(draft);
            self.kept = sheet;
        }
        if let Some(cause) = autosave.fault() {
            actions.notify(format!(
                "Unsaved work is not being kept for recovery: {cause}"
            ));
        }
    }
}
