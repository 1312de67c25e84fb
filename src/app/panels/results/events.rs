//! The schedule of a run, its replay, and the moments to return to.

use egui::{Button, ScrollArea, Ui};

use crate::app::look::theme::{self, size};
use crate::app::state::{Actions, View};
use crate::app::widgets::{self, Entry, Variables};
use crate::flowsheet::edit::values;
use crate::flowsheet::{Difference, Event};
use crate::measure::format_time;
use crate::model::Subject;
use crate::worker::Request;

const ABOUT: &str =
    "An event sets an input or an option once: at a time, or when a condition comes true.";

fn buttons(ui: &mut Ui, view: &View, actions: &mut Actions) {
    if ui.button("Add an event").clicked() {
        actions.alter(|sheet| sheet.events.push(Event::default()));
    }
    let count = view.simulation.trends().log.count();
    let replay = ui.add_enabled(count > 0, Button::new("Replay"));
    let help = "Turn the changes made by hand in this run into events, and run it again";
    if replay
        .on_hover_text(help)
        .on_disabled_hover_text(help)
        .clicked()
    {
        let log = view.simulation.trends().log.clone();
        let end = view.snapshot.time.unwrap_or(0.0);
        actions.send(Request::Reset);
        if actions.apply(|sheet| Ok(log.schedule(sheet))) == Some(false) {
            actions.notify(
                "Some changes were not new values or options, and are in force from the start",
            );
        }
        actions.send(Request::RunTo(end));
    }
    let snapshot = ui.add_enabled(view.snapshot.time.is_some(), Button::new("Take a snapshot"));
    if snapshot
        .on_hover_text("Keep the run as it now is, to return to")
        .clicked()
    {
        actions.send(Request::Remember);
    }
}

pub fn show(ui: &mut Ui, view: &View, actions: &mut Actions) {
    let events = &view.sheet().events;
    ScrollArea::vertical()
        .id_salt("events")
        .auto_shrink(false)
        .content_margin(size::GAP)
        .show(ui, |ui| {
            ui.horizontal_wrapped(|ui| buttons(ui, view, actions));
            snapshots(ui, view, actions);
            if events.is_empty() {
                ui.label(theme::muted(ABOUT));
            }
            for (place, event) in events.iter().enumerate() {
                row(ui, view, actions, place, event);
            }
            for problem in &view.solution().problems {
                if problem.subject == Subject::Events {
                    widgets::remark(ui, problem.severity.into(), &problem.message);
                }
            }
        });
}

fn snapshots(ui: &mut Ui, view: &View, actions: &mut Actions) {
    let remembered = &view.snapshot.remembered;
    if remembered.is_empty() {
        return;
    }
    ui.horizontal_wrapped(|ui| {
        for (place, (time, document)) in remembered.iter().enumerate() {
            if ui
                .button(format!("Return to {}", format_time(*time)))
                .clicked()
            {
                if let Difference::Entries(entries) = Difference::between(view.sheet(), document) {
                    actions.alter(|sheet| {
                        for entry in &entries {
                            let path = &entry.path;
                            values::restore(sheet, path, document.entry(path).as_deref());
                        }
                    });
                }
                actions.send(Request::Return(place));
            }
        }
    });
}

fn row(ui: &mut Ui, view: &View, actions: &mut Actions, place: usize, event: &Event) {
    let number = place + 1;
    let mut edited = event.clone();
    let width = (ui.available_width() - size::FIELD - 4.0 * size::GAP) / 3.0;
    let removed = ui.horizontal(|ui| {
        ui.spacing_mut().item_spacing.x = size::DOT;
        let field = |ui: &mut Ui, word: &str, share: f32, text: &mut String, help: &str| {
            let name = format!("Event {number} {word}");
            Entry::text(&name, text.as_str(), width * share)
                .hint(word)
                .show(ui, help, |typed| {
                    typed.trim().clone_into(text);
                    Ok(())
                });
        };
        ui.add_sized(
            [2.0 * size::GAP, size::ROW],
            egui::Label::new(theme::muted(number.to_string())),
        );
        field(
            ui,
            "when",
            0.95,
            &mut edited.when,
            "A time such as 10 min, or a condition such as T-101.level > 2 [m]",
        );
        field(
            ui,
            "set",
            1.2,
            &mut edited.set,
            "An input, or an option such as TC-101.mode",
        );
        let button = widgets::quiet_button(ui, "…", &format!("Pick the input of event {number}"));
        if let Some(path) = widgets::variable_picker(&button, view.context, Variables::Inputs) {
            edited.set = path;
        }
        ui.label(theme::muted("→"));
        field(
            ui,
            "to",
            0.95,
            &mut edited.to,
            "The new value, or the option's word",
        );
        widgets::quiet_button(ui, "×", &format!("Remove event {number}")).clicked()
    });
    if removed.inner {
        actions.alter(|sheet| _ = sheet.events.remove(place));
    } else if edited != *event {
        actions.alter(|sheet| sheet.events[place] = edited);
    }
}
