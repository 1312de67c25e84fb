//! The start page, the panels, the search box, and help.

use egui::accesskit::Role;
use egui::vec2;

use super::*;
use crate::app::state::Command;

impl User {
    /// A search box says in its hint what it is for.
    #[track_caller]
    pub fn has_help_on_every_field(&mut self) -> &mut Self {
        let is_field =
            |role| [Role::TextInput, Role::MultilineTextInput, Role::ComboBox].contains(&role);
        let is_bare = |it: &egui_kittest::kittest::AccessKitNode| {
            is_field(it.role())
                && it.description().is_none_or(|help| help.is_empty())
                && !it.label().is_some_and(|it| it.starts_with("Paste"))
        };
        let bare: Vec<_> = self
            .harness
            .query_all_by(is_bare)
            .map(|it| it.accesskit_node().label())
            .collect();
        assert!(bare.is_empty(), "{bare:?}");
        self
    }
}

#[test]
fn the_theme_the_panels_and_the_recent_files_are_remembered() {
    let folder = tempfile::tempdir().unwrap();
    let start = || User::starting(size::WINDOW, Some(folder.path().join("settings")));
    let mut user = start();
    assert!(user.write("argon purge").sees("ammonia-loop") && !user.sees("brine-mixer"));
    user.dialogs
        .lock()
        .unwrap()
        .push_back(Answer::Path(folder.path().join("mine.json")));
    user.click("ammonia-loop")
        .command("Dark theme")
        .press(Modifiers::COMMAND, Key::S)
        .wait_until(|user| user.view().document.origin().path.is_some());
    let canvas = user.node("Canvas").rect();
    user.hold_and_move(
        user.at("Move the Dashboard panel"),
        canvas.left_center() + vec2(30.0, 0.0),
    )
    .harness
    .run_steps(10);
    let moved = user
        .release(canvas.left_center() + vec2(30.0, 0.0))
        .node("Canvas")
        .rect();
    assert!(moved.left() > canvas.left() + 200.0 && user.at("Value of purge").x < moved.left());

    let mut later = start();
    assert!(
        later.click("mine.json").node("Canvas").rect() == moved
            && later.harness.ctx.theme() == egui::Theme::Dark
    );
    assert_eq!(
        later.command("Reset the panels").node("Canvas").rect(),
        canvas
    );
    assert_eq!(
        later
            .press(Modifiers::NONE, Key::F11)
            .node("Canvas")
            .rect()
            .width(),
        size::WINDOW.x
    );
    std::fs::write(
        folder.path().join("settings/preferences.json"),
        "{\"docks\": 3",
    )
    .unwrap();
    assert_eq!(start().click("New flowsheet").node("Canvas").rect(), canvas);
}

#[test]
fn panels_keep_their_sizes_and_a_fitted_drawing_stays_in_view_when_the_window_shrinks() {
    let mut user = User::with_example("debutanizer-control");
    let before = user.node("Canvas").rect();
    user.harness.set_size(screens::SMALL_WINDOW);
    let after = user.settle().node("Canvas").rect();
    assert!((before.size() - after.size() - (size::WINDOW - screens::SMALL_WINDOW)).length() < 3.0);
    assert!(
        user.view()
            .sheet()
            .plant
            .units()
            .all(|unit| after.contains_rect(user.node(&format!("Unit {}", unit.name)).rect()))
    );
}

#[test]
fn the_search_box_finds_a_variable_by_its_label_and_the_arrows_choose() {
    let mut user = User::with_example("cstr-control");
    assert!(
        user.command("tc-101 integral time").sees("Name of TC-101")
            && user.sees("TC-101.integral_time")
    );
    user.press(Modifiers::COMMAND, Key::K)
        .write("S")
        .press(Modifiers::NONE, Key::ArrowDown)
        .press(Modifiers::NONE, Key::Enter);
    assert_eq!(user.view().selected_items(), ["S2"]);
}

#[test]
fn no_two_commands_share_a_label_or_a_shortcut() {
    let ctx = egui::Context::default();
    let texts = Command::ALL.iter().flat_map(|command| {
        [
            command.label().to_owned(),
            command.keys(&ctx).to_uppercase(),
        ]
    });
    let mut seen = std::collections::HashSet::new();
    for text in texts.filter(|text| !text.is_empty()) {
        assert!(seen.insert(text.clone()), "{text}");
    }
}

#[test]
fn the_fields_of_the_project_and_of_every_study_have_help() {
    let mut user = User::with_example("flash-reconciliation");
    for study in crate::studies::Study::ALL {
        user.click(study.texts().0).has_help_on_every_field();
    }
    user.click("Steady state")
        .click("New named variable")
        .click("Recycles")
        .has_help_on_every_field();
}
