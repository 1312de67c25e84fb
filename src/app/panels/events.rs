//! The schedule of a run, its replay, and the moments to return to.

use egui::{Button, ScrollArea, Ui};

use crate::app::editor::Editor;
use crate::app::theme::{self, size};
use crate::app::widgets::{self, Entry};
use crate::flowsheet::{Difference, Event};
use crate::measure::format_time;
use crate::model::Subject;
use crate::worker::Request;

fn buttons(ui: &mut Ui, editor: &mut Editor) {
    if ui.button("Add an event").clicked() {
        editor.apply(|sheet| {
            sheet.events.push(Event::default());
            Ok(())
        });
    }
    let count = editor.worker.trends().log.count();
    let replay = ui.add_enabled(count > 0, Button::new("Replay"));
    let help = "Turn the changes made by hand in this run into events, and run it again";
    if replay
        .on_hover_text(help)
        .on_disabled_hover_text(help)
        .clicked()
    {
        let (log, end) = (
            editor.worker.trends().log.clone(),
            editor.snapshot.time.unwrap_or(0.0),
        );
        editor.send(Request::Reset);
        if editor.apply(|sheet| Ok(log.schedule(sheet))) == Some(false) {
            editor.notify(
                "Some changes were not new values or options, and are in force from the start",
            );
        }
        editor.send(Request::RunTo(end));
    }
    let snapshot = ui.add_enabled(
        editor.snapshot.time.is_some(),
        Button::new("Take a snapshot"),
    );
    if snapshot
        .on_hover_text("Keep the run as it now is, to return to")
        .clicked()
    {
        editor.send(Request::Remember);
    }
}

pub fn show(ui: &mut Ui, editor: &mut Editor) {
    let (sheet, solution) = (editor.context.sheet.clone(), editor.solution());
    ScrollArea::vertical().id_salt("events").auto_shrink(false).content_margin(size::GAP).show(ui, |ui| {
        ui.horizontal_wrapped(|ui| buttons(ui, editor));
        snapshots(ui, editor);
        if sheet.events.is_empty() {
            ui.label(theme::muted(
                "An event sets an input or an option once: at a time, or when a condition comes true.",
            ));
        }
        sheet.events.iter().enumerate().for_each(|(place, event)| row(ui, editor, place, event));
        for problem in solution.problems.iter().filter(|problem| problem.subject == Subject::Events) {
            widgets::remark(ui, problem.severity.into(), &problem.message);
        }
    });
}

fn snapshots(ui: &mut Ui, editor: &mut Editor) {
    let remembered = editor.snapshot.remembered.clone();
    if remembered.is_empty() {
        return;
    }
    ui.horizontal_wrapped(|ui| {
        for (place, (time, document)) in remembered.iter().enumerate() {
            if ui
                .button(format!("Return to {}", format_time(*time)))
                .clicked()
            {
                if let Difference::Entries(entries) = document.difference_from(editor.sheet()) {
                    editor.apply(|sheet| {
                        entries.iter().for_each(|(path, _)| {
                            sheet.restore(path, document.entry(path).as_deref())
                        });
                        Ok(())
                    });
                }
                editor.send(Request::Return(place));
            }
        }
    });
}

fn row(ui: &mut Ui, editor: &mut Editor, place: usize, event: &Event) {
    let (number, mut edited) = (place + 1, event.clone());
    let width = (ui.available_width() - size::FIELD - 4.0 * size::GAP) / 3.0;
    let removed = ui.horizontal(|ui| {
        ui.spacing_mut().item_spacing.x = size::DOT;
        let field = |ui: &mut Ui, word: &str, text: &mut String, help: &str| {
            let name = format!("Event {number} {word}");
            Entry::text(
                &name,
                text.as_str(),
                width * if word == "set" { 1.2 } else { 0.95 },
            )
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
            &mut edited.when,
            "A time such as 10 min, or a condition such as T-101.level > 2 [m]",
        );
        field(
            ui,
            "set",
            &mut edited.set,
            "An input, or an option such as TC-101.mode",
        );
        let button = widgets::quiet_button(ui, "…", &format!("Pick the input of event {number}"));
        widgets::variable_picker(&button, &editor.context, true)
            .into_iter()
            .for_each(|path| edited.set = path);
        ui.label(theme::muted("→"));
        field(
            ui,
            "to",
            &mut edited.to,
            "The new value, or the option's word",
        );
        widgets::quiet_button(ui, "×", &format!("Remove event {number}")).clicked()
    });
    if removed.inner || edited != *event {
        editor.apply(|sheet| {
            Ok(sheet
                .events
                .splice(place..=place, (!removed.inner).then_some(edited))
                .count())
        });
    }
}
