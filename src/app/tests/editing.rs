use egui::{Key, Modifiers, vec2};

use super::{Answer, User};
use crate::project::examples;

#[test]
fn moving_and_deleting_are_each_one_step_of_undo() {
    let mut user = User::with_example("ammonia-loop");
    let original = user.view().sheet().clone();
    let from = user.at("Unit R-101");
    let answer = user.view().snapshot.solution.clone();
    user.drag(from, from + vec2(0.0, 80.0));
    assert!(
        user.at("Unit R-101").y > from.y + 70.0
            && std::sync::Arc::ptr_eq(&answer, &user.view().snapshot.solution)
    );
    user.press(Modifiers::NONE, Key::Delete);
    assert!(
        !user.sees("Unit R-101")
            && !user.sees("Stream S2")
            && user.sees("Incomplete") | user.sees("Invalid")
    );
    user.press(Modifiers::COMMAND, Key::Z)
        .press(Modifiers::COMMAND, Key::Z);
    assert!(*user.view().sheet() == original && !user.view().document.is_edited());
    assert!(
        user.press(Modifiers::COMMAND | Modifiers::SHIFT, Key::Z)
            .at("Unit R-101")
            .y
            > from.y + 70.0
    );
}

#[test]
fn the_canvas_pans_and_zooms_about_the_pointer() {
    let mut user = User::with_example("ammonia-loop");
    let reactor = user.node("Unit R-101").rect();
    let empty = user.node("Canvas").rect().left_top() + vec2(30.0, 30.0);
    user.harness.key_down(Key::Space);
    user.drag(empty, empty + vec2(100.0, 60.0))
        .harness
        .key_up(Key::Space);
    let moved = user.at("Unit R-101");
    assert!(
        (moved - reactor.center() - vec2(100.0, 60.0)).length() < 2.0,
        "{moved:?} {reactor:?}"
    );
    user.harness.hover_at(moved);
    user.harness.event(egui::Event::Zoom(1.5));
    assert!(
        user.settle().at("Unit R-101").distance(moved) < 2.0
            && user.node("Unit R-101").rect().width() > 1.4 * reactor.width()
    );
    assert!(!user.view().document.is_edited());
}

#[test]
fn a_refused_value_stays_in_its_field_with_the_reason() {
    let mut user = User::with_example("cstr-control");
    user.click("Unit Feed").enter("Feed.T", "3 bar");
    assert!(user.sees("`bar` is not a unit of temperature") && !user.view().document.is_edited());
    assert_eq!(user.node("Feed.T").value().unwrap(), "3 bar");
    user.enter("Feed.T", "80 degF");
    assert!(
        !user.sees("Not stored")
            && user.view().sheet().plant.unit("Feed").unwrap().data["T"] == "80 degF"
    );
    assert_eq!(user.node("Feed.T").value().unwrap(), "26.6667");
}

#[test]
fn typing_is_stored_by_a_click_elsewhere_and_dropped_by_escape() {
    let mut user = User::with_example("tight-recycle");
    user.click("Unit Feed")
        .click("Feed.f[water]")
        .write("50")
        .click("Unit M-101");
    assert_eq!(user.cell("S1.F"), 50.0);
    user.click("Unit Feed")
        .click("Feed.f[water]")
        .write("70")
        .press(Modifiers::NONE, Key::Escape);
    assert_eq!(user.cell("S1.F"), 50.0);
    user.click("Feed.f[water]")
        .press(Modifiers::NONE, Key::Delete)
        .press(Modifiers::NONE, Key::Escape);
    assert!(user.sees("Unit Feed"));
}

#[test]
fn a_controller_is_wired_with_the_pickers() {
    let mut user = User::with_example("draining-tank");
    user.place("PID", (0.0, -150.0))
        .click("Pick C-101.measured")
        .write("t-101 level")
        .click("T-101.level");
    user.click("Pick LC-101.manipulated")
        .submit("inflow")
        .enter("LC-101.SP", "2")
        .enter("LC-101.gain", "5")
        .enter("LC-101.integral_time", "10");
    assert!(
        (user.value("T-101.level") - 2.0).abs() < 1e-9 && user.view().layout.signals.len() == 2
    );
}

#[test]
fn renaming_in_the_inspector_carries_the_dashboard_along() {
    let mut user = User::with_example("ammonia-loop");
    user.click("Stream S6").enter("Name of S6", "Vent gas");
    assert!(user.cell("Vent gas.f[H2]") == 99.0595 && user.value("purge") == 0.05);
}

#[test]
fn a_bad_file_is_explained_and_leaves_the_open_project_alone() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("bad.json");
    std::fs::write(&path, "{\n\"format\": 1,\n\"units\": [}").unwrap();
    let mut user = User::with_example("brine-mixer");
    let original = user.view().sheet().clone();
    user.dialogs.lock().unwrap().push_back(Answer::Path(path));
    user.press(Modifiers::COMMAND, Key::O)
        .wait_until(|user| user.sees("line 3"))
        .click("Close");
    assert_eq!(*user.view().sheet(), original);
}

#[test]
fn without_a_dialog_service_a_path_is_typed_and_what_is_being_typed_is_saved() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("plant.json");
    let mut user = User::with_example("tight-recycle");
    user.click("Value of feed_flow")
        .write("42")
        .press(Modifiers::COMMAND, Key::S)
        .wait_until(|user| user.sees("Type the path"))
        .settle();
    user.press(Modifiers::COMMAND, Key::A)
        .write(path.to_str().unwrap())
        .press(Modifiers::NONE, Key::Enter);
    assert!(
        std::fs::read_to_string(path).unwrap().contains("42 kmol/h")
            && !user.view().document.is_edited()
    );
}

#[test]
fn unsaved_work_is_not_replaced_without_asking() {
    let mut user = User::new();
    user.click("Add Tank")
        .press(Modifiers::COMMAND, Key::N)
        .click("Cancel");
    assert!(user.sees("Unit T-101"));
    assert!(
        !user
            .press(Modifiers::COMMAND, Key::N)
            .click("Don't save")
            .sees("Unit T-101")
    );
}

#[test]
fn every_page_of_every_unit_of_every_example_can_be_shown_and_the_window_then_rests() {
    let mut shown = std::collections::HashSet::new();
    for example in examples::ALL {
        let mut user = User::with_example(example.id);
        let context = crate::flowsheet::Context::new(user.view().document.sheet().clone());
        for unit in context.sheet.plant.units() {
            // A unit that has the same fields as an earlier one, for other compounds, is drawn by
            // the same code.
            let form = context.form(&unit.name).unwrap();
            let names: indexmap::IndexSet<_> = form
                .fields
                .iter()
                .map(|it| crate::expr::Key::of(&it.key).name)
                .collect();
            if !shown.insert(format!("{} {names:?}", unit.kind.key)) {
                continue;
            }
            user.click(&format!("Unit {}", unit.name));
            let pages: indexmap::IndexSet<_> = context
                .form(&unit.name)
                .unwrap()
                .fields
                .iter()
                .map(|field| field.tab)
                .collect();
            for page in pages {
                user.click(if page == crate::model::PROFILE {
                    "Profiles"
                } else {
                    page
                })
                .has_help_on_every_field();
            }
            let fields = context.form(&unit.name).unwrap().fields.clone();
            let bare = fields
                .iter()
                .find(|field| field.help.is_empty() && field.kind != crate::model::FieldKind::Part);
            assert!(bare.is_none(), "{}: {bare:?}", unit.kind.key);
        }
        user.click("Dynamics").harness.remove_cursor();
        assert!(
            user.sees("Ready to run") && !user.view().document.is_edited(),
            "{}",
            example.id
        );
        assert!(
            (0..40).any(|_| user.harness.try_run().is_ok()),
            "{} keeps repainting",
            example.id
        );
    }
}
