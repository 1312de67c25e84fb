//! The degrees of freedom: each unit's count, the specifications, and what is lacking or too much.

use egui::{Align, Button, CentralPanel, Layout, Panel, RichText, ScrollArea, Ui, vec2};

use crate::app::controls::{problem, value_entry};
use crate::app::look::theme::{self, colours, size};
use crate::app::state::{Actions, View};
use crate::app::widgets::{self, Entry, State, unit_label};
use crate::expr::Path;
use crate::model::{FREE, Severity};
use crate::solve::Freedom;

/// The widths of the columns, in sixths of the table.
const WIDTHS: [f32; 6] = [1.2, 0.9, 0.95, 1.15, 1.3, 0.5];
/// Among a row's numbers, the degrees of freedom that are left.
const LEFT: usize = 4;

pub fn show(ui: &mut Ui, view: &View, actions: &mut Actions) {
    let frame = theme::panel().fill(colours().paper);
    let side = Panel::right("specifications")
        .frame(frame)
        .resizable(false)
        .exact_size(0.44 * ui.available_width());
    side.show(ui, |ui| {
        ScrollArea::vertical()
            .auto_shrink(false)
            .show(ui, |ui| verdict(ui, view, actions))
    });
    CentralPanel::default()
        .frame(frame)
        .show(ui, |ui| table(ui, view, actions));
}

fn table(ui: &mut Ui, view: &View, actions: &mut Actions) {
    let freedom = &view.solution().freedom;
    let mut rows: Vec<_> = freedom.rows().collect();
    // The total comes last, and is shown first.
    rows.rotate_right(1);
    let width = (ui.available_width() - size::GAP) / 6.0;
    let cell = |ui: &mut Ui, column: usize, contents: &mut dyn FnMut(&mut Ui)| {
        let share = WIDTHS[column];
        let layout = if column == 0 {
            Layout::left_to_right(Align::Center)
        } else {
            Layout::right_to_left(Align::Center)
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
            for i in shown {
                let (name, numbers) = rows[i];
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
                            .accessible_name(format!("{name} has {} left", numbers[LEFT]))
                            .clicked()
                            && view.sheet().plant.has_item(name)
                        {
                            actions.select_item(name);
                        }
                    });
                    for (k, number) in numbers.into_iter().enumerate() {
                        let ink = if k == LEFT && number != 0 && !freedom.is_balanced() {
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

fn verdict(ui: &mut Ui, view: &View, actions: &mut Actions) {
    let freedom = &view.solution().freedom;
    let context = view.context;
    let state = if freedom.surplus > 0 {
        State::Failed
    } else if freedom.lacking > 0 {
        State::Incomplete
    } else {
        State::Solved
    };
    widgets::remark(ui, state, &freedom.verdict());
    let solution = view.solution();
    let errors = solution.problems.iter().filter(|problem| {
        problem.severity == Severity::Failed || freedom.problems.contains(problem)
    });
    for problem in errors {
        problem::line(ui, actions, problem);
    }

    widgets::section(ui, "Specifications");
    if context.sheet.specifications.is_empty() {
        ui.label(theme::note("Type over any calculated value to specify it. For a ratio or a recovery, add a formula to the dashboard and type over that."));
    }
    for path in context.sheet.specifications.keys() {
        if variable(ui, view, actions, path, "Remove the specification of") {
            actions.alter(|sheet| _ = sheet.specifications.shift_remove(path));
        }
    }
    let entries = context
        .sheet
        .plant
        .units()
        .flat_map(|unit| unit.data.iter().map(move |(key, text)| (unit, key, text)));
    let freed: Vec<Path> = entries
        .filter(|(_, _, text)| text.starts_with(FREE))
        .map(|(unit, key, _)| Path::of(&unit.name, key))
        .collect();
    if !freed.is_empty() {
        widgets::section(ui, "Inputs that are calculated");
    }
    for path in &freed {
        if variable(ui, view, actions, path, "Go back to the given value of") {
            let guess = context
                .setting(path)
                .ok()
                .and_then(|setting| setting.entry)
                .unwrap_or_default();
            actions.apply(|sheet| sheet.set(path, guess.trim_start_matches(FREE)));
        }
    }
}

/// Returns whether its cross was clicked.
fn variable(ui: &mut Ui, view: &View, actions: &mut Actions, path: &str, cross: &str) -> bool {
    let field = format!("Listed {path}");
    let mut clicked = false;
    let value = |ui: &mut Ui| {
        let crossed = widgets::quiet_button(ui, "×", &format!("{cross} {path}")).clicked();
        if let Ok(setting) = view.context.setting(path) {
            unit_label(ui, &setting.measure, size::UNIT_LABEL);
            value_entry(ui, view, actions, path, &field);
        }
        crossed
    };
    let crossed = widgets::row(ui, value, |ui| {
        clicked = widgets::label(ui, path, "").clicked()
    });
    Entry::show_error(ui, &field);
    if clicked {
        actions.go_to_path(path);
    }
    crossed
}
