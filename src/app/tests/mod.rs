//! The editor through its real widgets, with no window.

mod editing;
mod first_steps;
mod fluids;
mod operating;
mod profiles;
mod specifying;
mod studying;

use std::collections::VecDeque;
use std::sync::{Arc, Mutex};

use egui::{Key, Modifiers, Pos2, Vec2};
use egui_kittest::kittest::{NodeT, Queryable};
use egui_kittest::{Harness, Node};

use super::files::Answer;
use super::{App, Editor, theme::size};
use crate::measure::parse_number;
use crate::project::examples;

struct User {
    harness: Harness<'static, App>,
    /// What the next file dialogs will answer. With none left, there is no dialog service.
    dialogs: Arc<Mutex<VecDeque<Answer>>>,
}

impl User {
    fn new() -> Self {
        let dialogs = Arc::<Mutex<VecDeque<Answer>>>::default();
        let answers = dialogs.clone();
        let dialog = move |_, _| {
            let answer = answers.lock().unwrap().pop_front().unwrap_or(Answer::Unavailable);
            Box::new(|| answer) as Box<dyn FnOnce() -> Answer + Send>
        };
        let harness = Harness::builder().with_size(size::WINDOW).with_step_dt(0.05);
        let mut user =
            Self { harness: harness.build_eframe(|creation| App::new(&creation.egui_ctx, Box::new(dialog))), dialogs };
        user.settle();
        user
    }

    fn with_example(id: &str) -> Self {
        let mut user = Self::new();
        user.open_example(id);
        user
    }

    fn open_example(&mut self, id: &str) -> &mut Self {
        let example = examples::ALL.iter().find(|example| example.id == id).unwrap();
        self.click("File").click("Examples").click(&format!("Examples: {}", example.group)).click(id)
    }

    fn editor(&self) -> &Editor {
        &self.harness.state().editor
    }

    /// Draws frames until `done`. The limit only keeps a broken test from hanging.
    #[track_caller]
    fn wait_until(&mut self, done: impl Fn(&Self) -> bool) -> &mut Self {
        for _ in 0..20_000 {
            self.harness.step();
            if done(self) {
                return self;
            }
            std::thread::sleep(std::time::Duration::from_millis(2));
        }
        panic!("it never happened");
    }

    /// Waits until the window shows the answer to everything that has been asked.
    fn settle(&mut self) -> &mut Self {
        self.harness.run_steps(2);
        self.wait_until(|user| user.editor().worker.is_current(&user.editor().snapshot));
        self.harness.run_steps(2);
        self
    }

    /// Of several widgets with one name, the last drawn: an item of an open menu, say.
    #[track_caller]
    fn node<'a>(&'a self, name: &'a str) -> Node<'a> {
        self.harness.query_all_by_label(name).last().unwrap_or_else(|| panic!("there is no `{name}` in the window"))
    }

    fn sees(&self, text: &str) -> bool {
        self.harness.query_all_by_label_contains(text).next().is_some()
    }

    #[track_caller]
    fn at(&self, name: &str) -> Pos2 {
        self.node(name).rect().center()
    }

    #[track_caller]
    fn click(&mut self, name: &str) -> &mut Self {
        self.node(name).click();
        self.settle()
    }

    fn press(&mut self, modifiers: Modifiers, key: Key) -> &mut Self {
        self.harness.key_press_modifiers(modifiers, key);
        self.settle()
    }

    fn write(&mut self, text: &str) -> &mut Self {
        self.harness.event(egui::Event::Text(text.to_owned()));
        self.settle()
    }

    /// Clicks a field, types over what is there, and presses Enter.
    #[track_caller]
    fn enter(&mut self, field: &str, text: &str) -> &mut Self {
        self.node(field).scroll_to_me();
        self.harness.run_steps(8);
        self.click(field).write(text).press(Modifiers::NONE, Key::Enter)
    }

    fn hold_and_move(&mut self, from: Pos2, to: Pos2) -> &mut Self {
        self.harness.hover_at(from);
        self.harness.drag_at(from);
        (1..=4).for_each(|quarter| self.harness.hover_at(from.lerp(to, quarter as f32 / 4.0)));
        self.settle()
    }

    fn release(&mut self, at: Pos2) -> &mut Self {
        self.harness.drop_at(at);
        self.settle()
    }

    fn drag(&mut self, from: Pos2, to: Pos2) -> &mut Self {
        self.hold_and_move(from, to).release(to)
    }

    /// Drags a unit from the palette to a place relative to the middle of the canvas.
    fn place(&mut self, kind: &str, offset: impl Into<Vec2>) -> &mut Self {
        self.drag(self.at(&format!("Add {kind}")), self.at("Canvas") + offset.into())
    }

    #[track_caller]
    fn join(&mut self, from: &str, to: &str) -> &mut Self {
        self.drag(self.at(from), self.at(to))
    }

    /// The number in a cell of the stream table.
    #[track_caller]
    fn cell(&self, path: &str) -> f64 {
        let label = self.harness.get_by_label_contains(&format!("{path} = ")).accesskit_node().label().unwrap();
        parse_number(label.split_once(" = ").unwrap().1).unwrap()
    }

    fn value(&self, path: &str) -> f64 {
        self.editor().snapshot.solution.value(path).unwrap()
    }

    fn time(&self) -> f64 {
        self.editor().snapshot.time.unwrap()
    }
}
