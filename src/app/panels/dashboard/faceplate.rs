//! A controller as an operator sees it.

use egui::{Color32, Rect, Sense, Ui, lerp, vec2};

use crate::app::controls::FieldRow;
use crate::app::look::theme::{self, colours, size};
use crate::app::state::{Actions, View};
use crate::app::widgets::Entry;
use crate::expr::Path;
use crate::measure::quantity::TEMPERATURE;
use crate::model::{Bar, FACEPLATE, Field};

/// K. The bar of a temperature reaches this far each way from the set point; any other reaches to
/// zero.
const TEMPERATURE_REACH: f64 = 20.0;

pub fn show(ui: &mut Ui, view: &View, actions: &mut Actions, unit: &str) {
    let form = view.context.form(unit).unwrap_or_default();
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
            let row = FieldRow {
                owner: unit,
                field,
                label: field.label,
                name: &name,
            };
            row.show(ui, view, actions);
            Entry::show_error(ui, &name);
            if let Some(bar) = form.bars.iter().find(|bar| bar.value == field.key) {
                show_bar(ui, view, unit, field, bar);
            }
        }
    });
}

fn show_bar(ui: &mut Ui, view: &View, unit: &str, field: &Field, bar: &Bar) {
    let value = |key: &str| {
        let value = view.solution().value(&Path::of(unit, key));
        value.filter(|value| value.is_finite())
    };
    let round = |middle: f64| {
        let reach = if field.quantity() == Some(TEMPERATURE) {
            TEMPERATURE_REACH
        } else {
            middle.abs()
        };
        [middle - reach, middle + reach]
    };
    let middle = value(bar.middle);
    let limits = bar
        .limits
        .and_then(|[lower, upper]| Some([value(lower)?, value(upper)?]));
    let range = limits.or(middle.map(round));
    if bar.middle_is_target {
        paint_bar(ui, value(bar.value), range, middle, colours().accent);
    } else {
        paint_bar(ui, value(bar.value), range, None, colours().muted);
    }
}

fn paint_bar(
    ui: &mut Ui,
    value: Option<f64>,
    range: Option<[f64; 2]>,
    mark: Option<f64>,
    ink: Color32,
) {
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
    if let Some(mark) = mark {
        ui.painter()
            .vline(x(mark), area.y_range(), (size::PLOT_LINE, colours().ink));
    }
}
