//! The editor. Only this folder knows egui; it holds no physics, and names no particular unit's
//! fields.

#[cfg(feature = "internals")]
pub mod bench;
mod canvas;
mod clipboard;
mod commands;
mod dialogs;
mod dock;
mod editor;
mod exports;
mod files;
mod icon;
mod inspector;
mod panels;
mod preferences;
mod recovery;
mod selection;
mod sketching;
mod start;
mod studies;
mod theme;
mod widgets;

use std::path::PathBuf;

use egui::{CentralPanel, Event, Panel, Ui, ViewportBuilder, ViewportCommand};

use commands::Command;
use dialogs::Dialog;
use dock::Pane;
use editor::{Editor, Overlay};
use files::{Files, Next};
use preferences::Preferences;
use recovery::Recovery;
use theme::size;

pub fn run(file: Option<PathBuf>) -> Result<(), String> {
    let window = ViewportBuilder::default()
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
            app.files.open_path(&mut app.editor, path);
        }
        Ok(Box::new(app) as Box<dyn eframe::App>)
    };
    eframe::run_native(
        "Tieline",
        eframe::NativeOptions {
            viewport: window,
            ..Default::default()
        },
        Box::new(create),
    )
    .map_err(|error| {
        // The window library puts the place in its own source before the cause.
        let cause = error
            .to_string()
            .rsplit(".rs:")
            .next()
            .unwrap_or_default()
            .to_owned();
        let cause = cause
            .trim_start_matches(|c: char| !c.is_alphabetic())
            .trim_end_matches('.');
        format!("cannot open a window: {cause}. The subcommands need none: see `tieline --help`")
    })
}

struct App {
    editor: Editor,
    files: Files,
    preferences: Preferences,
    recovery: Recovery,
    canvas: canvas::Canvas,
    start: start::StartPage,
    /// What was asked for during this frame. It is done at the end, when the fields have stored
    /// what was typed.
    commands: Vec<Command>,
    title: String,
}

impl App {
    /// `folder` is where the preferences and unsaved work are kept.
    fn new(ctx: &egui::Context, dialog: Dialog, folder: Option<PathBuf>) -> Self {
        theme::install(ctx);
        let ((canvas, start, commands, title), mut editor) = (Default::default(), Editor::new(ctx));
        let recovery = Recovery::new(folder.as_ref().map(|folder| folder.join("unsaved")));
        let mut preferences = Preferences::load(folder);
        preferences.apply(ctx);
        editor.overlay = Some(Overlay::Start);
        Self {
            editor,
            files: Files::new(ctx, dialog),
            preferences,
            recovery,
            canvas,
            start,
            commands,
            title,
        }
    }

    fn show_panels(&mut self, ui: &mut Ui) {
        let Self {
            editor,
            canvas,
            commands,
            preferences,
            ..
        } = self;
        let is_starting = editor.overlay == Some(Overlay::Start);
        Panel::top("bars").frame(theme::bar()).show(ui, |ui| {
            panels::bars::menus(ui, editor, commands);
            (!is_starting).then(|| panels::bars::toolbar(ui, editor, commands));
        });
        if is_starting {
            return self
                .start
                .show(ui, editor, &preferences.recent)
                .into_iter()
                .for_each(|next| self.files.request(editor, next));
        }
        self.start = Default::default();
        Panel::bottom("status")
            .frame(theme::bar())
            .show(ui, |ui| panels::bars::status(ui, editor));
        let (mode, is_alone) = (editor.mode, canvas.is_alone);
        let mut contents = |ui: &mut Ui, pane: Pane| {
            let is_paper = matches!(
                pane,
                Pane::Canvas | Pane::Results | Pane::Trends | Pane::Findings
            );
            CentralPanel::default()
                .frame(if is_paper {
                    theme::paper()
                } else {
                    theme::panel()
                })
                .show(ui, |ui| match pane {
                    Pane::Library => panels::library::show(ui, editor),
                    Pane::Canvas => canvas.show(ui, editor, commands),
                    Pane::Results => panels::results::show(ui, editor),
                    Pane::Trends => panels::trends::show(ui, editor),
                    Pane::Inspector => inspector::show(ui, editor, commands),
                    Pane::Dashboard => panels::dashboard::show(ui, editor),
                    Pane::Study => studies::setup::show(ui, editor),
                    Pane::Findings => studies::findings::show(ui, editor),
                });
        };
        if is_alone {
            contents(ui, Pane::Canvas);
        } else if preferences.docks.show(ui, mode, &mut contents) {
            preferences.change();
        }
    }

    fn is_asking(&self) -> bool {
        self.files.is_asking() || self.recovery.is_asking()
    }

    /// Where work could be lost, the window stays and comes to the front, to ask.
    fn meet_request_to_close(&mut self, ctx: &egui::Context) {
        let is_closing = ctx.input(|input| input.viewport().close_requested());
        let has_work = self.editor.is_edited() || ctx.text_edit_focused();
        if !is_closing || !has_work || self.files.is_quitting() {
            return;
        }
        ctx.send_viewport_cmd(ViewportCommand::CancelClose);
        if !self.commands.contains(&Command::Quit) {
            self.commands.push(Command::Quit);
            ctx.send_viewport_cmd(ViewportCommand::Minimized(false));
            ctx.send_viewport_cmd(ViewportCommand::Focus);
            ctx.request_repaint();
        }
    }

    fn take_input(&mut self, ctx: &egui::Context) {
        if !self.is_asking() {
            self.commands.extend(Command::pressed(ctx));
        }
        self.canvas.has_keyboard = !self.is_asking()
            && self.editor.overlay.is_none()
            && !ctx.text_edit_focused()
            && !egui::Popup::is_any_open(ctx);
        let pasted = |event: &Event| {
            if let Event::Paste(text) = event {
                Some(text.clone())
            } else {
                None
            }
        };
        if let Some(text) = ctx
            .input(|input| input.events.iter().find_map(pasted))
            .filter(|_| self.canvas.has_keyboard)
        {
            let at = self.canvas.aim(&self.editor);
            clipboard::paste(&mut self.editor, &text, at);
        }
        if self.commands.iter().any(|command| command.ends_typing()) {
            widgets::stop_typing(ctx);
        }
    }

    fn show(&mut self, ui: &mut Ui) {
        let ctx = ui.ctx().clone();
        theme::begin_frame(&ctx);
        self.editor.begin_frame(&ctx);
        self.take_input(&ctx);
        self.show_panels(ui);
        for command in std::mem::take(&mut self.commands) {
            if command.is_enabled(&self.editor) {
                command.run(&ctx, self);
                ctx.request_repaint();
            }
        }
        if let Some(path) = ctx.input(|input| {
            input
                .raw
                .dropped_files
                .first()
                .map(|file| file.path().to_owned())
        }) && !self.is_asking()
        {
            self.files.request(&mut self.editor, Next::OpenPath(path));
        }
        match &self.editor.overlay {
            Some(Overlay::Scaling(path)) => {
                panels::scaling::show(&ctx, path.clone(), &mut self.editor)
            }
            Some(Overlay::Guide) => panels::guide::show(&ctx, &mut self.editor),
            Some(Overlay::UnitSet) => panels::unit_set::show(&ctx, &mut self.editor),
            Some(Overlay::Start) | None => {}
        }
        self.files.show(&mut self.editor);
        if !self.files.is_asking() {
            self.recovery.offer(&ctx, &mut self.editor);
        }
        self.recovery.follow(
            self.editor.draft().filter(|_| !self.files.is_quitting()),
            &mut self.editor,
        );

        let title = format!("{} – Tieline", self.editor.caption());
        if std::mem::replace(&mut self.title, title.clone()) != title {
            ctx.send_viewport_cmd(ViewportCommand::Title(title));
        }
        self.editor
            .origin
            .path
            .iter()
            .for_each(|path| self.preferences.remember(path));
        self.preferences.apply(&ctx);
        if (&self.editor.inspected.0, self.editor.inspected.1)
            != (&self.editor.selection, self.editor.tabs.inspector)
        {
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

#[cfg(test)]
mod tests;
