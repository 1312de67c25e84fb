//! The table of binary parameters, with each pair's source.

use egui::{Align, Label, Layout, ScrollArea, Ui, vec2};

use crate::app::editor::Editor;
use crate::app::theme::{self, colours, size};
use crate::app::widgets::{self, Entry, State};
use crate::flowsheet::Flowsheet;
use crate::measure::{format_number, parse_number};
use crate::thermo::Fluid;
use crate::thermo::pairs::{Pair, PairEntry, Source};

fn names<'f>(fluid: &'f Fluid, pair: &Pair) -> [&'f str; 2] {
    pair.between.map(|i| fluid.compounds[i].name.as_str())
}

fn estimate(sheet: &mut Flowsheet, fluid: &Fluid, pair: &Pair) -> Result<(), String> {
    let entry = PairEntry::estimate(fluid.method, pair.between.map(|i| &fluid.compounds[i]))?;
    sheet.set_pair(names(fluid, pair), Some(entry));
    Ok(())
}

pub fn options(ui: &mut Ui, editor: &mut Editor) {
    let context = editor.context.clone();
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
        let left = editor.apply(|sheet| {
            Ok(gaps
                .iter()
                .filter_map(|pair| estimate(sheet, &context.fluid, pair).err())
                .collect::<Vec<_>>())
        });
        left.into_iter()
            .flatten()
            .take(1)
            .for_each(|cause| editor.notify(cause));
    }
}

fn cell(ui: &mut Ui, width: f32, layout: Layout, contents: impl FnOnce(&mut Ui)) {
    ui.allocate_ui_with_layout(vec2(width, size::ROW), layout, |ui| {
        ui.set_min_size(vec2(width, size::ROW));
        contents(ui);
    });
}

pub fn table(ui: &mut Ui, editor: &mut Editor) {
    let context = editor.context.clone();
    let (fluid, keys) = (&context.fluid, context.fluid.method.pair_keys());
    let (left, right) = (
        Layout::left_to_right(Align::Center),
        Layout::right_to_left(Align::Center),
    );
    let (name_width, value_width) = (size::TABLE_LABEL - size::GAP, size::FIELD - 2.0 * size::GAP);
    let area = ScrollArea::both()
        .id_salt("pairs")
        .auto_shrink(false)
        .content_margin(vec2(f32::from(size::MARGIN), size::DOT));
    area.show_rows(ui, size::ROW, fluid.pairs.len() + 1, |ui, rows| {
        for row in rows {
            ui.horizontal(|ui| {
                let Some(pair) = row.checked_sub(1).map(|i| &fluid.pairs[i]) else {
                    ["1", "2"].into_iter().for_each(|title| {
                        cell(ui, name_width, left, |ui| {
                            _ = ui.label(theme::strong(title))
                        })
                    });
                    let title = |key: &str| {
                        theme::strong(match &key[..1] {
                            "b" => format!("{key} (K)"),
                            "h" => format!("{key} (J/mol)"),
                            _ => key.to_owned(),
                        })
                    };
                    keys.iter().for_each(|key| {
                        cell(ui, value_width, right, |ui| _ = ui.label(title(key)))
                    });
                    ui.label(theme::strong("Source"));
                    return;
                };
                let names = names(fluid, pair);
                names.into_iter().for_each(|name| {
                    cell(ui, name_width, left, |ui| {
                        _ = ui.add(Label::new(name).truncate())
                    })
                });
                for (k, key) in keys.iter().enumerate() {
                    let field = format!("{key} of {} with {}", names[0], names[1]);
                    let text = if pair.source == Source::Missing {
                        String::new()
                    } else {
                        format_number(pair.values[k])
                    };
                    let entry = if pair.source == Source::Databank {
                        Entry::text(&field, text, value_width)
                    } else {
                        Entry::value(&field, text)
                    };
                    let help = format!("{field}. Type over it to use your own");
                    entry
                        .number_in(value_width)
                        .hint(format_number(pair.values[k]))
                        .show(ui, &help, |text| {
                            let mut values = pair.values.clone();
                            values[k] = parse_number(text)
                                .map_err(|error| error.to_string())
                                .inspect_err(|cause| editor.notify(cause.clone()))?;
                            let values = keys
                                .iter()
                                .map(|key| (*key).to_owned())
                                .zip(values)
                                .collect();
                            let entry = PairEntry {
                                method: fluid.method,
                                compounds: names.map(str::to_owned),
                                values,
                                estimated: false,
                            };
                            editor.edit(|sheet| {
                                sheet.set_pair(names, Some(entry));
                                Ok(())
                            })
                        });
                }
                source(ui, editor, fluid, pair);
            });
        }
    });
}

fn source(ui: &mut Ui, editor: &mut Editor, fluid: &Fluid, pair: &Pair) {
    let names = names(fluid, pair);
    match pair.source {
        Source::Missing if !editor.context.fluid.method.has_phases() => {
            _ = ui.label("No heat of mixing")
        }
        Source::Missing => {
            State::Warning.mark(ui);
            ui.label(theme::strong("Missing").color(colours().caution));
            if fluid.method.uses_vapour_pressures()
                && ui
                    .button("Estimate")
                    .on_hover_text("Fit this pair to UNIFAC")
                    .clicked()
            {
                editor.apply(|sheet| estimate(sheet, fluid, pair));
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
                editor.apply(|sheet| {
                    sheet.set_pair(names, None);
                    Ok(())
                });
            }
        }
    }
}
