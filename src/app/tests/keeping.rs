//! Work is never lost.

use std::fs;
use std::path::Path;

use super::*;
use crate::project::{self, examples};

fn drafts(folder: &Path) -> usize {
    let files = fs::read_dir(folder.join("unsaved")).into_iter().flatten();
    files
        .filter(|file| file.as_ref().unwrap().path().extension() == Some("draft".as_ref()))
        .count()
}

/// With `plant.json` in `folder` open, and its purge changed.
fn editing(folder: &Path) -> User {
    let mut user = User::starting(size::WINDOW, Some(folder.to_owned()));
    fs::write(
        folder.join("plant.json"),
        examples::find("ammonia-loop").unwrap().json,
    )
    .unwrap();
    user.dialogs
        .lock()
        .unwrap()
        .push_back(Answer::Path(folder.join("plant.json")));
    user.press(Modifiers::COMMAND, Key::O)
        .wait_until(|user| user.view().document.origin().path.is_some())
        .settle();
    user.enter("Value of purge", "0.07");
    user
}

fn saved_purge(path: PathBuf) -> String {
    project::open(&path)
        .unwrap()
        .sheet
        .entry(&"SP-101.fraction[S6]".into())
        .unwrap()
}

#[test]
fn unsaved_work_is_offered_to_the_next_window_until_it_is_saved() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    let start = || User::starting(size::WINDOW, Some(folder.to_owned()));
    let mut user = editing(folder);
    user.wait_until(|_| drafts(folder) == 1)
        .enter("Value of purge", "0.08");
    assert!(
        !start().sees("Recover your work?"),
        "its window is still open"
    );
    let last = user.view().sheet().clone();
    drop(user);
    assert!(!start().click("Ask next time").sees("Recover your work?"));
    // A second crash, straight after recovering.
    assert!(start().click("Recover").view().document.is_edited());
    let mut user = start();
    assert!(user.sees("plant.json") && *user.click("Recover").view().sheet() == last);
    assert_eq!(saved_purge(folder.join("plant.json")), "0.05");
    user.press(Modifiers::COMMAND, Key::S)
        .wait_until(|_| fs::read_dir(folder.join("unsaved")).unwrap().count() == 0);
    assert_eq!(saved_purge(folder.join("plant.json")), "0.08");
}

#[test]
fn work_that_is_given_up_is_not_offered_again() {
    let folder = tempfile::tempdir().unwrap();
    let mut user = editing(folder.path());
    user.harness
        .input_mut()
        .viewports
        .entry(egui::ViewportId::ROOT)
        .or_default()
        .events
        .push(egui::ViewportEvent::Close);
    user.settle()
        .wait_until(|_| drafts(folder.path()) == 1)
        .click("Don't save");
    drop(user);
    assert_eq!(drafts(folder.path()), 0);
    project::save(
        &editing(folder.path()).view().project(),
        &folder.path().join("plant.json"),
    )
    .unwrap();
    assert!(
        !User::starting(size::WINDOW, Some(folder.path().to_owned())).sees("Recover"),
        "it is in the file"
    );
    drop(editing(folder.path()));
    User::starting(size::WINDOW, Some(folder.path().to_owned())).click("Discard");
    assert_eq!(drafts(folder.path()), 0);
}

#[test]
fn a_draft_that_cannot_be_kept_is_said_to_be_so() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("unsaved"), "").unwrap();
    assert!(
        editing(folder.path())
            .wait_until(|user| user.sees("not being kept for recovery"))
            .view()
            .document
            .is_edited()
    );
}

#[test]
fn a_file_that_another_program_has_changed_is_not_overwritten_unasked() {
    let folder = tempfile::tempdir().unwrap();
    let mut user = editing(folder.path());
    let path = folder.path().join("plant.json");
    fs::write(&path, "theirs").unwrap();
    assert!(
        user.press(Modifiers::COMMAND, Key::S)
            .click("Cancel")
            .view()
            .document
            .is_edited()
    );
    assert_eq!(fs::read_to_string(&path).unwrap(), "theirs");
    user.press(Modifiers::COMMAND, Key::S)
        .click("Overwrite")
        .enter("Value of purge", "0.09")
        .press(Modifiers::COMMAND, Key::S);
    assert_eq!(saved_purge(path.clone()), "0.09");

    fs::write(&path, "theirs").unwrap();
    user.dialogs
        .lock()
        .unwrap()
        .push_back(Answer::Path(folder.path().join("mine")));
    user.press(Modifiers::COMMAND, Key::S)
        .click("Save as")
        .wait_until(|user| user.sees("mine.json"));
    assert_eq!(
        (
            saved_purge(folder.path().join("mine.json")),
            fs::read(path).unwrap()
        ),
        ("0.09".into(), b"theirs".into())
    );
}

#[derive(Debug)]
struct Dropped(PathBuf);

impl egui::DroppedFile for Dropped {
    fn path(&self) -> &Path {
        &self.0
    }

    fn bytes(&self) -> Result<Vec<u8>, String> {
        fs::read(&self.0).map_err(|error| error.to_string())
    }
}

#[test]
fn a_dropped_file_is_opened_once_the_present_work_is_settled() {
    let folder = tempfile::tempdir().unwrap();
    let mut user = editing(folder.path());
    let path = folder.path().join("tank.json");
    fs::write(&path, examples::find("draining-tank").unwrap().json).unwrap();
    user.harness
        .input_mut()
        .dropped_files
        .push(Arc::new(Dropped(path)));
    assert!(user.settle().click("Save").sees("Unit T-101"));
    assert_eq!(saved_purge(folder.path().join("plant.json")), "0.07");
}

#[test]
fn closing_a_minimised_window_brings_it_back_to_ask() {
    let folder = tempfile::tempdir().unwrap();
    let mut user = editing(folder.path());
    let mut input = egui::RawInput::default();
    let window = input.viewports.entry(egui::ViewportId::ROOT).or_default();
    window.minimized = Some(true);
    window.events.push(egui::ViewportEvent::Close);
    let ctx = user.harness.ctx.clone();
    let output = ctx.run_logic(&input, |ctx| {
        user.harness.state_mut().meet_request_to_close(ctx)
    });
    let commands = &output.viewport_commands[&egui::ViewportId::ROOT];
    assert!(commands.contains(&egui::ViewportCommand::CancelClose));
    assert!(commands.contains(&egui::ViewportCommand::Minimized(false)));
    assert!(user.settle().sees("Save your changes?"));
}

#[test]
fn a_dialog_that_gives_no_file_is_never_passed_over_in_silence() {
    for was_shown in [false, true] {
        let mut user = User::with_example("ammonia-loop");
        let (end, ended) = std::sync::mpsc::channel::<()>();
        let ended = Arc::new(Mutex::new(ended));
        let dialog = move |_, _| {
            let ended = ended.clone();
            Box::new(move || {
                ended
                    .lock()
                    .unwrap()
                    .recv()
                    .map_or(Answer::Nothing, |()| Answer::Nothing)
            }) as Box<dyn FnOnce() -> Answer + Send>
        };
        let ctx = user.harness.ctx.clone();
        user.harness.state_mut().files =
            crate::app::shell::files::Files::new(&ctx, Box::new(dialog));
        assert!(
            user.press(Modifiers::COMMAND, Key::S)
                .sees("Type the path instead")
        );
        user.harness.input_mut().focused = !was_shown;
        user.settle();
        drop(end);
        user.wait_until(|user| {
            user.sees(if was_shown {
                "nothing was saved"
            } else {
                "Type the path of the file"
            })
        });
    }
}
