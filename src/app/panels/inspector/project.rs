//! The settings of the project as a whole, shown when nothing is selected.

use egui::Ui;

use super::{method, parts};
use crate::app::look::theme::size;
use crate::app::state::{Actions, View};
use crate::app::widgets::{self, Entry};
use crate::flowsheet::{Dynamics, Sketch, Start};
use crate::measure::quantity::TIME;
use crate::measure::{Quantity, format_number, parse_number, parse_value};
use crate::model::Field;
use crate::numerics::Scheme;

pub fn show(ui: &mut Ui, view: &View, actions: &mut Actions) {
    let sheet = view.sheet();
    let title =
        Entry::title("Title", &sheet.title, ui.available_width()).hint("Title of the project");
    title.show(ui, "The heading of its report", |text| {
        actions.enter(|sheet| {
            sheet.title = text.trim().to_owned();
            Ok(())
        })
    });
    parts::scrolling(ui, "project", |ui| {
        let description = Entry::text("Description", &sheet.description, ui.available_width())
            .hint("Description")
            .multiline();
        let help = "What the project is for, and where its figures come from";
        description.show(ui, help, |text| {
            actions.enter(|sheet| {
                sheet.description = text.trim().to_owned();
                Ok(())
            })
        });

        widgets::section(ui, "Property method");
        method::show(ui, view, actions);
        widgets::section(ui, "A dynamic run starts from");
        start(ui, &sheet.dynamics, actions);
        widgets::section(ui, "Integrator");
        integrator(ui, &sheet.dynamics, actions);
        widgets::section(ui, "Streams on the drawing");
        let is_flow = |field: &Field| field.quantity().is_some_and(Quantity::is_flow);
        stream_style(ui, view, actions, "Width by", is_flow, |it| {
            &mut it.width_by
        });
        let is_state = |field: &Field| {
            field.quantity().is_some_and(|it| it.extent() == 0) && !field.key.starts_with("x_")
        };
        stream_style(ui, view, actions, "Colour by", is_state, |it| {
            &mut it.colour_by
        });
        ui.add_space(size::GAP);
    });
}

fn start(ui: &mut Ui, dynamics: &Dynamics, actions: &mut Actions) {
    let starts = [
        (Start::SteadyState, "The steady state"),
        (Start::InitialValues, "Each vessel's initial values"),
    ];
    let help = "A batch has no steady state, and needs initial values";
    let width = ui.available_width();
    if let Some(start) = widgets::choice(ui, "Start", help, width, &dynamics.start, starts) {
        actions.alter(|sheet| sheet.dynamics.start = start);
    }
}

/// The scheme, with its step if that is fixed and otherwise its tolerance.
fn integrator(ui: &mut Ui, dynamics: &Dynamics, actions: &mut Actions) {
    let schemes = Scheme::ALL.map(|scheme| (scheme, scheme.label()));
    let help = "BDF suits most plants. Those with a fixed step are for study";
    let width = ui.available_width();
    let picked = widgets::choice(ui, "Integrator", help, width, &dynamics.integrator, schemes);
    if let Some(scheme) = picked {
        actions.alter(|sheet| sheet.dynamics.integrator = scheme);
    }
    if dynamics.integrator.is_fixed() {
        let store = |text: &str| {
            let step = parse_number(text).or_else(|_| parse_value(text, TIME))?;
            let step = Dynamics::checked_step(step)?;
            actions.enter(|sheet| {
                sheet.dynamics.step = step;
                Ok(())
            })
        };
        let entry = Entry::value("Time step", format!("{} s", format_number(dynamics.step)));
        let entry = |ui: &mut Ui| entry.show(ui, "A shorter one is more accurate", store);
        widgets::row(ui, entry, |ui| _ = ui.label("Step"));
        Entry::show_error(ui, "Time step");
    } else {
        let store = |text: &str| {
            let tolerance = parse_number(text)?;
            let tolerance = Dynamics::checked_tolerance(tolerance)?;
            actions.enter(|sheet| {
                sheet.dynamics.tolerance = tolerance;
                Ok(())
            })
        };
        let entry = Entry::value("Run's tolerance", format_number(dynamics.tolerance));
        let help = "The relative error of a step. A larger one is faster";
        let entry = |ui: &mut Ui| entry.show(ui, help, store);
        widgets::row(ui, entry, |ui| _ = ui.label("Tolerance"));
        Entry::show_error(ui, "Run's tolerance");
    }
}

/// The choice among the streams' variables of one that `suits`. Its key is kept in `entry`.
fn stream_style(
    ui: &mut Ui,
    view: &View,
    actions: &mut Actions,
    name: &str,
    suits: fn(&Field) -> bool,
    entry: fn(&mut Sketch) -> &mut String,
) {
    let form = view.context.stream_form();
    let current = entry(&mut view.sheet().sketch.clone()).clone();
    let options = form
        .fields
        .iter()
        .filter(|field| suits(field))
        .map(|field| (field.key.clone(), field.title()));
    let options = [(String::new(), "Nothing".to_owned())]
        .into_iter()
        .chain(options);
    let list = |ui: &mut Ui| {
        widgets::choice(
            ui,
            name,
            "The drawing gets a legend",
            size::SEARCH - size::ROW,
            &current,
            options,
        )
    };
    if let Some(key) = widgets::row(ui, list, |ui| _ = ui.label(name)) {
        actions.alter(|sheet| *entry(&mut sheet.sketch) = key);
    }
}
