//! The main screens as images, in both themes and in a small window. `UPDATE_SNAPSHOTS=1 cargo
//! test` renews them.

use egui_kittest::SnapshotOptions;

use super::*;

pub const SMALL_WINDOW: Vec2 = Vec2::new(1280.0, 720.0);

impl User {
    #[track_caller]
    pub fn looks_like(&mut self, folder: &str, name: &str) -> &mut Self {
        self.harness.remove_cursor();
        self.harness.run_steps(8);
        self.harness
            .snapshot_options(name, &SnapshotOptions::new().output_path(folder));
        self
    }
}

fn main_screens(theme: &str) {
    let shoot = |user: &mut User, screen: &str| {
        _ = user.looks_like(
            "tests/screens",
            &format!("{screen}-{}", theme.to_lowercase()),
        )
    };
    let mut user = User::starting(SMALL_WINDOW, None);
    shoot(
        user.click("View")
            .click("Theme")
            .click(&format!("{theme} theme")),
        "start",
    );
    user.write("gas-plant")
        .click("gas-plant-chiller")
        .command("Stream colour")
        .command("Stream width");
    shoot(
        user.click("Unit V-101")
            .press(Modifiers::COMMAND, Key::P)
            .press(Modifiers::COMMAND, Key::Num0),
        "steady",
    );
    user.press(Modifiers::COMMAND, Key::N)
        .click("Don't save")
        .open_example("cstr-control");
    shoot(
        user.click("Dynamics")
            .run_to(600.0)
            .enter("Value of setpoint", "339.2")
            .run_to(3000.0)
            .click("Unit R-101"),
        "dynamics",
    );
    user.press(Modifiers::COMMAND, Key::N)
        .click("Don't save")
        .open_example("cstr-multiplicity");
    shoot(user.click("Studies").study(), "studies");
}

#[test]
fn the_main_screens_in_the_light_theme() {
    main_screens("Light");
}

#[test]
fn the_main_screens_in_the_dark_theme() {
    main_screens("Dark");
}
