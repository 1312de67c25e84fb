//! The property method, with advice on which to choose.

use egui::Ui;

use super::parts;
use crate::app::controls::method::advice;
use crate::app::look::theme::{self, size};
use crate::app::state::{Actions, View};
use crate::app::widgets::{self, Entry};
use crate::flowsheet::Context;
use crate::flowsheet::edit::properties;
use crate::measure::{format_number, parse_number};
use crate::model::Subject;
use crate::thermo::Method;

pub fn show(ui: &mut Ui, view: &View, actions: &mut Actions) {
    let context = view.context;
    let sheet = view.sheet();
    let (suited, _) = context.advice();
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
        "Property method",
        "How phases and enthalpies are worked out. A tick marks those that suit the compounds",
        ui.available_width(),
        &sheet.properties.method,
        Method::ALL.iter().map(|&method| (method, label(method))),
    );
    let (_, _, about) = sheet.properties.method.texts();
    ui.label(theme::note(about));
    options(ui, context, actions);
    if let Some(method) = chosen {
        actions.apply(|sheet| properties::set_method(sheet, method));
    }
    advice(ui, context, actions);
    ui.add_space(size::GAP / 2.0);
    parts::problems(ui, view, actions, Subject::Method);
}

/// Those of the options that the method has.
fn options(ui: &mut Ui, context: &Context, actions: &mut Actions) {
    let sheet = &context.sheet;

    let method = sheet.properties.method;
    let mut options = sheet.properties.options;
    let has_water = context
        .fluid
        .compounds
        .iter()
        .any(|compound| compound.is_water());
    let mut checkbox = |value: &mut bool, label: &str, help: &str| {
        ui.checkbox(value, label).on_hover_text(help);
    };
    if method.has_phases() && method.has_temperatures() {
        checkbox(
            &mut options.energy_balances,
            "Energy balances",
            "Without them, only drums have a temperature and a pressure.",
        );
    }
    if !method.pair_keys().is_empty() {
        checkbox(
            &mut options.databank_pairs,
            "The databank's binary parameters",
            "Without them, a pair that you do not give is taken as zero.",
        );
    }
    if method.uses_vapour_pressures() {
        checkbox(
            &mut options.poynting,
            "Poynting factor",
            "The effect of pressure on the liquid's fugacity and enthalpy.",
        );
    }
    if context.fluid.is_real() && method.uses_vapour_pressures() && method != Method::Raoult {
        checkbox(
            &mut options.heat_of_mixing,
            "Heat of mixing",
            "The excess enthalpy that follows from the activity coefficients.",
        );
    }
    if matches!(method, Method::Rk | Method::Srk | Method::Pr) {
        checkbox(
            &mut options.volume_shift,
            "Volume shift",
            "Liquids take the databank's densities. Without it they have the equation's own, as in textbooks.",
        );
    }
    if context.fluid.is_real() && has_water && method != Method::Steam {
        checkbox(
            &mut options.steam_tables,
            "Steam tables for pure water",
            "Streams of nothing but water use IAPWS-IF97.",
        );
    }

    if method == Method::Margules && sheet.properties.compounds.len() > 2 {
        let name = "Ternary constant";
        let help = "Wohl's C, for every three compounds.";
        let entry = Entry::value(name, format_number(options.margules_ternary));
        let store = |text: &str| {
            options.margules_ternary = parse_number(text)?;
            Ok(())
        };
        widgets::row(
            ui,
            |ui| entry.show(ui, help, store),
            |ui| _ = widgets::label(ui, name, help),
        );
        Entry::show_error(ui, name);
    }
    if options != sheet.properties.options {
        actions.apply(|sheet| properties::set_options(sheet, options));
    }
}
