//! What the editor remembers from one start to the next: its theme, its panels and the recent
//! files.

use std::path::{Path, PathBuf};

use egui::ThemePreference;
use etcetera::BaseStrategy;
use serde::{Deserialize, Serialize};

use super::dock::Docks;

const MOST_RECENT: usize = 10;
const FILE: &str = "preferences.json";

#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Shade {
    #[default]
    System,
    Light,
    Dark,
}

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Preferences {
    pub theme: Shade,
    /// The newest first.
    pub recent: Vec<PathBuf>,
    pub docks: Docks,
    /// The canvas has the whole window. This alone is forgotten at the next start.
    #[serde(skip)]
    pub hides_panels: bool,
    #[serde(skip)]
    folder: Option<PathBuf>,
    #[serde(skip)]
    is_changed: bool,
}

/// Where this desktop keeps a program's settings.
pub fn usual_folder() -> Option<PathBuf> {
    Some(
        etcetera::choose_base_strategy()
            .ok()?
            .config_dir()
            .join("tieline"),
    )
}

impl Preferences {
    /// Without a folder, or a file that can be read, it starts afresh.
    pub fn load(folder: Option<PathBuf>) -> Self {
        let read = |folder: &PathBuf| {
            serde_json::from_slice::<Self>(&std::fs::read(folder.join(FILE)).ok()?).ok()
        };
        let mut stored = folder.as_ref().and_then(read).unwrap_or_default();
        if !stored.docks.is_whole() {
            stored.docks = Docks::default();
        }
        Self { folder, ..stored }
    }

    /// Marks them to be stored.
    pub fn change(&mut self) -> &mut Self {
        self.is_changed = true;
        self
    }

    pub fn remember(&mut self, path: &Path) {
        let path = std::path::absolute(path).unwrap_or(path.to_owned());
        // JSON cannot hold a path that is not Unicode.
        if self.recent.first() != Some(&path) && path.to_str().is_some() {
            let recent = &mut self.change().recent;
            recent.retain(|other| *other != path);
            recent.insert(0, path);
            recent.truncate(MOST_RECENT);
        }
    }

    /// Puts them into effect and, between drags, stores them. Failing to is not worth a message.
    pub fn apply(&mut self, ctx: &egui::Context) {
        let theme = match self.theme {
            Shade::System => ThemePreference::System,
            Shade::Light => ThemePreference::Light,
            Shade::Dark => ThemePreference::Dark,
        };
        if ctx.options(|options| options.theme_preference) != theme {
            ctx.set_theme(theme);
            ctx.request_repaint();
        }
        if !ctx.input(|input| input.pointer.any_down())
            && std::mem::take(&mut self.is_changed)
            && let Some(folder) = &self.folder
            && let Ok(json) = serde_json::to_vec(self)
        {
            std::fs::create_dir_all(folder).ok();
            crate::project::write(&folder.join(FILE), &json).ok();
        }
    }
}
