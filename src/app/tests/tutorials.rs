//! The tutorials in `docs/tutorials`, step by step. Their pictures are these tests' snapshots.

use egui::vec2;

use super::screens::SMALL_WINDOW;
use super::*;

const FOLDER: &str = "docs/tutorials";

impl User {
    fn following_a_tutorial(compounds: &[&str]) -> Self {
        let mut user = Self::starting(SMALL_WINDOW + vec2(0.0, 80.0), None);
        user.click("New flowsheet").click("Compounds");
        for name in compounds.iter() {
            user.submit(name);
        }
        user
    }

    fn click_blank(&mut self) -> &mut Self {
        let blank = self.node("Canvas").rect().left_center() + vec2(60.0, 100.0);
        self.harness.hover_at(blank);
        self.harness.drag_at(blank);
        self.release(blank)
    }

    fn pin(&mut self, path: &str) -> &mut Self {
        self.reveal(&format!("More for {path}"))
            .click(&format!("More for {path}"))
            .click("Pin to the drawing")
    }

    fn fitted(&mut self) -> &mut Self {
        self.press(Modifiers::COMMAND, Key::Num0)
    }

    /// The page has all that was typed, in that order, and each of `figures`.
    #[track_caller]
    fn has_followed(&self, page: &str, figures: &[String]) {
        let page = std::fs::read_to_string(format!("{FOLDER}/{page}.md")).unwrap();
        let mut quoted = page.split('`').skip(1).step_by(2);
        for text in self.typed.iter() {
            assert!(quoted.any(|it| it == text), "`{text}` is not in its place");
        }
        assert!(
            figures.iter().all(|figure| page.contains(figure)),
            "{figures:?}"
        );
    }
}

#[test]
fn a_recycle_balance() {
    let mut user = User::following_a_tutorial(&["H2", "N2", "Ar", "NH3"]);
    user.click_blank()
        .submit("feed")
        .submit("mixer")
        .submit("reactor")
        .submit("separator")
        .submit("splitter")
        .submit("product");
    user.fitted()
        .click("Unit V-101")
        .submit("product")
        .fitted()
        .click("Unit SP-101")
        .join("SP-101 outlet", "Unit M-101");
    user.click("Unit Feed")
        .enter("Feed.f[H2]", "750")
        .enter("Feed.f[N2]", "250")
        .enter("Feed.f[Ar]", "10");
    user.click("Unit R-101")
        .click("Add reaction")
        .enter("R-101.reaction1.equation", "N2 + 3 H2 -> 2 NH3");
    user.enter("R-101.reaction1.conversion", "25 %")
        .click("Unit V-101");
    for (compound, split) in [
        ("H2", "0.999"),
        ("N2", "0.998"),
        ("Ar", "0.998"),
        ("NH3", "0.01"),
    ] {
        user.enter(&format!("V-101.split[{compound}]"), split);
    }
    user.click("Unit SP-101")
        .enter("SP-101.fraction[S5]", "0.05")
        .click("Stream S2")
        .pin("S2.x[Ar]");
    let argon = user
        .fitted()
        .looks_like(FOLDER, "recycle")
        .value("S2.x[Ar]");
    assert!((user.value("S2.f[Ar]") * 3.6 * (1.0 - 0.998 * 0.95) - 10.0).abs() < 1e-8);
    user.enter("S2.x[Ar]", "10 %")
        .click("Free SP-101.fraction[S5]");
    let purge = user.click("Summary").value("SP-101.fraction[S5]");
    user.has_followed(
        "recycle",
        &[
            format!("{argon:.4}"),
            format!("{purge:.4}"),
            format!("{:.1}", user.value("S6.f[NH3]") * 3.6),
        ],
    );
}

#[test]
fn a_controlled_reactor() {
    let mut user = User::following_a_tutorial(&["n-butane", "isobutane"]);
    user.click_blank()
        .click("Property method")
        .click("Peng-Robinson  ✓")
        .click_blank()
        .submit("feed")
        .submit("cstr")
        .submit("product");
    user.click("Unit Feed")
        .enter("Feed.T", "60")
        .enter("Feed.P", "30")
        .enter("Feed.f[n-butane]", "150");
    user.click("Unit R-101")
        .enter("R-101.volume", "2")
        .enter("R-101.P", "30")
        .click("Reactions")
        .click("Add reaction");
    user.enter("R-101.reaction1.equation", "n-butane -> isobutane")
        .enter("R-101.reaction1.k", "31.1 1/h");
    user.enter("R-101.reaction1.activation_energy", "65.7")
        .enter("R-101.reaction1.reference_T", "360 K");
    user.click("Heat")
        .click("Add heat surface")
        .enter("R-101.surface1.UA", "10")
        .enter("R-101.surface1.utility_T", "50");
    let open = [
        format!("{:.1} °C", user.value("R-101.T") - 273.15),
        format!("{:.3}", user.value("S2.x[isobutane]")),
    ];

    user.submit("pid")
        .fitted()
        .join("C-101 measured signal", "Unit R-101")
        .submit("T");
    user.join("TC-101 manipulated signal", "Unit R-101")
        .submit("utility_T");
    user.enter("TC-101.SP", "80")
        .enter("TC-101.gain", "3")
        .enter("TC-101.integral_time", "5");
    let jacket = format!("{:.1} °C", user.value("TC-101.OP") - 273.15);
    user.click("Dynamics")
        .click("Add a trend")
        .submit("R-101.T")
        .click("Add a trend")
        .submit("TC-101.OP");
    user.enter("Run to", "5 min")
        .wait_until(|user| user.time() == 300.0)
        .enter("TC-101.SP", "85");
    user.enter("Run to", "40 min")
        .wait_until(|user| user.time() == 2400.0)
        .fitted()
        .looks_like(FOLDER, "reactor");
    assert!((user.value("R-101.T") - 358.15).abs() < 0.05);
    user.has_followed(
        "reactor",
        &[
            &open[..],
            &[jacket, format!("{:.3}", user.value("S2.x[isobutane]"))],
        ]
        .concat(),
    );
}

#[test]
fn a_column() {
    let mut user = User::following_a_tutorial(&["benzene", "toluene"]);
    user.click("Use Raoult's law")
        .click_blank()
        .submit("feed")
        .submit("column")
        .submit("product");
    user.fitted().click("Unit T-101").submit("product").fitted();
    user.click("Unit Feed")
        .enter("Feed.T", "90")
        .enter("Feed.f[benzene]", "50")
        .enter("Feed.f[toluene]", "50");
    user.click("Unit T-101")
        .enter("T-101.reflux_ratio", "2")
        .enter("T-101.distillate_share", "0.5");
    user.enter("T-101.trays", "14")
        .enter("T-101.feed_stage[S1]", "7")
        .click("Profiles")
        .click("Profile view")
        .click("McCabe-Thiele");
    let rated = format!("{:.4}", user.value("S2.x[benzene]"));
    user.wait_until(|user| user.results().profiles.is_ready())
        .fitted()
        .looks_like(FOLDER, "column");
    user.enter("T-101.reflux_ratio", "?")
        .click("Stream S2")
        .enter("S2.x[benzene]", "0.99");
    let designed = [
        format!("{:.2}", user.value("T-101.reflux_ratio")),
        format!("{:.0} kW", user.value("T-101.reboiler_duty") / 1e3),
    ];
    user.press(Modifiers::COMMAND, Key::Z)
        .press(Modifiers::COMMAND, Key::Z);

    user.click("Unit T-101")
        .submit("pid")
        .fitted()
        .join("C-101 measured signal", "Unit T-101")
        .submit("stage11.T");
    user.join("TC-101 manipulated signal", "Unit T-101")
        .submit("distillate_share");
    user.enter("TC-101.SP", "102")
        .enter("TC-101.gain", "0.005")
        .enter("TC-101.integral_time", "20");
    user.click("Dynamics")
        .enter("Run to", "10 min")
        .wait_until(|user| user.time() == 600.0);
    user.click("Unit Feed").enter("Feed.f[benzene]", "40");
    user.enter("Run to", "4 h")
        .wait_until(|user| user.time() == 14_400.0);
    assert!(
        (user.value("T-101.stage11.T") - 375.15).abs() < 0.05,
        "{}",
        user.value("T-101.stage11.T")
    );
    let held = [
        format!("{:.3}", user.value("TC-101.OP")),
        format!("{:.4}", user.value("S2.x[benzene]")),
    ];
    user.has_followed("column", &[&[rated][..], &designed, &held].concat());
}
