//! The stream table, the summary, units of measure, and exports.

use super::*;

#[test]
fn cells_are_copied_pasted_and_typed_over_as_in_a_spreadsheet() {
    let mut user = User::with_example("ammonia-loop");
    let copied = user
        .drag(user.cell_at("S1.f[H2]"), user.cell_at("S2.f[N2]"))
        .copy();
    assert!(
        copied.starts_with("750\t2632.1") && copied.contains("\n250\t865.276"),
        "{copied}"
    );
    assert!(
        !user
            .paste(&copied)
            .press(Modifiers::NONE, Key::Delete)
            .view()
            .document
            .is_edited()
    );
    user.paste("1500\t7\r\n500,0\r\n1200/60\r\n");
    assert!(
        user.sees("Values changed: 3. Calculated, and so left: 1")
            && user.cell("S2.f[H2]") == 5264.26
    );
    assert!(
        user.paste("1\nmany").sees("Nothing was pasted: S1.f[N2]")
            && user.cell("S1.f[H2]") == 1500.0
    );
    assert_eq!(
        user.press(Modifiers::COMMAND, Key::Z).cell("S2.f[H2]"),
        2632.13
    );
    user.click_cell("S1.f[H2]")
        .press(Modifiers::NONE, Key::ArrowDown)
        .write("2")
        .submit("60");
    assert_eq!(user.cell("S1.f[N2]"), 260.0);
}

#[test]
fn the_rows_that_are_chosen_are_those_that_are_exported() {
    let mut user = User::with_example("ammonia-loop");
    user.click("Compounds as")
        .click("Mass fractions")
        .click("Rows")
        .click("Row Mole flow")
        .click("Row Molar mass");
    assert!(user.press(Modifiers::NONE, Key::Escape).sees("S1.w[H2] = ") && !user.sees("S1.F = "));
    let csv = String::from_utf8(user.exported("csv", |user| {
        user.click("File")
            .click("Export")
            .click("Stream table as CSV…")
    }))
    .unwrap();
    let labels: Vec<&str> = csv
        .lines()
        .filter_map(|line| line.split(',').next())
        .collect();
    assert_eq!(
        labels,
        [
            "Stream",
            "Mass flow",
            "Molar mass",
            "Mass fractions",
            "H2",
            "N2",
            "Ar",
            "NH3"
        ]
    );
    assert!(user.click("Summary").sees("Ar | lbmol/h | 10 | 10 | 0"));
    assert!(
        user.click("Summary of")
            .click("Units")
            .sees("M-101 | Mixer | S1, S7 | S2")
    );
}

#[test]
fn custom_units_apply_everywhere_and_change_no_value() {
    let mut user = User::with_example("cstr-control");
    let flow = user.value("S1.mass_flow");
    user.click("Units of measure")
        .click("Customise…")
        .enter("Unit of pressure", "kg");
    assert!(user.sees("not a unit of pressure"));
    user.enter("Unit of pressure", "barg")
        .enter("Unit of mass flow", "t/d")
        .click("Close");
    assert_eq!(
        (
            user.cell("S1.P"),
            user.cell("S1.mass_flow"),
            user.value("S1.mass_flow")
        ),
        (0.0, 240.0, flow)
    );
    assert_eq!(
        user.click("Unit Feed")
            .enter("Feed.P", "3,5")
            .value("Feed.P"),
        451_325.0
    );
}

#[test]
fn a_report_has_the_run_so_far_and_a_plot_is_exported_by_itself() {
    let mut user = User::with_example("compartmental-column");
    let html = user
        .click("Dynamics")
        .run_to(60.0)
        .exported("html", |user| user.press(Modifiers::COMMAND, Key::E));
    let html = String::from_utf8(html).unwrap();
    assert!(
        [
            "Solved at t = 00:01:00",
            "<h2>Trends</h2>\n<svg",
            "<h2>Inputs</h2>"
        ]
        .iter()
        .all(|part| html.contains(part))
    );
    assert!(
        user.exported("png", |user| user
            .click("Export the trends")
            .click("PNG image"))
            .starts_with(b"\x89PNG")
    );
    user.click("Profiles")
        .click("Profile view")
        .click("McCabe-Thiele");
    let svg = user.exported("svg", |user| {
        user.click("Export the profiles").click("SVG drawing")
    });
    assert!(String::from_utf8(svg).unwrap().contains(">Operating line<"));
    assert!(
        user.exported("xlsx", |user| user.command("All tables"))
            .starts_with(b"PK")
    );
}
