//! Opening, saving and quitting, without ever dropping unsaved work or blocking the window.

use std::path::PathBuf;
use std::sync::mpsc::{self, Receiver, TryRecvError};
use std::time::{Duration, Instant};

use egui::{Id, Key, Modal, TextEdit, Ui, ViewportCommand};

use super::editor::{Editor, Export};
use super::theme::{self, size};
use super::widgets;
use crate::project::{self, Project, examples::Example};
use crate::report::Format;

/// A dialog that closes sooner than this was never shown: the desktop has no dialog service.
const TOO_QUICK: Duration = Duration::from_millis(400);

/// What is to happen once the present work is saved or given up.
#[derive(Clone)]
pub enum Next {
    New,
    Open,
    OpenPath(PathBuf),
    Example(&'static Example),
    Quit,
}

pub enum Answer {
    Path(PathBuf),
    Cancelled,
    /// No dialog could be shown.
    Unavailable,
}

/// Starts a dialog, to save if the flag is set, at the suggested path. What it returns waits for the answer.
pub type Dialog = Box<dyn Fn(bool, PathBuf) -> Box<dyn FnOnce() -> Answer + Send>>;

pub fn native_dialog(saving: bool, suggested: PathBuf) -> Box<dyn FnOnce() -> Answer + Send> {
    let (kind, extensions, title) = match Format::of(&suggested) {
        Some(format) if saving => (format.label(), vec![format.extension()], "Export"),
        Some(_) => ("Table", vec!["csv", "tsv", "txt"], "Read a table"),
        None => ("Tieline project", vec!["json"], if saving { "Save the project" } else { "Open a project" }),
    };
    let mut dialog = rfd::AsyncFileDialog::new().add_filter(kind, &extensions).set_title(title);
    if let Some(folder) = suggested.parent() {
        dialog = dialog.set_directory(folder);
    }
    let name = suggested.file_name().unwrap_or_default().to_string_lossy();
    // Some desktops require that a dialog be started on the main thread.
    let chosen: std::pin::Pin<Box<dyn Future<Output = _> + Send>> = match saving {
        true => Box::pin(dialog.set_file_name(name).save_file()),
        false => Box::pin(dialog.pick_file()),
    };
    let started = Instant::now();
    Box::new(move || match pollster::block_on(chosen) {
        Some(file) => Answer::Path(file.path().to_owned()),
        None if started.elapsed() < TOO_QUICK => Answer::Unavailable,
        None => Answer::Cancelled,
    })
}

/// What a path is wanted for.
enum Purpose {
    Open,
    Save(Option<Next>),
    Export(Export),
    /// A table for the open study.
    Import,
}

impl Purpose {
    fn reads(&self) -> bool {
        matches!(self, Self::Open | Self::Import)
    }

    fn extension(&self) -> &'static str {
        match self {
            Self::Open | Self::Save(_) => "json",
            Self::Export(export) => export.format.extension(),
            Self::Import => "csv",
        }
    }
}

#[derive(Default)]
enum State {
    #[default]
    Idle,
    Unsaved(Next),
    Choosing(Purpose, Receiver<Answer>),
    Typing(Purpose, String),
    Replacing(PathBuf, Purpose),
    Error(String),
    Quitting,
}

pub struct Files {
    ctx: egui::Context,
    dialog: Dialog,
    state: State,
}

impl Files {
    pub fn new(ctx: &egui::Context, dialog: Dialog) -> Self {
        Self { ctx: ctx.clone(), dialog, state: State::Idle }
    }

    pub fn is_asking(&self) -> bool {
        !matches!(self.state, State::Idle)
    }

    pub fn is_quitting(&self) -> bool {
        matches!(self.state, State::Quitting)
    }

    pub fn request(&mut self, editor: &mut Editor, next: Next) {
        if editor.is_edited() { self.state = State::Unsaved(next) } else { self.proceed(editor, next) }
    }

    fn proceed(&mut self, editor: &mut Editor, next: Next) {
        match next {
            Next::New => editor.load(Project::default(), None),
            Next::Open => self.choose(editor, Purpose::Open),
            Next::OpenPath(path) => self.open_path(editor, path),
            Next::Example(example) => self.load(editor, project::from_json(example.json), None),
            Next::Quit => {
                self.state = State::Quitting;
                self.ctx.send_viewport_cmd(ViewportCommand::Close);
            }
        }
    }

    pub fn open_path(&mut self, editor: &mut Editor, path: PathBuf) {
        self.load(editor, project::open(&path), Some(path));
    }

    fn load(&mut self, editor: &mut Editor, project: Result<Project, String>, path: Option<PathBuf>) {
        match project {
            Ok(project) => editor.load(project, path),
            Err(cause) => self.state = State::Error(cause),
        }
    }

    pub fn save(&mut self, editor: &mut Editor, as_new: bool, next: Option<Next>) {
        match editor.path.clone().filter(|_| !as_new) {
            Some(path) => self.write(editor, path, next),
            None => self.choose(editor, Purpose::Save(next)),
        }
    }

    fn write(&mut self, editor: &mut Editor, path: PathBuf, next: Option<Next>) {
        if let Err(cause) = project::save(&editor.project(), &path) {
            return self.state = State::Error(cause);
        }
        editor.notify(format!("Saved {}", path.display()));
        editor.mark_saved(path);
        next.into_iter().for_each(|next| self.proceed(editor, next));
    }

    fn suggested(editor: &Editor, purpose: &Purpose) -> PathBuf {
        let plain =
            |text: &str| text.to_lowercase().split(|c: char| !c.is_alphanumeric()).collect::<Vec<_>>().join("-");
        let path = editor.path.clone().unwrap_or_else(|| format!("{}.json", plain(&editor.name())).into());
        let mut name = path.file_stem().unwrap_or_default().to_owned();
        if let Purpose::Export(Export { suffix, .. }) = purpose {
            name.push(format!("-{}", plain(suffix)).trim_end_matches('-'));
        }
        let path = path.with_file_name(name).with_added_extension(purpose.extension());
        std::path::absolute(&path).unwrap_or(path)
    }

    fn choose(&mut self, editor: &Editor, purpose: Purpose) {
        let wait = (self.dialog)(!purpose.reads(), Self::suggested(editor, &purpose));
        let ((answer, answers), ctx) = (mpsc::channel(), self.ctx.clone());
        std::thread::spawn(move || {
            answer.send(wait()).ok();
            ctx.request_repaint();
        });
        self.state = State::Choosing(purpose, answers);
    }

    /// `confirmed` says that the user has already agreed to replace a file of this very name.
    fn take_path(&mut self, editor: &mut Editor, purpose: Purpose, path: PathBuf, confirmed: bool) {
        if purpose.reads() {
            return self.finish(editor, purpose, path);
        }
        let wanted = purpose.extension();
        let complete = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(wanted));
        let path = if complete { path } else { path.with_added_extension(wanted) };
        if path.exists() && !(confirmed && complete) {
            self.state = State::Replacing(path, purpose)
        } else {
            self.finish(editor, purpose, path)
        }
    }

    fn finish(&mut self, editor: &mut Editor, purpose: Purpose, path: PathBuf) {
        match purpose {
            Purpose::Open => self.open_path(editor, path),
            Purpose::Import => {
                let import = |rows: Vec<_>| {
                    super::studies::setup::import(editor, &rows).map_err(|cause| format!("{}: {cause}", path.display()))
                };
                project::table::open(&path).and_then(import).unwrap_or_else(|cause| self.state = State::Error(cause));
            }
            Purpose::Save(next) => self.write(editor, path, next),
            Purpose::Export(export) => match project::write(&path, &export.bytes) {
                Ok(()) => editor.notify(format!("Exported {}", path.display())),
                Err(cause) => self.state = State::Error(cause),
            },
        }
    }

    /// Shows whatever question is open, and acts on its answer.
    pub fn show(&mut self, editor: &mut Editor) {
        editor.export.take().into_iter().for_each(|export| self.choose(editor, Purpose::Export(export)));
        std::mem::take(&mut editor.wants_table).then(|| self.choose(editor, Purpose::Import));
        let ctx = self.ctx.clone();
        let text = |text: String| move |ui: &mut Ui| _ = ui.label(text);
        match std::mem::take(&mut self.state) {
            State::Unsaved(next) => {
                let question = text(format!("{} has changes that are not saved.", editor.name()));
                match ask(&ctx, "Save your changes?", question, &["Save", "Don't save", "Cancel"]) {
                    Some("Save") => self.save(editor, false, Some(next)),
                    Some("Don't save") => self.proceed(editor, next),
                    Some(_) => {}
                    None => self.state = State::Unsaved(next),
                }
            }
            State::Choosing(purpose, answers) => match answers.try_recv() {
                Ok(Answer::Path(path)) => self.take_path(editor, purpose, path, true),
                Ok(Answer::Cancelled) => {}
                Ok(Answer::Unavailable) | Err(TryRecvError::Disconnected) => {
                    let suggested = Self::suggested(editor, &purpose);
                    self.state = State::Typing(purpose, suggested.display().to_string());
                }
                Err(TryRecvError::Empty) => {
                    match ask(&ctx, "Choose a file", text("The file dialog is open.".into()), &["Cancel"]) {
                        Some(_) => {}
                        None => self.state = State::Choosing(purpose, answers),
                    }
                }
            },
            State::Typing(purpose, mut path) => {
                let verb = if purpose.reads() { "Open" } else { "Save" };
                let field = |ui: &mut Ui| {
                    ui.label("This desktop has no file dialog. Type the path of the file.");
                    ui.add(TextEdit::singleline(&mut path).desired_width(f32::INFINITY))
                        .accessible_name("Path")
                        .request_focus();
                };
                match ask(&ctx, &format!("{verb} as {}", purpose.extension().to_uppercase()), field, &[verb, "Cancel"])
                {
                    Some("Cancel") => {}
                    Some(_) if !path.trim().is_empty() => self.take_path(editor, purpose, path.trim().into(), false),
                    _ => self.state = State::Typing(purpose, path),
                }
            }
            State::Replacing(path, purpose) => {
                match ask(
                    &ctx,
                    "Replace the file?",
                    text(format!("{} already exists.", path.display())),
                    &["Cancel", "Replace"],
                ) {
                    Some("Replace") => self.finish(editor, purpose, path),
                    Some(_) => {}
                    None => self.state = State::Replacing(path, purpose),
                }
            }
            State::Error(cause) => {
                let message = text(format!("{}.\n\nThe open project has not changed.", widgets::sentence(&cause)));
                if ask(&ctx, "That did not work", message, &["Close"]).is_none() {
                    self.state = State::Error(cause);
                }
            }
            state @ (State::Idle | State::Quitting) => self.state = state,
        }
    }
}

/// The button that was chosen. Enter chooses the first, and Escape "Cancel".
fn ask<'a>(ctx: &egui::Context, title: &str, body: impl FnOnce(&mut Ui), buttons: &[&'a str]) -> Option<&'a str> {
    let modal = Modal::new(Id::unique(title)).frame(theme::dialog()).show(ctx, |ui| {
        ui.set_width(size::DIALOG);
        ui.heading(title);
        ui.add_space(size::GAP);
        body(ui);
        ui.add_space(size::GAP);
        let mut chosen = None;
        ui.horizontal(|ui| {
            for (i, &label) in buttons.iter().enumerate() {
                let button = if i == 0 { widgets::primary_button(label) } else { widgets::button(label) };
                chosen = chosen.or(ui.add(button).clicked().then_some(label));
            }
        });
        chosen
    });
    let pressed = |key| ctx.input_mut(|input| input.consume_key(egui::Modifiers::NONE, key));
    let chosen = modal.inner.or(pressed(Key::Enter).then_some(buttons[0])).or(pressed(Key::Escape).then_some("Cancel"));
    chosen.inspect(|_| ctx.request_repaint())
}
