//! Profiles along a unit: as plots that follow a run, as heat maps, as a table, and as McCabe and Thiele's steps.

mod maps;
mod staircase;
mod table;

use egui::{CentralPanel, Ui};
use egui_plot::{Line, Points};

use super::diagram::DiagramPage;
use crate::app::editor::Editor;
use crate::app::theme::{self, colour, size};
use crate::app::widgets;
use crate::project::Mode;
use crate::report::{Profiles, Series};

/// Up to this many parts are marked on their line.
const MOST_MARKED: usize = 45;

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

/// Those that have a profile.
pub fn units(editor: &Editor) -> Vec<String> {
    let has_profile = |name: &String| editor.context.form(name).is_ok_and(|form| form.profile.is_some());
    editor.sheet().units().map(|unit| unit.name.clone()).filter(has_profile).collect()
}

fn title(plot: &[Series]) -> String {
    let mut labels: Vec<&str> = plot.iter().map(|series| series.label).collect();
    labels.dedup();
    labels.join(", ")
}

/// It follows the unit that is selected.
pub fn show(ui: &mut Ui, editor: &mut Editor) {
    let (mut page, units) = (std::mem::take(&mut editor.tabs.profiles), units(editor));
    let known = editor.selected_items().iter().chain([&page.unit]).chain(&units).find(|name| units.contains(name));
    page.unit = known.cloned().unwrap_or_default();
    if let Some(profiles) = Profiles::new(&editor.context, &editor.solution(), &page.unit) {
        CentralPanel::default().frame(theme::bar().fill(colour::PAPER)).show(ui, |ui| {
            let view = ui.horizontal(|ui| controls(ui, editor, &mut page, &units, &profiles)).inner;
            match view {
                _ if profiles.plots.iter().flatten().all(|series| series.values[0].is_nan()) => {
                    ui.label(theme::muted(format!("{} is not solved yet.", page.unit)));
                }
                View::Overview if profiles.declared.has_rings => maps::in_section(ui, &profiles),
                View::InTime(k) => profiles
                    .plots
                    .iter()
                    .flatten()
                    .nth(k)
                    .into_iter()
                    .for_each(|series| maps::in_time(ui, editor, &page.unit, &profiles, series)),
                View::Overview => {
                    let count =
                        ((ui.available_width() / size::NARROWEST_PLOT) as usize).clamp(1, profiles.plots.len().min(3));
                    ui.columns(count, |panes| {
                        panes.iter_mut().zip(&profiles.plots).for_each(|(ui, plot)| draw(ui, &profiles.across, plot))
                    });
                }
                View::Plot(k) => draw(ui, &profiles.across, &profiles.plots[k]),
                View::Table => table::show(ui, editor, &page.unit, &profiles),
                View::Staircase => staircase::show(ui, editor, &mut page, &profiles.declared),
            }
        });
    }
    editor.tabs.profiles = page;
}

fn controls(ui: &mut Ui, editor: &mut Editor, page: &mut ProfilePage, units: &[String], profiles: &Profiles) -> View {
    if let Some(unit) =
        widgets::choice(ui, "Profiles of", size::FIELD, &&page.unit, units.iter().map(|name| (name, name)))
    {
        editor.select(unit);
    }
    let mut views = vec![(View::Overview, "Overview".to_owned())];
    views.extend(profiles.plots.iter().enumerate().map(|(k, plot)| (View::Plot(k), title(plot))));
    views.push((View::Table, format!("{} table", profiles.declared.label)));
    let is_binary = editor.sheet().compounds.len() == 2 && profiles.declared.staircase.is_some();
    views.extend(is_binary.then(|| (View::Staircase, "McCabe-Thiele".to_owned())));
    let in_time = profiles.plots.iter().flatten().enumerate().filter(|_| editor.mode == Mode::Dynamics);
    views.extend(in_time.map(|(k, series)| (View::InTime(k), format!("Map in time: {}", series.key))));
    let current = Some(page.view).filter(|view| views.iter().any(|known| known.0 == *view)).unwrap_or_default();
    page.view = widgets::choice(ui, "Profile view", size::CHOICE, &current, views).unwrap_or(current);
    if ui
        .button("Copy")
        .accessible_name("Copy the profiles")
        .on_hover_text("Copy the table, to paste into a spreadsheet")
        .clicked()
    {
        ui.ctx().copy_text(profiles.to_table().delimited('\t'));
        editor.notify("The table is on the clipboard");
    }
    page.view
}

fn draw(ui: &mut Ui, across: &Series, plot: &[Series]) {
    ui.horizontal_wrapped(|ui| {
        ui.spacing_mut().interact_size.y = 0.0;
        let is_family = plot[0].name() != plot[0].label;
        if is_family || plot.len() == 1 {
            ui.label(theme::note(plot[0].with_unit(plot[0].label)));
        }
        widgets::legend(ui, plot.iter().map(Series::name).filter(|_| is_family || plot.len() > 1));
        if !is_family && plot.len() > 1 {
            ui.label(theme::note(plot[0].with_unit("").trim()));
        }
    });
    let name = format!("Profile of {}", title(plot));
    // Rounding must not look like a slope.
    let first = plot[0].values[0];
    let frame = widgets::plot(&name, [across.with_unit(across.label), String::new()], "")
        .include_y(first * 0.999)
        .include_y(first * 1.001);
    let shown = frame.show(ui, |frame| {
        for (series, ink) in plot.iter().zip(colour::LINES.into_iter().cycle()) {
            let points: Vec<[f64; 2]> = across
                .values
                .iter()
                .zip(&series.values)
                .map(|(&x, &y)| [x, y])
                .filter(|point| point[1].is_finite())
                .collect();
            if points.len() <= MOST_MARKED {
                frame.points(Points::new(series.name(), points.clone()).color(ink).radius(size::PLOT_LINE * 1.2));
            }
            frame.line(Line::new(series.name(), points).color(ink).width(size::LINE));
        }
    });
    shown.response.accessible_name(name);
}
