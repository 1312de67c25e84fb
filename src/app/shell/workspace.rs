//! The open project with the panels that show it, and the one place where actions are carried out.

use std::sync::Arc;

use egui::{CentralPanel, Ui};

use super::dock::Pane;
use crate::app::canvas::{self, Canvas};
use crate::app::look::theme::size;
use crate::app::panels::inspector::Inspector;
use crate::app::panels::library::{self, Library};
use crate::app::panels::results::{self, Results};
use crate::app::panels::studies::{self, FindingsPanel};
use crate::app::panels::trends::TrendsPanel;
use crate::app::panels::{dashboard, overlays};
use crate::app::state::{Action, Actions, Command, Editor, Export, Overlay, Selection, View};
use crate::model::Subject;
use crate::project::Project;
use crate::project::recovery::Origin;

/// The panels that have any state. Each starts afresh when a project is loaded.
#[derive(Default)]
pub struct Panels {
    library: Library,
    inspector: Inspector,
    pub results: Results,
    trends: TrendsPanel,
    findings: FindingsPanel,
}

pub struct Workspace {
    ctx: egui::Context,
    pub editor: Editor,
    pub canvas: Canvas,
    pub panels: Panels,
    /// What has been asked for in this frame, and is left to `App` at its end.
    pub commands: Vec<Command>,
    pub export: Option<Export>,
    pub wants_table: bool,
}

impl Workspace {
    /// At the start page, with a blank project behind it.
    pub fn new(ctx: &egui::Context) -> Self {
        let mut editor = Editor::new(ctx, Project::default(), Origin::default());
        editor.overlay = Some(Overlay::Start);
        Self {
            ctx: ctx.clone(),
            editor,
            canvas: Canvas::default(),
            panels: Panels::default(),
            commands: Vec::new(),
            export: None,
            wants_table: false,
        }
    }

    pub fn view(&self) -> View<'_> {
        self.editor.view()
    }

    pub fn begin_frame(&mut self) {
        self.editor.begin_frame(&self.ctx);
        self.panels.inspector.begin_frame(&self.editor.selection);
    }

    /// Lets `part` read the project, and then carries out what it has asked for.
    pub fn act(&mut self, part: impl FnOnce(&View, &mut Actions)) {
        let view = self.editor.view();
        let mut actions = Actions::new(&view);
        part(&view, &mut actions);
        self.carry_out_all(actions);
    }

    pub fn show_pane(&mut self, ui: &mut Ui, pane: Pane) {
        CentralPanel::default().frame(pane.frame()).show(ui, |ui| {
            if pane == Pane::Findings {
                // A study runs by itself only while its findings are in view.
                self.editor
                    .studies
                    .follow(self.editor.document.sheet(), &self.ctx);
            }
            let view = &self.editor.view();
            let mut asked = Actions::new(view);
            let actions = &mut asked;
            let panels = &mut self.panels;
            match pane {
                Pane::Canvas => return self.show_canvas(ui),
                Pane::Library => {
                    // The inspector gives the same advice while it shows the project.
                    let gives_advice = !panels.inspector.shows_project();
                    panels.library.show(ui, view, actions, gives_advice);
                }
                Pane::Results => panels.results.show(ui, view, actions, panels.trends.zoom()),
                Pane::Trends => panels.trends.show(ui, view, actions),
                Pane::Inspector => panels.inspector.show(ui, view, actions),
                Pane::Dashboard => dashboard::show(ui, view, actions),
                Pane::Study => studies::setup::show(ui, view, actions),
                Pane::Findings => panels.findings.show(ui, view, actions),
            }
            self.carry_out_all(asked);
        });
    }

    /// The canvas's edits are carried out before it is painted, so that what is dragged stays under
    /// the pointer.
    fn show_canvas(&mut self, ui: &mut Ui) {
        let view = self.editor.view();
        let mut actions = Actions::new(&view);
        let frame = self.canvas.take_input(ui, &view, &mut actions);
        self.carry_out_all(actions);

        let view = self.editor.view();
        let mut actions = Actions::new(&view);
        let recycles = self.panels.results.pointed_cycle();
        self.canvas.paint(ui, &view, &mut actions, &frame, recycles);
        self.carry_out_all(actions);
    }

    /// The dialog that is open over the panels, if any.
    pub fn show_overlay(&mut self, ctx: &egui::Context) {
        match self.editor.overlay.clone() {
            Some(Overlay::Scaling(path)) => {
                self.act(|view, actions| overlays::scaling::show(ctx, view, actions, &path))
            }
            Some(Overlay::Guide) => self.act(|_, actions| overlays::guide::show(ctx, actions)),
            Some(Overlay::UnitSet) => {
                self.act(|view, actions| overlays::unit_set::show(ctx, view, actions))
            }
            Some(Overlay::Start) | None => {}
        }
    }

    fn carry_out_all(&mut self, actions: Actions) {
        for action in actions.into_list() {
            self.carry_out(action);
        }
    }

    pub fn carry_out(&mut self, action: Action) {
        // Whoever asked was drawn as things stood before.
        self.ctx.request_repaint();
        let editor = &mut self.editor;
        match action {
            Action::Store { sheet, is_dragging } => {
                editor.store(Arc::unwrap_or_clone(sheet), is_dragging)
            }
            Action::Undo => editor.undo(),
            Action::Redo => editor.redo(),
            Action::AddUnit(kind) => {
                self.act(|view, actions| canvas::add_near_middle(view, actions, kind))
            }
            Action::AskForUnit => self.canvas.ask_for_unit(&editor.view(), String::new()),

            Action::Send(request) => editor.simulation.send(request),
            Action::SetMode(mode) => editor.simulation.set_mode(editor.document.sheet(), mode),
            Action::RunOrStop => editor.run_or_stop(&self.ctx),
            Action::OpenStudy(study) => editor.studies.open = study,

            Action::Select(selection) => editor.selection = selection,
            Action::SelectCells(cells) => editor.cells = cells,
            Action::GoTo { subject, key } => self.go_to(subject, key.as_deref()),
            Action::ShowProblems => self.panels.results.open(results::Page::Problems),
            Action::Open(overlay) => editor.overlay = Some(overlay),
            Action::CloseOverlay => editor.overlay = None,
            Action::Notify(message) => editor.notify(message),

            Action::MoveCamera(camera) => editor.camera = Some(camera),
            Action::FitDrawing => editor.camera = None,
            Action::Reveal(area) => editor.reveal(area),
            Action::RevealUnit(name) => {
                if let Some(unit) = editor.document.layout().unit(&name) {
                    editor.reveal(unit.bounds | unit.label);
                }
            }
            Action::RevealSelection => {
                if let Some(name) = editor.selection.items().first()
                    && let Some(place) = editor.document.layout().place_of(name)
                {
                    editor.reveal(place.expand(size::CHOICE));
                }
            }

            Action::Load(project, origin) => {
                *editor = Editor::new(&self.ctx, *project, origin);
                self.panels = Panels::default();
                self.export = None;
                self.wants_table = false;
            }
            Action::MarkSaved(origin) => editor.document.mark_saved(origin),
            Action::MarkRecovered => editor.document.mark_recovered(),
            Action::Export(export) => self.export = Some(export),
            Action::ImportTable => self.wants_table = true,

            Action::Command(command) => self.commands.push(command),
        }
    }

    /// Opens the page on which `subject` can be changed, at its field `key`.
    fn go_to(&mut self, subject: Subject, key: Option<&str>) {
        let context = self.editor.document.context();
        let selection = &mut self.editor.selection;
        let panels = &mut self.panels;
        match subject {
            Subject::Item(name) if context.sheet.plant.has_item(&name) => {
                *selection = Selection::item(&name);
                panels.inspector.seek(context, &name, key);
            }
            Subject::Named(name) if context.sheet.named.contains_key(&name) => {
                *selection = Selection::Named(name)
            }
            Subject::Compound(name) => {
                *selection = name.map_or(Selection::Project, Selection::Compound);
                panels.library.open(library::Page::Compounds);
            }
            Subject::Method => {
                *selection = Selection::Project;
                panels.results.open(results::Page::Pairs);
            }
            Subject::Events => panels.results.open(results::Page::Events),
            _ => panels.library.open(library::Page::Units),
        }
    }
}
