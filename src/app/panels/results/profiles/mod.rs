//! Profiles along a unit: as plots that follow a run, as heat maps, as a table, and as McCabe and
//! Thiele's steps.

mod history;
mod staircase;
mod table;

use egui::{CentralPanel, Ui};

use super::phase_job::PhaseJob;
use crate::app::controls::export;
use crate::app::look::theme::{self, colours, size};
use crate::app::state::{Actions, View};
use crate::app::widgets::{self, Contours};
use crate::project::Mode;
use crate::report::{Exhibit, Part, Profiles};

#[derive(Clone, Copy, PartialEq, Default)]
enum Shown {
    /// As many of the first plots as there is room for.
    #[default]
    Overview,
    Plot(usize),
    Table,
    Staircase,
    /// Of one series, by its place among them all.
    InTime(usize),
}

#[derive(Default)]
pub struct ProfilePage {
    unit: String,
    shown: Shown,
    equilibrium: PhaseJob,
}

/// The units that have a profile. The worker's catalog says which, since writing every unit's form
/// here would hold up the window. Only the selected unit's form is asked, which is never behind.
pub fn units(view: &View) -> Vec<String> {
    let catalog = &view.solution().catalog;
    let selected = view.selected_items().first();
    let has_profile = |name: &&String| match selected {
        Some(selected) if selected == *name => view
            .context
            .form(name)
            .is_ok_and(|form| form.profile.is_some()),
        _ => catalog.has_profile(name),
    };
    view.sheet()
        .plant
        .units()
        .map(|unit| &unit.name)
        .filter(has_profile)
        .cloned()
        .collect()
}

impl ProfilePage {
    #[cfg(test)]
    pub fn is_ready(&self) -> bool {
        self.equilibrium.diagram().is_some()
    }

    /// It follows the unit that is selected. A map in time covers the span `zoom`, if there is one.
    pub fn show(
        &mut self,
        ui: &mut Ui,
        view: &View,
        actions: &mut Actions,
        zoom: Option<[f64; 2]>,
    ) {
        let units = units(view);
        let known = view
            .selected_items()
            .iter()
            .chain([&self.unit])
            .chain(&units)
            .find(|name| units.contains(name))
            .cloned();
        self.unit = known.unwrap_or_default();
        let Some(profiles) = Profiles::new(view.context, view.solution(), &self.unit) else {
            return;
        };
        CentralPanel::default()
            .frame(theme::bar().fill(colours().paper))
            .show(ui, |ui| {
                let count = ((ui.available_width() / size::NARROWEST_PLOT) as usize).clamp(1, 3);
                let plots = ui.horizontal_wrapped(|ui| {
                    self.controls(ui, view, actions, &units, &profiles);
                    let plots = self.plots(ui, view, &profiles, count, zoom);
                    let formats = if plots.is_some() {
                        export::PLOT
                    } else {
                        export::TABLE
                    };
                    let part = || self.part(&profiles, plots.clone());
                    export::button(ui, view, actions, "the profiles", formats, part);
                    plots
                });
                self.draw(ui, view, actions, &profiles, plots.inner);
            });
    }

    fn controls(
        &mut self,
        ui: &mut Ui,
        view: &View,
        actions: &mut Actions,
        units: &[String],
        profiles: &Profiles,
    ) {
        let help = "It follows the unit that is selected";
        let names = units.iter().map(|name| (name, name));
        if let Some(unit) =
            widgets::choice(ui, "Profiles of", help, size::FIELD, &&self.unit, names)
        {
            actions.select_item(unit);
        }
        let mut options = vec![(Shown::Overview, "Overview".to_owned())];
        for (k, plot) in profiles.plots.iter().enumerate() {
            options.push((Shown::Plot(k), Profiles::title(plot)));
        }
        options.push((Shown::Table, format!("{} table", profiles.declared.label)));
        if view.sheet().properties.compounds.len() == 2 && profiles.declared.staircase.is_some() {
            options.push((Shown::Staircase, "McCabe-Thiele".to_owned()));
        }
        if view.mode == Mode::Dynamics {
            for (k, series) in profiles.plots.iter().flatten().enumerate() {
                options.push((Shown::InTime(k), format!("Map in time: {}", series.key)));
            }
        }
        if !options.iter().any(|(shown, _)| *shown == self.shown) {
            self.shown = Shown::Overview;
        }
        let help = "Plots along the unit, or their numbers";
        let picked = widgets::choice(ui, "Profile view", help, size::CHOICE, &self.shown, options);
        if let Some(shown) = picked {
            self.shown = shown;
        }
    }

    /// Those that are chosen. An overview has room for `count`.
    fn plots(
        &mut self,
        ui: &Ui,
        view: &View,
        profiles: &Profiles,
        count: usize,
        zoom: Option<[f64; 2]>,
    ) -> Option<Exhibit> {
        match self.shown {
            Shown::Overview => Some(profiles.overview(count)),
            Shown::Plot(k) => Some(Exhibit::Figures(vec![profiles.figure(&profiles.plots[k])])),
            Shown::Staircase => {
                let job = &mut self.equilibrium;
                let figure = staircase::figure(ui, view, job, &self.unit, &profiles.declared)?;
                Some(Exhibit::Figures(vec![figure]))
            }
            Shown::InTime(k) => {
                let series = profiles.plots.iter().flatten().nth(k)?;
                let map = history::map(view, zoom, &self.unit, profiles, series)?;
                Some(Exhibit::Maps(vec![map]))
            }
            Shown::Table => None,
        }
    }

    /// What is exported: the plots, and the table unless they are of other numbers than it has.
    fn part(&self, profiles: &Profiles, plots: Option<Exhibit>) -> Part {
        let mut exhibits = Vec::from_iter(plots);
        if !matches!(self.shown, Shown::InTime(_) | Shown::Staircase) {
            exhibits.push(Exhibit::Table(profiles.to_table()));
        }
        Part::new(format!("{} profiles", self.unit), exhibits)
    }

    fn draw(
        &self,
        ui: &mut Ui,
        view: &View,
        actions: &mut Actions,
        profiles: &Profiles,
        plots: Option<Exhibit>,
    ) {
        let mut series = profiles.plots.iter().flatten();
        if series.all(|series| series.values[0].is_nan()) {
            ui.label(theme::muted(format!("{} is not solved yet.", self.unit)));
            return;
        }
        match plots {
            Some(Exhibit::Maps(maps)) => {
                for map in &maps {
                    widgets::heat_map(ui, map, Contours::Hidden);
                }
            }
            Some(Exhibit::Figures(figures)) if self.shown == Shown::Staircase => {
                let widest = size::DIALOG.max(1.35 * ui.available_height());
                ui.set_max_width(ui.available_width().min(widest));
                widgets::figure(ui, "The McCabe-Thiele diagram", &figures[0]);
            }
            Some(Exhibit::Figures(figures)) => ui.columns(figures.len(), |panes| {
                for (ui, figure) in panes.iter_mut().zip(&figures) {
                    widgets::figure(ui, &format!("Profile of {}", figure.titles[1]), figure);
                }
            }),
            _ if self.shown == Shown::Table => table::show(ui, view, actions, &self.unit, profiles),
            _ => _ = ui.label(theme::muted("The map fills as the run goes on.")),
        }
    }
}
