//! The property method, with advice on which to choose.

use egui::Ui;

use crate::app::editor::Editor;
use crate::app::theme::{self, size};
use crate::app::widgets::{self, Entry};
use crate::measure::{format_number, parse_number};
use crate::model::Subject;
use crate::thermo::Method;

pub fn show(ui: &mut Ui, editor: &mut Editor) {
    let context = editor.context.clone();
    let (sheet, (suited, _)) = (&context.sheet, context.advice());
    let label = |method: Method| {
        format!(
            "{}{}",
            method.label(),
            if suited.contains(&method) {
                "  ✓"
            } else {
                ""
            }
        )
    };
    let chosen = widgets::choice(
        ui,
        (
            "Property method",
            "How phases and enthalpies are worked out. A tick marks those that suit the compounds",
        ),
        ui.available_width(),
        &sheet.method,
        Method::ALL.iter().map(|&method| (method, label(method))),
    );
    ui.label(theme::note(sheet.method.texts().2));

    let (method, mut options) = (sheet.method, sheet.options);
    let has_water = context
        .fluid
        .compounds
        .iter()
        .any(|compound| compound.is_water());
    for (shown, value, label, help) in [
        (
            method.has_phases() && method.has_temperatures(),
            &mut options.energy_balances,
            "Energy balances",
            "Without them, only drums have a temperature and a pressure.",
        ),
        (
            !method.pair_keys().is_empty(),
            &mut options.databank_pairs,
            "The databank's binary parameters",
            "Without them, a pair that you do not give is taken as zero.",
        ),
        (
            method.uses_vapour_pressures(),
            &mut options.poynting,
            "Poynting factor",
            "The effect of pressure on the liquid's fugacity and enthalpy.",
        ),
        (
            context.fluid.is_real() && method.uses_vapour_pressures() && method != Method::Raoult,
            &mut options.heat_of_mixing,
            "Heat of mixing",
            "The excess enthalpy that follows from the activity coefficients.",
        ),
        (
            matches!(method, Method::Rk | Method::Srk | Method::Pr),
            &mut options.volume_shift,
            "Volume shift",
            "Liquids take the databank's densities. Without it they have the equation's own, as in textbooks.",
        ),
        (
            context.fluid.is_real() && has_water && method != Method::Steam,
            &mut options.steam_tables,
            "Steam tables for pure water",
            "Streams of nothing but water use IAPWS-IF97.",
        ),
    ] {
        if shown {
            ui.checkbox(value, label).on_hover_text(help);
        }
    }
    if method == Method::Margules && sheet.compounds.len() > 2 {
        let (name, help) = ("Ternary constant", "Wohl's C, for every three compounds.");
        let entry = Entry::value(name, format_number(options.margules_ternary));
        let store = |text: &str| {
            parse_number(text)
                .map(|c| options.margules_ternary = c)
                .map_err(|error| error.to_string())
        };
        widgets::row(
            ui,
            |ui| entry.show(ui, help, store),
            |ui| _ = widgets::label(ui, name, help),
        );
        Entry::show_error(ui, name);
    }
    if options != sheet.options {
        editor.apply(|sheet| sheet.set_options(options));
    }

    chosen.inspect(|&method| _ = editor.apply(|sheet| sheet.set_method(method)));
    advice(ui, editor);
    ui.add_space(size::GAP / 2.0);
    super::show_problems(ui, editor, Subject::Method);
}

/// A button for each method that suits the compounds.
pub fn advice(ui: &mut Ui, editor: &mut Editor) {
    let context = editor.context.clone();
    let (suited, reason) = context.advice();
    widgets::section(ui, "What suits these compounds");
    ui.label(*reason);
    ui.horizontal_wrapped(|ui| {
        for &method in suited {
            let button = egui::Button::new(format!("Use {}", method.label()))
                .wrap_mode(egui::TextWrapMode::Extend);
            let button = ui
                .add_enabled(method != context.sheet.method, button)
                .on_hover_text(method.texts().2);
            button
                .clicked()
                .then(|| editor.apply(|sheet| sheet.set_method(method)));
        }
    });
}
