//! The degrees of freedom: each unit's count, the specifications, and what is lacking or too much.

use egui::{Align, Button, CentralPanel, Layout, Panel, RichText, ScrollArea, Ui, vec2};

use crate::app::editor::Editor;
use crate::app::inspector::{unit_label, value_entry};
use crate::app::theme::{self, colours, size};
use crate::app::widgets::{self, Entry, State};
use crate::model::{FREE, Severity};
use crate::solve::Freedom;

pub fn show(ui: &mut Ui, editor: &mut Editor) {
    let frame = theme::panel().fill(colours().paper);
    let side = Panel::right("specifications")
        .frame(frame)
        .resizable(false)
        .exact_size(0.44 * ui.available_width());
    side.show(ui, |ui| {
        ScrollArea::vertical()
            .auto_shrink(false)
            .show(ui, |ui| verdict(ui, editor))
    });
    CentralPanel::default()
        .frame(frame)
        .show(ui, |ui| table(ui, editor));
}

fn table(ui: &mut Ui, editor: &mut Editor) {
    let freedom = editor.solution().freedom.clone();
    let mut rows: Vec<_> = freedom.rows().collect();
    rows.rotate_right(1);
    let width = (ui.available_width() - size::GAP) / 6.0;
    let cell = |ui: &mut Ui, column: usize, contents: &mut dyn FnMut(&mut Ui)| {
        let (layout, share) = if column == 0 {
            (Layout::left_to_right(Align::Center), 1.2)
        } else {
            (
                Layout::right_to_left(Align::Center),
                [0.9, 0.95, 1.15, 1.3, 0.5][column - 1],
            )
        };
        ui.allocate_ui_with_layout(vec2(width * share, size::ROW), layout, |ui| {
            ui.set_min_size(vec2(width * share, size::ROW));
            contents(ui);
        });
    };
    ui.spacing_mut().item_spacing = vec2(0.0, 0.0);
    ui.horizontal(|ui| {
        for (column, title) in [""].into_iter().chain(Freedom::COLUMNS).enumerate() {
            cell(ui, column, &mut |ui| {
                _ = ui.add(egui::Label::new(theme::note(title)).truncate())
            });
        }
    });
    ScrollArea::vertical()
        .id_salt("freedom")
        .auto_shrink(false)
        .show_rows(ui, size::ROW, rows.len(), |ui, shown| {
            for (i, (name, numbers)) in shown.map(|i| (i, rows[i])) {
                let styled = |text: String| {
                    if i == 0 {
                        theme::strong(text)
                    } else {
                        RichText::new(text)
                    }
                };
                ui.horizontal(|ui| {
                    cell(ui, 0, &mut |ui| {
                        let label = Button::new(styled(name.to_owned()))
                            .frame_when_inactive(false)
                            .truncate();
                        if ui
                            .add(label)
                            .accessible_name(format!("{name} has {} left", numbers[4]))
                            .clicked()
                            && editor.sheet().has_item(name)
                        {
                            editor.select(name);
                        }
                    });
                    for (k, number) in numbers.into_iter().enumerate() {
                        let ink = if k == 4 && number != 0 && !freedom.is_balanced() {
                            colours().caution
                        } else {
                            colours().ink
                        };
                        cell(ui, k + 1, &mut |ui| {
                            _ = ui.label(styled(number.to_string()).color(ink))
                        });
                    }
                });
            }
        });
}

fn verdict(ui: &mut Ui, editor: &mut Editor) {
    let (freedom, context) = (editor.solution().freedom.clone(), editor.context.clone());
    let state = if freedom.surplus > 0 {
        State::Failed
    } else if freedom.lacking > 0 {
        State::Incomplete
    } else {
        State::Solved
    };
    widgets::remark(ui, state, &freedom.verdict());
    let solution = editor.solution();
    let errors = solution.problems.iter().filter(|problem| {
        problem.severity == Severity::Failed || freedom.problems.contains(problem)
    });
    errors.for_each(|problem| super::problems::line(ui, editor, problem));

    widgets::section(ui, "Specifications");
    if context.sheet.specifications.is_empty() {
        ui.label(theme::note("Type over any calculated value to specify it. For a ratio or a recovery, add a formula to the dashboard and type over that."));
    }
    for path in context.sheet.specifications.keys() {
        if variable(ui, editor, path, "Remove the specification of") {
            editor.apply(|sheet| Ok(sheet.specifications.shift_remove(path)));
        }
    }
    let entries = context
        .sheet
        .units()
        .flat_map(|unit| unit.data.iter().map(move |(key, text)| (unit, key, text)));
    let freed: Vec<String> = entries
        .filter(|entry| entry.2.starts_with(FREE))
        .map(|(unit, key, _)| format!("{}.{key}", unit.name))
        .collect();
    if !freed.is_empty() {
        widgets::section(ui, "Inputs that are calculated");
    }
    for path in &freed {
        if variable(ui, editor, path, "Go back to the given value of") {
            let guess = context
                .setting(path)
                .ok()
                .and_then(|setting| setting.entry)
                .unwrap_or_default();
            editor.apply(|sheet| sheet.set(path, guess.trim_start_matches(FREE)));
        }
    }
}

/// Returns whether its cross was clicked.
fn variable(ui: &mut Ui, editor: &mut Editor, path: &str, cross: &str) -> bool {
    let (field, mut clicked) = (format!("Listed {path}"), false);
    let value = |ui: &mut Ui| {
        let crossed = widgets::quiet_button(ui, "×", &format!("{cross} {path}")).clicked();
        if let Ok(setting) = editor.context.setting(path) {
            unit_label(ui, &setting.measure, size::UNIT_LABEL);
            value_entry(ui, editor, path, &field);
        }
        crossed
    };
    let crossed = widgets::row(ui, value, |ui| {
        clicked = widgets::label(ui, path, "").clicked()
    });
    Entry::show_error(ui, &field);
    clicked.then(|| editor.go_to_path(path));
    crossed
}
