//! Opening, saving and quitting, without ever dropping unsaved work or blocking the window.

use std::path::PathBuf;
use std::sync::mpsc::{self, Receiver, TryRecvError};

use egui::{TextEdit, Ui, ViewportCommand};

use super::dialogs::{Access, Answer, Dialog, Reply, ask, ask_with};
use crate::app::panels::studies::setup;
use crate::app::state::{Action, Actions, Document, Export, View};
use crate::app::widgets::{self, Refusal};
use crate::project::recovery::Origin;
use crate::project::{self, Project, Stamp, examples::Example};

#[derive(Debug, thiserror::Error)]
enum FileError {
    #[error(transparent)]
    Unreadable(Refusal),
    #[error(transparent)]
    Unwritable(project::FileError),
    /// The file is a table, but not one that the open study can take.
    #[error("{}: {cause}", path.display())]
    UnsuitableTable { path: PathBuf, cause: Refusal },
}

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

/// The question that is open.
#[derive(Default)]
enum State {
    #[default]
    Idle,
    Unsaved(Next),
    Choosing(Choosing),
    /// The desktop's dialog gave no file, so its path is being typed.
    Typing(Purpose, String),
    Replacing(PathBuf, Purpose),
    /// The project's file is not as it was when it was opened or saved.
    Changed(PathBuf, Option<Next>),
    Error(FileError),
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

    pub fn request(&mut self, view: &View, actions: &mut Actions, next: Next) {
        if view.document.is_edited() {
            self.state = State::Unsaved(next)
        } else {
            self.proceed(view, actions, next)
        }
    }

    fn proceed(&mut self, view: &View, actions: &mut Actions, next: Next) {
        match next {
            Next::New => actions.push(Action::Load(Box::default(), Origin::default())),
            Next::Open => self.choose(view.document, Purpose::Open),
            Next::OpenPath(path) => self.open_path(actions, path),
            Next::Example(example) => self.load(actions, read_example(example), Origin::default()),
            Next::Quit => {
                self.state = State::Quitting;
                self.ctx.send_viewport_cmd(ViewportCommand::Close);
            }
        }
    }

    pub fn open_path(&mut self, actions: &mut Actions, path: PathBuf) {
        if let Some(example) = project::examples::named(&path) {
            return self.load(
                actions,
                example.map_err(Refusal::from).and_then(read_example),
                Origin::default(),
            );
        }
        // The stamp is taken before the file is read, so that saving notices a change in between.
        let stamp = Stamp::of(&path);
        self.load(
            actions,
            project::open(&path).map_err(Refusal::from),
            Origin {
                path: Some(path),
                stamp,
            },
        );
    }

    fn load(&mut self, actions: &mut Actions, project: Result<Project, Refusal>, origin: Origin) {
        match project {
            Ok(project) => actions.push(Action::Load(Box::new(project), origin)),
            Err(cause) => self.state = State::Error(FileError::Unreadable(cause)),
        }
    }

    pub fn save(&mut self, view: &View, actions: &mut Actions, next: Option<Next>) {
        let origin = view.document.origin();
        match origin.path.clone() {
            Some(path) if path.exists() && Stamp::of(&path) != origin.stamp => {
                self.state = State::Changed(path, next)
            }
            Some(path) => self.write(view, actions, path, next),
            None => self.choose(view.document, Purpose::Save(next)),
        }
    }

    pub fn save_as(&mut self, document: &Document) {
        self.choose(document, Purpose::Save(None));
    }

    pub fn export(&mut self, document: &Document, export: Export) {
        self.choose(document, Purpose::Export(export));
    }

    /// Asks for a table, for the open study to read.
    pub fn import(&mut self, document: &Document) {
        self.choose(document, Purpose::Import);
    }

    fn write(&mut self, view: &View, actions: &mut Actions, path: PathBuf, next: Option<Next>) {
        let stamp = match project::save(&view.project(), &path) {
            Ok(stamp) => Some(stamp),
            Err(cause) => {
                self.state = State::Error(FileError::Unwritable(cause));
                return;
            }
        };
        actions.notify(format!("Saved {}", path.display()));
        actions.push(Action::MarkSaved(Origin {
            path: Some(path),
            stamp,
        }));
        if let Some(next) = next {
            self.proceed(view, actions, next);
        }
    }

    fn suggested(document: &Document, purpose: &Purpose) -> PathBuf {
        let plain = |text: &str| {
            text.to_lowercase()
                .split(|c: char| !c.is_alphanumeric())
                .collect::<Vec<_>>()
                .join("-")
        };
        let path = document
            .origin()
            .path
            .clone()
            .unwrap_or_else(|| format!("{}.json", plain(&document.name())).into());
        let mut name = path.file_stem().unwrap_or_default().to_owned();
        if let Purpose::Export(Export { suffix, .. }) = purpose {
            name.push(format!("-{}", plain(suffix)).trim_end_matches('-'));
        }
        let path = path
            .with_file_name(name)
            .with_added_extension(purpose.extension());
        std::path::absolute(&path).unwrap_or(path)
    }

    fn choose(&mut self, document: &Document, purpose: Purpose) {
        let access = if purpose.reads() {
            Access::Read
        } else {
            Access::Write
        };
        let wait = (self.dialog)(access, Self::suggested(document, &purpose));
        let (answer, answers) = mpsc::channel();
        let ctx = self.ctx.clone();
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

    fn await_dialog(&mut self, view: &View, actions: &mut Actions, mut choosing: Choosing) {
        choosing.was_shown |= choosing.had_keyboard && !self.ctx.input(|input| input.focused);
        match choosing.answers.try_recv() {
            Ok(Answer::Path(path)) => self.take_path(view, actions, choosing.purpose, path, true),
            Ok(Answer::Nothing) if choosing.was_shown => {
                let verb = if choosing.purpose.reads() {
                    "opened"
                } else {
                    "saved"
                };
                actions.notify(format!("No file was chosen, so nothing was {verb}"));
            }
            Ok(Answer::Nothing) | Err(TryRecvError::Disconnected) => {
                self.ask_for_path(view.document, choosing.purpose)
            }
            Err(TryRecvError::Empty) => {
                let text = "Waiting for the desktop's file dialog.";
                match ask(
                    &self.ctx,
                    "Choose a file",
                    text,
                    &[Reply::TypePath, Reply::Cancel],
                ) {
                    Some(Reply::Cancel) => {}
                    Some(_) => self.ask_for_path(view.document, choosing.purpose),
                    None => self.state = State::Choosing(choosing),
                }
            }
        }
    }

    fn ask_for_path(&mut self, document: &Document, purpose: Purpose) {
        let suggested = Self::suggested(document, &purpose).display().to_string();
        self.state = State::Typing(purpose, suggested);
    }

    /// `confirmed` says that the user has already agreed to replace a file of this very name.
    fn take_path(
        &mut self,
        view: &View,
        actions: &mut Actions,
        purpose: Purpose,
        path: PathBuf,
        confirmed: bool,
    ) {
        if purpose.reads() {
            return self.finish(view, actions, purpose, path);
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
            self.finish(view, actions, purpose, path)
        }
    }

    fn finish(&mut self, view: &View, actions: &mut Actions, purpose: Purpose, path: PathBuf) {
        match purpose {
            Purpose::Open => self.open_path(actions, path),
            Purpose::Import => {
                if let Err(error) = read_table(view, actions, path) {
                    self.state = State::Error(error);
                }
            }
            Purpose::Save(next) => self.write(view, actions, path, next),
            Purpose::Export(export) => match project::write(&path, &export.bytes) {
                Ok(()) => actions.notify(format!("Exported {}", path.display())),
                Err(cause) => self.state = State::Error(FileError::Unwritable(cause)),
            },
        }
    }

    /// Shows whatever question is open, and acts on its answer.
    pub fn show(&mut self, view: &View, actions: &mut Actions) {
        let ctx = &self.ctx.clone();
        match std::mem::take(&mut self.state) {
            State::Unsaved(next) => {
                let text = format!("{} has changes that are not saved.", view.document.name());
                let replies = [Reply::Save, Reply::DoNotSave, Reply::Cancel];
                match ask(ctx, "Save your changes?", &text, &replies) {
                    Some(Reply::Save) => self.save(view, actions, Some(next)),
                    Some(Reply::DoNotSave) => self.proceed(view, actions, next),
                    Some(_) => {}
                    None => self.state = State::Unsaved(next),
                }
            }
            State::Choosing(choosing) => self.await_dialog(view, actions, choosing),
            State::Typing(purpose, mut path) => match ask_to_type(ctx, &purpose, &mut path) {
                Some(Reply::Cancel) => {}
                Some(_) if !path.trim().is_empty() => {
                    self.take_path(view, actions, purpose, path.trim().into(), false)
                }
                _ => self.state = State::Typing(purpose, path),
            },
            State::Replacing(path, purpose) => {
                let text = format!("{} already exists.", path.display());
                let replies = [Reply::Cancel, Reply::Replace];
                match ask(ctx, "Replace the file?", &text, &replies) {
                    Some(Reply::Replace) => self.finish(view, actions, purpose, path),
                    Some(_) => {}
                    None => self.state = State::Replacing(path, purpose),
                }
            }
            State::Changed(path, next) => {
                let text = format!(
                    "Another program has changed {} since it was opened or saved here.",
                    path.display()
                );
                let replies = [Reply::SaveAs, Reply::Overwrite, Reply::Cancel];
                match ask(ctx, "The file has changed", &text, &replies) {
                    Some(Reply::SaveAs) => self.choose(view.document, Purpose::Save(next)),
                    Some(Reply::Overwrite) => self.write(view, actions, path, next),
                    Some(_) => {}
                    None => self.state = State::Changed(path, next),
                }
            }
            State::Error(error) => {
                let cause = widgets::sentence(&error.to_string());
                let text = format!("{cause}.\n\nThe open project has not changed.");
                if ask(ctx, "That did not work", &text, &[Reply::Close]).is_none() {
                    self.state = State::Error(error);
                }
            }
            state @ (State::Idle | State::Quitting) => self.state = state,
        }
    }
}

fn ask_to_type(ctx: &egui::Context, purpose: &Purpose, path: &mut String) -> Option<Reply> {
    let reply = if purpose.reads() {
        Reply::Open
    } else {
        Reply::Save
    };
    let title = format!(
        "{} as {}",
        reply.label(),
        purpose.extension().to_uppercase()
    );
    let field = |ui: &mut Ui| {
        ui.label("The desktop's file dialog gave no file. Type the path of the file.");
        ui.add(TextEdit::singleline(path).desired_width(f32::INFINITY))
            .accessible_name("Path")
            .request_focus();
    };
    ask_with(ctx, &title, field, &[reply, Reply::Cancel])
}

fn read_example(example: &Example) -> Result<Project, Refusal> {
    Ok(project::from_json(example.json)?)
}

fn read_table(view: &View, actions: &mut Actions, path: PathBuf) -> Result<(), FileError> {
    let rows = project::table::open(&path).map_err(|cause| FileError::Unreadable(cause.into()))?;
    setup::import(view.studies.open, actions, &rows)
        .map_err(|cause| FileError::UnsuitableTable { path, cause })
}
