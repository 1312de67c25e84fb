//! What a panel may ask for.
//!
//! A panel changes nothing but its own state. It adds to a list of [`Actions`], which the shell
//! carries out in order as soon as the panel has been drawn. An edit is tried at once on a copy of
//! the flowsheet, so that a field can show why its text is refused. Only the edited copy waits.

use crate::app::widgets::Refusal;
use std::sync::Arc;

use egui::Rect;

use super::camera::Camera;
use super::command::Command;
use super::selection::{CellRange, Selection};
use super::view::View;
use crate::expr::Path;
use crate::flowsheet::{EditError, Flowsheet, limits};
use crate::model::{Problem, Severity, Subject, UnitType};
use crate::project::recovery::Origin;
use crate::project::{Mode, Project};
use crate::report::Format;
use crate::studies::Study;
use crate::worker::Request;

/// A file that is waiting for its path.
pub struct Export {
    /// What is added to the project's name.
    pub suffix: String,
    pub format: Format,
    pub bytes: Vec<u8>,
}

/// What is open over the panels.
#[derive(Clone, PartialEq)]
pub enum Overlay {
    Start,
    Guide,
    UnitSet,
    /// The flow whose new value is being asked for, to scale the flowsheet to.
    Scaling(String),
}

pub enum Action {
    /// Take this as the flowsheet. The edits of one drag are together one step of undo.
    Store {
        sheet: Arc<Flowsheet>,
        is_dragging: bool,
    },
    Undo,
    Redo,
    /// Add a unit near the middle of the canvas.
    AddUnit(&'static UnitType),
    /// Open the canvas's list of units to add.
    AskForUnit,

    Send(Request),
    SetMode(Mode),
    /// Start or stop what the mode runs: time, or the open study.
    RunOrStop,
    OpenStudy(Study),

    Select(Selection),
    SelectCells(Option<CellRange>),
    /// Select something, and open the page that has its field `key`.
    GoTo {
        subject: Subject,
        key: Option<String>,
    },
    ShowProblems,
    Open(Overlay),
    CloseOverlay,
    Notify(String),

    MoveCamera(Camera),
    FitDrawing,
    /// Pan as little as brings this part of the drawing into view.
    Reveal(Rect),
    /// The same for a unit, which may only just have been added.
    RevealUnit(String),
    /// The same for the first of the selected items, with room round it.
    RevealSelection,

    /// Replace the open project, and start every panel afresh.
    Load(Box<Project>, Origin),
    MarkSaved(Origin),
    MarkRecovered,
    Export(Export),
    /// Ask for a file, for the open study to read.
    ImportTable,

    /// Run it at the end of the frame, when every field has stored what was typed.
    Command(Command),
}

pub struct Actions {
    list: Vec<Action>,
    /// The flowsheet as the edits in the list leave it. Each edit builds on the one before.
    sheet: Arc<Flowsheet>,
}

impl Actions {
    pub fn new(view: &View) -> Self {
        Self {
            list: Vec::new(),
            sheet: view.document.sheet().clone(),
        }
    }

    pub fn into_list(self) -> Vec<Action> {
        self.list
    }

    pub fn push(&mut self, action: Action) {
        self.list.push(action);
    }

    /// The flowsheet with the edits that have been asked for.
    pub fn edited_sheet(&self) -> &Flowsheet {
        &self.sheet
    }

    /// Asks for an edit, as one step of undo. After an error nothing has been asked for.
    pub fn edit<T>(
        &mut self,
        edit: impl FnOnce(&mut Flowsheet) -> Result<T, EditError>,
    ) -> Result<T, EditError> {
        let mut sheet = Flowsheet::clone(&self.sheet);
        let outcome = edit(&mut sheet)?;
        if sheet != *self.sheet {
            limits::check(&sheet)?;
            self.store(sheet, false);
        }
        Ok(outcome)
    }

    /// The same for a typed text, which any layer may refuse.
    pub fn enter(
        &mut self,
        edit: impl FnOnce(&mut Flowsheet) -> Result<(), Refusal>,
    ) -> Result<(), Refusal> {
        let mut entered = Flowsheet::clone(&self.sheet);
        edit(&mut entered)?;
        self.edit(|sheet| {
            *sheet = entered;
            Ok(())
        })?;
        Ok(())
    }

    /// The same for an edit that has no field to show an error beside. The status bar shows it.
    pub fn apply<T>(
        &mut self,
        edit: impl FnOnce(&mut Flowsheet) -> Result<T, EditError>,
    ) -> Option<T> {
        match self.edit(edit) {
            Ok(outcome) => Some(outcome),
            Err(cause) => {
                self.notify(cause);
                None
            }
        }
    }

    /// The same for an edit that has no error of its own.
    pub fn alter(&mut self, edit: impl FnOnce(&mut Flowsheet)) {
        self.apply(|sheet| {
            edit(sheet);
            Ok(())
        });
    }

    /// Asks for one of the edits of a drag, which together are one step of undo.
    pub fn drag(
        &mut self,
        edit: impl FnOnce(&mut Flowsheet) -> Result<(), EditError>,
    ) -> Result<(), EditError> {
        let mut sheet = Flowsheet::clone(&self.sheet);
        edit(&mut sheet)?;
        self.drag_to(sheet);
        Ok(())
    }

    /// Asks for the flowsheet to be `sheet`, as the latest part of a drag.
    pub fn drag_to(&mut self, sheet: Flowsheet) {
        self.store(sheet, true);
    }

    fn store(&mut self, sheet: Flowsheet, is_dragging: bool) {
        self.sheet = Arc::new(sheet);
        self.push(Action::Store {
            sheet: self.sheet.clone(),
            is_dragging,
        });
    }

    pub fn send(&mut self, request: Request) {
        self.push(Action::Send(request));
    }

    pub fn command(&mut self, command: Command) {
        self.push(Action::Command(command));
    }

    /// Shows a message in the status bar.
    pub fn notify(&mut self, message: impl ToString) {
        self.push(Action::Notify(message.to_string()));
    }

    pub fn select(&mut self, selection: Selection) {
        self.push(Action::Select(selection));
    }

    /// Selects one unit or stream. The inspector stays on its page.
    pub fn select_item(&mut self, name: &str) {
        self.select(Selection::item(name));
    }

    /// Shows a unit or stream on the inspector's first page.
    pub fn go_to_item(&mut self, name: &str) {
        self.push(Action::GoTo {
            subject: Subject::Item(name.to_owned()),
            key: None,
        });
    }

    /// Shows the variable of this name or path.
    pub fn go_to_path(&mut self, path: &str) {
        self.go_to_problem(&Problem::of_path(Severity::Warning, &Path::from(path), ""));
    }

    pub fn go_to_problem(&mut self, problem: &Problem) {
        self.push(Action::GoTo {
            subject: problem.subject.clone(),
            key: problem.key.clone(),
        });
    }
}
