//! The pages of a unit or a stream.

use egui::{Label, Ui};

use super::{chart, equations, fields, parts};
use crate::app::controls::{FieldRow, problem};
use crate::app::look::theme::{self, colours, size};
use crate::app::state::{Actions, View};
use crate::app::widgets::{self, Entry, Tab};
use crate::expr::Path;
use crate::flowsheet::Context;
use crate::flowsheet::edit::rename;
use crate::model::{Field, FieldKind, Form, PROFILE, Problem, Subject};

#[derive(Default)]
pub struct ItemPages {
    /// The page that has been chosen. An empty name is the first page.
    chosen: &'static str,
    /// The one that had been as this frame began.
    shown: &'static str,
    /// The path of the field that is to be scrolled to.
    sought: Option<Path>,
    /// The key of a variable of the profile. Those have no page, so it is added to the first.
    picked: Option<String>,
}

impl ItemPages {
    pub fn begin_frame(&mut self) {
        self.shown = self.chosen;
    }

    pub fn seek(&mut self, context: &Context, name: &str, key: Option<&str>) {
        self.chosen = "";
        self.sought = None;
        self.picked = None;
        let Some(key) = key else { return };
        self.sought = Some(Path::of(name, key));
        if let Ok(form) = context.form(name)
            && let Some(field) = form.field(key)
        {
            self.chosen = field.tab;
        }
        if self.chosen == PROFILE {
            self.picked = Some(key.to_owned());
        }
    }

    /// It scrolls to the field that is sought only once it `is_up_to_date` with the selection.
    pub fn show(
        &mut self,
        ui: &mut Ui,
        view: &View,
        actions: &mut Actions,
        name: &str,
        is_up_to_date: bool,
    ) {
        let Ok(form) = view.context.form(name) else {
            return;
        };
        let unit = view.sheet().plant.unit(name);
        let subject = Subject::Item(name.to_owned());
        let problems: Vec<&Problem> = view
            .solution()
            .problems
            .iter()
            .filter(|problem| problem.subject == subject)
            .collect();
        let kind = unit.map_or("Stream", |unit| unit.kind.label);
        parts::title(ui, name, kind, Some(view.state_of(name)), |new| {
            actions.edit(|sheet| rename::item(sheet, name, new))?;
            actions.select_item(new);
            Ok(())
        });

        let mut pages = pages_of(&form);
        if unit.is_some() {
            pages.push(equations::PAGE);
        }
        let page = self.tabs(ui, &form, &pages, &problems);
        ui.add_space(size::GAP / 2.0);

        parts::scrolling(ui, (name, page), |ui| {
            let mut shown: Vec<&Field> = form
                .fields
                .iter()
                .filter(|field| field.tab == page)
                .collect();
            if let Some(chart) = form.charts.iter().find(|chart| chart.tab == page) {
                chart::show(ui, view, actions, name, chart);
                shown.clear();
            }
            if page == equations::PAGE {
                equations::show(ui, view, name);
            }
            if page == pages[0] {
                self.profile_rows(ui, view, actions, name, &form, &problems);
            }
            fields::arrange(&mut shown);
            let sought = if is_up_to_date {
                &mut self.sought
            } else {
                &mut None
            };
            fields::show(ui, view, actions, name, &shown, &problems, sought);
            ui.add_space(size::GAP);
            // Problems come last, so that fields do not move from under the pointer as they are
            // mended.
            for problem in &problems {
                problem_without_field(ui, view, actions, name, &form, problem);
            }
            if shown
                .iter()
                .any(|field| matches!(field.kind, FieldKind::Input(_)))
            {
                key_to_colours(ui);
            }
            let about = match view.sheet().plant.stream(name) {
                Some(stream) => {
                    let [from, to] = [stream.from, stream.to].map(|(unit, _)| &unit.name);
                    format!("From {from} to {to}.")
                }
                None => unit.map_or("", |unit| unit.kind.summary).replace('`', ""),
            };
            ui.add(Label::new(theme::note(about)).wrap());
        });
    }

    /// Returns the page to show. One that has a problem gets a dot.
    fn tabs(
        &mut self,
        ui: &mut Ui,
        form: &Form,
        pages: &[&'static str],
        problems: &[&Problem],
    ) -> &'static str {
        let page_of = |problem: &&Problem| Some(form.field(problem.key.as_ref()?)?.tab);
        let troubled: Vec<&str> = problems.iter().filter_map(page_of).collect();
        let tabs: Vec<_> = pages
            .iter()
            .map(|&page| Tab::new(page, page).with_dot(troubled.contains(&page)))
            .collect();
        let mut clicked = self.shown;
        let page = ui
            .horizontal_wrapped(|ui| widgets::tabs(ui, &mut clicked, &tabs))
            .inner;
        if clicked != self.shown {
            self.chosen = clicked;
        }
        page
    }

    /// The variables of the profile that are picked or specified.
    fn profile_rows(
        &self,
        ui: &mut Ui,
        view: &View,
        actions: &mut Actions,
        owner: &str,
        form: &Form,
        problems: &[&Problem],
    ) {
        for field in form.fields.iter().filter(|field| field.tab == PROFILE) {
            let path = Path::of(owner, &field.key);
            let is_picked = self.picked.as_ref() == Some(&field.key);
            if !is_picked && !view.sheet().specifications.contains_key(&path) {
                continue;
            }
            let row = FieldRow {
                owner,
                field,
                label: &field.key,
                name: &path,
            };
            row.show(ui, view, actions);
            Entry::show_error(ui, &path);
            for problem in problems {
                if problem.key.as_ref() == Some(&field.key) {
                    problem::remark(ui, actions, problem);
                }
            }
        }
    }
}

/// In the order of their first fields, but with the start and then the results last.
fn pages_of(form: &Form) -> Vec<&'static str> {
    let mut pages = Vec::new();
    for field in &form.fields {
        if field.tab != PROFILE && !pages.contains(&field.tab) {
            pages.push(field.tab);
        }
    }
    pages.sort_by_key(|&page| (page == "Results", page == "Start"));
    // A unit that cannot yet be written has only its problems to show.
    if pages.is_empty() {
        pages.push("Design");
    }
    pages
}

/// Shows a problem of the whole unit, or of an entry that it stores and has no field for.
fn problem_without_field(
    ui: &mut Ui,
    view: &View,
    actions: &mut Actions,
    name: &str,
    form: &Form,
    problem: &Problem,
) {
    let Some(key) = &problem.key else {
        return problem::remark(ui, actions, problem);
    };
    let has_field = form.field(key).is_some_and(Field::is_stored);
    if !has_field
        && let Some(unit) = view.sheet().plant.unit(name)
        && unit.data.contains_key(key)
    {
        widgets::remark(ui, problem.severity.into(), &problem.to_string());
        if ui.button(format!("Remove {key}")).clicked() {
            actions.apply(|sheet| sheet.store(name, key, ""));
        }
    }
}

fn key_to_colours(ui: &mut Ui) {
    ui.horizontal(|ui| {
        ui.label(theme::note("specified").color(colours().accent));
        ui.label(theme::note("calculated").color(colours().ink));
        ui.label(theme::note("Any unit can be typed: 80 degF"));
    });
}
