//! The lower panel while studies are open: what the open one has found.

use egui::{CentralPanel, Ui};

use crate::app::controls::export;
use crate::app::look::theme::{self, colours, size};
use crate::app::state::{Actions, View};
use crate::app::widgets::{self, Contours, State, Tab};
use crate::report::{Exhibit, Figure, Map, Part};
use crate::studies::{Findings, Study};

const MOST_REMARKS: usize = 3;

#[derive(Default)]
pub struct FindingsPanel {
    /// Where the user is in each study's findings.
    places: [Place; Study::ALL.len()],
}

#[derive(Default)]
struct Place {
    /// The exhibit's title. An empty one is the first.
    page: &'static str,
    /// Which group of its plots, where they do not all fit.
    plots: usize,
}

impl FindingsPanel {
    pub fn show(&mut self, ui: &mut Ui, view: &View, actions: &mut Actions) {
        let studies = view.studies;
        let place = &mut self.places[studies.open as usize];
        let none = Findings::default();
        let findings = studies.findings().unwrap_or(&none);
        let is_current = studies.is_current(view.sheet());
        // A run that has only just started does not dim the last findings, which would flicker.
        let is_stale = !is_current && (studies.progress().is_some() || !studies.is_running());
        let exhibit = widgets::header(ui, |ui| {
            place.header(ui, view, actions, findings, is_current)
        });
        CentralPanel::default()
            .frame(theme::bar().fill(colours().paper))
            .show(ui, |ui| {
                if is_stale {
                    let earlier = if exhibit.is_some() {
                        "This is for an earlier flowsheet. "
                    } else {
                        ""
                    };
                    let wait = if studies.is_running() {
                        "Running…"
                    } else {
                        "Press Run to bring it up to date."
                    };
                    widgets::remark(ui, State::Stale, &format!("{earlier}{wait}"));
                    ui.multiply_opacity(0.5);
                }
                verdict(ui, actions, findings, is_current);
                if let Some(exhibit) = exhibit {
                    place.exhibit(ui, exhibit);
                }
            });
    }
}

impl Place {
    /// A tab for each exhibit. Returns the one to show.
    fn header<'a>(
        &mut self,
        ui: &mut Ui,
        view: &View,
        actions: &mut Actions,
        findings: &'a Findings,
        is_current: bool,
    ) -> Option<&'a Exhibit> {
        let (study, _) = view.studies.open.texts();
        let mut tabs: Vec<_> = findings
            .exhibits
            .iter()
            .map(|&(title, _)| Tab::new(title, title))
            .collect();
        if tabs.is_empty() {
            tabs.push(Tab::new("", "").with_suffix(format!("{study}: findings")));
        }
        let page = widgets::tabs(ui, &mut self.page, &tabs);
        let (_, exhibit) = findings.exhibits.iter().find(|(title, _)| *title == page)?;
        if is_current {
            let formats = match exhibit {
                Exhibit::Table(_) => export::TABLE,
                _ => export::PLOT,
            };
            let part = || Part::new(format!("{study} {page}"), [exhibit.clone()]);
            widgets::header_controls(ui, size::RUN_BUTTON, |ui| {
                export::button(ui, view, actions, "the findings", formats, part)
            });
        }
        Some(exhibit)
    }

    fn exhibit(&mut self, ui: &mut Ui, exhibit: &Exhibit) {
        match exhibit {
            Exhibit::Table(table) => widgets::plain_table(ui, self.page, table),
            Exhibit::Figures(all) => {
                let draw = |ui: &mut Ui, figure: &Figure| {
                    widgets::figure(ui, &format!("Plot of {}", figure.titles[1]), figure)
                };
                side_by_side(ui, &mut self.plots, all, |figure| &figure.titles[1], draw);
            }
            Exhibit::Maps(all) => {
                let draw = |ui: &mut Ui, map: &Map| _ = widgets::heat_map(ui, map, Contours::Shown);
                side_by_side(ui, &mut self.plots, all, |map| &map.titles[0], draw);
            }
        }
    }
}

fn verdict(ui: &mut Ui, actions: &mut Actions, findings: &Findings, is_current: bool) {
    if !findings.summary.is_empty() {
        ui.add(egui::Label::new(&findings.summary).wrap());
    }
    for problem in findings.problems.iter().take(MOST_REMARKS) {
        if widgets::remark(ui, problem.severity.into(), &problem.to_string()).clicked() {
            actions.go_to_problem(problem);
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
                    actions.apply(|sheet| change.apply(sheet));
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
            "Plots",
            "Those that there is room for",
            2.0 * size::CHOICE,
            first,
            names.enumerate(),
        )
        .unwrap_or(*first);
    }
    if let Some(group) = groups.get(*first) {
        ui.columns(group.len(), |panes| {
            for (ui, it) in panes.iter_mut().zip(*group) {
                draw(ui, it);
            }
        });
    }
}
