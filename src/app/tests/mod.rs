//! The editor through its real widgets, with no window.

mod drawing;
mod editing;
mod first_steps;
mod fluids;
mod keeping;
mod monkey;
mod operating;
mod profiles;
mod screens;
mod software;
mod specifying;
mod studying;
mod tables;
mod tutorials;
mod window;

use std::collections::VecDeque;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use egui::{Key, Modifiers, Pos2, Vec2};
use egui_kittest::kittest::{NodeT, Queryable};
use egui_kittest::{Harness, Node};

use super::look::theme::size;
use super::panels::results::Results;
use super::shell::App;
use super::shell::dialogs::Answer;
use super::state::View;
use crate::measure::parse_number;

struct User {
    harness: Harness<'static, App>,
    /// What the next file dialogs will answer. With none left, there is no dialog service.
    dialogs: Arc<Mutex<VecDeque<Answer>>>,
    typed: Vec<String>,
}

impl User {
    /// At a blank canvas.
    fn new() -> Self {
        let mut user = Self::starting(size::WINDOW, None);
        user.click("New flowsheet");
        user
    }

    /// At the start page. `folder` keeps the preferences.
    fn starting(window: Vec2, folder: Option<PathBuf>) -> Self {
        let dialogs = Arc::<Mutex<VecDeque<Answer>>>::default();
        let answers = dialogs.clone();
        let dialog = move |_, _| {
            let answer = answers
                .lock()
                .unwrap()
                .pop_front()
                .unwrap_or(Answer::Nothing);
            Box::new(|| answer) as Box<dyn FnOnce() -> Answer + Send>
        };
        let harness = Harness::builder()
            .with_size(window)
            .with_step_dt(0.05)
            .renderer(software::Renderer::default());
        let harness =
            harness.build_eframe(|creation| App::new(&creation.egui_ctx, Box::new(dialog), folder));
        let mut user = Self {
            harness,
            dialogs,
            typed: Vec::new(),
        };
        user.settle();
        user
    }

    fn with_example(id: &str) -> Self {
        let mut user = Self::starting(size::WINDOW, None);
        user.write(id).click(id);
        user
    }

    fn open_example(&mut self, id: &str) -> &mut Self {
        self.click("File").click("Start page").write(id).click(id)
    }

    /// Through the search box.
    fn command(&mut self, label: &str) -> &mut Self {
        self.press(Modifiers::COMMAND, Key::K).submit(label)
    }

    fn submit(&mut self, text: &str) -> &mut Self {
        self.write(text).press(Modifiers::NONE, Key::Enter)
    }

    /// Presses Ctrl+C, and returns what that puts on the clipboard.
    fn copy(&mut self) -> String {
        self.harness.event(egui::Event::Copy);
        self.harness.step();
        let text = |command: &egui::OutputCommand| {
            if let egui::OutputCommand::CopyText(text) = command {
                Some(text.clone())
            } else {
                None
            }
        };
        self.harness
            .output()
            .platform_output
            .commands
            .iter()
            .find_map(text)
            .unwrap()
    }

    fn paste(&mut self, text: &str) -> &mut Self {
        self.harness.event(egui::Event::Paste(text.to_owned()));
        self.settle()
    }

    /// The file that `ask` leads to.
    fn exported(&mut self, extension: &str, ask: impl FnOnce(&mut Self) -> &mut Self) -> Vec<u8> {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("out");
        self.dialogs
            .lock()
            .unwrap()
            .push_back(Answer::Path(path.clone()));
        ask(self).wait_until(|_| path.with_extension(extension).exists());
        std::fs::read(path.with_extension(extension)).unwrap()
    }

    fn view(&self) -> View<'_> {
        self.harness.state().workspace.view()
    }

    fn results(&self) -> &Results {
        &self.harness.state().workspace.panels.results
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
        self.wait_until(|user| user.view().simulation.is_current());
        self.harness.run_steps(2);
        self
    }

    /// Of several widgets with one name, the last control that was drawn: an item of an open menu,
    /// say.
    #[track_caller]
    fn node<'a>(&'a self, name: &'a str) -> Node<'a> {
        let is_control = |node: &Node| node.accesskit_node().role() != egui::accesskit::Role::Label;
        match self.harness.query_all_by_label(name).max_by_key(is_control) {
            Some(node) => node,
            None => panic!("there is no `{name}` in the window"),
        }
    }

    fn sees(&self, text: &str) -> bool {
        self.harness
            .query_all_by_label_contains(text)
            .next()
            .is_some()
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
        self.typed.push(text.to_owned());
        self.harness.event(egui::Event::Text(text.to_owned()));
        self.settle()
    }

    /// Clicks a field, types over what is there, and presses Enter.
    #[track_caller]
    fn enter(&mut self, field: &str, text: &str) -> &mut Self {
        self.reveal(field).click(field).submit(text)
    }

    #[track_caller]
    fn reveal(&mut self, name: &str) -> &mut Self {
        self.node(name).scroll_to_me();
        self.harness.run_steps(8);
        self
    }

    fn hold_and_move(&mut self, from: Pos2, to: Pos2) -> &mut Self {
        self.harness.hover_at(from);
        self.harness.drag_at(from);
        for quarter in 1..=4 {
            self.harness.hover_at(from.lerp(to, quarter as f32 / 4.0));
        }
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
        self.drag(
            self.at(&format!("Add {kind}")),
            self.at("Canvas") + offset.into(),
        )
    }

    #[track_caller]
    fn join(&mut self, from: &str, to: &str) -> &mut Self {
        self.drag(self.at(from), self.at(to))
    }

    fn cell_at(&self, path: &str) -> Pos2 {
        self.harness
            .get_by_label_contains(&format!("{path} = "))
            .rect()
            .center()
    }

    fn click_cell(&mut self, path: &str) -> &mut Self {
        self.harness
            .get_by_label_contains(&format!("{path} = "))
            .click();
        self.settle()
    }

    /// The number in a cell of the stream table.
    #[track_caller]
    fn cell(&self, path: &str) -> f64 {
        let label = self
            .harness
            .get_by_label_contains(&format!("{path} = "))
            .accesskit_node()
            .label()
            .unwrap();
        parse_number(label.split_once(" = ").unwrap().1).unwrap()
    }

    fn value(&self, path: &str) -> f64 {
        self.view().snapshot.solution.value(path).unwrap()
    }

    fn time(&self) -> f64 {
        self.view().snapshot.time.unwrap()
    }
}
