//! The left panel while studies are open: which one, and how it is set up.

use egui::{Button, ScrollArea, TextEdit, Ui};

use super::fields::{self, BUTTON, Ends, help, line};
use crate::app::look::theme::{self, size};
use crate::app::state::{Action, Actions, View};
use crate::app::widgets::{self, Refusal, Variables};
use crate::flowsheet::Context;
use crate::flowsheet::studies::{
    Linearization, Meter, Optimization, Reconciliation, SteadyStates, Sweep,
};
use crate::measure::quantity::TIME;
use crate::project::table;
use crate::studies::{Study, cases, readings};

pub fn show(ui: &mut Ui, view: &View, actions: &mut Actions) {
    let context = view.context;
    let mut open = view.studies.open;
    for row in Study::ALL.chunks(3) {
        ui.columns(3, |cells| {
            for (ui, &study) in cells.iter_mut().zip(row) {
                let (label, purpose) = study.texts();
                let text = if study.is_set_up(&context.sheet) {
                    theme::strong(label)
                } else {
                    theme::muted(label)
                };
                let button = Button::new(text).selected(study == open);
                if ui
                    .add_sized([ui.available_width(), size::BUTTON.y], button)
                    .on_hover_text(purpose)
                    .clicked()
                {
                    open = study;
                    actions.push(Action::OpenStudy(study));
                }
            }
        });
    }
    let (name, purpose) = open.texts();
    let mut setup = context.sheet.studies.clone();
    help(ui, purpose);
    ScrollArea::vertical()
        .id_salt(name)
        .auto_shrink(false)
        .show(ui, |ui| match open {
            Study::Sweep => sweep(ui, context, actions, &mut setup.sweep),
            Study::Sensitivity => {
                title(ui, "Result");
                line(ui, |ui| {
                    fields::variable(
                        ui,
                        context,
                        "Result",
                        &mut setup.sensitivity.output,
                        Variables::All,
                        0.0,
                    )
                });
            }
            Study::Optimization => optimization(ui, context, &mut setup.optimization),
            Study::Reconciliation => {
                reconciliation(ui, context, actions, &mut setup.reconciliation)
            }
            Study::SteadyStates => steady_states(ui, context, actions, &mut setup.steady_states),
            Study::Linearization => linearization(ui, context, &mut setup.linearization),
        });
    if setup != context.sheet.studies {
        actions.alter(|sheet| sheet.studies = setup);
    }
}

fn title(ui: &mut Ui, text: &str) {
    ui.add_space(size::GAP);
    ui.label(theme::strong(text));
}

/// Takes a table into a study: a sweep's cases, or else readings.
pub fn import(study: Study, actions: &mut Actions, rows: &[Vec<String>]) -> Result<(), Refusal> {
    let mut edited = actions.edited_sheet().clone();
    let note = if study == Study::Sweep {
        let note = cases::import(&mut edited, rows)?;
        // The table takes the place of a range for the same input.
        let sweep = &mut edited.studies.sweep;
        sweep
            .vary
            .retain(|span| !sweep.cases[0].contains(&span.input));
        note
    } else {
        readings::import(&mut edited, rows)?
    };
    actions.edit(|sheet| {
        *sheet = edited;
        Ok(())
    })?;
    actions.notify(note);
    Ok(())
}

fn import_text(study: Study, actions: &mut Actions, text: &str) -> Result<(), Refusal> {
    import(study, actions, &table::parse(text)?)
}

/// A button that reads a table from a file, and a field to paste one into.
fn importing(ui: &mut Ui, actions: &mut Actions, study: Study, what: &str) {
    line(ui, |ui| {
        if ui
            .button("Read a file…")
            .accessible_name(format!("Read {what}"))
            .clicked()
        {
            actions.push(Action::ImportTable);
        }
        let mut pasted = String::new();
        let field = TextEdit::multiline(&mut pasted)
            .desired_rows(1)
            .desired_width(ui.available_width());
        ui.add(
            field
                .frame(theme::field(theme::colours().border))
                .hint_text(theme::note("or click here, and paste from a spreadsheet")),
        )
        .accessible_name(format!("Paste {what}"));
        if pasted.chars().count() > 1
            && let Err(cause) = import_text(study, actions, &pasted)
        {
            actions.notify(format!("The table was not read: {cause}"));
        }
    });
}

fn sweep(ui: &mut Ui, context: &Context, actions: &mut Actions, setup: &mut Sweep) {
    fields::spans(
        ui,
        context,
        "Inputs to vary",
        "Input",
        &mut setup.vary,
        Ends::Grid,
    );
    help(ui, "One gives lines, and two a contour map as well.");
    fields::list(
        ui,
        context,
        "Outputs",
        "Output",
        &mut setup.outputs,
        Variables::All,
    );
    help(ui, "With none, the results on the dashboard.");
    title(ui, "Table of cases");
    if let Some((inputs, cases)) = setup.cases.split_first() {
        let text = format!("{} cases of {}", cases.len(), inputs.join(", "));
        if !widgets::row(
            ui,
            |ui| fields::removal(ui, "the cases"),
            |ui| _ = widgets::label(ui, &text, ""),
        ) {
            setup.cases = Default::default();
            setup.labels = Default::default();
        }
    }
    importing(ui, actions, Study::Sweep, "cases");
    help(
        ui,
        "A row of inputs' names, and then a row for each case. Run numbers and remarks go through to the result.",
    );
}

fn optimization(ui: &mut Ui, context: &Context, setup: &mut Optimization) {
    title(ui, "Objective");
    line(ui, |ui| {
        let goals = [(false, "Minimise"), (true, "Maximise")];
        setup.maximize = widgets::choice(
            ui,
            "Goal",
            "Whether the objective is to be least or greatest",
            size::FIELD + size::GAP,
            &setup.maximize,
            goals,
        )
        .unwrap_or(setup.maximize);
        fields::variable(
            ui,
            context,
            "Objective",
            &mut setup.objective,
            Variables::All,
            0.0,
        );
    });
    fields::spans(
        ui,
        context,
        "Decisions",
        "Decision",
        &mut setup.decisions,
        Ends::Bounds,
    );
    let added = fields::adding(ui, context, "Constraints", Variables::All);
    fields::each("Constraint", &mut setup.constraints, |name, text| {
        line(ui, |ui| {
            fields::text(
                ui,
                name,
                "Formulas or values, with <=, >= or = between them",
                text,
                ui.available_width() - BUTTON - size::DOT,
                "",
                None,
            );
            fields::removal(ui, name)
        })
    });
    setup
        .constraints
        .extend(added.map(|path| format!("{path} >= 0")));
    help(
        ui,
        "Such as S4.mass_flow = 1000 kg/h, or 2 % <= S4.w[NaCl] <= 3 %. Either side may be a formula.",
    );
}

fn reconciliation(
    ui: &mut Ui,
    context: &Context,
    actions: &mut Actions,
    setup: &mut Reconciliation,
) {
    let added = fields::adding(ui, context, "Meters", Variables::All);
    setup.meters.extend(added.map(|measures| Meter {
        measures,
        ..Meter::default()
    }));
    importing(ui, actions, Study::Reconciliation, "readings");
    fields::each("Meter", &mut setup.meters, |name, meter| {
        ui.add_space(size::DOT);
        let stays = line(ui, |ui| {
            let mut is_on = !meter.off;
            ui.checkbox(&mut is_on, "")
                .accessible_name(format!("Use {name}"))
                .on_hover_text("Use its reading");
            meter.off = !is_on;
            fields::text(
                ui,
                &format!("{name} name"),
                "As a file of readings names it",
                &mut meter.name,
                size::FIELD,
                "tag",
                None,
            );
            fields::variable(
                ui,
                context,
                name,
                &mut meter.measures,
                Variables::All,
                BUTTON,
            );
            fields::removal(ui, name)
        });
        let measure = context
            .measure_of(&meter.measures)
            .ok()
            .map(|(_, measure)| measure);
        let unit = measure.as_ref().map(|it| it.symbol()).unwrap_or_default();
        line(ui, |ui| {
            ui.add_space(BUTTON);
            ui.label(theme::note("reads"));
            fields::text(
                ui,
                &format!("{name} reading"),
                "What the meter shows, in any unit",
                &mut meter.reading,
                size::TABLE_LABEL,
                &unit,
                measure.as_ref(),
            );
            ui.label(theme::note("±"));
            let help = "Its standard deviation. Unless it reads a fraction, 2 % is that share of the reading";
            fields::text(
                ui,
                &format!("{name} sigma"),
                help,
                &mut meter.sigma,
                size::FIELD,
                &unit,
                measure.as_ref(),
            );
        });
        stays
    });
    fields::list(
        ui,
        context,
        "Inputs to estimate",
        "Estimate",
        &mut setup.estimate,
        Variables::Inputs,
    );
    help(
        ui,
        "Those that a meter reads, or that are ?, are estimated too. All others are taken as exact.",
    );
}

fn steady_states(ui: &mut Ui, context: &Context, actions: &mut Actions, setup: &mut SteadyStates) {
    title(ui, "Trace along");
    if !fields::span(ui, context, "Input", &mut setup.vary, Ends::Range) {
        setup.vary = Default::default();
    }
    fields::list(
        ui,
        context,
        "Outputs",
        "Output",
        &mut setup.outputs,
        Variables::All,
    );
    help(
        ui,
        "With two or more, the phase plane shows the first against the second.",
    );
    if !context.sheet.solver.near.is_empty() {
        title(ui, "Picked state");
        help(
            ui,
            "The flowsheet is solved from the state that you picked, and runs start there.",
        );
        if ui.button("Forget it").clicked() {
            actions.alter(|sheet| sheet.solver.near.clear());
        }
    }
}

fn linearization(ui: &mut Ui, context: &Context, setup: &mut Linearization) {
    fields::list(
        ui,
        context,
        "Inputs",
        "Input",
        &mut setup.inputs,
        Variables::Inputs,
    );
    fields::list(
        ui,
        context,
        "Outputs",
        "Output",
        &mut setup.outputs,
        Variables::All,
    );
    help(
        ui,
        "Controllers act as they are set. Put one in manual to see the plant without it.",
    );
    let known = context
        .sheet
        .plant
        .units()
        .filter(|unit| crate::units::is_tunable(unit.kind))
        .map(|unit| unit.name.as_str());
    let mut names: Vec<&str> = [""].into_iter().chain(known).collect();
    if !names.contains(&setup.controller.as_str()) {
        names.push(&setup.controller);
    }
    if names.len() > 1 {
        title(ui, "Tune a controller");
        let options = names
            .iter()
            .map(|&name| (name, if name.is_empty() { "None" } else { name }));
        let measure = context.sheet.unit_set.measure(TIME);
        let mut time = setup.response_time.clone();
        let picked = line(ui, |ui| {
            let picked = widgets::choice(
                ui,
                "Controller",
                "Its loop gets margins and suggested settings",
                size::TABLE_LABEL,
                &setup.controller.as_str(),
                options,
            );
            ui.label(theme::note("response time"));
            let help = "The time constant that SIMC gives the loop. Empty: as long as the plant's dead time";
            fields::text(
                ui,
                "Response time",
                help,
                &mut time,
                size::FIELD,
                &measure.symbol(),
                Some(&measure),
            );
            picked.map(str::to_owned)
        });
        if let Some(controller) = picked {
            setup.controller = controller;
        }
        setup.response_time = time;
    }
}
