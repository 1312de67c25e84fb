//! The studies, set up and used with the mouse.

use super::*;

impl User {
    /// Waits until the open study's findings are for the flowsheet as it is.
    pub fn study(&mut self) -> &mut Self {
        let is_current = |user: &Self| user.view().studies.is_current(user.view().sheet());
        self.wait_until(|user| !user.view().studies.is_running());
        // On a busy machine a study may have been too slow to follow an edit by itself.
        if !is_current(self) {
            self.press(Modifiers::NONE, Key::F5);
        }
        self.wait_until(is_current).settle()
    }

    fn pick(&mut self, button: &str, path: &str) -> &mut Self {
        self.click(button)
            .write(path)
            .press(Modifiers::NONE, Key::Enter)
    }
}

#[test]
fn a_sweep_and_an_optimisation_are_set_up_from_nothing_and_the_optimum_is_one_step_of_undo() {
    let mut user = User::with_example("isothermal-cstr");
    user.click("Studies").study();
    assert!(user.sees("Choose an input to vary"));
    user.pick("Add to Inputs to vary", "Feed.volume_flow")
        .enter("Input 1 from", "1")
        .enter("Input 1 to", "2");
    assert!(
        user.pick("Add to Outputs", "S2.F")
            .study()
            .sees("Plot of S2.F")
    );

    let mut user = User::with_example("van-de-vusse");
    assert!(user.click("Studies").study().sees("Heat map of CB"));
    user.click("Optimise")
        .pick("Add to Constraints", "CA")
        .enter("Constraint 1", "CA <= 4")
        .study();
    assert!(user.sees("CA ≤ 4 mol/L | 4 | mol/L | active"));
    let before = user.value("CA");
    assert!((user.click("Apply").value("CA") - 4000.0).abs() < 1e-4);
    assert_eq!(user.press(Modifiers::COMMAND, Key::Z).value("CA"), before);
}

#[test]
fn a_suspect_meter_is_switched_off_and_readings_come_by_pasting_and_from_a_file() {
    let mut user = User::with_example("meter-reconciliation");
    assert!(user.study().sees("The worst suspect is reading_3"));
    assert!(
        user.click("Use Meter 3")
            .study()
            .sees("reading_1 | 10050 | 10012.5")
    );
    user.click("Paste readings")
        .harness
        .event(egui::Event::Paste(
            "reading_1\t9000\nreading_2\t9100".to_owned(),
        ));
    assert!(user.settle().study().sees("reading_1 | 9000 | 9050"));
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, "reading_1;reading_2\n8000,5;8001,5\n").unwrap();
    user.dialogs
        .lock()
        .unwrap()
        .push_back(Answer::Path(file.path().to_owned()));
    user.click("Read readings")
        .wait_until(|user| !user.harness.state().files.is_asking());
    assert!(user.settle().study().sees("reading_1 | 8000.5 | 8001"));
}

#[test]
fn a_run_starts_from_the_steady_state_that_is_picked() {
    let mut user = User::with_example("cstr-multiplicity");
    assert!(user.study().click("Phase plane").sees("Plot of T"));
    assert!(
        (user
            .click("Use state 3")
            .click("Dynamics")
            .click("Step")
            .value("T")
            - 368.063)
            .abs()
            < 1e-3
    );
}

#[test]
fn a_long_study_shows_that_it_runs_and_can_be_cancelled() {
    let mut user = User::with_example("ammonia-loop");
    user.click("Studies")
        .study()
        .enter("Input 1 points", "1000000");
    if !user.view().studies.is_running() {
        user.press(Modifiers::NONE, Key::F5);
    }
    user.wait_until(|user| user.sees("Cancel")).click("Cancel");
    assert!(!user.view().studies.is_running() && user.sees("This is for an earlier flowsheet"));
}
