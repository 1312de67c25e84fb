//! Swapping values, counting degrees of freedom, and choosing tears and solvers.

use egui::{Key, Modifiers};
use egui_kittest::kittest::Queryable;

use super::User;

#[test]
fn typing_over_a_result_offers_the_inputs_to_free_and_one_click_solves_it() {
    let mut user = User::with_example("ammonia-loop");
    user.enter("Value of argon_percent", "10");
    assert!(
        user.sees("Over-specified: 1 value too many")
            && user.click("Freedom").sees("M-101 has -1 left")
    );
    user.click("Free SP-101.fraction[S6]");
    assert!(
        (user.value("purge") - 0.021_525).abs() < 1e-6
            && user.sees("Exactly specified")
            && user.sees("SP-101 has 1 left")
    );
    user.click("Remove the specification of S2.x[Ar]");
    assert!(user.sees("Under-specified: 1 more value needed"));
    assert_eq!(
        user.click("Go back to the given value of SP-101.fraction[S6]")
            .value("purge"),
        0.05
    );
}

#[test]
fn values_are_swapped_in_the_inspector_and_in_the_stream_table() {
    let mut user = User::with_example("ammonia-loop");
    user.click("Unit R-101")
        .click("More for R-101.reaction1.conversion")
        .click("Calculate it instead");
    for _ in 0..2 {
        user.harness.get_by_label_contains("S5.F = ").click();
        user.harness.step();
    }
    user.settle()
        .write("400")
        .press(Modifiers::NONE, Key::Enter);
    assert!(
        user.cell("S5.F") == 400.0
            && user.value("conversion") < 0.25
            && user.sees("balances close")
    );
}

#[test]
fn a_solved_flowsheet_is_scaled_to_a_product_flow() {
    let mut user = User::with_example("isobutane-flash-balance");
    user.click("Stream S2")
        .click("More for S2.F")
        .click("Scale the flowsheet to a new value…")
        .write("46.75 kmol/h")
        .press(Modifiers::NONE, Key::Enter);
    assert!(user.cell("S1.F") == 91.0 && !user.sees("New basis"));
}

#[test]
fn a_tear_and_a_solver_are_chosen_and_the_equations_can_be_seen() {
    let mut user = User::with_example("ethanol-process");
    let made = user.value("ethanol_product");
    assert!(
        user.click("Recycles")
            .sees("The fewest possible; each cycle is cut once")
    );
    user.click("Tear S51")
        .click("Tear S81")
        .click("Solver")
        .click("Broyden");
    assert_eq!(user.view().context.decomposition().tears(), ["S51", "S81"]);
    assert!(
        user.sees("1 would do")
            && user.sees("The convergence")
            && user.sees(" passes")
            && (user.value("ethanol_product") / made - 1.0).abs() < 1e-6
    );
    assert!(
        user.click("Matrix").sees("The incidence matrix")
            && user
                .click("Unit R-101")
                .click("Equations")
                .sees("equilibrium")
    );
}

#[test]
fn the_trace_lists_each_attempt_and_a_tear_stream_takes_a_guess() {
    let mut user = User::with_example("ammonia-loop");
    assert!(user.click("Trace").sees("Newton from first guesses"));
    user.click("Recycles")
        .click("First guess for S7: automatic");
    user.enter("Guess of S7.f[N2]", "5 bar");
    assert!(user.sees("not a unit of mole flow"));
    user.enter("Guess of S7.f[N2]", "50");
    assert!(user.sees("First guess for S7: given") && user.sees("balances close"));
}
