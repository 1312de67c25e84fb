//! Each gesture and command of the canvas.

use egui::vec2;

use super::*;

impl User {
    fn on_screen(&self, point: Pos2) -> Pos2 {
        self.view()
            .camera
            .unwrap()
            .transform(self.node("Canvas").rect())
            * point
    }

    fn line(&self, stream: &str) -> Vec<Pos2> {
        self.view().layout.stream(stream).unwrap().points.clone()
    }

    fn position(&self, unit: &str) -> Pos2 {
        self.view()
            .sheet()
            .plant
            .unit(unit)
            .unwrap()
            .position
            .into()
    }

    fn ends(&self, stream: &str) -> [&str; 2] {
        let stream = self.view().sheet().plant.stream(stream).unwrap();
        [&stream.from.0.name, &stream.to.0.name]
    }

    /// Does something, and checks that one Undo takes all of it back.
    #[track_caller]
    fn in_one_step(&mut self, act: impl FnOnce(&mut Self) -> &mut Self) -> &mut Self {
        let before = self.view().sheet().clone();
        let after = act(self).view().sheet().clone();
        let selection = self.view().selection.clone();
        assert!(
            after != before && *self.press(Modifiers::COMMAND, Key::Z).view().sheet() == before
        );
        assert!(*self.press(Modifiers::COMMAND, Key::Y).view().sheet() == after);
        self.harness.state_mut().workspace.editor.selection = selection;
        self.settle()
    }

    fn select_round(&mut self, first: &str, last: &str) -> &mut Self {
        let area = (self.node(first).rect() | self.node(last).rect()).expand(14.0);
        self.drag(area.min, area.max)
    }
}

#[test]
fn typing_adds_a_chain_of_units_and_a_drag_into_space_adds_a_branch() {
    let mut user = User::new();
    user.submit("feed")
        .submit("heat")
        .in_one_step(|user| user.submit("flash"))
        .submit("prod");
    assert_eq!(
        [user.ends("S1"), user.ends("S2"), user.ends("S3")],
        [["Feed", "E-101"], ["E-101", "V-101"], ["V-101", "Product"]]
    );
    assert_eq!(user.line("S2").len(), 2);
    let port = user.at("V-101 liquid");
    user.in_one_step(|user| {
        user.drag(port, port + vec2(90.0, 70.0))
            .write("p")
            .click("Pump")
    });
    assert!(
        user.ends("S4") == ["V-101", "P-101"]
            && user.at("Unit P-101").distance(port + vec2(90.0, 70.0)) < 25.0
    );
    user.write("tank").press(Modifiers::NONE, Key::Escape);
    assert_eq!(user.view().sheet().plant.units().count(), 5);
}

#[test]
fn a_unit_dropped_on_a_stream_is_spliced_in_and_the_column_keeps_its_feed_stage() {
    let mut user = User::with_example("ethanol-water-column");
    let purity = user.value("S2.x[ethanol]");
    user.in_one_step(|user| user.join("Add Mixer", "Stream S1"));
    assert_eq!(
        [user.ends("S1"), user.ends("S4")],
        [["Feed", "M-101"], ["M-101", "T-101"]]
    );
    assert!((user.value("S2.x[ethanol]") - purity).abs() < 1e-8 && user.line("S4").len() == 2);
    user.place("Pump", (-330.0, 170.0))
        .in_one_step(|user| user.join("Unit P-101", "Stream S2"));
    assert_eq!(user.ends("S2"), ["T-101", "P-101"]);
}

#[test]
fn a_streams_end_is_dragged_to_another_unit() {
    let mut user = User::with_example("brine-mixer");
    let source = user.ends("S1")[0].to_owned();
    user.place("Product", (0.0, -190.0)).click("Stream S1");
    let tip = user.on_screen(*user.line("S1").last().unwrap());
    let target = format!("Unit {}", user.view().layout.units.last().unwrap().name);
    user.in_one_step(|user| user.drag(tip, user.at(&target)));
    assert!(
        user.ends("S1")[0] == source
            && target.ends_with(user.ends("S1")[1])
            && user.sees("Material balances close")
    );
}

#[test]
fn a_stream_is_bent_by_hand_and_others_stay_put_while_a_unit_is_dragged_across_them() {
    let mut user = User::with_example("ammonia-loop");
    let label = user.at("Stream S7");
    let lane = user.view().layout.stream("S7").unwrap().label.center().y;
    user.in_one_step(|user| user.drag(label, label - vec2(0.0, 50.0)));
    let bent = user.line("S7");
    assert!(
        bent.iter().any(|corner| corner.y < lane - 35.0)
            && user
                .view()
                .sheet()
                .plant
                .stream("S7")
                .unwrap()
                .course
                .by_hand
    );
    let reactor = user.at("Unit R-101");
    let product = user.line("S5");
    let before = user.view().sheet().clone();
    user.hold_and_move(reactor, user.at("Stream S5"));
    assert_ne!(user.line("S5"), product);
    user.harness.hover_at(reactor + vec2(0.0, 90.0));
    assert!(user.settle().line("S5") == product && user.line("S7") == bent);
    assert!(
        *user
            .press(Modifiers::NONE, Key::Escape)
            .release(reactor + vec2(0.0, 90.0))
            .view()
            .sheet()
            == before
    );
    assert!(
        user.click("Stream S7")
            .command("Reroute")
            .line("S7")
            .iter()
            .all(|corner| corner.y > lane - 15.0)
    );
}

#[test]
fn units_are_boxed_aligned_distributed_nudged_and_drawn_to_guides() {
    let mut user = User::new();
    user.place("Pump", (-300.0, -60.0))
        .place("Pump", (-210.0, 10.0))
        .place("Pump", (100.0, 60.0))
        .place("Tank", (250.0, -150.0));
    user.select_round("Unit P-101", "Unit P-103")
        .in_one_step(|user| user.click("Align in a row"));
    user.in_one_step(|user| user.click("Draw").click("Align").click("Distribute across"));
    let [a, b, c] = ["P-101", "P-102", "P-103"].map(|name| user.position(name));
    assert!(a.y == c.y && b == a.lerp(c, 0.5) && user.view().selected_items().len() == 3);
    assert_eq!(
        user.in_one_step(|user| user.press(Modifiers::NONE, Key::ArrowDown))
            .position("P-102"),
        b + vec2(0.0, 10.0)
    );
    // The grid alone would take it to the next line.
    let tank = user.at("Unit T-101");
    let gap = c.x - user.position("T-101").x;
    assert_eq!(
        user.drag(tank, tank + vec2(gap + 7.0, 0.0))
            .position("T-101")
            .x,
        c.x
    );
}

#[test]
fn a_unit_is_turned_and_mirrored_with_its_nozzles() {
    let mut user = User::new();
    let outlet = |user: &mut User| {
        (user.at("M-101 outlet") - user.at("Unit M-101"))
            .normalized()
            .round()
    };
    assert_eq!(
        outlet(
            user.click("Add Mixer")
                .in_one_step(|user| user.press(Modifiers::COMMAND, Key::R))
        ),
        Vec2::DOWN
    );
    assert_eq!(outlet(user.command("Flip top")), Vec2::UP);
    user.press(Modifiers::COMMAND, Key::R)
        .node("Unit M-101")
        .click_secondary();
    assert_eq!(
        outlet(user.settle().click("Flip left to right")),
        Vec2::LEFT
    );
}

#[test]
fn a_controlled_plant_is_duplicated_and_pasted_into_another_project_with_the_same_answer() {
    let mut user = User::with_example("cstr-control");
    let made = user.value("S2.f[B]");
    let text = user.press(Modifiers::COMMAND, Key::A).copy();
    user.in_one_step(|user| user.press(Modifiers::COMMAND, Key::D))
        .click("Steady state");
    assert!(
        user.view().sheet().plant.unit("TC-102").unwrap().data["measured"] == "R-102.T"
            && (user.value("S4.f[B]") / made - 1.0).abs() < 1e-9
    );

    let mut other = User::new();
    other.in_one_step(|user| user.paste(&text));
    assert!((other.value("S2.f[B]") / made - 1.0).abs() < 1e-9);
    other.click("Unit TC-101").harness.event(egui::Event::Cut);
    assert!(!other.settle().sees("Unit TC-101") && other.paste("hello").sees("Nothing was pasted"));
}

#[test]
fn a_heap_of_units_is_laid_out_and_renumbered_in_the_order_of_flow() {
    let mut user = User::new();
    user.place("Pump", (100.0, 0.0))
        .place("Pump", (200.0, 100.0))
        .place("Feed", (0.0, -100.0));
    user.join("P-102 outlet", "Unit P-101")
        .join("Feed outlet", "Unit P-102");
    user.in_one_step(|user| user.press(Modifiers::COMMAND, Key::L))
        .in_one_step(|user| user.command("Renumber"));
    assert_eq!(
        [user.ends("S1"), user.ends("S2")],
        [["Feed", "P-101"], ["P-101", "P-102"]]
    );
    assert!(user.position("Feed").x < user.position("P-101").x && user.line("S1").len() == 2);
}

#[test]
fn a_frame_carries_what_is_in_it_and_notes_and_readouts_are_saved() {
    let mut user = User::with_example("ammonia-loop");
    user.click("Unit R-101")
        .press(Modifiers::COMMAND, Key::G)
        .submit("Synthesis");
    let label = user.at("Note: Synthesis");
    let reactor = user.position("R-101");
    let mixer = user.position("M-101");
    user.in_one_step(|user| user.drag(label, label + vec2(0.0, 100.0)));
    assert!(user.position("R-101").y > reactor.y + 60.0 && user.position("M-101") == mixer);
    let frame = user.view().layout.frames[0].unwrap();
    user.in_one_step(|user| {
        user.drag(
            user.on_screen(frame.max),
            user.on_screen(frame.max + vec2(40.0, 20.0)),
        )
    });
    assert_eq!(
        user.view().layout.frames[0].unwrap().size(),
        frame.size() + vec2(40.0, 20.0)
    );

    user.harness
        .hover_at(user.node("Canvas").rect().min + vec2(30.0, 30.0));
    user.settle()
        .press(Modifiers::COMMAND, Key::T)
        .write("Basis: 1 h")
        .click("Stream S6");
    user.click("More for S6.x[Ar]")
        .click("Pin to the drawing")
        .enter("Name of S6", "Vent")
        .enter("Value of purge", "0.02");
    let readout = user.at("Readout of Vent");
    assert!(
        user.in_one_step(|user| user.drag(readout, readout - vec2(0.0, 40.0)))
            .at("Readout of Vent")
            .y
            < readout.y - 35.0
    );
    let svg =
        String::from_utf8(user.exported("svg", |user| user.command("Diagram as SVG"))).unwrap();
    assert!(
        svg.contains(">Basis: 1 h<") && svg.contains(&format!(">{:.4}<", user.value("Vent.x[Ar]"))),
        "{svg}"
    );
    let project = user.view().project();
    assert_eq!(
        crate::project::from_json(&crate::project::to_json(&project)).unwrap(),
        project
    );
    assert!(
        !user
            .click("Note: Basis: 1 h")
            .press(Modifiers::NONE, Key::Delete)
            .sees("Note: Basis")
    );
}

#[test]
fn streams_are_as_wide_as_their_flows_and_coloured_by_composition() {
    let mut user = User::with_example("ammonia-loop");
    user.command("Stream width")
        .reveal("Colour by")
        .click("Colour by")
        .click("Mole fractions, NH3");
    let svg =
        String::from_utf8(user.exported("svg", |user| user.command("Diagram as SVG"))).unwrap();
    // Ammonia is richest in the product and absent from the feed, and the reactor's streams are the
    // largest.
    let pen = |stream: &str| {
        let start = user.line(stream)[0];
        let line = svg
            .lines()
            .find(|line| line.starts_with(&format!("<polyline points=\"{},{} ", start.x, start.y)))
            .unwrap();
        line.split('"')
            .skip(3)
            .step_by(2)
            .map(str::to_owned)
            .collect::<Vec<_>>()
    };
    assert!(
        pen("S5")[0] == "#cf3b3b"
            && pen("S1")[0] == "#1a63d8"
            && pen("S2")[1] == "7"
            && pen("S6")[1].starts_with("1.")
    );
}

#[test]
fn a_drawing_that_outgrows_the_window_gets_a_minimap() {
    let mut user = User::with_example("ethanol-process");
    assert!(!user.sees("Minimap"));
    for _ in 0..4 {
        user.press(Modifiers::COMMAND, Key::Plus);
    }
    let map = user.node("Minimap").rect();
    let before = user.view().camera.unwrap().centre;
    assert!(
        user.drag(map.center(), map.right_center())
            .view()
            .camera
            .unwrap()
            .centre
            .x
            > before.x + 200.0
    );
    assert!(
        !user.press(Modifiers::COMMAND, Key::Num0).sees("Minimap")
            && !user.view().document.is_edited()
    );
}
