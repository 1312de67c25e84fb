//! The look that all plots share.

use egui_plot::{AxisHints, GridMark, HoverPosition, Plot};

use crate::app::look::theme::{self, colours, size};
use crate::measure::{format_digits, format_number};
use crate::report::round_marks;

/// The most marks on each axis.
const MARKS: [f64; 2] = [6.0, 5.0];

fn axis(axis: AxisHints<'_>, label: String) -> AxisHints<'_> {
    let axis = axis
        .label_spacing(1.0..=2.0)
        .tick_label_color(colours().muted)
        .tick_label_font(theme::regular(size::SMALL_TEXT));
    if label.is_empty() {
        axis
    } else {
        axis.label(theme::note(label))
    }
}

/// A plot that shows all its data, and cannot be dragged away from it. `suffix` follows each number
/// of the x axis.
pub fn plot<'a>(name: &str, [x, y]: [String; 2], suffix: &'a str) -> Plot<'a> {
    scaled(name, [x, y], suffix, [false; 2])
}

/// The same, where the values on either axis may be logarithms to base 10.
pub(super) fn scaled<'a>(
    name: &str,
    [x, y]: [String; 2],
    suffix: &'a str,
    is_logarithmic: [bool; 2],
) -> Plot<'a> {
    let marks = move |k: usize, bounds: (f64, f64)| {
        let (values, step_size) = round_marks(bounds, MARKS[k], is_logarithmic[k]);
        values
            .into_iter()
            .map(|value| GridMark { value, step_size })
            .collect()
    };
    let shown = move |k: usize, value: f64| {
        if is_logarithmic[k] {
            format_digits(10f64.powf(value), 3)
        } else {
            format_number(value)
        }
    };
    Plot::new(name)
        .label_formatter(
            move |(HoverPosition::NearDataPoint { position, .. }
                  | HoverPosition::Elsewhere { position })| {
                Some(format!(
                    "{}, {}",
                    shown(0, position.x),
                    shown(1, position.y)
                ))
            },
        )
        .show_background(false)
        .grid_color(colours().well)
        .grid_spacing(1.0..=2.0)
        .x_grid_spacer(move |axis| marks(0, axis.bounds))
        .y_grid_spacer(move |axis| marks(1, axis.bounds))
        .custom_x_axes(vec![axis(AxisHints::new_x(), x).formatter(
            move |mark, _| format!("{} {suffix}", shown(0, mark.value)),
        )])
        .custom_y_axes(vec![
            axis(AxisHints::new_y(), y)
                .min_thickness(size::PLOT_AXIS)
                .formatter(move |mark, _| shown(1, mark.value)),
        ])
        .allow_drag(false)
        .allow_zoom(false)
        .allow_scroll(false)
        .allow_boxed_zoom(false)
        .allow_axis_zoom_drag(false)
}
