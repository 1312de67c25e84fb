//! Choosing compounds and a method, and looking at the result.

use egui::{Key, Modifiers};

use super::User;

fn with_compounds(names: &[&str]) -> User {
    let mut user = User::new();
    user.click("Compounds").click("New compound");
    for name in names.iter() {
        user.write(name).press(Modifiers::NONE, Key::Enter);
    }
    user
}

#[test]
fn compounds_are_found_a_method_is_advised_and_a_gap_is_filled() {
    let mut user = with_compounds(&["7732-18-5", "ethyl alcohol"]);
    user.write("acetic a")
        .click("Add acetic acid")
        .click("Change the method");
    assert!(
        user.sees("Polar liquids need activity coefficients")
            && user.sees("Use UNIFAC")
            && !user.sees("Use NRTL")
    );
    user.click("Property method").click("NRTL").click("Pairs");
    assert!(
        user.sees("Missing")
            && user.sees("Databank")
            && user.sees("no parameters for water with acetic acid")
    );
    user.click("Fill gaps from UNIFAC");
    assert!(user.sees("UNIFAC estimate") && !user.sees("no parameters for"));
    user.enter("alpha of water with ethyl alcohol", "0.35");
    assert!(user.sees("This project") && user.view().context.fluid.pairs[0].values[4] == 0.35);
}

#[test]
fn a_constant_is_overridden_and_restored() {
    let mut user = with_compounds(&["propane"]);
    let critical = |user: &User| user.view().context.fluid.compounds[0].critical_temperature;
    let listed = critical(&user);
    user.click("Change the method")
        .click("Use Peng-Robinson")
        .click("Compound propane");
    assert_eq!(
        critical(user.enter("Critical temperature of propane", "380 K")),
        Some(380.0)
    );
    user.click("Critical temperature of propane")
        .press(Modifiers::NONE, Key::Delete)
        .press(Modifiers::NONE, Key::Enter);
    assert_eq!(critical(&user), listed);
}

#[test]
fn the_diagram_of_ethanol_and_water_has_their_azeotrope() {
    let mut user = with_compounds(&["ethanol", "water"]);
    user.click("Change the method")
        .click("Use NRTL")
        .click("Phase diagram")
        .wait_until(|user| user.sees("The diagram"));
    let line = &user.results().diagram.diagram().unwrap().bubble;
    let [x, y, t, _] = *line.iter().min_by(|a, b| a[2].total_cmp(&b[2])).unwrap();
    // Measured: 89.4 mol % at 351.3 K.
    assert!(
        (x - 0.894).abs() < 0.03 && (x - y).abs() < 0.005 && (t - 351.3).abs() < 0.5,
        "{x} {y} {t}"
    );
    for kind in ["P-xy", "x-y"] {
        user.click("Diagram")
            .click(kind)
            .wait_until(|user| user.sees("The diagram"));
    }
}

#[test]
fn a_gas_has_its_envelope_and_an_exchanger_its_curves() {
    let mut user = User::with_example("gas-plant-chiller");
    assert!(
        user.cell("S4.vapour_fraction") < 1.0
            && user.cell("S1.density") > 50.0
            && user.value("S9.density") > 400.0
    );
    assert!(user.click("Unit E-101").click("T-Q").sees("T-Q of E-101"));
    user.click("Phase diagram")
        .wait_until(|user| user.sees("The diagram"));
    assert!(user.results().diagram.diagram().unwrap().critical.is_some());
}
