//! The settings of the project as a whole, shown when nothing is selected.

use egui::Ui;

use crate::app::editor::Editor;
use crate::app::theme::size;
use crate::app::widgets::{self, Entry};
use crate::flowsheet::{Dynamics, Flowsheet, Start};
use crate::measure::quantity::TIME;
use crate::measure::{format_number, parse_number, parse_value};
use crate::numerics::Scheme;

pub fn show(ui: &mut Ui, editor: &mut Editor) {
    let sheet = editor.context.sheet.clone();
    let change = |editor: &mut Editor, change: &dyn Fn(&mut Flowsheet)| {
        editor.edit(|sheet| {
            change(sheet);
            Ok(())
        })
    };
    let title = Entry::title("Title", &sheet.title, ui.available_width()).hint("Title of the project");
    title.show(ui, |text| change(editor, &|sheet| sheet.title = text.trim().to_owned()));
    super::scrolling(ui, "project", |ui| {
        let description =
            Entry::text("Description", &sheet.description, ui.available_width()).hint("Description").multiline();
        description.show(ui, |text| change(editor, &|sheet| sheet.description = text.trim().to_owned()));

        widgets::section(ui, "Property method");
        super::method::show(ui, editor);
        widgets::section(ui, "A dynamic run starts from");
        let starts = [(Start::SteadyState, "The steady state"), (Start::InitialValues, "Each vessel's initial values")];
        if let Some(start) = widgets::choice(ui, "Start", ui.available_width(), &sheet.dynamics.start, starts) {
            change(editor, &|sheet| sheet.dynamics.start = start).ok();
        }
        widgets::section(ui, "Integrator");
        let schemes = Scheme::ALL.map(|scheme| (scheme, scheme.label()));
        if let Some(scheme) =
            widgets::choice(ui, "Integrator", ui.available_width(), &sheet.dynamics.integrator, schemes)
        {
            change(editor, &|sheet| sheet.dynamics.integrator = scheme).ok();
        }
        if sheet.dynamics.integrator.is_fixed() {
            let store = |text: &str| {
                let step =
                    parse_number(text).or_else(|_| parse_value(text, TIME)).map_err(|error| error.to_string())?;
                let step = Dynamics::checked_step(step)?;
                change(editor, &|sheet| sheet.dynamics.step = step)
            };
            let entry = Entry::value("Time step", format!("{} s", format_number(sheet.dynamics.step)));
            widgets::row(
                ui,
                |ui| entry.show(ui, store),
                |ui| _ = widgets::label(ui, "Step", "A shorter one is more accurate."),
            );
            Entry::show_error(ui, "Time step");
        }
        ui.add_space(size::GAP);
    });
}
