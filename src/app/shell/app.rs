//! What happens in a frame, and in what order.

use std::path::PathBuf;

use egui::{Event, Panel, Ui, ViewportCommand};

use super::dialogs::Dialog;
use super::dock::Pane;
use super::files::{Files, Next};
use super::preferences::Preferences;
use super::recovery::Recovery;
use super::workspace::Workspace;
use super::{bars, clipboard, commands};
use crate::app::look::theme;
use crate::app::panels::start::{Choice, StartPage};
use crate::app::state::{Command, Overlay};
use crate::app::widgets;

pub struct App {
    pub workspace: Workspace,
    pub files: Files,
    preferences: Preferences,
    recovery: Recovery,
    start: StartPage,
    title: String,
}

impl App {
    /// `folder` is where the preferences and unsaved work are kept.
    pub fn new(ctx: &egui::Context, dialog: Dialog, folder: Option<PathBuf>) -> Self {
        theme::install(ctx);
        let workspace = Workspace::new(ctx);
        let recovery = Recovery::new(folder.as_ref().map(|folder| folder.join("unsaved")));
        let mut preferences = Preferences::load(folder);
        preferences.apply(ctx);
        Self {
            workspace,
            files: Files::new(ctx, dialog),
            preferences,
            recovery,
            start: StartPage::default(),
            title: String::new(),
        }
    }

    pub fn open(&mut self, path: PathBuf) {
        self.workspace
            .act(|_, actions| self.files.open_path(actions, path));
    }

    pub fn show(&mut self, ui: &mut Ui) {
        let ctx = &ui.ctx().clone();
        theme::begin_frame(ctx);
        self.workspace.begin_frame();
        self.take_keys(ctx);
        self.show_panels(ui);
        // Commands run after the panels, so that every field has stored what was typed.
        for command in std::mem::take(&mut self.workspace.commands) {
            if command.is_enabled(&self.workspace.view()) {
                commands::run(
                    command,
                    ctx,
                    &mut self.workspace,
                    &mut self.files,
                    &mut self.preferences,
                );
                ctx.request_repaint();
            }
        }
        self.take_dropped_file(ctx);
        self.workspace.show_overlay(ctx);
        self.ask_questions(ctx);
        self.end_frame(ctx);
    }

    fn is_asking(&self) -> bool {
        self.files.is_asking() || self.recovery.is_asking()
    }

    fn take_keys(&mut self, ctx: &egui::Context) {
        let is_asking = self.is_asking();
        let workspace = &mut self.workspace;
        if !is_asking {
            workspace.commands.extend(Command::pressed(ctx));
        }
        workspace.canvas.has_keyboard = !is_asking
            && !workspace.view().has_overlay
            && !ctx.text_edit_focused()
            && !egui::Popup::is_any_open(ctx);
        let pasted = |event: &Event| match event {
            Event::Paste(text) => Some(text.clone()),
            _ => None,
        };
        if workspace.canvas.has_keyboard
            && let Some(text) = ctx.input(|input| input.events.iter().find_map(pasted))
        {
            let at = workspace.canvas.aim(&workspace.view());
            workspace.act(|view, actions| clipboard::paste(view, actions, &text, at));
        }
        if workspace
            .commands
            .iter()
            .any(|command| command.ends_typing())
        {
            widgets::stop_typing(ctx);
        }
    }

    fn show_panels(&mut self, ui: &mut Ui) {
        let workspace = &mut self.workspace;
        let is_starting = workspace.editor.overlay == Some(Overlay::Start);
        Panel::top("bars").frame(theme::bar()).show(ui, |ui| {
            workspace.act(|view, actions| {
                bars::menus(ui, view, actions);
                if !is_starting {
                    bars::toolbar(ui, view, actions);
                }
            });
        });
        if is_starting {
            return self.show_start_page(ui);
        }
        self.start = StartPage::default();
        Panel::bottom("status").frame(theme::bar()).show(ui, |ui| {
            workspace.act(|view, actions| bars::status(ui, view, actions))
        });
        if self.preferences.hides_panels {
            return workspace.show_pane(ui, Pane::Canvas);
        }
        let mode = workspace.view().mode;
        let was_moved = self
            .preferences
            .docks
            .show(ui, mode, &mut |ui, pane| workspace.show_pane(ui, pane));
        if was_moved {
            self.preferences.change();
        }
    }

    fn show_start_page(&mut self, ui: &mut Ui) {
        self.workspace.act(|view, actions| {
            let next = match self.start.show(ui, view, actions, &self.preferences.recent) {
                Some(Choice::New) => Next::New,
                Some(Choice::Open) => Next::Open,
                Some(Choice::Recent(path)) => Next::OpenPath(path),
                Some(Choice::Example(example)) => Next::Example(example),
                None => return,
            };
            self.files.request(view, actions, next);
        });
    }

    fn take_dropped_file(&mut self, ctx: &egui::Context) {
        let dropped = ctx.input(|input| Some(input.raw.dropped_files.first()?.path().to_owned()));
        if let Some(path) = dropped
            && !self.is_asking()
        {
            self.workspace
                .act(|view, actions| self.files.request(view, actions, Next::OpenPath(path)));
        }
    }

    /// About files, or else about the work that an earlier window left.
    fn ask_questions(&mut self, ctx: &egui::Context) {
        let workspace = &mut self.workspace;
        if let Some(export) = workspace.export.take() {
            self.files.export(workspace.view().document, export);
        }
        if std::mem::take(&mut workspace.wants_table) {
            self.files.import(workspace.view().document);
        }
        workspace.act(|view, actions| self.files.show(view, actions));
        if !self.files.is_asking() {
            workspace.act(|_, actions| self.recovery.offer(ctx, actions));
        }
    }

    /// Brings the recovery draft, the title and the preferences up to date.
    fn end_frame(&mut self, ctx: &egui::Context) {
        self.workspace.act(|view, actions| {
            let draft = if self.files.is_quitting() {
                None
            } else {
                view.draft()
            };
            self.recovery.follow(actions, draft);
        });
        let view = self.workspace.view();
        let title = format!("{} – Tieline", view.document.caption());
        if title != self.title {
            self.title.clone_from(&title);
            ctx.send_viewport_cmd(ViewportCommand::Title(title));
        }
        if let Some(path) = &view.document.origin().path {
            self.preferences.remember(path);
        }
        self.preferences.apply(ctx);
    }

    /// Where work could be lost, the window stays and comes to the front, to ask.
    pub fn meet_request_to_close(&mut self, ctx: &egui::Context) {
        let is_closing = ctx.input(|input| input.viewport().close_requested());
        let has_work = self.workspace.view().document.is_edited() || ctx.text_edit_focused();
        if !is_closing || !has_work || self.files.is_quitting() {
            return;
        }
        ctx.send_viewport_cmd(ViewportCommand::CancelClose);
        if !self.workspace.commands.contains(&Command::Quit) {
            self.workspace.commands.push(Command::Quit);
            ctx.send_viewport_cmd(ViewportCommand::Minimized(false));
            ctx.send_viewport_cmd(ViewportCommand::Focus);
            ctx.request_repaint();
        }
    }
}

impl eframe::App for App {
    /// This alone runs while the window is minimised or covered, so a request to close must be met
    /// here.
    fn logic(&mut self, ctx: &egui::Context, _: &mut eframe::Frame) {
        self.meet_request_to_close(ctx);
    }

    fn ui(&mut self, ui: &mut Ui, _: &mut eframe::Frame) {
        self.show(ui);
    }
}
