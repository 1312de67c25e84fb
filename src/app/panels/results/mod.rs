//! The lower panel. Each page has a file, and [`tabs`] says when it is offered.

mod diagram;
mod events;
mod freedom;
mod matrix;
mod pairs;
mod phase_job;
mod problems;
mod profiles;
mod recycles;
mod streams;
mod summary;
mod trace;

use egui::Ui;

use crate::app::look::theme::size;
use crate::app::state::{Action, Actions, View};
use crate::app::widgets::{self, Tab, header_controls};
use crate::model::Subject;
use crate::project::Mode;
use diagram::DiagramPage;
use matrix::MatrixPage;
use profiles::ProfilePage;
use recycles::RecyclesPage;
use streams::StreamsPage;
use summary::SummaryPage;

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Page {
    #[default]
    Streams,
    Summary,
    Problems,
    Profiles,
    Freedom,
    Recycles,
    Trace,
    Matrix,
    Events,
    Pairs,
    Diagram,
}

#[derive(Default)]
pub struct Results {
    page: Page,
    streams: StreamsPage,
    summary: SummaryPage,
    pub profiles: ProfilePage,
    recycles: RecyclesPage,
    matrix: MatrixPage,
    pub diagram: DiagramPage,
}

impl Results {
    pub fn open(&mut self, page: Page) {
        self.page = page;
    }

    /// While the Recycles page is open, the streams of the cycle that it points at.
    pub fn pointed_cycle(&self) -> Option<&[String]> {
        if self.page == Page::Recycles {
            Some(self.recycles.pointed_cycle())
        } else {
            None
        }
    }

    /// `zoom` is the span of time that the trends are zoomed to, which maps in time follow.
    pub fn show(
        &mut self,
        ui: &mut Ui,
        view: &View,
        actions: &mut Actions,
        zoom: Option<[f64; 2]>,
    ) {
        let page = widgets::header(ui, |ui| {
            let page = widgets::tabs(ui, &mut self.page, &tabs(view));
            self.options(ui, view, actions, page);
            page
        });
        let sheet = view.sheet();
        let has_table =
            sheet.plant.streams().next().is_some() && !sheet.properties.compounds.is_empty();
        if view.cells.is_some() && (page != Page::Streams || !has_table) {
            actions.push(Action::SelectCells(None));
        }
        match page {
            Page::Streams if has_table => self.streams.show(ui, view, actions),
            // Until there is a table to show, what is missing is the more useful thing to see.
            Page::Streams | Page::Problems => problems::show(ui, view, actions),
            Page::Summary => self.summary.show(ui, view),
            Page::Profiles => self.profiles.show(ui, view, actions, zoom),
            Page::Freedom => freedom::show(ui, view, actions),
            Page::Recycles => self.recycles.show(ui, view, actions),
            Page::Trace => trace::show(ui, view, actions),
            Page::Matrix => self.matrix.show(ui, view, actions),
            Page::Events => events::show(ui, view, actions),
            Page::Pairs => pairs::show(ui, view, actions),
            Page::Diagram => self.diagram.show(ui, view, actions),
        }
    }

    /// The page's own controls, at the right of the tabs.
    fn options(&mut self, ui: &mut Ui, view: &View, actions: &mut Actions, page: Page) {
        match page {
            Page::Streams => {
                let width = size::BUTTON.x + 1.5 * size::GAP;
                header_controls(ui, width, |ui| streams::options(ui, view, actions));
            }
            Page::Summary => header_controls(ui, size::SEARCH, |ui| {
                self.summary.options(ui, view, actions)
            }),
            Page::Pairs => {
                header_controls(ui, size::CHOICE, |ui| pairs::options(ui, view, actions))
            }
            Page::Recycles => {
                header_controls(ui, size::CHOICE, |ui| recycles::options(ui, view, actions))
            }
            Page::Matrix => header_controls(ui, size::CHOICE, |ui| self.matrix.options(ui)),
            _ => {}
        }
    }
}

/// The pages that suit the project and the mode.
fn tabs(view: &View) -> Vec<Tab<Page>> {
    let solution = view.solution();
    let fluid = &view.context.fluid;
    let mut problems = Tab::new(Page::Problems, "Problems");
    if !solution.problems.is_empty() {
        problems = problems.with_suffix(format!(" ({})", solution.problems.len()));
    }
    let profiles = Tab::new(Page::Profiles, "Profiles");
    let has_profiles = !profiles::units(view).is_empty();

    let mut tabs = Vec::new();
    // A solid body has no streams.
    if has_profiles
        && view
            .sheet()
            .plant
            .units()
            .all(|unit| unit.kind.ports.is_empty())
    {
        tabs.extend([profiles, problems]);
    } else {
        tabs.push(Tab::new(Page::Streams, "Streams"));
        tabs.push(Tab::new(Page::Summary, "Summary"));
        tabs.push(problems);
        if has_profiles {
            tabs.push(profiles);
        }
    }
    if view.mode == Mode::SteadyState {
        let mut freedom = Tab::new(Page::Freedom, "Freedom");
        if !solution.freedom.is_balanced() {
            freedom = freedom.with_suffix(format!(" ({:+})", solution.freedom.total().left()));
        }
        tabs.push(freedom);
        tabs.push(Tab::new(Page::Recycles, "Recycles"));
        tabs.push(Tab::new(Page::Trace, "Trace"));
        tabs.push(Tab::new(Page::Matrix, "Matrix"));
    }
    if view.mode == Mode::Dynamics || !view.sheet().events.is_empty() {
        tabs.push(Tab::new(Page::Events, "Events"));
    }
    if !fluid.pairs.is_empty() {
        let has_gaps = solution
            .problems
            .iter()
            .any(|problem| problem.subject == Subject::Method);
        tabs.push(Tab::new(Page::Pairs, "Pairs").with_dot(has_gaps));
    }
    if fluid.method.has_phases() {
        tabs.push(Tab::new(Page::Diagram, "Phase diagram"));
    }
    tabs
}
