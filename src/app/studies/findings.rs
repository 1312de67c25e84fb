//! The lower panel while studies are open: what the open one has found.

use egui::{CentralPanel, Ui};

use crate::app::editor::Editor;
use crate::app::exports;
use crate::app::theme::{self, colours, size};
use crate::app::widgets::{self, State};
use crate::report::{Exhibit, Figure, Part};
use crate::studies::Findings;

const MOST_REMARKS: usize = 3;

pub fn show(ui: &mut Ui, editor: &mut Editor) {
    editor.studies.follow(&editor.context.sheet, ui.ctx());
    let found = editor
        .studies
        .findings(editor.sheet())
        .map(|(findings, is_current)| (findings.clone(), is_current));
    let (findings, is_current) = found.unwrap_or_default();
    let is_stale =
        !is_current && (editor.studies.progress().is_some() || !editor.studies.is_running());
    let mut pages: Vec<_> = findings
        .exhibits
        .iter()
        .map(|it| (it.0, it.0.to_owned()))
        .collect();
    pages.extend(
        pages
            .is_empty()
            .then(|| editor.studies.open.texts().0)
            .map(|name| ("", format!("{name}: findings"))),
    );
    let exhibit = widgets::header(ui, |ui| {
        let page = widgets::tabs(ui, &mut editor.studies.desk_mut().page, &pages);
        let exhibit = findings
            .exhibits
            .iter()
            .find(|it| it.0 == page)
            .map(|it| &it.1);
        if let Some(exhibit) = exhibit.filter(|_| is_current) {
            let (title, has_plot) = (
                format!("{} {page}", editor.studies.open.texts().0),
                !matches!(exhibit, Exhibit::Table(_)),
            );
            let button = |ui: &mut Ui| {
                exports::button(ui, editor, "the findings", has_plot, |_| {
                    Part::new(&title, [exhibit.clone()])
                })
            };
            widgets::header_controls(ui, size::RUN_BUTTON, button);
        }
        exhibit
    });
    CentralPanel::default()
        .frame(theme::bar().fill(colours().paper))
        .show(ui, |ui| {
            if is_stale {
                let wait = if editor.studies.is_running() {
                    "Running…"
                } else {
                    "Press Run to bring it up to date."
                };
                widgets::remark(
                    ui,
                    State::Stale,
                    &format!(
                        "{}{wait}",
                        if exhibit.is_some() {
                            "This is for an earlier flowsheet. "
                        } else {
                            ""
                        }
                    ),
                );
                ui.multiply_opacity(0.5);
            }
            verdict(ui, editor, &findings, is_current);
            let desk = editor.studies.desk_mut();
            match exhibit {
                Some(Exhibit::Table(table)) => {
                    widgets::table(ui, desk.page, table, |_, _| None, |_, _, _| {})
                }
                Some(Exhibit::Figures(all)) => {
                    let draw = |ui: &mut Ui, it: &Figure| {
                        widgets::figure(ui, &format!("Plot of {}", it.titles[1]), it)
                    };
                    side_by_side(ui, &mut desk.plot, all, |it| &it.titles[1], draw);
                }
                Some(Exhibit::Maps(all)) => side_by_side(
                    ui,
                    &mut desk.plot,
                    all,
                    |it| &it.titles[0],
                    |ui, it| _ = widgets::heat_map(ui, it, true),
                ),
                None => {}
            }
        });
}

fn verdict(ui: &mut Ui, editor: &mut Editor, findings: &Findings, is_current: bool) {
    if !findings.summary.is_empty() {
        ui.add(egui::Label::new(&findings.summary).wrap());
    }
    for problem in findings.problems.iter().take(MOST_REMARKS) {
        if widgets::remark(ui, problem.severity.into(), &problem.to_string()).clicked() {
            editor.go_to_problem(problem);
        }
    }
    let rest: Vec<String> = findings
        .problems
        .iter()
        .skip(MOST_REMARKS)
        .map(ToString::to_string)
        .collect();
    if !rest.is_empty() {
        ui.label(theme::note(format!("and {} more", rest.len())))
            .on_hover_text(rest.join("\n"));
    }
    if !findings.changes.is_empty() {
        ui.horizontal_wrapped(|ui| {
            for (label, change) in &findings.changes {
                let button = ui
                    .add_enabled(is_current, egui::Button::new(label))
                    .on_hover_text("Enter it in the flowsheet, as one step of undo");
                if button.clicked() {
                    editor.apply(|sheet| change.apply(sheet));
                }
            }
        });
    }
}

/// As many plots as there is room for, from the `first`, which the user chooses if there are more.
fn side_by_side<T>(
    ui: &mut Ui,
    first: &mut usize,
    all: &[T],
    title: impl Fn(&T) -> &String,
    draw: impl Fn(&mut Ui, &T),
) {
    let count = ((ui.available_width() / (1.15 * size::NARROWEST_PLOT)) as usize)
        .clamp(1, 3)
        .min(all.len());
    let groups: Vec<&[T]> = all.chunks(count.max(1)).collect();
    *first = (*first).min(groups.len().saturating_sub(1));
    if groups.len() > 1 {
        let names = groups.iter().map(|group| {
            group
                .iter()
                .map(|it| title(it).as_str())
                .collect::<Vec<_>>()
                .join(", ")
        });
        *first = widgets::choice(
            ui,
            ("Plots", "Those that there is room for"),
            2.0 * size::CHOICE,
            first,
            names.enumerate(),
        )
        .unwrap_or(*first);
    }
    if let Some(group) = groups.get(*first) {
        ui.columns(group.len(), |panes| {
            panes
                .iter_mut()
                .zip(*group)
                .for_each(|(ui, it)| draw(ui, it))
        });
    }
}
