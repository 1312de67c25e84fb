//! The parts of the open project, and how each follows a change in the document.

use std::sync::Arc;

use super::actions::Overlay;
use super::camera::Camera;
use super::document::{Change, Document};
use super::notice::Notice;
use super::selection::{CellRange, Selection};
use super::simulation::Simulation;
use super::studies::Studies;
use super::view::View;
use crate::flowsheet::{Flowsheet, History};
use crate::project::recovery::Origin;
use crate::project::{Mode, Project};
use crate::worker::Request;

/// Only the shell's workspace holds this. Opening another project makes a new one.
pub struct Editor {
    pub document: Document,
    pub simulation: Simulation,
    pub studies: Studies,
    pub selection: Selection,
    pub cells: Option<CellRange>,
    pub camera: Option<Camera>,
    pub overlay: Option<Overlay>,
    notice: Option<Notice>,
}

impl Editor {
    pub fn new(ctx: &egui::Context, project: Project, origin: Origin) -> Self {
        let document = Document::new(project.sheet, origin);
        Self {
            simulation: Simulation::start(ctx, document.sheet(), project.view.mode),
            studies: Studies::new(document.sheet()),
            document,
            selection: Selection::Project,
            cells: None,
            camera: project.view.camera.and_then(Camera::restore),
            overlay: None,
            notice: None,
        }
    }

    pub fn view(&self) -> View<'_> {
        View {
            document: &self.document,
            context: self.document.context(),
            layout: self.document.layout(),
            simulation: &self.simulation,
            snapshot: self.simulation.snapshot(),
            mode: self.simulation.mode(),
            studies: &self.studies,
            selection: &self.selection,
            cells: self.cells,
            camera: self.camera,
            has_overlay: self.overlay.is_some(),
            notice: self.notice.as_ref().map(|notice| notice.text.as_str()),
        }
    }

    pub fn begin_frame(&mut self, ctx: &egui::Context) {
        self.simulation.begin_frame(ctx);
        match self.notice.as_ref().and_then(Notice::time_left) {
            Some(left) => ctx.request_repaint_after(left),
            None => self.notice = None,
        }
        if ctx.input(|input| input.pointer.any_pressed()) {
            self.document.end_drag();
        }
    }

    pub fn notify(&mut self, message: impl ToString) {
        self.notice = Some(Notice::new(&message.to_string()));
    }

    /// Takes `edited` as the flowsheet, and has it solved.
    pub fn store(&mut self, edited: Flowsheet, is_dragging: bool) {
        match self.document.store(edited, is_dragging) {
            Ok(change) => self.follow(change, Request::Solve),
            Err(cause) => self.notify(cause),
        }
    }

    pub fn undo(&mut self) {
        let change = self.document.travel(History::undo);
        self.follow(change, Request::Restore);
    }

    pub fn redo(&mut self) {
        let change = self.document.travel(History::redo);
        self.follow(change, Request::Restore);
    }

    fn follow(&mut self, change: Change, request: fn(Arc<Flowsheet>, Mode) -> Request) {
        if change == Change::Nothing {
            return;
        }
        let sheet = self.document.sheet();
        self.selection = std::mem::take(&mut self.selection).within(sheet);
        if change == Change::Drawing
            && let Some(camera) = &mut self.camera
        {
            camera.hold();
        }
        self.simulation
            .send(request(sheet.clone(), self.simulation.mode()));
    }

    /// Pans as little as brings this part of the drawing into view.
    pub fn reveal(&mut self, area: egui::Rect) {
        if let Some(camera) = &mut self.camera {
            camera.reveal(area);
        }
    }

    /// Starts or stops what the mode runs: time, or the open study.
    pub fn run_or_stop(&mut self, ctx: &egui::Context) {
        if self.simulation.mode() == Mode::Studies {
            self.studies.run_or_cancel(self.document.sheet(), ctx);
        } else if self.simulation.snapshot().running {
            self.simulation.send(Request::Pause);
        } else {
            self.simulation.send(Request::Play);
        }
    }
}
