//! What is selected, and going to it.

use super::editor::Editor;
use crate::flowsheet::Flowsheet;
use crate::model::{PROFILE, Problem, Severity, Subject};

#[derive(Debug, Clone, PartialEq, Default)]
pub enum Selection {
    #[default]
    Project,
    /// Units and streams; at least one.
    Items(Vec<String>),
    /// By its place among the notes.
    Note(usize),
    Compound(String),
    Named(String),
}

impl Selection {
    pub fn of(names: Vec<String>) -> Self {
        if names.is_empty() {
            Self::Project
        } else {
            Self::Items(names)
        }
    }

    /// What is left of it after an edit.
    pub fn within(self, sheet: &Flowsheet) -> Self {
        match self {
            Self::Items(names) => Self::of(
                names
                    .into_iter()
                    .filter(|name| sheet.has_item(name))
                    .collect(),
            ),
            Self::Note(k) if k < sheet.sketch.notes.len() => self,
            Self::Compound(ref name) if sheet.has_compound(name) => self,
            Self::Named(ref name) if sheet.named.contains_key(name) => self,
            _ => Self::Project,
        }
    }
}

impl Editor {
    /// The units and the notes that move or are copied with the selection.
    pub fn selected_parts(&self) -> (Vec<String>, Vec<usize>) {
        let units = self
            .selected_items()
            .iter()
            .filter(|name| self.sheet().unit(name).is_some());
        if let Selection::Note(k) = self.selection {
            self.layout.with_note(k)
        } else {
            (units.cloned().collect(), Vec::new())
        }
    }

    pub fn selected_items(&self) -> &[String] {
        if let Selection::Items(names) = &self.selection {
            names
        } else {
            &[]
        }
    }

    pub fn select(&mut self, name: &str) {
        self.selection = Selection::Items(vec![name.to_owned()]);
    }

    /// Shows a unit or stream in the inspector, on the page that has the field `key`.
    pub fn go_to(&mut self, name: &str, key: Option<&str>) {
        self.select(name);
        let form = self.context.form(name).ok();
        self.tabs.inspector = form
            .zip(key)
            .and_then(|(form, key)| Some(form.field(key)?.tab))
            .unwrap_or_default();
        self.tabs.sought = key.map(|key| format!("{name}.{key}"));
        self.tabs.picked = key
            .filter(|_| self.tabs.inspector == PROFILE)
            .map(str::to_owned);
    }

    /// Shows the variable of this name or path.
    pub fn go_to_path(&mut self, path: &str) {
        self.go_to_problem(&Problem::of_path(Severity::Warning, path, ""));
    }

    pub fn go_to_problem(&mut self, problem: &Problem) {
        match &problem.subject {
            Subject::Item(name) if self.sheet().has_item(name) => {
                self.go_to(name, problem.key.as_deref())
            }
            Subject::Named(name) if self.sheet().named.contains_key(name) => {
                self.selection = Selection::Named(name.clone())
            }
            Subject::Compound(name) => {
                self.tabs.library = super::panels::library::COMPOUNDS;
                self.selection = name.clone().map_or(Selection::Project, Selection::Compound);
            }
            Subject::Method => {
                (self.selection, self.tabs.results) =
                    (Selection::Project, super::panels::results::PAIRS)
            }
            Subject::Events => self.tabs.results = super::panels::results::EVENTS,
            _ => self.tabs.library = "",
        }
    }
}
