//! The editor. Only this folder knows egui; it holds no physics, and names no particular unit's fields.

mod canvas;
mod commands;
mod editor;
mod files;
mod inspector;
mod panels;
mod studies;
mod theme;
mod widgets;

use std::path::PathBuf;

use egui::{CentralPanel, Panel, Ui, ViewportBuilder, ViewportCommand};

use commands::Command;
use editor::Editor;
use files::{Dialog, Files, Next};
use theme::size;

use crate::project::Mode;

pub fn run(file: Option<PathBuf>) -> Result<(), String> {
    let window = ViewportBuilder::default()
        .with_app_id("tieline")
        .with_inner_size(size::WINDOW)
        .with_min_inner_size(size::LEAST_WINDOW);
    let create = |creation: &eframe::CreationContext| {
        let mut app = App::new(&creation.egui_ctx, Box::new(files::native_dialog));
        if let Some(path) = file {
            app.files.open_path(&mut app.editor, path);
        }
        Ok(Box::new(app) as Box<dyn eframe::App>)
    };
    eframe::run_native("Tieline", eframe::NativeOptions { viewport: window, ..Default::default() }, Box::new(create))
        .map_err(|error| format!("cannot open a window: {error}. `tieline solve` and `tieline simulate` need none"))
}

struct App {
    editor: Editor,
    files: Files,
    canvas: canvas::Canvas,
    /// What was asked for during this frame. It is done at the end, when the fields have stored what was typed.
    commands: Vec<Command>,
    title: String,
}

impl App {
    fn new(ctx: &egui::Context, dialog: Dialog) -> Self {
        theme::install(ctx);
        let (canvas, commands, title) = Default::default();
        Self { editor: Editor::new(ctx), files: Files::new(ctx, dialog), canvas, commands, title }
    }

    fn show_panels(&mut self, ui: &mut Ui) {
        let editor = &mut self.editor;
        Panel::top("bars").frame(theme::bar()).show(ui, |ui| {
            panels::bars::menus(ui, editor, &mut self.files, &mut self.commands);
            panels::bars::toolbar(ui, editor, &mut self.commands);
        });
        Panel::bottom("status").frame(theme::bar()).show(ui, |ui| panels::bars::status(ui, editor));
        let side = |panel: Panel, width: f32| {
            panel.frame(theme::panel()).resizable(true).default_size(width).min_size(width * 0.9)
        };
        let is_studying = editor.mode == Mode::Studies;
        if is_studying {
            side(Panel::left("study"), size::RIGHT_PANEL).show(ui, |ui| studies::setup::show(ui, editor));
        } else {
            let library = side(Panel::left("library"), size::PALETTE).min_size(size::LEFT_PANEL);
            library.show(ui, |ui| panels::library::show(ui, editor));
        }
        side(Panel::right("details"), size::RIGHT_PANEL).frame(egui::Frame::NONE).show(ui, |ui| {
            let lower =
                Panel::bottom("dashboard").frame(theme::panel()).resizable(true).default_size(size::BOTTOM_PANEL);
            lower.min_size(size::LEAST_PANEL).show(ui, |ui| panels::dashboard::show(ui, editor));
            CentralPanel::default().frame(theme::panel()).show(ui, |ui| inspector::show(ui, editor));
        });
        let (name, height) =
            if is_studying { ("findings", 0.58 * ui.available_height()) } else { ("results", size::BOTTOM_PANEL) };
        let lower = Panel::bottom(name).frame(theme::paper()).resizable(true).default_size(height);
        lower.min_size(size::LEAST_PANEL).show(ui, |ui| {
            if is_studying {
                editor.studies.follow(&editor.context.sheet, ui.ctx());
                return studies::findings::show(ui, editor);
            }
            if editor.mode == Mode::Dynamics {
                let half = ui.available_width() / 2.0;
                let trends = Panel::right("trends").frame(theme::paper()).resizable(true).default_size(half);
                trends.size_range(size::LEAST_PANEL..=half * 1.6).show(ui, |ui| panels::trends::show(ui, editor));
            }
            CentralPanel::default().frame(theme::paper()).show(ui, |ui| panels::results::show(ui, editor));
        });
        CentralPanel::default().frame(theme::paper()).show(ui, |ui| self.canvas.show(ui, editor, &mut self.commands));
    }
}

impl eframe::App for App {
    fn ui(&mut self, ui: &mut Ui, _: &mut eframe::Frame) {
        let ctx = ui.ctx().clone();
        self.editor.begin_frame(&ctx);
        if !self.files.is_asking() {
            self.commands.extend(Command::pressed(&ctx));
        }
        if ctx.input(|input| input.viewport().close_requested()) && !self.files.is_quitting() {
            ctx.send_viewport_cmd(ViewportCommand::CancelClose);
            self.commands.push(Command::Quit);
        }
        if self.commands.iter().any(|command| command.ends_typing()) {
            widgets::stop_typing(&ctx);
        }
        self.show_panels(ui);
        for command in std::mem::take(&mut self.commands) {
            if command.is_enabled(&self.editor) {
                command.run(self);
                ctx.request_repaint();
            }
        }
        if let Some(path) = ctx.input(|input| input.raw.dropped_files.first().map(|file| file.path().to_owned())) {
            self.files.request(&mut self.editor, Next::OpenPath(path));
        }
        self.files.show(&mut self.editor);
        panels::scaling::show(&ctx, &mut self.editor);
        panels::guide::show(&ctx, &mut self.editor.guide);

        let title = format!("{} – Tieline", self.editor.caption());
        if std::mem::replace(&mut self.title, title.clone()) != title {
            ctx.send_viewport_cmd(ViewportCommand::Title(title));
        }
    }
}

#[cfg(test)]
mod tests;
