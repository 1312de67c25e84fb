//! Operating a run: events, replay, snapshots, export and wiring.

use super::*;

impl User {
    pub fn run_to(&mut self, seconds: f64) -> &mut Self {
        self.enter("Run to", &format!("{seconds} s"))
            .wait_until(|user| user.time() >= seconds)
            .settle()
    }
}

#[test]
fn changes_made_by_hand_are_replayed() {
    let mut user = User::with_example("gravity-tank");
    user.run_to(100.0)
        .enter("Value of feed_flow", "0.02")
        .run_to(300.0)
        .enter("Value of level_setpoint", "2")
        .run_to(600.0);
    let level = user.value("level_2");
    user.click("Events")
        .click("Replay")
        .wait_until(|user| user.time() == 600.0 && !user.view().snapshot.running);
    assert_eq!(user.view().sheet().events.len(), 2);
    assert!((user.value("level_2") / level - 1.0).abs() < 1e-6 && user.sees("Earlier run"));
    assert_eq!(
        user.enter("Value of feed_flow", "0.021")
            .press(Modifiers::COMMAND, Key::Z)
            .value("feed_flow"),
        0.02
    );
    // The document has its first values again, and typing one of them takes it back from the event.
    user.enter("Value of feed_flow", "0.015");
    assert_eq!(user.value("feed_flow"), 0.015);
}

#[test]
fn a_snapshot_brings_back_the_plant_and_its_settings() {
    let mut user = User::with_example("surge-tank");
    user.click("Events").click("Add an event");
    user.enter("Event 1 when", "1 min")
        .enter("Event 1 set", "inflow")
        .enter("Event 1 to", "0")
        .run_to(240.0)
        .click("Take a snapshot");
    let level = user.value("level");
    assert!((level - 4.0 * 0.3048).abs() < 1e-6);
    user.enter("Value of demand", "20000")
        .run_to(400.0)
        .click(&format!("Return to {}", crate::measure::format_time(240.0)));
    assert_eq!((user.time(), user.value("level")), (240.0, level));
    assert!((user.run_to(420.0).value("level") - 3.0 * 0.3048).abs() < 1e-6);

    let text = String::from_utf8(user.exported("csv", |user| {
        user.click("Export the trends").click("CSV table")
    }))
    .unwrap();
    assert!(
        text.starts_with("time (s),level (ft),")
            && text.lines().last().unwrap().starts_with("420,"),
        "{text}"
    );
}

#[test]
fn a_signal_is_wired_by_dragging() {
    let mut user = User::with_example("stirred-tank-heater");
    user.place("PID", [0.0, -90.0])
        .join("C-101 measured signal", "Unit T-101")
        .click("T-101.level");
    user.join("LC-101 manipulated signal", "Unit Feed")
        .click("Feed.volume_flow");
    assert_eq!(user.view().layout.signals.len(), 2);
    assert!(user.sees("LC-101.gain"));
}

#[test]
fn a_faceplate_follows_the_run_and_retuning_changes_only_the_tuning() {
    let mut user = User::with_example("level-control");
    let mut wanted = user.view().sheet().clone();
    user.click("Dynamics")
        .run_to(10.0)
        .enter("LC-101 faceplate SP", "4")
        .run_to(60.0);
    let before = user.value("LC-101.PV");
    user.click("Unit LC-101")
        .enter("LC-101.gain", "3000")
        .run_to(300.0);
    let now = user.value("LC-101.PV");
    let row = user.at("LC-101 faceplate SP");
    let shown = crate::measure::format_number(now / 0.3048);
    let is_beside = |node: Node| node.rect().center().distance(row) < 3.0 * size::ROW;
    assert!((now - before).abs() > 1e-3, "{now}");
    assert!(
        user.harness.query_all_by_label(&shown).any(is_beside),
        "{shown}"
    );
    for (path, text) in [("LC-101.SP", "4"), ("LC-101.gain", "3000")].iter() {
        wanted.set(path, text).unwrap();
    }
    assert!(*user.view().sheet() == wanted);
}

#[test]
fn a_freed_input_is_stepped_in_the_run_and_the_design_stays() {
    let mut user = User::with_example("ammonia-loop-spec");
    let designed = user.click("Dynamics").value("purge");
    user.enter("Value of purge", "0.1");
    assert!(designed != 0.1 && user.value("purge") == 0.1 && !user.view().document.is_edited());
    assert!((user.click("Reset").value("purge") - designed).abs() < 1e-9);
}
