//! Profiles along a unit: as plots that follow a run, as heat maps, as a table, and as McCabe and
//! Thiele's steps.

mod history;
mod staircase;
mod table;

use egui::{CentralPanel, Ui};

use super::diagram::DiagramPage;
use crate::app::editor::Editor;
use crate::app::theme::{self, colours, size};
use crate::app::{exports, widgets};
use crate::project::Mode;
use crate::report::{Exhibit, Part, Profiles};

#[derive(Clone, Copy, PartialEq, Default)]
enum View {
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
    view: View,
    equilibrium: DiagramPage,
}

#[cfg(test)]
impl ProfilePage {
    pub fn is_ready(&self) -> bool {
        self.equilibrium.diagram().is_some()
    }
}

/// Those that have a profile. The worker knows them, and writing every unit's form would hold up
/// the window.
pub fn units(editor: &Editor) -> Vec<String> {
    let (catalog, selected) = (
        &editor.snapshot.solution.catalog,
        editor.selected_items().first(),
    );
    let has_profile = |name: &&String| match selected {
        Some(selected) if selected == *name => editor
            .context
            .form(name)
            .is_ok_and(|form| form.profile.is_some()),
        _ => catalog.has_profile(name),
    };
    editor
        .sheet()
        .units()
        .map(|unit| &unit.name)
        .filter(has_profile)
        .cloned()
        .collect()
}

/// It follows the unit that is selected.
pub fn show(ui: &mut Ui, editor: &mut Editor) {
    let (mut page, units) = (std::mem::take(&mut editor.tabs.profiles), units(editor));
    let known = editor
        .selected_items()
        .iter()
        .chain([&page.unit])
        .chain(&units)
        .find(|name| units.contains(name));
    page.unit = known.cloned().unwrap_or_default();
    if let Some(profiles) = Profiles::new(&editor.context, &editor.solution(), &page.unit) {
        CentralPanel::default()
            .frame(theme::bar().fill(colours().paper))
            .show(ui, |ui| {
                let count = ((ui.available_width() / size::NARROWEST_PLOT) as usize).clamp(1, 3);
                let plots = ui.horizontal_wrapped(|ui| {
                    controls(ui, editor, &mut page, &units, &profiles);
                    let plots = plots(ui, editor, &mut page, &profiles, count);
                    // The stages' numbers go with their own plots.
                    let table = (!matches!(page.view, View::InTime(_) | View::Staircase))
                        .then_some(&profiles);
                    exports::button(ui, editor, "the profiles", plots.is_some(), |_| {
                        Part::new(
                            format!("{} profiles", page.unit),
                            plots
                                .clone()
                                .into_iter()
                                .chain(table.map(|it| Exhibit::Table(it.to_table()))),
                        )
                    });
                    plots
                });
                match plots.inner {
                    _ if profiles
                        .plots
                        .iter()
                        .flatten()
                        .all(|series| series.values[0].is_nan()) =>
                    {
                        ui.label(theme::muted(format!("{} is not solved yet.", page.unit)));
                    }
                    Some(Exhibit::Maps(maps)) => maps
                        .iter()
                        .for_each(|map| _ = widgets::heat_map(ui, map, false)),
                    Some(Exhibit::Figures(figures)) if page.view == View::Staircase => {
                        ui.set_max_width(
                            ui.available_width()
                                .min(size::DIALOG.max(1.35 * ui.available_height())),
                        );
                        widgets::figure(ui, "The McCabe-Thiele diagram", &figures[0]);
                    }
                    Some(Exhibit::Figures(figures)) => ui.columns(figures.len(), |panes| {
                        for (ui, figure) in panes.iter_mut().zip(&figures) {
                            widgets::figure(
                                ui,
                                &format!("Profile of {}", figure.titles[1]),
                                figure,
                            );
                        }
                    }),
                    _ if page.view == View::Table => table::show(ui, editor, &page.unit, &profiles),
                    _ => _ = ui.label(theme::muted("The map fills as the run goes on.")),
                }
            });
    }
    editor.tabs.profiles = page;
}

fn controls(
    ui: &mut Ui,
    editor: &mut Editor,
    page: &mut ProfilePage,
    units: &[String],
    profiles: &Profiles,
) {
    if let Some(unit) = widgets::choice(
        ui,
        ("Profiles of", "It follows the unit that is selected"),
        size::FIELD,
        &&page.unit,
        units.iter().map(|name| (name, name)),
    ) {
        editor.select(unit);
    }
    let mut views = vec![(View::Overview, "Overview".to_owned())];
    views.extend(
        profiles
            .plots
            .iter()
            .enumerate()
            .map(|(k, plot)| (View::Plot(k), Profiles::title(plot))),
    );
    views.push((View::Table, format!("{} table", profiles.declared.label)));
    let is_binary = editor.sheet().compounds.len() == 2 && profiles.declared.staircase.is_some();
    views.extend(is_binary.then(|| (View::Staircase, "McCabe-Thiele".to_owned())));
    let in_time = profiles
        .plots
        .iter()
        .flatten()
        .enumerate()
        .filter(|_| editor.mode == Mode::Dynamics);
    views.extend(
        in_time.map(|(k, series)| (View::InTime(k), format!("Map in time: {}", series.key))),
    );
    let current = Some(page.view)
        .filter(|view| views.iter().any(|known| known.0 == *view))
        .unwrap_or_default();
    page.view = widgets::choice(
        ui,
        ("Profile view", "Plots along the unit, or their numbers"),
        size::CHOICE,
        &current,
        views,
    )
    .unwrap_or(current);
}

/// Those of the chosen view. An overview has room for `count`.
fn plots(
    ui: &Ui,
    editor: &Editor,
    page: &mut ProfilePage,
    profiles: &Profiles,
    count: usize,
) -> Option<Exhibit> {
    Some(match page.view {
        View::Overview => profiles.overview(count),
        View::Plot(k) => Exhibit::Figures(vec![profiles.figure(&profiles.plots[k])]),
        View::Staircase => Exhibit::Figures(vec![staircase::figure(
            ui,
            editor,
            page,
            &profiles.declared,
        )?]),
        View::InTime(k) => Exhibit::Maps(vec![history::map(
            editor,
            &page.unit,
            profiles,
            profiles.plots.iter().flatten().nth(k)?,
        )?]),
        View::Table => return None,
    })
}
