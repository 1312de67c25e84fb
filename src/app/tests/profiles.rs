//! Columns and distributed units, as a user meets them.

use super::*;

#[test]
fn a_column_is_drawn_and_then_given_a_stage_temperature() {
    let mut user = User::with_example("adiabatic-flash");
    for name in ["Unit FV-101", "Unit V-101"] {
        user.click(name).press(Modifiers::NONE, Key::Delete);
    }
    user.place("Column", (0.0, 0.0))
        .join("Feed outlet", "T-101 feed")
        .join("T-101 top", "Vapour inlet")
        .join("T-101 bottom", "Liquid inlet");
    user.click("Unit T-101")
        .enter("T-101.reflux_ratio", "3")
        .enter("T-101.distillate_share", "0.4");
    let rated = user.cell("S2.F");
    assert!((rated - 40.0).abs() < 1e-9);
    user.enter("T-101.distillate_share", "?")
        .click("Profiles")
        .click("Profile view")
        .click("Stage table")
        .click_cell("T-101.stage2.T");
    user.enter("T-101.stage2.T", "84");
    assert!((user.cell("T-101.stage2.T") - 84.0).abs() < 1e-6 && user.value("S2.F") * 3.6 < 45.0);
}

#[test]
fn profiles_follow_a_run_and_a_binary_has_its_steps() {
    let mut user = User::with_example("compartmental-column");
    user.click("Profiles")
        .click("Profile view")
        .click("McCabe-Thiele");
    assert!(user.sees("The McCabe-Thiele diagram"));
    user.click("Profile view")
        .click("Stage table")
        .click("Dynamics");
    let before = user.cell("T-101.stage2.x[ethanol]");
    user.click("Step")
        .enter("Value of feed_z", "0.7")
        .click("Step")
        .click("Step")
        .click("Step");
    assert!(user.cell("T-101.stage2.x[ethanol]") > before + 0.05);
    user.click("Profile view").click("Map in time: x[ethanol]");
    assert!(user.sees("Heat map of x[ethanol]"));
}

#[test]
fn a_rod_is_shown_as_a_map_of_its_section() {
    assert!(User::with_example("heated-rod-2d").sees("Heat map of Temperature"));
}
