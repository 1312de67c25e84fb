//! What a panel may read.

use std::rc::Rc;

use super::camera::Camera;
use super::document::Document;
use super::selection::{CellRange, Parts, Selection};
use super::simulation::Simulation;
use super::studies::Studies;
use crate::app::widgets::State;
use crate::drawing::Layout;
use crate::flowsheet::{Context, Flowsheet, Role, Setting};
use crate::project::recovery::Draft;
use crate::project::{self, Mode, Project};
use crate::solve::Solution;
use crate::worker::Snapshot;

/// The open project, read-only. It stays the same while a panel is drawn, whatever that asks for.
pub struct View<'a> {
    pub document: &'a Document,
    /// The document's flowsheet, with its fluid and its units' forms.
    pub context: &'a Context,
    pub layout: &'a Rc<Layout>,
    pub simulation: &'a Simulation,
    /// The worker's newest answer.
    pub snapshot: &'a Snapshot,
    pub mode: Mode,
    pub studies: &'a Studies,
    pub selection: &'a Selection,
    /// The selected cells of the stream table. While there are any, the keyboard is for them.
    pub cells: Option<CellRange>,
    /// `None` until the drawing has been fitted to the canvas.
    pub camera: Option<Camera>,
    /// The start page or a dialog is open over the panels.
    pub has_overlay: bool,
    pub notice: Option<&'a str>,
}

impl<'a> View<'a> {
    pub fn sheet(&self) -> &'a Flowsheet {
        &self.context.sheet
    }

    pub fn solution(&self) -> &'a Solution {
        &self.snapshot.solution
    }

    /// Whether the numbers on show are for an earlier document.
    pub fn is_stale(&self) -> bool {
        self.simulation.is_stale()
    }

    /// How far a unit or a stream is from being solved.
    pub fn state_of(&self, name: &str) -> State {
        if self.is_stale() {
            State::Stale
        } else {
            State::of_item(self.solution(), name)
        }
    }

    pub fn selected_items(&self) -> &'a [String] {
        self.selection.items()
    }

    pub fn selected_parts(&self) -> Parts {
        self.selection.parts(self.sheet(), self.layout)
    }

    /// Whether the user gives this value. In a run a specification no longer holds.
    pub fn is_specified(&self, path: &str) -> bool {
        self.context
            .setting(path)
            .is_ok_and(|setting| match setting.role {
                Role::Given => true,
                Role::Specified => self.mode != Mode::Dynamics,
                _ => false,
            })
    }

    /// Whether this input is freed to meet a specification, and there is a run. A run does not hold
    /// specifications, so the user may step the input in it.
    pub fn is_freed_in_a_run(&self, setting: &Setting) -> bool {
        setting.role == Role::Freed && self.snapshot.time.is_some()
    }

    /// The project as it would be saved.
    pub fn project(&self) -> Project {
        Project {
            sheet: self.sheet().clone(),
            view: self.stored_view(),
        }
    }

    /// The work that is not saved, if there is any.
    pub fn draft(&self) -> Option<Draft> {
        if !self.document.is_edited() {
            return None;
        }
        Some(Draft {
            sheet: self.document.sheet().clone(),
            view: self.stored_view(),
            origin: self.document.origin().clone(),
        })
    }

    fn stored_view(&self) -> project::View {
        project::View {
            mode: self.mode,
            camera: self.camera.map(Camera::store),
        }
    }
}
