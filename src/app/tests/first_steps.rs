//! What a new user does first: draw a loop, explore it, run a controller, and save.

use egui::{Key, Modifiers, vec2};

use super::{Answer, User};

fn draw_the_ammonia_loop() -> User {
    let mut user = User::new();
    assert!(user.sees("Add the compounds"));
    user.click("Units of measure")
        .click("°F, psia, lbmol/h")
        .click("Compounds")
        .click("New compound");
    for name in ["H2", "N2", "Ar", "NH3"] {
        user.write(name).press(Modifiers::NONE, Key::Enter);
    }
    user.click("Units")
        .place("Feed", (-340.0, 0.0))
        .enter("Feed.f[H2]", "750")
        .enter("Feed.f[N2]", "250")
        .enter("Feed.f[Ar]", "10 lbmol/h");
    user.place("Mixer", (-220.0, 0.0))
        .place("Reactor", (-80.0, 0.0))
        .click("Add reaction");
    user.enter("R-101.reaction1.equation", "N2 + 3 H2 -> 2 NH3")
        .click("R-101.reaction1.key")
        .click("N2")
        .enter("R-101.reaction1.conversion", "25 %");
    user.place("Separator", (70.0, 0.0));
    user.click("V-101.split[H2]");
    for split in ["0.999", "0,998", "0.998", "0.01"] {
        user.write(split).press(Modifiers::NONE, Key::Tab);
    }
    user.place("Splitter", (180.0, -100.0))
        .place("Product", (320.0, 100.0))
        .place("Product", (320.0, -100.0));
    assert!(user.sees("M-101: connect a stream to its inlet"));
    user.join("Feed outlet", "M-101 inlet")
        .join("M-101 outlet", "Unit R-101")
        .join("V-101 inlet", "R-101 outlet");
    user.join("V-101 top", "SP-101 inlet")
        .join("V-101 bottom", "Product inlet");
    user.join("SP-101 outlet", "Product 2 inlet")
        .join("SP-101 outlet", "Unit M-101");
    user.click("Problems")
        .click("SP-101: give the split fractions")
        .enter("SP-101.fraction[S6]", "0.05")
        .click("Streams");
    user
}

#[test]
fn the_ammonia_loop_drawn_from_nothing_gives_the_published_table_and_follows_its_slider() {
    let mut user = draw_the_ammonia_loop();
    assert!(user.sees("Material balances close"));
    for (stream, flows) in [
        ("S2", [2632.13, 865.28, 192.68, 4.15]),
        ("S3", [1983.17, 648.96, 192.68, 436.79]),
        ("S4", [1981.19, 647.66, 192.29, 4.37]),
        ("S5", [1.98, 1.30, 0.39, 432.42]),
        ("S6", [99.06, 32.38, 9.61, 0.22]),
        ("S7", [1882.13, 615.28, 182.68, 4.15]),
    ] {
        for (compound, flow) in ["H2", "N2", "Ar", "NH3"].into_iter().zip(flows) {
            assert!(
                (user.cell(&format!("{stream}.f[{compound}]")) - flow).abs() < 0.0051,
                "{stream} {compound}"
            );
        }
    }

    user.click("More for SP-101.fraction[S6]")
        .click("Add a slider to the dashboard");
    let slider = user.node("fraction_S6").rect();
    let mut from = slider.left_center() + vec2(20.0, 0.0);
    for share in [0.2, 0.5] {
        let to = slider.lerp_inside([share, 0.5]);
        if share == 0.2 {
            user.hold_and_move(from, to)
        } else {
            user.harness.hover_at(to);
            user.settle()
        };
        let purge = user.value("SP-101.fraction[S6]");
        assert!((purge - f64::from(share)).abs() < 0.02);
        assert!(
            (user.cell("S2.f[Ar]") * (1.0 - 0.998 * (1.0 - purge)) - 10.0).abs() < 1e-4,
            "the table follows during the drag"
        );
        from = to;
    }
    user.release(from).press(Modifiers::COMMAND, Key::Z);
    assert_eq!(user.cell("S2.f[Ar]"), 192.678);
}

#[test]
fn a_controller_follows_a_set_point_that_is_changed_during_a_run() {
    let mut user = User::with_example("cstr-control");
    user.click("Dynamics")
        .click("Run")
        .wait_until(|user| user.time() > 0.0);
    assert!((user.value("T") - 339.1).abs() < 1e-6);
    user.enter("Value of setpoint", "339.2")
        .click("Speed")
        .click("36000×");
    user.wait_until(|user| (user.value("T") - 339.2).abs() < 0.005)
        .click("Pause");
    let paused = user.time();
    let trend = user
        .view()
        .simulation
        .trends()
        .line("T", [0.0, f64::MAX], 500);
    assert!(
        user.sees("Trend of T")
            && user.sees("Paused")
            && user.view().simulation.trends().marks.len() == 1
    );
    assert!((trend[0][1] - 339.1).abs() < 1e-6 && trend.last() == Some(&[paused, user.value("T")]));

    assert_eq!(user.settle().time(), paused);
    assert_eq!(user.click("Step").time(), paused + 36_000.0);
    assert_eq!(user.click("Reset").time(), 0.0);
    assert!(
        user.view()
            .simulation
            .trends()
            .line("T", [0.0, f64::MAX], 500)
            .len()
            == 1
            && (user.value("T") - 339.2).abs() < 1e-6
    );
}

#[test]
fn a_saved_project_reopens_as_it_was() {
    let folder = tempfile::tempdir().unwrap();
    let mut user = draw_the_ammonia_loop();
    user.click("Dynamics")
        .click("Add a trend")
        .write("S7.F")
        .press(Modifiers::NONE, Key::Enter)
        .press(Modifiers::COMMAND, Key::Minus);
    user.dialogs
        .lock()
        .unwrap()
        .push_back(Answer::Path(folder.path().join("loop")));
    user.click("File")
        .click("Quit")
        .click("Save")
        .wait_until(|user| user.harness.state().files.is_quitting());

    let mut later = User::new();
    later
        .dialogs
        .lock()
        .unwrap()
        .push_back(Answer::Path(folder.path().join("loop.json")));
    later
        .click("File")
        .click("Open…")
        .wait_until(|user| user.view().document.origin().path.is_some())
        .settle();
    assert_eq!(later.view().project(), user.view().project());
    assert!(
        later.at("Unit R-101") == user.at("Unit R-101")
            && later.sees("Trend of S7.F")
            && !later.view().document.is_edited()
    );
    assert_eq!(later.cell("S2.f[H2]"), 2632.13);
}
