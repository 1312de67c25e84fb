//! The table of binary parameters, with each pair's source.

use egui::{Align, Label, Layout, ScrollArea, Ui, vec2};

use crate::app::look::theme::{self, colours, size};
use crate::app::state::{Actions, View};
use crate::app::widgets::{self, Entry, Refusal, State};
use crate::flowsheet::Flowsheet;
use crate::measure::{format_number, parse_number};
use crate::thermo::Fluid;
use crate::thermo::pairs::{Pair, PairEntry, Source};

const NAME_WIDTH: f32 = size::TABLE_LABEL - size::GAP;
const VALUE_WIDTH: f32 = size::FIELD - 2.0 * size::GAP;

fn names<'f>(fluid: &'f Fluid, pair: &Pair) -> [&'f str; 2] {
    pair.between.map(|i| fluid.compounds[i].name.as_str())
}

fn estimate(sheet: &mut Flowsheet, fluid: &Fluid, pair: &Pair) -> Result<(), Refusal> {
    let entry = PairEntry::estimate(fluid.method, pair.between.map(|i| &fluid.compounds[i]))?;
    sheet.properties.set_pair(names(fluid, pair), Some(entry));
    Ok(())
}

pub fn options(ui: &mut Ui, view: &View, actions: &mut Actions) {
    let context = view.context;
    let gaps: Vec<&Pair> = context
        .fluid
        .pairs
        .iter()
        .filter(|pair| pair.source == Source::Missing)
        .collect();
    if context.fluid.method.uses_vapour_pressures()
        && ui
            .add_enabled(!gaps.is_empty(), egui::Button::new("Fill gaps from UNIFAC"))
            .clicked()
    {
        let left = actions.apply(|sheet| {
            Ok(gaps
                .iter()
                .filter_map(|pair| estimate(sheet, &context.fluid, pair).err())
                .collect::<Vec<_>>())
        });
        if let Some(cause) = left.unwrap_or_default().first() {
            actions.notify(cause);
        }
    }
}

fn cell(ui: &mut Ui, width: f32, layout: Layout, contents: impl FnOnce(&mut Ui)) {
    ui.allocate_ui_with_layout(vec2(width, size::ROW), layout, |ui| {
        ui.set_min_size(vec2(width, size::ROW));
        contents(ui);
    });
}

pub fn show(ui: &mut Ui, view: &View, actions: &mut Actions) {
    let fluid = &view.context.fluid;
    let area = ScrollArea::both()
        .id_salt("pairs")
        .auto_shrink(false)
        .content_margin(vec2(f32::from(size::MARGIN), size::DOT));
    area.show_rows(ui, size::ROW, fluid.pairs.len() + 1, |ui, rows| {
        for row in rows {
            ui.horizontal(|ui| match row {
                0 => heading(ui, fluid),
                _ => pair_row(ui, actions, fluid, &fluid.pairs[row - 1]),
            });
        }
    });
}

fn heading(ui: &mut Ui, fluid: &Fluid) {
    let left = Layout::left_to_right(Align::Center);
    let right = Layout::right_to_left(Align::Center);
    for title in ["1", "2"] {
        cell(ui, NAME_WIDTH, left, |ui| {
            _ = ui.label(theme::strong(title))
        });
    }
    for key in fluid.method.pair_keys() {
        let title = match &key[..1] {
            "b" => format!("{key} (K)"),
            "h" => format!("{key} (J/mol)"),
            _ => key.to_string(),
        };
        cell(ui, VALUE_WIDTH, right, |ui| {
            _ = ui.label(theme::strong(title))
        });
    }
    ui.label(theme::strong("Source"));
}

fn pair_row(ui: &mut Ui, actions: &mut Actions, fluid: &Fluid, pair: &Pair) {
    let names = names(fluid, pair);
    let left = Layout::left_to_right(Align::Center);
    for name in names {
        cell(ui, NAME_WIDTH, left, |ui| {
            _ = ui.add(Label::new(name).truncate())
        });
    }
    for (k, key) in fluid.method.pair_keys().iter().enumerate() {
        let field = format!("{key} of {} with {}", names[0], names[1]);
        let number = format_number(pair.values[k]);
        let entry = match pair.source {
            Source::Missing => Entry::value(&field, ""),
            Source::Databank => Entry::text(&field, &number, VALUE_WIDTH),
            Source::Project | Source::Estimate => Entry::value(&field, &number),
        };
        let help = format!("{field}. Type over it to use your own");
        entry
            .number_in(VALUE_WIDTH)
            .hint(number)
            .show(ui, &help, |text| store(actions, fluid, pair, k, text));
    }
    source(ui, actions, fluid, pair);
}

/// Makes the pair the project's own, with `text` as its parameter number `k`.
fn store(
    actions: &mut Actions,
    fluid: &Fluid,
    pair: &Pair,
    k: usize,
    text: &str,
) -> Result<(), Refusal> {
    let mut values = pair.values.clone();
    match parse_number(text) {
        Ok(value) => values[k] = value,
        Err(error) => {
            // The table has no room for the reason beside the field.
            actions.notify(&error);
            return Err(error.into());
        }
    }
    let names = names(fluid, pair);
    let keys = fluid.method.pair_keys().iter().map(|key| (*key).to_owned());
    let entry = PairEntry {
        method: fluid.method,
        compounds: names.map(str::to_owned),
        values: keys.zip(values).collect(),
        estimated: false,
    };
    actions.enter(|sheet| {
        sheet.properties.set_pair(names, Some(entry));
        Ok(())
    })
}

fn source(ui: &mut Ui, actions: &mut Actions, fluid: &Fluid, pair: &Pair) {
    let names = names(fluid, pair);
    match pair.source {
        Source::Missing if !fluid.method.has_phases() => _ = ui.label("No heat of mixing"),
        Source::Missing => {
            State::Warning.mark(ui);
            ui.label(theme::strong("Missing").color(colours().caution));
            if fluid.method.uses_vapour_pressures()
                && ui
                    .button("Estimate")
                    .on_hover_text("Fit this pair to UNIFAC")
                    .clicked()
            {
                let outcome = actions.enter(|sheet| estimate(sheet, fluid, pair));
                if let Err(refusal) = outcome {
                    actions.notify(refusal);
                }
            }
        }
        Source::Databank => _ = ui.label("Databank"),
        Source::Project | Source::Estimate => {
            ui.label(if pair.source == Source::Project {
                "This project"
            } else {
                "UNIFAC estimate"
            });
            if widgets::quiet_button(ui, "×", &format!("Reset {} with {}", names[0], names[1]))
                .clicked()
            {
                actions.alter(|sheet| sheet.properties.set_pair(names, None));
            }
        }
    }
}
