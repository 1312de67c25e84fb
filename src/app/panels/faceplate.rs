//! A controller as an operator sees it.

use egui::{Color32, Rect, Sense, Ui, lerp, vec2};

use crate::app::editor::Editor;
use crate::app::inspector::{choice_row, value_row};
use crate::app::theme::{self, colours, size};
use crate::app::widgets::Entry;
use crate::measure::quantity::TEMPERATURE;
use crate::model::FACEPLATE;

/// K. The bar of a temperature reaches this far each way from the set point; any other reaches to
/// zero.
const TEMPERATURE_REACH: f64 = 20.0;

pub fn show(ui: &mut Ui, editor: &mut Editor, unit: &str) {
    let (form, solution) = (
        editor.context.form(unit).unwrap_or_default(),
        editor.solution(),
    );
    let value = |key: &str| {
        solution
            .value(&format!("{unit}.{key}"))
            .filter(|value| value.is_finite())
    };
    let mut fields = form
        .fields
        .iter()
        .filter(|field| field.section == FACEPLATE)
        .peekable();
    if fields.peek().is_none() {
        return;
    }
    theme::card().show(ui, |ui| {
        ui.spacing_mut().item_spacing.y = 0.0;
        ui.label(theme::strong(unit));
        for field in fields {
            let name = format!("{unit} faceplate {}", field.key);
            choice_row(ui, editor, unit, field, field.label, &name);
            value_row(ui, editor, unit, field, field.label, &name);
            Entry::show_error(ui, &name);
            let round = |middle: f64| {
                let reach = if field.quantity() == Some(TEMPERATURE) {
                    TEMPERATURE_REACH
                } else {
                    middle.abs()
                };
                [middle - reach, middle + reach]
            };
            match field.key.as_str() {
                "PV" => bar(
                    ui,
                    value("PV"),
                    value("SP").map(round),
                    value("SP"),
                    colours().accent,
                ),
                "OP" => {
                    let limits = value("OP_min").zip(value("OP_max")).map(<[f64; 2]>::from);
                    bar(
                        ui,
                        value("OP"),
                        limits.or(value("bias").map(round)),
                        None,
                        colours().muted,
                    )
                }
                _ => {}
            }
        }
    });
}

fn bar(ui: &mut Ui, value: Option<f64>, range: Option<[f64; 2]>, mark: Option<f64>, ink: Color32) {
    let (area, _) =
        ui.allocate_exact_size(vec2(ui.available_width(), 1.5 * size::GAP), Sense::hover());
    let track = Rect::from_center_size(area.center(), vec2(area.width(), 1.5 * size::DOT));
    ui.painter()
        .rect_filled(track, size::RADIUS, colours().well);
    let Some((value, [from, to])) = value.zip(range.filter(|[from, to]| from < to)) else {
        return;
    };
    let x = |value: f64| {
        lerp(
            track.x_range(),
            ((value - from) / (to - from)).clamp(0.0, 1.0) as f32,
        )
    };
    ui.painter()
        .rect_filled(track.with_max_x(x(value)), size::RADIUS, ink);
    mark.inspect(|&mark| {
        _ = ui
            .painter()
            .vline(x(mark), area.y_range(), (size::PLOT_LINE, colours().ink))
    });
}
