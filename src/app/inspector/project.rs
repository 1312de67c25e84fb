//! The settings of the project as a whole, shown when nothing is selected.

use egui::Ui;

use crate::app::editor::Editor;
use crate::app::theme::size;
use crate::app::widgets::{self, Entry};
use crate::flowsheet::{Dynamics, Flowsheet, Sketch, Start};
use crate::measure::quantity::TIME;
use crate::measure::{Quantity, format_number, parse_number, parse_value};
use crate::model::Field;
use crate::numerics::Scheme;

pub fn show(ui: &mut Ui, editor: &mut Editor) {
    let sheet = editor.context.sheet.clone();
    let change = |editor: &mut Editor, change: &dyn Fn(&mut Flowsheet)| {
        editor.edit(|sheet| {
            change(sheet);
            Ok(())
        })
    };
    let title =
        Entry::title("Title", &sheet.title, ui.available_width()).hint("Title of the project");
    title.show(ui, "The heading of its report", |text| {
        change(editor, &|sheet| sheet.title = text.trim().to_owned())
    });
    super::scrolling(ui, "project", |ui| {
        let description = Entry::text("Description", &sheet.description, ui.available_width())
            .hint("Description")
            .multiline();
        description.show(
            ui,
            "What the project is for, and where its figures come from",
            |text| change(editor, &|sheet| sheet.description = text.trim().to_owned()),
        );

        widgets::section(ui, "Property method");
        super::method::show(ui, editor);
        widgets::section(ui, "A dynamic run starts from");
        let starts = [
            (Start::SteadyState, "The steady state"),
            (Start::InitialValues, "Each vessel's initial values"),
        ];
        if let Some(start) = widgets::choice(
            ui,
            (
                "Start",
                "A batch has no steady state, and needs initial values",
            ),
            ui.available_width(),
            &sheet.dynamics.start,
            starts,
        ) {
            change(editor, &|sheet| sheet.dynamics.start = start).ok();
        }
        widgets::section(ui, "Integrator");
        let schemes = Scheme::ALL.map(|scheme| (scheme, scheme.label()));
        if let Some(scheme) = widgets::choice(
            ui,
            (
                "Integrator",
                "BDF suits most plants. Those with a fixed step are for study",
            ),
            ui.available_width(),
            &sheet.dynamics.integrator,
            schemes,
        ) {
            change(editor, &|sheet| sheet.dynamics.integrator = scheme).ok();
        }
        if sheet.dynamics.integrator.is_fixed() {
            let store = |text: &str| {
                let step = parse_number(text)
                    .or_else(|_| parse_value(text, TIME))
                    .map_err(|error| error.to_string())?;
                let step = Dynamics::checked_step(step)?;
                change(editor, &|sheet| sheet.dynamics.step = step)
            };
            let entry = Entry::value(
                "Time step",
                format!("{} s", format_number(sheet.dynamics.step)),
            );
            widgets::row(
                ui,
                |ui| entry.show(ui, "A shorter one is more accurate", store),
                |ui| _ = ui.label("Step"),
            );
            Entry::show_error(ui, "Time step");
        } else {
            let store = |text: &str| {
                let tolerance = Dynamics::checked_tolerance(
                    parse_number(text).map_err(|error| error.to_string())?,
                )?;
                change(editor, &|sheet| sheet.dynamics.tolerance = tolerance)
            };
            let (entry, help) = (
                Entry::value("Run's tolerance", format_number(sheet.dynamics.tolerance)),
                "The relative error of a step. A larger one is faster",
            );
            widgets::row(
                ui,
                |ui| entry.show(ui, help, store),
                |ui| _ = ui.label("Tolerance"),
            );
            Entry::show_error(ui, "Run's tolerance");
        }
        widgets::section(ui, "Streams on the drawing");
        stream_style(
            ui,
            editor,
            "Width by",
            |field| field.quantity().is_some_and(Quantity::is_flow),
            |it| &mut it.width_by,
        );
        let is_state = |field: &Field| {
            field.quantity().is_some_and(|it| it.extent() == 0) && !field.key.starts_with("x_")
        };
        stream_style(ui, editor, "Colour by", is_state, |it| &mut it.colour_by);
        ui.add_space(size::GAP);
    });
}

fn stream_style(
    ui: &mut Ui,
    editor: &mut Editor,
    name: &str,
    suits: fn(&Field) -> bool,
    entry: fn(&mut Sketch) -> &mut String,
) {
    let (form, current) = (
        editor.context.stream_form(),
        entry(&mut editor.sheet().sketch.clone()).clone(),
    );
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
            (name, "The drawing gets a legend"),
            size::SEARCH - size::ROW,
            &current,
            options,
        )
    };
    if let Some(key) = widgets::row(ui, list, |ui| _ = ui.label(name)) {
        editor.alter(|sheet| *entry(&mut sheet.sketch) = key);
    }
}
