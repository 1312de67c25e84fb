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

/// The desktop's dialog has been asked for.
struct Choosing {
    purpose: Purpose,
    answers: Receiver<Answer>,
    /// A dialog that is shown takes the keyboard from the window. One that ends without having done
    /// so has failed.
    had_keyboard: bool,
    was_shown: bool,
}

#[derive(Default)]
enum State {
    #[default]
    Idle,
    Unsaved(Next),
    Choosing(Choosing),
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
        Self {
            ctx: ctx.clone(),
            dialog,
            state: State::Idle,
        }
    }

    pub fn is_asking(&self) -> bool {
        !matches!(self.state, State::Idle)
    }

    pub fn is_quitting(&self) -> bool {
        matches!(self.state, State::Quitting)
    }

    pub fn request(&mut self, editor: &mut Editor, next: Next) {
        if editor.is_edited() {
            self.state = State::Unsaved(next)
        } else {
            self.proceed(editor, next)
        }
    }

    fn proceed(&mut self, editor: &mut Editor, next: Next) {
        match next {
            Next::New => editor.load(Project::default(), Origin::default()),
            Next::Open => self.choose(editor, Purpose::Open),
            Next::OpenPath(path) => self.open_path(editor, path),
            Next::Example(example) => {
                self.load(editor, project::from_json(example.json), Origin::default())
            }
            Next::Quit => {
                self.state = State::Quitting;
                self.ctx.send_viewport_cmd(ViewportCommand::Close);
            }
        }
    }

    pub fn open_path(&mut self, editor: &mut Editor, path: PathBuf) {
        if let Some(example) = project::examples::named(&path) {
            return self.load(
                editor,
                example.and_then(|it| project::from_json(it.json)),
                Origin::default(),
            );
        }
        // Taken first, so that a change in between is noticed later.
        let stamp = Stamp::of(&path);
        self.load(
            editor,
            project::open(&path),
            Origin {
                path: Some(path),
                stamp,
            },
        );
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
        editor.mark_saved(Origin {
            path: Some(path),
            stamp,
        });
        next.into_iter().for_each(|next| self.proceed(editor, next));
    }

    fn suggested(editor: &Editor, purpose: &Purpose) -> PathBuf {
        let plain = |text: &str| {
            text.to_lowercase()
                .split(|c: char| !c.is_alphanumeric())
                .collect::<Vec<_>>()
                .join("-")
        };
        let path = editor
            .origin
            .path
            .clone()
            .unwrap_or_else(|| format!("{}.json", plain(&editor.name())).into());
        let mut name = path.file_stem().unwrap_or_default().to_owned();
        if let Purpose::Export(Export { suffix, .. }) = purpose {
            name.push(format!("-{}", plain(suffix)).trim_end_matches('-'));
        }
        let path = path
            .with_file_name(name)
            .with_added_extension(purpose.extension());
        std::path::absolute(&path).unwrap_or(path)
    }

    fn choose(&mut self, editor: &Editor, purpose: Purpose) {
        let wait = (self.dialog)(!purpose.reads(), Self::suggested(editor, &purpose));
        let ((answer, answers), ctx) = (mpsc::channel(), self.ctx.clone());
        std::thread::spawn(move || {
            answer.send(wait()).ok();
            ctx.request_repaint();
        });
        let had_keyboard = self.ctx.input(|input| input.focused);
        self.state = State::Choosing(Choosing {
            purpose,
            answers,
            had_keyboard,
            was_shown: false,
        });
    }

    fn await_dialog(&mut self, editor: &mut Editor, mut choosing: Choosing) {
        choosing.was_shown |= choosing.had_keyboard && !self.ctx.input(|input| input.focused);
        match choosing.answers.try_recv() {
            Ok(Answer::Path(path)) => self.take_path(editor, choosing.purpose, path, true),
            Ok(Answer::Nothing) if choosing.was_shown => {
                let verb = if choosing.purpose.reads() {
                    "opened"
                } else {
                    "saved"
                };
                editor.notify(format!("No file was chosen, so nothing was {verb}"));
            }
            Ok(Answer::Nothing) | Err(TryRecvError::Disconnected) => {
                self.ask_for_path(editor, choosing.purpose)
            }
            Err(TryRecvError::Empty) => {
                let text = |ui: &mut Ui| _ = ui.label("Waiting for the desktop's file dialog.");
                match ask(
                    &self.ctx,
                    "Choose a file",
                    text,
                    &["Type the path instead", "Cancel"],
                ) {
                    Some("Cancel") => {}
                    Some(_) => self.ask_for_path(editor, choosing.purpose),
                    None => self.state = State::Choosing(choosing),
                }
            }
        }
    }

    fn ask_for_path(&mut self, editor: &Editor, purpose: Purpose) {
        let suggested = Self::suggested(editor, &purpose).display().to_string();
        self.state = State::Typing(purpose, suggested);
    }

    /// `confirmed` says that the user has already agreed to replace a file of this very name.
    fn take_path(&mut self, editor: &mut Editor, purpose: Purpose, path: PathBuf, confirmed: bool) {
        if purpose.reads() {
            return self.finish(editor, purpose, path);
        }
        let wanted = purpose.extension();
        let complete = path
            .extension()
            .is_some_and(|extension| extension.eq_ignore_ascii_case(wanted));
        let path = if complete {
            path
        } else {
            path.with_added_extension(wanted)
        };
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
                    super::studies::setup::import(editor, &rows)
                        .map_err(|cause| format!("{}: {cause}", path.display()))
                };
                project::table::open(&path)
                    .and_then(import)
                    .unwrap_or_else(|cause| self.state = State::Error(cause));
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
        editor
            .export
            .take()
            .into_iter()
            .for_each(|export| self.choose(editor, Purpose::Export(export)));
        std::mem::take(&mut editor.wants_table).then(|| self.choose(editor, Purpose::Import));
        let ctx = self.ctx.clone();
        let text = |text: String| move |ui: &mut Ui| _ = ui.label(text);
        match std::mem::take(&mut self.state) {
            State::Unsaved(next) => {
                let question = text(format!("{} has changes that are not saved.", editor.name()));
                match ask(
                    &ctx,
                    "Save your changes?",
                    question,
                    &["Save", "Don't save", "Cancel"],
                ) {
                    Some("Save") => self.save(editor, false, Some(next)),
                    Some("Don't save") => self.proceed(editor, next),
                    Some(_) => {}
                    None => self.state = State::Unsaved(next),
                }
            }
            State::Choosing(choosing) => self.await_dialog(editor, choosing),
            State::Typing(purpose, mut path) => {
                let verb = if purpose.reads() { "Open" } else { "Save" };
                let field = |ui: &mut Ui| {
                    ui.label("The desktop's file dialog gave no file. Type the path of the file.");
                    ui.add(TextEdit::singleline(&mut path).desired_width(f32::INFINITY))
                        .accessible_name("Path")
                        .request_focus();
                };
                match ask(
                    &ctx,
                    &format!("{verb} as {}", purpose.extension().to_uppercase()),
                    field,
                    &[verb, "Cancel"],
                ) {
                    Some("Cancel") => {}
                    Some(_) if !path.trim().is_empty() => {
                        self.take_path(editor, purpose, path.trim().into(), false)
                    }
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
                let question = format!(
                    "Another program has changed {} since it was opened or saved here.",
                    path.display()
                );
                match ask(
                    &ctx,
                    "The file has changed",
                    text(question),
                    &["Save as", "Overwrite", "Cancel"],
                ) {
                    Some("Save as") => self.choose(editor, Purpose::Save(next)),
                    Some("Overwrite") => self.write(editor, path, next),
                    Some(_) => {}
                    None => self.state = State::Changed(path, next),
                }
            }
            State::Error(cause) => {
                let message = text(format!(
                    "{}.\n\nThe open project has not changed.",
                    widgets::sentence(&cause)
                ));
                if ask(&ctx, "That did not work", message, &["Close"]).is_none() {
                    self.state = State::Error(cause);
                }
            }
            state @ (State::Idle | State::Quitting) => self.state = state,
        }
    }
}
