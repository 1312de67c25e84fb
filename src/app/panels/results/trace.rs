//! The solver's attempts, part by part, as they are made.

use egui::{Label, ScrollArea, Sense, Ui};

use crate::app::look::theme::{self, size};
use crate::app::state::{Actions, Selection, View};
use crate::app::widgets::{self, State};
use crate::numerics::{Ending, TraceLine};

pub fn show(ui: &mut Ui, view: &View, actions: &mut Actions) {
    let lines = view.simulation.trace();
    let area = ScrollArea::vertical()
        .id_salt("trace")
        .auto_shrink(false)
        .stick_to_bottom(view.is_stale())
        .content_margin(size::GAP);
    area.show(ui, |ui| {
        if lines.is_empty() {
            let text = if view.is_stale() {
                "The equations are being written."
            } else {
                "Nothing had to be iterated on. What an edit does not reach is not solved again."
            };
            ui.label(theme::muted(text));
        }
        for line in &lines {
            ui.horizontal_wrapped(|ui| show_line(ui, view, actions, line));
        }
    });
}

fn show_line(ui: &mut Ui, view: &View, actions: &mut Actions, line: &TraceLine) {
    ui.add_space(2.0 * size::GAP * line.depth as f32);
    let state = match line.ending {
        Ending::UnderWay => State::Stale,
        Ending::Succeeded => State::Solved,
        Ending::Failed => State::Failed,
    };
    state.mark(ui);
    let title = ui.add(Label::new(theme::strong(line.title())).sense(Sense::click()));
    if title
        .on_hover_text("Click to select these on the canvas")
        .clicked()
    {
        let units = line
            .subjects
            .iter()
            .filter(|name| view.sheet().plant.has_item(name));
        actions.select(Selection::of(units.map(|name| name.to_string()).collect()));
    }
    ui.label(widgets::sentence(line.strategy));
    ui.label(theme::note(line.progress()));
}
