//! Opening, saving and quitting, without ever dropping unsaved work or blocking the window.

use std::path::PathBuf;
use std::sync::mpsc::{self, Receiver, TryRecvError};

use egui::{TextEdit, Ui, ViewportCommand};

use super::dialogs::{Answer, Dialog, ask};
use super::editor::{Editor, Export};
use super::widgets;
use crate::project::recovery::Origin;
use crate::project::{self, Project, Stamp, examples::Example};

/// What is to happen once the present work is saved or given up.
#[derive(Clone)]
pub enum Next {
    New,
    Open,
    OpenPath(PathBuf),
    Example(&'static Example),
    Quit,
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
    /// The project's file is not as it was when it was opened or saved.
    Changed(PathBuf, Option<Next>),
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
            Next::New => editor.load(Project::default(), Origin::default()),
            Next::Open => self.choose(editor, Purpose::Open),
            Next::OpenPath(path) => self.open_path(editor, path),
            Next::Example(example) => self.load(editor, project::from_json(example.json), Origin::default()),
            Next::Quit => {
                self.state = State::Quitting;
                self.ctx.send_viewport_cmd(ViewportCommand::Close);
            }
        }
    }

    pub fn open_path(&mut self, editor: &mut Editor, path: PathBuf) {
        if let Some(example) = project::examples::named(&path) {
            return self.load(editor, example.and_then(|it| project::from_json(it.json)), Origin::default());
        }
        // Taken first, so that a change in between is noticed later.
        let stamp = Stamp::of(&path);
        self.load(editor, project::open(&path), Origin { path: Some(path), stamp });
    }

    fn load(&mut self, editor: &mut Editor, project: Result<Project, String>, origin: Origin) {
        match project {
            Ok(project) => editor.load(project, origin),
            Err(cause) => self.state = State::Error(cause),
        }
    }

    pub fn save(&mut self, editor: &mut Editor, as_new: bool, next: Option<Next>) {
        match editor.origin.path.clone().filter(|_| !as_new) {
            Some(path) if path.exists() && Stamp::of(&path) != editor.origin.stamp => {
                self.state = State::Changed(path, next)
            }
            Some(path) => self.write(editor, path, next),
            None => self.choose(editor, Purpose::Save(next)),
        }
    }

    fn write(&mut self, editor: &mut Editor, path: PathBuf, next: Option<Next>) {
        let stamp = match project::save(&editor.project(), &path) {
            Ok(stamp) => Some(stamp),
            Err(cause) => return self.state = State::Error(cause),
        };
        editor.notify(format!("Saved {}", path.display()));
        editor.mark_saved(Origin { path: Some(path), stamp });
        next.into_iter().for_each(|next| self.proceed(editor, next));
    }

    fn suggested(editor: &Editor, purpose: &Purpose) -> PathBuf {
        let plain =
            |text: &str| text.to_lowercase().split(|c: char| !c.is_alphanumeric()).collect::<Vec<_>>().join("-");
        let path = editor.origin.path.clone().unwrap_or_else(|| format!("{}.json", plain(&editor.name())).into());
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
            State::Changed(path, next) => {
                let question =
                    format!("Another program has changed {} since it was opened or saved here.", path.display());
                match ask(&ctx, "The file has changed", text(question), &["Save as", "Overwrite", "Cancel"]) {
                    Some("Save as") => self.choose(editor, Purpose::Save(next)),
                    Some("Overwrite") => self.write(editor, path, next),
                    Some(_) => {}
                    None => self.state = State::Changed(path, next),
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
