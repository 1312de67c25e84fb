//! The summary of the plant: its overall balance, its duties and its units.

use egui::Ui;

use crate::app::controls::export;
use crate::app::look::theme::size;
use crate::app::state::{Actions, View};
use crate::app::widgets;
use crate::report::Part;
use crate::report::summary::Summary;

const HELP: &str = "Products less feeds is what reactions make, what vessels release, and the heat and work put in";

#[derive(Clone, Copy, Default, PartialEq)]
enum Topic {
    #[default]
    Balance,
    Duties,
    Units,
}

impl Topic {
    fn title(self) -> &'static str {
        match self {
            Self::Balance => "Overall balance",
            Self::Duties => "Duties",
            Self::Units => "Units",
        }
    }
}

#[derive(Default)]
pub struct SummaryPage {
    topic: Topic,
}

impl SummaryPage {
    fn part(&self, view: &View) -> Part {
        let summary = Summary {
            context: view.context,
            solution: view.solution(),
        };
        let table = match self.topic {
            Topic::Balance => summary.balance(),
            Topic::Duties => summary.duties(),
            Topic::Units => summary.units(),
        };
        Part::of_table(self.topic.title(), table)
    }

    pub fn options(&mut self, ui: &mut Ui, view: &View, actions: &mut Actions) {
        export::button(ui, view, actions, "the summary", export::TABLE, || {
            self.part(view)
        });
        let topics = [Topic::Balance, Topic::Duties, Topic::Units].map(|it| (it, it.title()));
        let width = size::TABLE_LABEL + size::ROW;
        if let Some(topic) = widgets::choice(ui, "Summary of", HELP, width, &self.topic, topics) {
            self.topic = topic;
        }
    }

    pub fn show(&self, ui: &mut Ui, view: &View) {
        if view.is_stale() {
            ui.multiply_opacity(0.5);
        }
        widgets::plain_table(ui, self.topic.title(), &self.part(view).table());
    }
}
