//! Random input to the real widgets.

use egui::accesskit::Role;
use egui::{Event, PointerButton};

use super::*;
use crate::app::state::Command;
use crate::fuzz::tests::{EXAMPLES, for_seeds, pick, text};
use crate::project::{from_json, to_json};

const KEYS: [Key; 10] = [
    Key::Enter,
    Key::Enter,
    Key::Escape,
    Key::Tab,
    Key::Delete,
    Key::ArrowDown,
    Key::ArrowRight,
    Key::ArrowUp,
    Key::Home,
    Key::Space,
];

impl User {
    fn somewhere(&self, random: &mut fastrand::Rng) -> Pos2 {
        let is_control = |it: &egui_kittest::kittest::AccessKitNode| {
            it.role() != Role::Label && it.bounding_box().is_some()
        };
        let widget =
            pick(random, self.harness.query_all_by(is_control)).map(|node| node.rect().center());
        widget
            .filter(|_| random.u8(..5) > 0)
            .unwrap_or((size::WINDOW * Vec2::new(random.f32(), random.f32())).to_pos2())
    }

    fn fiddle(&mut self, random: &mut fastrand::Rng) {
        let [at, to] = [(); 2].map(|()| self.somewhere(random));
        let button = if random.u8(..8) == 0 {
            PointerButton::Secondary
        } else {
            PointerButton::Primary
        };
        let press = |pos, pressed| Event::PointerButton {
            pos,
            button,
            pressed,
            modifiers: Modifiers::NONE,
        };
        let click = [Event::PointerMoved(at), press(at, true), press(at, false)];
        let events = match random.u8(..14) {
            0..4 => click.to_vec(),
            4..8 => [&click[..], &[Event::Text(text(random).to_owned())]].concat(),
            8 | 9 => [
                &click[..2],
                &[
                    Event::PointerMoved(at.lerp(to, 0.5)),
                    Event::PointerMoved(to),
                    press(to, false),
                ],
            ]
            .concat(),
            10 => vec![Event::Paste(
                [text(random), text(random), text(random)]
                    .join(random.choice(["\t", "\n"]).unwrap()),
            )],
            11 => vec![
                Event::PointerMoved(at),
                Event::Zoom(random.f32() * 3.0 + 0.1),
            ],
            _ => {
                let command = pick(
                    random,
                    Command::ALL.iter().filter(|it| **it != Command::Quit),
                );
                self.harness.state_mut().workspace.commands.extend(command);
                Vec::new()
            }
        };
        for event in events {
            self.harness.event(event);
        }
        if let Some(key) = random.choice(KEYS).filter(|_| random.bool()) {
            self.harness.key_press(key);
        }
        self.harness.run_steps(2);
    }
}

#[test]
fn random_clicks_keys_and_drags_break_nothing() {
    for_seeds(8, |random| {
        let mut user = User::with_example(random.choice(EXAMPLES).unwrap());
        user.harness
            .ctx
            .set_missing_glyph_policy(egui::MissingGlyphPolicy::Tofu);
        for _ in 0..80 {
            user.fiddle(random);
            // A typed path would be taken at its word.
            if user.sees("file dialog") {
                user.press(Modifiers::NONE, Key::Escape);
            }
            let project = user.view().project();
            assert_eq!(from_json(&to_json(&project)).unwrap().sheet, project.sheet);
            assert!(
                !user
                    .view()
                    .solution()
                    .problems
                    .iter()
                    .any(|it| it.message.contains("fault in Tieline"))
            );
        }
    });
}
