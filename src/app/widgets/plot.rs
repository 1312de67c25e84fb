//! The look that all plots share.

use egui_plot::{AxisHints, GridMark, HoverPosition, Plot};

use crate::app::theme::{self, colour, size};
use crate::measure::{format_digits, format_number};

/// The most marks on each axis.
const MARKS: [f64; 2] = [6.0, 5.0];

/// Marks at multiples of 1, 2 or 5 times a power of ten.
pub(super) fn round_marks((from, to): (f64, f64), most: f64) -> Vec<GridMark> {
    let least = (to - from) / most;
    let decade = 10f64.powf(least.log10().floor());
    let step_size =
        [1.0, 2.0, 5.0, 10.0].map(|factor| factor * decade).into_iter().find(|&step| step >= least).unwrap_or(least);
    let marks = (0..=most as u32)
        .map(|i| GridMark { value: ((from / step_size).ceil() + f64::from(i)) * step_size, step_size });
    marks.filter(|mark| mark.value <= to).collect()
}

fn axis(axis: AxisHints<'_>, label: String) -> AxisHints<'_> {
    let axis =
        axis.label_spacing(1.0..=2.0).tick_label_color(colour::MUTED).tick_label_font(theme::regular(size::SMALL_TEXT));
    if label.is_empty() { axis } else { axis.label(theme::note(label)) }
}

/// A y axis for values that are logarithms to base 10.
pub fn powers_of_ten() -> AxisHints<'static> {
    axis(AxisHints::new_y(), String::new())
        .min_thickness(size::PLOT_AXIS)
        .formatter(|mark, _| format_digits(10f64.powf(mark.value), 2))
}

/// A plot that shows all its data, and cannot be dragged away from it. `suffix` follows each number of the x axis.
pub fn plot<'a>(name: &str, [x, y]: [String; 2], suffix: &'a str) -> Plot<'a> {
    scaled(name, [x, y], suffix, [false; 2])
}

/// The same, where the values on either axis may be logarithms to base 10.
pub(super) fn scaled<'a>(name: &str, [x, y]: [String; 2], suffix: &'a str, is_logarithmic: [bool; 2]) -> Plot<'a> {
    let marks = move |k: usize, bounds: (f64, f64)| {
        round_marks(
            bounds,
            if is_logarithmic[k] && bounds.1 - bounds.0 > 2.0 {
                MARKS[k].min(bounds.1 - bounds.0 + 1e-9)
            } else {
                MARKS[k]
            },
        )
    };
    let shown = move |k: usize, value: f64| {
        if is_logarithmic[k] { format_digits(10f64.powf(value), 3) } else { format_number(value) }
    };
    Plot::new(name)
        .label_formatter(
            move |(HoverPosition::NearDataPoint { position, .. } | HoverPosition::Elsewhere { position })| {
                Some(format!("{}, {}", shown(0, position.x), shown(1, position.y)))
            },
        )
        .show_background(false)
        .grid_color(colour::WELL)
        .grid_spacing(1.0..=2.0)
        .x_grid_spacer(move |axis| marks(0, axis.bounds))
        .y_grid_spacer(move |axis| marks(1, axis.bounds))
        .custom_x_axes(vec![
            axis(AxisHints::new_x(), x).formatter(move |mark, _| format!("{} {suffix}", shown(0, mark.value))),
        ])
        .custom_y_axes(vec![
            axis(AxisHints::new_y(), y).min_thickness(size::PLOT_AXIS).formatter(move |mark, _| shown(1, mark.value)),
        ])
        .allow_drag(false)
        .allow_zoom(false)
        .allow_scroll(false)
        .allow_boxed_zoom(false)
        .allow_axis_zoom_drag(false)
}

/// The names of a plot's lines, in their colours.
pub fn legend<'a>(ui: &mut egui::Ui, names: impl IntoIterator<Item = &'a str>) {
    for (name, ink) in names.into_iter().zip(colour::LINES.into_iter().cycle()) {
        ui.label(theme::strong(name).size(size::SMALL_TEXT).color(ink));
    }
}
